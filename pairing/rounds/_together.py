"""Planning all rounds together: a plan without repeats, a better one, or one with the fewest."""

import operator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pairing.result import Indices, Reals
from pairing.rounds._board import Board, item_prices, reaches
from pairing.rounds._search import Effort, Market, fewer_repeats, usual_steps
from pairing.rounds._seating import (
    MOST_LISTED,
    Plan,
    Quota,
    Seating,
    best_seating,
    every_round,
    listed_seating,
    turn_counts,
)

_SWEEPS = 40  # over the rounds, in which tolls grow by `_RISE` and clashes usually end
_RISE = 100.0
_FEWEST_SWEEPS = 10
_MOST_CELLS = 10**9  # for those few sweeps; a larger problem is not improved
_MOST_AT_ONCE = 5  # rounds that `_reshuffled` chooses
_STEPS_AT_ONCE = 25  # what that costs
_MISSES = 3
MOST_LOOKED_AHEAD = 100  # items
_MOST_OPTIONS = 2500  # rounds
_BEAM_CELLS = 400_000  # partial plans times options, at each step


def plan_together(
    board: Board, start: Plan, rounds: int, repeats: bool, effort: Effort
) -> Plan | None:
    """`start` is what going round by round gave. None if repeats are needed but not allowed."""
    most = board.most_fresh_rounds(rounds)
    if most < rounds and not repeats:
        return None
    plan = _fresh_plan(board, most, start, effort)
    if plan is None and not repeats:
        return None
    if plan is None:
        plan = _longest_fresh(board, start, most, effort)
    if not board.spread and len(plan) == rounds:
        plan = _with_a_future(board, plan, effort)
    better = _improved(board, plan, start, effort)
    is_start = len(better) == len(start) and all(map(operator.is_, better, start))
    better = better if is_start else in_order(board, better)
    if len(plan) == rounds:
        return better
    return _with_repeats(board, [start] if is_start else [better, start], rounds, effort)


def _longest_fresh(board: Board, plan: Plan, too_many: int, effort: Effort) -> Plan:
    """By halves, between what is found and what is not."""
    while plan and too_many - len(plan) > 1:
        middle = (too_many + len(plan)) // 2
        longer = _fresh_plan(board, middle, plan, effort)
        plan, too_many = (longer, too_many) if longer else (plan, middle)
    return plan


def _fresh_plan(board: Board, rounds: int, start: Plan, effort: Effort) -> Plan | None:
    """The fairest found. `start` is what going round by round gave, which may be too few rounds."""
    found = [start[:rounds]] if len(start) >= rounds else []
    if found and (rounds < 2 or board.is_fair(found[0])):
        return found[0]
    if not start:
        return None
    if has_rotation(board):
        return rotation(board, effort)[:rounds]
    flat, plan = board.flattened(), (start * rounds)[:rounds]
    quota = board.fair_quota(plan)
    market = Market(flat, rounds, quota, np.zeros(len(board)))
    steps = max(usual_steps(len(board), rounds), _SWEEPS * rounds)
    with effort.stage("untangling", (1 if found else 3) * steps):
        while not effort.is_spent:
            plan, is_settled = market.bargain(plan, 4 * _SWEEPS, 1.0, effort)
            if is_settled:
                return plan
    # Even turns may be out of reach, and then give way.
    plan = fewer_repeats(board, found[0] if found else plan, effort)
    return None if board.standing(plan).repeats else plan


def has_rotation(board: Board) -> bool:
    """Whether anyone may meet anyone, and take any turn."""
    n, turns = len(board), board.turns
    is_even = n % 2 == 0 or bool(turns.eligible.all() and np.ptp(turns.taken) == 0)
    return n > 1 and turns.seats == n % 2 and is_even and board.fresh_partners.min() == n - 1


