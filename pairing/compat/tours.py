"""Christofides' tour for networkx, whose own version spends its time copying the graph."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from pairing.compat.matching import heaviest_matching, weighted_edges
from pairing.result import Indices


def christofides(graph: Any, weight: Hashable = "weight", tree: Any = None) -> list[Any]:
    """A spanning tree and the lightest matching of its odd nodes, walked with shortcuts."""
    nodes, pairs, weights = weighted_edges(graph, weight)
    n = len(nodes)
    if len(pairs) != n * (n - 1) // 2:
        raise nx.NetworkXError("G must be a complete graph.")
    walk = nx.MultiGraph()
    if tree is None:
        walk.add_edges_from((nodes[i], nodes[j]) for i, j in _spanning_tree(n, pairs, weights))
    else:
        walk.add_edges_from(tree.edges)
    is_odd = np.array([node in walk and walk.degree[node] % 2 == 1 for node in nodes], bool)
    among = is_odd[pairs].all(axis=1)
    odd, renumbered = np.flatnonzero(is_odd), (np.cumsum(is_odd) - 1)[pairs[among]]
    matching = odd[heaviest_matching(len(odd), renumbered, -weights[among], True)]
    walk.add_edges_from((nodes[i], nodes[j]) for i, j in matching)
    tour = list(dict.fromkeys(node for node, _ in nx.eulerian_circuit(walk)))
    return [*tour, tour[0]]


def _spanning_tree(n: int, pairs: Indices, weights: NDArray[Any]) -> Indices:
    """Prim's algorithm on the edges' ranks, so that of equal edges the earlier one wins."""
    order, never = np.argsort(weights, kind="stable"), len(pairs)
    ranks = np.full((n, n), never)
    i, j = pairs[order].T
    ranks[i, j] = ranks[j, i] = np.arange(len(pairs))
    nearest, is_outside, chosen, node = np.full(n, never), np.ones(n, bool), [], 0
    for _ in range(n - 1):
        is_outside[node], nearest[node] = False, never
        np.minimum(nearest, ranks[node], out=nearest, where=is_outside)
        node = int(nearest.argmin())
        chosen.append(nearest[node])
    tree: Indices = pairs[order[sorted(chosen)]]
    return tree
