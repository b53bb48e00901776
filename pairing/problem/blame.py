"""Which of the rules leave the items of an `InfeasibleError` without partners."""

from dataclasses import replace

import numpy as np

from pairing._wording import harmless, in_shell, option, option_name
from pairing.errors import InfeasibleError
from pairing.inputs import Source
from pairing.inputs.items import name_of
from pairing.problem.allowed import AllowedPairs
from pairing.result import Constraints, Indices, Labels

_MOST_STUDIED = 24  # items
_MOST_NAMED = 12


def blame_rules(
    error: InfeasibleError, source: Source, rules: Constraints, maximize: bool, has_trio: bool
) -> None:
    """Add to the message the rules that bar a way out of its groups."""
    each = _one_by_one(rules)
    if not each or (list(each) == ["forbidden"]):  # which the caller can see for themselves
        return
    allowed = AllowedPairs(source, Constraints(), maximize)
    if rules.required is not None and (reason := _unfit(allowed, rules, rules.required)):
        error.args = (harmless(f"no pairing exists: {reason}"),)
        return
    group_of = np.full(len(source), -1)
    for number, group in enumerate(error.groups):
        group_of[group] = number
    # The smallest groups come first, and a few items of each tell enough.
    studied = [item for group in error.groups for item in group[:4]][:_MOST_STUDIED]
    names, alone = dict.fromkeys(each, False), {name: allowed.under(each[name]) for name in each}
    for item in studied:
        others, _ = allowed.partners(item)
        others = np.setdiff1d(others[group_of[others] != group_of[item]], error.blockers)
        for name, ruled in alone.items():
            names[name] |= bool((ruled.merits(np.array([item]), others) == -np.inf).any())
    if at_fault := [name for name, bars in names.items() if bars]:
        advice = ""
        if not (has_trio or rules.most_pairs or rules.solo is not None or rules.bye is not None):
            advice = f". To form as many pairs as can be, pass {option('n_pairs', 'max')}"
        error.args = (f"{error}. Other pairs are ruled out by {' and '.join(at_fault)}{advice}",)


def rules_in_force(rules: Constraints) -> str:
    """A sentence to end a message with, or nothing if there are no rules."""
    names = " and ".join(_one_by_one(rules))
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


def _one_by_one(rules: Constraints) -> dict[str, Constraints]:
    names = {name: option_name(name) for name in ("apart", "within", "cutoff")}
    names["required"] = "--require" if in_shell() else "required"
    names["forbidden"] = "--forbid or earlier rounds" if in_shell() else "forbidden"
    return {
        name: replace(Constraints(), **{field: getattr(rules, field)})
        for field, name in names.items()
        if getattr(rules, field) is not None
    }


def _unfit(allowed: AllowedPairs, rules: Constraints, required: Indices) -> str:
    """Why a required pair cannot form, if its score is the reason."""
    merits = allowed.merits(*required.T)
    least = -np.inf if rules.cutoff is None else allowed.sign * rules.cutoff
    if not (is_unfit := (merits == -np.inf) | (merits < least)).any():
        return ""
    k = int(is_unfit.argmax())
    a, b = (name_of(item, allowed.source.labels) for item in required[k].tolist())
    reason = "the scores do not allow that pair"
    if merits[k] > -np.inf:
        score = allowed.sign * merits[k]
        reason = f"their score {score:.12g} is worse than {option_name('cutoff')} allows"
    return f"{a} and {b} are required to pair, but {reason}"
