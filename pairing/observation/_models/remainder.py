"""What structure leaves of the totals: an independent part in each score, and noise.

With a variance v in each score and ridge * v in the noise, the remainder has the covariance
v * (K + ridge). A short log can hardly tell the two apart, so every ridge keeps its probability.
"""

import math
from functools import cached_property

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._models.spectrum import WEAK, Spectrum

# In units of the typical eigenvalue: from noise 30 times the signal down to rounding.
_RIDGES = 10 ** np.concatenate([np.arange(3, -4, -0.05), np.arange(-4, -13.1, -0.5)])
_NOISE_SHARES = _RIDGES / (1 + _RIDGES)
# The noise's s.d. is any fraction of the remainder's with equal chance, or now and then nil.
_PRIOR = -np.gradient(np.sqrt(_NOISE_SHARES)) + 1e-3 * (_RIDGES < 1e-4)
_EVIDENCE_OF_NOISE = 6
_SLACK = 0.15  # relative error of `least_variance`


class Remainder:
    """The posterior of the independent part and of the noise.

    Parameters
    ----------
    residual : ndarray
        The totals less what structure explains.
    spent : float
        The degrees of freedom that fitting the structure took out of them.
    least_variance : float
        What v is known to be at least.
    weakest : float, optional
        The weakest ridge that must be judged accurately.

    Attributes
    ----------
    ridges, chances, variances : ndarray
        The candidates, their posterior probabilities, and v under each.
    ridge, variance : float
        One ridge and one v to stand for them all.
    deviance : float
        Minus twice the log of the residual's likelihood, up to a constant of the log.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        residual: Floats,
        spent: float = 0,
        least_variance: float = 0,
        weakest: float | None = None,
    ) -> None:
        self.spectrum, self.residual = spectrum, residual
        self.freedom = max(1.0, len(residual) - 1 - spent)
        self.ridges = ridges = spectrum.typical * _RIDGES
        self._expansion = spectrum.expand(residual, weakest or WEAK * spectrum.typical)
        energies = self._expansion.energies(ridges) + self._expansion.shortfalls(ridges) + 1e-60
        self.variances = energies / self.freedom
        determinants = np.log(spectrum.values + ridges[:, None]) @ spectrum.weights
        deviances = self.freedom * (np.log(energies) + determinants / (len(residual) - 1))
        self._shows_noise = deviances[-1] - deviances.min() > _EVIDENCE_OF_NOISE
        if deviances.argmin() == len(ridges) - 1:
            # Without noise, repeated and dependent rows say nothing more about the variance.
            self.variances *= (len(residual) - 1) / max(1, spectrum.trace(1e-6))
        self.deviance = float(deviances.min())
        if least_variance > 0:
            deviances += (np.log(np.minimum(self.variances / least_variance, 1)) / _SLACK) ** 2
        chances = _PRIOR * np.exp((deviances.min() - deviances) / 2)
        self.chances = chances / chances.sum()
        share = float(self.chances @ _NOISE_SHARES)
        self.ridge = spectrum.typical * share / (1 - share)
        self.variance = float(self.chances @ self.variances)

    @property
    def noise(self) -> float | None:
        """Its s.d., if the totals show that there is any."""
        variance = self.chances @ (self.variances * self.ridges)
        return math.sqrt(variance) if self._shows_noise else None

    def scores(self) -> Floats:
        """The posterior mean of the independent part."""
        log = self.spectrum.log
        return log.spread(log.without_level(self._expansion.solve(self.ridge)))

    def error(self, rng: np.random.Generator) -> Floats:
        """A draw of what `scores` misses."""
        if self.spectrum.is_dense:
            drawn, fitted = self.fit_to_chance(rng)
            return drawn - fitted
        # A fit for each draw would take too long, so the errors are drawn one by one.
        upper = np.triu(rng.normal(0, self._deviations), 1)
        return upper + upper.T

    @cached_property
    def _deviations(self) -> Floats:
        """Of the scores, if a fit shares out what it learns by how often a pair was tried."""
        log = self.spectrum.log
        tries, learnt = log.spread(np.ones(log.rows)), self.spectrum.trace(self.ridge)
        counts, pairs = np.unique(tries, return_counts=True)
        halves = np.logspace(-6, 6, 200)  # the tries that would halve a pair's variance
        shares = counts / (counts + halves[:, None]) @ pairs / 2
        half = halves[np.argmin(np.abs(shares - learnt))]
        deviations: Floats = np.sqrt(self.variance * half / (tries + half))
        return deviations

    def fit_to_chance(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Scores drawn from the prior, and the fit to noisy totals of them."""
        log, deviation = self.spectrum.log, math.sqrt(self.variance)
        upper = np.triu(rng.normal(0, deviation, (log.n, log.n)), 1)
        totals = log.totals(upper) + rng.normal(0, deviation * math.sqrt(self.ridge), log.rows)
        solution = self.spectrum.expand(totals, self.ridge).solve(self.ridge)
        return upper + upper.T, log.spread(solution)
