"""From a task to its rounds: round by round first, and then all together."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pairing._inputs.labels import name_of
from pairing._sources import Source
from pairing._sources.equal import EqualScores
from pairing._wording import in_shell
from pairing.errors import InfeasibleError, InputError
from pairing.limits import check_size
from pairing.result import Indices
from pairing.rounds._board import Board, total_bound
from pairing.rounds._exhaustive import best_of_all
from pairing.rounds._history import Past
from pairing.rounds._next import Task, next_round
from pairing.rounds._search import Effort
from pairing.rounds._seating import Plan, Seating, seating_of
from pairing.rounds._together import (
    MOST_LOOKED_AHEAD,
    has_rotation,
    in_order,
    plan_together,
    rotation,
)

_MOST_PLANNED_TOGETHER = 2000  # items; more go round by round, unless that gets stuck
MOST_UNTANGLED = 5000  # items, if it does
_PLENTY = 50  # names for each round, among which equal scores leave nothing to plan
ALWAYS_PROVEN_TRIO = 201  # items


class Outcome(NamedTuple):
    plan: Plan
    room: float  # how much more merit is not ruled out
    stuck: InfeasibleError | None = None  # why the plan has too few rounds


def plan_rounds(
    task: Task, past: Past, rounds: int, repeats: bool, effort: Effort, seed: int | None
) -> Outcome:
    """`seed` is for going round by round. With None, ties fall as they do in `solve`."""
    layout = Layout(task, past) if _is_planned_whole(task.source, rounds) else None
    if layout and (plan := _by_counting(layout, rounds, repeats, effort)):
        return Outcome(plan, 0.0)
    fixed = replace(task, rules=replace(task.rules, most_pairs=False))
    start = _round_by_round(fixed, past, rounds, effort, seed)
    if _calls_for_board(task, start, repeats, has_board=layout is not None):
        layout = layout or Layout(task, past)
        if plan := plan_together(layout.board, layout.inward(start.plan), rounds, repeats, effort):
            return Outcome(layout.outward(plan), _room(layout, plan, start))
    if start.stuck and task.rules.most_pairs:  # as many pairs as are left to form
        start = _round_by_round(task, past, rounds, effort, seed)
    if start.stuck:
        raise no_way(task, start.stuck, len(start.plan), rounds)
    return start


def _is_planned_whole(source: Source, rounds: int) -> bool:
    n = len(source)
    has_no_need = isinstance(source, EqualScores) and rounds * _PLENTY < n
    return rounds > 1 and ((n <= _MOST_PLANNED_TOGETHER and not has_no_need) or rounds >= n // 2)


def _by_counting(layout: "Layout", rounds: int, repeats: bool, effort: Effort) -> Plan | None:
    """A plan that is proven the best. It raises if counting shows that there is none at all."""
    board = layout.board
    if has_rotation(board):
        whole = rotation(board, effort)
        if rounds == len(whole) or (rounds < len(whole) and not board.spread):
            return layout.outward(in_order(board, whole[:rounds]))
    if not (repeats or layout.task.rules.most_pairs) and board.fewest_repeats(rounds):
        raise _too_few_partners(layout, rounds)
    if plan := best_of_all(board, rounds, repeats, effort.rng):
        return layout.outward(plan if board.standing(plan).repeats else in_order(board, plan))
    return None


def _round_by_round(
    task: Task, past: Past, rounds: int, effort: Effort, seed: int | None
) -> Outcome:
    plan: Plan = []
    room, seconds = 0.0, effort.seconds_left if rounds == 1 else np.inf
    with effort.stage("round by round", rounds):
        while len(plan) < rounds:
            try:
                result = next_round(task, past, seconds, seed)
            except InfeasibleError as error:
                return Outcome(plan, room, error)
            assert result.bound is not None
            room = 0.0 if result.optimal else abs(result.bound - result.total)
            plan.append(seating_of(result))
            past = past.then(*plan[-1], task.trio)
            effort.step()
    return Outcome(plan, room if rounds == 1 else np.inf)


def _calls_for_board(task: Task, start: Outcome, repeats: bool, has_board: bool) -> bool:
    """Whether planning together may improve on going round by round, at a fair cost."""
    n = len(task.source)
    if start.stuck is None:
        return has_board or (task.source._is_square and n <= MOST_LOOKED_AHEAD)
    return repeats or (bool(start.plan) and (has_board or n <= MOST_UNTANGLED))


def _room(layout: "Layout", plan: Plan, start: Outcome) -> float:
    task, board = layout.task, layout.board
    if len(plan) > 1 or (start.stuck and task.trio and len(task.source) > ALWAYS_PROVEN_TRIO):
        return total_bound(board, plan) - board.merit(plan)
    return start.room


class Layout:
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

    def on_board(self, pairs: Indices) -> Indices:
        own = self._place[pairs]
        return np.asarray(own[(own >= 0).all(axis=1)])

    def inward(self, plan: Plan) -> Plan:
        return [Seating(self.on_board(meetings), self._place[turn]) for meetings, turn in plan]

    def outward(self, plan: Plan) -> Plan:
        required = self.task.rules.required
        fixed = np.empty((0, 2), np.int64) if required is None else required
        return [
            Seating(np.concatenate([fixed, self.items[seating.meetings]]), self.items[seating.turn])
            for seating in plan
        ]


def _too_few_partners(layout: Layout, rounds: int) -> InfeasibleError:
    board, labels = layout.board, layout.task.source.labels
    most, partners = board.most_fresh_rounds(rounds), board.fresh_partners
    if np.ptp(partners):
        who = f"{name_of(int(layout.items[partners.argmin()]), labels)} has"
    else:
        who = "each item has"
    return InfeasibleError(
        f"{rounds} rounds need repeats: {who} {partners.min()} left to meet, and there are fresh "
        f"pairs for {most} round{'s' * (most != 1)} at most. {_remedy(most > 0)}",
        labels=labels,
    )


def no_way(task: Task, error: InfeasibleError, found: int, rounds: int) -> InfeasibleError:
    if found:
        message = (
            f"no way was found to fill {rounds} rounds without a repeat, though {found} can be"
        )
        error = InfeasibleError(message, labels=task.source.labels)
    error.args = (f"{error}. {_remedy(found > 0)}",)
    return error


def _remedy(fewer_would_do: bool) -> str:
    allow = "--allow-repeats" if in_shell() else "repeats=True"
    return f"To let pairs meet again, pass {allow}" + ", or ask for fewer rounds" * fewer_would_do
