"""A sheet of who met whom, however it was kept: a group a row, with whatever else beside it.

Each of its tables has columns of people, and perhaps one that says when. A trio pushes the rest of
its row to the right, so one of today's items, a round or a date also counts in any other column.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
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
from pairing.files.table import Records, find_tables
from pairing.files.text.labels import Roster, unescape
from pairing.files.text.numbers import is_digits, is_missing, is_number
from pairing.files.text.sheet import Row, Rows, Sheet

_ROUND = re.compile(r"(?i)(round|week|wk|session|month|term|day|cycle) ?#?\d{1,9}:?")
_JOINT = re.compile(r"(?i) ?[,;&+/|:] ?| (?:[-–]|and|with|vs?\.?) ")
_REMARK = re.compile(r"(?<=\S) ?(?:\([^\d()]{1,40}\)|[*?!]{1,3})$")
_NOBODY = {"bye", UNPAIRED, "unpaired", "(bye)", "alone", "nobody", "rest", "sits out", "sat out"}
_FILLERS = {"&", "+", "/", "–", "and", "with", "v", "vs", "vs.", "x", "<->", "->", "sits", "out"}
_GROUP = re.compile(r"(?i)(pair(ing)?|group)s?")
_PARTNER = re.compile(r"partner2?(_\d+)?")
_ADDED = re.compile(r"pair(_\d+)?\tpartner(_\d+)?")
_MOST_WORDS = 4  # of a name that is spread over cells
_LARGEST_GROUP = 3  # unless headings vouch for more
Names = tuple[str, ...]


class Meeting(NamedTuple):
    """A group, the line at which its part of the file starts, and its round or date."""

    part: int
    when: str
    names: Names


class Mentions:
    """Whom cells name. Today's items are the best evidence of what is a name at all."""

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.names, self.count = cache(self._names), cache(self._count)

    @cached_property
    def are_numbers(self) -> bool:
        return any(map(is_number, self.roster.labels))

    def is_item(self, name: str) -> bool:
        return bool(name) and self.roster.find(name) is not None

    def _names(self, cell: str) -> Names:
        """One name, several, or none if the cell says "bye" or when."""
        cell = unescape(cell)
        if is_number(cell) or self.is_item(cell):
            return (cell,)
        if _is_nothing(cell) or _is_time(cell):
            return ()
        if self.is_item(bare := _REMARK.sub("", cell)):  # as in "Oak (late)"
            return (bare,)
        if len(parts := _JOINT.split(cell)) == 1:
            parts = cell.split("-")
        if len(parts) > 1 and any(map(self.count, parts)):
            return tuple(name for part in parts for name in self.names(part))
        return (cell,)

    def _count(self, cell: str) -> int:
        """How many of today's items a cell names. A number may be anything, so it names none."""
        return sum(self.is_item(name) and not is_number(name) for name in self.names(cell))

    def in_row(self, row: Row) -> int:
        return sum(self.is_item(name) for cell in row.cells for name in self.names(cell))

    def rejoined(self, sheet: Sheet) -> Sheet:
        """Put together each full name or "Week 2" that spaces or columns have parted."""
        is_whole = cache(self._is_whole)
        rows = [Row.of(row.line, _rejoined(row.cells, is_whole)) for row in sheet.rows]
        return replace(sheet, rows=Rows.of(rows))

    def _is_whole(self, parts: Names) -> bool:
        if all(part in self.roster.exact for part in parts):
            return False
        if _ROUND.fullmatch(joined := " ".join(parts)) and not self.is_item(parts[0]):
            return True
        return self.is_item(joined) and not is_number(joined)


def _rejoined(cells: list[str], is_whole: Callable[[Names], bool]) -> list[str]:
    for start in range(len(cells) - 1):
        for end in range(min(start + _MOST_WORDS, len(cells)), start + 1, -1):
            if all(parts := cells[start:end]) and is_whole(tuple(map(unescape, parts))):
                cells[start:end] = [" ".join(parts), *[""] * (len(parts) - 1)]
                break
    return cells


