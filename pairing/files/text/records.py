"""Tables with one record a row: past any titles, with or without a header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pairing._wording import option_name
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing
from pairing.files.text.labels import Roster
from pairing.files.text.numbers import is_count, is_digits, is_number, is_text
from pairing.files.text.rows import Row, Rows, clean
from pairing.files.text.sheet import MOST_TITLE_ROWS, Sheet

_SAMPLE = 40
_USUAL_HEADING = re.compile(r"id|name|label|score|weight|cost|distance|source|target|from|to")


@dataclass(frozen=True)
class Records:
    """A sheet split into its parts.

    Attributes
    ----------
    columns : list of int
        The columns that hold anything.
    numeric : list of int
        Those of them that hold more numbers than words.
    """

    sheet: Sheet
    titles: list[Row]
    header: Row | None
    body: Rows
    columns: list[int]
    numeric: list[int]

    def name(self, column: int) -> str:
        """The heading of a column, or its number if there is no header."""
        return self.header.cell(column) if self.header else str(column + 1)

    def find(self, wanted: str) -> int:
        """The column with this heading, or else this number, counted from 1."""
        wanted = clean(str(wanted))
        names = [self.name(column) for column in self.columns]
        if self.header and names.count(wanted) > 1:
            raise self.sheet.error(self.header, None, f"two columns are named {excerpt(wanted)}")
        if (found := Roster(names).find(wanted)) is not None:
            return self.columns[found]
        if is_digits(wanted) and len(wanted) < 9 and int(wanted) - 1 in self.columns:
            return int(wanted) - 1
        raise InputError(f"{self.sheet.name} has no column {excerpt(wanted)}: {listing(names, 30)}")

    def counts_rows(self, column: int) -> bool:
        """Whether a column goes 0, 1, 2, or 1, 2, 3, or 101, 102, 103."""
        first, last = (self.body[i].cell(column) for i in (0, -1))
        if not (is_count(first) and is_count(last) and (int(first) == 0 or int(first) % 100 == 1)):
            return False
        numbers = range(int(first), int(last) + 1)
        if len(numbers) != len(self.body):
            return False
        cells = zip(self.body.column(column), numbers, strict=True)
        return all(is_count(cell) and int(cell) == number for cell, number in cells)

    def find_joined(self, wanted: str) -> list[int]:
        """One column, or several whose headings are joined by commas."""
        wanted = str(wanted)
        is_heading = any(self.name(j).casefold() == clean(wanted).casefold() for j in self.columns)
        return self.find_all([wanted] if is_heading else wanted.split(","))

    def find_all(self, wanted: Sequence[str]) -> list[int]:
        columns = [self.find(name) for name in wanted]
        if len(set(columns)) < len(columns):
            raise InputError(
                f"{option_name('columns')} names a column twice: {listing(list(map(str, wanted)))}"
            )
        return columns


def split_records(sheet: Sheet, has_header: bool | None = None) -> Records:
    """Find the header: the last row above the data with words in the columns of numbers.

    With ``has_header`` true, a first row of numbers is the header; if false, no row is.
    """
    rows = sheet.table
    leading = list(rows[: MOST_TITLE_ROWS + 2])
    first = next((i for i, row in enumerate(leading) if any(map(is_number, row.cells))), 0)
    numeric = numeric_columns(rows, first)
    if not numeric:
        raise sheet.error(rows[-1], None, "expected numbers in this row and those above it")

    def is_data(row: Row) -> bool:
        return row.extent > numeric[-1] and 2 * _count_numbers(row, numeric) >= len(numeric)

    def can_head(row: Row) -> bool:
        lacks_corner = row.width == rows[-1].width - 1 > 1
        is_wide = row.extent + lacks_corner > numeric[-1]
        return is_wide and any(is_text(row.cell(column)) for column in numeric)

    def is_plain_header(row: Row) -> bool:
        return can_head(row) and _has_usual_heading(row) and not _count_numbers(row, numeric)

    # A title such as "Pairs for 2024" looks like data, unless a header follows it.
    top = next((i for i, row in enumerate(leading[:3]) if is_plain_header(row)), 0)
    start = next((i for i, row in enumerate(leading) if i >= top and is_data(row)), 0)
    headers = [i for i, row in enumerate(leading[:start]) if can_head(row)]
    while len(headers) > 1 and _is_record_below(rows[headers[-1]], rows[headers[-2]]):
        headers.pop()
    if has_header and not headers:
        headers = [start]
    if headers and has_header is not False:
        return records_from(sheet, headers[-1], True, numeric)
    while start and _count_numbers(rows[start - 1], numeric) and rows[start - 1].extent > 1:
        start -= 1  # A record with gaps is not a title.
    return records_from(sheet, start, False, numeric)


def records_from(
    sheet: Sheet, start: int, has_header: bool, numeric: list[int] | None = None
) -> Records:
    """The table that begins at a known row."""
    rows = sheet.table
    titles, body = list(rows[:start]), rows[start + has_header :]
    if not body:
        raise sheet.error(rows[-1], None, "no rows follow the header")
    header = _align_header(rows[start], body) if has_header else None
    _refuse_ragged_rows(sheet, header, body)
    columns = _filled_columns(body)
    if not columns:
        raise InputError(f"{sheet.name} is empty")
    sheet.skip_titles(titles, len(body) + has_header, len(columns))
    numeric = numeric_columns(body) if numeric is None else numeric
    return Records(sheet, titles, header, body, columns, sorted(set(numeric) & set(columns)))


def numeric_columns(rows: Rows, first: int = 0) -> list[int]:
    """The columns that hold more numbers than words, in a sample from the row ``first`` on."""
    balance: Counter[int] = Counter()
    for row in [*rows[first : -1 : 1 + len(rows) // _SAMPLE], rows[-1]]:
        for column, cell in enumerate(row.cells):
            balance[column] += 2 * is_number(cell) - is_text(cell)
    return sorted(column for column, lead in balance.items() if lead > 0)


def _filled_columns(body: Rows) -> list[int]:
    filled = {j for row in body[:3] for j, cell in enumerate(row.cells) if cell}
    if others := [j for j in range(body.widths.max()) if j not in filled]:
        for cells in body.raw_cells(others, "finding columns"):
            count = len(others)
            filled |= {j for k, j in enumerate(others) if clean("".join(cells[k::count]))}
    return sorted(filled)


def _is_record_below(row: Row, above: Row) -> bool:
    """Whether a row of words is rather a faulty record, under a header that is just as good."""
    if row.line != above.line + 1 or row.extent != above.extent:
        return False
    is_complete = all(above.cells[1 : above.extent])
    return is_complete and not _has_usual_heading(row)


def _has_usual_heading(row: Row) -> bool:
    return any(_USUAL_HEADING.fullmatch(cell.lower()) for cell in row.cells)


def _count_numbers(row: Row, columns: Sequence[int]) -> int:
    return sum(is_number(row.cells[column]) for column in columns if column < row.width)


def _align_header(header: Row, body: Rows) -> Row:
    """R writes no heading over the row names."""
    width = header.width + 1
    if body[0].extent == width and (body.extents(np.arange(len(body))) == width).all():
        return Row(header.line, "\t" + header.text)
    return header


def _refuse_ragged_rows(sheet: Sheet, header: Row | None, body: Rows) -> None:
    """A separator too many or too few shifts the cells after it into the wrong columns."""
    widths = body.widths
    width = header.width if header else int(widths[np.bincount(widths)[widths].argmax()])
    is_ragged = (widths < width) & (sheet.separator == " ")
    wide = np.flatnonzero(widths > width)
    is_ragged[wide] = body.extents(wide) > width
    if is_ragged.any():
        row = body[is_ragged.argmax()]
        problem = f"ragged row: it has {row.extent} cells, but the table has {width} columns"
        raise sheet.error(row, min(width, row.width), problem)
