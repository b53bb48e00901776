"""A scheduling problem as dense arrays, and how plans for it compare."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing.result import Indices, Reals
from pairing.rounds._seating import Plan, turn_counts, worth
from pairing.rounds._turns import Quota, Turns


class Standing(NamedTuple):
    """How good a plan is. Less is better, and an earlier field outweighs all later ones."""

    repeats: int
    unfairness: int
    haste: int  # the rounds that follow each repeat, as repeats should come last
    recency: int
    loss: float


@dataclass(frozen=True, eq=False)
class Board:
    """More merit is always better, and -inf is against the rules."""

    merits: Reals  # (n, n), with -inf on the diagonal
    turn_merits: Reals  # for sitting out, or for being in the trio
    turns: Turns
    last_met: NDArray[np.int32]  # (n, n): the number of an earlier round, from 1; 0 for never
    played: int  # earlier rounds

    def __len__(self) -> int:
        return len(self.merits)

    @cached_property
    def fresh(self) -> Reals:
        """The merits, with -inf also for those who have met."""
        return np.where(self.last_met > 0, -np.inf, self.merits)

    @cached_property
    def fresh_partners(self) -> Indices:
        return np.asarray(np.isfinite(self.fresh).sum(axis=1))

    @cached_property
    def spread(self) -> float:
        """The merits of two rounds differ by no more than this for each item."""
        pairs, turns = self.merits[np.isfinite(self.merits)], self.turn_merits[self.turns.eligible]
        if self.turns.seats is None:
            pairs = np.concatenate([pairs, 2 * turns])
        return sum(float(np.ptp(merits)) for merits in (pairs, turns) if len(merits))

    @cached_property
    def is_whole(self) -> bool:
        return all(np.array_equal(x, np.floor(x)) for x in (self.merits, self.turn_merits))

    @property
    def meetings_per_turn(self) -> int:
        """How many more partners an item has in a round when it is its turn."""
        return 1 if self.turns.in_trio else -1

    def flattened(self) -> "Board":
        """The same rules, with every merit 0."""
        merits, turn_merits = (
            np.where(np.isfinite(values), 0, -np.inf) for values in (self.merits, self.turn_merits)
        )
        return replace(self, merits=merits, turn_merits=turn_merits)

    def turn_gains(self, prices: Reals) -> Reals:
        """What a turn adds, if each meeting earns an item its price."""
        return np.where(self.turns.eligible, self.turn_merits, 0) + self.meetings_per_turn * prices

    def fair_quota(self, plan: Plan) -> Quota:
        return self.turns.fair_quota(len(plan), turn_counts(plan, len(self)))

    def is_fair(self, plan: Plan) -> bool:
        return self.fair_quota(plan).admits(turn_counts(plan, len(self)))

    def fewest_repeats(self, rounds: int) -> int:
        """By counting alone. Each item has a partner in every round, give or take its turns."""
        seats, eligible, partners = self.turns.seats, self.turns.eligible, self.fresh_partners
        lacking = np.maximum(rounds - partners, 0)
        if seats is None:
            return -(-int(lacking[~eligible].sum()) // 2)
        unavoidable = int(lacking[~eligible].sum())
        ends = unavoidable + int(lacking[eligible].sum())
        if self.turns.in_trio:
            ends += max(seats * rounds - int(np.maximum(partners - rounds, 0).sum()), 0)
        else:
            ends = max(ends - seats * rounds, unavoidable)
        return -(-ends // 2)

    def merit(self, plan: Plan) -> float:
        return fsum(worth(seating, self.merits, self.turn_merits) for seating in plan)

    def standing(self, plan: Plan) -> Standing:
        last_met, repeats, haste, recency = self.last_met.copy(), 0, 0, 0
        for number, seating in enumerate(plan, start=self.played + 1):
            before = last_met[tuple(seating.meetings.T)]
            haste += repeats
            repeats += int(np.count_nonzero(before))
            recency += int(before.sum())
            last_met[tuple(seating.meetings.T)] = number
        unfairness = self.turns.unfairness(turn_counts(plan, len(self)), len(plan))
        return Standing(repeats, unfairness, haste, recency, -self.merit(plan))