def _is_nothing(cell: str) -> bool:
    return is_missing(cell) or cell.casefold() in _NOBODY or cell.casefold() in _FILLERS


def _is_time(cell: str) -> bool:
    return _ROUND.fullmatch(cell) is not None or is_date(cell)


def _heads_people(heading: str) -> bool:
    return is_end_heading(heading) or is_rest_heading(heading) or pair_number(heading) is not None


def _heads_other_facts(heading: str) -> bool:
    return is_round_heading(heading) or is_date_heading(heading) or is_score_heading(heading)


def is_our_header(row: Row) -> bool:
    cells = {cell.lower() for cell in row.cells}
    is_handout = {"Name", "Partner"} <= set(row.cells) <= {"", *PLAIN_HEADINGS.values()}
    return set(HEADINGS) <= cells or is_handout


def sheet_meetings(sheet: Sheet, mentions: Mentions) -> list[Meeting]:
    """The sheet must be `rejoined`."""
    tables = list(find_tables(sheet, lambda row: _is_header(row, mentions), mentions.in_row))
    meetings = [meeting for table in tables for meeting in _meetings(table, mentions)]
    is_ours = any(map(is_our_header, sheet.rows))
    if not is_ours and not any(sum(map(mentions.is_item, m.names)) > 1 for m in meetings):
        raise InputError(
            f"{sheet.name} is not an earlier result, and no row of it is a pair of the items "
            f"{listing(mentions.roster.labels, 4)}"
        )
    return meetings


def _is_header(row: Row, mentions: Mentions) -> bool:
    if is_our_header(row):
        return True
    filled = [cell for cell in row.cells if not _is_nothing(cell)]
    if len(filled) < 2 or any(mentions.count(cell) or is_number(cell) for cell in filled):
        return False
    if len(times := list(filter(_is_time, filled))) >= max(len(filled) - 1, 2):
        return len(set(map(is_date, times))) == 1  # "Week 2, 9 Feb" only says when.
    tests = _heads_people, _heads_other_facts, is_names_heading, _GROUP.fullmatch
    return any(is_it(cell) for cell in filled for is_it in tests)


def _meetings(table: Records, mentions: Mentions) -> Iterator[Meeting]:
    """A round at a time, if rounds or dates head the columns."""
    cells = table.header.cells if table.header else []
    starts = [j for j, cell in enumerate(cells) if _is_time(cell) and not mentions.count(cell)]
    named = [j for j in table.columns if any(map(mentions.count, table.body.column(j)))]
    if len(starts) > 1 and named and named[0] >= starts[0]:
        for start, end in zip(starts, [*starts[1:], table.end], strict=True):
            part = replace(table, header=None, columns=[*range(start, end)])
            yield from _Columns(part, mentions).meetings(cells[start])
    elif partners := sorted({*starts} & {*named}):
        problem = f"{excerpt(cells[partners[0]])} heads a column of partners. Write one pair a row"
        raise table.sheet.error(table.header or table.body[0], partners[0], problem)
    else:
        _refuse_scores(table, mentions)
        yield from _Columns(_own_and_partner(table, mentions), mentions).meetings()


def _own_and_partner(table: Records, mentions: Mentions) -> Records:
    """In our rows by item, other columns may name people too: a choice, or the partner's own."""
    headings = table.header.cells if table.header else []
    added = [j for j in range(len(headings)) if _ADDED.fullmatch("\t".join(headings[j : j + 2]))]
    if not added:
        return table

    def named(column: int) -> int:
        return len({mentions.roster.find(unescape(c)) for c in table.body.column(column)} - {None})

    kept = {max(range(added[-1]), key=named, default=0)}
    kept |= {j for j in range(added[-1], len(headings)) if _PARTNER.fullmatch(headings[j])}
    kept |= {j for j, heading in enumerate(headings) if _heads_other_facts(heading)}
    return replace(table, columns=sorted(kept))


