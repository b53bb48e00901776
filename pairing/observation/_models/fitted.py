"""A model fitted to a log, in the log's own units."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pairing.observation._arrays import ABSENT, Floats, Indices, totals_under
from pairing.observation._equivalence import equalize_rows, unknowns
from pairing.observation._features import Features
from pairing.observation._models.calibration import Calibration
from pairing.observation._models.features import terms_for
from pairing.observation._models.log import Log
from pairing.observation._models.posterior import Posterior
from pairing.observation._models.spectrum import Spectrum

_DERIVED = ("log", "posterior", "_calibration")
_EXTREME = 0.5  # relative to the variance of the totals
_OVERLAP = 1.4  # two rows that share a pair are counted twice, each against the other's fit
_FEWEST_TO_HOLD_OUT = 50


class Fitted:
    """Starts as the independent model. Nothing is computed until it is needed.

    A pickle holds the log and the choice of parts, and the rest is computed again.

    Attributes
    ----------
    totals : ndarray
        Less `level` for each pair, and divided by `unit` to a root mean square of 1.
    is_level : bool
        Whether the level leaves nothing but rounding.
    scales : ndarray or None
        Of the features, if they are used.
    """

    def __init__(self, pairings: Indices, totals: Floats, n: int) -> None:
        self._n = n
        self._pairings = pairings.astype(np.min_scalar_type(-n))
        counts = (pairings[..., 0] != ABSENT).sum(axis=1)
        self.knows_single_items = bool(2 * counts.min() < n)
        largest = float(np.abs(totals).max()) or 1.0
        level = counts @ (totals / largest) / (counts @ counts)
        rest = totals / largest - level * counts
        spread = float(np.sqrt(np.mean(rest**2)))
        self.is_level = spread < 1e-15
        self.level, self.unit = level * largest, (spread or 1) * largest
        self.totals: Floats = rest / (spread or 1)
        self._features: Features | None = None
        self.scales: Floats | None = None
        self.has_low_rank = False

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _DERIVED}

    @property
    def name(self) -> str:
        if self._features:
            return "features"
        return "low_rank" if self.has_low_rank else "independent"

    @cached_property
    def log(self) -> Log:
        return Log(self._pairings, self._n)

    @cached_property
    def posterior(self) -> Posterior:
        return self._posterior_of(self.log, self.totals)

    def add_features(self, features: Features, scales: Floats) -> None:
        """Before anything is asked of the posterior."""
        self._features, self.scales = features, scales

    def add_low_rank(self, *, if_better: bool) -> None:
        self.has_low_rank = self.posterior.add_low_rank(if_better=if_better)

    def scores(self) -> Floats:
        found = self.posterior.scores
        centred = found if self.knows_single_items else equalize_rows(found)
        scores: Floats = centred * self.unit + self.level
        np.fill_diagonal(scores, 0)
        return scores

    def noise(self) -> float | None:
        noise = self.posterior.remainder.noise
        return None if noise is None else noise * self.unit

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        """The mean and s.d. of the true total of `pairs`, to which the scores give `total`."""
        if self.is_level:
            return total, 0.0
        offset = self.level * len(pairs)
        guess = (total - offset) / self.unit
        sd = self.posterior.error_of(pairs, guess)
        if self._calibration:
            shift, variance = self._calibration.predict(pairs)
            if self.has_low_rank:
                return total + shift * self.unit, math.sqrt(sd**2 + variance) * self.unit
            if self._features:  # both measure the doubt about the same few weights
                return total + shift * self.unit, max(sd, math.sqrt(variance)) * self.unit
            # Independent scores share an error if they are skewed, but only in extreme pairings.
            if variance > _EXTREME:
                mean = float(totals_under(self.posterior.scores, pairs))
                variance = _OVERLAP * variance + self.posterior.error_of(pairs, mean) ** 2
                return offset + (mean + shift) * self.unit, math.sqrt(variance) * self.unit
        return total, sd * self.unit

    def draw(self, rng: np.random.Generator) -> Floats:
        """Scores from the posterior, up to an offset and a positive factor."""
        return self.posterior.scores + self.posterior.error(rng)

    @cached_property
    def _calibration(self) -> Calibration | None:
        # With as many rows as unknowns, holding some out would show errors that the fit lacks.
        is_short = _FEWEST_TO_HOLD_OUT <= len(self.totals) < unknowns(self._n)
        if self.name == "independent" and not is_short:
            return None

        def refit(rows: Indices) -> Floats:
            return self._posterior_of(Log(self._pairings[rows], self._n), self.totals[rows]).scores

        is_smooth = self.name == "features" and not self.has_low_rank
        return Calibration(self.log, self.totals, self.posterior.scores, refit, is_smooth=is_smooth)

    def _posterior_of(self, log: Log, totals: Floats) -> Posterior:
        terms = []
        if self._features and self.scales is not None:
            terms = terms_for(log, self._features, self.scales)
        posterior = Posterior(Spectrum(log), totals, terms)
        if self.has_low_rank:
            posterior.add_low_rank(if_better=False)
        return posterior
