"""Rounds that bargain for their pairs.

Each round in turn is solved again, and pays a toll for every pair that another round holds and for
every turn outside an item's quota. Tolls rise, fastest where rounds clash, until none do. This is
the negotiated congestion of McMurchie and Ebeling, "PathFinder" (1995).
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic

import numpy as np
from numpy.random import Generator

from pairing._inputs.numbers import pair_keys
from pairing._progress import progress_bar
from pairing.result import Indices, Reals
from pairing.rounds._board import Board
from pairing.rounds._seating import Plan, Quota, Seating, best_seating

_CELLS_PER_STAGE = 4 * 10**7  # read in one stage
_CELLS_PER_STEP = 10**4  # what a step costs besides
_CLASH_RISE = 0.8  # the most that one clash adds to its toll, as a share of it
_TURN_RISE = 1.7
_FIRST_TOLL = 0.3  # as a share of what separates an item's closest choices
_DOUBLINGS = 5  # of that toll, at most, when bargaining starts again
_HIGHEST_TOLL = 1e9  # times the first


class Effort:
    """The random choices of a search, its deadline, and its progress.

    How long it goes on is counted in rounds solved, so that a seed fixes the result.
    """

    def __init__(self, rng: Generator, seconds: float = inf, progress: bool = False) -> None:
        self.rng, self.steps_left, self._progress = rng, 0, progress
        self._deadline, self._is_optional = monotonic() + seconds, False
        self._advance: Callable[[int], object] = int

    @contextmanager
    def stage(self, name: str, steps: int, is_optional: bool = False) -> Iterator[None]:
        """The deadline ends only a stage that is optional."""
        self.steps_left, self._is_optional = steps, is_optional
        with progress_bar(self._progress, steps, name) as self._advance:
            yield
            self._advance(self.steps_left)

    def step(self, count: int = 1) -> None:
        count = min(count, self.steps_left)
        self.steps_left -= count
        self._advance(count)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - monotonic(), 0)

    @property
    def is_late(self) -> bool:
        return self._is_optional and monotonic() >= self._deadline

    @property
    def is_spent(self) -> bool:
        return not self.steps_left or self.is_late


def usual_steps(n: int, rounds: int) -> int:
    """About a second's worth, or less where there is little to choose."""
    return min(_CELLS_PER_STAGE // (n * n + _CELLS_PER_STEP), 8 * n * n * rounds)


class Draft:
    """A plan whose rounds may clash, and what each pair is worth to one more round."""

    def __init__(self, board: Board, plan: Plan, merits: Reals, tolls: Reals) -> None:
        self.plan, self.tolls, self._board = list(plan), tolls, board
        self.turns = np.zeros(len(board), np.int64)
        self._merits, self._uses = merits, (board.last_met > 0).astype(np.int32)
        self.revalue()
        for seating in plan:
            self.count(seating, 1)

    def revalue(self) -> None:
        self.values: Reals = self._merits - self.tolls * (self._uses > 0)

    def count(self, seating: Seating, change: int) -> None:
        cells = self._cells(seating)
        uses = self._uses.take(cells) + change
        self._uses.put(cells, uses)
        self.values.put(cells, self._merits.take(cells) - self.tolls.take(cells) * (uses > 0))
        self.turns[seating.turn] += change

    def choose(self, r: int, turn_values: Reals, effort: Effort) -> None:
        """Replace round `r`, which is not counted just now, by the best at today's values."""
        turns = self._board.turns
        self.plan[r] = best_seating(self.values, turn_values, turns, effort.rng, self.plan[r])
        self.count(self.plan[r], 1)
        effort.step()

    def clashes(self, seating: Seating) -> Indices:
        """Both cells, as flat indices, of each of its pairs that is also used elsewhere."""
        cells = self._cells(seating)
        return cells[self._uses.take(cells[:, 0]) > 1]

    def is_settled(self, quota: Quota) -> bool:
        return bool(self._uses.max(initial=0) <= 1 and quota.admits(self.turns))

    def _cells(self, seating: Seating) -> Indices:
        return pair_keys(seating.meetings, seating.meetings[:, ::-1], len(self.turns))


class Market:
    """Tolls that start from what the bound's `prices` say a pair or a turn is worth.

    Where the quota admits turns that are too uneven, `unfairness` says how uneven they may be.
    """

    def __init__(
        self, board: Board, rounds: int, quota: Quota, prices: Reals, unfairness: float = inf
    ) -> None:
        self._board, self._quota, self._unfairness, self._visits = board, quota, unfairness, 0
        gains = board.fresh - (prices + prices[:, None])
        self._base = np.maximum(gains, 0)
        margins = np.sort(np.abs(gains), axis=1)[:, min(2, len(board) - 1)]
        margins = margins[np.isfinite(margins) & (margins > 1e-9 * board.spread)]
        is_telling = len(margins) > len(board) / 2
        self._margin = float(np.median(margins)) if is_telling else board.spread / len(board) or 1

        turn_gains = board.turn_gains(prices)
        optional = np.sort(turn_gains[quota.most > quota.least])[::-1]
        last_in = min((board.turns.seats or 0) * rounds - int(quota.least.sum()), len(optional) - 1)
        if board.turns.seats is not None:
            turn_gains -= optional[last_in] if len(optional) else np.median(turn_gains)
        self._turn_base = np.maximum([turn_gains, -turn_gains], 0)

    def shaken(self, plan: Plan, effort: Effort) -> Plan:
        """The plan with some rounds chosen again, blind to the others and with noisy merits."""
        board, rng, plan = self._board, effort.rng, list(plan)
        size = self._margin * 2 ** rng.uniform(-2, 3)
        for r in rng.permutation(len(plan))[: rng.integers(1, len(plan) + 1)]:
            noise = rng.normal(0, size, board.fresh.shape)
            values = board.fresh - self._base + (noise + noise.T)
            turn_values = board.turn_merits - self._turn_base[0] + rng.normal(0, size, len(board))
            plan[r] = best_seating(values, turn_values, board.turns, rng, plan[r])
            effort.step()
        return plan

    def bargain(self, plan: Plan, sweeps: int, rise: float, effort: Effort) -> tuple[Plan, bool]:
        """The plan after at most `sweeps` over its rounds, and whether it is free of clashes.

        After each sweep all tolls grow by the factor `rise`.
        """
        board, quota, base, rng = self._board, self._quota, self._base, effort.rng
        first = _FIRST_TOLL * self._margin * 2 ** (self._visits and rng.uniform(0, _DOUBLINGS))
        self._visits += 1
        draft = Draft(board, plan, board.fresh, base + first)
        turn_tolls = np.full((2, len(board)), first)  # for too many turns, and for too few
        levy = 0.0  # on a turn, for each that the item has already
        for _ in range(sweeps):
            for r in rng.permutation(len(plan)):
                if effort.is_late:
                    return draft.plan, draft.is_settled(quota) and not self._is_uneven(draft)
                draft.count(draft.plan[r], -1)
                toll, reward = self._turn_base + turn_tolls
                turn_values = board.turn_merits - toll * (draft.turns >= quota.most)
                turn_values += reward * (draft.turns < quota.least)
                draft.choose(r, turn_values - levy * (board.turns.taken + draft.turns), effort)
                if len(cells := draft.clashes(draft.plan[r])):
                    tolls, share = draft.tolls.take(cells), rng.random((len(cells), 1))
                    draft.tolls.put(cells, tolls + (tolls - base.take(cells)) * share * _CLASH_RISE)
                    draft.count(draft.plan[r], 0)
            if self._is_uneven(draft):
                levy = min(max(levy * _TURN_RISE * rise, first), _HIGHEST_TOLL * first)
            elif draft.is_settled(quota):
                return draft.plan, True
            turn_tolls[0, draft.turns > quota.most] *= _TURN_RISE
            turn_tolls[1, draft.turns < quota.least] *= _TURN_RISE
            turn_tolls = np.minimum(turn_tolls * rise, _HIGHEST_TOLL * first)
            draft.tolls = base + np.minimum((draft.tolls - base) * rise, _HIGHEST_TOLL * first)
            draft.revalue()
        return draft.plan, False

    def _is_uneven(self, draft: Draft) -> bool:
        return self._board.turns.unfairness(draft.turns, len(draft.plan)) > self._unfairness


def fewer_repeats(board: Board, plan: Plan, effort: Effort) -> Plan:
    """Wander among plans, blind to merit, never to more repeats or then to less even turns."""
    flat, taken, rounds = board.flattened(), board.turns.taken, len(plan)
    toll = 4.0 * len(board) * (int(taken.max(initial=0)) + rounds)
    draft = Draft(board, plan, flat.merits, np.full(board.merits.shape, toll))
    best, lowest, fewest = plan, flat.standing(plan)[:2], board.fewest_repeats(rounds)
    with effort.stage("avoiding repeats", max(usual_steps(len(board), rounds), 4 * rounds)):
        while not (effort.is_spent or (lowest[0] <= fewest and board.is_fair(best))):
            for r in effort.rng.permutation(rounds):
                draft.count(draft.plan[r], -1)
                draft.choose(r, flat.turn_merits - (taken + draft.turns), effort)
            if (standing := flat.standing(draft.plan)[:2]) < lowest:
                best, lowest = list(draft.plan), standing
    return best
