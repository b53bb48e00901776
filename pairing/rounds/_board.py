"""A scheduling problem as dense arrays: how plans for it compare, and a total that none passes."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing.result import Indices, Reals
from pairing.rounds._seating import Plan, Quota, Turns, turn_counts, worth

_STEPS = 300
_BOUND_CELLS = 6 * 10**7  # read in all steps together
_PATIENCE = 8  # steps without a gain, after which they are halved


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

    def most_fresh_rounds(self, rounds: int) -> int:
        """How many of these rounds may be free of repeats, by counting alone."""
        while self.fewest_repeats(rounds):
            rounds -= 1
        return rounds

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


def total_bound(board: Board, plan: Plan) -> float:
    """No plan that is as fair, with no more repeats, has more merit."""
    merit, rounds = board.merit(plan), len(plan)
    if not board.spread:
        return merit
    is_fixed = board.turns.seats is not None and board.is_fair(plan)
    quota = board.fair_quota(plan) if is_fixed else board.turns.any_quota(rounds)
    bound = item_prices(board, rounds, quota, merit, board.standing(plan).repeats)[1]
    return float(np.floor(bound + _rounding(board, plan))) if board.is_whole else bound


def reaches(board: Board, plan: Plan, bound: float) -> bool:
    """Whether the bound leaves no room for more merit."""
    rounding = _rounding(board, plan)
    return bound - board.merit(plan) < max(rounding, board.is_whole * (1 - rounding))


def _rounding(board: Board, plan: Plan) -> float:
    return 2.0**-40 * sum(np.abs(board.merits[tuple(s.meetings.T)]).sum() + 1e-300 for s in plan)


def item_prices(
    board: Board, rounds: int, quota: Quota, reached: float, repeats: int = 0
) -> tuple[Reals, float]:
    """Prices and their bound, by subgradient steps towards a merit that was `reached`.

    Charge every pair the prices of its two items, and hand back each item's price once for each of
    its meetings. No total changes. What is left is at most the sum of the pairs that still gain,
    each taken once, and of the turns that gain most. That holds for any prices.
    """
    prices = _balanced_prices(board, rounds)
    best, lowest, pace, stalled = prices, np.inf, 1.0, 0
    direction = np.zeros(len(board))
    for _ in range(int(np.clip(_BOUND_CELLS // (1 + len(board) ** 2), 2, _STEPS))):
        bound, slope = _bound_at(board, rounds, quota, prices, repeats)
        if bound < lowest:
            best, lowest, stalled = prices, bound, 0
        elif (stalled := stalled + 1) == _PATIENCE:
            pace, stalled = pace / 2, 0
        direction = slope + direction / 2
        if bound <= reached or not (slope.any() and direction.any()):
            break
        prices = prices - pace * (bound - reached) / (direction @ direction) * direction
    return best, lowest


def _balanced_prices(board: Board, rounds: int) -> Reals:
    """Prices at which each item has about `rounds` pairs that gain."""
    n = len(board)
    prices = np.zeros(n)
    partners = board.fresh_partners
    rows = np.flatnonzero(partners)
    last_in, first_out = (n - np.minimum(partners[rows], k) for k in (rounds, rounds + 1))
    for _ in range(int(np.clip(_BOUND_CELLS // (1 + 10 * n * n), 2, 30))):
        ranked = np.sort(board.fresh - prices, axis=1)
        prices[rows] = prices[rows] / 2 + (ranked[rows, last_in] + ranked[rows, first_out]) / 4
    return prices


def _bound_at(
    board: Board, rounds: int, quota: Quota, prices: Reals, repeats: int
) -> tuple[float, Reals]:
    """The bound, and how it changes with each price."""
    gains = np.maximum(board.fresh - prices - prices[:, None], 0)
    turn_gains = board.turn_gains(prices)
    turns, room = quota.least.copy(), quota.most - quota.least
    if board.turns.seats is None:
        turns += room * (turn_gains > 0)
    else:
        order = np.argsort(-turn_gains, kind="stable")
        left = board.turns.seats * rounds - turns.sum() - (np.cumsum(room[order]) - room[order])
        turns[order] += np.clip(left, 0, room[order])
    bound = gains.sum() / 2 + rounds * prices.sum() + turns @ turn_gains
    slope = float(rounds) + board.meetings_per_turn * turns - np.count_nonzero(gains, axis=1)
    if repeats:
        again = board.merits - prices - prices[:, None]
        pair = list(divmod(int(again.argmax()), len(board)))
        if again.max() > 0:
            bound += repeats * again.max()
            slope[pair] -= repeats
    return float(bound), slope
