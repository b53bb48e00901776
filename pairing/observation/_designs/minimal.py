"""The design "minimal", which reaches the bound of Theorem 1 of Fujita et al."""

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._designs.schedule import Schedule, Triangle, side_by_side
from pairing.observation._equivalence import unknowns
from pairing.observation._rules import Rules


class MinimalSchedule(Schedule):
    """One observation per unknown. After the base come, in this order:

    - singles: {0,i}, {1,i'} for each i >= 2;
    - crosses: {0,i'}, {i,j}, {1,j'} for each 2 <= i < j with j != i';
    - links: {0,j'}, {1,3}, {2,j} for each even j >= 4.
    """

    def __init__(self, n: int, seed: int, budget: int, rules: Rules) -> None:
        super().__init__(n, seed, budget, rules)
        self._crosses = Triangle((np.arange(2, self.size) | 1) + 1, self.size)
        self._first_cross = self.size - 1
        self._first_link = self._first_cross + self._crosses.count

    @staticmethod
    def _length(n: int) -> int:
        return unknowns(n)

    def _items(self, ids: Indices) -> tuple[Indices, Indices, Indices]:
        i, j = self._crosses.cells(ids - self._first_cross)
        items = side_by_side(0, i ^ 1, i, j, 1, j ^ 1)
        if (single := ids < self._first_cross).any():
            i[single] = j[single] = item = ids[single] + 1
            items[single] = side_by_side(0, item, 1, item ^ 1, 1, item ^ 1)
        if (link := ids >= self._first_link).any():
            item = 4 + 2 * (ids[link] - self._first_link)
            i[link], j[link] = 2, item
            items[link] = side_by_side(0, item ^ 1, 1, 3, 2, item)
        return i, j, items

    def _upper_triangle(self, totals: Floats) -> Floats:
        # With b[i] = C̃[i,i'], an observation exceeds the base by
        #   single[i]  = C̃[1,i'] - b[i]
        #   cross[i,j] = C̃[i,j] + single[j] - b[i]
        #   link[j]    = C̃[2,j] + single[2] - b[j]
        singles, crosses, links = np.split(
            totals[1:] - totals[0], [self._first_cross - 1, self._first_link - 1]
        )
        single = np.concatenate([[0, 0], singles])
        crossed = self._crosses.mask()
        upper = np.zeros((self.size, self.size))
        upper[crossed] = crosses
        upper -= single
        # The links give b[j] - b[2], and the base, which is the sum of b, gives b[2].
        base_scores = np.concatenate([[0], upper[2, 4::2] + single[2] - links])
        base_scores += (totals[0] - base_scores.sum()) / len(base_scores)
        b = np.concatenate([[0, 0], np.repeat(base_scores, 2)])
        upper += b[:, None]
        upper[~crossed] = 0
        upper[self.base[1:, 0], self.base[1:, 1]] = base_scores
        upper[1] = single[np.arange(self.size) ^ 1] + b
        return upper
