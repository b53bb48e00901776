"""The design "adaptive": Thompson sampling, which tries ever better pairings while it learns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import Indices
from pairing.observation._designs.design import Design
from pairing.observation._designs.uniform import random_pairings
from pairing.observation._equivalence import unknowns
from pairing.observation._models.fitted import Fitted
from pairing.observation._models.model import Model
from pairing.observation._rules import Rules
from pairing.observation._totals import Totals

_BATCHES = 12
_LARGEST_FIRST_BATCH = 3  # trials per item
# Draws from a structured model agree so well that their pairings alone would stop telling much.
_EVERY_RANDOM = 3


class AdaptiveDesign(Design):
    """Each trial is the best pairing of one draw from the posterior, refitted batch by batch.

    The first batch is random. Pairings depend on the totals told, so they are stored.
    """

    def __init__(
        self, n: int, seed: int, totals: Totals, budget: int, rules: Rules, model: Model
    ) -> None:
        super().__init__(n, seed, totals, budget, rules, model)
        self._chosen: dict[int, NDArray[np.unsignedinteger]] = {}
        self._posterior: Fitted | None = None
        self._fitted = 0  # the number of totals behind the posterior

    def __getstate__(self) -> dict[str, Any]:
        # The posterior is large, and the next trial fits it again.
        return vars(self) | {"_posterior": None, "_fitted": 0}

    @classmethod
    def budget_for(cls, n: int, wanted: int | None, rules: Rules) -> int:
        return unknowns(n) if wanted is None else wanted

    def pairings(self, ids: Indices) -> Indices:
        block = np.empty((len(ids), self.n // 2, 2), np.intp)
        for row, trial in enumerate(ids.tolist()):
            if trial not in self._chosen:
                self._chosen[trial] = self._choose(trial).astype(np.min_scalar_type(self.n))
            block[row] = self._chosen[trial]
        return block

    def restore(self, ids: Indices, pairings: Indices) -> NDArray[np.bool_]:
        for trial, pairs in zip(ids.tolist(), pairings, strict=True):
            self._chosen.setdefault(trial, pairs.astype(np.min_scalar_type(self.n)))
        return super().restore(ids, pairings)

    def trials_ahead(self) -> int:
        return self._batch_size(len(self.totals))

    def _batch_size(self, known: int) -> int:
        first = -(-min(self.budget, unknowns(self.n)) // _BATCHES)
        # Each total matters less as the log grows, and so the batches grow with it.
        return max(3, min(first, _LARGEST_FIRST_BATCH * self.n), known // _BATCHES)

    def _choose(self, trial: int) -> Indices:
        known = len(self.totals)
        if self.n > 2 and known >= self._fitted + self._batch_size(self._fitted):
            log, totals = self.log(), self.totals.values()
            self._posterior = self.model.fit(log, totals, self.n, earlier=self._posterior)
            self._fitted = known
        fitted = self._posterior
        if (
            not fitted
            or fitted.is_level
            or (fitted.name != "independent" and trial % _EVERY_RANDOM == 0)
        ):
            pairs: Indices = random_pairings(self.n, self.seed, np.array([trial]), self.rules)[0]
            return pairs
        return self.rules.best(fitted.draw(np.random.default_rng([self.seed, trial])))
