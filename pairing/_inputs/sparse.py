"""SciPy's sparse matrices: an entry that is not stored is a forbidden pair."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.arrays import OBLONG_ADVICE
from pairing._inputs.numbers import NUMERIC, exact_floats, first_nan, pair_keys
from pairing._inputs.symmetry import ASYMMETRY_ADVICE, first_disagreement, mean_of
from pairing.errors import InputError, ScoreError
from pairing.result import Reals


def sparse_edges(matrix: Any) -> tuple[NDArray[Any], Reals]:
    """Each pair once, and its score. One triangle must hold them all, and the other agree."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        advice = f"; {OBLONG_ADVICE}" * (len(matrix.shape) == 2)
        raise InputError(
            f"scores must be a square matrix, but they have shape {matrix.shape}{advice}"
        )
    n = matrix.shape[0]
    cells, stored = stored_entries(matrix, mirrored=True)

    def place(k: int) -> str:
        return f"scores[{cells[k, 0]}, {cells[k, 1]}]"

    scores = exact_floats(stored, place)
    if at := first_nan(scores):
        message = f"{place(*at)} is NaN; to forbid a pair, store no entry for it"
        raise ScoreError(message, "nan", tuple(cells[at].tolist()))

    keys = _unordered_keys(cells, n)
    order = np.argsort(keys, kind="stable")
    twice = np.flatnonzero(np.diff(keys[order]) == 0)
    there, back = order[twice], order[twice + 1]
    _refuse_directed(cells, scores, np.concatenate([there, back]))
    if (differ := scores[there] != scores[back]).any():
        there, back = there[differ], back[differ]
        own = stored if stored.dtype == np.float32 else scores
        if (k := first_disagreement(own[there], own[back], own)) is not None:
            raise ScoreError(
                f"scores are not symmetric: {place(there[k])} is {stored[there[k]]!s}, but "
                f"{place(back[k])} is {stored[back[k]]!s}; {ASYMMETRY_ADVICE}",
                "asymmetric",
                tuple(cells[there[k]].tolist()),
            )
        scores[there] = mean_of(scores[there], scores[back])
    once = np.delete(order, twice + 1)
    return cells[once], scores[once]


def _refuse_directed(cells: NDArray[Any], scores: Reals, mirrored: NDArray[np.intp]) -> None:
    """A stored 0 or infinity shows no direction: in the dense form, it may equal its mirror."""
    one_way = np.isfinite(scores) & (scores != 0)
    one_way[mirrored] = False
    is_upper = cells[:, 0] < cells[:, 1]
    above, below = one_way & is_upper, one_way & ~is_upper
    if above.any() and below.any():
        (i, j), (p, q) = cells[[above.argmax(), below.argmax()]].tolist()
        raise ScoreError(
            f"scores are not symmetric: scores[{i}, {j}] and scores[{p}, {q}] are stored, but not "
            f"scores[{j}, {i}] and scores[{q}, {p}], as in a directed graph; {ASYMMETRY_ADVICE}",
            "asymmetric",
            (i, j),
        )


def stored_entries(matrix: Any, *, mirrored: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    """The row and column of each entry, and a copy of its value.

    In a ``mirrored`` matrix rows and columns are the same items, so the diagonal is left out.
    """
    if matrix.dtype.kind not in NUMERIC:
        raise InputError(f"scores must be real numbers, but the sparse matrix is {matrix.dtype}")
    cells, scores = _diagonal_entries(matrix) if matrix.format == "dia" else _entries(matrix)
    kept = (cells[:, 0] != cells[:, 1]) | (not mirrored)
    if matrix.format == "dia" or (matrix.format == "bsr" and matrix.blocksize != (1, 1)):
        _refuse_doubtful_zeros(cells[kept], scores[kept], matrix, mirrored)
        kept &= scores != 0
    return cells.compress(kept, axis=0), scores[kept]


def _unordered_keys(cells: NDArray[Any], n: int) -> NDArray[np.int64]:
    i, j = cells.T
    return pair_keys(np.minimum(i, j), np.maximum(i, j), n)


def _entries(matrix: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    entries = matrix.tocoo(copy=True)
    if not getattr(matrix, "has_canonical_format", False):
        entries.sum_duplicates()
    return np.column_stack([entries.row, entries.col]), entries.data


def _diagonal_entries(matrix: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Zeros included, which SciPy's own conversions drop."""
    values = matrix.data[:, : matrix.shape[1]]
    columns = np.broadcast_to(np.arange(values.shape[1]), values.shape)
    rows = columns - matrix.offsets[:, None]
    inside = (rows >= 0) & (rows < matrix.shape[0])
    return np.column_stack([rows[inside], columns[inside]]), values[inside]


def _refuse_doubtful_zeros(
    cells: NDArray[Any], scores: NDArray[Any], matrix: Any, mirrored: bool
) -> None:
    """These formats fill blocks or diagonals with zeros. Only a score opposite proves one so."""
    doubtful = scores == 0
    if mirrored:
        cells, keys = np.sort(cells, axis=1), _unordered_keys(cells, matrix.shape[0])
        doubtful &= ~np.isin(keys, keys[~doubtful])
    if doubtful.any():
        (i, j), form = cells[doubtful.argmax()], matrix.format
        raise InputError(
            f"the pair ({i}, {j}) is stored as 0, which in the {form.upper()} format may be a "
            "score or padding for a forbidden pair. Build the matrix as COO or CSR; or, if every "
            "zero forbids its pair, convert it with tocsr() and call eliminate_zeros() on that"
        )
