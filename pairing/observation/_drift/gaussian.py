"""A Gaussian belief about a vector, updated by one linear measurement at a time."""

from functools import cached_property
from typing import Self

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._plain import stored


@stored
class Gaussian:
    """Updates of the covariance are saved up, since one matrix product does many of them at once.

    No array is changed in place, so a shallow copy is independent of its original.
    """

    def __init__(self, mean: Floats, covariance: Floats) -> None:
        self.mean = mean
        self._covariance = covariance
        self._updates = np.empty((0, len(mean)))

    def rearranged(self, sources: Indices, variances: Floats) -> Self:
        """Entry k is the old ``sources[k]``. Where that is -1 it is new, with ``variances[k]``."""
        is_old = sources >= 0
        covariance = self.covariance()[np.ix_(sources, sources)] * np.outer(is_old, is_old)
        return type(self)(self.mean[sources] * is_old, covariance + np.diag(variances * ~is_old))

    def covariance(self) -> Floats:
        """A new array."""
        return self._covariance - self._updates.T @ self._updates

    def times(self, row: Floats) -> Floats:
        """The covariance with ``row @ vector``."""
        product: Floats = self._covariance @ row - (self._updates @ row) @ self._updates
        return product

    def update(self, product: Floats, error: float, variance: float) -> None:
        """Take in a measurement's error, given its variance and `times` of its row."""
        self.mean = self.mean + product * (error / variance)
        self._updates = np.concatenate([self._updates, product[None] / variance**0.5])

    def error(self, rng: np.random.Generator) -> Floats:
        """A draw of what the mean missed before the updates that are saved up."""
        return self._root @ rng.standard_normal(len(self.mean))

    @cached_property
    def _root(self) -> Floats:
        variances = np.maximum(self._covariance.diagonal(), 0)
        try:
            root = np.linalg.cholesky(self._covariance + np.diag(1e-8 * variances + 1e-30))
        except np.linalg.LinAlgError:  # rounding, after very exact totals
            root = np.diag(np.sqrt(variances))
        return np.asarray(root, np.float64)