def _refuse_scores(table: Records, mentions: Mentions) -> None:
    """A name with its numbers in each row would pass for everyone's rest."""
    if mentions.are_numbers or (table.header and is_our_header(table.header)):
        return
    scored, is_wide = [], False
    for row in table.body:
        numbers = sum(map(is_number, row.cells))
        words = [name for cell in row.cells for name in mentions.names(cell) if not is_number(name)]
        scored += [row] * (numbers > 0 and len(words) == 1 and mentions.is_item(words[0]))
        is_wide |= numbers > 1
    if is_wide and 2 * len(scored) > len(table.body):
        problem = "expected two labels, but this looks like a table of scores"
        raise table.sheet.error(scored[0], None, problem)


class _Columns:
    """The roles of one table's columns.

    Attributes
    ----------
    groups : list of int
        Those with several people in a cell. Elsewhere "Oak, Wren" is one person who has left.
    people : set of int
        Those in which numbers and unknown words are people too.
    timing : list of int
        Those headed as rounds, or else as dates.
    """

    def __init__(self, table: Records, mentions: Mentions) -> None:
        self._table, self._mentions, columns = table, mentions, table.columns
        self._cells = {j: table.body.column(j) for j in columns}
        self._headings = {j: table.header.cell(j) if table.header else "" for j in columns}
        self._facts = self._headed(_heads_other_facts)
        self._vouched, self._rests = self._headed(_heads_people), self._headed(is_rest_heading)
        self._pair_of = {j: pair_number(heading) for j, heading in self._headings.items()}
        self.timing = self._headed(is_round_heading) or self._headed(is_date_heading)
        self.groups = self._holding(lambda cell: mentions.count(cell) > 1)
        self.people = self._find_people()

    def _headed(self, is_it: Callable[[str], bool]) -> list[int]:
        return [j for j, text in self._headings.items() if is_it(text) and any(self._cells[j])]

    def _holding(self, is_it: Callable[[str], object]) -> list[int]:
        """The columns with such a cell, unless they are headed as other facts."""
        free = (j for j in self._cells if j not in self._facts)
        return [j for j in free if any(map(is_it, set(self._cells[j])))]

    def _find_people(self) -> set[int]:
        mentions = self._mentions
        found = set(self._holding(lambda c: mentions.count(c) == len(mentions.names(c)) > 0))
        found |= {*self.groups, *(j for j in self._vouched if self._headings[j].lower() != "team")}
        if mentions.are_numbers and (self._table.header is None or len(found) < 2):
            found = self._with_numbers(
                found, [j for j in self._holding(is_number) if j not in found]
            )
        if len(found) < 2 and not self.groups:  # All the partners may have left.
            words = self._holding(lambda cell: mentions.names(cell) and not is_number(cell))
            after = [j for j in words if j not in found and (not found or j - 1 in found)]
            found |= set((after or [j for j in words if j + 1 in found])[: 2 - len(found)])
        return found

    def meetings(self, when: str = "") -> Iterator[Meeting]:
        sheet, body = self._table.sheet, self._table.body
        ignored: dict[str, None] = {}
        for row, *texts in zip(body, *self._cells.values(), strict=True):
            cells = {j: cell for j, cell in zip(self._cells, texts, strict=True) if cell}
            named = {j: names for j in cells if (names := self._people_in(j, cells))}
            others = {j: cell for j, cell in cells.items() if j not in named}
            when = self._when(others) or when
            for j, cell in others.items():
                if j not in self._facts and self._mentions.names(cell):
                    ignored[self._headings[j] or ("" if is_number(cell) else cell)] = None
            for names in self._groups_of(row, named):
                yield Meeting(body[0].line, when, names)
        if remarks := list(filter(None, ignored)):
            notes.info("%s: ignored what names no item: %s", sheet.name, listing(remarks, 4))

    def _people_in(self, column: int, cells: dict[int, str]) -> Names:
        cell, mentions = cells[column], self._mentions
        names, known = mentions.names(cell), mentions.count(cell)
        is_alone = len(cells) == 1 or column in self.groups
        if known > 1 or (known and (is_alone or len(names) == 1)):
            return () if column in self._facts and is_date(cell) else names  # May may be a month.
        is_name = names and (mentions.are_numbers or not is_number(cell))
        return (unescape(cell),) if is_name and column in self.people else ()

    def _when(self, cells: dict[int, str]) -> str:
        times = [cells[j] for j in self.timing if j in cells and not _is_nothing(cells[j])]
        return (times or sorted(filter(_is_time, cells.values()), key=is_date) or [""])[0]

    def _groups_of(self, row: Row, named: dict[int, Names]) -> Iterator[Names]:
        """The one group of a row; or several, if its cells or their headings set them apart."""
        has_a_group_a_cell = sum(len(names) > 1 for names in named.values()) > 1
        groups: dict[object, list[str]] = defaultdict(list)
        for column, names in named.items():
            key = column if has_a_group_a_cell else self._pair_of[column]
            for name in names:
                groups[name if column in self._rests else key].append(name)
        for group in groups.values():
            is_large = sum(map(self._mentions.is_item, group)) > _LARGEST_GROUP
            if is_large and not set(named) <= set(self._vouched):
                problem = "expected a pair or a trio. For larger groups add the header a,b,c,d"
                raise self._table.sheet.error(row, max(named), problem)
            yield tuple(group)

    def _with_numbers(self, found: set[int], numeric: list[int]) -> set[int]:
        """Items that go by numbers stand among rounds and scores, which are numbers too."""
        if not found and len(numeric) > 2 and self._counts_rounds(numeric):
            numeric = numeric[1:]
        numeric.sort(key=lambda j: j < min(found, default=0))
        pair = [*sorted(found), *numeric[: max(2 - len(found), 0)]]
        others = [j for j in numeric if j not in pair]
        if len(others) > 1 and not found:
            raise self._needs_header(others[-1])
        return {*pair, *(j for j in others if len(pair) > 1 and self._is_third(pair[:2], j))}

    def _rows(self, columns: Sequence[int]) -> list[Names]:
        """The rows that have the first two of these columns."""
        filled = (["" if _is_nothing(c) else c for c in self._cells[j]] for j in columns)
        return [row for row in zip(*filled, strict=True) if row[0] and row[1]]

    def _counts_rounds(self, numeric: list[int]) -> bool:
        """Whether the first of three or more columns of numbers is the round, and not a person."""
        rows = self._rows(numeric[:3])
        members: dict[str, list[str]] = defaultdict(list)
        for key, *names in rows:
            members[key] += filter(None, names)
        keys = [float(row[0]) for row in rows if is_digits(row[0])]
        is_sorted = len(keys) == len(rows) and keys in (sorted(keys), sorted(keys, reverse=True))
        if not (
            is_sorted and len(members) < len(rows) and all(map(_are_distinct, members.values()))
        ):
            return False
        if any(row[0] == row[1] for row in rows) or not any(map(self._mentions.is_item, members)):
            return True
        raise self._needs_header(numeric[0])

    def _is_third(self, pair: list[int], column: int) -> bool:
        """Whether a further column of numbers makes trios, and does not hold scores."""
        rows, n = self._rows([*pair, column]), len(self._mentions.roster.labels)
        given = [row for row in rows if row[2]]
        if not given or not all(is_digits(row[2]) and row[2] not in row[:2] for row in given):
            return False
        if len(given) < len(rows):
            return True
        if not all(self._mentions.is_item(row[2]) for row in rows):
            return False
        if len(rows) >= n // 2 > 1 and _are_distinct(
            [x for row in rows[: n // 2] for x in row[:2]]
        ):
            notes.info("%s: read column %d as scores", self._table.sheet.name, column + 1)
            return False  # The pairs alone make a round.
        if 3 * len(rows) == n and _are_distinct([name for row in rows for name in row]):
            return True
        raise self._needs_header(column)

    def _needs_header(self, column: int) -> InputError:
        problem = (
            "the numbers in this column may or may not be items. Add a header that says, "
            "such as a,b,score or a,b,c or round,a,b"
        )
        return self._table.sheet.error(self._table.body[0], column, problem)


def _are_distinct(names: Sequence[str]) -> bool:
    return len(set(names)) == len(names)
