"""Writing CSV that is safe to open in a spreadsheet, and files that are never half written."""

import io
import os
import re
import secrets
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pairing.errors import InputError
from pairing.files.text.labels import escape

# Any mark that a reader could take for the separator, a quote or the start of a comment.
_NEEDS_QUOTES = re.compile(r'[,;|"]|^[#`]')
_SHEET_ROWS = 2**20


def label_cell(label: str) -> str:
    """A label as a CSV cell."""
    cell = escape(label)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def number_cell(value: float | None) -> str:
    """The shortest text that reads back as the same number."""
    if isinstance(value, int):
        return str(value)
    return "" if value is None else repr(float(value) + 0.0).removesuffix(".0")


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    return "".join(",".join(cells) + "\n" for cells in rows)


def csv_bytes(text: str) -> bytes:
    """UTF-8, marked as such if it matters: Excel otherwise assumes the local code page."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def spreadsheet_library() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            "writing xlsx needs openpyxl: pip install 'pairing-solver[excel]', or write CSV"
        ) from None
    return openpyxl


def workbook_bytes(rows: Iterable[Iterable[str | float | None]]) -> bytes:
    """One sheet, in which no text is a formula."""
    book, stream = spreadsheet_library().Workbook(), io.BytesIO()
    for i, row in enumerate(rows, start=1):
        if i > _SHEET_ROWS:
            raise InputError(f"a sheet holds only {_SHEET_ROWS:,} rows. Write CSV instead")
        for j, value in enumerate(row, start=1):
            if isinstance(value, str) and value:
                # Readers take off an apostrophe that could be a guard against a formula.
                text = escape(value) if value.startswith("'") else value
                book.active.cell(i, j, text).data_type = "s"
            elif value not in ("", None):
                book.active.cell(i, j, value)
    book.save(stream)
    return stream.getvalue()


def write_atomically(path: Path, data: bytes) -> None:
    """Afterwards the file holds either all of ``data`` or what it held before."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A device or a pipe must not be replaced.
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".pairing-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
