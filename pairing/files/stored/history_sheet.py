"""A sheet of who met whom, however it was kept: a group a row, with whatever else beside it.

It may be several tables, each under its own header, and today's items are the best evidence of
which cells are names. So roles go by the cell here, and not by the column.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, notes
from pairing.files.roles import (
    is_date,
    is_date_heading,
    is_end_heading,
    is_names_heading,
    is_rest_heading,
    is_round_heading,
    is_score_heading,
    pair_number,
)
from pairing.files.stored.printout import HEADINGS, PLAIN_HEADINGS, UNPAIRED
from pairing.files.table import note_titles, without_footnotes
from pairing.files.text.labels import Roster, unescape
from pairing.files.text.numbers import is_digits, is_missing, is_number
from pairing.files.text.sheet import Row, Sheet

_ROUND = re.compile(r"(?i)(round|week|wk|session|month|term|day|cycle) ?#?\d{1,9}:?")
_JOINT = re.compile(r"(?i) ?[,;&+/|:] ?| (?:[-–]|and|with|vs?\.?) ")
_REMARK = re.compile(r"(?<=\S) ?(?:\([^\d()]{1,40}\)|[*?!]{1,3})$")
_NOBODY = {"bye", UNPAIRED, "unpaired", "(bye)", "alone", "nobody", "rest", "sits out", "sat out"}
_FILLERS = {"&", "+", "/", "–", "and", "with", "v", "vs", "vs.", "x", "<->", "->", "sits", "out"}
_PARTNER = re.compile(r"partner2?(_\d+)?")
_ADDED = re.compile(r"pair(_\d+)?\tpartner(_\d+)?")
_MOST_WORDS = 4  # of a name that is spread over cells
_LARGEST_GROUP = 3  # unless headings vouch for more


class Kind(Enum):
    NOTHING = auto()
    ITEM = auto()  # one or more of today's items, by a label that is no number
    NUMBER = auto()
    ROUND = auto()
    DATE = auto()
    WORDS = auto()  # somebody who has left, or a remark


@dataclass(frozen=True)
class Cell:
    kind: Kind
    text: str = ""
    names: tuple[str, ...] = ()


def read_cells(row: Row, roster: Roster) -> list[Cell]:
    texts = _rejoined([unescape(cell) for cell in row.cells], roster)
    is_alone = sum(map(bool, texts)) == 1
    return [_read_cell(text, roster, is_alone) for text in texts]


def _read_cell(text: str, roster: Roster, is_alone: bool) -> Cell:
    if is_number(text):
        return Cell(Kind.NUMBER, text, (text,))
    if text and roster.find(text) is not None:
        return Cell(Kind.ITEM, text, (text,))
    if is_missing(text) or text.casefold() in _NOBODY or text.casefold() in _FILLERS:
        return Cell(Kind.NOTHING)
    if _ROUND.fullmatch(text):
        return Cell(Kind.ROUND, text)
    if is_date(text):
        return Cell(Kind.DATE, text)
    if roster.find(bare := _REMARK.sub("", text)) is not None:  # as in "Oak (late)"
        return Cell(Kind.ITEM, text, (bare,))
    if len(parts := _JOINT.split(text)) > 1 or len(parts := text.split("-")) > 1:
        cells = [_read_cell(part, roster, False) for part in parts]
        # "Oak, Wren" may be one person who has left, although Oak is still here.
        if sum(cell.kind is Kind.ITEM for cell in cells) >= 2 - is_alone:
            return Cell(Kind.ITEM, text, tuple(name for cell in cells for name in cell.names))
    return Cell(Kind.WORDS, text, (text,))


def _rejoined(texts: list[str], roster: Roster) -> list[str]:
    """Put together a full name or a "Week 2" that spaces or columns have parted."""
    for start in range(len(texts) - 1):
        for end in range(min(start + _MOST_WORDS, len(texts)), start + 1, -1):
            parts = texts[start:end]
            if not all(parts) or all(part in roster.exact for part in parts):
                continue
            joined = " ".join(parts)
            is_round = _ROUND.fullmatch(joined) and roster.find(parts[0]) is None
            if is_round or (not is_number(joined) and roster.find(joined) is not None):
                texts[start:end] = [joined, *[""] * (len(parts) - 1)]
                break
    return texts


@dataclass(frozen=True)
class Section:
    """The rows under one header, or under none."""

    sheet: Sheet
    header: Row | None
    rows: list[tuple[Row, list[Cell]]]

    def heading(self, column: int) -> str:
        return self.header.cell(column) if self.header else ""

    def column(self, column: int) -> list[Cell]:
        return [
            cells[column] if column < len(cells) else Cell(Kind.NOTHING) for _, cells in self.rows
        ]

    @cached_property
    def kinds(self) -> dict[int, set[Kind]]:
        """What each filled column holds, from left to right."""
        found: dict[int, set[Kind]] = defaultdict(set)
        for _, cells in self.rows:
            for column, cell in enumerate(cells):
                if cell.kind is not Kind.NOTHING:
                    found[column].add(cell.kind)
        return dict(sorted(found.items()))


class Meeting(NamedTuple):
    """A group, the line at which its part of the file starts, and its round or date."""

    part: int
    when: str
    names: tuple[str, ...]


def is_our_header(row: Row) -> bool:
    cells = {cell.lower() for cell in row.cells}
    is_handout = {"Name", "Partner"} <= set(row.cells) <= {"", *PLAIN_HEADINGS.values()}
    return set(HEADINGS) <= cells or is_handout


def sheet_meetings(sheet: Sheet, roster: Roster) -> list[Meeting]:
    def names_item(row: Row) -> bool:
        return any(_count_items(cell.names, roster) for cell in read_cells(row, roster))

    # A filter that was left on must not bring back a pair, so hidden rows count.
    sheet = without_footnotes(sheet, names_item, needs_cells=False)
    sections = [part for whole in _sections(sheet, roster) for part in _side_by_side(whole, roster)]
    meetings = [meeting for section in sections for meeting in _meetings(section, roster)]
    is_ours = any(map(is_our_header, sheet.rows))
    if not is_ours and not any(_count_items(m.names, roster) > 1 for m in meetings):
        raise InputError(
            f"{sheet.name} is not an earlier result, and no row of it is a pair of the items "
            f"{listing(roster.labels, 4)}"
        )
    return meetings


def _count_items(names: tuple[str, ...], roster: Roster) -> int:
    return sum(roster.find(name) is not None for name in names)


def _sections(sheet: Sheet, roster: Roster) -> Iterator[Section]:
    section = Section(sheet, None, [])
    for row in sheet.rows:
        cells = read_cells(row, roster)
        if not (is_our_header(row) or _is_other_header(cells)):
            section.rows.append((row, cells))
            continue
        names = tuple(name for _, above in section.rows for c in above for name in c.names)
        has_groups = any(sum(bool(c.names) for c in above) > 1 for _, above in section.rows)
        if section.header or (has_groups and _count_items(names, roster)):
            yield section
        else:
            note_titles(sheet, [title for title, _ in section.rows])
        section = Section(sheet, row, [])
    yield section


def _side_by_side(section: Section, roster: Roster) -> Iterator[Section]:
    """A section for each round, if rounds or dates head the columns."""
    headings = read_cells(section.header, roster) if section.header else []
    starts = [j for j, cell in enumerate(headings) if cell.kind in (Kind.ROUND, Kind.DATE)]
    named = [j for j, kinds in section.kinds.items() if Kind.ITEM in kinds]
    if len(starts) < 2 or not named or named[0] < starts[0]:
        yield section
        return
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        rows = [(row, [headings[start], *cells[start:end]]) for row, cells in section.rows]
        yield Section(section.sheet, None, rows)


def _is_other_header(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell.text]
    if len(filled) < 2 or any(cell.kind in (Kind.ITEM, Kind.NUMBER) for cell in filled):
        return False
    if sum(cell.kind in (Kind.ROUND, Kind.DATE) for cell in filled) >= max(len(filled) - 1, 2):
        return len({cell.kind for cell in filled} & {Kind.ROUND, Kind.DATE}) == 1
    tests = heads_people, heads_other_facts, is_names_heading
    return any(is_it(cell.text) for cell in filled for is_it in tests)


def _own_and_partner(section: Section, roster: Roster) -> Section:
    """In our rows by item, other cells may name people too: a choice, or the partner's columns."""
    headings = section.header.cells if section.header else []
    added = [
        j for j in range(1, len(headings)) if _ADDED.fullmatch("\t".join(headings[j - 1 : j + 1]))
    ]
    if not added:
        return section

    def named(column: int) -> int:
        return len({roster.find(cell.text) for cell in section.column(column)} - {None})

    own = max(range(added[-1] - 1), key=named, default=0)
    partners = [j for j in range(added[-1], len(headings)) if _PARTNER.fullmatch(headings[j])]
    kept = {own, *partners, *(j for j, h in enumerate(headings) if heads_other_facts(h))}
    rows = [
        (row, [cell if j in kept else Cell(Kind.NOTHING) for j, cell in enumerate(cells)])
        for row, cells in section.rows
    ]
    return replace(section, rows=rows)


