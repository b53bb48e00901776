"""Names without scores: any two items may pair, and every pair scores 1."""

from contextlib import suppress
from typing import Any

import numpy as np

from pairing._native import exact as native
from pairing._native.call import Failure
from pairing._sources.points import Points
from pairing._sources.source import Partners, Source
from pairing._sources.table import Table
from pairing.result import Indices, Labels, Reals

_MOST_IN_A_MATRIX = 1000  # items
_DRAWS = 12  # partners for each item


def equal_scores(n: int, labels: Labels | None) -> Source:
    if n <= _MOST_IN_A_MATRIX:
        return Table(np.ones((n, n), np.float32), labels)
    return EqualScores(np.zeros((n, 2)), metric="tsplib_geo", labels=labels)


class EqualScores(Points):
    """Points in one place, which TSPLIB's distance on the globe puts 1 apart.

    A few partners drawn at random nearly always hold a best pairing, and its duals show if they do.
    """

    _maximizes = True

    def _solve(self, call: native.Solve, rules: native.Rules) -> None:
        pairs = _drawn_pairs(len(self), rules)
        with suppress(Failure):
            call.edges(pairs, np.ones(len(pairs)), len(self), rules)
            if self._holds_for_every_pair(call):
                return
        super()._solve(call, rules)

    def _holds_for_every_pair(self, call: native.Solve) -> bool:
        found = call.answer(None, None)
        proof, sign = found.certificate, 1 if call.maximize else -1
        assert proof is not None
        two_least = np.partition(sign * proof.item_duals[: len(self)], 1)[:2]
        return bool(found.optimal and proof.tutte_group is None and two_least.sum() >= sign)

    def _partners(self, maximize: bool) -> Partners:
        def scores(i: Any, j: Any) -> Reals:
            return np.ones(np.broadcast(i, j).shape)

        return Partners(len(self), scores)

    def _among(self, items: Indices, labels: Labels) -> Source:
        return equal_scores(len(items), labels)

    def _spread(self) -> float:
        return 0.0

    def _work(self) -> int:
        return 300 * _DRAWS * len(self)


def _drawn_pairs(n: int, rules: native.Rules) -> Indices:
    """Each within its own site. Every round forbids more pairs, and so gets another draw."""
    rng = np.random.default_rng(0 if rules.forbidden is None else len(rules.forbidden))
    site = np.zeros(n, np.int64) if rules.within is None else rules.within
    order = np.argsort(site, kind="stable")
    first, end = (site[order].searchsorted(site[order], side) for side in ("left", "right"))
    size, place = end - first, np.arange(n) - first
    steps = 1 + (rng.random((_DRAWS, n)) * (size - 1)).astype(np.int64)
    partners = order[first + (place + steps) % size]
    return np.column_stack([np.tile(order, _DRAWS), partners.ravel()])
