"""Tables with a row about each item: a list of names, or what is known about given items."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, muted, note_reading, notes
from pairing.files.options import Options
from pairing.files.roles import (
    Role,
    given_and_family,
    heads_items,
    is_allowance_heading,
    is_count_heading,
    is_label_heading,
    is_number_heading,
    is_own_name_heading,
)
from pairing.files.source import Location, Source, open_source
from pairing.files.surroundings import is_list, is_title, set_aside
from pairing.files.table import (
    Records,
    find_table,
    headed,
    numeric_columns,
    read_sheet,
)
from pairing.files.text.labels import Roster, column_labels, gist, read_labels, unescape
from pairing.files.text.numbers import is_count, is_number, parse_columns
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Rows, clean
from pairing.limits import check_size
from pairing.result import Indices

_SAMPLE = 200  # rows
_MOST_NAME_COLUMN = 50  # names are not sought further to the right


@dataclass(frozen=True, eq=False)
class ItemTable:
    records: Records
    rows: Indices  # of each item, or -1; other rows are about nobody who takes part
    naming: Sequence[int] = ()  # the columns with the names

    def groups(self, headings: Sequence[str]) -> list[str | None]:
        """Each item's cells in these columns as one name, or None if all are blank.

        Letter case, a last full stop and the spelling of a number do not matter.
        """
        records, parts = self.records, []
        if records.header is None and not all(map(str.isdecimal, ",".join(headings).split(","))):
            raise InputError(
                f"{records.sheet.name} has no column {listing(headings)}: it has no headings"
            )
        for column in (c for heading in headings for c in records.find_joined(heading)):
            cells, first = records.body.column(column), dict[str, str]()
            spelling = {cell: first.setdefault(gist(cell), cell) for cell in dict.fromkeys(cells)}
            for cell in (cell for cell, kept in spelling.items() if cell != kept):
                notes.info(
                    "%s: read %s as %s", records.sheet.name, *map(excerpt, (cell, spelling[cell]))
                )
            parts.append([spelling[cells[row]] if row >= 0 else "" for row in self.rows.tolist()])
        return [", ".join(cells) if any(cells) else None for cells in zip(*parts, strict=True)]

    def meets(self, conditions: Sequence[str]) -> NDArray[np.bool_]:
        """Whether each item has, in every column of ``COLUMN=VALUE``, one of the values given.

        An item without a row is not asked.
        """
        wanted: dict[int, list[str]] = {}
        for heading, _, value in (condition.rpartition("=") for condition in conditions):
            wanted.setdefault(self.records.find(heading.strip()), []).append(clean(value))
        is_met = np.ones(len(self.records.body), bool)
        for column, values in wanted.items():
            cells = [unescape(cell) for cell in self.records.body.column(column)]
            found, gists = np.array([*map(gist, cells)], object), [*map(gist, values)]
            if lacking := [value for value in values if gist(value) not in found]:
                problem = (
                    f"{self.records.sheet.name}: no row has {listing(lacking)} under "
                    f"{excerpt(self.records.name(column))}, only {listing([*dict.fromkeys(cells)])}"
                )
                if len(lacking) == len(values):
                    raise InputError(problem)
                notes.warning("%s", problem)
            is_met &= np.isin(found, gists)
        return np.asarray(is_met[self.rows] | (self.rows < 0))

    def among(self, items: Indices) -> "ItemTable":
        """The table without the other items' rows."""
        others, body = np.setdiff1d(self.rows, [*self.rows[items], -1]), self.records.body
        kept = np.delete(np.arange(len(body)), others)
        records = replace(self.records, body=Rows.of([body[row] for row in kept]))
        rows = np.where(self.rows[items] < 0, -1, kept.searchsorted(self.rows[items]))
        return ItemTable(records, rows, self.naming)

    def features(self, without: Sequence[str] = ()) -> dict[str, NDArray[Any]]:
        """The numbers, ticks and categories by heading, with a finite value for each item."""
        records, sheet = self.records, self.records.sheet
        taken = [*self.naming, *(j for heading in without for j in records.find_joined(heading))]
        rows = [records.body[i] for i in self.rows.tolist()]
        features: dict[str, NDArray[Any]] = {}
        for j in (column for column in records.columns if column not in taken):
            if records.role(j) in (Role.EMAIL, Role.REMARK):
                continue
            values = records.values(j, rows).values
            cells = np.array(values, object) if isinstance(values, list) else values
            is_lacking = cells == "" if isinstance(values, list) else ~np.isfinite(values)
            if is_lacking.any():
                problem = "every item needs a finite value in each column"
                raise sheet.error(rows[is_lacking.argmax()], j, problem)
            heading = records.name(j)
            features[f"column {j + 1}" if heading in ("", *features) else heading] = cells
        if features:
            notes.info("%s: the features are %s", sheet.name, listing(list(features)))
        return features


