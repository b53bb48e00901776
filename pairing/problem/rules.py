"""The rules of `solve`: checked, then put as the C library takes them."""

import math
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._wording import harmless, option_name
from pairing.errors import InfeasibleError, InputError
from pairing.inputs.arguments import is_integer
from pairing.inputs.items import group_numbers, name_of, per_item, required_pairs
from pairing.problem.sources import SolverInput
from pairing.result import Constraints, Indices, Reals


class SolverRules(NamedTuple):
    """The fields of ``pairing_rules``, as arrays in C order."""

    solo: Reals | None = None
    bye: Reals | None = None
    n_pairs: int | Literal["max"] | None = None
    forbidden: Indices | None = None
    mask: NDArray[np.bool_] | None = None
    apart: Indices | None = None
    within: Indices | None = None
    cutoff: float | None = None

    @property
    def alone(self) -> Reals | None:
        return self.bye if self.solo is None else self.solo


def make_constraints(
    given: SolverInput,
    solo: object,
    bye: object,
    n_pairs: Any,
    apart: object,
    within: object,
    required: object,
    cutoff: object,
) -> Constraints:
    n, labels, most = given.n, given.labels, given.most_pairs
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
    byes = None if bye is None else per_item(bye, "bye", n, labels, given.barred, 0)
    constraints = Constraints(
        given.forbidden,
        None if solo is None else per_item(solo, "solo", n, labels, given.barred, given.barred),
        byes if n > 2 * most else None,
        None if n_pairs is None or wants_most else int(n_pairs),
        wants_most,
        None if apart is None else group_numbers(apart, "apart", n, labels),
        None if within is None else group_numbers(within, "within", n, labels),
        None if required is None else _distinct(required_pairs(required, n, labels, given.sides)),
        None if cutoff is None else _as_cutoff(cutoff),
    )
    if constraints.required is not None:
        _check_required(given, constraints, constraints.required)
    return constraints


def _as_cutoff(cutoff: Any) -> float:
    if not isinstance(cutoff, Real) or isinstance(cutoff, bool) or cutoff != cutoff:
        raise InputError(f"{option_name('cutoff')} must be a score, not {cutoff!r}")
    try:
        return float(cutoff)
    except OverflowError:
        return -math.inf if cutoff < 0 else math.inf


def _distinct(pairs: Indices) -> Indices:
    return np.unique(np.sort(pairs, axis=1), axis=0)


def _check_required(given: SolverInput, rules: Constraints, pairs: Indices) -> None:
    def refuse(reason: str) -> InfeasibleError:
        return InfeasibleError(harmless(f"no pairing exists: {reason}"), labels=given.labels)

    def names(items: Indices) -> str:
        return " and ".join(name_of(item, given.labels) for item in items.tolist())

    i, j = pairs.T
    if np.any(i == j):
        raise InputError(f"required pairs {names(i[i == j][:1])} with itself")
    if len(twice := np.flatnonzero(np.bincount(pairs.ravel()) > 1)[:1]):
        partners = pairs[:, ::-1][pairs == twice[0]]
        raise refuse(f"{names(twice)} is required to pair with both {names(partners[:2])}")
    if rules.n_pairs is not None and len(pairs) > rules.n_pairs:
        count = option_name("n_pairs")
        raise refuse(f"{len(pairs)} pairs are required, but {count} is {rules.n_pairs}")
    clashes = {}
    if rules.apart is not None:
        clashes["to be kept apart"] = (rules.apart[i] == rules.apart[j]) & (rules.apart[i] >= 0)
    if rules.within is not None:
        clashes["not within one group"] = rules.within[i] != rules.within[j]
    if rules.forbidden is not None and rules.forbidden.dtype == bool:
        clashes["a forbidden pair"] = rules.forbidden[i, j]
    elif rules.forbidden is not None:
        keys = np.sort(rules.forbidden, axis=1) @ [given.n, 1]
        clashes["a forbidden pair"] = np.isin(pairs @ [given.n, 1], keys)
    for rule, clash in clashes.items():
        if clash.any():
            raise refuse(f"{names(pairs[clash.argmax()])} are required to pair, but are {rule}")


def solver_rules(given: SolverInput, constraints: Constraints | None) -> SolverRules:
    rules = constraints or Constraints()
    listed, mask = rules.forbidden, given.mask
    if listed is not None and listed.dtype == bool:
        cells = listed[: given.sides[0], given.sides[0] :] if given.sides else listed
        listed, mask = None, cells if mask is None else cells | mask
    solver = SolverRules(
        rules.solo,
        rules.bye,
        "max" if rules.most_pairs else rules.n_pairs,
        None if listed is None else np.ascontiguousarray(listed),
        None if mask is None else np.ascontiguousarray(mask),
        rules.apart,
        rules.within,
        rules.cutoff,
    )
    if rules.required is not None and len(rules.required):
        solver = _with_required(given, solver, rules.required)
    _require_volunteers(given, solver)
    return solver


def _with_required(given: SolverInput, rules: SolverRules, pairs: Indices) -> SolverRules:
    """A required pair is a group of its own, whose items may not stay alone."""
    within = np.zeros(given.n, np.int64) if rules.within is None else rules.within.copy()
    within[pairs] = given.n + np.arange(len(pairs))[:, None]
    alone = np.zeros(given.n) if rules.alone is None else rules.alone.copy()
    alone[pairs] = given.barred
    if rules.solo is None:
        return rules._replace(within=within, bye=alone)
    return rules._replace(within=within, solo=alone)


def staying_alone(given: SolverInput, rules: SolverRules) -> int | None:
    """How many items must stay alone, or None if that is for the solver to find."""
    if rules.n_pairs is None:
        return given.n - 2 * given.most_pairs if rules.solo is None else None
    return None if rules.n_pairs == "max" else given.n - 2 * rules.n_pairs


def _require_volunteers(given: SolverInput, rules: SolverRules) -> None:
    needed = staying_alone(given, rules)
    if not needed or rules.alone is None:
        return
    barred = int(np.isinf(rules.alone).sum())
    if given.n - barred < needed:
        raise InfeasibleError(
            f"no pairing exists: {needed} of the {given.n} items must stay unpaired, but "
            f"an infinite score{' or a required pair' * (rules.within is not None)} bars {barred} "
            "of them from that",
            labels=given.labels,
        )
