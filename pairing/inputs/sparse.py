"""SciPy's sparse matrices: an entry that is not stored is a forbidden pair."""

from typing import Any

from pairing.errors import InputError
from pairing.inputs.edges import from_edges
from pairing.limits import check_size
from pairing.table import Table


def from_sparse(matrix: Any) -> Table:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"scores must be a square matrix, but they have shape {matrix.shape}")
    check_size(matrix.shape[0], "the sparse matrix")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    return from_edges(matrix.shape[0], entries.row, entries.col, entries.data, None)
