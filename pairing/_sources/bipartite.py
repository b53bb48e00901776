"""Two sides, where each pair takes one item from each."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.frames import Rectangle, as_rectangle
from pairing._inputs.labels import are_positions, as_labels
from pairing._inputs.libraries import is_sparse
from pairing._inputs.numbers import (
    DOUBLE,
    SINGLE,
    Precision,
    exact_floats,
    first_nan,
    float_copy,
    precision_of,
)
from pairing._inputs.sparse import stored_entries
from pairing._native import exact as native
from pairing._native.call import Failure, is_readable
from pairing._native.rectangles import is_plain
from pairing._sources.edges import Edges
from pairing._sources.source import Partners, Source, barred_score, spread_of, with_mask
from pairing.errors import InputError, ScoreError
from pairing.limits import check_size
from pairing.result import Indices, Labels, Reals


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Bipartite(Source):
    """The scores between two sides. Each pair is a row and a column.

    The items are the r rows and then the columns, so column j is item r + j. By default `solve`
    pairs all of the smaller side, and the surplus of the larger side stays alone.

    Parameters
    ----------
    scores : array_like, DataFrame or sparse matrix of shape (r, c)
        A masked cell forbids its pair, as do an infinitely bad score and an entry that a sparse
        matrix does not store. A sparse matrix is solved as it is, without filling it out.
    row_labels, column_labels : sequence, optional
        The defaults are those of a DataFrame. A row and a column may have the same label.

    Attributes
    ----------
    scores : ndarray of float32 or float64, shape (r, c)
    forbidden : ndarray of bool, shape (r, c), or None
        For a sparse matrix, these two are made each time that they are read.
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

    _given_precision: ClassVar[Precision] = DOUBLE  # an instance may hold another
    _edges: ClassVar[Edges | None] = None  # of a sparse matrix, in place of the cells
    _shape: ClassVar[tuple[int, int]] = 0, 0  # likewise

    def __init__(
        self,
        scores: Any,
        *,
        row_labels: Iterable[Hashable] | None = None,
        column_labels: Iterable[Hashable] | None = None,
    ) -> None:
        if row_labels is None and column_labels is None and is_plain(scores):
            self.__dict__.update(scores=scores, forbidden=None, labels=None)
        elif is_sparse(scores):
            self.__dict__["labels"] = _labels_of(Rectangle(scores), row_labels, column_labels)
            self._take_entries(scores)
        else:
            given = as_rectangle(scores, "scores", labelled=True)
            self.__dict__["labels"] = _labels_of(given, row_labels, column_labels)
            self._take_cells(given.cells)

    def _take_cells(self, cells: Any) -> None:
        place = partial(_place, self.labels, len(cells))
        forbidden = np.ascontiguousarray(np.ma.getmask(cells)) if np.ma.is_masked(cells) else None
        values = np.asarray(cells)
        self.__dict__["_given_precision"] = precision_of(values)
        if values.dtype.metadata and values.dtype == np.float32:  # numpy.save would warn of it
            values = values.view(np.float32)
        if forbidden is not None and values.dtype.kind in "iufO":
            values = np.where(forbidden, 0, values)
        if not is_readable(values):
            single = values.dtype.kind == "f" and values.itemsize <= 4
            values = (
                np.array(values, np.float32, order="C") if single else exact_floats(values, place)
            )
        if at := first_nan(values):
            raise _nan_error(place, at[0], at[1])
        self.__dict__.update(scores=values, forbidden=forbidden)

    def _take_entries(self, matrix: Any) -> None:
        rows, columns = map(int, matrix.shape)
        place = partial(_place, self.labels, rows)
        cells, stored = stored_entries(matrix, mirrored=False)
        values = exact_floats(stored, lambda k: place(*cells[k].tolist()))
        if at := first_nan(values):
            raise _nan_error(place, *cells[at].tolist())
        pairs = cells.astype(np.int64, copy=False)
        pairs[:, 1] += rows
        edges = Edges(pairs, values, n=rows + columns)
        given = precision_of(stored[:0])
        self.__dict__.update(_edges=edges, _shape=(rows, columns), _given_precision=given)

    if not TYPE_CHECKING:  # which would let any name pass

        def __getattr__(self, name):
            if self._edges is None or name not in ("scores", "forbidden"):
                raise AttributeError(f"'Bipartite' object has no attribute {name!r}")
            return self._filled(self._edges)[name == "forbidden"]

    def _filled(self, edges: Edges) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        check_size(math.isqrt(math.prod(self._shape)), "a square as large as the sparse matrix")
        cells = np.zeros(self._shape, np.float32 if self._given_precision == SINGLE else float)
        absent, at = np.ones(self._shape, bool), tuple((edges.pairs - [0, self._shape[0]]).T)
        cells[at], absent[at] = edges.scores, False
        return cells, absent if absent.any() else None

    def __len__(self) -> int:
        return sum(self._sides())

    def __repr__(self) -> str:
        return "Bipartite: {:,} rows, {:,} columns".format(*self._sides())

    def _sides(self) -> tuple[int, int]:
        rows, columns = self.scores.shape if self._edges is None else self._shape
        return rows, columns

    def _solve(self, call: native.Solve, rules: native.Rules) -> None:
        if self._edges is not None:
            if rules.n_pairs is None and rules.solo is None:
                rules = rules._replace(n_pairs=self._most_pairs())
            self._edges._solve(call, rules)
            return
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
        rows = self._sides()[0]
        if self._edges is None:
            score = self.scores[row, column]
        else:
            score = self._edges.scores[row]
            row, column = (self._edges.pairs[row] - [0, rows]).tolist()
        message = self._unusable(f"scores[{row}, {column}]", (row, rows + column), score, maximize)
        return ScoreError(message, failure.cause, (row, column))

    def _partners(self, maximize: bool) -> Partners:
        if self._edges is not None:
            return self._edges._partners(maximize)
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

    def _among(self, items: Indices, labels: Labels) -> Source:
        first_column, part = self._sides()[0], object.__new__(Bipartite)
        rows, columns = items[items < first_column], items[items >= first_column] - first_column
        vars(part).update(labels=labels, _given_precision=self._given_precision)
        if self._edges is not None:
            edges = self._edges._among(items, None)
            vars(part).update(_edges=edges, _shape=(len(rows), len(columns)))
        else:
            cells = np.ix_(rows, columns)
            forbidden = None if self.forbidden is None else self.forbidden[cells]
            vars(part).update(scores=np.ascontiguousarray(self.scores[cells]), forbidden=forbidden)
        return part

    def _listed_pairs(self) -> Indices | None:
        return None if self._edges is None else self._edges.pairs

    def _has_every_cell(self) -> bool:
        return self._edges is None and self.forbidden is None

    def _spread(self) -> float:
        return spread_of((self if self._edges is None else self._edges).scores)

    def _some_scores(self) -> Reals:
        return super()._some_scores() if self._edges is None else self._edges._some_scores()

    def _work(self) -> int:
        return super()._work() if self._edges is None else self._edges._work()

    def _precision(self) -> Precision:
        is_known = self._edges is not None or self._given_precision != DOUBLE
        return self._given_precision if is_known else precision_of(self.scores)

    def _square(self, maximize: bool | None) -> tuple[Reals, NDArray[np.bool_]]:
        if self._edges is not None:
            return self._edges._square(maximize)
        n, r = len(self), len(self.scores)
        square, absent = np.zeros((n, n)), ~np.eye(n, dtype=bool)
        square[:r, r:], square[r:, :r] = self.scores, self.scores.T
        absent[:r, r:] = False if self.forbidden is None else self.forbidden
        absent[r:, :r] = absent[:r, r:].T
        return square, absent


