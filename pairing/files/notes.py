"""What a read tells the user: what it guessed or passed over, and how far it has come."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

notes = logging.getLogger("pairing.files")
Part = TypeVar("Part")
_PATIENCE = 0.5  # seconds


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


def tracked(parts: Iterable[Part], step: str, total: int | None = None) -> Iterator[Part]:
    """Yield the parts, which are about equal shares of the work."""
    rest, done = iter(parts), 0
    if getattr(sys.stderr, "isatty", bool)():
        deadline = time.monotonic() + _PATIENCE
        for done, part in enumerate(rest, start=1):  # noqa: B007
            yield part
            if time.monotonic() >= deadline:
                break
        else:
            return
        from tqdm import tqdm

        shape = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}: {elapsed}"
        with tqdm(desc=step, total=total, initial=done, leave=False, bar_format=shape) as bar:
            for part in rest:
                yield part
                bar.update()
    yield from rest


def blocks(count: int, size: int, step: str) -> Iterator[slice]:
    """Slices of up to ``size`` that cover ``count`` things."""
    starts = range(0, count, size)
    return tracked((slice(top, min(top + size, count)) for top in starts), step, len(starts))


def note_reading(name: str, how: str, *options: str, is_plain: bool = False) -> None:
    """The one line on how a file was read. It is plain if the file left nothing to choose."""
    remedy = f". To change that, pass {' or '.join(options)}" if options else ""
    notes.log(logging.DEBUG if is_plain else logging.INFO, "%s: %s%s", name, how, remedy)
