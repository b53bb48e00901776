"""A score matrix together with what a bare array cannot say."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


@dataclass(frozen=True, eq=False)
class Table:
    """Scores with labels and absent pairs. `read` returns one, and every solver accepts it.

    Attributes
    ----------
    scores : ndarray of shape (n, n)
    labels : tuple or None
        One distinct label per item.
    forbidden : ndarray of bool, shape (n, n), or None
        True where a pair may not be formed, whatever ``scores`` holds there.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> table = pairing.Table(scores, labels=("Ash", "Box", "Elm", "Yew"))
    >>> pairing.solve(table).labelled_pairs
    [('Ash', 'Elm'), ('Box', 'Yew')]
    """

    scores: NDArray[Any]
    labels: tuple[Hashable, ...] | None = None
    forbidden: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.scores)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """The scores, with NaN for forbidden pairs so that none passes for an ordinary score."""
        if self.forbidden is not None:
            return np.where(self.forbidden, np.nan, self.scores).astype(dtype)
        return np.array(self.scores, dtype) if copy else np.asarray(self.scores, dtype)
