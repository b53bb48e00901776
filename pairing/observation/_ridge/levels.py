"""The part of the totals that ridge must not shrink.

An offset of all scores adds a constant to every total, and so, for even n, do per-item effects.
For odd n those add a constant that depends on the item left out. Totals are therefore fitted
about a free level: one for all rows, or one per item left out if the data call for it.
"""

import math

import numpy as np

from pairing.observation._arrays import Floats, Indices


class Levels:
    """A split of the rows into groups, each with a level of its own.

    Attributes
    ----------
    group : ndarray
        The group of each row.
    items : ndarray
        The item that each group leaves out. Meaningless if there is only one group.
    """

    def __init__(self, labels: Indices) -> None:
        self.items, self.group, self.sizes = np.unique(
            labels, return_inverse=True, return_counts=True
        )
        self.count = len(self.items)

    def means(self, values: Floats) -> Floats:
        means: Floats = np.bincount(self.group, values) / self.sizes
        return means

    def remove(self, values: Floats) -> Floats:
        """Subtract from each row the mean of its group."""
        return values - (values.mean() if self.count == 1 else self.means(values)[self.group])


def choose_levels(totals: Floats, left_out: Indices | None) -> Levels:
    """Give each item left out a level if an analysis of variance shows that they clearly differ."""
    single = Levels(np.zeros(len(totals), np.intp))
    if left_out is None:
        return single
    grouped = Levels(left_out)
    between, within = grouped.count - 1, len(totals) - grouped.count
    if not between or not within:
        return single
    inside = grouped.remove(totals)
    across = single.remove(totals) - inside
    # Below a ratio of 3, ridge treats the placeholder's scores well enough as ordinary ones.
    needed = max(3, math.exp(3 * math.sqrt(2 / between + 2 / within)))
    return grouped if across @ across / between > needed * (inside @ inside) / within else single