def _meetings(section: Section, roster: Roster) -> Iterator[Meeting]:
    if not section.rows:
        return
    section = _own_and_partner(section, roster)
    _refuse_other_tables(section, roster)
    sheet, people = section.sheet, people_columns(section, roster)
    has_numbered_items = any(map(is_number, roster.labels))
    timing = [j for j in section.kinds if is_round_heading(section.heading(j))]
    timing = timing or [j for j in section.kinds if is_date_heading(section.heading(j))]
    part, when = section.rows[0][0].line, ""
    remarks: dict[str, None] = {}

    def holds_people(column: int, cell: Cell) -> bool:
        if cell.kind is Kind.ITEM:  # But May may be a month.
            return not (heads_other_facts(section.heading(column)) and is_date(cell.text))
        is_name = cell.kind is Kind.WORDS or (cell.kind is Kind.NUMBER and has_numbered_items)
        return is_name and column in people

    for row, cells in section.rows:
        named = {j: cell for j, cell in enumerate(cells) if holds_people(j, cell)}
        others = {j: cell for j, cell in enumerate(cells) if j not in named and cell.text}
        times = [others[j] for j in timing if j in others]
        times += [c for kind in (Kind.ROUND, Kind.DATE) for c in others.values() if c.kind is kind]
        when = times[0].text if times else when
        for j, cell in others.items():
            if cell.kind in (Kind.WORDS, Kind.NUMBER) and not heads_other_facts(section.heading(j)):
                remarks[section.heading(j) or cell.text * (cell.kind is Kind.WORDS)] = None
        for names in _groups(section, named):
            is_vouched = all(heads_people(section.heading(j)) for j in named)
            if _count_items(names, roster) > _LARGEST_GROUP and not is_vouched:
                problem = "expected a pair or a trio. For larger groups add the header a,b,c,d"
                raise sheet.error(row, max(named), problem)
            yield Meeting(part, when, names)
    if ignored := list(filter(None, remarks)):
        notes.info("%s: ignored what names no item: %s", sheet.name, listing(ignored, 4))


