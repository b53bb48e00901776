"""Which pairings may be tried, and which way is better."""

import hashlib
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.exact import solve
from pairing.observation._arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Rules:
    """`forbidden` is a symmetric mask that leaves a pairing possible, or None for no ban."""

    maximize: bool = True
    forbidden: NDArray[np.bool_] | None = None

    @classmethod
    def checked(cls, n: int, maximize: object, forbidden: Any) -> Self:
        """Raises `InfeasibleError` if the forbidden pairs leave no pairing."""
        if not isinstance(maximize, bool | np.bool_):
            raise InputError(f"maximize must be True or False, not {maximize!r}")
        if forbidden is None:
            return cls(bool(maximize))
        constraints = solve(np.zeros((n, n)), forbidden=forbidden).constraints
        barred = None if constraints is None else constraints.forbidden
        mask = np.zeros((n, n), bool)
        if barred is not None:
            mask[barred if barred.dtype == bool else tuple(barred.T)] = True
        mask |= mask.T
        np.fill_diagonal(mask, False)
        return cls(bool(maximize), mask if mask.any() else None)

    def digest(self) -> str | None:
        """Identifies the forbidden pairs in a journal."""
        if self.forbidden is None:
            return None
        return hashlib.sha256(np.packbits(self.forbidden).tobytes()).hexdigest()

    def among(self, items: Indices) -> "Rules":
        """For these items alone, numbered from 0."""
        if self.forbidden is None:
            return self
        return Rules(self.maximize, self.forbidden[np.ix_(items, items)])

    def with_items(self, count: int) -> "Rules":
        """With newcomers, who may meet anyone."""
        if self.forbidden is None:
            return self
        return Rules(self.maximize, np.pad(self.forbidden, (0, count)))

    def best(self, scores: Floats) -> Indices:
        """The best pairing that is allowed, in standard order."""
        if self.forbidden is not None:
            scores = np.where(self.forbidden, -np.inf if self.maximize else np.inf, scores)
        return in_standard_order(np.asarray(solve(scores, maximize=self.maximize).pairs, np.intp))


def in_standard_order(pairings: Indices) -> Indices:
    """Put the smaller item first in each pair, and sort each pairing by first items."""
    first, second = pairings[..., 0], pairings[..., 1]
    base = int(pairings.max(initial=0)) + 1
    codes = np.sort(np.minimum(first, second) * base + np.maximum(first, second), axis=-1)
    return np.stack(np.divmod(codes, base), axis=-1)
