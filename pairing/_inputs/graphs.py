"""The graphs of networkx and rustworkx, as lists of edges."""

import sys
import warnings
from collections.abc import Hashable, Iterator, Mapping
from itertools import chain, compress
from numbers import Number
from operator import methodcaller
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from pairing._inputs.labels import are_positions
from pairing._inputs.libraries import is_instance
from pairing.errors import InputError
from pairing.result import Indices, Labels


class EdgeList(NamedTuple):
    pairs: Indices
    scores: list[Any] | None
    n: int
    labels: Any


def graph_edges(graph: object, weight: Hashable) -> EdgeList | None:
    """None if it is no graph."""
    if is_instance(graph, "networkx", "Graph"):
        return _networkx_edges(graph, weight)
    if is_instance(graph, "rustworkx", "PyGraph") or is_instance(graph, "rustworkx", "PyDiGraph"):
        return _rustworkx_edges(graph, weight)
    return None


def _networkx_edges(graph: Any, weight: Hashable) -> EdgeList:
    """An edge without the attribute ``weight`` counts 1, as it does throughout networkx."""
    if graph.is_directed():
        raise InputError("the graph is directed, but a pair has one score; pass a networkx.Graph")
    if callable(weight) or not isinstance(weight, Hashable):
        raise InputError(f"weight must be the name of an edge attribute, or None, not {weight!r}")
    nodes, pairs, attributes = networkx_parts(graph)
    scores = None if weight is None else _attribute(attributes, weight)
    return EdgeList(pairs, scores, n=len(nodes), labels=None if are_positions(nodes) else nodes)


def networkx_parts(graph: Any) -> tuple[Labels, Indices, list[Any]]:
    """The nodes, each edge but the loops as two positions among them, and its attributes."""
    nodes = tuple(graph)
    adjacent = dict(graph.adjacency())
    rows = list(map(adjacent.__getitem__, nodes))
    # No Python code runs for each edge: that would take longer than the solve.
    neighbours: Iterator[Any] = chain.from_iterable(rows)
    if not are_positions(nodes):
        index = dict(zip(nodes, range(len(nodes)), strict=True))
        neighbours = map(index.__getitem__, neighbours)
    j = np.fromiter(neighbours, np.int64)
    i = np.repeat(np.arange(len(nodes)), np.fromiter(map(len, rows), np.intp, len(rows)))
    forward = i < j
    entries = chain.from_iterable(map(methodcaller("values"), rows))
    attributes = list(compress(entries, forward.tobytes()))
    pairs = np.column_stack([i[forward], j[forward]])
    if graph.is_multigraph():
        pairs = np.repeat(pairs, np.fromiter(map(len, attributes), np.intp), axis=0)
        attributes = [data for parallel in attributes for data in parallel.values()]
    return nodes, pairs, attributes


def _rustworkx_edges(graph: Any, weight: Hashable) -> EdgeList:
    """An edge holds its score, or None for 1, or a mapping of attributes as in networkx.

    ``weight`` may also be a function of what it holds. If nodes were removed, the indices of those
    that are left become labels.
    """
    if is_instance(graph, "rustworkx", "PyDiGraph"):
        raise InputError("the graph is directed, but a pair has one score; pass a PyGraph")
    nodes = np.array(list(graph.node_indices()), np.int64)
    ends = np.fromiter(chain.from_iterable(graph.edge_list()), np.int64)
    payloads = graph.edges()
    if weight is None:
        scores = None
    elif callable(weight):
        scores = list(map(weight, payloads))
    elif weight != "weight" or any(issubclass(kind, Mapping) for kind in set(map(type, payloads))):
        scores = _attribute([_as_attributes(payload) for payload in payloads], weight)
    else:
        scores = [1 if payload is None else payload for payload in payloads]
    labels = nodes if len(nodes) and nodes[-1] >= len(nodes) else None
    pairs = ends if labels is None else np.searchsorted(nodes, ends)
    return EdgeList(pairs.reshape(-1, 2), scores, n=len(nodes), labels=labels)


def _as_attributes(payload: Any) -> Mapping[Any, Any]:
    if isinstance(payload, Mapping):
        return payload
    return {} if payload is None else {"weight": payload}


def _attribute(attributes: list[Any], weight: Hashable) -> list[Any]:
    if not any(weight in data for data in attributes):
        _warn_of_unused_attributes(attributes, weight)
    return [data.get(weight, 1) for data in attributes]


def _warn_of_unused_attributes(attributes: list[Any], weight: Hashable) -> None:
    kinds = dict.fromkeys((key, type(value)) for data in attributes for key, value in data.items())
    numeric = [key for key, kind in kinds if kind is not bool and issubclass(kind, Number)]
    if numeric or (attributes and weight != "weight"):
        choices = " or ".join(f"weight={key!r}" for key in dict.fromkeys([*numeric[:5], None]))
        warnings.warn(
            f"no edge has the attribute {weight!r}, so every edge scores 1; pass {choices}",
            stacklevel=_depth_of_caller(),
        )


def _depth_of_caller() -> int:
    """The `stacklevel` of the first frame outside this package."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame and frame.f_globals.get("__name__", "").startswith("pairing."):
        frame, depth = frame.f_back, depth + 1
    return depth