def _groups(section: Section, named: dict[int, Cell]) -> list[tuple[str, ...]]:
    """The one group of a row; or several, if its cells or their headings set them apart."""
    has_a_group_a_cell = sum(len(cell.names) > 1 for cell in named.values()) > 1
    groups: dict[object, list[str]] = defaultdict(list)
    for column, cell in named.items():
        heading = section.heading(column)
        for name in cell.names:
            key: object = column if has_a_group_a_cell else pair_number(heading)
            groups[name if is_rest_heading(heading) else key].append(name)
    return [tuple(names) for names in groups.values()]


def _refuse_other_tables(section: Section, roster: Roster) -> None:
    """Tables with a row for each item would pass for rests and trios."""
    sheet, header = section.sheet, section.header
    if header and is_our_header(header):
        return
    for column, cell in enumerate(read_cells(header, roster) if header else []):
        if cell.kind in (Kind.ROUND, Kind.DATE) and Kind.ITEM in section.kinds.get(column, ()):
            problem = f"{excerpt(cell.text)} heads a column of partners. Write one pair a row"
            raise sheet.error(header or section.rows[0][0], column, problem)
    kinds = [(row, [cell.kind for cell in cells]) for row, cells in section.rows]
    scored = [
        row
        for row, k in kinds
        if k.count(Kind.ITEM) == 1 and Kind.WORDS not in k and Kind.NUMBER in k
    ]
    is_wide = any(k.count(Kind.NUMBER) > 1 for _, k in kinds)
    if is_wide and 2 * len(scored) > len(kinds) and not any(map(is_number, roster.labels)):
        problem = "expected two labels, but this looks like a table of scores"
        raise sheet.error(scored[0], None, problem)


