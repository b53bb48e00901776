"""A list of names: one a line, one row of them, or one or two columns of a table."""

import re

from pairing._wording import option
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.source import Location, open_source
from pairing.files.tabular import read_sheet
from pairing.files.text.headings import (
    is_label_heading,
    is_names_heading,
    is_number_heading,
    name_columns,
)
from pairing.files.text.labels import column_labels, read_labels
from pairing.files.text.numbers import is_count, is_number
from pairing.files.text.rows import Row, Rows
from pairing.files.text.sheet import MOST_TITLE_ROWS, Sheet
from pairing.limits import check_size

_TITLE = re.compile(r"(?i).*:|.*\b(list|class|roster|group|names|register|attendance)\b.*")


def read_names(location: Location, options: Options, heading: str | None = None) -> list[str]:
    """The names, in the order of the file. ``heading`` picks a column, or two as ``A,B``."""
    source = open_source(location, options)
    sheet = read_sheet(source, options, not_separators=" ")
    if len(sheet.table) > 2 * MOST_TITLE_ROWS:
        check_size(len(sheet.table) - MOST_TITLE_ROWS, f"a part of {sheet.name}", options.max_items)
    if heading is None and len(sheet.table) == 1:
        (row,) = sheet.rows
        return read_labels(sheet, [(row, j) for j, cell in enumerate(row.cells) if cell])
    found = _find_heading(sheet, heading)
    is_prose = sheet.separator == "," and source.text.count(",") == source.text.count(", ")
    if is_prose and (found is None or sheet.table[found[0]].extent == 1):
        # The commas are part of the names, as in "Fir, Ada".
        sheet = read_sheet(source, options, not_separators=" ,")
    if found is None:
        return _bare_names(sheet)
    start, columns = found
    header, body = sheet.table[start], sheet.table[start + 1 :]
    sheet.skip_titles(sheet.rows[:start], len(body) + 1, header.extent)
    notes.info("%s: read the names under %s", sheet.name, listing([*map(header.cell, columns)]))
    for row in body:
        if row.extent > header.width:
            raise sheet.error(row, header.width, "ragged row: it is longer than the header")
    return column_labels(sheet, body, columns)


def _bare_names(sheet: Sheet) -> list[str]:
    rows = sheet.rows
    column = min(row.margin for row in rows)
    if all(is_count(row.cell(column).rstrip(".)")) and row.extent > column + 1 for row in rows):
        column += 1  # The list is numbered.
    for row in rows:
        if row.extent > column + 1:
            advice = f"Pick a column by its heading with {option('id_column')}"
            raise sheet.error(row, column + 1, f"expected one name a row. {advice}")
    names = column_labels(sheet, sheet.table, [column])
    is_set_apart = len(rows) > 2 and rows[1].line - rows[0].line > rows[2].line - rows[1].line
    if is_set_apart or _stands_out(names[0], names[1:]):
        notes.warning(
            "%s, %s: read %s as a name. If it is a title or a heading, delete it",
            *(sheet.name, sheet.place(rows[0]), excerpt(names[0])),
        )
    return names


def _stands_out(first: str, others: list[str]) -> bool:
    """Whether the first line is written unlike every other, or is alone out of order."""

    def traits(name: str) -> list[bool]:
        marks = " " in name, "@" in name, any(map(str.isdigit, name)), bool(_TITLE.fullmatch(name))
        return [name.isupper(), name.islower(), is_number(name), *marks]

    if len(others) < 3:
        return bool(_TITLE.fullmatch(first))
    usual = zip(*map(traits, others[:200]), strict=True)
    if any(own not in seen for own, seen in zip(traits(first), usual, strict=True)):
        return True
    keys = [name.casefold() for name in others]
    return len(keys) > 4 and keys == sorted(keys) and first.casefold() > keys[0]


def _find_heading(sheet: Sheet, wanted: str | None) -> tuple[int, list[int]] | None:
    """The row and the columns of the heading over the names."""
    leading = list(sheet.table[:MOST_TITLE_ROWS])
    if wanted is not None:
        for i, row in enumerate(leading):
            if columns := _columns_named(row, [wanted]) or _columns_named(row, wanted.split(",")):
                return i, columns
        raise sheet.error(leading[0], None, f"there is no column {excerpt(wanted)}")
    for i, row in enumerate(leading):
        columns = name_columns(row, range(min(row.width, 1000))) or []
        for name in "full name", "name", "names":
            columns = columns or _columns_named(row, [name])
        # Further down a list, a word like "Student" is more likely a name than a heading.
        follows_title = i == 1 and (
            row.line > leading[0].line + 1 or _TITLE.fullmatch(leading[0].cell(0))
        )
        may_head = i == 0 or follows_title or row.extent > leading[0].extent
        below = sheet.table[i + 1 : i + 20]
        if not columns and may_head and below:
            columns = _likely_column(row, below)
        if columns:
            return i, columns
    return None


def _columns_named(row: Row, headings: list[str]) -> list[int]:
    cells = [cell.casefold() for cell in row.cells]
    wanted = [heading.strip().casefold() for heading in headings]
    return [cells.index(heading) for heading in wanted] if set(wanted) <= set(cells) else []


def _likely_column(row: Row, below: Rows) -> list[int]:
    """The first column that is headed like names. One of words goes before one of numbers."""
    cells = row.cells[:1000]
    headed = [j for j, cell in enumerate(cells) if is_label_heading(cell) or is_names_heading(cell)]
    if not headed and not any(map(is_number_heading, cells)):
        return []
    words = [j for j in range(len(cells)) if not all(is_number(r.cell(j) or "0") for r in below)]
    distinct = [j for j in words if len({other.cell(j) for other in below}) == len(below)]
    counters = [j for j in range(len(cells)) if is_number_heading(cells[j])]
    best = [j for j in headed if j in distinct] + [j for j in headed if j not in counters]
    return [*best, *distinct, *headed][:1]
