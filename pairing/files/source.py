"""The bytes of an input, from a path or a stream. Formats that are not read are refused by name."""

import gzip
import io
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count
from typing import IO, Any, TypeAlias

from pairing.errors import InputError
from pairing.files.formats import npy
from pairing.files.notes import tracked
from pairing.files.options import Options
from pairing.files.text.decoding import decode
from pairing.limits import DEFAULT_MAX_EDGES, check_bytes, edge_limit, over_limit

Location: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
Preview: TypeAlias = Callable[[bytes, str], None]
_CHUNK = 1 << 21
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_BINARY = (_ZIP, npy.MAGIC)
_SPARE_LINES = 1000  # for headers and comments
_SAVE = "Save the table as CSV or xlsx"
_UNPACK = "Unpack it first, or compress it with gzip"
# What the file starts with, what it is, and what to do.
_FOREIGN_BYTES = [
    (rb"\xd0\xcf\x11\xe0", "an old (.xls) or password-protected Office file", _SAVE),
    (rb"%PDF-", "a PDF document", _SAVE),
    (rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c\]}(]", "a pickle, which could run code", _SAVE),
    (rb"PAR1[\x00-\x08\x15]", "a Parquet file", _SAVE),
    (rb"(?:ARROW1|FEA1)\x00", "an Arrow (Feather) file", _SAVE),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB (.mat) file", _SAVE),
    (rb"\x89HDF", "an HDF5 file", _SAVE),
    (rb"SQLite format 3\x00", "an SQLite database", _SAVE),
    (rb"(?:RDX\d\n)?X\n\x00\x00", "an R data file (.rds or .RData)", _SAVE),
    (rb"\$FL[23]@", "an SPSS file", _SAVE),
    (rb"<stata_dta>", "a Stata file", _SAVE),
    (rb"\x89PNG|\xff\xd8\xff", "an image", _SAVE),
    (rb"BZh\d1AY&SY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or rar archive", _UNPACK),
    (rb"(?s).{257}ustar(?:\x00|  \x00)", "a tar archive", _UNPACK),
]
_FOREIGN_TEXT = [
    (r'\{\s*["}]|\[\s*(?:[\[{"]|-?[\d.]+\s*,)', "JSON, or a list in brackets"),
    (r"(?s)(?=<).{0,500}<graphml", "GraphML"),
    (r"(?s)(?=<).{0,500}<gexf", "GEXF"),
    (r"(?i)<(?:!doctype html|html|table)\b", "an HTML page"),
    (r"<\?xml", "XML"),
    (r"\{\\rtf", "rich text (RTF)"),
    (r"(?:Creator .*\s+)?graph\s+\[", "a GML graph"),
    (r"(?:strict )?(?:di)?graph\b[^\n{]{0,80}\{", "a Graphviz (DOT) graph"),
    (r"(?i)\*(?:vertices \d|network )", "a Pajek network"),
    (r"#NEXUS", "a NEXUS file"),
]
_MEMBERS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers document",
    "content.xml": "an OpenDocument file (.ods)",
}


@dataclass(frozen=True)
class Source:
    """An input by name: ``text`` if it is text, else its ``binary`` content (npy or zip)."""

    name: str
    text: str = ""
    binary: bytes = b""

    @property
    def is_workbook(self) -> bool:
        return self.binary.startswith(_ZIP)


def open_source(
    location: Location | Source, options: Options, preview: Preview | None = None
) -> Source:
    """Read an input whole. Its content decides the format, never its file name.

    ``preview`` gets the start of a long input, and may refuse it before the rest is read.
    """
    if isinstance(location, Source):
        return location
    if isinstance(location, str | os.PathLike):
        name = os.fsdecode(location)
    elif hasattr(location, "read"):
        name = str(getattr(location, "name", "the input")).replace("<stdin>", "standard input")
    else:
        raise InputError(f"expected a path or an open file, not {type(location).__name__}")
    try:
        if isinstance(location, str | os.PathLike):
            with open(location, "rb") as stream:
                data = _content(stream, name, options, preview)
        else:
            data = _content(location, name, options, preview)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', 0) or error}") from None
    if isinstance(data, str):
        return Source(name, data.lstrip("\ufeff"))
    if data.startswith(_BINARY):
        return Source(name, binary=data)
    return Source(name, decode(data, name, options.encoding))


