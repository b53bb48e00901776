"""Whether the two scores of a pair agree. The rule is the C library's, and is stated only there."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._native.call import Failure, check

_SIDE = 256  # of the matrices into which lists of scores are packed

ASYMMETRY_ADVICE = (
    "for one-sided ratings pass (scores + scores.T) / 2, or if the rows and the columns are "
    "different items, pairing.Bipartite(scores)"
)


def first_asymmetry(matrix: NDArray[Any], maximize: bool) -> tuple[int, int] | None:
    """A cell that differs from its mirror image by more than rounding. No cell may be NaN.

    The direction matters because rounding is measured against the items' best scores.
    """
    try:
        check(matrix, maximize)
    except Failure as failure:
        if failure.cause == "asymmetric":
            return failure.row, failure.column
    return None


def first_disagreement(there: NDArray[Any], back: NDArray[Any], usual: NDArray[Any]) -> int | None:
    """An index at which two lists of scores differ by more than rounding, in either direction.

    They go into matrices beside a sample of the ``usual`` scores, which sets the scale.
    """
    rows, columns = np.triu_indices(_SIDE, 1)
    matrix = np.zeros((_SIDE, _SIDE), there.dtype)
    for start in range(0, len(there), len(rows) // 2):
        sample = usual[np.linspace(0, len(usual) - 1, len(rows)).astype(np.intp)]
        matrix[rows, columns] = matrix[columns, rows] = sample
        part = slice(start, start + len(rows) // 2)
        i, j = rows[::2][: len(there[part])], columns[::2][: len(there[part])]
        matrix[i, j], matrix[j, i] = there[part], back[part]
        if cell := first_asymmetry(matrix, True) or first_asymmetry(matrix, False):
            return start + int(((i == cell[0]) & (j == cell[1])).argmax())
    return None


def mean_of(there: NDArray[Any], back: NDArray[Any]) -> NDArray[np.float64]:
    """The score that the solvers give a pair. Halving first cannot overflow."""
    there, back = there.astype(float, copy=False), back.astype(float, copy=False)
    with np.errstate(all="ignore"):
        return np.where(there == back, there, there / 2 + back / 2)