def read_roster(
    location: Location | Source, options: Options, heading: str | None = None
) -> tuple[list[str], ItemTable | None]:
    """The names in the order of the file, and their rows. ``heading`` picks a column, or two."""
    source = open_source(location, options)
    sheet = read_sheet(source, options, not_separators=" ")
    if len(sheet.rows) > 2 * MOST_TITLE_ROWS:
        fewest = len(sheet.rows) - MOST_TITLE_ROWS
        check_size(fewest, f"a part of {sheet.name}", options.max_items, dense=False)
    if heading is None and len(sheet.rows) == 1 and find_names_header(sheet.rows) is None:
        (row,) = sheet.rows
        return read_labels(sheet, [(row, j) for j, cell in enumerate(row.cells) if cell]), None

    def find_header(rows: Rows) -> int | None:
        asked = headed(*filter(None, [heading]), *options.group_columns)(rows)
        return find_names_header(rows) if asked is None else asked

    top = find_header(sheet.rows)
    is_prose = sheet.separator == "," and source.text.count(",") == source.text.count(", ")
    if is_prose and (top is None or sheet.rows[top].extent == 1):
        # The commas are part of the names, as in "Fir, Ada".
        sheet = read_sheet(source, options, not_separators=" ,")
    records = find_table(sheet, find_header, has_scores=False)
    naming = records.find_joined(heading) if heading else _naming_of_list(records, top is not None)
    names = column_labels(sheet, records.body, naming)
    if records.header:
        how = f"read {len(names):,} names under {records.names(naming)}"
        note_reading(sheet.name, how, option("id_column"))
    else:
        note_reading(sheet.name, f"read a list of {len(names):,} names", is_plain=True)
    return names, ItemTable(records, np.arange(len(names)), naming)


def read_names(location: Location, options: Options, heading: str | None = None) -> list[str]:
    return read_roster(location, options, heading)[0]


def _naming_of_list(records: Records, is_header_known: bool) -> list[int]:
    columns = records.columns
    if is_header_known and (naming := records.naming(takes_ids=False)):
        return naming
    is_numbered = all(is_count(cell.rstrip(".)")) for cell in records.body.column(columns[0]))
    columns = columns[is_numbered and len(columns) > 1 :]
    columns = columns[:1] + [j for j in columns[1:] if records.role(j) is not Role.EMAIL]
    if len(columns) > 1:
        row = next(row for row in records.body if row.cell(columns[1]))
        advice = f"Pick a column by its heading with {option('id_column')}"
        raise records.sheet.error(row, columns[1], f"expected one name a row. {advice}")
    return columns


def find_names_header(rows: Rows) -> int | None:
    leading = list(rows[:MOST_TITLE_ROWS])
    for i, row in enumerate(leading):
        cells, first = row.cells[:1000], leading[0]
        if given_and_family(row, range(len(cells))) or any(map(is_own_name_heading, cells)):
            return i
    for i, row in enumerate(leading[: len(rows) - 1]):
        # Further down a list, a word like "Student" is more likely a name than a heading.
        follows_title = i == 1 and (row.line > first.line + 1 or is_title(first.cell(0)))
        is_wide = 2 * row.extent > rows[i + 1].extent
        may_head = is_wide and (i == 0 or follows_title or row.extent > first.extent)
        if may_head and any(map(heads_items, row.cells[:1000])):
            return i
    return None


