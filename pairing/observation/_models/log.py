"""A log of pairings as a linear map from scores to totals. Pairs may be absent from a row."""

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import ABSENT, Floats
from pairing.observation._ridge.incidence import Incidence

_ENTRIES_PER_PASS = 2**16  # keeps temporaries in cache


class Log:
    """The matrix A with a row per observation and a column per pair, which is never formed.

    A common offset of all scores adds to each total in proportion to its number of pairs. Nothing
    is assumed about that level, so the models see totals only after `without_level`.

    Attributes
    ----------
    pairings : ndarray of shape (rows, n // 2, 2)
        Smaller item first. Every row holds at least one pair.
    counts : ndarray
        The number of pairs in each row.
    has_everyone : bool
        Whether every row holds every item, so that totals say nothing about single items.
    """

    def __init__(self, pairings: NDArray[np.integer], n: int) -> None:
        self.n, self.rows = n, len(pairings)
        first, second = pairings[..., 0], pairings[..., 1]
        smaller, larger = np.minimum(first, second), np.maximum(first, second)
        self.pairings = np.stack([smaller, larger], axis=2, dtype=np.int32)
        self.counts: Floats = (smaller != ABSENT).sum(axis=1, dtype=np.float64)
        self.has_everyone = bool(2 * self.counts.min() == n)
        # Absent pairs share cell 0. It lies on the diagonal, where no score is kept.
        cells = np.maximum(smaller.astype(np.intp) * n + larger, 0)
        self._incidence = Incidence(n, cells, np.ones(n // 2), np.empty(0, np.intp))
        self._is_pair = self._incidence.cells > 0

    def level(self, totals: Floats) -> Floats:
        """The score common to all pairs that fits best. Also for each column of a matrix."""
        level: Floats = self.counts @ totals / (self.counts @ self.counts)
        return level

    def without_level(self, totals: Floats) -> Floats:
        rest: Floats = totals - np.multiply.outer(self.counts, self.level(totals))
        return rest

    def totals(self, scores: Floats) -> Floats:
        """A @ scores. The diagonal is ignored."""
        return self._incidence.gather(scores.take(self._incidence.cells) * self._is_pair)

    def spread(self, weights: Floats) -> Floats:
        """A.T @ weights, as a symmetric matrix."""
        upper = np.zeros((self.n, self.n))
        upper.put(self._incidence.cells, self._incidence.spread(weights) * self._is_pair)
        return upper + upper.T

    def overlap(self, weights: Floats) -> Floats:
        """K @ weights, where K is A @ A.T without the level."""
        sums = self._incidence.spread(self.without_level(weights)) * self._is_pair
        return self.without_level(self._incidence.gather(sums))

    def overlaps(self) -> Floats:
        """K itself. With the level, it would count the pairs that two rows have in common."""
        # A pair is filed under its smaller item, so two rows share it if they agree in that slot.
        partners = np.zeros((self.n + 1, self.rows), np.min_scalar_type(self.n))
        partners[self.pairings[..., 0], np.arange(self.rows)[:, None]] = self.pairings[..., 1]
        common = np.zeros((self.rows, self.rows), partners.dtype)
        for slot in partners[: self.n]:
            common += slot[:, None] == np.where(slot > 0, slot, self.n)
        return self.without_level(self.without_level(common.astype(np.float64)).T)

    def passes(self) -> list[slice]:
        """The rows in runs short enough to keep a few numbers for each of their pairs."""
        step = _ENTRIES_PER_PASS // self.n + 1
        return [slice(top, top + step) for top in range(0, self.rows, step)]


def presence(pairings: NDArray[np.integer], n: int) -> Floats:
    """1 where a row holds an item, as a (rows, n) array."""
    held = np.zeros((len(pairings), n + 1))  # the last column takes the absent
    held[np.arange(len(pairings))[:, None, None], pairings] = 1
    return held[:, :n]
