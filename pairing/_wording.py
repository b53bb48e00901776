"""Text for people: options as they would type them, and labels that are safe to show."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IN_SHELL = ContextVar("in_shell", default=False)
_VALUE_IS_FLAG = {"kind"}  # kind="edges" is --edges
# Control characters, line separators, and the marks that change the direction of text.
STEERING = "\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069"
_STEERS = re.compile(f"[{STEERING}]")


def harmless(text: str) -> str:
    """The text with an escape code for each character that a terminal would obey."""
    return _STEERS.sub(lambda found: repr(found[0])[1:-1], text)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Messages that are made inside this block name flags."""
    token = _IN_SHELL.set(True)
    try:
        yield
    finally:
        _IN_SHELL.reset(token)


def in_shell() -> bool:
    return _IN_SHELL.get()


def option_name(keyword: str) -> str:
    """``id_column`` or ``--id-column``, as the subject of a sentence."""
    return "--" + keyword.replace("_", "-") if _IN_SHELL.get() else keyword


def option(keyword: str, value: str | int | None = None) -> str:
    """``labels="top"`` or ``--labels top``, as something to pass."""
    if not _IN_SHELL.get():
        shown = f'"{value}"' if isinstance(value, str) else "" if value is None else value
        return f"{keyword}={shown}"
    if keyword in _VALUE_IS_FLAG:
        return f"--{value}"
    return option_name(keyword) + ("" if value is None else f" {value}")
