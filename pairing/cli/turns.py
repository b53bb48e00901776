"""`--avoid`: no pair meets again, and sitting out goes round as far as that allows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pairing.cli.arguments import location
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.stored.history import History, read_history
from pairing.files.text.labels import Roster
from pairing.result import Constraints, Indices


@dataclass(frozen=True)
class Past:
    """Which of today's items have met, and how often each has sat out."""

    met: NDArray[np.bool_]
    rests: NDArray[np.intp]


def read_past(paths: Sequence[str], roster: Roster, options: Options) -> Past:
    n = len(roster.labels)
    past = Past(np.zeros((n, n), bool), np.zeros(n, np.intp))
    seen = []
    for path in paths:
        history = read_history(location(path), roster, options)
        groups = sorted(history.groups)
        if groups in seen and any(len(group) > 1 for group in groups):
            notes.warning("%s: counted once, as it repeats an earlier --avoid", history.name)
            continue
        seen.append(groups)
        item_of = _items_of(history, roster)
        for group in groups:
            items = [item_of[name] for name in group if name in item_of]
            past.met[np.ix_(items, items)] = True
            past.rests[items] += len(group) == 1
    np.fill_diagonal(past.met, False)
    return past


def _items_of(history: History, roster: Roster) -> dict[str, int]:
    items: dict[str, int] = {}
    gone: dict[str, None] = {}
    # "AL" is not "Al" retyped if they were there together.
    others = set()
    for played in history.rounds:
        present = {name for group in played.groups for name in group}
        for name in present - roster.exact.keys():
            if (item := roster.find(name)) is not None and roster.labels[item] in present:
                others.add(name)
    for name in (name for group in history.groups for name in group):
        if (item := roster.find(name)) is None or name in others:
            gone[name] = None
        else:
            items[name] = item
    if gone:
        notes.warning("%s: no longer among the items: %s", history.name, listing(list(gone)))
    return items


def by_fairness(constraints: Constraints, past: Past, barred: float) -> Iterator[Constraints]:
    """First only those may sit out who have done so least, then ever more, and last all who may."""
    constraints, rests = replace(constraints, forbidden=past.met), past.rests
    n, n_pairs = len(rests), constraints.n_pairs
    uses_bye = constraints.solo is None and n_pairs in (None, n // 2)
    given = constraints.bye if uses_bye else constraints.solo
    scores = np.zeros(n) if given is None else given
    may_rest = scores != barred
    turns = np.sort(rests[may_rest])
    seats = n % 2 if uses_bye else 1 if n_pairs is None else n - 2 * n_pairs
    if constraints.most_pairs or not 0 < seats <= len(turns):
        yield constraints
        return
    # With more seats than items whose turn it is, all of those sit out, and some of the next.
    if (due := may_rest & (rests < turns[seats - 1])).any():
        solo = np.where(rests > turns[seats - 1], barred, scores)
        yield replace(constraints, solo=solo, forbidden=past.met | due | due[:, None])
    for most in np.unique(turns[seats - 1 :])[:-1]:
        alone = np.where(rests > most, barred, scores)
        yield replace(constraints, bye=alone) if uses_bye else replace(constraints, solo=alone)
    yield constraints


def note_early_rests(unpaired: Indices, past: Past, roster: Roster) -> None:
    """Say who sits out ahead of their turn, after the fairest constraints allowed no pairing."""
    playing = np.delete(past.rests, unpaired)
    early = [
        item
        for item in unpaired.tolist()
        if past.rests[item] > playing.min(initial=past.rests.max())
    ]
    for item in early:
        times = past.rests[item] + 1
        notes.warning(
            "%s sits out %s, ahead of others: with those out instead, the rest cannot be paired",
            *(excerpt(roster.labels[item]), "twice" if times == 2 else f"{times} times"),
        )
