"""Find the error that the pairs which look best have in common.

What structure misses is seldom independent of what it catches. Distances, for example, have a kink
at zero that all pairs of near neighbours share. Such an error adds up over a recommended pairing,
where independent errors would cancel, and a posterior that knows nothing of it is far too sure.
So the model is fitted again without a fifth of the rows at a time, and its errors on those rows are
regressed on how many of their pairs looked best, or worst, to it.
"""

import math
from collections.abc import Callable

import numpy as np

from pairing.exact import solve
from pairing.observation._arrays import Floats, Indices
from pairing.observation._model.log import Log
from pairing.observation._model.traits import double_centred

_FOLDS = 5
_TEMPERATURES = (0.4, 0.1)  # relative to the s.d. of the scores
_BALANCING_STEPS = 50
# The weights to expect of the shapes, relative to the error of one pair.
_EXPECTED = np.array([0.65, *[1.3, 1.3, 0.65] * 2])


class Calibration:
    """Corrects totals under `scores`, which `refit(rows)` would give for all rows of the log."""

    def __init__(
        self,
        log: Log,
        totals: Floats,
        scores: Floats,
        refit: Callable[[Indices], Floats],
        noise: float,
    ) -> None:
        self._shapes = np.array(_shapes(scores), np.float32)
        fold = np.random.default_rng(0).permutation(log.rows) % _FOLDS
        found = np.empty((log.rows, 1 + len(self._shapes)))
        for held_out in fold == np.arange(_FOLDS)[:, None]:
            without, rows = refit(np.flatnonzero(~held_out)), log.only(held_out)
            found[held_out, 0] = totals[held_out] - rows.totals(without)
            found[held_out, 1:] = np.transpose([rows.totals(shape) for shape in _shapes(without)])
        levels = log.counts @ found / (log.counts @ log.counts)
        found -= np.outer(log.counts, levels)
        self._levels = levels[1:]
        errors, columns = found[:, 0], found[:, 1:]
        variance = float(errors @ errors) / (log.rows - 1) + 1e-60
        of_a_pair = math.sqrt(max(variance - noise, variance / 10) / log.counts.mean())
        prior = _EXPECTED * of_a_pair
        values, axes = np.linalg.eigh(columns.T @ columns * np.outer(prior, prior) / variance)
        self._root = prior[:, None] * axes / np.sqrt(1 + np.maximum(values, 0))
        self._weights = self._root @ (errors @ columns @ self._root) / variance

    def predict(self, pairs: Indices) -> tuple[float, float]:
        """The mean and the variance of what must be added to the total of `pairs`."""
        own = self._shapes[:, pairs[:, 0], pairs[:, 1]].sum(axis=1) - len(pairs) * self._levels
        return float(own @ self._weights), float(np.sum((own @ self._root) ** 2))


def _shapes(scores: Floats) -> list[Floats]:
    """Each is about 1 in the pairs that it singles out, and 0 on the diagonal."""
    n = len(scores)
    gains = double_centred(scores + np.diag(scores.sum(axis=1) / max(1, n - 1)))
    np.fill_diagonal(gains, 0)
    gains /= gains.std() or 1
    shapes = [gains]
    for side in gains, -gains:
        best = np.zeros((n, n))
        first, second = solve(side).pairs.T
        best[first, second] = best[second, first] = 1
        shapes += [*_near_best(side.copy()), best]
    return shapes


def _near_best(gains: Floats) -> list[Floats]:
    """In proportion to the chance of each pair among the pairings near the best."""
    found = []
    np.fill_diagonal(gains, -np.inf)
    best = gains.max(axis=1) / 2
    gains -= np.add.outer(best, best)
    for temperature in _TEMPERATURES:
        chances = np.exp(np.clip(gains / temperature, -200, 200))
        np.fill_diagonal(chances, 0)
        scale = np.ones(len(gains))
        for _ in range(_BALANCING_STEPS):  # Sinkhorn's scaling, to rows that sum to 1
            scale = np.sqrt(scale / (chances @ scale))
        chances *= np.outer(scale, scale)
        found.append(chances * (len(gains) / np.sum(chances**2)))
        gains += temperature * np.log(np.outer(scale, scale))
    return found
