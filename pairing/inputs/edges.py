"""Lists of allowed pairs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.inputs.arrays import from_array
from pairing.result import Labels
from pairing.table import Table


def from_edges(
    n: int, i: NDArray[Any], j: NDArray[Any], weights: NDArray[Any], labels: Labels | None
) -> Table:
    square = np.zeros((n, n), weights.dtype)
    # The mirror image goes in first, so that two stored sides that disagree still do.
    square[j, i] = weights
    square[i, j] = weights
    absent = np.ones((n, n), bool)
    absent[i, j] = absent[j, i] = False
    return from_array(square, labels, absent)
