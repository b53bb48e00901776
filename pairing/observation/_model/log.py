"""A log of pairings as a linear map from scores to totals. Pairs may be absent from a row."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import ABSENT, Floats, Indices
from pairing.observation._features import Features

_ENTRIES_PER_PASS = 2**16  # keeps temporaries in cache
_FEWEST_CYCLES, _MANY_ROWS = 8, 20


class Incidence:
    """The matrix A, never formed: row t has ``signs[k]`` in the pair ``pairings[t, k]``."""

    def __init__(self, pairings: NDArray[np.integer], n: int, signs: Floats | None = None) -> None:
        self.pairings, self.n, self.rows = pairings, n, len(pairings)
        self._signs = np.ones(pairings.shape[1]) if signs is None else signs

    def totals(self, scores: Floats) -> Floats:
        """A @ scores, of which only the cells above the diagonal count."""
        flat = scores.ravel().copy()
        flat[0] = 0
        return np.concatenate(
            [flat.take(cells, mode="wrap") @ self._signs for cells in self._cells]
        )

    def spread(self, weights: Floats) -> Floats:
        """A.T @ weights, as a symmetric matrix with a zero diagonal."""
        flat, top = np.zeros(self.n**2), 0
        for cells in self._cells:
            # np.outer is slower.
            entries = np.dot(weights[top : top + len(cells), None], self._signs[None])
            flat += np.bincount(cells.ravel(), entries.ravel(), len(flat))
            top += len(cells)
        flat[0] = 0
        upper = flat.reshape(self.n, self.n)
        return upper + upper.T

    @cached_property
    def _cells(self) -> list[Indices]:
        """Where each pair lies in a flat matrix. Absent pairs share cell 0, on the diagonal."""
        # Each pass of `spread` also costs one whole matrix.
        step = max(_ENTRIES_PER_PASS, 2 * self.n**2) // max(1, len(self._signs)) + 1
        passes = []
        for top in range(0, self.rows, step):
            first, second = self.pairings[top : top + step].astype(np.intp).transpose(2, 0, 1)
            cells = np.minimum(first, second) * self.n + np.maximum(first, second)
            passes.append(np.maximum(cells, 0))
        return passes


class Log(Incidence):
    """Every row holds at least one pair.

    Attributes
    ----------
    counts : ndarray
        The number of pairs in each row.
    times : ndarray or None
        When each row was measured, from 0 to 1. None stands for a typical moment.
    conditions : sequence of ndarray
        What else is known of each row: a column of numbers or text for each condition. An empty
        sequence stands for typical conditions.
    features : Features
        Of the items. There may be none.
    """

    def __init__(
        self,
        pairings: NDArray[np.integer],
        n: int,
        times: Floats | None = None,
        conditions: Sequence[NDArray[Any]] = (),
        features: Features | None = None,
    ) -> None:
        super().__init__(pairings, n)
        self.times, self.conditions = times, conditions
        self.features = features or Features.none(n)
        self.counts: Floats = (pairings[..., 0] != ABSENT).sum(axis=1, dtype=np.float64)

    @property
    def has_everyone(self) -> bool:
        """Whether every row holds every item, so that totals say nothing about single items."""
        return bool(2 * self.counts.min() == self.n)

    @cached_property
    def shares_items(self) -> bool:
        """Whether any item is in two rows. In cohorts none is, and n may be vast."""
        if 2 * self.counts.sum() > self.n:
            return True
        return bool(np.bincount(self.pairings[self.pairings != ABSENT]).max() > 1)

    @cached_property
    def tries(self) -> Floats:
        """How many rows hold each pair."""
        return self.spread(np.ones(self.rows))

    @cached_property
    def sides(self) -> Indices | None:
        """A group for each item, if the log keeps to a rule by groups too often for chance.

        Either all pairs join two sides, or all stay within their groups. Unseen items have -1.
        """
        is_tried, side, group = self.tries > 0, np.full(self.n, -1), np.full(self.n, -1)
        for first in np.flatnonzero(is_tried.any(axis=0)).tolist():
            if group[first] < 0:
                reached, depth = np.array([first]), 0
                while len(reached):
                    side[reached], group[reached] = depth % 2, first
                    reached = np.flatnonzero(is_tried[reached].any(axis=0) & (group < 0))
                    depth += 1
        # Each pair that closes a cycle would keep to the rule with a chance of about a half.
        cycles = is_tried.sum() // 2 - np.sum(group >= 0) + len(np.unique(group[group >= 0]))
        is_outside = (group >= 0) & (group != np.bincount(group[group >= 0]).argmax())
        if is_outside.any():  # in a few rows, a few items may keep to themselves by chance
            repeats = self.tries[is_outside].sum() / 2 - is_outside.sum()
            return group if min(cycles, repeats) >= _FEWEST_CYCLES else None
        if (is_tried & (side[:, None] == side)).any():
            return None
        # A few items have few cycles, but many rows show the rule once all its pairs were tried.
        is_whole = is_tried.sum() == 2 * np.sum(side == 0) * np.sum(side == 1) and cycles > 0
        return side if cycles >= _FEWEST_CYCLES or (is_whole and self.rows >= _MANY_ROWS) else None

    @property
    def is_two_sided(self) -> bool:
        first, second = self.pairings[0, self.pairings[0, :, 0] != ABSENT][0]
        return self.sides is not None and bool(self.sides[first] != self.sides[second])

    def against_sides(self, pairs: Indices) -> int:
        """How many of these pairs are of a kind that the log keeps clear of."""
        if self.sides is None:
            return 0
        first, second = self.sides[pairs].T
        return int(np.sum(((first == second) == self.is_two_sided) & (first >= 0) & (second >= 0)))

    def only(self, rows: slice | NDArray[np.integer] | NDArray[np.bool_]) -> "Log":
        times = None if self.times is None else self.times[rows]
        conditions = [column[rows] for column in self.conditions]
        return Log(self.pairings[rows], self.n, times, conditions, self.features)

    def of(self, pairs: NDArray[np.integer]) -> "Log":
        """One pairing of the same items, at a typical moment."""
        return Log(pairs[None], self.n, features=self.features)

    def in_passes(self) -> list["Log"]:
        """The rows in runs short enough to keep a few numbers for each of their pairs."""
        step = _ENTRIES_PER_PASS // (2 * self.pairings.shape[1]) + 1
        return [self.only(slice(top, top + step)) for top in range(0, self.rows, step)]

    def overlaps(self) -> Floats:
        """A @ A.T: how many pairs two rows have in common."""
        # A pair is filed under its smaller item, so two rows share it if they agree in that slot.
        partners = np.zeros((self.n + 1, self.rows), np.min_scalar_type(self.n))
        smaller, larger = self.pairings.min(axis=2), self.pairings.max(axis=2)
        partners[smaller, np.arange(self.rows)[:, None]] = larger
        common = np.zeros((self.rows, self.rows), partners.dtype)
        for slot in partners[: self.n]:
            common += slot[:, None] == np.where(slot > 0, slot, self.n)
        return common.astype(np.float64)

    def presence(self) -> Floats:
        """1 where a row holds an item, as a (rows, n) array."""
        held = np.zeros((self.rows, self.n + 1))  # the last column takes the absent
        held[np.arange(self.rows)[:, None, None], self.pairings] = 1
        return held[:, : self.n]
