"""The parts of a model put together: what is believed about every score, and how firmly."""

import math
from collections.abc import Sequence

import numpy as np

from pairing.observation._arrays import Floats, Indices, totals_under
from pairing.observation._models.low_rank import fit_low_rank
from pairing.observation._models.refinement import refined_prior
from pairing.observation._models.regression import ItemEffects, Regression, Term
from pairing.observation._models.remainder import Remainder
from pairing.observation._models.spectrum import WEAK, Spectrum

_CLEAR_EFFECTS = 2 / 3  # the share of the item effects that the totals must pin down


class Posterior:
    """Scores are a level, plus terms, plus perhaps a low-rank part, plus an independent part.

    Needs two rows or more, and totals of order 1.

    Attributes
    ----------
    scores : ndarray of shape (n, n)
        The posterior mean.
    """

    def __init__(self, spectrum: Spectrum, totals: Floats, terms: Sequence[Term] = ()) -> None:
        self._spectrum, self._totals = spectrum, totals
        self.log = log = spectrum.log
        effects = [] if log.has_everyone else [ItemEffects(log.n)]
        self._regression = self._whole_regression = Regression(log, [*effects, *terms], totals)
        spent = self._regression.spent(self._regression.noise)
        if effects and not terms and spent < _CLEAR_EFFECTS * (log.n - 1):
            # Being fitted first, they would take what belongs to the independent part.
            self._regression = Regression(log, [], totals)
        self.converged = True
        self._settle(np.zeros((log.n, log.n)), self._regression.noise, 0)

    def add_low_rank(self, *, if_better: bool) -> bool:
        """Fit a low-rank part as well. Returns whether it was kept."""
        fit = fit_low_rank(self._totals, self._whole_regression, self.remainder)
        if if_better and not fit.remainder.deviance < self.remainder.deviance:
            return False
        self._regression, self.converged = self._whole_regression, fit.converged
        self._settle(refined_prior(fit, self._regression), fit.noise, fit.least_variance)
        return True

    def error(self, rng: np.random.Generator) -> Floats:
        """A draw of what `scores` misses, up to an offset."""
        return self.remainder.error(rng) + self._regression.error(self._noise, rng)

    def error_of(self, pairs: Indices, guess: float) -> float:
        """The root mean square of the difference between `guess` and the true total of `pairs`."""
        log, remainder = self.log, self.remainder
        # Comparing with as many pairs of the average row takes the level out of the question.
        average = log.counts * (len(pairs) / (log.counts @ log.counts))
        contrast = -log.spread(average)
        contrast[pairs[:, 0], pairs[:, 1]] += 1
        contrast[pairs[:, 1], pairs[:, 0]] += 1
        overlap = self._spectrum.expand(log.totals(contrast), WEAK * self._spectrum.typical)
        ridges = remainder.ridges
        known = overlap.products(log.totals(contrast), ridges)
        unknown = np.maximum(np.sum(contrast**2) / 2 - known, 0) + ridges * (average @ average)
        means = overlap.products(remainder.residual, ridges)
        means += totals_under(self._structure, pairs) + average @ self._unexplained
        row_weights = average + overlap.solve(remainder.ridge)
        variance = remainder.chances @ (remainder.variances * unknown)
        variance += self._regression.variance(pairs, row_weights, self._noise)
        return math.sqrt(variance + remainder.chances @ (means - guess) ** 2)

    def _settle(self, prior: Floats, noise: float, least_variance: float) -> None:
        """Fit the terms, the independent part and the level about a prior mean."""
        log, regression = self.log, self._regression
        self._noise = noise
        self._structure = prior + regression.scores(self._totals - log.totals(prior), noise)
        np.fill_diagonal(self._structure, 0)
        self._unexplained = self._totals - log.totals(self._structure)
        residual = log.without_level(self._unexplained)
        self.remainder = Remainder(
            self._spectrum, residual, regression.spent(noise), least_variance
        )
        scores = self._structure + self.remainder.scores()
        scores = (scores + scores.T) / 2 + log.level(self._totals - log.totals(scores))
        np.fill_diagonal(scores, 0)
        self.scores: Floats = scores
