"""Which columns of a history hold people. Numbers are hard, since labels can be numbers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pairing.errors import InputError
from pairing.files.notes import notes
from pairing.files.stored.history_cells import Cell, Kind
from pairing.files.text.headings import (
    is_date_heading,
    is_end_heading,
    is_rest_heading,
    is_round_heading,
    is_score_heading,
    pair_number,
)
from pairing.files.text.labels import Roster
from pairing.files.text.numbers import is_digits, is_number
from pairing.files.text.rows import Row
from pairing.files.text.sheet import Sheet

_BLANK = Cell(Kind.NOTHING)


@dataclass(frozen=True)
class Section:
    """The rows under one header, or under none."""

    sheet: Sheet
    header: Row | None
    rows: list[tuple[Row, list[Cell]]]

    def heading(self, column: int) -> str:
        return self.header.cell(column) if self.header else ""

    def column(self, column: int) -> list[Cell]:
        return [cells[column] if column < len(cells) else _BLANK for _, cells in self.rows]

    @cached_property
    def kinds(self) -> dict[int, set[Kind]]:
        """What each filled column holds, from left to right."""
        found: dict[int, set[Kind]] = defaultdict(set)
        for _, cells in self.rows:
            for column, cell in enumerate(cells):
                if cell.kind is not Kind.NOTHING:
                    found[column].add(cell.kind)
        return dict(sorted(found.items()))


def heads_people(heading: str) -> bool:
    return is_end_heading(heading) or is_rest_heading(heading) or pair_number(heading) is not None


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
