"""networkx graphs."""

from typing import Any

import numpy as np

from pairing.errors import InputError
from pairing.inputs.cells import to_numbers
from pairing.inputs.edges import from_edges
from pairing.inputs.labels import are_positions
from pairing.limits import check_size
from pairing.table import Table


def from_graph(graph: Any) -> Table:
    if graph.is_directed():
        raise InputError("the graph is directed, but a pair has one score; pass a networkx.Graph")
    if graph.is_multigraph():
        raise InputError("the graph is a multigraph, but a pair has one score; pass a plain Graph")
    check_size(len(graph), "the graph")
    labels = tuple(graph)
    index = {label: i for i, label in enumerate(labels)}
    # An edge without a weight counts 1, as it does throughout networkx.
    edges = [edge for edge in graph.edges(data="weight", default=1) if edge[0] != edge[1]]
    weights = to_numbers(
        np.fromiter((edge[2] for edge in edges), object, len(edges)),
        lambda k: f"the weight of edge {edges[k][:2]!r}",
    )
    i, j = (np.array([index[edge[end]] for edge in edges], np.intp) for end in (0, 1))
    return from_edges(len(labels), i, j, weights, None if are_positions(labels) else labels)
