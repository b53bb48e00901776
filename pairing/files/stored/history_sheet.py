"""A sheet of who met whom, however it was kept: a group a row, with whatever else beside it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, notes
from pairing.files.stored.history_cells import Cell, Kind, is_date, read_cells
from pairing.files.stored.history_columns import (
    Section,
    heads_other_facts,
    heads_people,
    people_columns,
)
from pairing.files.stored.printout import HEADINGS
from pairing.files.text.headings import (
    is_date_heading,
    is_names_heading,
    is_rest_heading,
    is_round_heading,
    pair_number,
)
from pairing.files.text.labels import Roster
from pairing.files.text.numbers import is_number
from pairing.files.text.rows import Row
from pairing.files.text.sheet import Sheet

_LARGEST_GROUP = 3  # unless headings vouch for more


class Meeting(NamedTuple):
    """A group, the line at which its part of the file starts, and its round or date."""

    part: int
    when: str
    names: tuple[str, ...]


def is_our_header(row: Row) -> bool:
    return set(HEADINGS) <= {cell.lower() for cell in row.cells}


def sheet_meetings(sheet: Sheet, roster: Roster) -> list[Meeting]:
    sections = list(_sections(sheet, roster))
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
            sheet.note_titles([title for title, _ in section.rows])
        section = Section(sheet, row, [])
    yield section


def _is_other_header(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell.text]
    if len(filled) < 2 or any(cell.kind in (Kind.ITEM, Kind.NUMBER) for cell in filled):
        return False
    tests = heads_people, heads_other_facts, is_names_heading
    return any(is_it(cell.text) for cell in filled for is_it in tests)


def _meetings(section: Section, roster: Roster) -> Iterator[Meeting]:
    if not section.rows:
        return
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
