"""The design "exchange": the observation algorithm of Fujita et al."""

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._designs.schedule import Schedule, Triangle, side_by_side
from pairing.observation._equivalence import unknowns
from pairing.observation._rules import Rules


class ExchangeSchedule(Schedule):
    """Eqs. 2-6 of Fujita et al. After the base come two observations, before and after, for

    - each rule [0,j,2,1] with j >= 3, which is C̃[1,j] - C̃[1,2];
    - each rule [0,i,1,j] with 2 <= i < j, which is C̃[i,j] - C̃[1,j].

    The items that a rule leaves without their partners, i' and j', are paired with each other.
    """

    def __init__(self, n: int, seed: int, budget: int, rules: Rules) -> None:
        super().__init__(n, seed, budget, rules)
        self._row_rules = self.size - 3
        self._column_rules = Triangle(np.arange(3, self.size + 1), self.size)

    @staticmethod
    def _length(n: int) -> int:
        size = n + n % 2
        return size * (size - 3) + 1 if n > 2 else unknowns(n)

    def _items(self, ids: Indices) -> tuple[Indices, Indices, Indices]:
        rule, after = np.divmod(ids - 1, 2)
        i, j = self._column_rules.cells(rule - self._row_rules)
        along_row = rule < self._row_rules
        i[along_row], j[along_row] = 2, rule[along_row] + 3
        with_zero = np.where(along_row, np.where(after, 2, j), np.where(after, 1, i))
        # Of 1, i and j, the two that are not with item 0 form the second pair.
        second = np.where(with_zero == 1, i, 1), np.where(with_zero == j, i, j)
        return i, j, side_by_side(0, with_zero, *second, i ^ 1, j ^ 1)

    def _upper_triangle(self, totals: Floats) -> Floats:
        rules = totals[2::2] - totals[1::2]
        # Every score is found less C̃[1,2], which the total of the base then fixes.
        upper = np.zeros((self.size, self.size))
        upper[1, 3:] = rules[: self._row_rules]
        upper[self._column_rules.mask()] = rules[self._row_rules :]
        upper[2:] += upper[1]
        base_scores = upper[self.base[1:, 0], self.base[1:, 1]]
        upper[1:] += (totals[0] - base_scores.sum()) / len(base_scores)
        return np.triu(upper, 1)