def _labels_of(
    given: Rectangle, of_rows: Iterable[Hashable] | None, of_columns: Iterable[Hashable] | None
) -> Labels | None:
    """A side without labels has its positions, unless neither has any."""
    cells, frame_rows, frame_columns = given
    if cells.ndim != 2:
        raise InputError(f"scores must have shape (rows, columns), not {cells.shape}")
    r, c = cells.shape
    rows = _side(of_rows, frame_rows, r, "row")
    columns = _side(of_columns, frame_columns, c, "column")
    if rows is None and columns is None:
        return None
    return (*(rows or range(r)), *(columns or range(c)))


def _place(labels: Labels | None, rows: int, i: int, j: int) -> str:
    named = "" if labels is None else f" ({labels[i]!r} with {labels[rows + j]!r})"
    return f"scores[{i}, {j}]{named}"


def _nan_error(place: Callable[[int, int], str], row: int, column: int) -> ScoreError:
    message = f"{place(row, column)} is NaN; to forbid a pair, give it an infinitely bad score"
    return ScoreError(message, "nan", (row, column))


def _side(
    given: Iterable[Hashable] | None, of_frame: Sequence[Any] | None, count: int, side: str
) -> Labels | None:
    labels = as_labels(of_frame if given is None else given, f"{side} labels")
    if labels is not None and len(labels) != count:
        raise InputError(f"there are {len(labels)} {side} labels for {count} {side}s")
    return None if labels is None or (given is None and are_positions(labels)) else labels
