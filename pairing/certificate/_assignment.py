"""The checks of an `Assignment`. Any duals give a bound; they prove a total by meeting it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Source
from pairing.assignment import Assignment
from pairing.certificate._cover import LOWEST, Cover
from pairing.certificate._merits import Merits, Pairs, item_pairs
from pairing.certificate._pairing import (
    check_pair_scores,
    check_total,
    exact_sum,
    has_merit_of_size,
)
from pairing.errors import CertificateError
from pairing.result import Certificate, Indices, Reals, Result

_COVER = 2.0**-48  # by which a pair may pass its duals, as a share of the largest dual
_GAP = 2.0**-42  # allowed for each pair, likewise
_PROPORTION = 2.0**12  # of the largest dual to the largest score, for each item


def check_assignment(
    source: Source, result: Assignment, merits_of: Callable[[Result], Merits]
) -> None:
    """`merits_of` reads the scores under the rules of a pairing."""
    n, shape = len(source), source._sides()
    is_column = _per_item(result.is_column, n, "b", "is_column")
    if shape is not None and not np.array_equal(is_column, np.arange(n) >= shape[0]):
        raise CertificateError("the sides are not the rows and the columns of the scores")
    if result.labels is not None and len(result.labels) != n:
        raise CertificateError(f"there are {len(result.labels)} labels for {n} items")
    rules = replace(result.constraints, apart=is_column.astype(np.int64), n_pairs=0, required=None)
    none: Any = np.empty(0, np.int64)
    proof = Certificate(np.empty(2 * n), none, none, none)
    alone = Result(none, np.full(n, -1), none, 0, none, result.maximize)
    merits = merits_of(replace(alone, certificate=proof, constraints=rules))
    check = _Check(merits, result, is_column)
    check.bound()
    if result.constraints.most_pairs:
        check.count()


def _per_item(values: Any, n: int, kinds: str, name: str) -> NDArray[Any]:
    if np.shape(values) != (n,) or np.asarray(values).dtype.kind not in kinds:
        raise CertificateError(f"{name} does not suit the {n} items of the scores")
    return np.asarray(values)


class _Check:
    """Making it checks the pairs. The proofs speak of what the required pairs leave to choose."""

    def __init__(self, merits: Merits, result: Assignment, is_column: NDArray[np.bool_]) -> None:
        self.merits, self.result, self.is_column = merits, result, is_column
        rules, n = merits.rules, merits.rules.n
        pairs = item_pairs(result.pairs, n, "pairs")
        self.paired = self._allowed(pairs)
        self.keys = np.sort(rules.keys(*pairs.T))
        if (twice := np.flatnonzero(np.diff(self.keys) == 0)).size:
            raise CertificateError(f"{rules.name(*divmod(self.keys[twice[0]], n))} is formed twice")
        if result.constraints.n_pairs != len(pairs):
            raise CertificateError(
                f"{len(pairs)} pairs are formed, not {result.constraints.n_pairs}"
            )
        most = _per_item(result.capacity, n, "i", "capacity")
        least = _per_item(result.at_least, n, "i", "at_least")
        loads = np.bincount(pairs.ravel(), minlength=n)
        if (wrong := (loads < least) | (loads > most)).any():
            k = int(wrong.argmax())
            raise CertificateError(
                f"item {k} has {loads[k]} partners, but is to have from {least[k]} to {most[k]}"
            )
        required = item_pairs(result.constraints.required, n, "required")
        wanted = np.unique(rules.keys(*required.T))
        if (missing := ~np.isin(wanted, self.keys)).any():
            name = rules.name(*divmod(wanted[missing.argmax()], n))
            raise CertificateError(f"{name} is required, but is not in the result")
        self.is_fixed = np.isin(rules.keys(*pairs.T), wanted)
        free = ~self.is_fixed
        self.chosen = Pairs(pairs[free, 0], pairs[free, 1], self.paired.merits[free])
        fixed = np.bincount(pairs[self.is_fixed].ravel(), minlength=n)
        others = np.where(is_column, np.count_nonzero(~is_column), np.count_nonzero(is_column))
        self.most, self.least = np.minimum(most - fixed, others), np.maximum(least - fixed, 0)

    def _allowed(self, pairs: Indices) -> Pairs:
        merits, rules, (i, j) = self.merits, self.merits.rules, pairs.T
        values = merits.of_pairs(i, j) if len(i) else np.empty(0)
        doubt = merits.doubt(values)
        barred = ~rules.permits(i, j) | (values + doubt < rules.cutoff) | ~np.isfinite(values)
        if barred.any():
            raise CertificateError(f"{rules.name(*pairs[barred.argmax()])} is not allowed")
        check_total("the total", self.result.total, rules.sign * values, float(doubt.sum()))
        check_pair_scores(merits, self.result, values)
        return Pairs(i, j, values)

    def _unformed(self, duals: Reals) -> Iterator[Pairs]:
        """At least the allowed pairs outside the result that pass these duals, some twice."""
        rules = self.merits.rules
        cover = Cover.uniform(rules.n, 0).with_duals(np.where(self.most > 0, duals, np.inf))
        for i, j, values in self.merits.allowed_suspects(cover):
            keys = rules.keys(i, j)
            kept = (self.most[i] > 0) & (self.most[j] > 0)
            if len(self.keys):
                kept &= self.keys.take(self.keys.searchsorted(keys), mode="clip") != keys
            yield Pairs(i[kept], j[kept], values[kept])

    def bound(self) -> None:
        merits, rules, result = self.merits, self.merits.rules, self.result
        duals = rules.sign * _per_item(result.certificate.item_duals, rules.n, "f", "item_duals")
        per_pair = rules.sign * result.certificate.pair_dual
        size = max(float(np.abs(duals).max(initial=0)), abs(per_pair))
        if not (np.isfinite(duals).all() and np.isfinite(per_pair)):
            raise CertificateError("a dual is not finite")
        # Huge duals that cancel could hide a shortfall in their rounding.
        needed = size / (_PROPORTION * max(rules.n, 1))
        largest = float(np.abs(self.paired.merits).max(initial=0))
        if largest < needed and not has_merit_of_size(merits, needed):
            raise CertificateError("the duals are out of all proportion to the scores")
        size = max(size, largest)
        doubt = float(merits.doubt(self.paired.merits).max(initial=0))

        i, j, values = self.chosen
        gains = np.maximum(values - duals[i] - duals[j] - per_pair, 0)
        places = np.where(duals > 0, self.most, self.least)
        terms = [duals * places, [len(i) * per_pair], gains, self.paired.merits[self.is_fixed]]
        stated = rules.sign * result.bound
        slack = (len(self.keys) + 1) * (_GAP * size + 4 * doubt + 5e-323)
        objective = exact_sum(np.concatenate(terms))
        passing: dict[int, float] = {}
        for i, j, values in self._unformed(duals + (per_pair / 2 + _COVER * size + doubt)):
            excess = values - merits.doubt(values) - duals[i] - duals[j] - per_pair
            for k in np.flatnonzero(~(excess <= 2 * _COVER * size)).tolist():
                key = int(rules.keys(i[k], j[k]))
                objective += np.maximum(excess[k] - passing.get(key, 0), 0)
                passing[key] = max(excess[k], passing.get(key, 0))
                if not objective <= stated + slack:
                    name = rules.name(i[k], j[k])
                    raise CertificateError(f"the duals do not cover the score of {name}")
        if not abs(stated - objective) <= slack:
            given = float(rules.sign * objective)
            raise CertificateError(f"the bound is {result.bound!r}, but the duals give {given!r}")
        if result.optimal and not objective - exact_sum(self.paired.merits) <= slack:
            raise CertificateError(
                f"the total {result.total!r} is not proven optimal: the bound is {result.bound!r}"
            )

    def count(self) -> None:
        """Any assignment's pairs each have a marked item, or are among the few that have none."""
        i, j, _ = self.chosen
        if len(i) == min(self.most[self.is_column].sum(), self.most[~self.is_column].sum()):
            return
        if self.result.certificate.cut is None:
            raise CertificateError("nothing proves that no more pairs can be formed")
        cut = _per_item(self.result.certificate.cut, self.merits.rules.n, "b", "cut")
        if (room := self.most[cut].sum() + np.count_nonzero(~cut[i] & ~cut[j])) != len(i):
            raise CertificateError(f"{len(i)} pairs are chosen, but the cut has room for {room}")
        for a, b, _ in self._unformed(np.where(cut, np.inf, LOWEST)):
            if (passes := ~cut[a] & ~cut[b]).any():
                name = self.merits.rules.name(a[passes][0], b[passes][0])
                raise CertificateError(f"more pairs may be possible: {name} avoids the cut")
