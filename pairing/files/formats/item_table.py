"""A table with a row about each item: its team or site, and whatever else is to be written back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.source import Location, open_source
from pairing.files.tabular import read_sheet
from pairing.files.text.headings import is_label_heading, is_number_heading, name_columns
from pairing.files.text.labels import Roster, column_labels, loose, unescape
from pairing.files.text.numbers import is_number
from pairing.files.text.records import Records, numeric_columns, records_from
from pairing.files.text.rows import Row, Rows
from pairing.files.text.sheet import MOST_TITLE_ROWS, Sheet
from pairing.result import Indices

_SAMPLE = 200  # rows


@dataclass(frozen=True, eq=False)
class ItemTable:
    records: Records
    rows: Indices  # of each item; other rows are about nobody who takes part

    def groups(self, headings: Sequence[str]) -> list[str | None]:
        """Each item's cells in these columns as one name, or None if all are blank.

        Letter case and the spelling of a number do not matter.
        """
        records, parts = self.records, []
        if records.header is None and not all(map(str.isdecimal, ",".join(headings).split(","))):
            raise InputError(
                f"{records.sheet.name} has no column {listing(headings)}: it has no headings"
            )
        for column in (c for heading in headings for c in records.find_joined(heading)):
            cells, first = records.body.column(column), dict[str, str]()
            spelling = {cell: first.setdefault(loose(cell), cell) for cell in dict.fromkeys(cells)}
            for cell in (cell for cell, kept in spelling.items() if cell != kept):
                notes.info(
                    "%s: read %s as %s", records.sheet.name, *map(excerpt, (cell, spelling[cell]))
                )
            parts.append([spelling[cells[row]] for row in self.rows.tolist()])
        return [", ".join(cells) if any(cells) else None for cells in zip(*parts, strict=True)]


def holds_only_names(location: Location, options: Options, headings: Sequence[str]) -> bool:
    """Whether a file has no numbers but those that name the items, or under these headings."""
    source = open_source(location, options)
    if source.binary and not source.is_workbook:
        return False
    sheet = read_sheet(source, options, not_separators=" ")
    sample = sheet.table[-_SAMPLE:]
    if all(row.extent - row.margin == 1 for row in sample):
        counts = [sum(map(is_number, row.cell(row.margin).split())) for row in sample]
        return 2 * sum(count > 1 for count in counts) < len(sample)
    if len(sheet.table) == 1:
        return True
    asked = {
        part.strip().casefold() for heading in headings for part in [heading, *heading.split(",")]
    }

    def is_explained(column: int) -> bool:
        cells = [row.cell(column) for row in sheet.table[:MOST_TITLE_ROWS]]
        is_list_number = not column and all(cell.endswith((".", ")")) for cell in cells)
        return is_list_number or any(
            is_label_heading(cell) or is_number_heading(cell) or cell.casefold() in asked
            for cell in cells
        )

    return all(map(is_explained, numeric_columns(sheet.table)))


def read_item_table(
    location: Location, roster: Roster, options: Options, id_column: str | None
) -> ItemTable:
    """The items are known, so they show which column names them, and where the header is."""
    sheet = read_sheet(open_source(location, options), options, not_separators=" ")
    start, has_header = _start(sheet, roster)
    records = records_from(sheet, start, has_header)
    naming = _naming(records, roster) if id_column is None else records.find_joined(id_column)
    rows, others = np.full(len(roster.labels), -1), []
    for row, label in enumerate(column_labels(sheet, records.body, naming)):
        item = roster.find(label)
        if item is None or (label not in roster.exact and rows[item] >= 0):
            others.append(label)
        else:
            rows[item] = row
    if absent := [roster.labels[item] for item in np.flatnonzero(rows < 0).tolist()]:
        advice = f". Name the column of labels with {option('id_column')}" * bool(rows.max() < 0)
        raise InputError(f"{sheet.name} has no row for {listing(absent)}{advice}")
    if others:
        notes.warning("%s: not among the items, so left out: %s", sheet.name, listing(others))
    return ItemTable(records, rows)


def _start(sheet: Sheet, roster: Roster) -> tuple[int, bool]:
    """The first row that is as wide as the table. It is the header unless it names an item."""
    leading = list(sheet.table[:MOST_TITLE_ROWS])
    widest = max(map(_filled, leading))
    start = next(i for i, row in enumerate(leading) if 2 * _filled(row) > widest)
    if widest == 1:  # a bare list, perhaps under a title and a heading
        first = next((i for i, row in enumerate(leading) if _names_item(row, roster)), 0)
        return max(first - 1, 0), first > 0
    return start, not _names_item(leading[start], roster)


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _names_item(row: Row, roster: Roster) -> bool:
    return any(unescape(cell) in roster.exact for cell in row.cells)


def _naming(records: Records, roster: Roster) -> list[int]:
    """The column, or the two, that name the most items."""
    choices = [[column] for column in records.columns]
    if records.header and (both := name_columns(records.header, records.columns)):
        choices.insert(0, both)
    sample: Rows = records.body[:_SAMPLE]

    def named(columns: list[int]) -> tuple[int, bool]:
        labels = (unescape(" ".join(filter(None, map(row.cell, columns)))) for row in sample)
        return len(set(map(roster.find, labels)) - {None}), is_label_heading(
            records.name(columns[0])
        )

    return max(choices, key=named)
