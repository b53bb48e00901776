"""Choosing the reader for whatever a user passes as scores."""

import sys

import numpy as np

from pairing.inputs.arrays import from_array, from_table, to_array
from pairing.inputs.frames import from_frame
from pairing.inputs.graphs import from_graph
from pairing.inputs.libraries import is_instance
from pairing.inputs.sparse import from_sparse
from pairing.table import Table


def as_table(scores: object) -> Table:
    """Return ``scores`` as a square numeric matrix with its labels and forbidden pairs.

    A numeric square array is neither copied nor converted. The mask, if any, is symmetric with a
    false diagonal. Forbidden cells and the diagonal may hold anything.

    Raises
    ------
    InputError
        If the input is not square or not numeric, if its labels repeat or disagree, or if a whole
        number in it would be rounded.
    """
    if isinstance(scores, np.ndarray):
        return from_array(scores)
    if isinstance(scores, Table):
        return from_table(scores)
    if is_instance(scores, "pandas", "DataFrame"):
        return from_frame(scores)
    if is_instance(scores, "networkx", "Graph"):
        return from_graph(scores)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(scores):
        return from_sparse(scores)
    return from_array(to_array(scores))