def heads_people(heading: str) -> bool:
    return is_end_heading(heading) or is_rest_heading(heading) or pair_number(heading) is not None


@lru_cache(maxsize=256)  # It is asked for every cell.
def heads_other_facts(heading: str) -> bool:
    return is_round_heading(heading) or is_date_heading(heading) or is_score_heading(heading)


def people_columns(section: Section, roster: Roster) -> set[int]:
    """Where numbers and unknown words are people. A label that is a word is one anywhere."""
    kinds = {j: k for j, k in section.kinds.items() if not heads_other_facts(section.heading(j))}
    found = {j for j in kinds if Kind.ITEM in kinds[j]}
    found |= {j for j in kinds if heads_people(h := section.heading(j)) and h.lower() != "team"}
    has_numbered_items = any(map(is_number, roster.labels))
    if has_numbered_items and (section.header is None or len(found) < 2):
        numeric = [j for j in kinds if Kind.NUMBER in kinds[j] and j not in found]
        found = _with_numbers(section, roster, found, numeric)
    if len(found) < 2:  # All the partners may have left.
        words = [j for j in kinds if Kind.WORDS in kinds[j] and j not in found]
        beside = [j for j in words if not found or j - 1 in found]
        found |= set((beside or [j for j in words if j + 1 in found])[: 2 - len(found)])
    return found


def _with_numbers(
    section: Section, roster: Roster, found: set[int], numeric: list[int]
) -> set[int]:
    if not found and len(numeric) > 2 and _counts_rounds(section, roster, numeric):
        numeric = numeric[1:]
    numeric.sort(key=lambda j: j < min(found, default=0))
    pair = [*sorted(found), *numeric[: max(2 - len(found), 0)]]
    others = [j for j in numeric if j not in pair]
    if len(others) > 1 and not found:
        raise _needs_header(section, others[-1])
    thirds = [j for j in others if len(pair) > 1 and _is_third(section, roster, pair[:2], j)]
    return {*pair, *thirds}


def _texts(section: Section, columns: Sequence[int]) -> list[tuple[str, ...]]:
    """The rows that have the first two of these columns."""
    rows = zip(*([cell.text for cell in section.column(j)] for j in columns), strict=True)
    return [row for row in rows if row[0] and row[1]]


def _are_distinct(names: Sequence[str]) -> bool:
    return len(set(names)) == len(names)


def _counts_rounds(section: Section, roster: Roster, numeric: list[int]) -> bool:
    """Whether the first of three or more columns of numbers is the round, and not a person."""
    rows = _texts(section, numeric[:3])
    members: dict[str, list[str]] = defaultdict(list)
    for key, *names in rows:
        members[key] += filter(None, names)
    keys = [float(row[0]) for row in rows if is_digits(row[0])]
    is_sorted = len(keys) == len(rows) and keys in (sorted(keys), sorted(keys, reverse=True))
    if not (is_sorted and len(members) < len(rows) and all(map(_are_distinct, members.values()))):
        return False
    if any(row[0] == row[1] for row in rows) or all(roster.find(key) is None for key in members):
        return True
    raise _needs_header(section, numeric[0])


def _is_third(section: Section, roster: Roster, pair: list[int], column: int) -> bool:
    """Whether a further column of numbers makes trios, and does not hold scores."""
    rows = _texts(section, [*pair, column])
    given = [row for row in rows if row[2]]
    if not given or not all(is_digits(row[2]) and row[2] not in row[:2] for row in given):
        return False
    if len(given) < len(rows):
        return True
    if any(roster.find(row[2]) is None for row in rows):
        return False
    full = len(roster.labels) // 2
    if len(rows) >= full > 1 and _are_distinct([name for row in rows[:full] for name in row[:2]]):
        notes.info("%s: read column %d as scores", section.sheet.name, column + 1)
        return False  # The pairs alone make a round.
    if _are_distinct([name for row in rows for name in row]) and 3 * len(rows) == len(
        roster.labels
    ):
        return True
    raise _needs_header(section, column)


def _needs_header(section: Section, column: int) -> InputError:
    problem = (
        "the numbers in this column may or may not be items. Add a header that says, "
        "such as a,b,score or a,b,c or round,a,b"
    )
    return section.sheet.error(section.rows[0][0], column, problem)
