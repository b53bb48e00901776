"""Bayesian regression of totals on terms, each of which has a prior variance of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import Floats
from pairing.observation._models.log import Log, presence

_ROUNDS = 30
_LEAST_NOISE = 1e-10  # as a share of the totals' variance


class Term(Protocol):
    """A few score matrices, to be added up with unknown weights."""

    def totals(self, pairings: NDArray[np.integer]) -> Floats:
        """The total of each pairing under each matrix, as a (rows, weights) array."""

    def scores(self, weights: Floats) -> Floats:
        """The weighted sum of the matrices. Its diagonal means nothing."""


@dataclass(frozen=True)
class ItemEffects:
    """Each item adds the same to every pair that it is in."""

    n: int

    def totals(self, pairings: NDArray[np.integer]) -> Floats:
        held = presence(pairings, self.n)
        held -= held.mean(axis=1, keepdims=True)
        return held

    def scores(self, weights: Floats) -> Floats:
        effects = weights - weights.mean()
        scores: Floats = np.add.outer(effects, effects)
        return scores


def columns_of(term: Term, log: Log) -> Floats:
    """The term's totals for the whole log."""
    return np.concatenate([term.totals(log.pairings[rows]) for rows in log.passes()])


class Regression:
    """Takes whatever the terms leave as white noise. There may be no terms.

    The variances maximise the marginal likelihood of `totals`, by MacKay's fixed point. The
    methods then fit any other totals with these variances, and with a variance of the noise.

    Attributes
    ----------
    noise : float
        That variance for `totals`.
    prior, levels, owner : ndarray
        For each weight: its prior s.d., the mean score of its matrix on the log, and its term.
    """

    def __init__(self, log: Log, terms: Sequence[Term], totals: Floats) -> None:
        self._log, self.terms = log, terms
        blocks = [columns_of(term, log) for term in terms]
        self.owner = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        columns = np.hstack([np.empty((log.rows, 0)), *blocks])
        self.levels = log.level(columns)
        self._columns = log.without_level(columns)
        y = log.without_level(totals)
        self.noise = whole = float(y @ y) / (log.rows - 1) + 1e-60
        sizes = np.bincount(self.owner, (self._columns**2).mean(axis=0), len(terms))
        variances = whole / (len(terms) + 1) * (sizes > 1e-18) / (sizes + 1e-300)
        self.noise /= 1 + bool(terms)
        self._gram = self._columns.T @ self._columns if len(self.owner) < log.rows else None
        for _ in range(_ROUNDS):
            self._decompose(variances)
            if not terms:
                break
            shares = self._values / (self._values + self.noise)
            spent = np.bincount(self.owner, self._axes**2 @ shares, len(terms))
            squares = np.bincount(self.owner, self._weights(y, self.noise) ** 2, len(terms))
            rest = self.residual(y, self.noise)
            noise = float(rest @ rest) / max(0.5, log.rows - 1 - spent.sum())
            noise = max(noise, _LEAST_NOISE * whole)
            updated = np.where(spent > 1e-3, squares / np.maximum(spent, 1e-3), variances)
            change = spent * np.log((updated + 1e-300) / (variances + 1e-300)) ** 2
            if change.sum() + log.rows * math.log(noise / self.noise) ** 2 < 0.05:
                break
            variances, self.noise = updated, noise

    def spent(self, noise: float) -> float:
        """The degrees of freedom that a fit takes."""
        return float((self._values / (self._values + noise)).sum())

    def residual(self, totals: Floats, noise: float) -> Floats:
        """What the terms and the level leave."""
        y = self._log.without_level(totals)
        rest: Floats = y - self._columns @ self._weights(y, noise)
        return rest

    def scores(self, totals: Floats, noise: float) -> Floats:
        """The posterior mean of the terms' sum."""
        return self._sum(self._weights(totals, noise))

    def error(self, noise: float, rng: np.random.Generator) -> Floats:
        """A draw of what `scores` misses."""
        prior = rng.standard_normal(len(self.owner))
        kept = np.sqrt(noise / (self._values + noise))
        return self._sum(self.prior * (prior - self._axes @ ((1 - kept) * (prior @ self._axes))))

    def variance(self, pairs: NDArray[np.integer], row_weights: Floats, noise: float) -> float:
        """Of the terms' part in the total of `pairs`, less `row_weights` times that in the log."""
        own = np.concatenate([[], *(term.totals(pairs[None])[0] for term in self.terms)])
        own -= row_weights @ self._columns + (row_weights @ self._log.counts) * self.levels
        own *= self.prior
        along = own @ self._axes
        across = own - self._axes @ along
        return float(across @ across + along**2 @ (noise / (self._values + noise)))

    def _decompose(self, variances: Floats) -> None:
        """The principal axes of the columns, each column scaled by its prior s.d."""
        self.prior = prior = np.sqrt(variances)[self.owner]
        if self._gram is None:
            scaled = self._columns * prior
            values, axes = np.linalg.eigh(scaled @ scaled.T)
        else:
            values, axes = np.linalg.eigh(self._gram * prior * prior[:, None])
        real = values > 1e-13 * values.max(initial=0)
        self._values, self._axes = values[real], axes[:, real]
        if self._gram is None:
            self._axes = scaled.T @ self._axes / np.sqrt(self._values)

    def _weights(self, totals: Floats, noise: float) -> Floats:
        along = (self.prior * (totals @ self._columns)) @ self._axes
        weights: Floats = self.prior * (self._axes @ (along / (self._values + noise)))
        return weights

    def _sum(self, weights: Floats) -> Floats:
        scores = np.zeros((self._log.n,) * 2)
        for index, term in enumerate(self.terms):
            scores += term.scores(weights[self.owner == index])
        return scores
