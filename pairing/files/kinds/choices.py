"""Ranked wishes: a form's columns for the first, second and later choices, or a grid of ranks.

A pair costs the ranks that its members gave each other. Someone who was not named costs more than
all ranks together, so the least total has the fewest such partners, and then the least ranks.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache, partial
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Bipartite
from pairing._wording import option
from pairing.errors import InputError
from pairing.files.kinds.items import ItemTable
from pairing.files.notes import excerpt, listing, note_reading, notes
from pairing.files.options import FORBID, Options
from pairing.files.roles import Role, heads_items, is_beside_scores
from pairing.files.table import Records, find_table, headed
from pairing.files.text.labels import Roster, gist, loose, unescape
from pairing.files.text.numbers import is_missing, is_text
from pairing.files.text.sheet import MOST_TITLE_ROWS, Rows, Sheet
from pairing.limits import check_size
from pairing.result import Indices
from pairing.table import Table

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_RANK = re.compile(rf"(?i)(?<!\d)(\d{{1,6}})(?:st|nd|rd|th)?(?!\d)|\b({'|'.join(_ORDINALS)})\b")
_CHOICE = re.compile(r"(?i)choice|choose|pref|wish|pick|option|rank|priorit|wahl|wunsch|choix")
_NO_CHOICE = re.compile(r"(?i)\b(why|reasons?|not|never|avoid|comments?|(first|second) ?name)\b")
_BRACKETS = re.compile(r".*\[(.+)\]")  # A form heads a grid with "Question [row]".
_NO_WISH = re.compile(r"(?i)no (preference|one|choice)|any(one|body)?|nobody|(don.t|do not) mind")
_FACT = re.compile(r"(?i)age|year|grade|class|team|group|phone")
_NAME_AND_COLON = re.compile(r"[^\t:]+:(?!\d\d)")
_MOST_NOTES = 12


class Wish(NamedTuple):
    row: int
    column: int
    name: str
    rank: int


class Ranked:
    """Scores that were made of ranks. ``ranks[i, j]`` is 0 where i did not name j."""

    ranks: NDArray[np.int32]
    unnamed_cost: float
    _maximizes = False

    def tally(self, result: Any, items: Indices | None = None) -> dict[int | None, int]:
        """How many got their choice of each rank. Under None, how many got none of theirs.

        Those who have no partner are not counted, and one who has several counts by the best.
        If the result is for some of the items, `items` lists those.
        """
        best: dict[int, float] = {}
        for group in [*result.pairs.tolist(), getattr(result, "trio", None) or ()]:
            for item, partner in permutations(group if items is None else items[list(group)], 2):
                if item < len(self.ranks):
                    rank = int(self.ranks[item, partner - self._first_chosen()]) or math.inf
                    best[item] = min(rank, best.get(item, rank))
        counts = Counter(best.values())
        unnamed = counts.pop(math.inf, 0)
        return {**{int(rank): counts[rank] for rank in sorted(counts)}, None: unnamed}

    def _first_chosen(self) -> int:
        """The item of the first column of ranks."""
        return 0


class RankedTable(Ranked, Table):
    """People who chose among each other."""

    def _checked(self) -> Table:
        checked = super()._checked()
        return RankedTable(checked.scores, checked.labels, checked.forbidden)


class RankedSides(Ranked, Bipartite):
    """The rows chose among the columns."""

    def _first_chosen(self) -> int:
        return len(self.ranks)


def read_choices(sheet: Sheet, options: Options) -> tuple[RankedTable | RankedSides, ItemTable]:
    if _find_header(sheet.rows, options) is None:
        sheet = _as_columns(sheet)
    records = find_table(sheet, partial(_find_header, options=options))
    form = _read_form(records, options)
    people, wishes = _people(records, form)
    others = _other_side(sheet, people, form.wishes, form.offered, options)
    chosen = others or people
    size = math.isqrt(len(people.labels) * len(chosen.labels))
    check_size(size, f"a square as large as {sheet.name}", options.max_items)
    among = listing(chosen.labels, 4) if others else "each other"
    how = f"those under {records.names(form.naming)} chose among {among}"
    how += f", in the column(s) {listing([records.name(j) for j in form.listed], 6)}"
    note_reading(sheet.name, how, option("id_column"), option("columns"))
    ranks = _ranks(records, wishes, people, chosen)
    rows = np.array([*form.row_of.values(), *[-1] * len(others.labels if others else ())])
    return _scores(ranks, people, others, options), ItemTable(records, rows, form.naming)


class Form(NamedTuple):
    naming: list[int]  # the columns with the choosers' names
    listed: list[int]  # and those with their wishes
    names: list[str]  # of each row
    row_of: dict[str, int]  # the answer that counts, by the gist of its name
    wishes: list[Wish]  # in those answers
    offered: list[str]  # the headings of a grid


def _read_form(records: Records, options: Options) -> Form:
    naming = records.find_joined(options.id_column) if options.id_column else []
    asked = records.find_all(options.columns or [])
    groups = [j for heading in options.group_columns for j in records.find_joined(heading)]
    free = [j for j in range(records.end) if j not in (*naming, *groups)]
    listed = _choice_columns(records, asked or free, is_asked=bool(asked))
    naming = naming or _choosers_column(records, [*listed, *asked, *groups])
    names = records.labels(naming)
    if "" in names:
        raise records.sheet.error(records.body[names.index("")], naming[0], "the name is blank")
    rank_column = next((j for j in free if _ranks_rows(records, j, listed)), None)
    if listed:
        wishes, offered = _listed_wishes(records, listed, names, rank_column), []
    else:
        listed = [j for j in asked or free if j not in naming and _holds_ranks(records, j, asked)]
        wishes, offered = _grid_wishes(records, listed, names), [_offer(records, j) for j in listed]
    if not wishes:
        raise InputError(
            f"{records.sheet.name} has neither ranks nor columns headed like 'First choice'. "
            f"Name the columns of choices, in order, with {option('columns')}"
        )
    row_of = _answers(records, names, is_one_a_row=rank_column is None)
    if rank_column is None:
        wishes = [wish for wish in wishes if row_of[gist(names[wish.row])] == wish.row]
    return Form(naming, listed, names, row_of, wishes, offered)


def _choosers_column(records: Records, taken: list[int]) -> list[int]:
    naming = records.naming(taken, takes_ids=False, may_repeat=True)
    if not naming or records.role(naming[0]) is Role.DATE:
        raise InputError(f"{records.sheet.name} has no column of names. Pass {option('id_column')}")
    return naming


def _people(records: Records, form: Form) -> tuple[Roster, list[tuple[int, Wish]]]:
    """Those who chose, and each wish with the number of its owner."""
    rows = form.row_of.values()
    people = Roster([form.names[row] for row in rows])
    # People may be chosen by their address or number, but a form's own counter names nobody.
    free = [j for j in records.columns if j not in (*form.naming, *form.listed)]
    keys = [j for j in free if _identifies(records, j)]
    people.add_short_names(
        [*_short_names(form.names[row]), *map(records.body[row].cell, keys)] for row in rows
    )
    item_of = {key: item for item, key in enumerate(form.row_of)}
    return people, [(item_of[gist(form.names[wish.row])], wish) for wish in form.wishes]


def _ranks(
    records: Records, wishes: list[tuple[int, Wish]], people: Roster, chosen: Roster
) -> NDArray[np.int32]:
    ranks = np.zeros((len(people.labels), len(chosen.labels)), np.int32)
    strangers: dict[str, Wish] = {}
    for item, wish in wishes:
        if (partner := chosen.find(wish.name)) is None:
            strangers.setdefault(wish.name, wish)
        elif chosen is not people or partner != item:
            ranks[item, partner] = min(wish.rank, ranks[item, partner] or wish.rank)
    _note_strangers(records, list(strangers.values()), chosen)
    return ranks


def _as_columns(sheet: Sheet) -> Sheet:
    """Bare lists may be of any length, and be written as in "Wren: Robin, Finch"."""
    texts = sheet.rows.texts
    if all(_NAME_AND_COLON.match(text) for text in texts):
        texts = [re.sub(r":\t?", "\t", text, count=1) for text in texts]
    return replace(sheet, rows=Rows(sheet.rows.lines, texts)).padded()


def _short_names(name: str) -> list[str]:
    first, _, last = name.rpartition(" ")
    return [name.split()[0], last, f"{last} {first}", f"{last}, {first}"]


def _identifies(records: Records, column: int) -> bool:
    if records.role(column) is Role.EMAIL:
        return True
    is_headed = records.role(column) is Role.NAME and heads_items(records.name(column))
    return is_headed and not records.counts_rows(column)


def _scores(
    ranks: NDArray[np.int32], people: Roster, others: Roster | None, options: Options
) -> RankedTable | RankedSides:
    cost = options.unrated_score
    if cost is None:
        cost = 10 ** len(str(options.rounds * int(ranks.max(axis=1).sum())))
    costs, barred = np.where(ranks > 0, ranks, float(cost)), ranks == 0
    scores: RankedTable | RankedSides
    if others:
        cells = np.ma.array(costs, mask=barred) if options.unrated == FORBID else costs
        scores = RankedSides(cells, row_labels=people.labels, column_labels=others.labels)
    else:
        np.fill_diagonal(costs, 0)
        np.fill_diagonal(barred, False)
        forbidden = barred | barred.T if options.unrated == FORBID else None
        scores = RankedTable(costs + costs.T, tuple(people.labels), forbidden)
    vars(scores).update(ranks=ranks, unnamed_cost=cost)
    return scores


def _find_header(rows: Rows, options: Options) -> int | None:
    asked = headed(*(options.columns or []), *filter(None, [options.id_column]))(rows)
    for i, row in enumerate(rows[:MOST_TITLE_ROWS] if asked is None else ()):
        filled = [cell for cell in row.cells if cell]
        is_grid = row.margin > rows[-1].margin and len(filled) > 1
        has_choices = any(_CHOICE.search(cell) and _rank_in(cell) for cell in filled[1:])
        if is_grid or (len(filled) > 1 and any(map(heads_items, filled))) or has_choices:
            return i
    return asked


def _rank_in(text: str) -> int | None:
    """The 2 of "2nd choice", "Choice 2" or "Second"; of several numbers, the last."""
    if not (found := _RANK.findall(text)):
        return None
    digits, word = next((pair for pair in found if pair[1]), found[-1])
    return int(digits) if digits else _ORDINALS.index(word.lower()) + 1


@lru_cache(1024)
def _as_rank(cell: str) -> int | None:
    """The rank, if a cell says nothing else."""
    cell = loose(cell)
    rest = _CHOICE.sub("", _RANK.sub("", cell.lower().replace("preference", ""), count=1))
    return None if rest.strip(" .#") or cell.startswith(".") else _rank_in(cell)


def _offer(records: Records, column: int) -> str:
    heading = unescape(records.name(column))
    return found[1].strip() if (found := _BRACKETS.fullmatch(heading)) else heading


def _choice_columns(records: Records, free: list[int], is_asked: bool) -> list[int]:
    """The columns whose cells name those chosen, in order. A grid has none."""
    if records.header is None:
        return free if is_asked else [j for j in free if j in records.columns][1:]
    ordinal = [j for j in free if _as_rank(_offer(records, j)) and is_text(_offer(records, j))]
    words = [j for j in free if not _has_ranks(records, j)]
    if is_asked:
        return free if ordinal or words else []
    ranked = len(free) - len(words)
    words = [j for j in words if _may_hold_wishes(records, j)]
    wished = [j for j in words if _CHOICE.search(records.name(j))]
    counted = [j for j in words if _rank_in(_offer(records, j))]
    if numbered := sorted({*ordinal, *({*counted} & {*wished})}) or counted:
        return _in_order(records, numbered, words)
    return [] if ranked > len(wished) + 1 else wished


def _has_ranks(records: Records, column: int) -> bool:
    cells = [cell for cell in records.body.column(column) if not is_missing(cell)]
    return 2 * sum(_as_rank(cell) is None for cell in cells) <= len(cells)


def _may_hold_wishes(records: Records, column: int) -> bool:
    is_other = records.role(column) in (Role.DATE, Role.TICK)
    return not (is_other or _NO_CHOICE.search(records.name(column)))


def _in_order(records: Records, numbered: list[int], words: list[int]) -> list[int]:
    """The first question may be worded without a number, as in "Top choice"."""
    rank_of = {column: _rank_in(_offer(records, column)) or 0 for column in numbered}
    numbered = sorted(numbered, key=rank_of.__getitem__)
    if rank_of[numbered[0]] != 2:
        return numbered
    before = [j for j in words if j < numbered[0] and not heads_items(records.name(j))]
    if not before or before[-1] == records.columns[0]:
        problem = f"no first choice goes with this. Name them all with {option('columns')}"
        raise records.sheet.error(records.header or records.body[0], numbered[0], problem)
    return [before[-1], *numbered]


def _ranks_rows(records: Records, column: int, listed: list[int]) -> bool:
    """Whether there is a row for each wish, with its rank in this column."""
    is_headed = bool(_CHOICE.search(records.name(column))) and column not in listed
    return len(listed) == 1 and is_headed and column in records.numeric


def _listed_wishes(
    records: Records, columns: list[int], names: list[str], rank_column: int | None
) -> list[Wish]:
    known, wishes = Roster(list(dict.fromkeys(names))), []
    for i, row in enumerate(records.body):
        cells = [(column, unescape(row.cell(column))) for column in columns]
        if len(columns) == 1 and rank_column is None and known.find(cells[0][1]) is None:
            # A question that asks for a ranking has all of it in one cell.
            parts = cells[0][1].split(";" if ";" in cells[0][1] else ",")
            cells = [(columns[0], part.strip()) for part in parts]
        for place, (column, name) in enumerate(cells, start=1):
            if known.find(name) is not None or not (is_missing(name) or _NO_WISH.fullmatch(name)):
                rank = place if rank_column is None else _as_rank(row.cell(rank_column))
                if not rank:
                    raise records.sheet.error(row, rank_column, "expected a rank, from 1 up")
                wishes.append(Wish(i, column, name, rank))
    return wishes


def _holds_ranks(records: Records, column: int, asked: list[int]) -> bool:
    heading, cells = records.name(column), records.body.column(column)
    if asked or _BRACKETS.fullmatch(heading):
        return True
    is_fact = not heading or heads_items(heading) or _FACT.fullmatch(heading)
    digits = [cell if (rank := _as_rank(cell)) is None else str(rank) for cell in cells]
    return not (is_fact or is_beside_scores(heading, digits))


def _grid_wishes(records: Records, columns: list[int], names: list[str]) -> list[Wish]:
    """A 0 is no rank, and what people put under their own name does not matter."""
    wishes = []
    for column in columns:
        name = _offer(records, column)
        for i, cell in enumerate(records.body.column(column)):
            if is_missing(cell) or (rank := _as_rank(cell)) == 0 or gist(names[i]) == gist(name):
                continue
            if rank is None or rank > max(len(columns), len(_ORDINALS)):
                problem = (
                    f"{excerpt(cell)} is not a rank from 1 to {len(columns)}. If the column holds "
                    f"none, name those that do with {option('columns')}"
                )
                raise records.sheet.error(records.body[i], column, problem)
            wishes.append(Wish(i, column, name, rank))
    return wishes


def _answers(records: Records, names: list[str], is_one_a_row: bool) -> dict[str, int]:
    """The row that counts for each person: the later, by its time or else by its place."""
    sheet, body, row_of = records.sheet, records.body, dict[str, int]()
    times, emails = (
        [j for j in records.columns if records.role(j) is r] for r in (Role.DATE, Role.EMAIL)
    )
    for row, name in enumerate(names):
        if (other := row_of.setdefault(gist(name), row)) == row or not is_one_a_row:
            continue
        if emails and len({body[i].cell(emails[0]).lower() for i in (row, other)} - {""}) > 1:
            problem = (
                f"{excerpt(name)} is also at {sheet.place(body[other])}, with another address. "
                "Tell the two names apart, or delete one row"
            )
            raise sheet.error(body[row], emails[0], problem)
        if times and _is_earlier(body[row].cell(times[0]), body[other].cell(times[0])):
            row, other = other, row
        row_of[gist(name)] = row
        notes.warning(
            "%s: %s answered twice, so %s counts, and not %s",
            *(sheet.name, excerpt(name), sheet.place(body[row]), sheet.place(body[other])),
        )
    return row_of


def _is_earlier(first: str, second: str) -> bool:
    """Whether one time is before another, whichever of the day and the month is written first."""

    def moment(text: str, order: tuple[int, ...]) -> list[int] | None:
        parts = [int(part) for part in re.findall(r"\d{1,9}", text)]
        if not re.match(r"\d+[-/.]\d+[-/.]\d+", text):
            return None
        if len(parts) > 3 and (half := re.search(r"(?i)([ap])m", text)):
            parts[3] = parts[3] % 12 + 12 * (half[1] in "pP")
        date = parts[:3] if parts[0] > 31 else [parts[k] for k in order]
        return date + parts[3:] if date[1] <= 12 else None

    readings = [(moment(first, order), moment(second, order)) for order in [(2, 1, 0), (2, 0, 1)]]
    verdicts = {a < b for a, b in readings if a and b}
    return verdicts == {True}


def _other_side(
    sheet: Sheet, people: Roster, wishes: list[Wish], offered: list[str], options: Options
) -> Roster | None:
    """Those who may be chosen, unless they are the choosers themselves."""
    mentions = Counter(wish.name for wish in wishes)
    own = [name for name in mentions if people.find(name) is not None]
    if 2 * sum(mentions[name] for name in own) >= len(wishes):
        return None
    known = [name for name in options.other_side if name not in people.exact]
    listed = Roster(known)
    listed.add_short_names(map(_short_names, known))
    if any(listed.find(name) is not None for name in mentions):
        return listed
    if 5 * len(own) > len(mentions):
        strangers = listing([name for name in mentions if name not in own], 4)
        raise InputError(
            f"{sheet.name}: some who were chosen have a row, such as {listing(own, 4)}, but most "
            f"have none, such as {strangers}. If all choose among each other, add a row for each. "
            "If there are two sides, give them different names"
        )
    spelling: dict[str, str] = {}
    for name in [*offered, *mentions]:
        spelling.setdefault(gist(name), name)
    others = Roster(list(spelling.values()))
    if not offered:
        _note_misspellings(sheet, others, mentions)
    return others


def _note_misspellings(sheet: Sheet, others: Roster, mentions: Counter[str]) -> None:
    """Only the choices say who is on the other side, so a slip of the pen adds somebody."""
    from difflib import get_close_matches

    def stem(name: str) -> str:  # "Room 1" and "Room B" are no slips for "Room 2"
        return re.sub(r"\d+|\b\w\b", "", name)

    usual = [name for name in others.labels if mentions[name] > 1][:1000]
    for name in [name for name in others.labels if mentions[name] == 1][:1000]:
        if near := get_close_matches(name, [u for u in usual if stem(u) != stem(name)], 1, 0.78):
            notes.warning(
                "%s: %s was chosen once, and counts as one more to choose. Did they mean %s?",
                *(sheet.name, excerpt(name), excerpt(near[0])),
            )


def _note_strangers(records: Records, wishes: list[Wish], chosen: Roster) -> None:
    sheet = records.sheet
    for wish in wishes[:_MOST_NOTES]:
        near = chosen.nearest(wish.name)[:3]
        notes.warning(
            "%s, %s: %s names nobody, so this choice is left out. %s",
            *(sheet.name, sheet.place(records.body[wish.row], wish.column), excerpt(wish.name)),
            f"Did they mean {listing(near)}?" if near else "Add a row for whoever takes part",
        )
    if rest := [wish.name for wish in wishes[_MOST_NOTES:]]:
        notes.warning("%s: and so are %s", sheet.name, listing(rest))
