"""The journal of an experiment or a tracker: JSON Lines, as docs/journal.md describes them."""

import json
import os
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pairing._inputs.arguments import as_count
from pairing.errors import InputError
from pairing.observation._arrays import Indices
from pairing.observation._locked_file import LockedFile

SEED_BITS = 53  # every JSON reader holds such integers exactly
NO_PAIRS: Indices = np.empty((0, 2), np.intp)
_FORMAT = "pairing-journal"
_VERSION = 1
_SIGNATURE = f'{{"format":"{_FORMAT}"'.encode()
_NEEDED_FIELDS = {
    "ask": ["pairs"],
    "tell": ["total", "pairs"],
    "record": ["total", "pairs"],
    "skip": ["pairs"],
    "correct": ["total"],
    "extend": [],
    "add_items": [],
}


class Header(NamedTuple):
    n: int | None  # a tracker may have no roster
    design: str
    budget: int | None  # a tracker has none
    seed: int
    maximize: bool = True
    forbidden: str | None = None  # a digest

    def __str__(self) -> str:
        text = f"n={self.n}, design={self.design!r}, budget={self.budget}"
        text += ", maximize=False" * (not self.maximize)
        return text + f", forbidden pairs with the digest {self.forbidden}" * bool(self.forbidden)

    def as_record(self) -> dict[str, Any]:
        """Without the optional fields that have their default."""
        defaults = self._field_defaults.items()
        return dict(field for field in self._asdict().items() if field not in defaults)


class Entry(NamedTuple):
    """One operation, named as the method that makes it. Pickles hold these fields in this order."""

    kind: str
    number: int  # the id of a trial, or how many trials or items are added
    pairs: Indices = NO_PAIRS
    total: float = np.nan
    conditions: Any = None
    features: Any = None
    absent: list[int] | None = None
    edited: bool | None = None  # the pairs are not those that were asked for
    spot_check: bool | None = None  # a tracker chose the pairs at random

    def as_record(self) -> dict[str, Any]:
        fields = self._asdict() | {"pairs": self.pairs.tolist()}
        needed = {name: fields[name] for name in _NEEDED_FIELDS[self.kind]}
        more = {name: fields[name] for name in self._fields[4:] if fields[name] is not None}
        # The first releases misread no line, since they refuse any that lacks the field "trial".
        if self.kind in ("ask", "tell") and more.keys() <= {"spot_check"}:
            return {"trial": self.number, "total": None} | needed | more
        return {self.kind: self.number} | needed | more


class Journal:
    """Opens the journal of the experiment `wanted`, or starts it. Read `entries`, then `append`.

    Attributes
    ----------
    header : Header
        As `wanted`, but an existing journal keeps its seed.
    """

    def __init__(self, path: str | os.PathLike[str], wanted: Header) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"journal must be a path, not {type(path).__name__}")
        self.file = LockedFile(Path(path))
        self._lines = self.file.lines()
        self._line_is_open = False  # the last line is whole but for its line break
        try:
            self.header = self._read_header(wanted)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._lines.close()
        self.file.close()

    def entries(self) -> Iterator[tuple[int, Entry]]:
        """Each entry, unchecked, with its line number. A torn last line is passed over."""
        for number, line in enumerate(self._lines, start=2):
            record = _parse(line)
            # A power cut can leave zeros in place of the start of the last write.
            torn = record is None and (not line.endswith(b"\n") or b"\0" in line)
            if torn and next(self._lines, None) is None:
                return
            if line.strip():
                try:
                    entry = _as_entry(record or {})
                except InputError as error:
                    raise self.damaged(number, str(error)) from None
                yield number, entry
            self._accept(line)

    def append(self, entries: Iterable[Entry]) -> None:
        """Return once the entries are on disk."""
        self._write(entry.as_record() for entry in entries)

    def damaged(self, line: int, reason: str) -> InputError:
        """The error for a line that cannot be right."""
        return InputError(f"the journal {self.file.path} is damaged at line {line}: {reason}")

    def _read_header(self, wanted: Header) -> Header:
        path = self.file.path
        line = next(self._lines, b"")
        record = _parse(line)
        if record is None and _is_torn_header(line) and next(self._lines, None) is None:
            self._write([{"format": _FORMAT, "version": _VERSION} | wanted.as_record()])
            return wanted
        if record is None or record.get("format") != _FORMAT:
            raise InputError(f"{path} exists and is not a journal")
        if record.get("version") != _VERSION:
            raise InputError(
                f"the journal {path} has format version {record.get('version')}, "
                f"but this release reads version {_VERSION}"
            )
        needed = [field for field in Header._fields if field not in Header._field_defaults]
        if not record.keys() >= set(needed):
            raise self.damaged(1, f"it needs the fields {', '.join(needed)}")
        found = Header(**{field: record[field] for field in Header._fields if field in record})
        if type(found.seed) is not int or not 0 <= found.seed < 2**SEED_BITS:
            raise self.damaged(1, f"{found.seed!r} is not a seed")
        if found != (header := wanted._replace(seed=found.seed)):
            raise InputError(
                f"the journal {path} belongs to another experiment: it has {found}, not {wanted}. "
                "Repeat the call that started it, whatever trials or items were added since"
            )
        self._accept(line)
        return header

    def _accept(self, line: bytes) -> None:
        self.file.end += len(line)
        self._line_is_open = not line.endswith(b"\n")

    def _write(self, records: Iterable[dict[str, Any]]) -> None:
        text = "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records)
        self.file.append(b"\n" * self._line_is_open + text.encode())
        self._line_is_open = False


def _as_entry(record: dict[str, Any]) -> Entry:
    if record.keys() >= {"trial", "total", "pairs"}:
        kind = "ask" if record["total"] is None else "tell"
        number = as_count(record["trial"], "the number after trial")
        return Entry(
            kind, number, record["pairs"], record["total"], spot_check=record.get("spot_check")
        )
    for kind, needed in _NEEDED_FIELDS.items():
        if record.keys() >= {kind, *needed}:
            fields = {
                name: record[name] for name in (*needed, *Entry._fields[4:]) if name in record
            }
            return Entry(kind, as_count(record[kind], f"the number after {kind}"), **fields)
    raise InputError(
        "it is no JSON object with the fields trial, total, pairs, nor an operation that this "
        "release knows"
    )


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line.removeprefix(BOM_UTF8).decode())
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _is_torn_header(line: bytes) -> bool:
    return not line.endswith(b"\n") and _SIGNATURE.startswith(line[: len(_SIGNATURE)])
