"""The trials of an experiment: their pairs, totals and conditions, by id."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import ABSENT, Floats, Indices

_ITEMS_PER_BLOCK = 2**19  # 4 MB: outweighs the cost of a numpy call, and stays in cache
_CACHED = 64


class Trials:
    """Memory follows the highest id, not the budget.

    Attributes
    ----------
    stored : dict
        The pairs of a trial, unless they are those that `formula` gives for its id.
    """

    def __init__(self, n: int, formula: Callable[[Indices], Indices]) -> None:
        self.n, self._formula = n, formula
        self.stored: dict[int, Indices] = {}
        self.conditions: dict[int, Any] = {}
        self._totals = np.empty(0)  # NaN where the total is not known
        self._count = 0
        self._cache = -1, np.empty(0, np.intp)

    def __len__(self) -> int:
        return self._count

    def total_of(self, trial: int) -> float | None:
        value = self._totals.item(trial) if trial < len(self._totals) else math.nan
        return None if math.isnan(value) else value

    def set_total(self, trial: int, total: float) -> None:
        if trial >= len(self._totals):
            self._grow(trial)
        self._count += math.isnan(self._totals.item(trial))
        self._totals[trial] = total

    def set_totals(self, ids: Indices, totals: Floats) -> None:
        """For distinct trials."""
        self._count += int(self.lacks(ids).sum())
        self._totals[ids] = totals

    def recount(self) -> None:
        self._count = len(self.ids())

    def lacks(self, ids: Indices) -> NDArray[np.bool_]:
        """True for the trials that have no total."""
        self._grow(ids.max(initial=0))
        return np.isnan(self._totals[ids])

    def ids(self) -> Indices:
        """The trials that have a total, in order."""
        return np.flatnonzero(~np.isnan(self._totals))

    def totals(self) -> Floats:
        """Those of `ids`."""
        return self._totals[self.ids()]

    def told_conditions(self) -> list[Any] | None:
        """Those of `ids`, or None if no trial has any."""
        return list(map(self.conditions.get, self.ids().tolist())) if self.conditions else None

    def block_size(self) -> int:
        """How many pairings to make at once."""
        return _ITEMS_PER_BLOCK // max(1, self.n) + 1

    def pairs_of(self, trial: int) -> Indices:
        """Not to be changed."""
        if trial in self.stored:
            return self.stored[trial]
        # The formula takes little longer for many trials than for one.
        if (first := trial - trial % _CACHED) != self._cache[0]:
            self._cache = first, self._formula(np.arange(first, first + _CACHED))
        pairs: Indices = self._cache[1][trial - first]
        return pairs

    def pairings(self, ids: Indices) -> Indices:
        """A new array of shape (len(ids), n // 2, 2), padded with `ABSENT` pairs."""
        if not self.stored and len(ids) <= self.block_size():
            block = self._formula(ids)
            if block.shape[1] == self.n // 2:
                return block
        block = np.full((len(ids), self.n // 2, 2), ABSENT, np.intp)
        computed = []
        for row, trial in enumerate(ids.tolist()):
            if (pairs := self.stored.get(trial)) is None:
                computed.append(row)
            else:
                block[row, : len(pairs)] = pairs
        for top in range(0, len(computed), self.block_size()):
            rows = computed[top : top + self.block_size()]
            made = self._formula(ids[rows])
            block[rows, : made.shape[1]] = made
        return block

    def _grow(self, highest: int) -> None:
        if highest >= len(self._totals):
            room = np.full(2 * highest + 1 - len(self._totals), np.nan)
            self._totals = np.concatenate([self._totals, room])
