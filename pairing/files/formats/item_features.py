"""What is known about the items of a plan: a table with a row for each, in any order."""

from itertools import pairwise, permutations

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.source import Location, open_source
from pairing.files.tabular import read_sheet
from pairing.files.text.labels import Roster, column_labels, unescape
from pairing.files.text.number_rows import parse_columns
from pairing.files.text.records import Records, records_from
from pairing.files.text.rows import Row
from pairing.files.text.sheet import Sheet

_MOST_NAME_COLUMN = 50  # names are not sought further to the right


def read_item_features(location: Location, roster: Roster, options: Options) -> NDArray[np.object_]:
    """A row per item of the roster, of numbers and of text for categories."""
    sheet = read_sheet(open_source(location, options), options)
    naming = _name_columns(sheet, roster)
    first = next(i for i, row in enumerate(sheet.rows) if _item(row, naming, roster) is not None)
    # The header is the first full row, and any rows between it and that item are of other items.
    width = sheet.rows[first].extent - 1
    top = next((i for i in range(first) if sheet.rows[i].extent >= max(2, width)), first)
    records = records_from(sheet, top, has_header=top < first)
    rows = _rows_of_items(records, naming, roster)
    columns = [column for column in records.columns if column not in naming]
    if not columns:
        raise InputError(f"{sheet.name} has names, but no column of features beside them")
    features = np.array([[row.cell(column) for column in columns] for row in rows], object)
    is_missing = features == ""
    if numeric := [k for k, column in enumerate(columns) if column in records.numeric]:
        numbers = parse_columns(sheet, rows, [columns[k] for k in numeric])
        features[:, numeric], is_missing[:, numeric] = numbers, ~np.isfinite(numbers)
    if is_missing.any():
        i, k = np.argwhere(is_missing)[0]
        raise sheet.error(rows[i], columns[k], "every item needs a finite value in each column")
    notes.info("%s: the features are %s", sheet.name, listing([*map(records.name, columns)]))
    return features


def _item(row: Row, columns: list[int], roster: Roster) -> int | None:
    return roster.find(unescape(" ".join(filter(None, map(row.cell, columns)))))


def _name_columns(sheet: Sheet, roster: Roster) -> list[int]:
    """The column, or the two side by side, in which most of the items are named."""
    places = range(min(max((row.extent for row in sheet.rows), default=0), _MOST_NAME_COLUMN))
    candidates = [[place] for place in places]
    candidates += [list(order) for both in pairwise(places) for order in permutations(both)]
    found = [len({_item(row, c, roster) for row in sheet.rows} - {None}) for c in candidates]
    if not any(found):
        raise InputError(f"{sheet.name} names none of the plan's items: {listing(roster.labels)}")
    return candidates[found.index(max(found))]


def _rows_of_items(records: Records, naming: list[int], roster: Roster) -> list[Row]:
    sheet = records.sheet
    row_of: dict[int, Row] = {}
    others = []
    for row, label in zip(records.body, column_labels(sheet, records.body, naming), strict=True):
        if (item := roster.find(label)) is None:
            others.append(label)
        elif row_of.setdefault(item, row) is not row:
            raise sheet.error(row, naming[0], f"{excerpt(label)} is listed twice")
    if lacking := [label for item, label in enumerate(roster.labels) if item not in row_of]:
        raise InputError(f"{sheet.name} has no row for {listing(lacking)}")
    if others:
        notes.info("%s: skipped %s, not being in the plan", sheet.name, listing(others))
    return [row_of[item] for item in range(len(row_of))]
