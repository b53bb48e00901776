"""A source under its rules, for code that builds on `solve`: its merits, and how to solve it again.

A merit is a score with the sign that makes more better. It is -inf if the pair is not allowed.
"""

from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np

from pairing.inputs import Bipartite, Edges, Points, Source
from pairing.inputs.distances import Metric
from pairing.result import Constraints, Indices, Labels, Reals

_BLOCK_CELLS = 2**16


def relabelled(source: Source, labels: Labels | None) -> Source:
    """The same scores. Without labels that are numbers, a number in a rule is an index."""
    twin = copy(source)
    twin.__dict__["labels"] = labels
    return twin


def pair_rules(rules: Constraints) -> dict[str, Any]:
    """The keywords that give `solve` the same rules about who may pair with whom."""
    apart = rules.apart
    if apart is not None:  # an item of no group becomes a group of its own
        apart = np.where(apart < 0, len(apart) + np.arange(len(apart)), apart)
    return {
        "forbidden": rules.forbidden,
        "apart": apart,
        "within": None if rules.within is None else rules.within + 1,
        "required": rules.required,
        "cutoff": rules.cutoff,
    }


class AllowedPairs:
    """The merits of the pairs that are left to choose. No item of a required pair has any."""

    def __init__(self, source: Source, rules: Constraints, maximize: bool) -> None:
        self.source, self.n, self.sign = source, len(source), 1.0 if maximize else -1.0
        self._follow(rules)
        if isinstance(source, Points):
            self._metric = Metric(*source.for_solver())
        elif isinstance(source, Edges):
            keys, merits = self._keys_of(source.pairs).ravel(), self.sign * source.scores.repeat(2)
            order = np.lexsort((-merits, keys))  # the best of parallel edges comes first
            self._keys, first = np.unique(keys[order], return_index=True)
            self._merits = merits[order[first]]
            self._starts = self._keys.searchsorted(np.arange(self.n + 1) * self.n)

    def under(self, rules: Constraints) -> "AllowedPairs":
        """The same source with other rules."""
        twin = copy(self)
        twin._follow(rules)
        return twin

    def _follow(self, rules: Constraints) -> None:
        self.rules = rules
        self.is_free = np.ones(self.n, bool)
        if rules.required is not None:
            self.is_free[rules.required] = False
        self._mask = self._banned = None
        if rules.forbidden is not None and rules.forbidden.dtype == bool:
            self._mask = rules.forbidden
        elif rules.forbidden is not None and len(rules.forbidden):
            self._banned = np.sort(self._keys_of(rules.forbidden), axis=None)

    def _keys_of(self, pairs: Indices) -> Indices:
        return pairs * self.n + pairs[:, ::-1]

    def scores(self, i: Any, j: Any) -> Reals:
        """The source's own scores, for two arrays of items that broadcast."""
        source, barred = self.source, -self.sign * np.inf
        if isinstance(source, Points):
            metric = self._metric
            return metric.of_norm(metric.norm_of(axis[i] - axis[j] for axis in metric.axes))
        if isinstance(source, Edges):
            if not len(self._keys):
                return np.full(np.broadcast(i, j).shape, barred)
            at = np.minimum(self._keys.searchsorted(i * self.n + j), len(self._keys) - 1)
            return np.where(self._keys[at] == i * self.n + j, self.sign * self._merits[at], barred)
        if isinstance(source, Bipartite):
            rows = len(source.scores)
            i, j = np.minimum(i, j), np.maximum(i, j) - rows
            absent = (i >= rows) | (j < 0)
            if absent.all():
                return np.full(absent.shape, barred)
            i, j = i * ~absent, j * ~absent
            scores = source.scores[i, j].astype(float)
        else:
            there, back = source.scores[i, j].astype(float), source.scores[j, i].astype(float)
            with np.errstate(all="ignore"):
                scores, absent = np.where(there == back, there, there / 2 + back / 2), np.False_
        if source.forbidden is not None:
            absent = absent | source.forbidden[i, j]
        return np.where(absent, barred, scores)

    def merits(self, i: Any, j: Any) -> Reals:
        """For two arrays of items that broadcast."""
        rules, merits = self.rules, self.sign * self.scores(i, j)
        barred = (i == j) | ~self.is_free[i] | ~self.is_free[j]
        if self._mask is not None:
            barred |= self._mask[i, j]
        if self._banned is not None:
            keys = i * self.n + j
            barred |= self._banned.take(self._banned.searchsorted(keys), mode="clip") == keys
        if rules.apart is not None:
            barred |= (rules.apart[i] == rules.apart[j]) & (rules.apart[i] >= 0)
        if rules.within is not None:
            barred |= rules.within[i] != rules.within[j]
        if rules.cutoff is not None:
            barred |= merits < self.sign * rules.cutoff
        return np.where(barred, -np.inf, merits)

    def matrix(self, items: Indices) -> Reals:
        merits, height = np.empty((len(items),) * 2), 1 + _BLOCK_CELLS // (len(items) + 1)
        for top in range(0, len(items), height):
            merits[top : top + height] = self.merits(items[top : top + height, None], items)
        return merits

    def partners(self, item: int) -> tuple[Indices, Reals]:
        """The allowed partners of an item, and their merits."""
        if isinstance(self.source, Edges):
            others = self._keys[self._starts[item] : self._starts[item + 1]] - item * self.n
        else:
            others = np.arange(self.n)
        merits = self.merits(np.array([item]), others)
        return others[merits > -np.inf], merits[merits > -np.inf]

    def among(self, items: Indices) -> Iterator[tuple[Indices, Indices, Reals]]:
        """The allowed pairs, in batches: two places in `items`, the earlier first, and merits."""
        if isinstance(self.source, Edges):
            places: Iterator[tuple[Indices, ...]] = iter([self._edges_among(items)])
        else:
            count, height = len(items), 1 + _BLOCK_CELLS // (len(items) + 1)
            every = np.arange(count)
            blocks = ((top, every[top : top + height, None] < every) for top in every[::height])
            places = ((top + p, q) for top, later in blocks for p, q in [np.nonzero(later)])
        for p, q in places:
            merits = self.merits(items[p], items[q])
            yield p[merits > -np.inf], q[merits > -np.inf], merits[merits > -np.inf]

    def _edges_among(self, items: Indices) -> tuple[Indices, Indices]:
        starts, order = self._starts[items], np.argsort(items)
        degrees = self._starts[items + 1] - starts
        p = np.repeat(np.arange(len(items)), degrees)
        ends = self._keys[np.arange(len(p)) + (starts - np.cumsum(degrees) + degrees)[p]] % self.n
        q = order.take(items[order].searchsorted(ends), mode="clip")
        found = (items[q] == ends) & (p < q)
        return p[found], q[found]
