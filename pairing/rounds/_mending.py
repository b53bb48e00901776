"""Rounds that were handed out already, mended for today's items and rules.

The aims, in order: part the fewest who were together, draw the fewest of a pair into the trio, and
then those of any next round. Usually every pair can stay, and only the others need a board.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from pairing._inputs.numbers import pair_keys
from pairing._sources.equal import EqualScores
from pairing.errors import InfeasibleError
from pairing.result import Indices
from pairing.rounds._history import Past
from pairing.rounds._next import Task, next_round
from pairing.rounds._planning import ALWAYS_PROVEN_TRIO, MOST_UNTANGLED, Layout, Outcome, no_way
from pairing.rounds._search import Effort
from pairing.rounds._seating import Plan, Seating, best_seating
from pairing.rounds._together import Course

_NEAR_PAIRS = 16  # for each item without a partner, which may change before any others do


def mend_rounds(
    task: Task, past: Past, handed_out: list[Indices], repeats: bool, effort: Effort
) -> Outcome:
    """`handed_out` has the meetings of each round. Those may stay even if they are repeats."""
    plan: Plan = []
    n, room, nobody = len(task.source), 0.0, np.empty(0, np.int64)
    made = nobody.reshape(0, 2)  # the meetings that mending has added
    for done, meetings in enumerate(handed_out, start=1):
        kept = meetings[task.allowed.merits(*meetings.T) > -inf]
        kept = kept if repeats else _without(kept, made, n)
        later = handed_out[done:]
        try:
            spoken_for = past.then(np.concatenate(later), nobody, False) if later else past
            seating, is_proven = _mended(task, spoken_for, kept, repeats, effort)
        except InfeasibleError:
            if not later:
                raise
            seating, is_proven = _mended(task, past, kept, repeats, effort)
        plan.append(seating)
        room = room if is_proven and len(handed_out) == 1 else inf
        made = np.concatenate([made, _without(seating.meetings, meetings, n)])
        past = past.then(*seating, task.trio)
    return Outcome(plan, room)


def _without(pairs: Indices, others: Indices, n: int) -> Indices:
    own, theirs = (pair_keys(ends[:, 0], ends[:, 1], n) for ends in (pairs, others))
    return np.asarray(pairs[~np.isin(own, theirs)])


def _mended(
    task: Task, past: Past, kept: Indices, repeats: bool, effort: Effort
) -> tuple[Seating, bool]:
    """The round, and whether it is proven the best."""
    n = len(task.source)
    if not repeats:
        task = task.forbidding(_without(past.pairs, kept, n))
        past = replace(past, pairs=past.pairs[:0], when=past.when[:0])
    task = task.with_most_pairs({})
    is_pair = (np.bincount(kept.ravel(), minlength=n)[kept] == 1).all(axis=1)
    pairs, in_groups = kept[is_pair], len(np.unique(kept[~is_pair]))
    most = len(pairs) + in_groups // 2 + 2 * (task.trio and in_groups > 0)
    for fixed in _pairs_to_hold(task, past, pairs):
        with suppress(InfeasibleError):
            layout = Layout(_requiring(task, fixed), past)
            seating = _best_on(layout, kept, pairs, effort)
            is_enough = len(kept) - len(_without(kept, seating.meetings, n)) >= most
            if is_enough or (len(fixed) < len(pairs) and n > _most_on_a_board(task)):
                return seating, is_enough and _is_proven(layout)
        most -= len(fixed) == len(pairs) and not (task.trio or in_groups)  # one must be parted
    try:  # This needs no board, and its error names the items.
        next_round(task, Past.of(n, []), inf, None)
    except InfeasibleError as error:
        raise error if repeats else no_way(task, error, 0, 1) from None
    layout = Layout(task, past)
    return _best_on(layout, kept, pairs, effort), _is_proven(layout)


def _most_on_a_board(task: Task) -> int:
    return ALWAYS_PROVEN_TRIO if task.trio else MOST_UNTANGLED


def _is_proven(layout: Layout) -> bool:
    return not layout.task.trio or len(layout.items) <= ALWAYS_PROVEN_TRIO


def _pairs_to_hold(task: Task, past: Past, pairs: Indices) -> Iterator[Indices]:
    """All of them, and then all but a few."""
    rules = task.rules
    required = 0 if rules.required is None else len(rules.required)
    if rules.n_pairs is not None and len(pairs) + required > rules.n_pairs:
        return
    yield pairs
    # One who joins a pair needs only the best, and among equal scores any pair that fits will do.
    if task.trio or isinstance(task.source, EqualScores):
        is_near, turns = np.zeros(len(pairs), bool), task.turns(past).taken[pairs].sum(axis=1)
        for item in np.setdiff1d(np.flatnonzero(task.allowed.is_free), pairs):
            merits, last_met = task.allowed.merits(item, pairs), past.last_met(item)[pairs]
            is_barred = merits == -inf
            aims = [is_barred.sum(1), (last_met > 0).sum(1), turns, last_met.sum(1)]
            order = np.lexsort([-merits.sum(axis=1, where=~is_barred), *reversed(aims)])
            is_near[order[:_NEAR_PAIRS]] = True
        yield pairs[~is_near]


def _requiring(task: Task, pairs: Indices) -> Task:
    given = task.rules.required
    required = pairs if given is None else np.concatenate([given, pairs])
    return replace(task, rules=replace(task.rules, required=required))


def _best_on(layout: Layout, kept: Indices, pairs: Indices, effort: Effort) -> Seating:
    board = layout.board
    if not len(board):
        return layout.outward([Seating(kept[:0], kept[:0, 0])])[0]
    values, turn_values, outweighing = Course(board, []).values()
    # Half of a bonus is taken from each of its items, so that the best terms stay small and exact.
    bonus, own = 4 * outweighing, layout.on_board(kept)
    share = np.isin(np.arange(len(board)), own) * bonus / 2
    extra = -(share + share[:, None])
    extra[own, own[:, ::-1]] += bonus
    turn_values = turn_values + board.meetings_per_turn * share
    if board.turns.in_trio:
        turn_values[layout.on_board(pairs)] -= outweighing
    return layout.outward([best_seating(values + extra, turn_values, board.turns, effort.rng)])[0]
