"""Excel workbooks, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.formats.foreign import workbook_part
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.progress import tracked
from pairing.files.text.numbers import UNCALCULATED, is_number
from pairing.files.text.rows import Row, Rows
from pairing.files.text.sheet import Sheet
from pairing.limits import check_bytes

# openpyxl reports this flag as set when it is absent, so it is read from the XML.
_CALCULATE_ON_LOAD = re.compile(rb"""calcPr\b[^<>]*\bfullCalcOnLoad\s*=\s*["'](?:1|true)""")
_LAST_ROW = 1 << 20
_BYTES_PER_CELL = 8


@dataclass(frozen=True)
class _Workbook:
    """A workbook twice: with its formulas, and with their saved values.

    A program that cannot calculate saves 0 for each formula, and asks the spreadsheet to calculate
    on loading. That is ``is_uncalculated``.
    """

    formulas: Any
    values: Any
    is_uncalculated: bool
    options: Options


def read_workbook(data: bytes, name: str, options: Options) -> Sheet:
    """The sheet that ``options`` names, or else the first visible one that holds a table."""
    with _opened(data, name, options) as book:
        sheet, fault = _choose_sheet(book, name)
    if fault:
        raise fault
    return sheet


def read_every_sheet(data: bytes, name: str, options: Options) -> list[Sheet]:
    """The sheets that hold anything."""
    sheets = []
    with _opened(data, name, options) as book:
        for page in book.formulas.worksheets:
            sheet, fault = _read_sheet(book, page.title, f"{name}, sheet {page.title!r}")
            if fault:
                raise fault
            sheets += [sheet] if sheet.table else []
    if not sheets:
        raise InputError(f"{name} is empty")
    return sheets


@contextmanager
def _opened(data: bytes, name: str, options: Options) -> Iterator[_Workbook]:
    try:
        is_uncalculated = bool(_CALCULATE_ON_LOAD.search(_checked_part(data, name, options)))
        with (
            warnings.catch_warnings(action="ignore"),  # They are about styles and extensions.
            _load(data, name, False) as formulas,
            _load(data, name, True) as values,
        ):
            yield _Workbook(formulas, values, is_uncalculated, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}). Save the table as CSV or xlsx"
        ) from None


def _checked_part(data: bytes, name: str, options: Options) -> bytes:
    """workbook.xml, if the archive is a workbook within the limit."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return b""  # openpyxl will say what is wrong.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        part = workbook_part(archive, name)
        # zipfile stops at the size that a member declares.
        check_bytes(sum(member.file_size for member in archive.infolist()), name, options.max_bytes)
    return part


def _load(data: bytes, name: str, values: bool) -> Any:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"reading {name} needs openpyxl: pip install 'pairing-solver[excel]', "
            "or save the sheet as CSV"
        ) from None
    return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values))


def _choose_sheet(book: _Workbook, name: str) -> tuple[Sheet, InputError | None]:
    titles, wanted = [page.title for page in book.formulas.worksheets], book.options.sheet
    if wanted is None:
        candidates = [title for title in titles if book.formulas[title].sheet_state == "visible"]
    else:
        candidates = [title for title in titles if title.casefold() == wanted.casefold()]
        if not candidates:
            raise InputError(f"{name} has no sheet {wanted!r}, only {listing(titles)}")
    filled = []
    for title in candidates:
        full_name = f"{name}, sheet {title!r}" if len(titles) > 1 else name
        sheet, fault = _read_sheet(book, title, full_name)
        if sheet.table:
            filled.append((sheet, fault))
        if sum(row.extent > 1 and any(map(is_number, row.cells)) for row in sheet.table[:50]) > 1:
            filled = [(sheet, fault)]
            break
    if not filled:
        raise InputError(f"{name} is empty")
    if len(candidates) > 1:
        notes.warning("read %s. To read another sheet, pass %s", filled[0][0].name, option("sheet"))
    return filled[0]


def _read_sheet(book: _Workbook, title: str, name: str) -> tuple[Sheet, InputError | None]:
    """The sheet, and the reason to refuse it if it is the one that is wanted."""
    grid: dict[int, list[Any]] = {}
    has_formulas, width, size = False, 0, 0
    for line, cells in _numbered_rows(book.formulas[title]):
        size += len(cells)
        if any(cell.value is not None for cell in cells):
            grid[line] = [cell.value for cell in cells]
            has_formulas = has_formulas or any(cell.data_type == "f" for cell in cells)
            width = max(width, len(cells))
        # A cell far to the right costs the file nothing, but brings all the blanks before it.
        check_bytes(_BYTES_PER_CELL * max(size, width * len(grid)), name, book.options.max_bytes)
    stale = None
    for line, cells in _numbered_rows(book.values[title]) if has_formulas else ():
        for column, cell in enumerate(cells if line in grid else ()):
            written = grid[line][column]
            if book.is_uncalculated and cell.value == 0 and written != 0:
                stale = stale or (Row(line, ""), column, str(getattr(written, "text", written)))
            # A formula without a saved value stays text, so that it is not taken as blank.
            if cell.value is not None or cell.data_type != "n":
                grid[line][column] = cell.value
    decimal = book.options.decimal
    if any(isinstance(v, float) and not v.is_integer() for row in grid.values() for v in row):
        decimal = "."
    rows = [
        Row.of(line, [*map(_as_text, row), *[""] * (width - len(row))])
        for line, row in grid.items()
    ]
    sheet = Sheet(name, Rows.of([row for row in rows if row.extent]), None, decimal)
    if stale is None:
        return sheet, None
    row, column, formula = stale
    return sheet, sheet.error(
        row, column, f"{excerpt(formula)} is saved as 0, but is {UNCALCULATED}"
    )


def _numbered_rows(page: Any) -> Iterator[tuple[int, Any]]:
    total = page.max_row
    page.reset_dimensions()  # Some programs record a wrong size.
    for line, cells in enumerate(tracked(page.iter_rows(), "reading rows", total), start=1):
        if line > _LAST_ROW:
            raise ValueError(f"it has a row beyond {_LAST_ROW:,}")
        yield line, cells


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return "" if value is None else str(value)
