"""The plan: a CSV of pairings to try, with a column for their totals. This is a stored format.

Each row spells out its whole pairing, and columns go by heading. So the file means the same after
sorting, deleting or copying rows and after adding notes, and whatever release or seed made it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.files.notes import excerpt, notes
from pairing.files.options import Options
from pairing.files.roles import Role
from pairing.files.source import Location
from pairing.files.stored.writing import csv_text, label_cell
from pairing.files.table import Column, Records, find_table, headed, read_sheet
from pairing.files.text.labels import Roster, unescape
from pairing.files.text.numbers import parse_columns
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Sheet
from pairing.limits import check_size

_PAIR_HEADING = re.compile(r"pair[ _]?(\d{1,9})[ _]?[ab]", re.ASCII)
_ABSENT = -1


@dataclass(frozen=True)
class Plan:
    """The trials of a plan. ``totals`` is NaN for those that have not been measured.

    A pair that was left blank is ``[-1, -1]``. A trial is named by the column ``trial``, or else
    by its place. ``columns`` has every further column that holds anything, by heading.
    """

    name: str
    labels: list[str]
    pairings: NDArray[np.intp]
    totals: NDArray[np.float64]
    trials: list[str]
    columns: dict[str, Column]


def plan_text(labels: Sequence[str], pairings: Iterable[NDArray[np.intp]]) -> str:
    n = len(labels)
    cells = [label_cell(label) for label in labels]

    def rows() -> Iterator[list[str]]:
        yield ["trial", "total", *_item_headings(n // 2, n % 2 == 1)]
        for trial, pairs in enumerate(pairings, start=1):
            items = pairs.ravel().tolist()
            items += set(range(n)).difference(items)
            yield [str(trial), "", *(cells[item] for item in items)]

    return csv_text(rows())


def is_plan(path: Path) -> bool:
    """Whether a text file has the header of a plan, in any encoding and however damaged below."""
    with open(path, "rb") as stream:
        return b"pair1_a" in stream.read(1 << 16).replace(b"\0", b"").lower()


def read_plan(location: Location, options: Options) -> Plan:
    # A filter that was left on must not lose measurements, so hidden rows count.
    sheet = replace(read_sheet(location, options), hidden=frozenset())
    header = next(filter(_is_header, sheet.rows[:MOST_TITLE_ROWS]), None)
    if header is None:
        raise InputError(
            f"{sheet.name} is not a plan: no row has the headings total, pair1_a and pair1_b. "
            "Make one with `pairing plan`"
        )
    total_column, item_columns = _find_columns(sheet, header)
    check_size(len(item_columns), sheet.name, options.max_items)
    # A second plan may be pasted below the first, header and all.
    sheet = sheet.without_lines(
        row.line for row in sheet.rows if row.line > header.line and row.text == header.text
    )
    records = find_table(sheet, headed("pair1_a", header.cell(item_columns[0])), needs_cells=True)
    body = list(records.body)
    roster = Roster(_find_labels(body, item_columns))
    items = np.array([_read_items(sheet, row, item_columns, roster) for row in body], np.intp)
    totals = parse_columns(sheet, body, [total_column])[:, 0]
    if np.isinf(totals).any():
        raise sheet.error(body[np.isinf(totals).argmax()], total_column, "the total is infinite")
    pairings = items[:, : len(item_columns) // 2 * 2].reshape(len(body), -1, 2)
    if (is_absent := pairings[..., 0] == _ABSENT).any():
        first, count = body[is_absent.any(axis=1).argmax()], is_absent.sum()
        notes.info(
            "%s: %d blank pair(s) count as absent, from %s on",
            sheet.name,
            count,
            sheet.place(first),
        )
        # Items that are absent throughout have no names, and leave pairs to spare.
        order = np.argsort(is_absent, axis=1, kind="stable")[:, : len(roster.labels) // 2]
        pairings = np.take_along_axis(pairings, order[..., None], axis=1)
    others = sorted(set(records.columns) - {total_column, *item_columns})
    naming = [column for column in others if records.name(column).lower() == "trial"][:1]
    trials = [(row.cell(naming[0]) if naming else "") or sheet.place(row) for row in body]
    columns = {
        records.name(j) or f"column {j + 1}": _further(records, j)
        for j in others
        if j not in naming
    }
    return Plan(sheet.name, list(roster.labels), pairings, totals, trials, columns)


def _further(records: Records, column: int) -> Column:
    try:
        return records.values(column)
    except InputError:  # Users may keep any notes in a plan.
        return Column(Role.REMARK, records.body.column(column))


def _item_headings(pairs: int, has_unpaired: bool) -> list[str]:
    headings = [f"pair{k}_{side}" for k in range(1, pairs + 1) for side in "ab"]
    return headings + ["unpaired"] * has_unpaired


def _headings(row: Row) -> list[str]:
    cells = [cell.lower() for cell in row.cells]
    return [f"pair{int(m[1])}_{c[-1]}" if (m := _PAIR_HEADING.fullmatch(c)) else c for c in cells]


def _is_header(row: Row) -> bool:
    return {"total", "pair1_a"} <= set(_headings(row))


def _find_columns(sheet: Sheet, header: Row) -> tuple[int, list[int]]:
    """The column of the totals, and those of the items: pair by pair, then the unpaired one."""
    headings = _headings(header)
    counts = Counter(headings)
    pairs = (sum(bool(_PAIR_HEADING.fullmatch(heading)) for heading in counts) + 1) // 2
    needed = ["total", *_item_headings(pairs, "unpaired" in counts)]
    for heading in needed:
        if counts[heading] != 1:
            problem = f"a plan has one column {heading}, but this has {counts[heading]}"
            raise sheet.error(header, None, problem)
    column_of = {heading: column for column, heading in enumerate(headings)}
    return column_of["total"], [column_of[heading] for heading in needed[1:]]


def _find_labels(body: Sequence[Row], columns: Sequence[int]) -> list[str]:
    """The commonest labels, so that a typo is blamed on its own row, in their natural order."""
    counts = Counter(unescape(row.cell(column)) for row in body[:50] for column in columns)
    if counts[""]:  # an item may be absent from all of those rows
        counts.update(unescape(row.cell(column)) for row in body[50:] for column in columns)
    del counts[""]

    def natural(label: str) -> tuple[list[str], str]:
        parts = re.split(r"([0-9]+)", label.casefold())
        return [part.zfill(20) if part.isdecimal() else part for part in parts], label

    return sorted((label for label, _ in counts.most_common(len(columns))), key=natural)


def _read_items(sheet: Sheet, row: Row, columns: Sequence[int], roster: Roster) -> list[int]:
    cells = row.text.split("\t")
    column_of: dict[int, int] = {}
    items = []
    for place, column in enumerate(columns):
        item = roster.exact.get(cells[column]) if column < len(cells) else None
        if item is None and not any(map(row.cell, columns[place & ~1 : (place | 1) + 1])):
            items.append(_ABSENT)
            continue
        if item is None or cells[column].startswith("'"):
            label = unescape(row.cells[column] if column < len(cells) else "")
            if (item := roster.find(label)) is None:
                blank = "it is blank. If the pair was absent, leave both of its cells blank"
                problem = f"{excerpt(label)} is not in the other trials" if label else blank
                raise sheet.error(row, column, f"expected the name of an item, but {problem}")
        if column_of.setdefault(item, column) != column:
            other = sheet.place(row, column_of[item])
            raise sheet.error(row, column, f"{excerpt(roster.labels[item])} is also at {other}")
        items.append(item)
    return items
