"""`schedule`: its arguments, and the `Schedule` that it puts together."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import reduce
from math import fsum, inf
from os import PathLike
from typing import Any, Literal

import numpy as np

from pairing._absence import present_items, rules_among, source_among
from pairing._inputs.arguments import as_count, as_direction, as_floats, is_integer, seed_from
from pairing._inputs.labels import distinct_labels
from pairing._sources import Source, as_source
from pairing._sources.equal import equal_scores
from pairing._wording import in_shell, option, option_name
from pairing.errors import InputError
from pairing.exact import solve
from pairing.files.kinds.never import read_never
from pairing.files.options import Options
from pairing.files.text.labels import Roster
from pairing.limits import check_size
from pairing.result import Constraints, Result, exact_total
from pairing.rounds._history import Past
from pairing.rounds._mending import mend_rounds
from pairing.rounds._next import Task
from pairing.rounds._planning import plan_rounds
from pairing.rounds._records import as_past
from pairing.rounds._result import Repeat, Schedule
from pairing.rounds._search import Effort
from pairing.rounds._seating import Plan, turn_counts

_MOST_ROUNDS = 10_000
_ROUNDING = 2.0**-36  # of a bound, as a share of the size of the total's terms


def schedule(
    scores: Any,
    rounds: int = 1,
    *,
    history: Any = None,
    repeats: bool = False,
    absent: Any = None,
    keep: Any = None,
    maximize: bool | None = None,
    forbidden: Any = None,
    solo: Any = None,
    bye: Any = None,
    n_pairs: int | Literal["max"] | None = None,
    apart: Any = None,
    within: Any = None,
    required: Any = None,
    cutoff: float | None = None,
    trio: bool = False,
    weight: Hashable = "weight",
    time_limit: float | None = None,
    rng: Any = None,
    progress: bool = False,
) -> Schedule:
    """Plan several rounds together, so that nobody meets twice and turns go round.

    A turn is sitting out, or being in the trio. The total is never worse than that of taking the
    best round each time, and `Schedule.bound` says how much better it could be.

    Parameters
    ----------
    scores : int, sequence of names, or anything that `solve` accepts
        With a count or names, every pair scores 1.
    rounds : int
    history : Schedule, Result, path, or a list of these or of rounds, optional
        Earlier rounds, oldest first. A round is a list of groups: two items that met, three in a
        trio, or one that sat out. Items go by label, so people may join and leave.
    repeats : bool
        Once fresh partners run out, make the fewest repeats, of the pairs that met longest ago.
    absent : list of items, optional
        Those to leave out. The rules and the history may still name them. The results number only
        the others, so read them by label; items without labels get their indices as labels.
    keep : like `history`, optional
        A round that was handed out already, or several. The schedule starts with these, mended for
        today's items and rules so that as few pairs as possible are parted.
    maximize, forbidden, solo, bye, n_pairs, apart, within, required, cutoff, trio, weight
        As in `solve`, for every round. So a required pair is together in each of them.
        `forbidden` may also be the path of a file of pairs, or of names with those to avoid.
    time_limit : float, optional
        Seconds after which to stop improving the total. Finding a schedule is never cut short.
    rng : seed or numpy.random.Generator, optional
        Picks another schedule. The same seed gives the same one, unless the time limit is reached.
    progress : bool
        Show progress bars on standard error.

    Returns
    -------
    Schedule

    Raises
    ------
    InputError
        If an argument is not valid.
    InfeasibleError
        If the rules allow no round, or no schedule without repeats was found.

    Examples
    --------
    >>> from pairing import schedule
    >>> term = schedule(["Ash", "Bay", "Elm", "Fir"], 2, history=[[("Ash", "Bay"), ("Elm", "Fir")]])
    >>> sorted(result.labelled_pairs for result in term)
    [[('Ash', 'Elm'), ('Bay', 'Fir')], [('Ash', 'Fir'), ('Bay', 'Elm')]]
    """
    rounds = as_count(rounds, "rounds", least=1)
    if rounds > _MOST_ROUNDS:
        raise InputError(f"rounds must be at most {_MOST_ROUNDS:,}, not {rounds:,}")
    if not isinstance(repeats, bool | np.bool_):
        raise InputError(f"repeats must be True or False, not {repeats!r}")
    if time_limit is not None and not (as_floats(time_limit, "time_limit") >= 0).all():
        raise InputError(f"time_limit must be a number of seconds from 0 up, not {time_limit!r}")
    source = _as_source(scores, weight)
    past = as_past(history, len(source), source.labels)
    if isinstance(forbidden, str | PathLike):
        names = [str(name) for name in source.labels or range(len(source))]
        pairs = read_never(forbidden, Roster(names), Options()).tolist()
        forbidden = [(_label(source, a), _label(source, b)) for a, b in pairs] or None
    rules = {"forbidden": forbidden, "solo": solo, "bye": bye, "n_pairs": n_pairs, "trio": trio}
    rules |= {"apart": apart, "within": within, "required": required, "cutoff": cutoff}
    handed_out = as_past(keep, len(source), source.labels, "keep")
    past = past.before(handed_out)
    if absent is not None and len(present := present_items(absent, source)) < len(source):
        maximize = source._maximizes if maximize is None else as_direction(maximize)
        rules = rules_among(rules, source, present, maximize)
        source = source_among(source, present)
        past, handed_out = past.among(present), handed_out.among(present)
    kept = list(handed_out.meetings().values())
    if len(kept) > rounds:
        raise InputError(
            f"{option_name('keep')} holds {len(kept)} rounds. To mend them all, pass "
            f"{option('rounds', len(kept))}{' to `pairing rounds`' * in_shell()}; or else give it "
            "only the one to mend"
        )
    # This checks the rules. Under a time limit, the time is for the rounds themselves.
    hurry = None if time_limit is None else 0
    best = solve(source, maximize=maximize, time_limit=hurry, **rules)
    task = Task(source, best.maximize, best.constraints or Constraints(), best.trio is not None)
    seed = None if rng is None else seed_from(rng)
    effort = Effort(
        np.random.default_rng(seed or 0), inf if time_limit is None else time_limit, progress
    )
    plan, room, _ = mend_rounds(task, past, kept, bool(repeats), effort)
    if len(plan) < rounds:
        so_far = reduce(lambda earlier, seating: earlier.then(*seating, task.trio), plan, past)
        rest = plan_rounds(task, so_far, rounds - len(plan), bool(repeats), effort, seed)
        plan, room = plan + rest.plan, room + rest.room
    return _as_schedule(task, past, plan, _results(task, plan, best), room)


def _as_schedule(
    task: Task, past: Past, plan: Plan, results: tuple[Result, ...], room: float
) -> Schedule:
    totals = [result.total for result in results]
    total = sum(totals) if any(isinstance(t, int) for t in totals) else fsum(totals)
    total = exact_total(total, np.array(totals)) if isinstance(total, float) else total
    sign = task.allowed.sign
    room = max(
        min(room, fsum(sign * (r.bound - r.total) for r in results if r.bound is not None)), 0
    )
    size = sum(np.abs(result.pair_scores).sum() + abs(result.total) for result in results)
    optimal = all(result.optimal for result in results) or bool(room <= min(_ROUNDING * size, 0.25))
    return Schedule(
        results,
        total,
        total + sign * room if room else total,
        optimal,
        past.rounds + 1,
        _repeats(task, past, plan),
        _extra_turns(task, past, plan),
    )


def _as_source(scores: Any, weight: Hashable) -> Source:
    if is_integer(scores):
        n, labels = as_count(scores, "the number of items"), None
    elif _are_names(scores):
        labels = distinct_labels(scores.tolist() if hasattr(scores, "tolist") else scores, "names")
        n = len(labels)
    else:
        return as_source(scores, weight)
    check_size(n, "the list of names", dense=False)
    return equal_scores(n, labels)


def _are_names(scores: Any) -> bool:
    if isinstance(scores, list | tuple | range):
        return all(isinstance(name, str) or not hasattr(name, "__len__") for name in scores)
    if isinstance(scores, set | frozenset | Mapping | str):
        kind = type(scores).__name__
        raise InputError(f"scores must be a count, a list of names or scores, not a {kind}")
    return len(getattr(scores, "shape", ())) == 1


def _results(task: Task, plan: Plan, best: Result) -> tuple[Result, ...]:
    """Each round carries the proof of the best single round with as many pairs."""
    like, results = {len(best.pairs): best}, []
    for seating in plan:
        proof = best
        if task.rules.most_pairs:
            if (count := len(seating.meetings)) not in like:
                like[count] = task.best({}, bye=None, n_pairs=count)
            proof = like[count]
        result = task.result(seating, proof)
        is_best = proof.optimal and task.allowed.sign * (result.total - proof.total) >= 0
        results.append(replace(result, optimal=bool(is_best), stats=None))
    return tuple(results)


def _label(source: Source, item: int) -> Hashable:
    return item if source.labels is None else source.labels[item]


def _repeats(task: Task, past: Past, plan: Plan) -> tuple[Repeat, ...]:
    last_met = dict(zip(map(tuple, past.pairs.tolist()), past.when.tolist(), strict=True))
    found = []
    for number, seating in enumerate(plan, start=past.rounds + 1):
        for a, b in sorted(seating.meetings[task.allowed.is_free[seating.meetings[:, 0]]].tolist()):
            if (a, b) in last_met:
                found.append(
                    Repeat(number, _label(task.source, a), _label(task.source, b), last_met[a, b])
                )
            last_met[a, b] = number
    return tuple(found)


def _extra_turns(task: Task, past: Past, plan: Plan) -> tuple[Hashable, ...]:
    """The items that take more turns in the plan than their fair share."""
    turns, counts = task.turns(past), turn_counts(plan, len(task.source))
    if turns.seats is not None and counts.sum() != turns.seats * len(plan):
        turns = replace(turns, seats=None)
    extra = counts > turns.fair_quota(len(plan), counts).most
    return tuple(_label(task.source, item) for item in np.flatnonzero(extra).tolist())
