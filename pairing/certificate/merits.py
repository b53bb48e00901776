"""What the checks may ask of a source."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pairing.certificate.cover import Cover
from pairing.certificate.rules import Rules
from pairing.result import Indices, Reals

_BATCH = 2**15


class Pairs(NamedTuple):
    i: Indices
    j: Indices
    merits: Reals


class Merits(ABC):
    """The merits of a source's pairs, with -inf for those that the source itself forbids."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules

    @abstractmethod
    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        """The merits of pairs that share no item."""

    @abstractmethod
    def suspects(self, cover: Cover) -> Iterator[Pairs]:
        """Every allowed pair whose merit is NaN or above its cover, and as few others as may be."""

    def doubt(self, merits: Reals) -> Reals:
        """How far the solver's own value of each of these merits may differ."""
        return np.zeros(len(merits))

    def limits(self) -> tuple[float, float] | None:
        """The best merit and the size of the largest, if they are not to be searched for."""
        return None

    def allowed_suspects(self, cover: Cover) -> Iterator[Pairs]:
        """Those of `suspects` that the rules surely allow, in batches of a useful size."""
        for i, j, merits in _pooled(self.suspects(cover)):
            kept = self.rules.permits(i, j) & (merits != -np.inf)
            if self.rules.cutoff > -np.inf:
                kept &= ~(merits - self.doubt(merits) < self.rules.cutoff)
            if kept.any():
                yield Pairs(i[kept], j[kept], merits[kept])


def _pooled(batches: Iterator[Pairs]) -> Iterator[Pairs]:
    pool, count = [], 0
    for batch in batches:
        pool.append(batch)
        count += len(batch.i)
        if count >= _BATCH:
            yield Pairs(*map(np.concatenate, zip(*pool, strict=True)))
            pool, count = [], 0
    if count:
        yield Pairs(*map(np.concatenate, zip(*pool, strict=True)))
