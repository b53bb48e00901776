"""Why no pairing exists, in words: the Tutte set, and the rules that are to blame for it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.labels import name_of
from pairing._rules import AllowedPairs
from pairing._sources import Source
from pairing._wording import harmless, in_shell, option, option_name
from pairing.errors import InfeasibleError
from pairing.result import Constraints, Indices, Labels, Reals

_BLOCKER = -1
_MOST_NAMED = 12
_MOST_STUDIED = 24  # items


def infeasible_error(
    group_of: Indices,
    labels: Labels | None,
    alone: Reals | None,
    staying: int | None,
) -> InfeasibleError:
    """``group_of`` is the C library's ``tutte_group``.

    ``alone`` is infinite for the items that may not stay alone. ``staying`` is how many must, or
    None if any number may.
    """
    error = InfeasibleError(
        "", blockers=np.flatnonzero(group_of == _BLOCKER).tolist(), labels=labels
    )
    error._members, error._ends = _smallest_first(group_of)
    reason = _who_is_stuck(error)
    if staying and len(error._ends) <= len(error.blockers):
        reason += f", and {staying} of those must stay unpaired"
    elif staying and (alone is None or np.isfinite(alone)[error._members].any()):
        reason += f", and only {staying} of them may stay unpaired"
    error.args = (f"no pairing exists: {reason}",)
    return error


def _smallest_first(group_of: Indices) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The members of one group after another, and where each group ends.

    There may be millions of groups of one, so those are not sorted, and the arrays are narrow.
    """
    is_grouped = group_of >= 0
    items = np.arange(len(group_of), dtype=np.int32)[is_grouped]
    count = int(group_of.max(initial=-1)) + 1
    if count == len(items):
        return items, np.arange(1, count + 1, dtype=np.int32)
    numbers = group_of[is_grouped]
    sizes = np.bincount(numbers)
    is_single = (sizes == 1)[numbers]
    others = numbers[~is_single]
    order = np.lexsort((others, sizes[others]))
    sizes.sort(kind="stable")
    members = np.concatenate([items[is_single], items[~is_single][order]])
    return members, sizes.cumsum(dtype=np.int32)


def _who_is_stuck(error: InfeasibleError) -> str:
    labels, blockers, count = error.labels, error.blockers, len(error._ends)

    def listed(items: Sequence[int]) -> str:
        names = [harmless(str(i if labels is None else labels[i])) for i in items[:_MOST_NAMED]]
        return ", ".join(repr(name) if "," in name else name for name in names) + _more(len(items))

    if len(error._members) > count:
        shown = ", ".join(f"{{{listed(items)}}}" for items in error._first_groups(_MOST_NAMED))
        return (
            f"{'each of the groups' if count > 1 else 'the group'} {shown}{_more(count)} "
            "is of odd size, so one of its members needs a partner outside it, but "
            + (f"the only ones allowed are {listed(blockers)}" if blockers else "none is allowed")
        )
    kind, verb = ("items ", "have") if count > 1 else ("item ", "has")
    lone = kind * (labels is None) + listed(error._members)
    if blockers:
        return f"{lone} may be paired only with {listed(blockers)}"
    return f"{lone} {verb} no allowed partner"


def _more(count: int) -> str:
    return f" and {count - _MOST_NAMED} more" if count > _MOST_NAMED else ""


def blame_rules(
    error: InfeasibleError, source: Source, constraints: Constraints, maximize: bool, has_trio: bool
) -> None:
    """Add to the message the rules that bar a way out of its groups."""
    each = _one_by_one(constraints)
    if not each or (list(each) == ["forbidden"]):  # which the caller can see for themselves
        return
    allowed = AllowedPairs(source, Constraints(), maximize)
    if constraints.required is not None and (
        reason := _unfit(allowed, constraints, constraints.required)
    ):
        error.args = (harmless(f"no pairing exists: {reason}"),)
        return
    if at_fault := _barring(error, allowed, each):
        advice = ""
        if not (
            has_trio
            or constraints.most_pairs
            or constraints.solo is not None
            or constraints.bye is not None
        ):
            advice = f". To form as many pairs as can be, pass {option('n_pairs', 'max')}"
        error.args = (f"{error}. Other pairs are ruled out by {' and '.join(at_fault)}{advice}",)


def _barring(
    error: InfeasibleError, allowed: AllowedPairs, each: dict[str, Constraints]
) -> list[str]:
    """The names of the rules that keep some item from a partner outside its group."""
    group_of = np.full(allowed.n, -1)
    group_of[error._members] = np.searchsorted(error._ends, np.arange(len(error._members)), "right")
    # The smallest groups come first, and a few items of each tell enough.
    studied = [item for group in error._first_groups(_MOST_STUDIED) for item in group[:4]][
        :_MOST_STUDIED
    ]
    names, alone = dict.fromkeys(each, False), {name: allowed.under(each[name]) for name in each}
    for item in studied:
        others, _ = allowed.partners(item)
        others = np.setdiff1d(others[group_of[others] != group_of[item]], error.blockers)
        for name, ruled in alone.items():
            names[name] |= bool((ruled.merits(np.array([item]), others) == -np.inf).any())
    return [name for name, bars in names.items() if bars]


def rules_in_force(constraints: Constraints) -> str:
    """A sentence to end a message with, or nothing if there are no rules."""
    names = " and ".join(_one_by_one(constraints))
    return f". Pairs are ruled out by {names}" if names else ""


def unfit_for_trio(teams: Indices, labels: Labels | None) -> str:
    """Why no trio can keep these groups apart, if their sizes are the reason."""
    sizes = np.bincount(teams[teams >= 0], minlength=1)
    if teams.min() >= 0 and np.count_nonzero(sizes) < 3:
        return "its members must be of three groups, but there are only two to keep apart"
    places = len(teams) // 2
    if sizes.max() <= places:
        return ""
    members = np.flatnonzero(teams == sizes.argmax()).tolist()
    names = ", ".join(name_of(item, labels) for item in members[:_MOST_NAMED])
    if len(members) > _MOST_NAMED:
        names += f" and {len(members) - _MOST_NAMED} more"
    return harmless(
        f"{option_name('apart')} separates {names}, but the pairs and the trio have room for "
        f"only {places} of them"
    )


def _one_by_one(constraints: Constraints) -> dict[str, Constraints]:
    names = {name: option_name(name) for name in ("apart", "within", "cutoff")}
    names["required"] = "--require" if in_shell() else "required"
    names["forbidden"] = "--forbid, --never or earlier rounds" if in_shell() else "forbidden"
    return {
        name: replace(Constraints(), **{field: getattr(constraints, field)})
        for field, name in names.items()
        if getattr(constraints, field) is not None
    }


def _unfit(allowed: AllowedPairs, constraints: Constraints, required: Indices) -> str:
    """Why a required pair cannot form, if its score is the reason."""
    merits = allowed.merits(*required.T)
    least = -np.inf if constraints.cutoff is None else allowed.sign * constraints.cutoff
    if not (is_unfit := (merits == -np.inf) | (merits < least)).any():
        return ""
    k = int(is_unfit.argmax())
    a, b = (name_of(item, allowed.source.labels) for item in required[k].tolist())
    reason = "the scores do not allow that pair"
    if merits[k] > -np.inf:
        score = allowed.sign * merits[k]
        reason = f"their score {score:.12g} is worse than {option_name('cutoff')} allows"
    return f"{a} and {b} are required to pair, but {reason}"
