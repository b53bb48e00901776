"""What every design provides."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import Indices
from pairing.observation._estimate import Estimate
from pairing.observation._fit import fit_checked
from pairing.observation._models.model import Model
from pairing.observation._rules import Rules
from pairing.observation._totals import Totals

_ITEMS_PER_BLOCK = 2**19  # 4 MB: outweighs the cost of a numpy call, and stays in cache


class Design(ABC):
    """A numbered sequence of pairings of n items. The number of a pairing is its trial's id."""

    # For pickles of release 0.1, which had neither.
    rules = Rules()
    model = Model()

    def __init__(
        self, n: int, seed: int, totals: Totals, budget: int, rules: Rules, model: Model
    ) -> None:
        self.n = n
        self.seed = seed
        self.totals = totals
        self.budget = budget
        self.rules = rules
        self.model = model

    @classmethod
    @abstractmethod
    def budget_for(cls, n: int, wanted: int | None, rules: Rules) -> int:
        """The number of trials. Raises `InputError` if the design cannot do what is wanted."""

    @abstractmethod
    def pairings(self, ids: Indices) -> Indices:
        """A new array of shape (len(ids), n // 2, 2), smaller item first in each pair."""

    def restore(self, ids: Indices, pairings: Indices) -> NDArray[np.bool_]:
        """Take note of pairings from a journal; return which of them can belong to their ids."""
        return np.asarray((self.pairings(ids) == pairings).all(axis=(1, 2)))

    def trials_ahead(self) -> int | None:
        """How many trials may usefully be under way at once, if there is a limit."""
        return None

    def block_size(self) -> int:
        """How many pairings to make at once."""
        return _ITEMS_PER_BLOCK // max(1, self.n) + 1

    def log(self) -> Indices:
        """The pairings whose totals are known, in order of id."""
        ids, step = self.totals.ids(), self.block_size()
        log = np.empty((len(ids), self.n // 2, 2), np.intp)
        for top in range(0, len(ids), step):
            log[top : top + step] = self.pairings(ids[top : top + step])
        return log

    def estimate(self) -> Estimate:
        """What the totals known so far say."""
        return fit_checked(self.log(), self.totals.values(), self.n, self.model)