def holds_only_names(source: Source, options: Options, heading: str | None) -> bool:
    """Whether a file has no numbers but those that name the items or their groups."""
    if source.binary and not source.is_workbook:
        return False
    with muted():
        sheet = read_sheet(source, options, not_separators=" ")
        rows = set_aside(sheet).rows
    if is_list(rows):
        counts = [sum(map(is_number, row.words.split())) for row in rows[-_SAMPLE:]]
        return 2 * sum(count > 1 for count in counts) < len(counts)
    headings = [*options.group_columns, *filter(None, [heading])]
    asked = {clean(part).casefold() for name in headings for part in [name, *name.split(",")]}
    top = find_names_header(rows)

    def is_explained(column: int) -> bool:
        cells = [row.cell(column) for row in rows[:MOST_TITLE_ROWS]]
        is_list_number = not column and all(cell.endswith((".", ")")) for cell in cells)
        cells = [cell for cell in cells if not (column and is_count_heading(cell))]
        return is_list_number or any(
            is_label_heading(cell) or is_number_heading(cell) or cell.casefold() in asked
            for cell in cells
        )

    return len(rows) == 1 or all(map(is_explained, numeric_columns(rows, top or 0)))


def _table_about(
    location: Location | Source, roster: Roster, options: Options, heading: str | None
) -> tuple[Records, list[int]]:
    """The items are known, so they show where the header is, and which column names them."""
    source = open_source(location, options)
    sheet = read_sheet(source, options.beside(), " ")
    if is_list(sheet.rows) and all(roster.find(row.words) is None for row in sheet.rows):
        sheet = read_sheet(source, options.beside())  # Spaces part the cells, and not only names.

    def find(row: Row, columns: Sequence[int]) -> int | None:
        return roster.find(unescape(" ".join(filter(None, map(row.cell, columns)))))

    sample = list(sheet.rows[:_SAMPLE])
    places = range(min(max(row.extent for row in sample), _MOST_NAME_COLUMN))
    choices = [[place] for place in places]
    choices += [list(order) for both in pairwise(places) for order in permutations(both)]
    choices += filter(None, (given_and_family(row, places) for row in sample[:MOST_TITLE_ROWS]))

    def evidence(columns: list[int]) -> tuple[int, int, bool]:
        named = len({find(row, columns) for row in sample} - {None})
        is_headed = any(is_label_heading(row.cell(columns[0])) for row in sample[:MOST_TITLE_ROWS])
        return named, -len(columns), is_headed

    naming = max(choices, key=evidence)
    records = find_table(
        sheet,
        headed(heading) if heading else None,
        is_item=lambda row: find(row, naming) is not None,
    )
    return records, records.find_joined(heading) if heading else naming


def read_item_table(
    location: Location | Source, roster: Roster, options: Options, id_column: str | None = None
) -> ItemTable:
    """A row for every item of the roster, in any order."""
    records, naming = _table_about(location, roster, options, id_column)
    sheet, rows, others = records.sheet, np.full(len(roster.labels), -1), []
    if all(roster.find(label) is None for label in records.labels(naming)):
        raise InputError(
            f"{sheet.name} has no row for {listing(roster.labels)}, and so names none of the "
            f"items. Name the column of labels with {option('id_column')}"
        )
    for row, label in enumerate(column_labels(sheet, records.body, naming)):
        item = roster.find(label)
        if item is None or (label not in roster.exact and rows[item] >= 0):
            others.append(label)
        else:
            rows[item] = row
    if absent := [roster.labels[item] for item in np.flatnonzero(rows < 0).tolist()]:
        raise InputError(f"{sheet.name} has no row for {listing(absent)}")
    if others:
        notes.warning("%s: skipped %s, not being among the items", sheet.name, listing(others))
    return ItemTable(records, rows, naming)


def read_item_scores(location: Location, roster: Roster, options: Options) -> NDArray[np.float64]:
    """One number for each item of the roster, or NaN if the file gives none."""
    records, naming = _table_about(location, roster, options, None)
    sheet, body = records.sheet, records.body
    others = [column for column in records.numeric if column not in naming]
    if len(others) > 1:
        others = [column for column in others if records.role(column) is Role.NUMBER]
    if len(others) > 1:
        others = [j for j in others if is_allowance_heading(records.name(j))] or others
    if len(others) != 1:
        found = f", but the columns {records.names(others)} hold numbers" if others else ""
        raise sheet.error(body[0], None, f"expected a label and one score a row{found}")
    values = parse_columns(sheet, body, others)[:, 0]
    scores = np.full(len(roster.labels), np.nan)
    for row, label, value in zip(body, column_labels(sheet, body, naming), values, strict=True):
        if (item := roster.find(label)) is None:
            problem = f"{excerpt(label)} is not one of the items {listing(roster.labels)}"
            raise sheet.error(row, naming[0], problem)
        if not np.isnan(scores[item]):
            raise sheet.error(row, naming[0], f"{excerpt(label)} is listed twice")
        scores[item] = value
    return scores
