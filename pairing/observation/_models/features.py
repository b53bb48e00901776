"""The model "features": a pair's score is some function of what is known about its two items.

The function is a Gaussian process with the kernel k(a, c) k(b, d) + k(a, d) k(b, c) between pairs
{a, b} and {c, d}, through the leading eigenvectors of k. Beside it stand the distances between the
two items, whose kink at zero no smooth function can follow. Each feature has a scale in k, which is
zero if the feature does not matter. The scales are found by their marginal likelihood.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import Floats
from pairing.observation._features import Features
from pairing.observation._models.log import Log, presence
from pairing.observation._models.regression import Term, columns_of

# Factors on the scales, and numbers of eigenvectors. A broad trend beside the detail keeps the
# scores of outlying items from falling back to the mean.
_BRIEF, _FULL = [(1.0, 20)], [(1.4, 28), (0.6, 20)]
_SEARCH_ROWS = 500
_FIRST_SCALE = 0.6  # per standard deviation of a feature
_SCALE_LIMITS = (0.02, 8)
_COST_OF_A_FEATURE = 4.0  # in deviance
_ENOUGH_EVIDENCE = 6.0
_MOST_TRIES = 500
_RATIOS = np.logspace(-2, 8, 61)  # of the terms' variance to that of the rest


@dataclass(frozen=True)
class Products:
    """Scores ``basis[i] @ W @ basis[j]`` for any symmetric W."""

    basis: Floats  # with a last row of zeros for the absent

    def totals(self, pairings: NDArray[np.integer]) -> Floats:
        first, second = (self.basis.take(pairings[..., side], axis=0) for side in (0, 1))
        sums = first.transpose(0, 2, 1) @ second
        a, b, factors = self._cells
        totals: Floats = (sums[:, a, b] + sums[:, b, a]) * factors
        return totals

    def scores(self, weights: Floats) -> Floats:
        a, b, factors = self._cells
        upper = np.zeros((self.basis.shape[1],) * 2)
        upper[a, b] = weights * factors
        scores: Floats = self.basis[:-1] @ (upper + upper.T) @ self.basis[:-1].T
        return scores

    @cached_property
    def _cells(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
        a, b = np.triu_indices(self.basis.shape[1])
        return a, b, np.where(a == b, np.sqrt(0.5), 1)


@dataclass(frozen=True)
class MainEffects:
    """Each item adds a smooth function of its features to every pair that it is in."""

    basis: Floats

    def totals(self, pairings: NDArray[np.integer]) -> Floats:
        return presence(pairings, len(self.basis)) @ self.basis

    def scores(self, weights: Floats) -> Floats:
        effects = self.basis @ weights
        return np.add.outer(effects, effects)


@dataclass(frozen=True)
class Distances:
    """Scores in proportion to the distance between two items: overall, or in each feature."""

    features: Features
    scales: Floats
    overall: bool

    def totals(self, pairings: NDArray[np.integer]) -> Floats:
        first, second = pairings[..., 0], pairings[..., 1]
        return np.column_stack([part.sum(axis=1) for part in self._between(first, second)])

    def scores(self, weights: Floats) -> Floats:
        items = np.arange(self.features.n)
        scores = np.zeros((len(items),) * 2)
        for weight, part in zip(weights, self._between(items[:, None], items), strict=True):
            scores += weight * part
        return scores

    def _between(self, first: NDArray[np.integer], second: NDArray[np.integer]) -> Iterator[Floats]:
        if self.overall:
            yield np.sqrt(self.features.squared_distances(first, second, self.scales))
        else:
            for column in np.flatnonzero(self.scales).tolist():
                yield self.scales[column] * self.features.gaps(first, second, column)


def terms_for(log: Log, features: Features, scales: Floats, *, brief: bool = False) -> list[Term]:
    """With `brief`, fewer weights: for searching and for tracking."""
    bases = [_basis(features, f * scales, rank) for f, rank in (_BRIEF if brief else _FULL)]
    terms: list[Term] = [Products(np.pad(basis, ((0, 1), (0, 0)))) for basis in bases]
    terms.append(Distances(features, scales, overall=True))
    if np.count_nonzero(scales) > 1:
        terms.append(Distances(features, scales, overall=False))
    return terms if log.has_everyone else [*terms, MainEffects(bases[0])]


def find_scales(
    log: Log, totals: Floats, features: Features, start: Floats | None = None
) -> tuple[Floats, bool]:
    """The likeliest scales, and whether they explain the totals clearly better than none do.

    Parameters
    ----------
    start : ndarray, optional
        Scales to try first, such as those of a shorter log.
    """
    rows = np.unique(np.linspace(0, log.rows - 1, _SEARCH_ROWS).astype(np.intp))
    sample = Log(log.pairings[rows], log.n)
    y = sample.without_level(totals[rows])
    # Rows that share pairs share their independent part, and so are less evidence than they seem.
    overlaps = sample.overlaps()
    sharing = max(1, len(y) * np.sum(overlaps**2) / (np.trace(overlaps) ** 2 + 1e-9))
    tried: dict[bytes, float] = {}

    def cost(scales: Floats) -> float:
        if (key := scales.tobytes()) not in tried:
            if len(tried) >= _MOST_TRIES + features.count or not scales.any():
                return np.inf
            terms = terms_for(sample, features, scales, brief=True)
            tried[key] = _deviance(sample, y, terms) / sharing
            tried[key] += _COST_OF_A_FEATURE * np.count_nonzero(scales)
        return tried[key]

    alone = sorted(_FIRST_SCALE * np.eye(features.count), key=cost)
    # Features that matter only together are found by starting with many.
    together = [np.sum(alone[:k], axis=0) / np.sqrt(k) for k in (2, 4, 8, 16, len(alone))]
    best = min([alone[0], *together, *([] if start is None else [start])], key=cost)
    for factor in 2.0, 1.3:
        before = np.inf
        while cost(best) < min(before - 1, _ENOUGH_EVIDENCE):
            before = cost(best)
            best = min([best, _rescaled(best, factor), _rescaled(best, 1 / factor)], key=cost)
            for column in np.argmax(alone, axis=1):
                best = min(_variants(best, column, factor), key=cost)
    # Among few items, short scales can mimic the independent part, so that is the one to beat.
    rival = _deviance_of_kernel(overlaps / (np.trace(overlaps) + 1e-9), y) / sharing
    return best, cost(best) < min(rival, 0) - _ENOUGH_EVIDENCE


def _rescaled(scales: Floats, factor: float | Floats) -> Floats:
    return np.where(scales > 0, np.clip(scales * factor, *_SCALE_LIMITS), 0)


def _variants(scales: Floats, column: int, factor: float) -> list[Floats]:
    """These scales, and the same with one feature taken in, left out or rescaled."""
    one = np.arange(len(scales)) == column
    if scales[column]:
        return [scales, *(_rescaled(scales, f**one) for f in (factor, 1 / factor)), scales * ~one]
    return [scales, scales + one * np.median(scales[scales > 0])]


def _deviance(log: Log, y: Floats, terms: list[Term]) -> float:
    """Against white noise alone. For speed, all terms are taken to explain equally much."""
    blocks = [log.without_level(columns_of(term, log)) for term in terms]
    columns = np.hstack([block / (np.linalg.norm(block) + 1e-9) for block in blocks])
    if columns.shape[1] >= log.rows:
        return _deviance_of_kernel(columns @ columns.T, y)
    values, axes = np.linalg.eigh(columns.T @ columns)
    return _least_deviance(values, (y @ columns @ axes) ** 2, y)


def _deviance_of_kernel(kernel: Floats, y: Floats) -> float:
    values, axes = np.linalg.eigh(kernel)
    return _least_deviance(values, (y @ axes) ** 2 * values, y)


def _least_deviance(values: Floats, parts: Floats, y: Floats) -> float:
    """From a kernel's eigenvalues, and their parts in ``y @ kernel @ y``."""
    ratios = len(y) * _RATIOS[:, None]
    growth = 1 + ratios * np.maximum(values, 0)
    left = np.maximum(1 - (ratios * parts / growth).sum(axis=1) / (y @ y + 1e-300), 1e-12)
    return float(np.min((len(y) - 1) * np.log(left) + np.log(growth).sum(axis=1)))


def _basis(features: Features, scales: Floats, rank: int) -> Floats:
    """B with B @ B.T close to the centred k, from a Cholesky factor with pivoting."""
    items = np.arange(features.n)
    factor = np.zeros((min(2 * rank, features.n), features.n))
    left = np.ones(features.n)
    for step in range(len(factor)):
        pivot = np.argmax(left, keepdims=True)
        if left[pivot] < 1e-8:
            break
        column = np.exp(-features.squared_distances(pivot, items, scales) / 2)
        factor[step] = (column - factor[:step, pivot[0]] @ factor[:step]) / np.sqrt(left[pivot])
        left -= factor[step] ** 2
    factor -= factor.mean(axis=1, keepdims=True)
    values, axes = np.linalg.eigh(factor @ factor.T)
    kept = min(rank, int(np.sum(values >= 1e-5 * values[-1])))
    basis: Floats = factor.T @ axes[:, -kept:]
    return basis
