"""Parts in which a pair's score is some function of what is known about its two items.

The function is a Gaussian process with the kernel k(a, c) k(b, d) + k(a, d) k(b, c) between pairs
{a, b} and {c, d}, through the leading eigenvectors of k. Beside it stand the distances between the
two items, whose kink at zero no smooth function can follow. Each feature has a scale in k, which is
zero if the feature does not count. There is one k for each feature and one for all together, and if
the totals clearly favour some scales, there are two more for those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import ABSENT, Floats, Indices
from pairing.observation._features import Features
from pairing.observation._model.log import Log
from pairing.observation._model.parts.part import Clues, Part
from pairing.observation._plain import stored

# Factors on the scales, and numbers of eigenvectors. A broad trend beside the detail keeps the
# scores of outlying items from falling back to the mean.
_BRIEF, _FULL = [(1.0, 20)], [(1.4, 28), (0.6, 20)]
_RANK_ALONE, _RANK_TOGETHER, _MOST_ALONE = 8, 16, 6
_NEGLIGIBLE = 1e-4  # a weight's prior variance, relative to the greatest
_LANDMARK_POOL = 1000
_SEARCH_ROWS = 500
_FIRST_SCALE = 0.6  # per standard deviation of a feature
_SCALE_LIMITS = (0.02, 8)
_COST_OF_A_FEATURE = 4.0  # in deviance
_ENOUGH_EVIDENCE = 6.0
_MOST_TRIES = 300
_RATIOS = np.logspace(-2, 8, 61)  # of the parts' variance to that of the rest


@stored
@dataclass(frozen=True)
class Basis:
    """Gives any items a matrix B, with B @ B.T close to the centred k (Nyström's method).

    Attributes
    ----------
    landmarks : ndarray of shape (features, count)
    mixing : ndarray of shape (count + 1, rank)
        Turns k at the landmarks, and a constant, into B.
    sizes : ndarray of shape (rank,)
        The eigenvalues, relative to the first.
    """

    scales: Floats
    landmarks: Floats
    mixing: Floats
    sizes: Floats

    @classmethod
    def of(cls, features: Features, scales: Floats, rank: int) -> Self:
        """From a Cholesky factor of k, whose pivots are the landmarks."""
        pool = features.columns[:, :: -(-features.n // _LANDMARK_POOL)]
        factor, left = (
            np.zeros((min(2 * rank, pool.shape[1]), pool.shape[1])),
            np.ones(pool.shape[1]),
        )
        pivots: list[int] = []
        while len(pivots) < len(factor) and left.max() > 1e-7:
            step, pivot = len(pivots), int(left.argmax())
            column = _kernel(features, scales, pool, pool[:, [pivot]])[:, 0]
            factor[step] = (column - factor[:step, pivot] @ factor[:step]) / np.sqrt(left[pivot])
            left -= factor[step] ** 2
            pivots.append(pivot)
        factor = factor[: len(pivots)]
        means = factor.mean(axis=1)
        values, axes = np.linalg.eigh(np.cov(factor, bias=True).reshape(len(pivots), -1))
        kept = np.flatnonzero(values >= 1e-5 * values[-1])[: -rank - 1 : -1]
        mixing = np.vstack(
            [np.linalg.solve(factor[:, pivots], axes[:, kept]), -means @ axes[:, kept]]
        )
        return cls(scales, pool[:, pivots], mixing, values[kept] / (values[-1] or 1))

    @cached_property
    def cells(self) -> tuple[Indices, Indices, Floats]:
        """Those of a symmetric W that matter, and the factor that gives each the same prior."""
        a, b = np.nonzero(np.triu(np.outer(self.sizes, self.sizes) >= _NEGLIGIBLE))
        return a, b, np.where(a == b, np.sqrt(0.5), 1)

    @cached_property
    def name(self) -> str:
        return f"{len(self.sizes)} at {self.scales.tolist()}"

    def at(self, features: Features) -> Floats:
        """B, with a last row of zeros for the absent."""
        if (key := self.name) not in features.bases:
            found = _kernel(features, self.scales, features.columns, self.landmarks)
            features.bases[key] = basis = np.zeros((features.n + 1, len(self.sizes)))
            basis[:-1] = found @ self.mixing[:-1] + self.mixing[-1]
        return features.bases[key]


@stored
@dataclass(frozen=True)
class Products(Part):
    """Scores ``B[i] @ W @ B[j]`` for any symmetric W."""

    basis: Basis
    is_of_pairs = True

    @property
    def name(self) -> str:
        return f"products of {self.basis.name}"

    def columns(self, log: Log) -> Floats:
        basis = self.basis.at(log.features)
        first, second = (basis.take(log.pairings[..., side], axis=0) for side in (0, 1))
        sums = first.transpose(0, 2, 1) @ second
        a, b, factors = self.basis.cells
        columns: Floats = (sums + sums.transpose(0, 2, 1))[:, a, b] * factors
        return columns

    def scores(self, weights: Floats, log: Log) -> Floats:
        basis, (a, b, factors) = self.basis.at(log.features)[:-1], self.basis.cells
        upper = np.zeros((basis.shape[1],) * 2)
        upper[a, b] = weights * factors
        return basis @ (upper + upper.T) @ basis.T


@stored
@dataclass(frozen=True)
class MainEffects(Part):
    """Each item adds a smooth function of its features to every pair that it is in."""

    basis: Basis

    @property
    def name(self) -> str:
        return f"effects of {self.basis.name}"

    def columns(self, log: Log) -> Floats:
        return np.asarray(self.basis.at(log.features).take(log.pairings, axis=0).sum(axis=(1, 2)))

    def scores(self, weights: Floats, log: Log) -> Floats:
        effects = self.basis.at(log.features)[:-1] @ weights
        return np.add.outer(effects, effects)


@stored
@dataclass(frozen=True)
class Distances(Part):
    """Scores in proportion to the distance between two items: overall, or in each feature."""

    scales: Floats
    overall: bool
    is_of_pairs = True

    @property
    def name(self) -> str:
        return f"{'distance' if self.overall else 'gaps'} at {self.scales.tolist()}"

    def columns(self, log: Log) -> Floats:
        # An absent pair is the last item twice, and so has no distance.
        between = self._between(log.features, log.pairings[..., 0], log.pairings[..., 1])
        return np.column_stack([distances.sum(axis=1) for distances in between])

    def scores(self, weights: Floats, log: Log) -> Floats:
        items, scores = np.arange(log.n), np.zeros((log.n, log.n))
        between = self._between(log.features, items[:, None], items)
        for weight, distances in zip(weights, between, strict=True):
            scores += weight * distances
        return scores

    def _between(
        self, features: Features, first: NDArray[np.integer], second: NDArray[np.integer]
    ) -> Iterator[Floats]:
        gaps = (
            self.scales[k]
            * features.gaps(features.columns[k][first], features.columns[k][second], k)
            for k in self.scales.nonzero()[0].tolist()
        )
        return iter([np.sqrt(sum(gap**2 for gap in gaps))]) if self.overall else gaps


OF_FEATURES = (Products, MainEffects, Distances)


def find_features(clues: Clues) -> list[Part]:
    log, features = clues.log, clues.log.features
    if not features.count or not clues.is_news:
        return clues.earlier
    rows = np.flatnonzero(clues.weights > 0.5)
    rows = rows if len(rows) > 3 else np.arange(log.rows)
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, _SEARCH_ROWS).astype(np.intp))]
    search = _Search(log.only(rows), clues.totals[rows])
    alone = sorted(_FIRST_SCALE * np.eye(features.count), key=search.cost)
    scales = search.best(alone, _chosen_scales(clues.earlier))
    parts = [] if scales is None else _parts_at(log, scales, _FULL)
    together = np.full(features.count, _FIRST_SCALE * min(1, np.sqrt(2 / features.count)))
    bases = [Basis.of(features, one, _RANK_ALONE) for one in alone[:_MOST_ALONE]]
    bases += [Basis.of(features, together, _RANK_TOGETHER)] * (features.count > 1)
    parts += [*map(Products, bases), Distances(np.sum(alone[:_MOST_ALONE], axis=0), overall=False)]
    parts += [] if log.has_everyone else [MainEffects(bases[-1])]
    return list({part.name: part for part in parts}.values())


def likeness(log: Log, parts: list[Part], shares: Floats) -> Floats | None:
    """A kernel between the items: the mean of the parts' k, by their shares of the totals."""
    kernel = np.zeros((log.n, log.n))
    for part, share in zip(parts, shares, strict=True):
        if isinstance(part, Products):
            basis = part.basis.at(log.features)[:-1]
            kernel += np.sqrt(share) / (np.sum(basis**2) + 1e-300) * basis @ basis.T
    return kernel / float(kernel.diagonal().mean()) if kernel.any() else None


def _kernel(features: Features, scales: Floats, first: Floats, second: Floats) -> Floats:
    """k between two sets of items, each given by its columns of features."""
    squares = np.zeros((first.shape[1], second.shape[1]))
    for k in scales.nonzero()[0].tolist():
        squares += (scales[k] * features.gaps(first[k, :, None], second[k], k)) ** 2
    return np.exp(-squares / 2)


def _parts_at(log: Log, scales: Floats, sizes: list[tuple[float, int]]) -> list[Part]:
    bases = [Basis.of(log.features, factor * scales, rank) for factor, rank in sizes]
    parts: list[Part] = [*map(Products, bases), Distances(scales, overall=True)]
    if np.count_nonzero(scales) > 1:
        parts.append(Distances(scales, overall=False))
    return parts if log.has_everyone else [*parts, MainEffects(bases[0])]


def _chosen_scales(parts: list[Part]) -> list[Floats]:
    return [part.scales for part in parts if isinstance(part, Distances) and part.overall]


class _Search:
    """For the scales, by their marginal likelihood against white noise."""

    def __init__(self, log: Log, totals: Floats) -> None:
        held = np.unique(log.pairings[log.pairings != ABSENT])
        features = Features(log.features.columns[:, held], log.features.steps)
        pairings = np.where(log.pairings == ABSENT, ABSENT, np.searchsorted(held, log.pairings))
        self._log = Log(pairings, len(held), features=features)
        levels = np.column_stack([log.counts, np.ones(log.rows)][: 1 + bool(np.ptp(log.counts))])
        self._levels = np.linalg.qr(levels)[0]
        self._y = self._without_levels(totals)
        self._tried: dict[bytes, float] = {}
        self._sharing, self._rival = 1.0, 0.0
        if log.shares_items:
            # Rows that share pairs share their independent part, so they tell less.
            overlaps = self._without_levels(self._without_levels(log.overlaps()).T)
            overlaps /= np.trace(overlaps) + 1e-9
            self._sharing = max(1, log.rows * np.sum(overlaps**2))
            # Among few items, short scales can mimic that part, so it is the one to beat.
            self._rival = min(0, self._deviance_of_kernel(overlaps) / self._sharing)

    def cost(self, scales: Floats) -> float:
        if (key := scales.tobytes()) not in self._tried:
            if len(self._tried) >= _MOST_TRIES + len(scales) or not scales.any():
                return np.inf
            deviance = self._deviance(_parts_at(self._log, scales, _BRIEF)) / self._sharing
            self._log.features.bases.clear()
            self._tried[key] = deviance + _COST_OF_A_FEATURE * np.count_nonzero(scales)
        return self._tried[key]

    def best(self, alone: list[Floats], starts: list[Floats]) -> Floats | None:
        """The likeliest scales, if they explain the totals clearly better than none do."""
        cost = self.cost
        # Features that matter only together are found by starting with many.
        together = [np.sum(alone[:k], axis=0) / np.sqrt(k) for k in (2, 4, 8, 16, len(alone))]
        best = min([alone[0], *together, *starts], key=cost)
        for factor in 2.0, 1.3:
            before = np.inf
            while cost(best) < min(before - 1, _ENOUGH_EVIDENCE):
                before = cost(best)
                best = min([best, _rescaled(best, factor), _rescaled(best, 1 / factor)], key=cost)
                for column in np.argmax(alone, axis=1):
                    best = min(_variants(best, column, factor), key=cost)
        return best if cost(best) < self._rival - _ENOUGH_EVIDENCE else None

    def _without_levels(self, totals: Floats) -> Floats:
        rest: Floats = totals - self._levels @ (self._levels.T @ totals)
        return rest

    def _deviance(self, parts: list[Part]) -> float:
        """For speed, all parts are taken to explain equally much."""
        passes = self._log.in_passes()
        blocks = [np.concatenate([part.columns(rows) for rows in passes]) for part in parts]
        blocks = [self._without_levels(block) for block in blocks]
        columns = np.hstack([block / (np.linalg.norm(block) + 1e-9) for block in blocks])
        if columns.shape[1] >= len(columns):
            return self._deviance_of_kernel(columns @ columns.T)
        values, axes = np.linalg.eigh(columns.T @ columns)
        return self._least_deviance(values, (self._y @ columns @ axes) ** 2)

    def _deviance_of_kernel(self, kernel: Floats) -> float:
        values, axes = np.linalg.eigh(kernel)
        return self._least_deviance(values, (self._y @ axes) ** 2 * values)

    def _least_deviance(self, values: Floats, parts: Floats) -> float:
        """From a kernel's eigenvalues, and their parts in ``y @ kernel @ y``."""
        y = self._y
        ratios = len(y) * _RATIOS[:, None]
        growth = 1 + ratios * np.maximum(values, 0)
        left = np.maximum(1 - (ratios * parts / growth).sum(axis=1) / (y @ y + 1e-300), 1e-12)
        freedom = len(y) - self._levels.shape[1]
        return float(np.min(freedom * np.log(left) + np.log(growth).sum(axis=1)))


def _rescaled(scales: Floats, factor: float | Floats) -> Floats:
    return np.where(scales > 0, np.clip(scales * factor, *_SCALE_LIMITS), 0)


def _variants(scales: Floats, column: int, factor: float) -> list[Floats]:
    """These scales, and the same with one feature taken in, left out or rescaled."""
    one = np.arange(len(scales)) == column
    if scales[column]:
        return [scales, *(_rescaled(scales, f**one) for f in (factor, 1 / factor)), scales * ~one]
    return [scales, scales + one * np.median(scales[scales > 0])]
