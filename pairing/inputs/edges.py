"""Lists of allowed pairs, and the one step that makes a matrix of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.limits import check_size
from pairing.result import Labels
from pairing.table import Table


@dataclass(frozen=True, eq=False)
class EdgeList:
    """The allowed pairs of ``n`` items, in memory that is linear in their number.

    Attributes
    ----------
    pairs : ndarray of shape (m, 2)
        No row repeats or pairs an item with itself. A pair may be listed both ways round, as in a
        matrix, and the two scores are then as unchecked as a matrix's.
    scores : ndarray of shape (m,)
    """

    n: int
    pairs: NDArray[np.integer[Any]]
    scores: NDArray[Any]
    labels: Labels | None = None


def dense_table(edges: EdgeList, what: str, max_items: int | None = None) -> Table:
    """``what`` and ``max_items`` are for `check_size`."""
    n, (i, j) = edges.n, edges.pairs.T
    check_size(n, what, max_items)
    square = np.zeros((n, n), edges.scores.dtype)
    # The mirror image goes in first, so that two stored sides that disagree still do.
    square[j, i] = edges.scores
    square[i, j] = edges.scores
    absent = np.ones((n, n), bool)
    absent[i, j] = absent[j, i] = False
    np.fill_diagonal(absent, False)
    return Table(square, edges.labels, absent if absent.any() else None)
