"""SciPy's sparse matrices: an entry that is not stored is a forbidden pair."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.inputs.arrays import NUMERIC
from pairing.inputs.edges import EdgeList


def sparse_edges(matrix: Any) -> EdgeList:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"scores must be a square matrix, but they have shape {matrix.shape}")
    if matrix.dtype.kind not in NUMERIC:
        raise InputError(f"scores must be real numbers, but the sparse matrix is {matrix.dtype}")
    n = matrix.shape[0]
    pairs, scores = _diagonal_entries(matrix) if matrix.format == "dia" else _entries(matrix)
    kept = pairs[:, 0] != pairs[:, 1]
    if matrix.format == "dia" or (matrix.format == "bsr" and matrix.blocksize != (1, 1)):
        _refuse_doubtful_zeros(pairs[kept], scores[kept], n, matrix.format)
        kept &= scores != 0
    return EdgeList(n, pairs[kept], scores[kept])


def _entries(matrix: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    entries = matrix.tocoo(copy=True)
    if not getattr(matrix, "has_canonical_format", False):
        entries.sum_duplicates()
    return np.column_stack([entries.row, entries.col]), entries.data


def _diagonal_entries(matrix: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Zeros included, which SciPy's own conversions drop."""
    n = matrix.shape[0]
    values = matrix.data[:, :n]
    columns = np.broadcast_to(np.arange(values.shape[1]), values.shape)
    rows = columns - matrix.offsets[:, None]
    inside = (rows >= 0) & (rows < n)
    return np.column_stack([rows[inside], columns[inside]]), values[inside]


def _refuse_doubtful_zeros(pairs: NDArray[Any], scores: NDArray[Any], n: int, form: str) -> None:
    """These formats fill blocks or diagonals with zeros. Only a score opposite proves one so."""
    keys = np.sort(pairs, axis=1).astype(np.int64) @ [n, 1]
    is_zero = scores == 0
    doubtful = keys[is_zero][~np.isin(keys[is_zero], keys[~is_zero])]
    if len(doubtful):
        i, j = divmod(int(doubtful[0]), n)
        raise InputError(
            f"the pair ({i}, {j}) is stored as 0, which in the {form.upper()} format may be a "
            "score or padding for a forbidden pair. Build the matrix as COO or CSR; or, if every "
            "zero forbids its pair, convert it with tocsr() and call eliminate_zeros() on that"
        )
