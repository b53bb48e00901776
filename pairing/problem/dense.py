"""From a user's scores to a matrix for the C library, and from its verdict to an error."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from pairing._native.call import Failure, check
from pairing.errors import InputError, ScoreError
from pairing.inputs import Points, as_table
from pairing.inputs.arguments import as_direction
from pairing.inputs.items import forbidden_pairs, name_of
from pairing.inputs.symmetry import mean_of
from pairing.result import Labels
from pairing.table import Table

_NATIVE = (np.dtype(np.float64), np.dtype(np.float32))
_EXACT_UP_TO = 2**53


@dataclass(slots=True)
class Problem:
    """The cells are not checked yet: the C library does that in its first pass."""

    matrix: NDArray[Any]  # infinitely bad where forbidden; may be the transpose of the input
    maximize: bool
    labels: Labels | None
    transposed: bool

    @property
    def barred(self) -> float:
        """The score that forbids."""
        return -np.inf if self.maximize else np.inf


def make_problem(
    scores: object, maximize: object, forbidden: object, weight: Hashable = "weight"
) -> Problem:
    maximize = not isinstance(scores, Points) if maximize is None else as_direction(maximize)
    if forbidden is None and is_plain_matrix(scores, weight):
        return Problem(scores, maximize, None, False)

    table = as_table(scores, weight, maximize)
    cells = table.scores
    banned = None if forbidden is None else forbidden_pairs(forbidden, len(cells), table.labels)
    if banned is None and table.forbidden is None:
        for matrix in (cells, cells.T):
            if is_readable(matrix):
                return Problem(matrix, maximize, table.labels, matrix is not cells)
    return Problem(barred_copy(table, banned, maximize), maximize, table.labels, False)


def barred_copy(table: Table, banned: NDArray[Any] | None, maximize: bool) -> NDArray[Any]:
    """The scores as floats, and infinitely bad where the table or ``banned`` forbids a pair."""
    cells, barred = table.scores, -np.inf if maximize else np.inf
    matrix = float_copy(cells)
    for mask in (table.forbidden, banned):
        if mask is not None and mask.dtype == bool:
            np.putmask(matrix, mask, barred)
        elif mask is not None:
            matrix[mask, mask[:, ::-1]] = barred
    refuse_rounded(cells, matrix, lambda i, j: cell_name(i, j, table.labels))
    return matrix


def is_plain_matrix(scores: object, weight: Hashable) -> TypeGuard[NDArray[Any]]:
    """Is there nothing to convert? Small solves would notice the time that converting takes."""
    return (
        type(scores) is np.ndarray
        and scores.ndim == 2
        and scores.shape[0] == scores.shape[1]
        and is_readable(scores)
        and type(weight) is str
        and weight == "weight"
    )


def is_readable(cells: NDArray[Any]) -> bool:
    """Can the C library read this matrix, or stack of matrices, in place?"""
    flags = cells.flags
    if cells.dtype not in _NATIVE or not flags.aligned:
        return False
    if flags.c_contiguous:
        return True
    row, cell = cells.strides[-2:]
    return cell == cells.itemsize and row % cell == 0 and row >= cell * cells.shape[-1]


def float_copy(cells: NDArray[Any]) -> NDArray[Any]:
    single = cells.dtype.kind == "f" and cells.itemsize <= 4
    with np.errstate(over="ignore"):
        return np.array(cells, np.float32 if single else np.float64, order="C")


def refuse_rounded(cells: NDArray[Any], copy: NDArray[Any], place: Callable[..., str]) -> None:
    """Raise if `float_copy` changed a whole number that counts."""
    if cells.itemsize < 8 or (cells.dtype.kind == "f" and cells.itemsize == 8) or not cells.size:
        return
    if cells.max() <= _EXACT_UP_TO and cells.min() >= -_EXACT_UP_TO:
        return
    with np.errstate(all="ignore"):
        if cells.dtype.kind == "f":  # long double: only a score of an integer's size is one
            size = np.abs(cells)
            whole = (size > _EXACT_UP_TO) & (size < 2.0**64) & np.isfinite(copy)
            too_large = np.isfinite(cells) & (size > np.finfo(float).max)
            changed = (whole & (copy != cells)) | too_large
        else:
            outside = copy >= float(np.iinfo(cells.dtype).max)
            changed = np.isfinite(copy) & (outside | (copy.astype(cells.dtype) != cells))
    changed &= ~np.eye(cells.shape[-1], dtype=bool)
    if changed.any():
        at = tuple(map(int, np.unravel_index(changed.argmax(), changed.shape)))
        raise InputError(
            f"{place(*at)} is {cells[at]!s}, which a float64 cannot hold exactly; subtract a "
            "common offset from the scores, or convert them to float to accept the rounding"
        )


def symmetric_cells(problem: Problem) -> NDArray[Any]:
    """The matrix, checked now, and with any asymmetry of rounding averaged as the solvers do."""
    try:
        averaged = check(problem.matrix, problem.maximize)
    except Failure as failure:
        raise input_error(failure, problem) from None
    return mean_of(problem.matrix, problem.matrix.T) if averaged else problem.matrix


def cell_name(i: int, j: int, labels: Labels | None) -> str:
    if labels is None:
        return f"scores[{i}, {j}]"
    return f"scores[{i}, {j}] ({name_of(i, labels)} with {name_of(j, labels)})"


def input_error(failure: Failure, problem: Problem, matrix: int | None = None) -> InputError:
    """The error for anything that the C library found, except that no pairing exists.

    ``matrix`` is the problem's index in a stack.
    """
    prefix = "" if matrix is None else f"matrix {matrix}: "
    cause, i, j = failure.cause, failure.row, failure.column
    if cause is None:
        return InputError(prefix + failure.message)
    cells, labels = problem.matrix, problem.labels
    if problem.transposed:
        cells, i, j = cells.T, j, i
    if cause != "nan" or (i > j and np.isnan(cells[j, i])):
        i, j = sorted((i, j))
    cell = cell_name(i, j, labels)
    if cause == "nan":
        message = f"{cell} is NaN; to forbid a pair, give it the score {problem.barred}"
    elif cause == "asymmetric":
        message = (
            f"scores are not symmetric: {cell} is {cells[i, j]!s}, but scores[{j}, {i}] is "
            f"{cells[j, i]!s}; for one-sided ratings pass (scores + scores.T) / 2"
        )
    elif cause == "unbounded":
        message = (
            f"{cell} is {cells[i, j]!s}, which beats any total; with maximize={problem.maximize} "
            f"it is {problem.barred} that forbids a pair"
        )
    else:
        message = (
            f"the heuristic was left with the forbidden pair {name_of(i, labels)} and "
            f"{name_of(j, labels)}; pairing.solve avoids forbidden pairs whenever that is possible"
        )
    return ScoreError(prefix + message, cause, (i, j), matrix)
