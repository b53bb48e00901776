"""An extended Kalman filter on drifting scores.

A score is a level, plus terms with linear weights, plus ``sum(signs * traits[i] * traits[j])``,
plus an independent part. The first three share one Gaussian. The independent part is too large for
that, and has only a variance per pair. Everything forgets its past at a rate tied to one `speed`.
"""

import copy
import math
from typing import Self

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._models.regression import Regression
from pairing.observation._models.shrinkage import double_centred
from pairing.observation._tracking.gaussian import Gaussian

_STEPS_PER_DRIFT = 10
_FIRST_SPEED = 0.004  # over the number of items
_SPEED_LIMITS = (1e-8, 3e-3)
_FIRST_NOISE = 0.5  # relative to the variance of the independent part of a total
_LEAST_SCATTER = 0.3  # relative to that of the noise
_INDEPENDENT_SPEED = 3  # fine detail changes faster than the traits behind it
_LEAST_NOISE = 1e-8
_VARIANCE_GAIN = 0.02
_OUTLIER = 4.0  # standard deviations
_LEVEL_DRIFT = 1e-4
_WIDTH = 0.6  # of draws: their full width would explore more than pays


class Filter:
    """No array is changed in place but those of the independent part.

    Parameters
    ----------
    offset, unit : float
        Inside, and in the parameters below, a total is ``(total - offset) / unit``.
    regression : Regression
        Gives the terms, and the prior of their weights.
    scatter : float
        The variance of the independent part of a total. It goes on adapting, as the noise's does.

    Attributes
    ----------
    speed : float
        The share of its past that a trait forgets in a step.
    """

    def __init__(
        self, n: int, offset: float, unit: float, regression: Regression, scatter: float
    ) -> None:
        self.n, self._offset, self._unit = n, offset, unit
        self.terms, self._levels, self._owner = (
            regression.terms,
            regression.levels,
            regression.owner,
        )
        self._scatter, self._noise = scatter, _FIRST_NOISE * scatter
        self.speed = _FIRST_SPEED / n
        self.signs = np.empty(0)
        self._prior = np.append(1.0, regression.prior) ** 2  # the level comes first
        self._belief = Gaussian.independent(np.zeros(len(self._prior)), self._prior)
        # Only the cells above the diagonal are used. Doubt is a share of the prior variance.
        self._independent, self._doubt = np.zeros((n, n)), np.ones((n, n))
        self._steps = 0

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._belief = copy.copy(self._belief)
        twin._independent, twin._doubt = self._independent.copy(), self._doubt.copy()
        return twin

    def learn(self, pairs: Indices, total: float) -> tuple[float, float]:
        """Take in a total. Returns the error of its prediction, and the variance expected of it."""
        cells = pairs[:, 0], pairs[:, 1]
        mean, row = self._linearised(pairs)
        product, doubts = self._belief.times(row), self._doubt[cells]
        own = self._scatter / len(pairs) * doubts
        unexplained = float(own.sum()) + self._noise
        variance = max(float(row @ product), 0) + unexplained
        error = min(max((total - self._offset) / self._unit - mean, -1e50), 1e50)
        surprise = error**2 / variance
        step, part = _VARIANCE_GAIN * (min(surprise, _OUTLIER**2) - 1), self._noise / unexplained
        self._noise = max(self._noise * (1 + step * part), _LEAST_NOISE)
        self._scatter = max(self._scatter * (1 + step * (1 - part)), _LEAST_SCATTER * self._noise)
        expected, variance = variance, variance * max(1, surprise / _OUTLIER**2)
        self._belief.update(product, error, variance)
        self._independent[cells] += own * (error / variance)
        self._doubt[cells] = doubts * (1 - own / variance)
        self._steps += 1
        if self._steps % _STEPS_PER_DRIFT == 0:
            self.drift(_STEPS_PER_DRIFT * self.speed)
        return error, expected

    def deviation(self, pairs: Indices) -> float:
        """The s.d. of a true total."""
        _, row = self._linearised(pairs)
        doubt = self._doubt[pairs[:, 0], pairs[:, 1]].sum() / (self.n // 2)
        variance = max(float(row @ self._belief.times(row)), 0) + self._scatter * doubt
        return math.sqrt(variance) * self._unit

    def scores(self) -> Floats:
        scores = self._scores(self._belief.mean, self._traits() / 2, self._independent)
        return scores * self._unit + self._offset / (self.n // 2) * (1 - np.eye(self.n))

    def draw(self, rng: np.random.Generator) -> Floats:
        """Scores near the belief, up to an offset and a positive factor."""
        error = _WIDTH * self._belief.error(rng)
        # Without structure to guide it, only the independent part leads to new pairs.
        width = _WIDTH if len(error) > 1 + self.n % 2 * self.n else 1
        spread = width * np.sqrt(self._scatter / (self.n // 2) * self._doubt)
        # To first order, since only that is indifferent to a rotation of the traits.
        partners = self._traits() / 2 + error[len(self._prior) :].reshape(-1, self.n)
        independent = self._independent + spread * rng.standard_normal(spread.shape)
        return self._scores(self._belief.mean + error, partners, independent)

    def drift(self, share: float) -> None:
        """Forget this share of the past."""
        covariance = self._belief.covariance()
        sizes = (self._traits() ** 2).mean(axis=1)
        sizes = np.sqrt(sizes * sizes.max(initial=0))  # weak traits move faster for their size
        kept = np.full(len(covariance), math.exp(-share))
        fresh = (1 - kept**2) * np.append(self._prior, np.repeat(sizes, self.n))
        kept[0] = 1
        fresh[0] += _LEVEL_DRIFT * self._scatter
        covariance *= np.outer(kept, kept)
        covariance[np.diag_indices(len(kept))] += fresh
        mean = self._belief.mean * kept
        self._belief = Gaussian(mean, covariance)
        remembered = math.exp(-_INDEPENDENT_SPEED * share)
        self._independent *= remembered
        self._doubt += (1 - remembered**2) * (1 - self._doubt)

    def change_speed(self, factor: float) -> None:
        """Also moves the covariance to where the new speed would take it in the long run."""
        speed = min(max(self.speed * factor, _SPEED_LIMITS[0]), _SPEED_LIMITS[1])
        share = min(1.0, 10 * self.speed * self._steps)  # of the covariance that is due to drift
        covariance = self._belief.covariance() * (speed / self.speed) ** (share / 2)
        self._belief, self.speed = Gaussian(self._belief.mean, covariance), speed

    def grow(self) -> None:
        """Make a trait of the strongest pattern in the independent part."""
        upper = np.triu(self._independent, 1)
        values, vectors = np.linalg.eigh(double_centred(upper + upper.T))
        strongest = int(np.argmax(np.abs(values)))
        value, vector = values[strongest], vectors[:, strongest]
        self._independent -= value * np.outer(vector, vector)
        self.add_trait(value, vector)

    def add_trait(self, value: float, vector: Floats) -> None:
        """Add about `value` times the outer product of a unit vector to the scores."""
        self.signs = np.append(self.signs, math.copysign(1, value))
        covariance = np.pad(self._belief.covariance(), (0, self.n))
        covariance[-self.n :, -self.n :] = np.eye(self.n) * (abs(value) / self.n)
        mean = np.append(self._belief.mean, math.sqrt(abs(value)) * vector)
        self._belief = Gaussian(mean, covariance)

    def drop_trait(self) -> None:
        """Leave the weakest trait to the independent part."""
        last = self._traits()[-1]
        self._independent += self.signs[-1] * np.outer(last, last)
        self.signs, rest = self.signs[:-1], slice(-self.n)
        self._belief = Gaussian(self._belief.mean[rest], self._belief.covariance()[rest, rest])

    def straighten(self) -> None:
        """Make the traits orthogonal, strongest first. No score changes."""
        traits, rank, linear = self._traits(), len(self.signs), len(self._prior)
        if rank < 2:
            return
        triangle = np.linalg.qr(traits.T)[1]
        values, turn = np.linalg.eigh(triangle * self.signs @ triangle.T)
        order = np.argsort(-np.abs(values))
        if not np.abs(values).min() > 1e-9 * np.abs(values).max():
            return
        mixing = np.linalg.solve(triangle, (turn * np.sqrt(np.abs(values)))[:, order]).T
        covariance = self._belief.covariance()
        for side in covariance, covariance.T:
            side[linear:] = (mixing @ side[linear:].reshape(rank, -1)).reshape(rank * self.n, -1)
        mean = np.append(self._belief.mean[:linear], mixing @ traits)
        self._belief = Gaussian(mean, (covariance + covariance.T) / 2)
        self.signs = np.sign(values[order])

    def _traits(self) -> Floats:
        """Of shape (rank, n)."""
        return self._belief.mean[len(self._prior) :].reshape(-1, self.n)

    def _linearised(self, pairs: Indices) -> tuple[float, Floats]:
        """The mean total, and its slope against the Gaussian's vector."""
        first, second = pairs[:, 0], pairs[:, 1]
        traits = self._traits()
        signed, slopes = self.signs[:, None] * traits, np.zeros_like(traits)
        slopes[:, first], slopes[:, second] = signed[:, second], signed[:, first]
        level = [len(pairs) / (self.n // 2)]
        linear = np.concatenate([level, *(term.totals(pairs[None])[0] for term in self.terms)])
        linear[1:] -= len(pairs) * self._levels
        mean = linear @ self._belief.mean[: len(linear)] + np.vdot(slopes, traits) / 2
        return float(mean + self._independent[first, second].sum()), np.append(linear, slopes)

    def _scores(self, weights: Floats, partners: Floats, independent: Floats) -> Floats:
        half = (self._traits().T * self.signs) @ partners + np.triu(independent, 1)
        level, weights = weights[0] / (self.n // 2), weights[1 : len(self._prior)]
        for index, term in enumerate(self.terms):
            half += term.scores(weights[self._owner == index]) / 2
        scores: Floats = half + half.T + (level - self._levels @ weights)
        np.fill_diagonal(scores, 0)
        return scores
