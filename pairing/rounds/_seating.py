"""One round: whose turn it is to sit out or be in the trio, and the best for any values."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pairing._inputs.arguments import seed_from
from pairing._solver import best_pairing
from pairing._sources import Table
from pairing._sources.table import table_of
from pairing._trio import best_with_trio
from pairing.errors import InfeasibleError
from pairing.result import Constraints, Indices, Reals, Result

MOST_LISTED = 11  # items, whose pairs fit the bits of one integer
_SIDES = np.array([[0, 1], [0, 2], [1, 2]])  # of a trio
_SHARE_AT_RANDOM = 0.3  # of the guesses at two members of a better trio


class Quota(NamedTuple):
    """The fewest and the most further turns that each item should take."""

    least: Indices
    most: Indices

    def admits(self, turns: Indices) -> bool:
        return bool(np.all((self.least <= turns) & (turns <= self.most)))


@dataclass(frozen=True, eq=False)
class Turns:
    seats: int | None  # turns in each round; None if any number may sit out
    in_trio: bool
    eligible: NDArray[np.bool_]
    taken: Indices  # in earlier rounds
    site: Indices  # no pair is allowed between two sites

    def any_quota(self, rounds: int) -> Quota:
        return Quota(np.zeros_like(self.taken), np.where(self.eligible, rounds, 0))

    def fair_quota(self, rounds: int, planned: Indices) -> Quota:
        """The most even turns that counting allows. Without fixed seats, as many as `planned`."""
        if self.seats is None:
            totals = (self.taken + planned)[self.eligible]
            each = int(totals.min()) if len(totals) else 0
            return Quota(*(self._up_to(k, self.eligible, rounds) for k in (each, each + 1)))
        pools = [self.eligible]
        odd = np.flatnonzero(np.bincount(self.site) % 2)
        if len(odd) == (1 if self.in_trio else self.seats) > 0:
            pools = [self.eligible & (self.site == site) for site in odd]
        seats = self.seats * rounds // len(pools)
        return Quota(*np.sum([self._share(seats, pool, rounds) for pool in pools], axis=0))

    def range_of(self, planned: Indices, rounds: int) -> Quota:
        """Anyone may end with as few turns as the least served does, or as many as the most."""
        totals = (self.taken + planned)[self.eligible]
        pool = self.eligible
        most = self._up_to(int(totals[planned[pool] > 0].max(initial=0)), pool, rounds)
        return Quota(self._up_to(int(totals.min()), pool, rounds), np.maximum(most, planned))

    def unfairness(self, planned: Indices, rounds: int) -> int:
        """Least for the most even turns."""
        if self.seats is None:
            return int(np.maximum(planned - self.fair_quota(rounds, planned).most, 0).sum())
        return int(np.square(self.taken + planned).sum())

    def _share(self, seats: int, pool: NDArray[np.bool_], rounds: int) -> Quota:
        """Give each turn to one who has had the fewest."""
        each, highest = 0, int(self.taken.max(initial=0)) + rounds
        while each < highest and self._up_to(each + 1, pool, rounds).sum() <= seats:
            each += 1
        least = self._up_to(each, pool, rounds)
        return Quota(least, least if least.sum() == seats else self._up_to(each + 1, pool, rounds))

    def _up_to(self, each: int, pool: NDArray[np.bool_], rounds: int) -> Indices:
        return np.where(pool, np.clip(each - self.taken, 0, rounds), 0)


class Seating(NamedTuple):
    meetings: Indices  # (k, 2), smaller index first; the last three are the trio's, if there is one
    turn: Indices  # who sits out, or is in the trio


Plan = list[Seating]


def seating_of(result: Result) -> Seating:
    if result.trio is None:
        return Seating(result.pairs, result.unpaired)
    return _with_trio(result.pairs, np.array(result.trio))


def turn_counts(plan: Plan, n: int) -> Indices:
    chosen = np.concatenate([np.empty(0, np.int64), *(seating.turn for seating in plan)])
    return np.bincount(chosen, minlength=n)


def worth(seating: Seating, values: Reals, turn_values: Reals) -> float:
    a, b = seating.meetings.T
    return float(values[a, b].sum() + turn_values[seating.turn].sum())


def best_seating(
    values: Reals, turn_values: Reals, turns: Turns, rng: Generator, near: Seating | None = None
) -> Seating:
    """The round worth the most. With a trio and `near`, one that is found quickly and no worse."""
    n = len(values)
    if turns.in_trio and near is None:
        return seating_of(
            best_with_trio(Table(with_trio_values(values, turn_values)), True, seed=seed_from(rng))
        )
    if turns.in_trio and near is not None:
        better = _best_listed if n <= MOST_LISTED else _better_trio
        return better(values, turn_values, near, rng)
    if turns.seats == 1:
        return Seating(*_with_one_out(values, turn_values, rng))
    if turns.seats == 0:
        return seating_of(_best(values, rng))
    n_pairs = None if turns.seats is None else (n - turns.seats) // 2
    return seating_of(_best(values, rng, Constraints(solo=turn_values, n_pairs=n_pairs)))


def _best(values: Reals, rng: Generator, constraints: Constraints | None = None) -> Result:
    return best_pairing(table_of(values), True, constraints, seed=seed_from(rng))


def with_trio_values(values: Reals, turn_values: Reals) -> Reals:
    """A member of the trio is in one more pair than the rest, so its pairs can carry its value."""
    return values + (turn_values + turn_values[:, None])


def _with_trio(pairs: Indices, trio: Indices) -> Seating:
    trio = np.sort(trio)
    return Seating(np.concatenate([pairs, trio[_SIDES]]), trio)


def _with_one_out(values: Reals, turn_values: Reals, rng: Generator) -> tuple[Indices, Indices]:
    """The pairs and the one left out."""
    n = len(values)
    padded = np.empty((n + 1, n + 1))
    padded[:n, :n], padded[n, :n], padded[:n, n], padded[n, n] = values, turn_values, turn_values, 0
    result = _best(padded, rng)
    return result.pairs[result.pairs[:, 1] < n], result.mate[n:]


def _best_listed(values: Reals, turn_values: Reals, near: Seating, rng: Generator) -> Seating:
    totals = with_trio_values(values, turn_values).take(every_round(len(values))).sum(axis=0)
    best = np.flatnonzero(totals == totals.max())
    return listed_seating(len(values), best[rng.integers(len(best))])


def listed_seating(n: int, column: int) -> Seating:
    meetings = np.column_stack(divmod(every_round(n)[:, column], n))
    return Seating(meetings, np.unique(meetings[-3:]))


def _better_trio(values: Reals, turn_values: Reals, near: Seating, rng: Generator) -> Seating:
    """Given two of the trio, the best round is a matching. Try two of its own, and a likely two."""
    n, (a, b) = len(values), near.meetings.T
    share = np.empty(n)
    share[a] = share[b] = values[a, b] / 2
    third = int(near.turn[rng.integers(3)] if rng.random() < 0.5 else rng.integers(n))
    joining = values[third] + turn_values - share
    likely = np.array(divmod(int((values + joining + joining[:, None]).argmax()), n))
    if rng.random() < _SHARE_AT_RANDOM:
        likely = near.meetings[rng.integers(len(a))]
    best, most = near, worth(near, values, turn_values)
    for first, second in (near.meetings[-1 - rng.integers(3)], likely):
        if values[first, second] == -np.inf:
            continue
        others = np.delete(np.arange(n), [first, second])
        joined = (values[first] + values[second] + turn_values)[others]
        try:
            pairs, out = _with_one_out(values[others][:, others], joined, rng)
        except InfeasibleError:
            continue
        seating = _with_trio(others[pairs], np.array([first, second, others[out[0]]]))
        if (value := worth(seating, values, turn_values)) >= most:
            best, most = seating, value
    return best


@cache
def every_round(n: int) -> Indices:
    """A column for each round, of the flat indices of its meetings. The trio's come last.

    With a trio and few items, this list is quicker to go through than a search.
    """
    rounds = [
        [a * n + b for a, b in [*pairs, *combinations(trio, 2)]]
        for trio in combinations(range(n), 3)
        for pairs in _pairings(tuple(i for i in range(n) if i not in trio))
    ]
    return np.ascontiguousarray(np.transpose(rounds))


def _pairings(items: tuple[int, ...]) -> Iterator[list[tuple[int, int]]]:
    if not items:
        yield []
    for k in range(1, len(items)):
        for rest in _pairings(items[1:k] + items[k + 1 :]):
            yield [(items[0], items[k]), *rest]
