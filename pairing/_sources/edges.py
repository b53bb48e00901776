"""Lists of allowed pairs."""

import reprlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.arguments import as_count, is_integer
from pairing._inputs.frames import as_rectangle, as_vector
from pairing._inputs.labels import as_labels, item_finder, name_of
from pairing._inputs.numbers import DOUBLE, Precision, exact_floats, first_nan, precision_of
from pairing._inputs.sparse import sparse_edges
from pairing._native import exact as native
from pairing._native.call import Failure
from pairing._sources.source import ListedPartners, Partners, Source, spread_of
from pairing.errors import InputError, LimitError, ScoreError
from pairing.limits import item_limit
from pairing.result import Indices, Labels, Reals

_MOST_ISOLATED = 2**24  # beyond this, the indices are surely identity numbers


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Edges(Source):
    """The pairs that may be formed, and their scores. Every other pair is forbidden.

    Parameters
    ----------
    pairs : array_like or DataFrame of shape (m, 2)
        Two items a row, in either order. Whole numbers are indices, and anything else is a label.
        A pair of an item with itself is ignored. Of a pair listed twice, the better score counts.
    scores : array_like of shape (m,), optional
        The default is 1 each. An infinitely bad or masked score forbids its edge.
    n : int, optional
        The number of items, if the last ones have no edge.
    labels : sequence, optional
        One for each item. If `pairs` holds labels, the default is their order of first mention.

    Attributes
    ----------
    pairs : ndarray of int64, shape (m, 2)
    scores : ndarray of float64, shape (m,)
    n : int
    labels : tuple or None

    Raises
    ------
    InputError
        If a row names no item, or its score is not a number that float64 holds.

    Examples
    --------
    >>> from pairing import Edges, solve
    >>> path = Edges([("a", "b"), ("b", "c"), ("c", "d")], [2, 5, 2])
    >>> solve(path).labelled_pairs
    [('a', 'b'), ('c', 'd')]
    >>> solve(path, solo=0).labelled_pairs
    [('b', 'c')]
    """

    pairs: Indices
    scores: Reals
    n: int
    labels: Labels | None

    _given_precision: ClassVar[Precision] = DOUBLE  # an instance may hold another

    def __init__(
        self,
        pairs: Any,
        scores: Any = None,
        *,
        n: int | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        ends, n, names = _as_ends(pairs, None if n is None else as_count(n, "n"), as_labels(labels))
        if n - ends.size > _MOST_ISOLATED and n > (limit := item_limit()):
            raise LimitError(
                f"there are {n:,} items but only {len(ends):,} edges. Number the items from 0, or "
                "pass identity numbers as text. If so many items are meant, set the environment "
                "variable PAIRING_MAX_ITEMS",
                "max_items",
                limit,
            )
        values = np.ones(len(ends))
        if scores is not None:
            cells = as_vector(scores, "scores", len(ends), "edges")
            ends, values = _scored(ends, cells, names)
            self.__dict__["_given_precision"] = precision_of(np.asarray(cells))
        self.__dict__.update(pairs=ends, scores=values, n=n, labels=names)

    def __len__(self) -> int:
        return self.n

    def __repr__(self) -> str:
        return f"Edges: {self.n:,} items, {len(self.pairs):,} edges"

    @classmethod
    def _of_sparse(cls, matrix: Any) -> "Edges":
        edges = cls(*sparse_edges(matrix), n=matrix.shape[0])
        edges.__dict__["_given_precision"] = precision_of(np.empty(0, matrix.dtype))
        return edges

    def _solve(self, call: native.Solve, rules: native.Rules) -> None:
        call.edges(self.pairs, self.scores, self.n, rules)

    def _error(self, failure: Failure, maximize: bool) -> InputError:
        if (row := failure.row) < 0 or failure.cause is None:
            return super()._error(failure, maximize)
        i, j = self.pairs[row].tolist()
        message = self._unusable(f"the score in row {row}", (i, j), self.scores[row], maximize)
        return ScoreError(message, failure.cause, (i, j))

    def _partners(self, maximize: bool) -> Partners:
        return ListedPartners(self.n, self.pairs, self.scores, maximize)

    def _among(self, items: Indices, labels: Labels | None) -> "Edges":
        here = np.isin(self.pairs, items).all(axis=1)
        edges = Edges(items.searchsorted(self.pairs[here]), self.scores[here], n=len(items))
        edges.__dict__.update(labels=labels, _given_precision=self._given_precision)
        return edges

    def _listed_pairs(self) -> Indices:
        return self.pairs

    def _spread(self) -> float:
        return spread_of(self.scores)

    def _precision(self) -> Precision:
        return self._given_precision

    def _some_scores(self) -> Reals:
        return self.scores.compress(self.pairs[:, 0] != self.pairs[:, 1])

    def _work(self) -> int:
        return 300 * (self.n + len(self.pairs))

    def _square(self, maximize: bool | None) -> tuple[Reals, NDArray[np.bool_]]:
        square, absent = np.zeros((self.n, self.n)), ~np.eye(self.n, dtype=bool)
        i, j, scores = _best_edges(self, maximize)
        square[i, j] = square[j, i] = scores
        absent[i, j] = absent[j, i] = False
        return square, absent


def _as_ends(
    pairs: Any, n: int | None, labels: Labels | None
) -> tuple[Indices, int, Labels | None]:
    cells = _two_columns(pairs)
    if cells.dtype.kind not in "iuf" and not all(map(_is_number, cells.flat)):
        cells, labels = _by_label(cells, labels)
    if labels is not None and n not in (None, len(labels)):
        raise InputError(f"there are {len(labels)} labels, but n is {n}")
    n = n if labels is None else len(labels)
    ends = _as_indices(cells, n)
    return ends, int(ends.max(initial=-1)) + 1 if n is None else n, labels


def _two_columns(pairs: Any) -> NDArray[Any]:
    cells = as_rectangle(pairs, "pairs", empty_width=2).cells
    if cells.ndim == 3 and cells.shape[1] == 2 and not hasattr(pairs, "__array__"):
        tuples = map(tuple, cells.reshape(cells.shape[0] * 2, -1).tolist())  # labels such as (0, 1)
        cells = np.fromiter(tuples, object).reshape(-1, 2)
    if cells.ndim != 2 or cells.shape[1] != 2:
        hint = "; pass the scores separately" if cells.shape[1:] == (3,) else ""
        hint = "; pass the transpose" if cells.ndim == 2 and len(cells) == 2 and not hint else hint
        raise InputError(f"pairs must have shape (m, 2), not {cells.shape}{hint}")
    if np.ma.is_masked(cells):
        raise InputError(f"row {np.ma.getmaskarray(cells).argmax() // 2} of pairs is masked")
    cells = np.asarray(cells)
    if cells.dtype.kind == "b":
        raise InputError("pairs must hold indices or labels, not booleans")
    return cells


def _is_number(cell: object) -> bool:
    return is_integer(cell) or isinstance(cell, float | np.floating)


def _by_label(cells: NDArray[Any], labels: Labels | None) -> tuple[Indices, Labels]:
    names = cells.ravel().tolist() if cells.dtype.kind in "OUST" else list(cells.flat)
    find = None if labels is None else item_finder(len(labels), labels)
    index: dict[Hashable, int] = {}

    def item_of(k: int, name: Any) -> int:
        try:
            if name in index:
                return index[name]
            is_label = name is not None and bool(name == name)
        except TypeError:  # unhashable, or pandas' NA
            is_label = False
        if not is_label:
            raise InputError(f"row {k // 2} of pairs holds {reprlib.repr(name)}, which is no label")
        return index.setdefault(name, find(name, f"row {k // 2} of pairs") if find else len(index))

    ends = np.fromiter(map(item_of, range(len(names)), names), np.int64, len(names))
    return ends.reshape(-1, 2), tuple(index) if labels is None else labels


def _as_indices(cells: NDArray[Any], n: int | None) -> Indices:
    end = 2**62 if n is None else n
    if cells.size and not (cells.dtype.kind in "iu" and cells.min() >= 0 and cells.max() < end):
        with np.errstate(all="ignore"):
            wide = cells.astype(float) if cells.dtype == np.float16 else cells
            valid = (wide >= 0) & (wide < end) & (wide % 1 == 0)
        if not valid.all():
            k, upto = int(valid.argmin()), "" if n is None else f" to {n - 1}"
            raise InputError(
                f"row {k // 2} of pairs holds {cells.flat[k]!s}, which is not an index from 0{upto}"
            )
    ends: Indices = np.require(cells, np.int64, ["C", "A", "E"])
    return ends


def _scored(ends: Indices, scores: NDArray[Any], labels: Labels | None) -> tuple[Indices, Reals]:
    """Like the diagonal of a matrix, a loop's score may be anything."""

    def place(row: int) -> str:
        edge = tuple(i if labels is None else labels[i] for i in ends[row].tolist())
        return f"the score in row {row}, of edge {edge!r},"

    masked = np.ma.getmask(scores)
    unused = (ends[:, 0] == ends[:, 1]) | masked
    scores = np.asarray(scores)
    if unused.any() and scores.dtype.kind in "iufO":
        scores = np.where(unused, 0, scores)
    values = exact_floats(scores, place)
    if at := first_nan(values):
        message = f"{place(*at)} is NaN; to forbid a pair, leave its edge out"
        raise ScoreError(message, "nan", tuple(ends[at].tolist()))
    return (ends[~masked], values[~masked]) if masked.any() else (ends, values)


def _best_edges(edges: Edges, maximize: bool | None) -> tuple[np.ndarray, ...]:
    """The two ends and the score of each pair, once."""
    i, j = np.sort(edges.pairs, axis=1).T
    order = np.lexsort((-edges.scores if maximize else edges.scores, j, i))
    order = order[(i != j)[order]]
    i, j, scores = i[order], j[order], edges.scores[order]
    again = np.zeros(len(order), bool)
    again[1:] = (i[1:] == i[:-1]) & (j[1:] == j[:-1])
    if maximize is None and (differs := again & (scores != np.roll(scores, 1))).any():
        a, b = (name_of(int(ends[differs.argmax()]), edges.labels) for ends in (i, j))
        raise InputError(f"{a} and {b} are joined by edges with different scores; keep one")
    return i[~again], j[~again], scores[~again]
