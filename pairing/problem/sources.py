"""From the scores to the arrays that the solver reads, and from a bad score to an error."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pairing._native.call import Failure
from pairing.errors import InputError, LimitError, ScoreError
from pairing.inputs import Bipartite, Edges, Points, as_source
from pairing.inputs.arguments import as_direction
from pairing.inputs.items import forbidden_pairs, name_of
from pairing.problem.dense import Problem, barred_copy, input_error, is_plain_matrix, is_readable
from pairing.result import Labels
from pairing.table import Table

_MOST_ITEMS = 2**24


@dataclass(slots=True)
class SolverInput:
    """The scores are not checked yet: the C library does that in its first pass."""

    kind: Literal["dense", "edges", "points", "bipartite"]
    data: tuple[Any, ...]
    n: int
    maximize: bool
    labels: Labels | None = None
    forbidden: NDArray[Any] | None = None  # the argument, as a mask or as pairs of indices
    mask: NDArray[np.bool_] | None = None  # the cells that the source itself forbids
    transposed: bool = False  # the matrix, from the one that was given

    @property
    def barred(self) -> float:
        """The score that forbids."""
        return -np.inf if self.maximize else np.inf

    @property
    def sides(self) -> tuple[int, int] | None:
        return self.data[0].shape if self.kind == "bipartite" else None

    @property
    def most_pairs(self) -> int:
        return min(self.sides) if self.sides else self.n // 2


def solver_input(
    scores: object, maximize: object, forbidden: object, weight: Hashable
) -> SolverInput:
    is_maximum = not isinstance(scores, Points) if maximize is None else as_direction(maximize)
    if forbidden is None and is_plain_matrix(scores, weight):
        return SolverInput("dense", (scores,), len(scores), is_maximum)
    source = as_source(scores, weight)
    n, labels = len(source), source.labels
    if n > _MOST_ITEMS:
        raise LimitError(f"there are {n:,} items, and the solver takes {_MOST_ITEMS:,} at most")
    sides = source.scores.shape if isinstance(source, Bipartite) else None
    banned = None if forbidden is None else forbidden_pairs(forbidden, n, labels, sides)
    if isinstance(source, Edges):
        return SolverInput("edges", (source.pairs, source.scores, n), n, is_maximum, labels, banned)
    if isinstance(source, Points):
        coordinates, metric = source.for_solver()
        data = np.ascontiguousarray(coordinates), metric
        return SolverInput("points", data, n, is_maximum, labels, banned)
    if isinstance(source, Bipartite):
        mask = source.forbidden
        return SolverInput("bipartite", (source.scores,), n, is_maximum, labels, banned, mask)
    return _dense_input(source, is_maximum, banned)


def _dense_input(table: Table, maximize: bool, banned: NDArray[Any] | None) -> SolverInput:
    cells, n = table.scores, len(table)
    for matrix in (cells, cells.T):
        if is_readable(matrix):
            mask, transposed = table.forbidden, matrix is not cells
            return SolverInput(
                "dense", (matrix,), n, maximize, table.labels, banned, mask, transposed
            )
    # A forbidden cell may hold an integer that a float would round, so the copy gets the bans.
    copy = barred_copy(table, banned, maximize)
    return SolverInput("dense", (copy,), n, maximize, table.labels, banned)


def score_error(failure: Failure, given: SolverInput) -> InputError:
    """The error for anything that the C library found, except that no pairing exists."""
    if given.kind == "dense":
        matrix = given.data[0]
        return input_error(failure, Problem(matrix, given.maximize, given.labels, given.transposed))
    row, column = failure.row, failure.column
    if row < 0:
        return InputError(failure.message)
    if given.kind == "points" or failure.cause is None:
        return InputError(f"row {row}: {failure.message}")
    if given.kind == "edges":
        i, j = given.data[0][row].tolist()
        place, pair, score = f"the score in row {row}", (i, j), given.data[1][row]
    else:
        i, j = row, len(given.data[0]) + column
        place, pair, score = f"scores[{row}, {column}]", (row, column), given.data[0][row, column]
    return ScoreError(
        f"{place} ({name_of(i, given.labels)} with {name_of(j, given.labels)}) is {score}; with "
        f"maximize={given.maximize} a score must be finite, or {given.barred} to forbid the pair",
        failure.cause,
        pair,
    )
