"""The rules of `solve`: checked as `Constraints`, then applied by the C library or in numpy.

A merit is a score with the sign that makes more better. It is -inf if the pair is not allowed.
"""

import math
from collections.abc import Iterator
from copy import copy
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.arguments import is_integer
from pairing._inputs.items import forbidden_pairs, group_numbers, per_item, required_pairs
from pairing._inputs.labels import name_of
from pairing._inputs.numbers import DOUBLE, pair_keys
from pairing._native import exact as native
from pairing._sources import Source
from pairing._sources.source import barred_score, row_blocks
from pairing._wording import harmless, option_name
from pairing.errors import InfeasibleError, InputError, LimitError
from pairing.result import Constraints, Indices, Reals

_MOST_ITEMS = 2**24


def too_many_items(n: int) -> LimitError | None:
    if n <= _MOST_ITEMS:
        return None
    return LimitError(f"there are {n:,} items, and the solver takes {_MOST_ITEMS:,} at most")


def make_constraints(
    source: Source,
    maximize: bool,
    forbidden: object,
    solo: object,
    bye: object,
    n_pairs: Any,
    apart: object,
    within: object,
    required: object,
    cutoff: object,
) -> Constraints:
    n, labels, sides = len(source), source.labels, source._sides()
    if error := too_many_items(n):  # before any array is made for them
        raise error
    most, barred = source._most_pairs(), barred_score(maximize)
    banned = None if forbidden is None else forbidden_pairs(forbidden, n, labels, sides)
    wants_most = _check_count(n_pairs, source, solo, bye)
    byes = None if bye is None else per_item(bye, "bye", n, labels, barred, 0)
    constraints = Constraints(
        banned,
        None if solo is None else per_item(solo, "solo", n, labels, barred, barred),
        byes if n > 2 * most else None,
        None if n_pairs is None or wants_most else int(n_pairs),
        wants_most,
        None if apart is None else group_numbers(apart, "apart", n, labels),
        None if within is None else group_numbers(within, "within", n, labels),
        None if required is None else distinct_pairs(required_pairs(required, n, labels, sides)),
        None if cutoff is None else _at_precision(_as_cutoff(cutoff), source, maximize),
    )
    if constraints.required is not None:
        _check_required(source, constraints, constraints.required)
    return constraints


def _check_count(n_pairs: Any, source: Source, solo: object, bye: object) -> bool:
    """Returns whether `n_pairs` asks for the most pairs."""
    n, most = len(source), source._most_pairs()
    wants_most = isinstance(n_pairs, str) and n_pairs == "max"
    if not (n_pairs is None or wants_most or (is_integer(n_pairs) and 0 <= n_pairs <= most)):
        raise InputError(
            f"{option_name('n_pairs')} must be a whole number from 0 to {most} for {n} items, or "
            f"'max', not {n_pairs!r}"
        )
    if bye is not None and (solo is not None or n_pairs not in (None, most)):
        bye, solo, n_pairs = map(option_name, ["bye", "solo", "n_pairs"])
        raise InputError(
            f"{bye} scores the one item that an odd number leaves out, so it cannot be combined "
            f"with {solo} or a smaller {n_pairs}; give every score for staying alone in {solo}"
        )
    return wants_most


def _as_cutoff(cutoff: Any) -> float:
    if not isinstance(cutoff, Real) or isinstance(cutoff, bool) or cutoff != cutoff:
        raise InputError(f"{option_name('cutoff')} must be a score, not {cutoff!r}")
    try:
        return float(cutoff)
    except OverflowError:
        return -math.inf if cutoff < 0 else math.inf


def _at_precision(cutoff: float, source: Source, maximize: bool) -> float:
    """In float32, a score of 0.7 is a little below 0.7. The cutoff moves so as to let it pass."""
    precision = source._precision()
    if precision == DOUBLE or precision.is_as_written(rounded := precision.rounded(cutoff)):
        return cutoff
    return min(cutoff, rounded) if maximize else max(cutoff, rounded)


def distinct_pairs(pairs: Indices) -> Indices:
    return np.unique(np.sort(pairs, axis=1), axis=0)


def _check_required(source: Source, constraints: Constraints, pairs: Indices) -> None:
    def refuse(reason: str) -> InfeasibleError:
        return InfeasibleError(harmless(f"no pairing exists: {reason}"), labels=source.labels)

    def names(items: Indices) -> str:
        return " and ".join(name_of(item, source.labels) for item in items.tolist())

    i, j = pairs.T
    if np.any(i == j):
        raise InputError(f"required pairs {names(i[i == j][:1])} with itself")
    if len(twice := np.flatnonzero(np.bincount(pairs.ravel()) > 1)[:1]):
        partners = pairs[:, ::-1][pairs == twice[0]]
        raise refuse(f"{names(twice)} is required to pair with both {names(partners[:2])}")
    if constraints.n_pairs is not None and len(pairs) > constraints.n_pairs:
        count = option_name("n_pairs")
        raise refuse(f"{len(pairs)} pairs are required, but {count} is {constraints.n_pairs}")
    for rule, clash in _clashes(constraints, i, j, len(source)).items():
        if clash.any():
            raise refuse(f"{names(pairs[clash.argmax()])} are required to pair, but are {rule}")


