"""Plans in which nobody meets twice: finding one, and then a better one."""

import numpy as np

from pairing.result import Reals
from pairing.rounds._board import Board
from pairing.rounds._bound import item_prices, reaches
from pairing.rounds._effort import Effort, usual_steps
from pairing.rounds._listed import MOST_LISTED, best_rounds
from pairing.rounds._search import Market, fewer_repeats
from pairing.rounds._seating import Plan, Seating, listed_seating, turn_counts
from pairing.rounds._turns import Quota

_SWEEPS = 40  # over the rounds, in which tolls grow by `_RISE` and clashes usually end
_RISE = 100.0
_FEWEST_SWEEPS = 10
_MOST_CELLS = 10**9  # for those few sweeps; a larger problem is not improved
_MOST_AT_ONCE = 5  # rounds that `_reshuffled` chooses
_STEPS_AT_ONCE = 25  # what that costs
_MISSES = 3
MOST_LOOKED_AHEAD = 100  # items


def fresh_plan(board: Board, rounds: int, start: Plan, effort: Effort) -> Plan | None:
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
    is_level = n % 2 == 0 or bool(turns.eligible.all() and np.ptp(turns.taken) == 0)
    return n > 1 and turns.seats == n % 2 and is_level and board.fresh_partners.min() == n - 1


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


def with_a_future(board: Board, plan: Plan, effort: Effort) -> Plan:
    """Where all merits are equal, the start of a plan for as many rounds as are left, if found."""
    n, longest = len(board), len(plan)
    if n > MOST_LOOKED_AHEAD or board.turns.seats != n % 2:
        return plan
    while longest < n and not board.fewest_repeats(longest + 1):
        longest += 1
    # While everyone has half the others left to meet, there is always another round.
    if not 0 < longest - len(plan) <= n // 2 + 1:
        return plan
    whole = fresh_plan(board, longest, plan, effort)
    return min(in_order(board, whole or plan)[: len(plan)], plan, key=board.standing)


def improved(board: Board, plan: Plan, start: Plan, effort: Effort) -> Plan:
    """A plan that is as fair, with as much merit as was found."""
    n, rounds, rng = len(board), len(plan), effort.rng
    if rounds < 2 or not board.spread or _FEWEST_SWEEPS * rounds * n * n > _MOST_CELLS:
        return plan
    counts = turn_counts(plan, n)
    quota = board.fair_quota(plan) if board.is_fair(plan) else Quota(counts, counts)
    best, standing = plan, board.standing(plan)
    prices, bound = item_prices(board, rounds, quota, -standing.loss)
    market = Market(board, rounds, quota, prices)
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
        other = kept + [listed_seating(n, k) for k in best_rounds(merits, guide, count, left, rng)]
        is_better = len(other) == len(plan) and board.merit(other) > board.merit(plan)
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
