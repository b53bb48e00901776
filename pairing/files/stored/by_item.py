"""The input's rows written back, each with the number of its pair and its partner."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from pairing.files.formats.item_table import ItemTable
from pairing.files.stored.printout import Item, Printout, aligned, rounds_of
from pairing.files.stored.writing import label_cell, workbook_bytes
from pairing.files.text.labels import unescape
from pairing.files.text.numbers import is_missing, is_number, parse_number, possible_marks


@dataclass(frozen=True)
class ByItem:
    headings: list[str]
    rows: list[list[str]]
    separator: str  # as in the input, so that its decimal commas stay readable
    summary: str

    def text(self, form: str) -> str:
        table = [self.headings, *self.rows]
        if form == "table":
            return "\n".join([*aligned(table), "", self.summary, ""])
        if form == "json":
            records = (dict(zip(self.headings, row, strict=True)) for row in self._typed_rows())
            return "[\n" + ",\n".join(json.dumps(r, ensure_ascii=False) for r in records) + "\n]\n"
        return "".join(self.separator.join(map(self._cell, row)) + "\n" for row in table)

    def workbook(self) -> bytes:
        return workbook_bytes([self.headings, *self._typed_rows()])

    def _cell(self, text: str) -> str:
        is_plain = (is_number(text) or is_missing(text)) and self.separator not in text
        return text if is_plain else label_cell(text)

    def _typed_rows(self) -> list[tuple[str | float | None, ...]]:
        mark = "," if self.separator == ";" else "."
        return list(
            zip(*(_typed(cells, mark) for cells in zip(*self.rows, strict=True)), strict=True)
        )


def _typed(cells: Sequence[str], mark: str) -> list[str | float | None]:
    """A column as numbers if it is plainly so: not with 007, nor with more digits than fit."""
    filled = [cell for cell in cells if not is_missing(cell)]
    if all(map(_is_short_number, filled)):
        for decimal in (mark, ".,".replace(mark, "")):
            if all(decimal in possible_marks(cell) for cell in filled):
                values = (None if is_missing(c) else parse_number(c, decimal) for c in cells)
                return [int(v) if v is not None and v.is_integer() else v for v in values]
    return [cell or None for cell in cells]


def _is_short_number(cell: str) -> bool:
    whole, _, fraction = cell.removeprefix("-").replace(",", ".").partition(".")
    is_padded = whole.startswith("0") and len(whole) > 1
    return (whole + fraction).isdecimal() and len(whole) < 16 and not is_padded


def by_item(whole: Printout, items: Sequence[Item], table: ItemTable | None) -> ByItem:
    """Without a table, a row is just the item's label. Several rounds give a row for each."""
    headings, rows, item_of = ["name"], [[str(item)] for item in items], dict(enumerate(items))
    if table is not None:
        records = table.records
        end = max(records.columns[-1] + 1, records.header.extent if records.header else 0)
        columns = range(
            min(records.columns[0], records.header.margin if records.header else end), end
        )
        headings = [records.name(j) if records.header else f"column {j + 1}" for j in columns]
        headings = ["name"] if len(columns) == 1 and not records.header else headings
        rows = [[unescape(row.cell(j)) for j in columns] for row in records.body]
        item_of = dict(zip(table.rows.tolist(), items, strict=True))
    rounds = rounds_of(whole)
    width = 2 if any(printout.trio for printout in rounds) else 1
    added = [*["round"] * (rounds[0].number is not None), "pair", *["partner", "partner2"][:width]]
    lines = []
    for printout in rounds:
        places: dict[Item | None, list[str]] = {}
        for number, group in enumerate(printout.groups, start=1):
            for k, item in enumerate(group):
                places[item] = [str(number), *map(str, group[:k] + group[k + 1 :])]
        when = [] if printout.number is None else [str(printout.number)]
        for k, row in enumerate(rows):
            place = places.get(item_of.get(k), [])
            lines.append([*row, *when, *place, *[""] * (1 + width - len(place))])
    separator = ";" if table is not None and table.records.sheet.separator == ";" else ","
    return ByItem(_distinct([*headings, *added]), lines, separator, whole.summary)


def _distinct(headings: list[str]) -> list[str]:
    found: dict[str, str] = {}
    for heading in headings:
        name, count = heading, 1
        while name.casefold() in found:
            name = f"{heading}_{(count := count + 1)}"
        found[name.casefold()] = name
    return list(found.values())
