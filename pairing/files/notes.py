"""Where the readers say what they guessed or passed over, so that no guess is silent."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

notes = logging.getLogger("pairing.files")


@contextmanager
def muted() -> Iterator[None]:
    """For reading a file a second time, which would say everything twice."""
    was_disabled, notes.disabled = notes.disabled, True
    try:
        yield
    finally:
        notes.disabled = was_disabled


def excerpt(text: str, length: int = 40) -> str:
    """Text from a file, quoted and short enough for a message."""
    return repr(text if len(text) <= length else text[: length - 3] + "...")


def listing(names: Sequence[str], most: int = 8) -> str:
    """The first few names, for a message."""
    shown = ", ".join(excerpt(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
