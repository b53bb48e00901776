"""The guards against input that would not fit in memory."""

import os

from pairing._wording import option
from pairing.errors import InputError, LimitError

DEFAULT_MAX_ITEMS = 20_000  # 3.2 GB of float64
DEFAULT_MAX_SPARSE_ITEMS = 10_000_000  # of edges or points, which need no matrix
DEFAULT_MAX_EDGES = 20_000_000  # reading them takes under 4 GB
DEFAULT_MAX_BYTES = 10**9


def item_limit(max_items: int | None = None, *, dense: bool = True) -> int:
    """The limit in force: ``max_items``, else ``PAIRING_MAX_ITEMS``, else the default."""
    return _limit("max_items", max_items, DEFAULT_MAX_ITEMS if dense else DEFAULT_MAX_SPARSE_ITEMS)


def edge_limit(max_edges: int | None = None) -> int:
    """The limit in force: ``max_edges``, else ``PAIRING_MAX_EDGES``, else the default."""
    return _limit("max_edges", max_edges, DEFAULT_MAX_EDGES)


def byte_limit(max_bytes: int | None = None) -> int:
    """The limit in force: ``max_bytes``, else ``PAIRING_MAX_BYTES``, else the default."""
    return _limit("max_bytes", max_bytes, DEFAULT_MAX_BYTES)


def check_size(n: int, what: str, max_items: int | None = None, *, dense: bool = True) -> None:
    """Refuse ``n`` items if they pass the limit. Call this before allocating their matrix.

    Parameters
    ----------
    n : int
        The number of items.
    what : str
        The input, as the subject of the message: "the graph", or a file name.
    max_items : int, optional
        Overrides the environment variable ``PAIRING_MAX_ITEMS`` and the default.
    dense : bool
        False if no matrix will be made, which raises the default.
    """
    if n > (limit := item_limit(max_items, dense=dense)):
        fact = f"{what} has {n:,} items, over the limit of {limit:,}"
        if dense:
            fact += f": their matrix would take {_in_units(8 * int(n) ** 2)}"
        raise over_limit(fact, "max_items", limit)


def check_edges(count: int, what: str, max_edges: int | None = None) -> None:
    """Refuse a file that lists too many edges."""
    if count > (limit := edge_limit(max_edges)):
        fact = f"{what} has {count:,} edges, over the limit of {limit:,}"
        raise over_limit(fact, "max_edges", limit)


def check_bytes(size: int, what: str, max_bytes: int | None = None) -> None:
    """Refuse input that has grown to ``size`` bytes, where its file did not show that it would."""
    if size > (limit := byte_limit(max_bytes)):
        fact = f"{what} expands to more than the limit of {_in_units(limit)}"
        raise over_limit(fact, "max_bytes", limit)


def over_limit(fact: str, keyword: str, limit: int) -> LimitError:
    return LimitError(
        f"{fact}. To raise the limit, set the environment variable {_variable(keyword)} or, "
        f"for a file, pass {option(keyword)}",
        keyword,
        limit,
    )


def _limit(keyword: str, given: int | None, default: int) -> int:
    if given is not None:
        if not given >= 1:
            raise InputError(f"{keyword} must be at least 1, not {given}")
        return given
    variable = _variable(keyword)
    setting = os.environ.get(variable, "").strip()
    if not setting:
        return default
    if not (setting.isdecimal() and len(setting) < 20 and int(setting) > 0):
        raise InputError(f"{variable} must be a whole number of at least 1, not {setting!r}")
    return int(setting)


def _variable(keyword: str) -> str:
    return f"PAIRING_{keyword.upper()}"


def _in_units(size: int) -> str:
    for unit, scale in [("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3)]:
        if size >= 2 * scale or size == scale:
            return f"{size // scale:,} {unit}"
    return f"{size} bytes"
