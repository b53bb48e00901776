"""The two kinds of array that this package passes around."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

ABSENT = -1  # both items of a pair that a row of a log lacks


def totals_under(scores: Floats, pairings: NDArray[np.integer]) -> Floats:
    """The total of each pairing. An absent pair falls on the diagonal, which must be zero."""
    totals: Floats = scores[pairings[..., 0], pairings[..., 1]].sum(axis=-1)
    return totals


def stacked(
    pairings: Sequence[NDArray[np.integer]], sizes: Sequence[int], width: int = 0
) -> Indices:
    """One padded log, in which the items of each pairing are numbered after the `sizes` before."""
    log = np.full((len(pairings), max([width, *map(len, pairings)]), 2), ABSENT, np.intp)
    for row, pairs, first in zip(log, pairings, np.cumsum([0, *sizes]), strict=False):
        row[: len(pairs)] = pairs.astype(np.intp) + first
    return log
