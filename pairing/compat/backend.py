"""What networkx calls for ``backend="pairing"``. The functions work on its own graphs."""

import inspect
import math
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from pairing.compat import matching, tours


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or why networkx should run its own code: it takes any weights that add and compare."""
    given = _SIGNATURES[name].bind(*args, **kwargs).arguments
    graph, weight = given["G"], given.get("weight", "weight")
    try:
        if not _has_plain_weights(graph, weight):
            matching.weighted_edges(graph, weight)
    except (TypeError, ValueError, ArithmeticError) as error:
        return str(error)
    return True


def _has_plain_weights(graph: Any, weight: Hashable) -> bool:
    """A look that is far quicker than reading the graph."""
    rows = (row.values() for _, row in graph.adjacency())
    weights = [attributes.get(weight, 1) for row in rows for attributes in row]
    if not set(map(type, weights)) <= {int, float, np.float64}:
        return False
    with suppress(OverflowError), np.errstate(all="ignore"):
        return math.isfinite(sum(weights))
    return False


def convert_from_nx(graph: Any, *args: Any, **kwargs: Any) -> Any:
    return graph


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result


def _uncached(graph: Any) -> Any:
    """networkx keeps the graph as its own conversion, and would warn that this may be stale."""
    (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("pairing", None)
    return graph


def max_weight_matching(
    G: Any, maxcardinality: bool = False, weight: Hashable = "weight"
) -> matching.Matching:
    return matching.max_weight_matching(_uncached(G), maxcardinality, weight)


def min_weight_matching(G: Any, weight: Hashable = "weight") -> matching.Matching:
    return matching.min_weight_matching(_uncached(G), weight)


def christofides(G: Any, weight: Hashable = "weight", tree: Any = None) -> list[Any]:
    return tours.christofides(_uncached(G), weight, tree)


_SIGNATURES = {
    function.__name__: inspect.signature(function)
    for function in (max_weight_matching, min_weight_matching, christofides)
}
