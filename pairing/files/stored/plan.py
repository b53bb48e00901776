"""The plan: a sheet of pairings to try, with a column for their totals. This is a stored format.

Each row spells out its whole pairing, and columns go by heading. So the file means the same after
sorting, deleting or copying rows and after adding notes, and whatever release or seed made it. Logs
that people keep in other ways are read into the same `Plan`.
"""

import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, note_reading, notes
from pairing.files.options import Options
from pairing.files.source import Location
from pairing.files.stored.plan_rows import Cell, SheetTrial, item_headings, trials_in
from pairing.files.stored.writing import csv_text, label_cell
from pairing.files.table import read_sheet
from pairing.files.text.labels import Roster, gist, unescape
from pairing.files.text.sheet import clean
from pairing.limits import check_size

_ABSENT = -1
_NOBODY = re.compile(r"(?i)[-\u2013\u2014]+|n/a|\(?(absent|away|bye|unpaired)\)?")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ Tt].*)?")
_MOST_CELLS = 200_000_000
_MOST_TYPOS = 2  # of one name, spelt alike


@dataclass(frozen=True)
class Plan:
    """The trials of a plan, oldest first. ``totals`` is NaN for those that have not been measured.

    Attributes
    ----------
    pairings : ndarray of shape (trials, len(labels) // 2, 2)
        A pair that was absent is ``[-1, -1]``.
    trials : list of str
        For messages: each trial's number or date, and its place.
    further : dict
        The other columns that may be conditions, by heading, with None for a blank.
    replaced : dict
        For each item that another has replaced, that other.
    last_number : int
        The highest number of a trial, or else their count.
    """

    name: str
    labels: list[str]
    pairings: NDArray[np.intp]
    totals: NDArray[np.float64]
    trials: list[str] = field(default_factory=list)
    further: dict[str, list[Cell]] = field(default_factory=dict)
    replaced: dict[int, int] = field(default_factory=dict)
    last_number: int = 0

    def conditions(self, rows: Sequence[int], wanted: Sequence[str] | None) -> dict[str, Any]:
        """Columns for `fit`: those with the ``wanted`` headings, or all that can tell anything."""
        known = Roster(list(self.further))
        for heading in (heading for heading in wanted or () if known.find(clean(heading)) is None):
            raise InputError(
                f"{self.name} has no column {excerpt(heading)} of numbers, dates or categories "
                f"with one value a trial. It has {listing(known.labels) or 'none'}"
            )
        chosen = {known.find(clean(heading)) for heading in wanted or ()}
        columns = {}
        for place, (heading, column) in enumerate(self.further.items()):
            values = _completed([column[row] for row in rows])
            if place in chosen or (wanted is None and _may_tell(values, self.totals[list(rows)])):
                columns[heading] = values
        if columns and wanted is None:
            note_reading(
                self.name, f"the conditions are {listing([*columns])}", option("conditions")
            )
        return columns


def _completed(cells: list[Cell]) -> NDArray[Any]:
    """A blank is a category of its own, or the usual number."""
    known = [cell for cell in cells if cell is not None]
    if known and all(isinstance(cell, float) for cell in known):
        usual = np.median(np.array(known))
        return np.array([usual if cell is None else cell for cell in cells])
    return np.array(["(blank)" if cell is None else str(cell) for cell in cells], object)


def _may_tell(values: NDArray[Any], totals: NDArray[np.float64]) -> bool:
    different = len(set(values.tolist()))
    if values.dtype == object:
        return 1 < different <= 2 * len(values) / 3
    # A rank, a running sum or a change since the last trial was made from the totals.
    steps = np.diff(values[np.lexsort((values, totals))])
    is_derived = (steps >= 0).all() or (steps <= 0).all()
    is_derived |= _are_changes(values, totals) or _are_changes(totals, values)
    return different > 1 and not (is_derived and different > 4)


def _are_changes(changes: NDArray[np.float64], values: NDArray[np.float64]) -> bool:
    """Mostly, since trials without a total break the run."""
    with np.errstate(over="ignore", invalid="ignore"):
        return 2 * int(np.isclose(changes[1:], np.diff(values), 1e-3, 0).sum()) > len(values)


