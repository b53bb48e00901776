"""Rounds for when fresh partners have run out."""

import numpy as np
from numpy.typing import NDArray

from pairing.rounds._board import Board
from pairing.rounds._effort import Effort
from pairing.rounds._search import fewer_repeats
from pairing.rounds._seating import Plan, Seating, best_seating, turn_counts


def with_repeats(board: Board, beginnings: list[Plan], rounds: int, effort: Effort) -> Plan:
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
        course = _Course(board, plan)
        while len(plan) < rounds:
            plan.append(course.choose(effort))
            course.play(plan[-1])
            effort.step()
    return plan


def _revised(board: Board, plan: Plan, effort: Effort) -> Plan:
    """Each round chosen again in turn, without taking a fresh pair from a later one."""
    course, revised = _Course(board, []), []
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


class _Course:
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
        """The fewest repeats; then the fairest turns, the oldest repeats, and the most merit."""
        board, turns, n = self._board, self._board.turns, len(self._board)
        met = self._last_met > 0
        recency = np.where(met, self._last_met - self._last_met.min(where=met, initial=2**30), 0)
        ahead = self.taken - self.taken.min(where=turns.eligible, initial=self.taken.max())
        # Whole costs, and merits of less than 1 in all, so that each kind outweighs the next.
        per_turn = n * (1.0 + recency.max())
        per_repeat = per_turn * (1 + (turns.seats or n) * ahead.max())
        scale = 2.0 ** np.frexp(2 * n * board.spread or 1)[1]
        values = board.merits - scale * (recency + per_repeat * (met | claimed))
        return best_seating(values, board.turn_merits - scale * per_turn * ahead, turns, effort.rng)
