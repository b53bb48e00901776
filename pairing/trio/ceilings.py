"""What the duals of a pairing with one item left out say about every trio.

Take a trio's items away, and the duals of the rest still cover every pair. So the rest are worth at
most the old bound, less the three items' duals, less those of the blossoms that lose two or three.
"""

import numpy as np

from pairing.result import Indices, Reals, Result


class Ceilings:
    """Upper limits, in merits, on the total of any pairing with a given trio."""

    def __init__(self, result: Result) -> None:
        proof, sign = result.certificate, 1.0 if result.maximize else -1.0
        assert proof is not None
        assert result.bound is not None
        n = len(result.mate)
        self._duals: Reals = sign * proof.item_duals[:n]
        self._base = sign * (result.bound - float(proof.item_duals[n:].sum()))

        # Blossoms are renumbered depth first, after a root 0 that holds everything.
        parents = (proof.blossom_parent + 1).tolist()
        children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
        for blossom, parent in enumerate(parents, start=1):
            children[parent].append(blossom)
        own = [0.0, *(sign * proof.blossom_duals).tolist()]
        outer: list[float] = []  # by rank, the duals of the blossoms around each
        rank, stack = np.empty(len(own), np.int64), [(0, 0.0)]
        while stack:
            blossom, around = stack.pop()
            rank[blossom] = len(outer)
            outer.append(around)
            stack += [(child, around + own[blossom]) for child in children[blossom]]
        home = proof.item_blossom[:n] + 1
        self._rank = rank[home]
        self._nested: Reals = np.array(outer)[self._rank] + np.array(own)[home]
        self._least = np.tile(outer, (len(outer).bit_length(), 1))  # of 2^k ranks from each on
        for k, half in enumerate(2 ** np.arange(len(self._least) - 1)):
            self._least[k + 1] = self._least[k]
            self._least[k + 1, :-half] = np.minimum(self._least[k, :-half], self._least[k, half:])
        # Three times an item's share in the limit of `of_items`, which keeps whole numbers whole.
        self.promise: Reals = 3 * self._duals + 2 * self._nested

    def _shared(self, i: Indices, j: Indices) -> Reals:
        """The sum of the duals of the blossoms that hold both items."""
        low, high = (
            np.minimum(self._rank[i], self._rank[j]),
            np.maximum(self._rank[i], self._rank[j]),
        )
        level = np.frexp(np.maximum(high - low, 1))[1] - 1
        first, last = np.minimum(low + 1, high), high + 1 - (1 << level)
        least = np.minimum(self._least[level, first], self._least[level, last])
        return np.where(low == high, self._nested[i], least)

    def of_items(self, a: Indices, b: Indices, c: Indices) -> Reals:
        """Knowing no scores. It holds for any three items with no more promise."""
        return self._base + (self.promise[a] + self.promise[b] + self.promise[c]) / 3

    def of_pairs(self, a: Indices, b: Indices, merits: Reals, third: float) -> Reals:
        """Knowing the merits of a with b, and that the third has at most this promise."""
        return self._base + merits + (self._shared(a, b) + third) / 3

    def of_trios(self, a: Indices, b: Indices, c: Indices, merits: Reals) -> Reals:
        """Knowing the sum of the three merits."""
        lost = np.maximum(np.maximum(self._shared(a, b), self._shared(a, c)), self._shared(b, c))
        return self._base + (merits - self._duals[a] - self._duals[b] - self._duals[c] - lost)
