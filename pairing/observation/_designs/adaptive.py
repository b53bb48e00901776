"""The design "adaptive": Thompson sampling, which tries ever better pairings while it learns."""

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._designs.design import Design
from pairing.observation._equivalence import unknowns
from pairing.observation._model.model import Fitted, Model
from pairing.observation._model.posterior import Posterior
from pairing.observation._rules import Rules
from pairing.observation._trials import Trials

_BATCHES = 12
_CHEAP = 30_000  # items in all trials, up to which there are twice as many batches
_LARGEST_FIRST_BATCH = 3  # trials per item


class AdaptiveDesign(Design):
    """Each trial is the best pairing of one draw from the posterior, refitted batch by batch.

    The first batch is random.
    """

    adapts = True
    _posterior: Posterior | None = None
    _fitted = 0  # the number of totals behind the posterior

    @classmethod
    def budget_for(cls, n: int, wanted: int | None, rules: Rules) -> int:
        return unknowns(n) if wanted is None else wanted

    def draw(
        self, trial: int, log: Trials, model: Model, rng: np.random.Generator
    ) -> Floats | None:
        if log.n > 2 and len(log) >= self._fitted + self._batch_size(self._fitted):
            rows, _ = Fitted.of(model, log.pairings(log.ids()), log.totals(), log.told_conditions())
            if len(rows.totals) > 1:
                prior = model.prior(rows.pairings, rows.totals, rows.conditions, self._posterior)
                self._posterior, self._fitted = prior.learn(), len(log)
        posterior = self._posterior
        if not posterior or posterior.is_level:
            return None
        return posterior.draw(rng)

    def forget(self) -> None:
        self._posterior, self._fitted = None, 0

    def trials_ahead(self, log: Trials) -> int:
        return self._batch_size(len(log))

    def _batch_size(self, known: int) -> int:
        """How many more totals to wait for, after a fit to `known` of them."""
        batches = _BATCHES * (1 + (self.budget * self.n <= _CHEAP))
        first = -(-min(self.budget, unknowns(self.n)) // batches)
        # Each total matters less as the log grows, and so the batches grow with it.
        return max(3, min(first, _LARGEST_FIRST_BATCH * self.n), known // _BATCHES)
