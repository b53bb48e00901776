"""Choosing the reader for whatever a user passes as scores."""

import sys
from collections.abc import Hashable

import numpy as np

from pairing.errors import InputError
from pairing.inputs.arrays import from_array, from_table, to_array
from pairing.inputs.edges import dense_table
from pairing.inputs.frames import from_frame, is_frame
from pairing.inputs.graphs import graph_edges
from pairing.inputs.libraries import is_instance
from pairing.inputs.sparse import sparse_edges
from pairing.table import Table


def as_table(scores: object, weight: Hashable = "weight") -> Table:
    """Return ``scores`` as a square numeric matrix with its labels and forbidden pairs.

    A numeric square array is neither copied nor converted. The mask, if any, is symmetric with a
    false diagonal. Forbidden cells and the diagonal may hold anything. ``weight`` is as in `solve`.

    Raises
    ------
    InputError
        If the input is not square or not numeric, if its labels repeat or disagree, or if a whole
        number in it would be rounded.
    """
    if is_instance(scores, "networkx", "Graph"):
        return dense_table(graph_edges(scores, weight), "the graph")
    if not (isinstance(weight, str) and weight == "weight"):
        raise InputError(
            f"weight names an attribute of a graph's edges, but the scores are of type "
            f"{type(scores).__name__}"
        )
    if isinstance(scores, np.ndarray):
        return from_array(scores)
    if isinstance(scores, Table):
        return from_table(scores)
    if is_frame(scores):
        return from_frame(scores)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(scores):
        return dense_table(sparse_edges(scores), "the sparse matrix")
    return from_array(to_array(scores))
