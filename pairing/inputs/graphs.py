"""networkx graphs."""

import sys
import warnings
from collections.abc import Hashable
from numbers import Number
from types import FrameType
from typing import Any

import numpy as np

from pairing.errors import InputError
from pairing.inputs.cells import to_numbers
from pairing.inputs.edges import EdgeList
from pairing.inputs.labels import are_positions
from pairing.inputs.libraries import without_tensors


def graph_edges(graph: Any, weight: Hashable) -> EdgeList:
    """An edge without the attribute ``weight`` counts 1, as it does throughout networkx."""
    if graph.is_directed():
        raise InputError("the graph is directed, but a pair has one score; pass a networkx.Graph")
    if graph.is_multigraph():
        raise InputError("the graph is a multigraph, but a pair has one score; pass a plain Graph")
    if callable(weight) or not isinstance(weight, Hashable):
        raise InputError(f"weight must be the name of an edge attribute, or None, not {weight!r}")
    labels = tuple(graph)
    index = {label: i for i, label in enumerate(labels)}
    ends: list[int] = []
    attributes = []
    for node, neighbours in graph.adjacency():
        i = index[node]
        for other, data in neighbours.items():
            if (j := index[other]) > i:
                ends += i, j
                attributes.append(data)
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    if weight is not None and not any(weight in data for data in attributes):
        _warn_of_unused_attributes(attributes, weight)
    weights = without_tensors([data.get(weight, 1) for data in attributes], "a weight", depth=1)
    scores = to_numbers(
        np.fromiter(weights, object, len(weights)),
        lambda k: f"the {weight} of edge {(labels[pairs[k, 0]], labels[pairs[k, 1]])!r}",
    )
    return EdgeList(len(labels), pairs, scores, None if are_positions(labels) else labels)


def _warn_of_unused_attributes(attributes: list[Any], weight: Hashable) -> None:
    kinds = dict.fromkeys((key, type(value)) for data in attributes for key, value in data.items())
    numeric = [key for key, kind in kinds if kind is not bool and issubclass(kind, Number)]
    if numeric or (attributes and weight != "weight"):
        choices = " or ".join(f"weight={key!r}" for key in dict.fromkeys([*numeric[:5], None]))
        warnings.warn(
            f"no edge has the attribute {weight!r}, so every edge scores 1; pass {choices}",
            stacklevel=_level_of_caller(),
        )


def _level_of_caller() -> int:
    """The `stacklevel` of the first frame outside this package."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("pairing."):
        frame, level = frame.f_back, level + 1
    return level