def plan_rows(
    labels: Sequence[str], pairings: Iterable[NDArray[np.intp]], first: int = 1
) -> Iterator[list[str | int]]:
    """A header, and the trials from the number ``first`` on. A pair that is lacking is blank."""
    n = len(labels)
    yield ["trial", "total", *item_headings(n // 2, n % 2 == 1)]
    for trial, pairs in enumerate(pairings, start=first):
        items = pairs.ravel().tolist()
        if len(items) == n - 1:
            items += set(range(n)).difference(items)
        yield [trial, "", *(labels[item] for item in items), *[""] * (n - len(items))]


def plan_text(labels: Sequence[str], pairings: Iterable[NDArray[np.intp]], first: int = 1) -> str:
    rows = plan_rows([label_cell(label) for label in labels], pairings, first)
    return csv_text(map(str, row) for row in rows)


def is_plan(path: Path) -> bool:
    """Whether a file has the header of a plan, in any encoding and however damaged below."""
    with open(path, "rb") as stream:
        start = stream.read(1 << 16)
        with suppress(Exception), zipfile.ZipFile(stream) as book:
            for part in {"xl/sharedStrings.xml", "xl/worksheets/sheet1.xml"} & {*book.namelist()}:
                start += book.open(part).read(1 << 16)
    return b"pair1_a" in start.replace(b"\0", b"").lower()


def read_plan(
    location: Location | list[Location],
    options: Options,
    total: str | None = None,
    *,
    checks_spelling: bool = True,
) -> Plan:
    """From one file, or from several in turn. ``total`` is the heading over the totals."""
    trials: list[SheetTrial] = []
    for each in location if isinstance(location, list) else [location]:
        # A filter that was left on must not lose measurements, so hidden rows count.
        trials += trials_in(replace(read_sheet(each, options), hidden=frozenset()), total)
    if not trials:
        raise InputError("no row of the log names an item")
    files = list(dict.fromkeys(trial.sheet.name for trial in trials))
    trials, name = _oldest_first(trials), " with ".join(files)
    names = [trial.names for trial in trials]
    labels, item_of = _find_items(names)
    check_size(len(labels), name, options.max_items)
    if len(trials) * len(labels) > _MOST_CELLS:
        raise InputError(f"{name} is too large: {len(trials):,} trials of {len(labels):,} items")
    pairings = np.full((len(trials), len(labels) // 2, 2), _ABSENT, np.intp)
    is_there = np.zeros((len(trials), len(labels)), bool)
    blanks = []
    for row, trial in enumerate(trials):
        items = np.array([item_of[cell] for cell in names[row]], np.intp)
        is_there[row, items[items >= 0]] = True
        if is_there[row].sum() < (items >= 0).sum():
            raise _named_twice(trial, items.tolist(), labels)
        pairs = items[: len(items) // 2 * 2].reshape(-1, 2)
        is_whole = (pairs >= 0).all(axis=1)
        pairings[row, : is_whole.sum()] = pairs[is_whole]
        may_lack = ~is_whole if len(trial.rows) == 1 else (pairs >= 0).sum(axis=1) == 1
        blanks += [trial] * int(may_lack.sum())
    if blanks:
        note = "%s: %d blank pair(s) count as absent, from %s on. So do those with one name"
        notes.info(note, name, len(blanks), blanks[0].sheet.place(blanks[0].rows[0]))
    if checks_spelling:
        _refuse_typos(trials, names, item_of, labels, is_there)
    headings = dict.fromkeys(heading for trial in trials for heading in trial.further)
    numbers = [int(t.title) for t in trials if t.title.isdecimal() and len(t.title) < 16]
    return Plan(
        name,
        labels,
        pairings,
        np.array([trial.total for trial in trials]),
        [_called(trial, with_file=len(files) > 1) for trial in trials],
        {heading: [trial.further.get(heading) for trial in trials] for heading in headings},
        _replacements(is_there),
        max(numbers, default=len(trials)),
    )


def _called(trial: SheetTrial, with_file: bool) -> str:
    place = f"{trial.sheet.name}, " * with_file + trial.sheet.place(trial.rows[0])
    return f"trial {trial.title} ({place})" if trial.title else f"the trial at {place}"


def _oldest_first(trials: list[SheetTrial]) -> list[SheetTrial]:
    """Rows stand in the order of measuring, unless their dates or a sort say otherwise."""
    if all(trial.title.isdecimal() and len(trial.title) < 16 for trial in trials):
        totals = np.array([trial.total for trial in trials])
        steps, numbers = np.diff(totals[~np.isnan(totals)]), [int(t.title) for t in trials]
        is_sorted = len(steps) > 3 and ((steps >= 0).all() or (steps <= 0).all())
        if is_sorted or (np.diff(numbers) < 0).all():
            trials = sorted(trials, key=lambda trial: int(trial.title))
    for heading in trials[0].further:
        if all(_ISO_DATE.fullmatch(str(trial.further.get(heading))) for trial in trials):
            return sorted(trials, key=lambda trial: str(trial.further[heading]))
    return trials


def _find_items(names: list[list[str]]) -> tuple[list[str], dict[str, int]]:
    """The labels in their natural order, and the item of each cell."""
    counts = Counter(cell for row in names for cell in row)
    spellings: dict[str, list[str]] = {}
    for cell, count in counts.most_common():
        if (name := clean(cell)) and not (_NOBODY.fullmatch(name) and count < len(names)):
            spellings.setdefault(gist(unescape(name)), []).append(cell)
    label_of: dict[str, str] = {}
    for cells in spellings.values():
        # Two spellings that are both usual and meet, as 7 and 007 may, are different items.
        differ = cells[1:] and any(len({*cells}.intersection(row)) > 1 for row in names)
        differ = differ and min(counts[cell] for cell in cells[:2]) > len(names) / 2
        label_of |= {cell: unescape(clean(cell if differ else cells[0])) for cell in cells}

    def natural(label: str) -> tuple[list[str], str]:
        parts = re.split(r"([0-9]+)", label.casefold())
        return [part.zfill(20) if part.isdecimal() else part for part in parts], label

    labels = sorted(set(label_of.values()), key=natural)
    exact = Roster(labels).exact
    return labels, {cell: exact[label_of[cell]] if cell in label_of else _ABSENT for cell in counts}


def _named_twice(trial: SheetTrial, items: list[int], labels: list[str]) -> InputError:
    second = next(k for k, item in enumerate(items) if item >= 0 and items.index(item) < k)
    other = trial.sheet.place(*trial.cell_of(items.index(items[second])))
    problem = f"{excerpt(labels[items[second]])} is also at {other}"
    if len(trial.rows) > 1:
        problem += ". If these are two trials, tell them apart in a column headed round"
    return trial.sheet.error(*trial.cell_of(second), problem)


def is_slip(name: str, other: str) -> bool:
    """Whether one may be a misspelling of the other. Numbered items are all alike, and are not."""
    a, b = name.casefold(), other.casefold()
    return not _differ_in_number(a, b) and (
        a.startswith(b) or b.startswith(a) or SequenceMatcher(None, a, b).ratio() > 0.7
    )


def _differ_in_number(name: str, other: str) -> bool:
    return re.sub(r"\d+", "", name.casefold()) == re.sub(r"\d+", "", other.casefold())


def _refuse_typos(
    trials: list[SheetTrial],
    names: list[list[str]],
    item_of: dict[str, int],
    labels: list[str],
    is_there: NDArray[np.bool_],
) -> None:
    """A typo is a rare name that stands in for a like one, which is in most of the other trials."""
    counts = is_there.sum(axis=0)
    for rare in np.flatnonzero(counts <= _MOST_TYPOS).tolist():
        rows = np.flatnonzero(is_there[:, rare])
        is_usual = (counts > counts[rare]) & (2 * counts > len(trials) - len(rows))
        for usual in np.flatnonzero(is_usual & ~is_there[rows].any(axis=0)).tolist():
            # The next number may well have come to stay, but not if the usual one is back.
            a, b = labels[rare], labels[usual]
            is_back = is_there[rows[0] :, usual].any() and is_there[: rows[0], usual].any()
            if is_slip(a, b) or (is_back and _differ_in_number(a, b)):
                trial, place = trials[rows[0]], [item_of[c] for c in names[rows[0]]].index(rare)
                problem = (
                    f"expected the name of an item, but {excerpt(labels[rare])} is in hardly any "
                    f"other trial. If it is no slip for {excerpt(labels[usual])}, pass a list of "
                    f"everyone as {option('items')}"
                )
                raise trial.sheet.error(*trial.cell_of(place), problem)


def _replacements(is_there: NDArray[np.bool_]) -> dict[int, int]:
    """Those who left for good as a newcomer came, or who only stood in for another for a while."""
    first, last = is_there.argmax(axis=0), len(is_there) - 1 - is_there[::-1].argmax(axis=0)
    replaced: dict[int, int] = {}
    for gone in sorted(np.flatnonzero(last < len(is_there) - 1).tolist(), key=last.__getitem__):
        is_back = (first < first[gone]) & is_there[last[gone] + 1] & is_there[first[gone] - 1]
        is_back &= ~is_there[first[gone] : last[gone] + 1].any(axis=0)
        others = [*np.flatnonzero(is_back), *np.argsort(first, kind="stable")]
        for other in (int(k) for k in others if is_back[k] or first[k] > last[gone]):
            if is_back[other] or other not in replaced.values():
                replaced[gone] = other
                break
    return replaced
