"""What "minimal" and "exchange" share: a fixed list of small changes to one base pairing.

Odd n gets a placeholder as item 0, which scores zero with everyone, as item 0 does in C̃ anyway. The
base pairing is {0,1}, {2,3}, ...; row r of it holds items 2r and 2r + 1, and i' = i ^ 1 is the
partner of i. Journals refer to observations by number, so the order of a schedule must not change.
"""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.observation._arrays import ABSENT, Floats, Indices, totals_under
from pairing.observation._designs.design import Design
from pairing.observation._equivalence import equalize_rows
from pairing.observation._estimate import Estimate, Exact
from pairing.observation._model.exact import least_squares
from pairing.observation._model.log import Incidence
from pairing.observation._model.model import Fitted, Model
from pairing.observation._model.spectrum import DENSE_ROWS
from pairing.observation._rules import Rules
from pairing.observation._trials import Trials

_ROWS_FOR_A_RULE = 600


class Schedule(Design):
    """Makes any observation from its number, and turns all their totals into C̃.

    Trials beyond its length are random.
    """

    def __init__(self, n: int, seed: int, budget: int, rules: Rules) -> None:
        super().__init__(n, seed, budget, rules)
        self.size, self.length = n + n % 2, self._length(n)
        self.base = np.arange(self.size, dtype=np.intp).reshape(-1, 2)

    @classmethod
    def budget_for(cls, n: int, wanted: int | None, rules: Rules) -> int:
        if rules.forbidden is not None:
            raise InputError(
                'this design tries every pair; with forbidden pairs use "random" or "adaptive"'
            )
        length = cls._length(n)
        if wanted not in (None, length):
            raise InputError(
                f"this design takes exactly {length} observations of {n} items, not {wanted}; "
                'the designs "random" and "adaptive" take any budget'
            )
        return length

    def pairings(self, ids: Indices) -> Indices:
        if (beyond := ids >= self.length).any():
            block = super().pairings(ids)
            block[~beyond] = self.pairings(ids[~beyond])
            return block
        placeholders = self.n % 2
        block = np.empty((len(ids), self.n // 2, 2), np.intp)
        block[:] = self.base[placeholders:] - placeholders
        if self.n > 2 and ids.any():
            rows, pairs = self._changes(ids[ids > 0])
            changed = np.flatnonzero(ids)[:, None]
            block[changed, rows[:, placeholders:] - placeholders] = (
                pairs[:, placeholders:] - placeholders
            )
        return block

    def _changes(self, ids: Indices) -> tuple[Indices, Indices]:
        """Three rows of the base per observation, (B, 3), and the pairs they get, (B, 3, 2).

        Not for observation 0, the base itself. The first row is row 0, and item 0 stays in it.
        Where two rows suffice, the third repeats the second.
        """
        i, j, items = self._items(ids)
        first, second = items[:, ::2], items[:, 1::2]
        pairs = np.stack([np.minimum(first, second), np.maximum(first, second)], axis=2)
        rows = np.stack([np.zeros_like(i), i >> 1, j >> 1], axis=1)
        two_rows = rows[:, 1] == rows[:, 2]
        pairs[two_rows, 2] = pairs[two_rows, 1]
        return rows, pairs

    def _is_all_of(self, log: Trials) -> bool:
        """Whether the log holds nothing but trials of the schedule."""
        return log.n == self.n and not log.stored and bool(log.ids().max(initial=0) < self.length)

    def estimate(self, log: Trials, model: Model) -> Estimate:
        count = len(log)
        if not self._is_all_of(log):
            return super().estimate(log, model)
        if self.n > 2 and count == self.length:
            upper = self._upper_triangle(log.totals())
            real = upper[self.n % 2 :, self.n % 2 :]
            scores, fitted = real + real.T, None
            if model.encoding:  # random pairings show the rule behind the scores best
                pairings = Design.pairings(self, np.arange(min(count, _ROWS_FOR_A_RULE)))
                fitted = Fitted.of(model, pairings, totals_under(scores, pairings))[0]
            exact = Exact(self.n % 2 == 1, fitted)
            return Estimate(scores, count, None, determined=True, _belief=exact)
        if count <= DENSE_ROWS:
            return super().estimate(log, model)
        return Estimate(self._from_changes(log.ids(), log.totals()), count, None, determined=False)

    def _from_changes(self, ids: Indices, totals: Floats) -> Floats:
        """The least scores with these totals, from six pairs a row where whole ones take n / 2."""
        rows, added = self._changes(np.maximum(ids, 1))
        changes = np.hstack([added, self.base[rows]]) - self.n % 2
        changes[(ids == 0)[:, None] | (changes[..., 0] < 0)] = ABSENT  # as are the placeholder's
        changes[rows[:, 1] == rows[:, 2], 2::3] = ABSENT
        unit = float(np.ptp(totals)) or 1.0
        incidence = Incidence(changes, self.n, np.repeat([1.0, -1.0], 3))
        scores = least_squares(incidence, np.ones(len(ids)), (totals - totals[0]) / unit)
        scores = unit * (scores if self.n % 2 else equalize_rows(scores))
        level = (totals[0] - totals_under(scores, self.pairings(ids[:1])[0])) / (self.n // 2)
        return np.asarray((scores + level) * (1 - np.eye(self.n)))

    @staticmethod
    @abstractmethod
    def _length(n: int) -> int:
        """The number of observations."""

    @abstractmethod
    def _items(self, ids: Indices) -> tuple[Indices, Indices, Indices]:
        """Items i and j, whose rows change along with row 0, and the three new pairs, (B, 6)."""

    @abstractmethod
    def _upper_triangle(self, totals: Floats) -> Floats:
        """C̃ above the diagonal, and zero elsewhere."""


class Triangle:
    """Numbers the cells (i, j) with i >= 2 and first[i - 2] <= j < size, row by row."""

    def __init__(self, first: Indices, size: int) -> None:
        self._first = first
        self._starts = np.concatenate([[0], np.cumsum(size - first)])
        self._size = size
        self.count = int(self._starts[-1])

    def cells(self, numbers: Indices) -> tuple[Indices, Indices]:
        """The cells with these numbers. Numbers out of range give meaningless cells."""
        rows = np.searchsorted(self._starts[1:-1], numbers, side="right")
        return rows + 2, self._first[rows] + numbers - self._starts[rows]

    def mask(self) -> NDArray[np.bool_]:
        """True in the cells, as a (size, size) array."""
        first = np.concatenate([[self._size] * 2, self._first])
        return np.arange(self._size) >= first[:, None]


def side_by_side(*columns: Indices | int) -> Indices:
    """The arguments as the columns of one array."""
    return np.stack(np.broadcast_arrays(*columns), axis=1)
