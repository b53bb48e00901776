"""Putting a Tutte set into words."""

from collections.abc import Sequence

import numpy as np

from pairing._wording import harmless
from pairing.errors import InfeasibleError
from pairing.problem.reduction import Reduction
from pairing.result import Indices, Labels

_BLOCKER = -1
_MOST_NAMED = 12


def infeasible_error(
    group_of: Indices, labels: Labels | None, reduction: Reduction | None = None, prefix: str = ""
) -> InfeasibleError:
    """`group_of` is the C library's `tutte_group`, for the items and then the placeholders."""
    n = len(group_of) if reduction is None else len(reduction.alone)
    members: dict[int, list[int]] = {}
    for item, group in enumerate(group_of[:n].tolist()):
        members.setdefault(group, []).append(item)
    blockers = members.get(_BLOCKER, [])
    # The groups exceed the blockers by two, so the one with placeholders among its items can go.
    padded = set(group_of[n:].tolist())
    groups = [items for group, items in members.items() if group >= 0 and group not in padded]
    may_stay = n % 2 if reduction is None else int(np.sum(group_of[n:] == _BLOCKER))
    must_stay = sum(group >= 0 and group not in members for group in group_of[n:].tolist())
    if reduction is not None and reduction.optional:
        groups = [items for items in groups if not np.isfinite(reduction.alone[items]).any()]
        may_stay = must_stay = 0
    groups.sort(key=len)

    def listed(items: Sequence[int]) -> str:
        names = [harmless(str(i if labels is None else labels[i])) for i in items[:_MOST_NAMED]]
        return ", ".join(repr(name) if "," in name else name for name in names) + _more(len(items))

    kind = "item " if labels is None else ""
    kinds = "items " if labels is None else ""
    lone = [items[0] for items in groups if len(items) == 1]
    if len(lone) == len(groups) and blockers:
        reason = f"{kinds if lone[1:] else kind}{listed(lone)} may be paired only with "
        reason += listed(blockers)
    elif len(lone) == len(groups):
        reason = f"{kinds}{listed(lone)} have" if lone[1:] else f"{kind}{listed(lone)} has"
        reason += " no allowed partner"
    else:
        shown = ", ".join(f"{{{listed(items)}}}" for items in groups[:_MOST_NAMED])
        reason = (
            f"{'each of the groups' if groups[1:] else 'the group'} {shown}{_more(len(groups))} "
            "is of odd size, so one of its members needs a partner outside it, but "
            + (f"the only ones allowed are {listed(blockers)}" if blockers else "none is allowed")
        )
    if may_stay:
        reason += f", and only {may_stay} of them may stay unpaired"
    if must_stay:
        reason += f", and {must_stay} of those must stay unpaired"
    return InfeasibleError(f"{prefix}no pairing exists: {reason}", groups, blockers, labels)


def _more(count: int) -> str:
    return f" and {count - _MOST_NAMED} more" if count > _MOST_NAMED else ""
