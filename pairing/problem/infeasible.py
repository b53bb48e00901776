"""Putting a Tutte set into words."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pairing._wording import harmless
from pairing.errors import InfeasibleError
from pairing.result import Indices, Labels, Reals

_BLOCKER = -1
_MOST_NAMED = 12


def infeasible_error(
    group_of: Indices,
    labels: Labels | None,
    alone: Reals | None,
    staying: int | None,
    prefix: str = "",
) -> InfeasibleError:
    """``group_of`` is the C library's ``tutte_group``.

    ``alone`` is infinite for the items that may not stay alone. ``staying`` is how many must, or
    None if any number may.
    """
    grouped = np.flatnonzero(group_of >= 0)
    order = grouped[np.argsort(group_of[grouped], kind="stable")].tolist()
    ends = np.cumsum(np.bincount(group_of[grouped])).tolist()
    groups = [order[begin:end] for begin, end in pairwise([0, *ends])]
    blockers = np.flatnonzero(group_of == _BLOCKER).tolist()
    may_stay = must_stay = 0
    if staying and len(groups) <= len(blockers):
        must_stay = staying
    elif staying and (alone is None or np.isfinite(alone[grouped]).any()):
        may_stay = staying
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
