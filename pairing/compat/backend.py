"""What networkx calls for ``backend="pairing"``. The functions work on its own graphs."""

from collections.abc import Hashable
from typing import Any

from pairing.compat import matching, tours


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
