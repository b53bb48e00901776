"""From --bye, --solo, --n-pairs and --avoid to the constraints of `solve`."""

import argparse
import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pairing.cli.arguments import location
from pairing.errors import InputError
from pairing.files.formats.item_scores import read_item_scores
from pairing.files.notes import listing, notes
from pairing.files.options import Options
from pairing.files.stored.history import Round, read_round
from pairing.files.text.labels import Roster
from pairing.files.text.numbers import is_number, parse_number, possible_marks
from pairing.result import Constraints
from pairing.table import Table

Floats = NDArray[np.float64]


def gather(arguments: argparse.Namespace, table: Table, maximize: bool) -> Constraints:
    roster = Roster([str(label) for label in table.labels or range(len(table))])
    options = Options(encoding=arguments.encoding, decimal=arguments.decimal)
    barred = -math.inf if maximize else math.inf
    constraints = Constraints(
        bye=_per_item("--bye", arguments.bye, roster, options, unlisted=0),
        solo=_per_item("--solo", arguments.solo, roster, options, unlisted=barred),
        n_pairs=arguments.n_pairs,
    )
    if not arguments.avoid:
        return constraints
    # Our own files are UTF-8, whatever the encoding of the scores.
    met, rests = _read_history(arguments.avoid, roster, Options())
    return _take_turns(replace(constraints, forbidden=met), rests, barred)


def _per_item(
    flag: str, argument: str | None, roster: Roster, options: Options, unlisted: float
) -> Floats | None:
    if argument is None:
        return None
    if not is_number(argument):
        scores = read_item_scores(location(argument), roster, options)
        return np.where(np.isnan(scores), unlisted, scores)
    try:
        marks = possible_marks(argument)
        if len(marks) > 1 and "," in argument:
            raise ValueError(f"write {argument!r} without a comma")
        return np.full(len(roster.labels), parse_number(argument, marks[0]))
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def _read_history(
    paths: list[str], roster: Roster, options: Options
) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
    """Which of today's items have met, and how often each has sat out."""
    n = len(roster.labels)
    met, rests = np.zeros((n, n), bool), np.zeros(n, np.intp)
    seen: list[Round] = []
    for path in paths:
        played = read_round(location(path), options)
        if played.pairs and any(map(played.repeats, seen)):
            notes.warning("%s: counted once, as it repeats an earlier --avoid", played.name)
            continue
        seen.append(played)
        # Lists kept by hand pair whoever sat out with "bye".
        if roster.find("bye") is None:
            played.unpair("bye")
        names = [*(name for pair in played.pairs for name in pair), *played.unpaired]
        items = {name: roster.find(name) for name in names}
        # "AL" is not "Al" retyped if the round has an "Al" as well.
        for name, item in items.items():
            if item is not None and roster.labels[item] != name and roster.labels[item] in items:
                items[name] = None
        if played.is_bare and all(None in (items[a], items[b]) for a, b in played.pairs):
            raise InputError(
                f"{played.name} is not an earlier result, and no row of it is a pair of the items "
                f"{listing(roster.labels, 4)}"
            )
        if gone := [name for name, item in items.items() if item is None]:
            notes.warning("%s: no longer among the items: %s", played.name, listing(gone))
        for first, second in played.pairs:
            a, b = items[first], items[second]
            if a is not None and b is not None:
                met[a, b] = met[b, a] = a != b
        for name in played.unpaired:
            if (item := items[name]) is not None:
                rests[item] += 1
    return met, rests


def _take_turns(constraints: Constraints, rests: NDArray[np.intp], barred: float) -> Constraints:
    """Let only those sit out who have done so least, among those who may at all."""
    n, n_pairs, forbidden = len(rests), constraints.n_pairs, constraints.forbidden
    uses_bye = constraints.solo is None and n_pairs in (None, n // 2)
    given = constraints.bye if uses_bye else constraints.solo
    scores = np.zeros(n) if given is None else given
    may_rest = scores != barred
    turns = np.sort(rests[may_rest])
    seats = n % 2 if uses_bye else 1 if n_pairs is None else n - 2 * n_pairs
    if not 0 < seats <= len(turns) or turns[0] == turns[-1]:
        return constraints
    scores = np.where(rests > turns[seats - 1], barred, scores)
    if uses_bye:
        return replace(constraints, bye=scores)
    # With more seats than items whose turn it is, all of those sit out, and some of the next.
    due = may_rest & (rests < turns[seats - 1])
    assert forbidden is not None
    return replace(constraints, solo=scores, forbidden=forbidden | due | due[:, None])
