"""networkx's weighted matchings."""

import math
import sys
from collections.abc import Hashable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.graphs import networkx_parts
from pairing._inputs.libraries import without_tensors
from pairing._sources import Edges
from pairing.compat.integers import EXACT_BELOW, best_edges_exactly
from pairing.errors import InputError
from pairing.exact import solve
from pairing.result import Indices, Labels

Matching = set[tuple[Any, Any]]


def max_weight_matching(
    G: Any, maxcardinality: bool = False, weight: Hashable = "weight"
) -> Matching:
    """A matching of the greatest weight, as `networkx.max_weight_matching`.

    Parameters
    ----------
    G : networkx.Graph
    maxcardinality : bool
        Consider only the matchings with the most edges.
    weight : hashable
        The edge attribute. An edge without it weighs 1. Integers of any size are exact.

    Returns
    -------
    set of pairs of nodes

    Raises
    ------
    networkx.NetworkXNotImplemented
        If the graph is directed or a multigraph.

    Examples
    --------
    >>> import networkx as nx
    >>> from pairing.compat import max_weight_matching
    >>> graph = nx.Graph()
    >>> graph.add_weighted_edges_from([("a", "b", 2), ("b", "c", 5), ("c", "d", 2)])
    >>> max_weight_matching(graph)
    {('b', 'c')}
    """
    nodes, pairs, weights = weighted_edges(G, weight)
    return _named(nodes, heaviest_matching(len(nodes), pairs, weights, bool(maxcardinality)))


def min_weight_matching(G: Any, weight: Hashable = "weight") -> Matching:
    """The lightest of the matchings with the most edges, as `networkx.min_weight_matching`.

    The arguments, the result and the exceptions are those of `max_weight_matching`.

    Examples
    --------
    >>> import networkx as nx
    >>> from pairing.compat import min_weight_matching
    >>> sorted(min_weight_matching(nx.path_graph(4)))
    [(0, 1), (2, 3)]
    """
    nodes, pairs, weights = weighted_edges(G, weight)
    return _named(nodes, heaviest_matching(len(nodes), pairs, -weights, True))


def _named(nodes: Labels, pairs: Indices) -> Matching:
    return {(nodes[i], nodes[j]) for i, j in pairs.tolist()}


def weighted_edges(graph: Any, weight: Hashable) -> tuple[Labels, Indices, NDArray[Any]]:
    """The nodes, the edges, and their weights as finite floats or as Python's integers."""
    for kind, applies in ("directed", graph.is_directed()), ("multigraph", graph.is_multigraph()):
        if applies:
            raise sys.modules["networkx"].NetworkXNotImplemented(f"not implemented for {kind} type")
    nodes, pairs, attributes = networkx_parts(graph)
    values = without_tensors([data.get(weight, 1) for data in attributes], "a weight", depth=1)

    def edge(k: int) -> str:
        return f"the weight of edge {tuple(nodes[i] for i in pairs[k])!r}"

    kinds = set(map(type, values))
    if strangers := {kind for kind in kinds if not issubclass(kind, Real | Decimal | np.bool_)}:
        k = next(k for k, value in enumerate(values) if type(value) in strangers)
        raise TypeError(f"{edge(k)} is {values[k]!r}, which is not a number")
    if (
        any(issubclass(kind, Integral) for kind in kinds)
        and (whole := _if_large(values)) is not None
    ):
        return nodes, pairs, whole
    floats = np.array(values, float)
    if np.isnan(floats).any():
        raise InputError(f"{edge(int(np.isnan(floats).argmax()))} is NaN")
    return nodes, pairs, _finite(floats, len(nodes))


def _if_large(values: list[Any]) -> NDArray[np.object_] | None:
    """Whole weights as Python's integers, if floats would round any."""
    if max(values) < EXACT_BELOW and min(values) > -EXACT_BELOW:
        return None
    finite = [value for value in values if value not in (math.inf, -math.inf)]
    if not all(value == value and value == int(value) for value in finite):
        return None
    if (size := max(abs(int(value)) for value in finite)) < EXACT_BELOW:
        return None
    beyond = {math.inf: 4 * len(values) * size, -math.inf: -4 * len(values) * size}
    return np.array([int(beyond.get(value, value)) for value in values], object)


def _finite(weights: NDArray[np.float64], n: int) -> NDArray[np.float64]:
    """An infinite weight outweighs all finite ones together, and no total overflows."""
    size = np.abs(weights).max(initial=0, where=np.isfinite(weights))
    if size > 2.0**900:
        weights, size = np.ldexp(weights, -124), math.ldexp(size, -124)
    beyond = math.ldexp(1, math.frexp(2 * n * size)[1])
    return np.clip(weights, -beyond, beyond)


def heaviest_matching(n: int, pairs: Indices, weights: NDArray[Any], most_pairs: bool) -> Indices:
    if weights.dtype == object:
        chosen = pairs[best_edges_exactly(n, pairs, weights, most_pairs=most_pairs)]
    elif most_pairs:
        chosen = solve(Edges(pairs, weights, n=n), n_pairs="max").pairs
    else:
        chosen = solve(Edges(pairs, weights, n=n), solo=0).pairs

    # networkx also takes an edge that gains nothing, if both its nodes are free.
    is_free = np.ones(n, bool)
    is_free[chosen] = False
    further = []
    for i, j in pairs[(weights >= 0) & is_free[pairs].all(axis=1)].tolist():
        if is_free[i] and is_free[j]:
            is_free[i] = is_free[j] = False
            further.append((i, j))
    return np.concatenate([chosen, np.array(further, np.int64).reshape(-1, 2)])
