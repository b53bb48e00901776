"""Choose the parts of a model from the data, and fit them."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pairing.errors import InputError
from pairing.observation._arrays import Floats, Indices
from pairing.observation._features import Features, as_features, columns_in
from pairing.observation._models.features import find_scales
from pairing.observation._models.fitted import Fitted
from pairing.observation._models.regression import ItemEffects, Regression
from pairing.observation._models.shrinkage import prominence

NAMES = ("auto", "independent", "low_rank", "features")
_FEWEST_ROWS, _FEWEST_ITEMS = 8, 6  # with fewer, structure cannot be told from chance
_CHANCES = 8


@dataclass(frozen=True)
class Model:
    """A model as the user asked for it."""

    name: str = "auto"
    features: Features | None = None
    cells: dict[str, list[Any]] | None = None
    n: int = 0

    @classmethod
    def checked(cls, name: object, features: Any, n: int, robust: object = True) -> Self:
        if not isinstance(robust, bool | np.bool_):
            raise InputError(f"robust must be True or False, not {robust!r}")
        if not isinstance(name, str) or name not in NAMES:
            raise InputError(f"model must be one of {', '.join(map(repr, NAMES))}, not {name!r}")
        if name == "features" and features is None:
            raise InputError('the model "features" needs features, with a row for each item')
        columns = [] if features is None else columns_in(features, n)
        return cls(name, as_features(features, n), {key: cells for key, cells, _ in columns}, n)

    def with_items(self, count: int, features: Any) -> "Model":
        if self.features is None:
            return Model(self.name, n=self.n + count)
        new = [] if features is None else columns_in(features, count)
        if not self.cells or len(new) != len(self.cells):
            raise InputError("the newcomers need features, with the columns of the other items")
        named = {key: cells for key, cells, _ in new}
        pairs = zip(self.cells.items(), new, strict=True)
        cells = {key: old + named.get(key, column[1]) for (key, old), column in pairs}
        return Model(self.name, as_features(cells, self.n + count), cells, self.n + count)

    def state(self) -> dict[str, Any]:
        return vars(self) | {"features": self.features and vars(self.features)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        features = state["features"] and Features(**state["features"])
        return cls(state["name"], features, state["cells"], state["n"])

    def fit(
        self,
        pairings: Indices,
        totals: Floats,
        n: int,
        conditions: Any = None,
        *,
        independent: Floats | None = None,
        earlier: Fitted | None = None,
    ) -> Fitted:
        """Needs three items and two rows, each with a pair.

        Parameters
        ----------
        independent : ndarray, optional
            The scores under the independent model. Without structure they save all other work.
        earlier : Fitted, optional
            The fit to a part of this log, to start from.
        """
        fitted = Fitted(pairings, totals, n)
        if len(totals) < _FEWEST_ROWS or n < _FEWEST_ITEMS or fitted.is_level:
            return fitted
        if self.name in ("auto", "features") and self.features and self.features.count:
            scales, matter = find_scales(
                fitted.log, _for_pairs(fitted), self.features, earlier.scales if earlier else None
            )
            if matter or self.name == "features":
                fitted.add_features(self.features, scales)
                independent = None
        if self.name == "low_rank":
            fitted.add_low_rank(if_better=False)
        # With fewer than two totals per item, a trait that seems to show does more harm than good.
        elif self.name == "auto" and len(totals) >= 2 * n:
            if independent is None:
                independent = fitted.posterior.remainder.scores()
            if prominence(independent) > 1 and _beats_chance(fitted):
                fitted.add_low_rank(if_better=True)
        return fitted


def _beats_chance(fitted: Fitted) -> bool:
    """A log that tries some items' pairs more than others gives large eigenvalues to any scores."""
    remainder, rng = fitted.posterior.remainder, np.random.default_rng(0)
    found = prominence(remainder.scores())
    return all(found > prominence(remainder.fit_to_chance(rng)[1]) for _ in range(_CHANCES))


def _for_pairs(fitted: Fitted) -> Floats:
    """The totals without what single items add, which could hide what matters to pairs."""
    log = fitted.log
    if log.has_everyone:
        return fitted.totals
    effects = Regression(log, [ItemEffects(log.n)], fitted.totals)
    return effects.residual(fitted.totals, effects.noise)
