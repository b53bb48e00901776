"""Two sides, where each pair takes one item from each."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError, ScoreError
from pairing.inputs.labels import are_positions, as_labels
from pairing.inputs.libraries import is_sparse
from pairing.inputs.numbers import exact_floats, first_nan
from pairing.inputs.rectangles import Rectangle, as_rectangle
from pairing.inputs.sparse import stored_entries
from pairing.limits import check_size
from pairing.result import Labels


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Bipartite:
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
        if forbidden is not None and values.dtype.kind in "iufO":
            values = np.where(forbidden, 0, values)
        if not _has_readable_rows(values):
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


def _has_readable_rows(values: NDArray[Any]) -> bool:
    if values.dtype not in (np.float32, np.float64) or not values.flags.aligned:
        return False
    row, cell = values.strides
    return values.flags.c_contiguous or (
        cell == values.itemsize and row % cell == 0 and row >= cell * values.shape[1]
    )