def rotation(board: Board, effort: Effort) -> Plan:
    """Every pair once, by the circle method: pairs face each other, and the circle turns."""
    n = len(board)
    circle, people = n - 1 + n % 2, effort.rng.permutation(n)
    steps, plan = np.arange(1, circle // 2 + 1), []
    for top in range(circle):
        pairs = np.column_stack([top - steps, top + steps]) % circle
        pairs = pairs if n % 2 else np.vstack([pairs, [top, circle]])
        plan.append(Seating(np.sort(people[pairs], axis=1), people[top : top + n % 2]))
    return plan


def _with_a_future(board: Board, plan: Plan, effort: Effort) -> Plan:
    """Where all merits are equal, the start of a plan for as many rounds as are left, if found."""
    n, longest = len(board), len(plan)
    if n > MOST_LOOKED_AHEAD or board.turns.seats != n % 2:
        return plan
    while longest < n and not board.fewest_repeats(longest + 1):
        longest += 1
    # While everyone has half the others left to meet, there is always another round.
    if not 0 < longest - len(plan) <= n // 2 + 1:
        return plan
    whole = _fresh_plan(board, longest, plan, effort)
    return min(in_order(board, whole or plan)[: len(plan)], plan, key=board.standing)


def _improved(board: Board, plan: Plan, start: Plan, effort: Effort) -> Plan:
    """A plan that is as fair, with as much merit as was found."""
    if not _is_worth_improving(board, len(plan)):
        return plan
    if board.is_fair(plan):
        return _improved_within(board.fair_quota(plan), board, plan, start, effort)
    # Uneven turns may fall to anyone. Only then is it worth holding on to who has them.
    quota = board.turns.range_of(turn_counts(plan, len(board)), len(plan))
    plan = _improved_within(quota, board, plan, start, effort)
    counts = turn_counts(plan, len(board))
    return _improved_within(Quota(counts, counts), board, plan, start, effort)


def _improved_within(quota: Quota, board: Board, plan: Plan, start: Plan, effort: Effort) -> Plan:
    n, rounds, rng = len(board), len(plan), effort.rng
    best, standing = plan, board.standing(plan)
    prices, bound = item_prices(board, rounds, quota, -standing.loss)
    market = Market(board, rounds, quota, prices, standing.unfairness)
    steps = max(usual_steps(n, rounds), _FEWEST_SWEEPS * rounds)
    is_listed = board.turns.in_trio and n <= MOST_LISTED
    sweeps = min(_FEWEST_SWEEPS if is_listed else _SWEEPS, steps // rounds)
    plan = (start * rounds)[:rounds] or plan
    with effort.stage("improving", steps, is_optional=True):
        while not (effort.is_spent or reaches(board, best, bound)):
            # The first attempt may overrun: a plan that still has clashes is of no use.
            most = 4 * sweeps if effort.steps_left == steps else 1 + effort.steps_left // rounds
            plan, is_settled = market.bargain(
                plan, min(most, 4 * sweeps), _RISE ** (1 / sweeps), effort
            )
            if is_settled and is_listed:
                plan = _reshuffled(board, plan, quota, prices, effort)
            if is_settled and (now := board.standing(plan)) < standing:
                best, standing = plan, now
            if not effort.is_spent:
                plan = market.shaken(best if rng.random() < 0.5 else plan, effort)
    return best


def _is_worth_improving(board: Board, rounds: int) -> bool:
    is_affordable = _FEWEST_SWEEPS * rounds * len(board) ** 2 <= _MOST_CELLS
    return rounds > 1 and board.spread > 0 and is_affordable


def _reshuffled(board: Board, plan: Plan, quota: Quota, prices: Reals, effort: Effort) -> Plan:
    """Choose several rounds at once, while that gains. Prices say little about a trio by itself."""
    n, rng, misses = len(board), effort.rng, 0
    gains = np.maximum(board.fresh - prices - prices[:, None], 0)
    while misses < _MISSES and not effort.is_spent:
        count = int(rng.integers(min(3, len(plan)), min(_MOST_AT_ONCE, len(plan)) + 1))
        kept = [plan[r] for r in rng.permutation(len(plan))[count:]]
        merits, taken = board.fresh.copy(), turn_counts(kept, n)
        for seating in kept:
            merits[tuple(seating.meetings.T)] = -np.inf
        guide = merits - rng.random() * (gains + prices + prices[:, None])
        left = Quota(quota.least - taken, quota.most - taken)
        other = kept + [listed_seating(n, k) for k in _best_rounds(merits, guide, count, left, rng)]
        is_better = len(other) == len(plan) and board.standing(other) < board.standing(plan)
        plan, misses = (other, 0) if is_better else (plan, misses + 1)
        effort.step(_STEPS_AT_ONCE)
    return plan


def in_order(board: Board, plan: Plan) -> Plan:
    """The rounds arranged so that turns go round, and otherwise with the best first."""
    left = sorted(plan, key=lambda seating: -board.merit([seating]))
    taken, ordered = board.turns.taken.copy(), []
    while left and board.turns.seats != 0:
        waits = [taken[s.turn].mean() if len(s.turn) else taken.min() for s in left]
        ordered.append(left.pop(int(np.argmin(waits))))
        taken[ordered[-1].turn] += 1
    return ordered + left


def _best_rounds(merits: Reals, guide: Reals, count: int, quota: Quota, rng: Generator) -> Indices:
    """A beam search for `count` columns of `every_round` that share no pair. It may find none.

    Partial plans are ranked by the values in `guide`, and whole ones by `merits`.
    """
    n, cells = len(merits), every_round(len(merits))
    members = np.zeros((cells.shape[1], n), np.int8)
    np.put_along_axis(members, np.transpose([cells[-3] // n, *divmod(cells[-1], n)]), 1, 1)
    worth, rank = merits.take(cells).sum(axis=0), guide.take(cells).sum(axis=0)
    options = np.flatnonzero((worth > -np.inf) & ~members[:, quota.most <= 0].any(axis=1))
    options = rng.permutation(options)
    options = options[np.argsort(-rank[options], kind="stable")[:_MOST_OPTIONS]]
    worth, rank, members = worth[options], rank[options], members[options]
    bit = np.cumsum(np.triu(np.ones((n, n), np.int64), 1))
    pairs = (1 << bit[cells[:, options]]).sum(axis=0)
    trios = members @ (1 << np.arange(n))

    # A plan takes its rounds in the order of the options, so none is reached twice.
    plans, used, turns = np.full((1, 1), -1), np.zeros(1, np.int64), np.zeros((1, n), np.int8)
    for left in reversed(range(count)):
        full, due = (
            wanted @ (1 << np.arange(n))
            for wanted in (turns >= quota.most, quota.least - turns > left)
        )
        fits = (used[:, None] & pairs == 0) & (plans[:, -1:] < np.arange(len(options)))
        old, new = np.nonzero(fits)
        fair = (trios[new] & full[old] == 0) & (trios[new] & due[old] == due[old])
        old, new = old[fair], new[fair]
        values = rank if left else worth
        promise = values[plans[:, 1:]].sum(axis=1)[old] + (1 + left) * values[new]
        width = _BEAM_CELLS // (len(options) + 1) if left else 1
        if len(old) > width:
            kept = (
                np.sort(np.argsort(-promise, kind="stable")[:width]) if left else [promise.argmax()]
            )
            old, new = old[kept], new[kept]
        plans = np.column_stack([plans[old], new])
        used, turns = used[old] | pairs[new], turns[old] + members[new]
    return np.asarray(options[plans[:1, 1:].ravel()])


def _with_repeats(board: Board, beginnings: list[Plan], rounds: int, effort: Effort) -> Plan:
    """The best continuation found of any of these plans, or one with still fewer repeats."""
    plan = min(
        (_continued(board, start, rounds, effort) for start in beginnings), key=board.standing
    )
    if rounds == 1:
        return plan
    other = fewer_repeats(board, plan, effort)
    if board.standing(other)[:2] >= board.standing(plan)[:2]:
        return plan
    other, useful = _fresh_first(board, other)
    plans = [_revised(board, other[:count], effort) for count in {useful, rounds}]
    return min((_continued(board, start, rounds, effort) for start in plans), key=board.standing)


def _continued(board: Board, start: Plan, rounds: int, effort: Effort) -> Plan:
    plan = list(start)
    with effort.stage("repeating", rounds - len(plan)):
        course = Course(board, plan)
        while len(plan) < rounds:
            plan.append(course.choose(effort))
            course.play(plan[-1])
            effort.step()
    return plan


def _revised(board: Board, plan: Plan, effort: Effort) -> Plan:
    """Each round chosen again in turn, without taking a fresh pair from a later one."""
    course, revised = Course(board, []), []
    claims = np.zeros(board.merits.shape, np.int32)
    for seating in plan:
        claims[tuple(seating.meetings.T)] += 1
    course.taken += turn_counts(plan, len(board))
    for seating in plan:
        own = tuple(seating.meetings.T)
        claims[own] -= 1
        claimed = claims > 0
        claimed[own] = False
        course.taken[seating.turn] -= 1
        revised.append(course.choose(effort, claimed | claimed.T))
        course.play(revised[-1])
    return revised


def _fresh_first(board: Board, plan: Plan) -> tuple[Plan, int]:
    """The rounds in order of the pairs that they add, and how many add any."""
    is_new, left, ordered = board.last_met == 0, list(plan), []
    while left and max(news := [is_new[tuple(seating.meetings.T)].sum() for seating in left]):
        ordered.append(left.pop(int(np.argmax(news))))
        is_new[tuple(ordered[-1].meetings.T)] = False
    return ordered + left, len(ordered)


class Course:
    """Who last met when, and the turns taken, as the rounds go by."""

    def __init__(self, board: Board, plan: Plan) -> None:
        self._board, self._played = board, board.played
        self._last_met, self.taken = board.last_met.copy(), board.turns.taken.copy()
        for seating in plan:
            self.play(seating)

    def play(self, seating: Seating) -> None:
        self._played += 1
        self._last_met[seating.meetings, seating.meetings[:, ::-1]] = self._played
        self.taken[seating.turn] += 1

    def choose(self, effort: Effort, claimed: NDArray[np.bool_] | np.bool_ = np.False_) -> Seating:
        values, turn_values, _ = self.values(claimed)
        return best_seating(values, turn_values, self._board.turns, effort.rng)

    def values(
        self, claimed: NDArray[np.bool_] | np.bool_ = np.False_
    ) -> tuple[Reals, Reals, float]:
        """For pairs and for turns, and a value that outweighs them all.

        They ask for the fewest repeats; then the fairest turns, the oldest repeats, the most merit.
        """
        board, turns, n = self._board, self._board.turns, len(self._board)
        met = self._last_met > 0
        recency = np.where(met, self._last_met - self._last_met.min(where=met, initial=2**30), 0)
        ahead = self.taken - self.taken.min(where=turns.eligible, initial=self.taken.max())
        # Whole costs, and merits of less than 1 in all, so that each kind outweighs the next.
        per_turn = n * (1.0 + recency.max())
        per_repeat = per_turn * (1 + (turns.seats or n) * ahead.max())
        scale = 2.0 ** np.frexp(2 * n * board.spread or 1)[1]
        values = board.merits - scale * (recency + per_repeat * (met | claimed))
        outweighing = scale * per_repeat * (1 + n * met.any())
        return values, board.turn_merits - scale * per_turn * ahead, float(outweighing)
