"""Pairs as a table, CSV, JSON or xlsx, a row a pair or a row an item. `history` reads them back."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import starmap
from typing import Any, TypeVar

from pairing.files.kinds.items import ItemTable
from pairing.files.stored.writing import (
    csv_text,
    display_width,
    label_cell,
    number_cell,
    workbook_bytes,
)
from pairing.files.text.labels import unescape
from pairing.files.text.numbers import is_missing, is_number, parse_number, possible_marks

FORMAT_VERSION = 1
HEADINGS = ("a", "b", "score")
PLAIN_HEADINGS = {"round": "Round", "a": "Name", "b": "Partner", "c": "Partner 2", "score": "Score"}
UNPAIRED = "(unpaired)"
Item = str | int
Cell = TypeVar("Cell")


@dataclass(frozen=True)
class Printout:
    """What the command line says about a pairing.

    Attributes
    ----------
    pair_scores, unpaired_scores : sequence of float or None
        None where there are no such scores.
    summary : str
        One line for people.
    details : mapping
        Further keys for JSON.
    rounds : sequence of Printout
        Those of a schedule, each with its `number`. The schedule itself then has no pairs.
    """

    pairs: Sequence[tuple[Item, Item]]
    unpaired: Sequence[Item]
    total: float
    optimal: bool
    maximize: bool
    summary: str
    pair_scores: Sequence[float] | None = None
    unpaired_scores: Sequence[float] | None = None
    details: Mapping[str, object] = field(default_factory=dict)
    trio: tuple[Item, ...] = ()
    trio_score: float | None = None
    rounds: Sequence["Printout"] = ()
    number: int | None = None

    @property
    def groups(self) -> list[tuple[Item, ...]]:
        return [*self.pairs, *filter(None, [self.trio])]


def readable(value: float | None) -> str:
    """A number for people: whole numbers in full, others without the noise of their last digits."""
    if not isinstance(value, float) or (value.is_integer() and abs(value) < 1e16):
        return number_cell(value)
    return f"{value:.12g}"


def rounds_of(printout: Printout) -> Sequence[Printout]:
    return printout.rounds or [printout]


def as_columns(printout: Printout) -> str:
    """Columns are two or more spaces apart, and no label holds two spaces in a row."""
    rows = list(_rows(printout, str, readable, UNPAIRED))
    if rounds_of(printout)[0].pair_scores is None:
        rows[0][-1] = ""
    lines = aligned(rows, last_to_right=True)
    # A blank line sets each round apart.
    for k in reversed(range(2, len(rows) if printout.rounds else 0)):
        if rows[k][0] != rows[k - 1][0]:
            lines.insert(k, "")
    return "\n".join([*lines, "", printout.summary, ""])


def aligned(rows: Sequence[Sequence[str]], last_to_right: bool = False) -> list[str]:
    widths = [max(map(display_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (w - display_width(c)) for w, c in zip(widths, row, strict=True)]
        cells = [cell + gap for cell, gap in zip(row, gaps, strict=True)]
        cells[-1] = gaps[-1] * last_to_right + row[-1]
        lines.append("  ".join(cells).rstrip())
    return lines


def as_csv(printout: Printout) -> str:
    return csv_text(_rows(printout, label_cell, number_cell, ""))


def as_workbook(printout: Printout) -> bytes:
    header, *rows = _rows(printout, str, lambda number: number, UNPAIRED)
    lines: list[list[Any]] = [[PLAIN_HEADINGS[str(heading)] for heading in header], *rows]
    end = None if any(row[-1] is not None for row in rows) else -1
    return workbook_bytes(line[:end] for line in lines)


def as_json(printout: Printout) -> str:
    content = {
        "format_version": FORMAT_VERSION,
        "objective": "maximize" if printout.maximize else "minimize",
        "total": printout.total,
        "optimal": printout.optimal,
        **printout.details,
        **({} if printout.rounds else _groups_by_key(printout)),
    }
    lines = [f'  "{key}": {_dumped(value)}' for key, value in content.items()]
    if printout.rounds:
        rounds = (
            {"round": r.number, "total": r.total, **_groups_by_key(r)} for r in printout.rounds
        )
        lines.append('  "rounds": [\n' + ",\n".join(f"    {_dumped(r)}" for r in rounds) + "\n  ]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


WRITERS = {"table": as_columns, "csv": as_csv, "json": as_json}


def _groups_by_key(printout: Printout) -> dict[str, object]:
    return {
        "pairs": printout.pairs,
        "pair_scores": printout.pair_scores,
        **({"trio": printout.trio, "trio_score": printout.trio_score} if printout.trio else {}),
        "unpaired": printout.unpaired,
    }


def _dumped(value: object) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        value = None  # JSON has no infinity.
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _rows(
    printout: Printout,
    label: Callable[[str], str],
    number: Callable[[float | None], Cell],
    nobody: str,
) -> Iterator[list[str | Cell]]:
    """The header first. The columns ``round`` and ``c`` are there only if they are needed."""
    size = 3 if any(part.trio for part in rounds_of(printout)) else 2
    yield [*["round"] * bool(printout.rounds), *"abc"[:size], "score"]
    for part in rounds_of(printout):
        when = [number(part.number)] if printout.rounds else []
        scores: list[float | None] = [*(part.pair_scores or [])]
        scores += [None] * (len(part.pairs) - len(scores)) + [part.trio_score]
        for group, score in zip(part.groups, scores, strict=False):
            names = [label(str(item)) for item in group]
            yield [*when, *names, *[""] * (size - len(names)), number(score)]
        for k, item in enumerate(part.unpaired):
            score = part.unpaired_scores[k] if part.unpaired_scores else None
            yield [*when, label(str(item)), nobody, *[""] * (size - 2), number(score)]


@dataclass(frozen=True)
class ByItem:
    headings: list[str]
    rows: list[list[str]]
    separator: str  # as in the input, so that its decimal commas stay readable
    summary: str
    label_columns: Container[int] = ()

    def text(self, form: str) -> str:
        table = [self.headings, *self.rows]
        if form == "table":
            return "\n".join([*aligned(table), "", self.summary, ""])
        if form == "json":
            records = (dict(zip(self.headings, row, strict=True)) for row in self._typed_rows())
            return "[\n" + ",\n".join(json.dumps(r, ensure_ascii=False) for r in records) + "\n]\n"
        return "".join(
            self.separator.join(starmap(self._cell, enumerate(row))) + "\n" for row in table
        )

    def workbook(self) -> bytes:
        return workbook_bytes([self.headings, *self._typed_rows()])

    def _cell(self, column: int, text: str) -> str:
        """A negative measurement must stay a number, but a label is text whatever it looks like."""
        is_value = (is_number(text) or is_missing(text)) and not text.startswith("+")
        is_plain = is_value and column not in self.label_columns and self.separator not in text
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


@dataclass(frozen=True)
class _Given:
    """The user's own rows, to which the partners are added."""

    headings: list[str]
    rows: list[list[str]]
    row_of: dict[Item, int]
    naming: Sequence[int] = (0,)
    carried: Sequence[int] = ()
    separator: str = ","

    def about(self, partner: Item) -> list[str]:
        row = self.rows[self.row_of[partner]] if partner in self.row_of else None
        return [str(partner), *(row[j] if row else "" for j in self.carried)]


