"""Choosing the reader for whatever a user passes as scores."""

from collections.abc import Hashable

import numpy as np

from pairing.errors import InputError
from pairing.inputs.arrays import from_array, from_table, to_array
from pairing.inputs.bipartite import Bipartite
from pairing.inputs.edges import Edges
from pairing.inputs.frames import from_frame, is_frame
from pairing.inputs.graphs import networkx_edges, rustworkx_edges
from pairing.inputs.libraries import is_instance, is_sparse
from pairing.inputs.matrices import dense_table
from pairing.inputs.points import Points
from pairing.inputs.sparse import sparse_edges
from pairing.table import Table

Source = Table | Edges | Points | Bipartite


def as_source(scores: object, weight: Hashable = "weight") -> Source:
    """Return ``scores`` as one of the four sources. ``weight`` is as in `solve`.

    Graphs and sparse matrices give `Edges`, and other arrays and frames a `Table`. A numeric square
    array is neither copied nor converted. A table's mask, if any, is symmetric with a false
    diagonal. Its forbidden cells and its diagonal may hold anything.

    Raises
    ------
    InputError
        If the input has the wrong shape or is not numeric, if its labels repeat or disagree, or if
        a whole number in it would be rounded.
    """
    if is_instance(scores, "networkx", "Graph"):
        return networkx_edges(scores, weight)
    if is_instance(scores, "rustworkx", "PyGraph") or is_instance(scores, "rustworkx", "PyDiGraph"):
        return rustworkx_edges(scores, weight)
    if not (isinstance(weight, str) and weight == "weight"):
        raise InputError(
            f"weight names an attribute of a graph's edges, but the scores are of type "
            f"{type(scores).__name__}"
        )
    if isinstance(scores, np.ndarray):
        return from_array(scores)
    if isinstance(scores, Edges | Points | Bipartite):
        return scores
    if isinstance(scores, Table):
        return from_table(scores)
    if is_frame(scores):
        return from_frame(scores)
    if is_sparse(scores):
        return sparse_edges(scores)
    return from_array(to_array(scores))


def as_table(scores: object, weight: Hashable = "weight", maximize: bool | None = None) -> Table:
    """As `as_source`, but always a matrix, for which there is a limit to the number of items.

    ``maximize`` chooses between parallel edges. Without it they must agree.
    """
    source = as_source(scores, weight)
    if isinstance(source, Table):
        return source
    return dense_table(source, "the sparse matrix" if is_sparse(scores) else "the input", maximize)
