"""The guard against input whose matrix would not fit in memory."""

import os

from pairing._wording import option
from pairing.errors import InputError, LimitError

DEFAULT_MAX_ITEMS = 20_000  # 3.2 GB of float64
_VARIABLE = "PAIRING_MAX_ITEMS"


def item_limit(max_items: int | None = None) -> int:
    """The limit in force: ``max_items``, else ``PAIRING_MAX_ITEMS``, else the default."""
    if max_items is not None:
        if max_items < 1:
            raise InputError(f"max_items must be at least 1, not {max_items}")
        return max_items
    setting = os.environ.get(_VARIABLE, "").strip()
    if not setting:
        return DEFAULT_MAX_ITEMS
    if not (setting.isdecimal() and len(setting) < 20 and int(setting) > 0):
        raise InputError(f"{_VARIABLE} must be a whole number of at least 1, not {setting!r}")
    return int(setting)


def check_size(n: int, what: str, max_items: int | None = None) -> None:
    """Refuse ``n`` items if they pass the limit. Call this before allocating their matrix.

    Parameters
    ----------
    n : int
        The number of items.
    what : str
        The input, as the subject of the message: "the graph", or a file name.
    max_items : int, optional
        Overrides the environment variable ``PAIRING_MAX_ITEMS`` and the default.
    """
    limit = item_limit(max_items)
    if n > limit:
        raise LimitError(
            f"{what} has {n:,} items, over the limit of {limit:,}: their matrix would take "
            f"{_matrix_bytes(int(n))}. To raise the limit, set the environment variable "
            f"{_VARIABLE} or, for a file, pass {option('max_items')}",
            "max_items",
            limit,
        )


def _matrix_bytes(n: int) -> str:
    size = 8 * n * n
    for unit, scale in [("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3)]:
        if size >= 2 * scale:
            return f"{size // scale:,} {unit}"
    return f"{size} bytes"
