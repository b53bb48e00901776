"""A total that no schedule passes, from a price for each item.

Charge every pair the prices of its two items, and hand back each item's price once for each of its
meetings. No total changes. What is left is at most the sum of the pairs that still gain, each taken
once, and of the turns that gain most. That holds for any prices; good ones make it close.
"""

import numpy as np

from pairing.result import Reals
from pairing.rounds._board import Board
from pairing.rounds._seating import Plan
from pairing.rounds._turns import Quota

_STEPS = 300
_CELLS = 6 * 10**7  # read in all steps together
_PATIENCE = 8  # steps without a gain, after which they are halved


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
    """Prices and their bound, by subgradient steps towards a merit that was `reached`."""
    prices = _balanced_prices(board, rounds)
    best, lowest, pace, stalled = prices, np.inf, 1.0, 0
    direction = np.zeros(len(board))
    for _ in range(int(np.clip(_CELLS // (1 + len(board) ** 2), 2, _STEPS))):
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
    for _ in range(int(np.clip(_CELLS // (1 + 10 * n * n), 2, 30))):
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
