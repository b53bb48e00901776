"""Excel workbooks, through openpyxl."""

import datetime
import io
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from pairing.errors import InputError
from pairing.files.notes import listing, notes
from pairing.files.options import Options
from pairing.files.text.numbers import is_number
from pairing.files.text.sheet import Row, Sheet


def read_workbook(data: bytes, name: str, options: Options) -> Sheet:
    """The sheet that ``options`` names, or else the first visible one that holds a table."""
    with _opened(data, name) as (formulas, values):
        return _choose_sheet(formulas, values, name, options)


def read_every_sheet(data: bytes, name: str) -> list[Sheet]:
    """The sheets that hold anything."""
    with _opened(data, name) as (formulas, values):
        sheets = [
            _read_sheet(page, values[page.title], f"{name}, sheet {page.title!r}", None)
            for page in formulas.worksheets
        ]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{name} is empty")
    return [sheet for sheet in sheets if sheet.rows]


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[tuple[Any, Any]]:
    """The workbook twice: with its formulas, and with their saved values."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"reading {name} needs openpyxl: pip install 'pairing-solver[excel]', "
            "or save the sheet as CSV"
        ) from None

    def workbook(values: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values))

    try:
        with warnings.catch_warnings(), workbook(False) as formulas, workbook(True) as values:
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            yield formulas, values
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}). Save the table as CSV or xlsx"
        ) from None


def _choose_sheet(formulas: Any, values: Any, name: str, options: Options) -> Sheet:
    titles = [page.title for page in formulas.worksheets]
    if options.sheet is None:
        candidates = [title for title in titles if formulas[title].sheet_state == "visible"]
    else:
        candidates = [title for title in titles if title.casefold() == options.sheet.casefold()]
        if not candidates:
            raise InputError(f"{name} has no sheet {options.sheet!r}, only {listing(titles)}")
    filled = []
    for title in candidates:
        full_name = f"{name}, sheet {title!r}" if len(titles) > 1 else name
        sheet = _read_sheet(formulas[title], values[title], full_name, options.decimal)
        if sheet.rows:
            filled.append(sheet)
        if sum(row.extent > 1 and any(map(is_number, row.cells)) for row in sheet.rows[:50]) > 1:
            filled = [sheet]
            break
    if not filled:
        raise InputError(f"{name} is empty")
    if len(candidates) > 1:
        notes.warning("read %s. To read another sheet, pass --sheet", filled[0].name)
    return filled[0]


def _read_sheet(formulas: Any, values: Any, name: str, decimal: str | None) -> Sheet:
    formulas.reset_dimensions()  # Some programs record a wrong size.
    grid: dict[int, list[Any]] = {}
    has_formulas = False
    for line, cells in enumerate(formulas.iter_rows(), start=1):
        if any(cell.value is not None for cell in cells):
            grid[line] = [cell.value for cell in cells]
            has_formulas = has_formulas or any(cell.data_type == "f" for cell in cells)
    if has_formulas:
        values.reset_dimensions()
        for line, cells in enumerate(values.iter_rows(), start=1):
            for column, cell in enumerate(cells if line in grid else ()):
                # A formula that was never calculated stays text, so that it is not taken as blank.
                if cell.value is not None or cell.data_type != "n":
                    grid[line][column] = cell.value
    if any(isinstance(v, float) and not v.is_integer() for row in grid.values() for v in row):
        decimal = "."
    width = max(map(len, grid.values()), default=0)
    rows = [
        Row.of(line, [*map(_as_text, row), *[""] * (width - len(row))])
        for line, row in grid.items()
    ]
    return Sheet(name, [row for row in rows if row.extent], None, decimal)


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return "" if value is None else str(value)
