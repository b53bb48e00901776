"""The merits of a list of edges."""

from collections.abc import Iterator

import numpy as np

from pairing._sources import Edges
from pairing.certificate.cover import Cover
from pairing.certificate.merits import Merits, Pairs
from pairing.certificate.rules import Rules
from pairing.result import Indices, Reals

_BATCH = 2**17


class EdgeMerits(Merits):
    def __init__(self, edges: Edges, rules: Rules) -> None:
        super().__init__(rules)
        self._edges = edges

    def _batches(self) -> Iterator[Pairs]:
        for start in range(0, len(self._edges.pairs), _BATCH):
            batch = slice(start, start + _BATCH)
            a, b = self._edges.pairs[batch].T
            merits = self.rules.sign * self._edges.scores[batch]
            yield Pairs(np.minimum(a, b), np.maximum(a, b), merits)

    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        mate, best = np.full(self.rules.n, -1), np.full(self.rules.n, -np.inf)
        mate[i], mate[j] = j, i
        for a, b, merits in self._batches():
            chosen = mate[a] == b
            np.maximum.at(best, a[chosen], merits[chosen])
        return best[np.minimum(i, j)]

    def suspects(self, cover: Cover) -> Iterator[Pairs]:
        for i, j, merits in self._batches():
            over = ~(merits - cover.duals[j] <= cover.duals[i])
            yield Pairs(i[over], j[over], merits[over])
