"""A progress bar for each step of a read that turns out to be long, if a terminal can show it."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Part = TypeVar("Part")

_PATIENCE = 0.5  # seconds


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
