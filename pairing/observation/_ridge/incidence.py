"""A log of pairings as a linear map from scores to totals."""

from typing import Self

import numpy as np

from pairing.observation._arrays import Floats, Indices

_ENTRIES_PER_PASS = 2**16  # keeps temporaries in cache
_CANDIDATE_ROWS = 32  # the base of a schedule is its most typical row, unless it has fewer rows


class Incidence:
    """The matrix A with one row per observation and one column per pair that occurs in any.

    Odd n gets a placeholder as item 0, paired with the item left out, so `size` is even. A is never
    formed: row t has ``signs[k]`` in column ``columns[t, k]``, and on top of that every row holds
    the pairs in `shared`.

    Attributes
    ----------
    cells : ndarray
        Where each column's pair lies in a flat (size, size) matrix, above the diagonal.
    shared : ndarray
        Cells, not columns.
    left_out : ndarray or None
        For odd n, the placeholder's partner in each row.
    """

    def __init__(self, n: int, cells: Indices, signs: Floats, shared: Indices) -> None:
        self.n = n
        self.size = n + n % 2
        self.rows, self.width = cells.shape
        self.signs = signs
        self.shared = shared
        self.left_out = cells[:, 0].copy() if n % 2 else None
        occurs = np.zeros(self.size**2, bool)
        occurs[cells] = True
        self.cells = np.flatnonzero(occurs)
        self.columns = (np.cumsum(occurs) - 1)[cells]
        # Each pass of `spread` also costs one vector of all columns.
        step = max(_ENTRIES_PER_PASS, 8 * len(self.cells)) // self.width + 1
        self._passes = [slice(top, top + step) for top in range(0, self.rows, step)]

    @classmethod
    def of_pairings(cls, pairings: Indices, n: int) -> Self:
        """From whole pairings, shape (M, n // 2, 2)."""
        placeholders = n % 2
        size = n + placeholders
        cells = _cells(pairings, size) + placeholders * (size + 1)
        if placeholders:
            left_out = n * (n - 1) // 2 - pairings.sum(axis=(1, 2))
            cells = np.column_stack([left_out + 1, cells])
        return cls(n, cells, np.ones(size // 2), np.empty(0, np.intp))

    @classmethod
    def of_changes(cls, base: Indices, removed: Indices, added: Indices, n: int) -> Self:
        """From changes to a base pairing, with the placeholder; item 0 is in ``added[:, 0]``."""
        size = n + n % 2
        cells = np.hstack([_cells(added, size), _cells(removed, size)])
        return cls(n, cells, np.repeat([1.0, -1.0], added.shape[1]), _cells(base, size))

    def compact(self) -> Self:
        """The same log as changes to the pairs that most rows hold, if that is much shorter."""
        if len(self.shared):
            return self
        usual = 2 * self.spread(np.ones(self.rows)) > self.rows
        if not usual.any():
            return self
        added = ~usual[self.columns]
        added[:, 0] = True  # the placeholder's pair stays in front
        counts = added.sum(axis=1)
        most, shared = int(counts.max()), self.cells[usual]
        if 4 * most > self.width:
            return self
        removed = np.ones((self.rows, len(shared)), bool)
        removed[np.nonzero(~added)[0], (np.cumsum(usual) - 1)[self.columns[~added]]] = False
        # Short rows are filled up with their first pair, added and removed equally often.
        surplus = self.width - len(shared)
        signs = np.repeat([1.0, -1.0], [most, most - surplus])
        cells = np.repeat(self.cells[self.columns[:, :1]], len(signs), axis=1)
        places = np.arange(most) - counts[:, None]
        cells[:, :most][places < 0] = self.cells[self.columns[added]]
        cells[:, most:][places[:, surplus:] < 0] = shared[np.nonzero(removed)[1]]
        return type(self)(self.n, cells, signs, shared)

    def gather(self, values: Floats) -> Floats:
        """A @ values, without the shared pairs."""
        return np.concatenate(
            [values.take(self.columns[rows], mode="wrap") @ self.signs for rows in self._passes]
        )

    def spread(self, weights: Floats) -> Floats:
        """A.T @ weights, without the shared pairs."""
        sums = np.zeros(len(self.cells))
        for rows in self._passes:
            entries = np.dot(weights[rows, None], self.signs[None]).ravel()  # np.outer is slower
            sums += np.bincount(self.columns[rows].ravel(), entries, len(sums))
        return sums

    def totals(self, matrix: Floats) -> Floats:
        """The total of each row under the upper triangle of a (size, size) matrix."""
        totals: Floats = self.gather(matrix.take(self.cells)) + matrix.take(self.shared).sum()
        return totals

    def distinct_rows(self) -> int:
        """The number of different pairings."""
        # Whole numbers small enough that their sums are exact, in any order, serve as hashes.
        keys = np.random.default_rng(0).integers(2**53 // self.width, size=len(self.cells))
        return len(np.unique(self.gather(keys.astype(np.float64))))

    def stays_near_one_row(self) -> bool:
        """Whether some row differs from every other in at most three pairs, as in a schedule."""
        if len(self.shared):
            return len(self.signs) <= 6
        pairs_in_common = self.gather(self.spread(np.ones(self.rows)))
        for row in np.argsort(-pairs_in_common)[:_CANDIDATE_ROWS]:
            held = np.zeros(len(self.cells))
            held[self.columns[row]] = 1
            if self.gather(held).min() >= self.width - 3:
                return True
        return False


def _cells(pairs: Indices, size: int) -> Indices:
    first, second = pairs[..., 0], pairs[..., 1]
    cells: Indices = np.minimum(first, second) * size
    cells += np.maximum(first, second)
    return cells