def _content(stream: IO[Any], name: str, options: Options, preview: Preview | None) -> bytes | str:
    """All the bytes or text of a stream, which may be a pipe, and unpacked if it is gzipped."""
    size = _size_on_disk(stream)
    chunks = _chunks(stream)
    head = next(chunks)
    is_packed = isinstance(head, bytes) and head.startswith(_GZIP)
    if is_packed:
        chunks = _chunks(gzip.GzipFile(fileobj=_Rejoined(chain([head], chunks))))
        head = next(chunks)
    start = head.encode(errors="replace") if isinstance(head, str) else head
    refuse_foreign_bytes(start, name)
    if preview and len(head) >= _CHUNK and not start.startswith(_ZIP):
        preview(start, name)

    parts, length, lines = [], 0, 0
    most_lines = max(edge_limit(options.max_edges), DEFAULT_MAX_EDGES)
    line_ends = "\n\r" if isinstance(head, str) else [b"\n", b"\r"]
    total = -(-size // _CHUNK) if size and not is_packed else None
    for chunk in tracked(chain([head], chunks), "unpacking" if is_packed else "reading", total):
        parts.append(chunk)
        length += len(chunk)
        if is_packed or size is None:
            check_bytes(length, name, options.max_bytes)
        if not start.startswith(_BINARY):
            lines += max(chunk.count(end) if end in chunk else 0 for end in line_ends)
        if lines > most_lines + _SPARE_LINES:
            fact = f"{name} has more lines than the limit of {most_lines:,} edges"
            raise over_limit(fact, "max_edges", most_lines)
    content: bytes | str = head[:0].join(parts)
    return content


def _chunks(stream: Any) -> Iterator[Any]:
    """At least one, which is empty if the stream is."""
    for number in count():
        chunk = stream.read(_CHUNK)
        while isinstance(stream, io.RawIOBase) and len(chunk) < _CHUNK:
            if not (more := stream.read(_CHUNK - len(chunk))):
                break
            chunk += more
        yield chunk
        # After a short input, a terminal would wait for a second end of it.
        if not chunk or (number == 0 and len(chunk) < _CHUNK):
            return


def _size_on_disk(stream: IO[Any]) -> int | None:
    """None for a pipe or a device, which may never end, and for a stream that may unpack."""
    if isinstance(stream, io.BytesIO | io.StringIO):
        return 0  # It is in memory already.
    if isinstance(getattr(stream, "buffer", stream), io.BufferedReader | io.FileIO):
        with suppress(OSError, AttributeError):
            status = os.fstat(stream.fileno())
            return status.st_size if stat.S_ISREG(status.st_mode) else None
    return None


class _Rejoined(io.RawIOBase):
    """Chunks as a stream again, since a pipe cannot go back to its start."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._current = chunks, io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if not (data := self._current.read(size)):
            self._current = io.BytesIO(next(self._chunks, b""))
            data = self._current.read(size)
        return data


def refuse_foreign_bytes(start: bytes, name: str) -> None:
    for pattern, what, advice in _FOREIGN_BYTES:
        if re.match(pattern, start):
            raise InputError(f"{name} is {what}. That format is not read. {advice}")


def refuse_foreign_text(text: str, name: str) -> None:
    start = text[:4096].lstrip()
    for pattern, what in _FOREIGN_TEXT:
        if re.match(pattern, start):
            raise InputError(f"{name} is {what}. That format is not read. {_SAVE}")


def refuse_foreign_archive(members: list[str], name: str) -> None:
    what = next((what for member, what in _MEMBERS.items() if member in members), None)
    advice = _SAVE
    if what is None and "[Content_Types].xml" not in members:
        what, advice = "a zip archive", _UNPACK
        if members and all(member.endswith(".npy") for member in members):
            what, advice = "an npz archive", "Save the one array with numpy.save"
    if what is not None:
        raise InputError(f"{name} is {what}. That format is not read. {advice}")