def _clashes(
    constraints: Constraints, i: Indices, j: Indices, n: int
) -> dict[str, NDArray[np.bool_]]:
    """For each rule, in words, which of these pairs break it."""
    clashes = {}
    if constraints.apart is not None:
        clashes["to be kept apart"] = (constraints.apart[i] == constraints.apart[j]) & (
            constraints.apart[i] >= 0
        )
    if constraints.within is not None:
        clashes["not within one group"] = constraints.within[i] != constraints.within[j]
    if constraints.forbidden is not None and constraints.forbidden.dtype == bool:
        clashes["a forbidden pair"] = constraints.forbidden[i, j]
    elif constraints.forbidden is not None:
        keys = pair_keys(constraints.forbidden, constraints.forbidden[:, ::-1], n)
        clashes["a forbidden pair"] = np.isin(pair_keys(i, j, n), keys)
    return clashes


def native_rules(source: Source, maximize: bool, constraints: Constraints) -> native.Rules:
    banned = constraints.forbidden
    banned = None if banned is None else np.ascontiguousarray(banned)
    is_mask = banned is not None and banned.dtype == bool
    rules = native.Rules(
        constraints.solo,
        constraints.bye,
        "max" if constraints.most_pairs else constraints.n_pairs,
        None if is_mask else banned,
        banned if is_mask else None,
        constraints.apart,
        constraints.within,
        constraints.cutoff,
    )
    if constraints.required is not None and len(constraints.required):
        rules = _with_required(rules, constraints.required, len(source), barred_score(maximize))
    _require_volunteers(source, rules)
    return rules


def _with_required(rules: native.Rules, pairs: Indices, n: int, barred: float) -> native.Rules:
    """A required pair is a group of its own, whose items may not stay alone."""
    within = np.zeros(n, np.int64) if rules.within is None else rules.within.copy()
    within[pairs] = n + np.arange(len(pairs))[:, None]
    alone = np.zeros(n) if rules.alone is None else rules.alone.copy()
    alone[pairs] = barred
    if rules.solo is None:
        return rules._replace(within=within, bye=alone)
    return rules._replace(within=within, solo=alone)


def staying_alone(source: Source, rules: native.Rules) -> int | None:
    """How many items must stay alone, or None if that is for the solver to find."""
    if rules.n_pairs is None:
        return len(source) - 2 * source._most_pairs() if rules.solo is None else None
    return None if rules.n_pairs == "max" else len(source) - 2 * rules.n_pairs


def _require_volunteers(source: Source, rules: native.Rules) -> None:
    needed = staying_alone(source, rules)
    if not needed or rules.alone is None:
        return
    barred = int(np.isinf(rules.alone).sum())
    if len(source) - barred < needed:
        raise InfeasibleError(
            f"no pairing exists: {needed} of the {len(source)} items must stay unpaired, but "
            f"an infinite score{' or a required pair' * (rules.within is not None)} bars {barred} "
            "of them from that",
            labels=source.labels,
        )


class AllowedPairs:
    """The merits of the pairs that are left to choose. No item of a required pair has any."""

    def __init__(self, source: Source, constraints: Constraints, maximize: bool) -> None:
        self.source, self.n, self.sign = source, len(source), 1.0 if maximize else -1.0
        self._partners = source._partners(maximize)
        self.scores = self._partners.scores  # the source's own, whatever the rules
        self._follow(constraints)

    def under(self, constraints: Constraints) -> "AllowedPairs":
        """The same source with other rules."""
        twin = copy(self)
        twin._follow(constraints)
        return twin

    def _follow(self, constraints: Constraints) -> None:
        self._constraints, banned = constraints, constraints.forbidden
        self.is_free = np.ones(self.n, bool)
        if constraints.required is not None:
            self.is_free[constraints.required] = False
        self._mask = self._banned = None
        if banned is not None and banned.dtype == bool:
            self._mask = banned
        elif banned is not None and len(banned):
            self._banned = np.sort(pair_keys(banned, banned[:, ::-1], self.n), axis=None)

    def merits(self, i: Any, j: Any) -> Reals:
        """For two arrays of items that broadcast."""
        given, merits = self._constraints, self.sign * self.scores(i, j)
        barred = (i == j) | ~self.is_free[i] | ~self.is_free[j]
        if self._mask is not None:
            barred |= self._mask[i, j]
        if self._banned is not None:
            keys = pair_keys(i, j, self.n)
            barred |= self._banned.take(self._banned.searchsorted(keys), mode="clip") == keys
        if given.apart is not None:
            barred |= (given.apart[i] == given.apart[j]) & (given.apart[i] >= 0)
        if given.within is not None:
            barred |= given.within[i] != given.within[j]
        if given.cutoff is not None:
            barred |= merits < self.sign * given.cutoff
        return np.where(barred, -np.inf, merits)

    def matrix(self, items: Indices) -> Reals:
        merits = np.empty((len(items),) * 2)
        for rows in row_blocks(len(items)):
            merits[rows] = self.merits(items[rows, None], items)
        return merits

    def partners(self, item: int) -> tuple[Indices, Reals]:
        """The allowed partners of an item, and their merits."""
        others = self._partners.of(item)
        merits = self.merits(np.array([item]), others)
        return others[merits > -np.inf], merits[merits > -np.inf]

    def among(self, items: Indices) -> Iterator[tuple[Indices, Indices, Reals]]:
        """The allowed pairs, in batches: two places in `items`, the earlier first, and merits."""
        for p, q in self._partners.among(items):
            merits = self.merits(items[p], items[q])
            yield p[merits > -np.inf], q[merits > -np.inf], merits[merits > -np.inf]
