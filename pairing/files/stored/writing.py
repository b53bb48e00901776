"""Writing CSV that is safe to open in a spreadsheet, and files that are never half written."""

import io
import os
import re
import secrets
import signal
import stat
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pairing.errors import InputError
from pairing.files.text.labels import escape

# Any mark that a reader could take for the separator, a quote or the start of a comment.
_NEEDS_QUOTES = re.compile(r'[,;|"]|^[#`]')
# What XML cannot hold, and what would pass for the workbook's way of writing that.
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SHEET_ROWS, _WIDEST_COLUMN = 2**20, 60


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


def workbook_bytes(rows: Iterable[Iterable[str | float | None]], title: str = "Pairs") -> bytes:
    """One sheet whose first row is its header. No text is a formula, and every column fits."""
    library, stream = spreadsheet_library(), io.BytesIO()
    book = library.Workbook()
    page, widths = book.active, dict[str, int]()
    page.title, page.freeze_panes, page.print_title_rows = title, "A2", "1:1"
    for i, row in enumerate(rows, start=1):
        if i > _SHEET_ROWS:
            raise InputError(f"a sheet holds only {_SHEET_ROWS:,} rows. Write CSV instead")
        for j, value in enumerate(row, start=1):
            if value in ("", None):
                continue
            if isinstance(value, str):
                # Readers take off an apostrophe that could be a guard against a formula.
                text = escape(value) if value.startswith("'") else value
                cell = page.cell(i, j, _NOT_XML.sub(lambda c: f"_x{ord(c[0]):04X}_", text))
                cell.data_type = "s"
            else:
                cell = page.cell(i, j, value)
            if i == 1:
                cell.font = library.styles.Font(bold=True)
            width = display_width(value) if isinstance(value, str) else min(len(str(value)), 12)
            widths[cell.column_letter] = max(widths.get(cell.column_letter, 0), width)
    for letter, width in widths.items():
        page.column_dimensions[letter].width = min(max(width + 3, 8), _WIDEST_COLUMN)
    book.save(stream)
    return stream.getvalue()


def display_width(text: str) -> int:
    visible = [c for c in text if not unicodedata.combining(c)]
    return len(visible) + sum(unicodedata.east_asian_width(c) in "WF" for c in visible)


def write_atomically(path: Path, data: bytes) -> None:
    """Afterwards the file holds either all of ``data`` or what it held before."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A device or a pipe must not be replaced.
        else:
            with _unbroken():
                _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def _unbroken() -> Iterator[None]:
    """Put off a request to end the process, which would leave the draft behind."""
    names = ["SIGTERM", "SIGHUP"] if threading.current_thread() is threading.main_thread() else []
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    received: list[int] = []
    for number in numbers:
        signal.signal(number, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        for number in received:
            signal.raise_signal(number)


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