def _given(items: Sequence[Item], table: ItemTable, carried: Sequence[str]) -> _Given:
    records, header = table.records, table.records.header
    start = min(records.columns[0], header.margin if header else records.end)
    columns = range(start, records.end)
    headings = [records.name(j) if header else f"column {j + 1}" for j in columns]
    return _Given(
        ["name"] if len(columns) == 1 and not header else headings,
        [[unescape(row.cell(j)) for j in columns] for row in records.body],
        {item: k for item, k in zip(items, table.rows.tolist(), strict=True) if k >= 0},
        [j - start for j in table.naming],
        [j - start for heading in carried for j in records.find_joined(heading)],
        ";" if records.sheet.separator == ";" else ",",
    )


def _rows_by_item(printout: Printout, given: _Given) -> Iterator[list[str]]:
    """Each given row, once for every group that its item is in, or else once."""
    places: dict[int | None, list[list[str]]] = defaultdict(list)
    for number, group in enumerate(printout.groups, start=1):
        for item in group:
            partners = [cell for other in group if other != item for cell in given.about(other)]
            places[given.row_of.get(item)].append([str(number), *partners])
    when = [] if printout.number is None else [str(printout.number)]
    for k, row in enumerate(given.rows):
        yield from ([*row, *when, *place] for place in places.get(k, [[]]))


def by_item(
    whole: Printout, items: Sequence[Item], table: ItemTable | None, carried: Sequence[str] = ()
) -> ByItem:
    """Without a table, a row is just the item's label. Each round or pair gives it a row.

    ``carried`` has the headings of the partner's cells that follow the partner.
    """
    if table is None:
        row_of = {item: row for row, item in enumerate(items)}
        given = _Given(["name"], [[str(item)] for item in items], row_of)
    else:
        given = _given(items, table, carried)
    rounds, naming = rounds_of(whole), list(given.naming)
    headings = [*given.headings, *["round"] * (rounds[0].number is not None), "pair"]
    for partner in ["partner", "partner2"][: 1 + any(printout.trio for printout in rounds)]:
        naming.append(len(headings))
        headings += [partner, *(f"{partner} {given.headings[j]}" for j in given.carried)]
    rows = (row for printout in rounds for row in _rows_by_item(printout, given))
    lines = [row + [""] * (len(headings) - len(row)) for row in rows]
    return ByItem(_distinct(headings), lines, given.separator, whole.summary, naming)


def _distinct(headings: list[str]) -> list[str]:
    found: dict[str, str] = {}
    for heading in headings:
        name, count = heading, 1
        while name.casefold() in found:
            name = f"{heading}_{(count := count + 1)}"
        found[name.casefold()] = name
    return list(found.values())
