"""Turn internal objects into dicts, lists and arrays for a pickle, and back.

A pickle that named an internal class would tie it to its module for ever. Plain state goes by the
names of the marked classes and of their attributes, and carries a version. Whoever changes one of
those must raise `VERSION`, and upgrade the older state in `_migrations`.
"""

from collections import deque
from functools import cached_property
from typing import Any, TypeVar

from pairing.errors import InputError

VERSION = 1
_Class = TypeVar("_Class", bound=type)
_STORED: dict[str, type] = {}


def stored(cls: _Class) -> _Class:
    """Marks a class whose attributes are its state. Cached properties are left out."""
    _STORED[cls.__name__] = cls
    return cls


def to_plain(root: Any) -> dict[str, Any]:
    done: dict[int, Any] = {}  # what is shared stays shared

    def plain(value: Any) -> Any:
        if isinstance(value, deque):
            return {"kind": "deque", "items": plain(list(value)), "most": value.maxlen}
        if isinstance(value, list | tuple):
            return type(value)(map(plain, value))
        if isinstance(value, dict):
            return {"kind": "dict", "items": plain(list(value.items()))}
        if (cls := type(value)) is not _STORED.get(cls.__name__):
            return value
        if id(value) not in done:
            names = [k for k in vars(value) if not isinstance(getattr(cls, k, 0), cached_property)]
            done[id(value)] = {"kind": cls.__name__} | {k: plain(vars(value)[k]) for k in names}
        return done[id(value)]

    return {"version": VERSION, "state": plain(root)}


def from_plain(saved: dict[str, Any]) -> Any:
    check_version(saved)
    done: dict[int, Any] = {}

    def built(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return type(value)(map(built, value))
        if not isinstance(value, dict):
            return value
        if value["kind"] == "deque":
            return deque(built(value["items"]), value["most"])
        if value["kind"] == "dict":
            return dict(built(value["items"]))
        if id(value) not in done:
            fields = {name: built(field) for name, field in value.items() if name != "kind"}
            done[id(value)] = assembled(_STORED[value["kind"]], fields)
        return done[id(value)]

    return built(saved["state"])


def assembled(cls: type, fields: dict[str, Any]) -> Any:
    """An object with these attributes, whose constructor is not called."""
    made: Any = object.__new__(cls)
    vars(made).update(fields)
    return made


def check_version(saved: dict[str, Any]) -> None:
    if saved["version"] != VERSION:
        raise InputError(f"this pickle has version {saved['version']}, and needs a later release")
