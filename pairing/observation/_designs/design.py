"""What every design provides. By itself it is the design "random"."""

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._designs.uniform import random_pairings
from pairing.observation._equivalence import unknowns
from pairing.observation._estimate import Estimate
from pairing.observation._fit import fit_checked
from pairing.observation._model.model import Model
from pairing.observation._rules import Rules
from pairing.observation._trials import Trials


class Design:
    """A numbered sequence of pairings of the first n items. The number is the trial's id.

    Attributes
    ----------
    length : int
        The number of trials whose totals it needs, all of them.
    adapts : bool
        Whether it chooses by `draw`, and not by `pairings`.
    """

    length = 0
    adapts = False

    def __init__(self, n: int, seed: int, budget: int, rules: Rules) -> None:
        self.n, self.seed, self.budget, self.rules = n, seed, budget, rules

    @classmethod
    def budget_for(cls, n: int, wanted: int | None, rules: Rules) -> int:
        """The number of trials. Raises `InputError` if the design cannot do what is wanted."""
        return 2 * unknowns(n) if wanted is None else wanted

    def pairings(self, ids: Indices) -> Indices:
        """A new array of shape (len(ids), n // 2, 2), smaller item first in each pair."""
        return random_pairings(self.n, self.seed, ids, self.rules)

    def draw(
        self, trial: int, log: Trials, model: Model, rng: np.random.Generator
    ) -> Floats | None:
        """The scores whose best pairing to try, or None for a random pairing."""
        return None

    def forget(self) -> None:
        """Drop what was derived from the log, because a total or the roster has changed."""

    def trials_ahead(self, log: Trials) -> int | None:
        """How many trials may usefully be under way at once, if there is a limit."""
        return None

    def estimate(self, log: Trials, model: Model) -> Estimate:
        """What the totals known so far say."""
        ids, conditions = log.ids(), log.told_conditions()
        return fit_checked(log.pairings(ids), log.totals(), log.n, model, conditions, ids)
