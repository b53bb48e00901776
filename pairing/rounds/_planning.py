"""From a task to its rounds: round by round first, and then all together."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pairing._inputs.labels import name_of
from pairing._wording import in_shell
from pairing.errors import InfeasibleError, InputError
from pairing.limits import check_size
from pairing.rounds._board import Board
from pairing.rounds._bound import total_bound
from pairing.rounds._effort import Effort
from pairing.rounds._fresh import (
    MOST_LOOKED_AHEAD,
    fresh_plan,
    has_rotation,
    improved,
    in_order,
    rotation,
    with_a_future,
)
from pairing.rounds._history import Past
from pairing.rounds._next import Task, next_round
from pairing.rounds._repeats import with_repeats
from pairing.rounds._seating import Plan, Seating, seating_of

_MOST_PLANNED_TOGETHER = 2000  # items; more go round by round, unless that gets stuck
_MOST_UNTANGLED = 5000  # items, if it does
_ALWAYS_PROVEN_TRIO = 201  # items


class Outcome(NamedTuple):
    plan: Plan
    room: float  # how much more merit is not ruled out


def plan_rounds(
    task: Task, past: Past, rounds: int, repeats: bool, effort: Effort, seed: Any
) -> Outcome:
    """`seed` is for going round by round. With None, ties fall as they do in `solve`."""
    n = len(task.source)
    is_whole = rounds > 1 and (n <= _MOST_PLANNED_TOGETHER or rounds >= n // 2)
    layout = _Layout(task, past) if is_whole else None
    if layout and has_rotation(layout.board):
        whole = rotation(layout.board, effort)
        if rounds == len(whole) or (rounds < len(whole) and not layout.board.spread):
            return Outcome(layout.outward(in_order(layout.board, whole[:rounds])), 0.0)
    if layout and not repeats and not task.rules.most_pairs and layout.board.fewest_repeats(rounds):
        raise _too_few_partners(layout, rounds)

    fixed = replace(task, rules=replace(task.rules, most_pairs=False))
    start, room, stuck = _round_by_round(fixed, past, rounds, effort, seed)
    may_look_ahead = task.source._is_square and n <= MOST_LOOKED_AHEAD
    if not (stuck or layout or may_look_ahead):
        return Outcome(start, room if rounds == 1 else np.inf)
    if repeats or (start and (layout or n <= _MOST_UNTANGLED)):
        layout = layout or _Layout(task, past)
        if plan := _together(layout.board, layout.inward(start), rounds, repeats, effort):
            if rounds > 1 or (stuck and task.trio and n > _ALWAYS_PROVEN_TRIO):
                room = total_bound(layout.board, plan) - layout.board.merit(plan)
            return Outcome(layout.outward(plan), room)
    if task.rules.most_pairs:  # as many pairs as are left to form
        start, room, stuck = _round_by_round(task, past, rounds, effort, seed)
        if not stuck:
            return Outcome(start, room if rounds == 1 else np.inf)
    assert stuck is not None
    if start:
        stuck = InfeasibleError(
            f"no way was found to fill {rounds} rounds without a repeat, "
            f"though {len(start)} can be",
            labels=task.source.labels,
        )
    stuck.args = (f"{stuck}. {_remedy(rounds > 1 and bool(start))}",)
    raise stuck


def _round_by_round(
    task: Task, past: Past, rounds: int, effort: Effort, seed: Any
) -> tuple[Plan, float, InfeasibleError | None]:
    plan: Plan = []
    room, seconds = 0.0, effort.seconds_left if rounds == 1 else np.inf
    with effort.stage("round by round", rounds):
        while len(plan) < rounds:
            try:
                result = next_round(task, past, seconds, seed)
            except InfeasibleError as error:
                return plan, room, error
            assert result.bound is not None
            room = 0.0 if result.optimal else abs(result.bound - result.total)
            plan.append(seating_of(result))
            past = past.then(*plan[-1], task.trio)
            effort.step()
    return plan, room, None


def _together(board: Board, start: Plan, rounds: int, repeats: bool, effort: Effort) -> Plan | None:
    most = rounds
    while board.fewest_repeats(most):
        most -= 1
    if most < rounds and not repeats:
        return None
    plan = fresh_plan(board, most, start, effort)
    if plan is None:
        if not repeats:
            return None
        plan = start
        while most - len(plan) > 1 and start:  # by halves, between what is found and what is not
            middle = (most + len(plan)) // 2
            longer = fresh_plan(board, middle, plan, effort)
            plan, most = (longer, most) if longer else (plan, middle)
    if not board.spread and len(plan) == rounds:
        plan = with_a_future(board, plan, effort)
    better = improved(board, plan, start, effort)
    if len(better) != len(start) or any(a is not b for a, b in zip(better, start, strict=True)):
        better = in_order(board, better)
    elif len(plan) < rounds:
        return with_repeats(board, [start], rounds, effort)
    return better if len(plan) == rounds else with_repeats(board, [better, start], rounds, effort)


class _Layout:
    """The board of the items that no required pair holds, and the way to and from its numbering."""

    def __init__(self, task: Task, past: Past) -> None:
        self.task, self.items = task, np.flatnonzero(task.allowed.is_free)
        count = len(self.items)
        check_size(count, "to be planned as a whole, the input")
        self._place = np.full(len(task.source), -1)
        self._place[self.items] = np.arange(count)
        last_met, pairs = np.zeros((count, count), np.int32), self._place[past.pairs]
        here = (pairs >= 0).all(axis=1)
        np.maximum.at(last_met, (pairs[here], pairs[here, ::-1]), past.when[here, None])
        merits, turns = task.allowed.matrix(self.items), task.turns(past, self.items)
        self.board = Board(merits, task.alone[self.items], turns, last_met, past.rounds)
        if np.abs(merits).max(initial=0, where=merits > -np.inf) > 1e250:
            raise InputError("the scores are too large to plan with; keep them below 1e250")

    def inward(self, plan: Plan) -> Plan:
        pairs = (self._place[seating.meetings] for seating in plan)
        return [
            Seating(own[own[:, 0] >= 0], self._place[seating.turn])
            for own, seating in zip(pairs, plan, strict=True)
        ]

    def outward(self, plan: Plan) -> Plan:
        required = self.task.rules.required
        fixed = np.empty((0, 2), np.int64) if required is None else required
        return [
            Seating(np.concatenate([fixed, self.items[seating.meetings]]), self.items[seating.turn])
            for seating in plan
        ]


def _too_few_partners(layout: _Layout, rounds: int) -> InfeasibleError:
    board, labels, most = layout.board, layout.task.source.labels, rounds
    while board.fewest_repeats(most):
        most -= 1
    partners = board.fresh_partners
    if np.ptp(partners):
        who = f"{name_of(int(layout.items[partners.argmin()]), labels)} has"
    else:
        who = "each item has"
    return InfeasibleError(
        f"{rounds} rounds need repeats: {who} {partners.min()} left to meet, and there are fresh "
        f"pairs for {most} round{'s' * (most != 1)} at most. {_remedy(most > 0)}",
        labels=labels,
    )


def _remedy(fewer_would_do: bool) -> str:
    allow = "--allow-repeats" if in_shell() else "repeats=True"
    return f"To let pairs meet again, pass {allow}" + ", or ask for fewer rounds" * fewer_would_do
