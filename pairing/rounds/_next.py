"""The best next round by itself: no pair meets again, and turns go to those who have had fewest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import fsum
from typing import Any

import numpy as np

from pairing._inputs.arguments import seed_from
from pairing._rules import AllowedPairs
from pairing._solver import best_pairing
from pairing._sources import Source
from pairing._sources.source import spread_of
from pairing._trio import best_with_trio, least_toll
from pairing.errors import InfeasibleError, InputError
from pairing.result import Constraints, Indices, Reals, Result, exact_total
from pairing.rounds._history import Past
from pairing.rounds._seating import Seating, Turns, seating_of


@dataclass(frozen=True, eq=False)
class Task:
    """What holds in every round. A required pair is together in each, and that is no repeat."""

    source: Source
    maximize: bool
    rules: Constraints
    trio: bool  # only for an odd number

    @cached_property
    def allowed(self) -> AllowedPairs:
        return AllowedPairs(self.source, self.rules, self.maximize)

    @cached_property
    def alone(self) -> Reals:
        """Each item's merit for a turn."""
        rules, source = self.rules, self.source
        given = rules.bye if rules.solo is None else rules.solo
        merits = np.zeros(len(source)) if given is None else self.allowed.sign * given
        merits[~self.allowed.is_free] = -np.inf
        if (sides := source._sides()) and self.seats == np.ptp(sides):
            rows, columns = sides
            merits[slice(rows) if rows <= columns else slice(rows, None)] = -np.inf
        return merits

    @property
    def seats(self) -> int | None:
        rules, n = self.rules, len(self.source)
        if rules.n_pairs is not None:
            return n - 2 * rules.n_pairs
        if rules.solo is not None:
            return None
        return 3 if self.trio else n - 2 * self.source._most_pairs()

    def turns(self, past: Past, items: Indices | slice = slice(None)) -> Turns:
        within, free = self.rules.within, self.allowed.is_free
        site = np.zeros(len(free), np.int64) if within is None else within + 1
        taken = past.trios if self.trio else past.rests
        return Turns(
            self.seats, self.trio, (self.alone > -np.inf)[items], taken[items], site[items]
        )

    def best(self, options: dict[str, Any], **changes: Any) -> Result:
        """The best pairing with no trio, and with the number of pairs left as the rules have it."""
        constraints = replace(replace(self.rules, most_pairs=False), **changes)
        return best_pairing(self.source, self.maximize, constraints, **options)

    def forbidding(self, pairs: Indices) -> "Task":
        pairs = pairs[self.allowed.merits(*pairs.T) > -np.inf]
        if not len(pairs):
            return self
        forbidden = _also(self.rules.forbidden, pairs)
        return replace(self, rules=replace(self.rules, forbidden=forbidden))

    def with_most_pairs(self, options: dict[str, Any]) -> "Task":
        """If the rules ask for the most pairs, with those counted anew."""
        if not self.rules.most_pairs:
            return self
        count = len(self.best(options, bye=None, n_pairs=None, most_pairs=True).pairs)
        return replace(self, rules=replace(self.rules, n_pairs=count))

    def result(self, seating: Seating, like: Result) -> Result:
        """The round with its true scores, and with the other fields of `like`."""
        pairs = seating.meetings[:-3] if self.trio else seating.meetings
        pairs = pairs[np.argsort(pairs[:, 0])]
        mate = np.full(len(self.source), -1, np.int64)
        mate[pairs] = pairs[:, ::-1]
        scores = self.allowed.scores(*pairs.T)
        if self.trio:
            unpaired, others = seating.turn[:0], self.allowed.scores(*seating.meetings[-3:].T)
            like = replace(like, trio=tuple(seating.turn.tolist()), trio_score=fsum(others))
        else:
            unpaired = np.sort(seating.turn)
            given = self.rules.bye if self.rules.solo is None else self.rules.solo
            others = np.zeros(0) if given is None else given[unpaired]
        terms = np.concatenate([scores, others])
        total = exact_total(fsum(terms.tolist()) + 0.0, terms)
        fields: dict[str, Any] = {"mate": mate, "unpaired": unpaired, "pair_scores": scores}
        return replace(like, pairs=pairs, total=total, labels=self.source.labels, **fields)


def next_round(task: Task, past: Past, seconds: float, seed: int | None) -> Result:
    """Turns give way where they must. The result has no certificate, as they change the scores."""
    task = task.forbidding(past.pairs)
    options = {"seconds": seconds, "seed": None if seed is None else seed_from(seed)}
    if task.trio:
        found = _with_fair_trio(task, past, options)
    else:
        task = task.with_most_pairs(options)
        found = _with_fair_rests(task, past.rests, options)
    result = task.result(seating_of(found), found)
    assert found.bound is not None
    bound = result.total + (found.bound - found.total)
    if found.optimal and found.total != result.total:
        bound = result.total
    return replace(result, bound=bound, certificate=None, trio_proof=None, constraints=task.rules)


def _also(forbidden: Any, pairs: Indices) -> Any:
    if forbidden is None or forbidden.dtype != bool:
        return pairs if forbidden is None else np.concatenate([forbidden, pairs])
    mask = forbidden.copy()
    mask[pairs, pairs[:, ::-1]] = True
    return mask


def _with_fair_rests(task: Task, taken: Indices, options: dict[str, Any]) -> Result:
    seats, sign = task.seats, task.allowed.sign
    n_pairs = None if seats is None else (len(taken) - seats) // 2
    for merits in _ever_looser(task, taken):
        try:
            return task.best(options, solo=sign * merits, bye=None, n_pairs=n_pairs)
        except InfeasibleError:
            continue
    return task.best(options)


def _ever_looser(task: Task, taken: Indices) -> Iterator[Reals]:
    """Merits for sitting out that make it fair, if the plain ones do not."""
    alone, seats = task.alone, task.seats
    counts = np.sort(taken[alone > -np.inf])
    if seats == 0 or len(counts) <= (seats or 0) or counts[0] == counts[-1]:
        return
    if seats is None:
        yield from (np.where(taken > k, -np.inf, alone) for k in np.unique(counts)[:-1])
        return
    if counts[seats - 1] == counts[0]:
        yield np.where(taken > counts[0], -np.inf, alone)
    yield alone - _outweighing(task) * (taken - counts[0])


def _with_fair_trio(task: Task, past: Past, options: dict[str, Any]) -> Result:
    search = partial(best_with_trio, task.source, task.maximize, task.rules, **options)
    taken, pool = past.trios, task.allowed.is_free
    if task.rules.within is not None:  # the trio is from the site that is odd
        site = task.rules.within + 1
        pool = pool & (np.bincount(site)[site] % 2 == 1)
    if not pool.any() or not np.ptp(taken[pool]):
        return search()
    ahead = np.where(pool, taken - taken[pool].min(), np.inf)
    # A weight above a huge penalty would drown the other scores, so a light one is tried first.
    light = _above(len(taken) * spread_of(task.best(options).pair_scores))
    for weight in sorted({light, _outweighing(task)}):
        found = search(tolls=weight * ahead)
        if ahead[list(found.trio or ())].sum() == least_toll(ahead, task.rules.apart):
            break
    return found


def _outweighing(task: Task) -> float:
    """A power of two above the difference between the totals of any two rounds."""
    source = task.source
    spread = source._spread() + spread_of(task.alone)
    if not spread * len(source) < 1e290:
        raise InputError("the scores are too far apart to weigh against taking turns")
    return _above(len(source) * spread)


def _above(size: float) -> float:
    return float(2.0 ** np.frexp(2 * size or 1)[1])
