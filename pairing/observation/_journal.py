"""The journal of an experiment: JSON Lines, as docs/journal.md describes them."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pairing._inputs.arguments import as_count
from pairing.errors import InputError
from pairing.observation._arrays import Indices
from pairing.observation._checks import as_pairings, as_total
from pairing.observation._locked_file import LockedFile

SEED_BITS = 53  # every JSON reader holds such integers exactly
_FORMAT = "pairing-journal"
_VERSION = 1
_SIGNATURE = f'{{"format":"{_FORMAT}"'.encode()


class Header(NamedTuple):
    n: int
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
    """A trial that was handed out (`total` is None) or answered."""

    trial: int
    total: float | None
    pairs: Indices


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
        self._file = LockedFile(Path(path))
        self._lines = self._file.lines()
        self._line_is_open = False  # the last line is whole but for its line break
        try:
            self.header = self._read_header(wanted)
        except BaseException:
            self.close()
            raise

    @property
    def closed(self) -> bool:
        return self._file.closed

    def close(self) -> None:
        self._lines.close()
        self._file.close()

    def entries(self) -> Iterator[tuple[int, Entry]]:
        """Each entry with its line number. A last line that a crash has torn is passed over."""
        for number, line in enumerate(self._lines, start=2):
            record = _parse(line)
            # A power cut can leave zeros in place of the start of the last write.
            torn = record is None and (not line.endswith(b"\n") or b"\0" in line)
            if torn and next(self._lines, None) is None:
                return
            if line.strip():
                try:
                    entry = self._as_entry(record)
                except InputError as error:
                    raise self.damaged(number, str(error)) from None
                yield number, entry
            self._accept(line)

    def append(self, entries: Iterable[Entry]) -> None:
        """Return once the entries are on disk."""
        self._write(entry._asdict() | {"pairs": entry.pairs.tolist()} for entry in entries)

    def damaged(self, line: int, reason: str) -> InputError:
        """The error for a line that cannot be right."""
        return InputError(f"the journal {self._file.path} is damaged at line {line}: {reason}")

    def _read_header(self, wanted: Header) -> Header:
        path = self._file.path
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
                f"the journal {path} belongs to another experiment: it has {found}, not {wanted}"
            )
        self._accept(line)
        return header

    def _as_entry(self, record: dict[str, Any] | None) -> Entry:
        if record is None or not record.keys() >= set(Entry._fields):
            raise InputError(f"it is no JSON object with the fields {', '.join(Entry._fields)}")
        trial = as_count(record["trial"], "trial")
        if self.header.budget is not None and trial >= self.header.budget:
            raise InputError(f"trial {trial} is beyond the budget")
        total = None if record["total"] is None else as_total(record["total"], trial)
        return Entry(trial, total, as_pairings([record["pairs"]], self.header.n)[0][0])

    def _accept(self, line: bytes) -> None:
        self._file.end += len(line)
        self._line_is_open = not line.endswith(b"\n")

    def _write(self, records: Iterable[dict[str, Any]]) -> None:
        text = "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records)
        self._file.append(b"\n" * self._line_is_open + text.encode())
        self._line_is_open = False


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _is_torn_header(line: bytes) -> bool:
    return not line.endswith(b"\n") and _SIGNATURE.startswith(line[: len(_SIGNATURE)])
