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
from pairing.observation._drift.gaussian import Gaussian
from pairing.observation._drift.terms import Terms
from pairing.observation._features import Features
from pairing.observation._model.traits import double_centred
from pairing.observation._plain import stored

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


@stored
class Filter:
    """No array is changed in place but those of the independent part.

    Inside, a total is less `offset` for each pair, and in `unit`. A *row* is one of `Terms.rows`.

    Parameters
    ----------
    n : int
        The number of items, or 0 if each step has its own. Then there are only the terms.
    scatter : float
        The variance of the independent part of a total. It goes on adapting, as the noise's does.

    Attributes
    ----------
    speed : float
        The share of its past that a trait forgets in a step.
    """

    def __init__(self, n: int, offset: float, unit: float, terms: Terms, scatter: float) -> None:
        self.n, self.offset, self.unit, self.terms = n, offset, unit, terms
        self._scatter, self._noise = scatter, _FIRST_NOISE * scatter
        self.speed = _FIRST_SPEED / (2 * terms.width)
        self.signs = np.empty(0)
        self._prior = terms.variances
        self._belief = Gaussian(np.zeros(len(self._prior)), np.diag(self._prior))
        # Only the cells above the diagonal are used. Doubt is a share of the prior variance.
        self._independent, self._doubt = np.zeros((n, n)), np.ones((n, n))
        self._steps = 0

    @property
    def weights(self) -> Floats:
        """Of the terms."""
        return self._belief.mean[: len(self._prior)]

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._belief = copy.copy(self._belief)
        twin._independent, twin._doubt = self._independent.copy(), self._doubt.copy()
        return twin

    def foresee(self, pairs: Indices, row: Floats) -> tuple[float, float, float]:
        """The mean of a true total. Its variance and that of the noise, both in `unit`."""
        mean, slopes = self._linearised(pairs, row)
        variance = max(float(slopes @ self._belief.times(slopes)), 0) + self._own(pairs).sum()
        return mean * self.unit + self.offset * len(pairs), variance, self._noise

    def learn(self, pairs: Indices, row: Floats, total: float) -> tuple[float, float]:
        """Take in a total. Returns the error of its prediction, and the variance expected of it."""
        mean, slopes = self._linearised(pairs, row)
        product, own = self._belief.times(slopes), self._own(pairs)
        unexplained = float(own.sum()) + self._noise
        variance = max(float(slopes @ product), 0) + unexplained
        error = min(max((total - self.offset * len(pairs)) / self.unit - mean, -1e50), 1e50)
        surprise = error**2 / variance
        step, part = _VARIANCE_GAIN * (min(surprise, _OUTLIER**2) - 1), self._noise / unexplained
        self._noise = max(self._noise * (1 + step * part), _LEAST_NOISE)
        self._scatter = max(self._scatter * (1 + step * (1 - part)), _LEAST_SCATTER * self._noise)
        expected, variance = variance, variance * max(1, surprise / _OUTLIER**2)
        self._belief.update(product, error, variance)
        if self.n:
            self._independent[pairs[:, 0], pairs[:, 1]] += own * (error / variance)
            self._doubt[pairs[:, 0], pairs[:, 1]] *= 1 - own / variance
        self._steps += 1
        if self._steps % _STEPS_PER_DRIFT == 0:
            self.drift(_STEPS_PER_DRIFT * self.speed)
        return error, expected

    def scores(self, features: Features) -> Floats:
        scores = self._scores(self.weights, self._traits() / 2, self._independent, features)
        return scores * self.unit + self.offset * (1 - np.eye(features.n))

    def draw(self, rng: np.random.Generator, features: Features) -> Floats:
        """Scores near the belief, up to an offset and a positive factor."""
        error, linear = _WIDTH * self._belief.error(rng), len(self._prior)
        if not self.n:
            return self.terms.formula(self.weights + error).scores(features)
        # Without structure to guide it, only the independent part leads to new pairs.
        width = _WIDTH if len(self.signs) or self.terms.has_features else 1
        spread = width * np.sqrt(self._scatter / self.terms.width * self._doubt)
        # To first order, since only that is indifferent to a rotation of the traits.
        partners = self._traits() / 2 + error[linear:].reshape(len(self.signs), self.n)
        independent = self._independent + spread * rng.standard_normal(spread.shape)
        return self._scores(self.weights + error[:linear], partners, independent, features)

    def adopt(self, terms: Terms, n: int) -> None:
        """Go on with other terms, or more items. What was learnt stays, and the rest is unknown."""
        linear, rank, more = len(self._prior), len(self.signs), n - self.n
        sources = terms.places_in(self.terms)
        prior = np.where(sources < 0, terms.variances, self._prior[sources])
        traits = linear + np.arange(rank * self.n).reshape(rank, self.n)
        traits = np.hstack([traits, np.full((rank, more), -1)])
        sizes = np.repeat(np.sum(self._traits() ** 2, axis=1) / max(self.n, 1), n)
        self._belief = self._belief.rearranged(np.append(sources, traits), np.append(prior, sizes))
        self._independent = np.pad(self._independent, (0, more))
        self._doubt = np.pad(self._doubt, (0, more), constant_values=1)
        self.terms, self._prior, self.n = terms, prior, n

    def drift(self, share: float) -> None:
        """Forget this share of the past."""
        covariance = self._belief.covariance()
        sizes = np.sum(self._traits() ** 2, axis=1) / max(self.n, 1)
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
        """Make the traits orthogonal, strongest first, and bring guessed priors up to date."""
        squares = self.weights**2 + self._belief.covariance().diagonal()[: len(self._prior)]
        self._prior = self.terms.with_guesses_from(squares, self._prior)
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
        return self._belief.mean[len(self._prior) :].reshape(len(self.signs), self.n)

    def _own(self, pairs: Indices) -> Floats:
        """The variance that is left in the independent part of each pair."""
        doubts = self._doubt[pairs[:, 0], pairs[:, 1]] if self.n else np.ones(len(pairs))
        return self._scatter / self.terms.width * doubts

    def _linearised(self, pairs: Indices, row: Floats) -> tuple[float, Floats]:
        """The mean total, and its slope against the Gaussian's vector."""
        if not self.n:
            return float(row @ self.weights), row
        first, second = pairs[:, 0], pairs[:, 1]
        traits = self._traits()
        signed, slopes = self.signs[:, None] * traits, np.zeros_like(traits)
        slopes[:, first], slopes[:, second] = signed[:, second], signed[:, first]
        mean = row @ self.weights + np.vdot(slopes, traits) / 2
        return float(mean + self._independent[first, second].sum()), np.append(row, slopes)

    def _scores(
        self, weights: Floats, partners: Floats, independent: Floats, features: Features
    ) -> Floats:
        scores = self.terms.formula(weights).scores(features)
        half = (self._traits().T * self.signs) @ partners + np.triu(independent, 1)
        scores += half + half.T
        np.fill_diagonal(scores, 0)
        return scores
