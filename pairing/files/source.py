"""The bytes of an input, from a path or a stream."""

import gzip
import io
import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any, TypeAlias

from pairing.errors import InputError
from pairing.files.formats import npy
from pairing.files.options import Options
from pairing.files.text.decoding import decode

Location: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
Preview: TypeAlias = Callable[[bytes, str], None]

_HEAD = 1 << 21
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Office file",
    b"%PDF-": "a PDF document",
    b"\x80\x04\x95": "a pickle, which could run code when loaded",
    b"\x80\x05\x95": "a pickle, which could run code when loaded",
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


def open_source(location: Location, options: Options, preview: Preview | None = None) -> Source:
    """Read an input whole. Its content decides the format, never its file name.

    ``preview`` gets the start of a long input, and may refuse it before the rest is read.
    """
    if isinstance(location, str | os.PathLike):
        name = os.fsdecode(location)
    elif hasattr(location, "read"):
        name = str(getattr(location, "name", "the input")).replace("<stdin>", "standard input")
    else:
        raise InputError(f"expected a path or an open file, not {type(location).__name__}")
    try:
        if isinstance(location, str | os.PathLike):
            with open(location, "rb") as stream:
                data: bytes | str = _content(stream, name, preview)
        else:
            data = _content(location, name, preview)
        if isinstance(data, str):
            return Source(name, data.lstrip("\ufeff"))
        if data.startswith(_GZIP):
            data = gzip.decompress(data)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', 0) or error}") from None
    if data.startswith((_ZIP, npy.MAGIC)):
        return Source(name, binary=data)
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {what}. Save the table as CSV or xlsx")
    return Source(name, decode(data, name, options.encoding))


def _content(stream: IO[Any], name: str, preview: Preview | None) -> Any:
    """All the bytes or text of a stream, which may be a pipe."""
    head = stream.read(_HEAD)
    start = head.encode(errors="replace") if isinstance(head, str) else head
    if start.startswith(_GZIP):
        start = zlib.decompressobj(wbits=31).decompress(start, _HEAD)
    if preview and max(len(head), len(start)) >= _HEAD and not start.startswith(_ZIP):
        preview(start, name)
    # A terminal would wait for a second end of input.
    has_ended = len(head) < _HEAD and not isinstance(stream, io.RawIOBase)
    return head if has_ended else head + stream.read()
