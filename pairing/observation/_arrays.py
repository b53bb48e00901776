"""The two kinds of array that this package passes around."""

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
