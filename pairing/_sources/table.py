"""A score matrix together with what a bare array cannot say."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import DTypeLike, NDArray

from pairing._inputs.arrays import expand_condensed, square_cells, to_array
from pairing._inputs.labels import cell_name, distinct_labels, name_of
from pairing._inputs.numbers import NUMERIC, Precision, float_copy, precision_of, refuse_rounded
from pairing._inputs.symmetry import ASYMMETRY_ADVICE, mean_of
from pairing._native import exact as native
from pairing._native.call import Failure, is_readable
from pairing._sources.source import Partners, Source, barred_score, spread_of, with_mask
from pairing.errors import InputError, ScoreError
from pairing.limits import check_size
from pairing.result import Indices, Labels, Reals


@dataclass(frozen=True, eq=False)
class Table(Source):
    """Scores with labels and absent pairs. `read` returns one, and every solver accepts it.

    Attributes
    ----------
    scores : ndarray of shape (n, n)
    labels : tuple or None
        One distinct label per item.
    forbidden : ndarray of bool, shape (n, n), or None
        True where a pair may not be formed, whatever ``scores`` holds there.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> table = pairing.Table(scores, labels=("Ash", "Box", "Elm", "Yew"))
    >>> pairing.solve(table).labelled_pairs
    [('Ash', 'Elm'), ('Box', 'Yew')]
    """

    scores: NDArray[Any]
    labels: tuple[Hashable, ...] | None = None
    forbidden: NDArray[np.bool_] | None = None

    _is_square = True

    def __len__(self) -> int:
        return len(self.scores)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """The scores, with NaN for forbidden pairs so that none passes for an ordinary score."""
        if self.forbidden is not None:
            return np.where(self.forbidden, np.nan, self.scores).astype(dtype)
        return np.array(self.scores, dtype) if copy else np.asarray(self.scores, dtype)

    def _checked(self) -> "Table":
        """Its shape, type and labels. A user may have put anything into the fields."""
        array = self.scores if isinstance(self.scores, np.ndarray) else to_array(self.scores)
        if array.ndim == 1:
            array = expand_condensed(array)
        labels = None if self.labels is None else distinct_labels(self.labels, "labels")
        if labels is not None and array.ndim and len(labels) != len(array):
            raise InputError(f"the table has {len(labels)} labels for {len(array)} rows")
        forbidden = None if self.forbidden is None else np.asarray(self.forbidden)
        if forbidden is not None and (forbidden.dtype != bool or forbidden.shape != array.shape):
            raise InputError(
                f"the table's forbidden mask must be boolean with shape {array.shape}, "
                f"but it is {forbidden.dtype} with shape {forbidden.shape}"
            )
        cells, forbidden = square_cells(array, labels, forbidden)
        return Table(cells, labels, forbidden)

    def _solve(self, call: native.Solve, rules: native.Rules) -> None:
        cells = self._in_place()
        if cells is None:
            # A forbidden cell may hold an integer that a float would round, so the copy gets bans.
            cells = self._barred_copy(call.maximize, rules.forbidden, rules.mask)
        elif self.forbidden is not None:
            rules = with_mask(rules, self.forbidden)
        call.dense(cells, rules)

    def _in_place(self) -> NDArray[Any] | None:
        """The scores or their transpose, if the C library can read either as it lies."""
        cells = self.scores
        return cells if is_readable(cells) or is_readable(cells := cells.T) else None

    def _barred_copy(self, maximize: bool, *bans: NDArray[Any] | None) -> NDArray[Any]:
        """The scores as floats, and infinitely bad where a mask or a list of pairs forbids."""
        matrix = float_copy(self.scores)
        for banned in (self.forbidden, *bans):
            if banned is not None and banned.dtype == bool:
                np.putmask(matrix, banned, barred_score(maximize))
            elif banned is not None:
                matrix[banned, banned[:, ::-1]] = barred_score(maximize)
        refuse_rounded(self.scores, matrix, lambda i, j: cell_name(i, j, self.labels))
        return matrix

    def _error(self, failure: Failure, maximize: bool) -> InputError:
        if failure.cause is None:
            return InputError(failure.message)
        i, j = sorted((failure.row, failure.column))  # the library may have read the transpose
        there, back = float_copy(self.scores[[i, j], [j, i]])
        if failure.cause == "nan" and not np.isnan(there):
            i, j = j, i
        cell, barred = cell_name(i, j, self.labels), barred_score(maximize)
        if failure.cause == "nan":
            message = f"{cell} is NaN; to forbid a pair, give it the score {barred}"
        elif failure.cause == "asymmetric":
            message = (
                f"scores are not symmetric: {cell} is {there!s}, but scores[{j}, {i}] is "
                f"{back!s}; {ASYMMETRY_ADVICE}"
            )
        elif failure.cause == "unbounded":
            message = (
                f"{cell} is {there!s}, which beats any total; with maximize={maximize} it is "
                f"{barred} that forbids a pair"
            )
        else:
            message = (
                f"the heuristic was left with the forbidden pair {name_of(i, self.labels)} and "
                f"{name_of(j, self.labels)}; pairing.solve avoids forbidden pairs whenever that "
                "is possible"
            )
        return ScoreError(message, failure.cause, (i, j))

    def _partners(self, maximize: bool) -> Partners:
        def scores(i: Any, j: Any) -> Reals:
            means = mean_of(self.scores[i, j], self.scores[j, i])
            if self.forbidden is None:
                return means
            return np.where(self.forbidden[i, j], barred_score(maximize), means)

        return Partners(len(self), scores)

    def _among(self, items: Indices, labels: Labels) -> Source:
        cells = np.ix_(items, items)
        forbidden = None if self.forbidden is None else self.forbidden[cells]
        return Table(self.scores[cells], labels, forbidden)

    def _spread(self) -> float:
        return spread_of(self.scores[~np.eye(len(self), dtype=bool)])

    def _precision(self) -> Precision:
        return precision_of(self.scores)

    def _square(self, maximize: bool | None) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        return self.scores, self.forbidden


def table_of(array: NDArray[Any]) -> Table:
    """The checked table of an array. Small solves would notice any work on a plain one."""
    shape, table = array.shape, object.__new__(Table)
    if (
        type(array) is ndarray
        and len(shape) == 2
        and shape[0] == shape[1]
        and array.dtype.kind in NUMERIC
    ):
        table.__dict__["scores"] = array
    else:
        table.__dict__["scores"], table.__dict__["forbidden"] = square_cells(array)
    return table


def table_form(
    source: Source, what: str, maximize: bool | None = None, max_items: int | None = None
) -> Table:
    """The matrix of a checked source. `what` and `max_items` are for `check_size`."""
    if not source._is_square:
        check_size(len(source), what, max_items)
    cells, absent = source._square(maximize)
    return Table(cells, source.labels, absent if absent is not None and absent.any() else None)
