"""Two sides, where each pair takes one item from each."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.frames import Rectangle, as_rectangle
from pairing._inputs.labels import are_positions, as_labels
from pairing._inputs.libraries import is_sparse
from pairing._inputs.numbers import exact_floats, first_nan, float_copy, float_type
from pairing._inputs.sparse import stored_entries
from pairing._native import exact as native
from pairing._native.call import Failure, is_readable
from pairing._sources.source import Partners, Source, barred_score, spread_of, with_mask
from pairing.errors import InputError, ScoreError
from pairing.limits import check_size
from pairing.result import Labels, Reals


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Bipartite(Source):
    """The scores between two sides. Each pair is a row and a column.

    The items are the r rows and then the columns, so column j is item r + j. By default `solve`
    pairs all of the smaller side, and the surplus of the larger side stays alone.

    Parameters
    ----------
    scores : array_like, DataFrame or sparse matrix of shape (r, c)
        A masked cell forbids its pair, as do an infinitely bad score and an entry that a sparse
        matrix does not store.
    row_labels, column_labels : sequence, optional
        The defaults are those of a DataFrame. A row and a column may have the same label.

    Attributes
    ----------
    scores : ndarray of float32 or float64, shape (r, c)
    forbidden : ndarray of bool, shape (r, c), or None
    labels : tuple or None
        Those of the rows, then those of the columns.

    Raises
    ------
    InputError
        If a cell is not a number that float64 holds.

    Examples
    --------
    >>> from pairing import Bipartite, solve
    >>> jobs = Bipartite([[4, 1, 3], [5, 1, 2]], row_labels="AB", column_labels="xyz")
    >>> result = solve(jobs)
    >>> result.labelled_pairs, result.labelled_unpaired
    ([('A', 'z'), ('B', 'x')], ['y'])
    """

    scores: NDArray[Any]
    forbidden: NDArray[np.bool_] | None
    labels: Labels | None

    _given_type: ClassVar[type[np.floating[Any]]] = np.float64  # an instance may hold another

    def __init__(
        self,
        scores: Any,
        *,
        row_labels: Iterable[Hashable] | None = None,
        column_labels: Iterable[Hashable] | None = None,
    ) -> None:
        cells, rows, columns = (
            _filled(scores) if is_sparse(scores) else as_rectangle(scores, "scores", labelled=True)
        )
        if cells.ndim != 2:
            raise InputError(f"scores must have shape (rows, columns), not {cells.shape}")
        r, c = cells.shape
        sides = _side(row_labels, rows, r, "row"), _side(column_labels, columns, c, "column")
        labels = None
        if any(side is not None for side in sides):
            labels = (*(sides[0] or range(r)), *(sides[1] or range(c)))

        def place(i: int, j: int) -> str:
            named = "" if labels is None else f" ({labels[i]!r} with {labels[r + j]!r})"
            return f"scores[{i}, {j}]{named}"

        forbidden = np.ascontiguousarray(np.ma.getmask(cells)) if np.ma.is_masked(cells) else None
        values = np.asarray(cells)
        if values.dtype == object or values.dtype == np.float16:
            self.__dict__["_given_type"] = float_type(values)
        if forbidden is not None and values.dtype.kind in "iufO":
            values = np.where(forbidden, 0, values)
        if not is_readable(values):
            single = values.dtype.kind == "f" and values.itemsize <= 4
            values = (
                np.array(values, np.float32, order="C") if single else exact_floats(values, place)
            )
        if at := first_nan(values):
            message = f"{place(*at)} is NaN; to forbid a pair, give it an infinitely bad score"
            raise ScoreError(message, "nan", (at[0], at[1]))
        self.__dict__.update(scores=values, forbidden=forbidden, labels=labels)

    def __len__(self) -> int:
        return sum(self.scores.shape)

    def __repr__(self) -> str:
        return "Bipartite: {:,} rows, {:,} columns".format(*self.scores.shape)

    def _sides(self) -> tuple[int, int]:
        rows, columns = self.scores.shape
        return rows, columns

    def _solve(self, call: native.Solve, rules: native.Rules) -> None:
        rows, cells = len(self.scores), self.scores
        if rules.mask is not None:
            rules = rules._replace(mask=np.ascontiguousarray(rules.mask[:rows, rows:]))
        if self.forbidden is not None:
            rules = with_mask(rules, self.forbidden)
        # Unpickling may have laid the cells out anew.
        call.bipartite(cells if is_readable(cells) else float_copy(cells), rules)

    def _error(self, failure: Failure, maximize: bool) -> InputError:
        row, column = failure.row, failure.column
        if row < 0 or failure.cause is None:
            return super()._error(failure, maximize)
        items, score = (row, len(self.scores) + column), self.scores[row, column]
        message = self._unusable(f"scores[{row}, {column}]", items, score, maximize)
        return ScoreError(message, failure.cause, (row, column))

    def _partners(self, maximize: bool) -> Partners:
        rows, barred = len(self.scores), barred_score(maximize)

        def scores(i: Any, j: Any) -> Reals:
            i, j = np.minimum(i, j), np.maximum(i, j) - rows
            absent = (i >= rows) | (j < 0)
            if absent.all():
                return np.full(absent.shape, barred)
            i, j = i * ~absent, j * ~absent
            if self.forbidden is not None:
                absent |= self.forbidden[i, j]
            return np.where(absent, barred, self.scores[i, j].astype(float))

        return Partners(len(self), scores)

    def _spread(self) -> float:
        return spread_of(self.scores)

    def _float_type(self) -> type[np.floating[Any]]:
        return float_type(self.scores) if self._given_type is np.float64 else self._given_type

    def _square(self, maximize: bool | None) -> tuple[Reals, NDArray[np.bool_]]:
        n, r = len(self), len(self.scores)
        square, absent = np.zeros((n, n)), ~np.eye(n, dtype=bool)
        square[:r, r:], square[r:, :r] = self.scores, self.scores.T
        absent[:r, r:] = False if self.forbidden is None else self.forbidden
        absent[r:, :r] = absent[:r, r:].T
        return square, absent


def _filled(matrix: Any) -> Rectangle:
    if len(matrix.shape) != 2:
        raise InputError(f"scores must have shape (rows, columns), not {matrix.shape}")
    check_size(math.isqrt(math.prod(matrix.shape)), "a square as large as the sparse matrix")
    cells, values = stored_entries(matrix, mirrored=False)
    filled: Any = np.ma.array(np.zeros(matrix.shape, values.dtype), mask=True)
    filled[tuple(cells.T)] = values
    return Rectangle(filled)


def _side(
    given: Iterable[Hashable] | None, of_frame: Sequence[Any] | None, count: int, side: str
) -> Labels | None:
    labels = as_labels(of_frame if given is None else given, f"{side} labels")
    if labels is not None and len(labels) != count:
        raise InputError(f"there are {len(labels)} {side} labels for {count} {side}s")
    return None if labels is None or (given is None and are_positions(labels)) else labels
