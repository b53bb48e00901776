"""The trials that a sheet spells out, with a row for each trial or a row for each pair."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, note_reading, notes
from pairing.files.roles import (
    Role,
    is_comment_heading,
    is_date_heading,
    is_end_heading,
    is_round_heading,
)
from pairing.files.table import Records, find_table
from pairing.files.text.labels import loose
from pairing.files.text.numbers import is_missing, is_number, parse_columns
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Rows, Sheet
from pairing.limits import check_size

_PAIR_HEADING = re.compile(r"pair[ _]?(\d{1,9})[ _]?[ab]", re.ASCII)
_UNIT = r"( ?[(\[].*[)\]]|\?)?"
# The first of these that fits a heading finds the totals.
_TOTAL_HEADINGS = [
    re.compile(pattern)
    for pattern in (
        "total",
        rf"total{_UNIT}",
        r"(?!running|cumul)(.*[ _-])?totals?([ _,/(\[-].*)?",
        rf"(result|outcome|(team )?score|wins?|won|w/l|win/loss|won/lost){_UNIT}",
    )
]
_LOSSES = re.compile(rf"(loss|losses|lost){_UNIT}")
_TRIAL = re.compile(
    r"(trial|run|match|game|experiment|test|shift|batch)([ _]?(no\.?|number|#|id))?"
)
_OUTCOMES = {
    **dict.fromkeys(["w", "win", "won", "yes", "y"], 1.0),
    **dict.fromkeys(["d", "draw", "drawn", "drew", "t", "tie", "tied"], 0.5),
    **dict.fromkeys(["l", "loss", "lose", "lost", "no", "n"], 0.0),
}
_SUMS = [["total"], ["subtotal"], ["sum"]]  # in place of the names, in the row below a trial
_FEWEST_TOTALS = 4  # different ones, for equal ones to mean anything
Cell = float | str | None
Group = tuple[str, list[int]]  # the title of a trial, and its rows


@dataclass(frozen=True)
class SheetTrial:
    """One trial as it is written. ``names`` go pair by pair, and a last odd one sat out."""

    sheet: Sheet
    rows: Sequence[Row]
    columns: Sequence[int]  # of the names, in each row
    title: str  # the cell that numbers or dates it
    total: float
    further: dict[str, Cell]

    @property
    def names(self) -> list[str]:
        """The cells, not cleaned: a large plan has millions, and few different ones."""
        rows = (row.text.split("\t") for row in self.rows)
        return [cells[j] if j < len(cells) else "" for cells in rows for j in self.columns]

    def cell_of(self, place: int) -> tuple[Row, int]:
        """Where one of `names` stands."""
        row, column = divmod(place, len(self.columns))
        return self.rows[row], self.columns[column]


def trials_in(sheet: Sheet, total: str | None) -> list[SheetTrial]:
    """``total`` is the heading over the totals, if the user gave it."""
    rows = list(sheet.rows)
    starts = [i for i, row in enumerate(rows) if _heads_plan(row, total)]
    above = rows[: min([*starts, MOST_TITLE_ROWS])]
    top = next((i for i, row in enumerate(above) if _heads_pairs(row, total)), None)
    if top is not None:
        below = rows[top + 1 : starts[0]] if starts else []
        if not starts or sum(row.extent - row.margin > 1 for row in below) > 3:  # not a title
            starts.insert(0, top)
    if not starts:
        raise InputError(
            f"{sheet.name} is not a plan: no row has the headings {total or 'total'}, pair1_a and "
            "pair1_b, or heads a row for each pair with a date or round, two names and a total. "
            f"Name the column of totals with {option('total')}, or make a plan with `pairing plan`"
        )
    # Further plans may be pasted below the first, each with its header.
    tables = [rows[: starts[0] + 1]]
    header, headers = rows[starts[0]], set(starts)
    for i in range(starts[0] + 1, len(rows)):
        if i not in headers:
            tables[-1] += [rows[i]] * (rows[i].text != header.text)
        elif rows[i].cells[: rows[i].extent] != header.cells[: rows[i].extent] or any(
            _PAIR_HEADING.fullmatch(cell) or cell == "unpaired"
            for cell in _headings(header)[rows[i].extent :]
        ):
            tables.append([header := rows[i]])
    trials: list[SheetTrial] = []
    for k, table in enumerate(tables):
        at = 0 if k else starts[0]
        part = replace(sheet, rows=Rows.of(table))
        records = find_table(part, lambda _, at=at: at, needs_cells=True)  # type: ignore[misc]
        read = _by_trial if _heads_plan(table[at], total) else _by_pair
        trials += read(records, table[at], total)
    return trials


def item_headings(pairs: int, has_unpaired: bool) -> list[str]:
    headings = [f"pair{k}_{side}" for k in range(1, pairs + 1) for side in "ab"]
    return headings + ["unpaired"] * has_unpaired


def _headings(row: Row) -> list[str]:
    cells = [cell.lower() for cell in row.cells]
    return [f"pair{int(m[1])}_{c[-1]}" if (m := _PAIR_HEADING.fullmatch(c)) else c for c in cells]


def _total_columns(header: Row, total: str | None) -> list[int]:
    headings = [cell.lower() for cell in header.cells]
    patterns = (
        [re.compile(re.escape(" ".join(total.lower().split())))] if total else _TOTAL_HEADINGS
    )
    found = ([j for j, cell in enumerate(headings) if p.fullmatch(cell[:200])] for p in patterns)
    return next(filter(None, found), [])


def _heads_plan(row: Row, total: str | None) -> bool:
    has_word = "pair" in row.text.lower()
    return has_word and "pair1_a" in _headings(row) and bool(_total_columns(row, total))


def _heads_pairs(row: Row, total: str | None) -> bool:
    filled = [cell for cell in row.cells if cell]
    is_plain = not any(is_number(cell) or _PAIR_HEADING.fullmatch(cell.lower()) for cell in filled)
    return len(filled) > 2 and is_plain and bool(_total_columns(row, total))


def _totals(records: Records, header: Row, total: str | None) -> tuple[list[float], list[int]]:
    """One for each row, and the columns that they come from."""
    sheet, (column, *others) = records.sheet, _total_columns(header, total)
    if others:
        advice = f"Name one with {option('total')}" if not total else "Rename one"
        names = records.names([column, *others])
        raise sheet.error(header, None, f"a plan has one column total, not {names}. {advice}")
    heading, cells = header.cell(column), [c.casefold() for c in records.body.column(column)]
    if 2 * sum(cell in _OUTCOMES for cell in cells) > sum(not is_missing(c) for c in cells):
        for row, cell in zip(records.body, cells, strict=True):
            if cell not in _OUTCOMES and not is_missing(cell):
                raise sheet.error(row, column, f"{excerpt(cell)} is no win, draw or loss")
        notes.info(
            "%s: in %s, a win counts 1, a draw 0.5 and a loss 0", sheet.name, excerpt(heading)
        )
        return [_OUTCOMES.get(cell, math.nan) for cell in cells], [column]
    columns = [column]
    if not total and heading.lower().startswith(("win", "won")):
        columns += [j for j in records.columns if _LOSSES.fullmatch(records.name(j).lower())][:1]
    values = parse_columns(sheet, records.body, columns)
    for row, place in np.argwhere(np.isinf(values))[:1]:
        raise sheet.error(records.body[row], columns[place], "the total is infinite")
    if not total and heading.lower() != "total":
        how = " minus ".join(excerpt(records.name(j)) for j in columns)
        note_reading(sheet.name, f"the totals are {how}", option("total"))
    totals = np.nan_to_num(values) @ [1, -1][: len(columns)]
    return np.where(np.isnan(values).all(axis=1), np.nan, totals).tolist(), columns


def _further(records: Records, taken: Sequence[int]) -> dict[str, list[Cell]]:
    """The columns that may be conditions. Users may also keep any notes in a plan."""
    further: dict[str, list[Cell]] = {}
    for j in (column for column in records.columns if column not in taken):
        heading, role = records.name(j) or f"column {j + 1}", records.role(j)
        if role in (Role.EMAIL, Role.REMARK) and not is_date_heading(heading):
            continue
        if is_comment_heading(heading) or any(
            p.fullmatch(heading.lower()) for p in _TOTAL_HEADINGS
        ):
            continue
        try:
            values = records.values(j).values
        except InputError:
            continue
        cells: list[Cell]
        if isinstance(values, list):
            cells = [None if is_missing(cell) else loose(cell) for cell in values]
        else:
            cells = [value if math.isfinite(value) else None for value in values.tolist()]
        if role is Role.DATE or is_date_heading(heading):
            cells = _filled_down(cells)
        further[heading] = cells
    return further


def _filled_down(cells: Sequence[Cell]) -> list[Cell]:
    """People write a date once, or merge its cells."""
    filled = list(cells)
    for i in range(1, len(filled)):
        filled[i] = filled[i - 1] if filled[i] in (None, "") else filled[i]
    return filled


def _by_trial(records: Records, header: Row, total: str | None) -> Iterator[SheetTrial]:
    sheet, headings = records.sheet, _headings(header)
    counts = Counter(headings)
    pairs = (sum(bool(_PAIR_HEADING.fullmatch(heading)) for heading in counts) + 1) // 2
    check_size(2 * pairs, sheet.name, sheet.options.max_items)
    needed = item_headings(pairs, "unpaired" in counts)
    for heading in (heading for heading in needed if counts[heading] != 1):
        problem = f"a plan has one column {heading}, but this has {counts[heading]}"
        raise sheet.error(header, None, problem)
    column_of = {heading: column for column, heading in enumerate(headings)}
    columns, naming = [column_of[heading] for heading in needed], column_of.get("trial")
    totals, taken = _totals(records, header, total)
    further = _further(records, [*taken, *columns, -1 if naming is None else naming])
    for i, row in enumerate(records.body):
        title = "" if naming is None else row.cell(naming)
        cells = {heading: column[i] for heading, column in further.items()}
        yield SheetTrial(sheet, [row], columns, title, totals[i], cells)


def _by_pair(records: Records, header: Row, total: str | None) -> Iterator[SheetTrial]:
    sheet, rows = records.sheet, list(records.body)
    totals, taken = _totals(records, header, total)
    free = [j for j in records.columns if j not in taken]
    keys = _keys(records, header, free)
    ends = _ends(records, header, [j for j in free if j not in keys])
    names = [[name for j in ends if (name := loose(row.cell(j)))] for row in rows]
    names = [[] if some in _SUMS else some for some in names]
    used, groups = _grouped(records, keys, names)
    totals = _without_fillers(totals, groups)
    if _are_results_of_pairs(records, taken[0], totals, groups):
        how = "each pair has a result of its own, and counts as a trial"
        groups = [(title, [i]) for title, group in groups for i in group]
    else:
        how = f"rows with the same {records.names(used)} are one trial"
    told = [next(iter(_told(totals, group)), math.nan) for _, group in groups]
    members = [{name for i in group for name in names[i]} for _, group in groups]
    if (split := _first_split_trial(members, np.array(told))) is not None:
        one, other = (rows[group[0]] for _, group in groups[split : split + 2])
        problem = (
            f"this pair seems to share a total with that at {sheet.place(one)}. Give the pairs of "
            "each trial one number, in a column headed round; or delete the rows without a total"
        )
        raise sheet.error(other, used[0], problem)
    notes.info("%s: read a row for each pair of %s; %s", sheet.name, records.names(ends), how)
    further = _of_trials(_further(records, [*taken, *ends]), groups)
    for k, (title, group) in enumerate(groups):
        cells = {heading: column[k] for heading, column in further.items()}
        if named := [rows[i] for i in group if names[i]]:
            yield SheetTrial(sheet, named, ends, title, told[k], cells)


def _keys(records: Records, header: Row, free: list[int]) -> list[int]:
    """The columns that may tell which trial a pair belongs to."""
    headings = {j: records.name(j).lower() for j in free}
    keys = [j for j in free if _TRIAL.fullmatch(headings[j]) or is_round_heading(headings[j])]
    keys += [j for j in free if j not in keys and is_date_heading(records.name(j))]
    if not (keys := keys or [j for j in free if records.role(j) is Role.DATE][:1]):
        problem = "a row for each pair needs a column such as date or round, to group the pairs"
        raise records.sheet.error(header, None, problem)
    return keys


def _ends(records: Records, header: Row, free: list[int]) -> list[int]:
    """The two columns of names: by their headings, or else because they share names."""
    headed = [j for j in free if is_end_heading(records.name(j))]
    words = [j for j in free if j not in records.numeric and records.role(j) is not Role.REMARK]
    names = {j: set(records.body.column(j)) - {""} for j in (headed if headed[1:] else words)[:20]}
    both = list(combinations(names, 2))
    if len(both) > 1:
        both = [(a, b) for a, b in both if names[a] & names[b]]
    if len(both) != 1:
        problem = "expected two columns of names, such as first and second"
        problem += f", among {records.names(free)}" * bool(free)
        raise records.sheet.error(header, None, problem)
    return list(both[0])


def _grouped(
    records: Records, keys: list[int], names: list[list[str]]
) -> tuple[list[int], list[Group]]:
    """The columns that tell the trials apart, and the trials."""

    def repeats(groups: list[Group]) -> int:
        seen = ([name for i in group for name in names[i]] for _, group in groups)
        return sum(len(some) - len(set(some)) for some in seen)

    cells = {j: _filled_down(records.body.column(j)) for j in keys}
    tried = []
    for used in [*([j] for j in keys), keys]:
        titles = [" ".join(str(cells[j][i]) for j in used) for i in range(len(names))]
        rows_of: dict[str, list[int]] = {}
        for i, title in enumerate(titles):
            rows_of.setdefault(title, []).append(i)
        groups = list(rows_of.items())
        if 4 * repeats(groups) > len(names):  # titles may come round again, as weekdays do
            runs = [(t, list(run)) for t, run in groupby(range(len(names)), titles.__getitem__)]
            groups = groups if repeats(runs) else runs
        tried.append((used, groups))
    # Nobody is in two pairs of one trial. Of such groupings, the coarsest keeps trials whole.
    used, groups = min(tried, key=lambda found: (repeats(found[1]), len(found[1])))
    if groups and not groups[0][0]:
        problem = f"the first pair needs its {listing([records.name(j) for j in used])}"
        raise records.sheet.error(records.body[0], used[0], problem)
    return used, groups


def _told(totals: list[float], rows: list[int]) -> list[float]:
    return [totals[i] for i in rows if not math.isnan(totals[i])]


def _without_fillers(totals: list[float], groups: list[Group]) -> list[float]:
    """A formula shows 0 for a blank. That is plain if only one place in a trial ever has more."""
    for place in 0, -1:
        kept = {group[place] for _, group in groups}
        others = _told(totals, [i for i in range(len(totals)) if i not in kept])
        if len(others) > 3 and not any(others) and len(set(_told(totals, [*kept]))) > 2:
            return [total if i in kept else math.nan for i, total in enumerate(totals)]
    return totals


def _are_results_of_pairs(
    records: Records, column: int, totals: list[float], groups: list[Group]
) -> bool:
    """If many trials have several totals. If only a few do, those are slips."""
    told = [_told(totals, group) for _, group in groups]
    unequal = [k for k, some in enumerate(told) if len(set(some)) > 1]
    several = sum(len(some) > 1 for some in told)
    if 4 * len(unequal) > several and 2 * several > sum(map(bool, told)):
        return True
    for k in unequal:
        first, *rest = (i for i in groups[k][1] if not math.isnan(totals[i]))
        other = next(i for i in rest if totals[i] != totals[first])
        sheet, rows = records.sheet, records.body
        problem = f"this trial has another total at {sheet.place(rows[first], column)}"
        raise sheet.error(rows[other], column, problem)
    return False


def _first_split_trial(members: list[set[str]], totals: NDArray[np.float64]) -> int | None:
    """A trial that seems to go on in the next, whose pairs' total would pass for that of a few."""
    is_told = ~np.isnan(totals)
    counts = np.unique(totals[is_told], return_counts=True)[1]
    if len(counts) < _FEWEST_TOTALS:
        return None
    is_apart = np.array([bool(a and b and not a & b) for a, b in pairwise(members)])
    is_equal, is_blank = totals[1:] == totals[:-1], is_told[1:] != is_told[:-1]
    sizes = np.array([len(some) for some in members])
    if (usual := np.median(sizes)) > 2:  # as when a date is mistyped in one row
        is_split = is_apart & (sizes[1:] + sizes[:-1] == usual)
        is_split &= is_blank | (is_equal & (2 * len(counts) > is_told.sum()))
    else:  # as when each row has a number or a time of its own
        steps, chance = np.diff(totals[is_told]), np.sum((counts / counts.sum()) ** 2)
        is_sorted = (steps >= 0).all() or (steps <= 0).all()
        repeat = not is_sorted and np.mean((is_apart & is_equal)[is_told[1:]]) > 0.35 + chance / 2
        are_sparse = is_told.sum() < 0.6 * np.ptp(np.flatnonzero(is_told)) + 0.5
        is_split = is_apart & ((is_equal & repeat) | (is_blank & are_sparse))
    return int(is_split.argmax()) if is_split.any() else None


def _of_trials(further: dict[str, list[Cell]], groups: list[Group]) -> dict[str, list[Cell]]:
    """With a cell for each trial, and without the columns that are about a pair."""
    columns: dict[str, list[Cell]] = {}
    for heading, column in further.items():
        found = [{column[i] for i in group} - {None} for _, group in groups]
        if all(len(cells) < 2 for cells in found):
            columns[heading] = [next(iter(cells), None) for cells in found]
    return columns
