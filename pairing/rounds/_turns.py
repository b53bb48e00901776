"""Whose turn it is to sit out, or to be in the trio."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing.result import Indices


class Quota(NamedTuple):
    """The fewest and the most further turns that each item should take."""

    least: Indices
    most: Indices

    def admits(self, turns: Indices) -> bool:
        return bool(np.all((self.least <= turns) & (turns <= self.most)))


@dataclass(frozen=True, eq=False)
class Turns:
    seats: int | None  # turns in each round; None if any number may sit out
    in_trio: bool
    eligible: NDArray[np.bool_]
    taken: Indices  # in earlier rounds
    site: Indices  # no pair is allowed between two sites

    def any_quota(self, rounds: int) -> Quota:
        return Quota(np.zeros_like(self.taken), np.where(self.eligible, rounds, 0))

    def fair_quota(self, rounds: int, planned: Indices) -> Quota:
        """The most even turns that counting allows. Without fixed seats, as many as `planned`."""
        if self.seats is None:
            totals = (self.taken + planned)[self.eligible]
            level = int(totals.min()) if len(totals) else 0
            return Quota(*(self._up_to(k, self.eligible, rounds) for k in (level, level + 1)))
        pools = [self.eligible]
        odd = np.flatnonzero(np.bincount(self.site) % 2)
        if len(odd) == (1 if self.in_trio else self.seats) > 0:
            pools = [self.eligible & (self.site == site) for site in odd]
        seats = self.seats * rounds // len(pools)
        return Quota(*np.sum([self._share(seats, pool, rounds) for pool in pools], axis=0))

    def unfairness(self, planned: Indices, rounds: int) -> int:
        """Least for the most even turns."""
        if self.seats is None:
            return int(np.maximum(planned - self.fair_quota(rounds, planned).most, 0).sum())
        return int(np.square(self.taken + planned).sum())

    def _share(self, seats: int, pool: NDArray[np.bool_], rounds: int) -> Quota:
        """Give each turn to one who has had the fewest."""
        level, highest = 0, int(self.taken.max(initial=0)) + rounds
        while level < highest and self._up_to(level + 1, pool, rounds).sum() <= seats:
            level += 1
        least = self._up_to(level, pool, rounds)
        return Quota(least, least if least.sum() == seats else self._up_to(level + 1, pool, rounds))

    def _up_to(self, level: int, pool: NDArray[np.bool_], rounds: int) -> Indices:
        return np.where(pool, np.clip(level - self.taken, 0, rounds), 0)
