"""What the checks may ask of a source and of the rules.

A merit is a score with the sign that makes more better.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Source
from pairing.certificate._cover import Cover
from pairing.errors import CertificateError
from pairing.result import Constraints, Indices, Reals, Result

_BATCH = 2**15


class Rules:
    """The rules for ``n`` items, whom placeholders follow up to ``size``.

    Attributes
    ----------
    alone : ndarray
        Each item's merit for staying alone, or -inf if it may not.
    left_out : int
        How many items stay alone, unless ``any_number`` may.
    merged : bool
        Whether two items that stay alone count as a pair, in place of a placeholder for each.
    cutoff : float
        The least merit of an allowed pair.
    """

    def __init__(
        self, source: Source, result: Result, absent: NDArray[np.bool_] | None = None
    ) -> None:
        """`absent` is a mask of pairs that the source itself forbids."""
        assert result.certificate is not None
        given, n = result.constraints or Constraints(), len(source)
        if np.shape(result.mate) != (n,):
            raise CertificateError(f"the result has {len(result.mate)} items, the scores {n}")
        self.n, self.size = n, len(result.certificate.item_duals)
        self.sign = 1.0 if result.maximize else -1.0
        self.cutoff = -np.inf if given.cutoff is None else self.sign * given.cutoff
        self.apart = _shaped(given.apart, (n,), "apart")
        self.within = _shaped(given.within, (n,), "within")
        self.required = item_pairs(given.required, n, "required")
        self.most_pairs = given.most_pairs

        masks, banned = [absent], given.forbidden
        if banned is not None and banned.dtype == bool:
            masks, banned = [*masks, _shaped(banned, (n, n), "forbidden")], None
        self._masks = [mask for mask in masks if mask is not None]
        self._banned = np.unique(self.keys(*item_pairs(banned, n, "forbidden").T))
        self._partner = np.full(n, -1)
        self._partner[self.required] = self.required[:, ::-1]

        self._count_the_unpaired(min(source._sides() or [n // 2]), given)
        self._score_the_unpaired(source._sides(), given)

    def _count_the_unpaired(self, possible: int, given: Constraints) -> None:
        n, count = self.n, possible if given.n_pairs is None else given.n_pairs
        self.is_full = count == possible
        self.any_number = given.solo is not None and given.n_pairs is None
        self.left_out = n % 2 if self.any_number else n - 2 * count
        self.merged = self.any_number and self.size != 2 * n
        if self.size != n + self.left_out and not (self.any_number and self.size == 2 * n):
            raise CertificateError(f"there are {self.size} item duals, for {n} items")

    def _score_the_unpaired(self, sides: tuple[int, int] | None, given: Constraints) -> None:
        n = self.n
        alone = _shaped(given.bye if given.solo is None else given.solo, (n,), "solo or bye")
        self.scored_alone = alone is not None or self.left_out > 1
        self.alone = np.zeros(n) if alone is None else self.sign * alone
        self.alone[self.required] = -np.inf
        if sides and self.is_full and not self.any_number:  # all of the smaller side is paired
            rows, columns = sides
            self.alone[slice(rows) if rows <= columns else slice(rows, n)] = -np.inf

    def keys(self, i: Indices, j: Indices) -> Indices:
        """A number for each pair, in either order."""
        keys: Indices = np.minimum(i, j).astype(np.int64) * self.n + np.maximum(i, j)
        return keys

    def may_permit(self, i: Indices, j: Indices) -> NDArray[np.bool_]:
        """The rules that are quick to test on a whole block, for two arrays that broadcast."""
        allowed: NDArray[np.bool_] = i != j
        for mask in self._masks:
            allowed &= ~mask[i, j]
        if self.apart is not None:
            allowed &= (self.apart[i] != self.apart[j]) | (self.apart[i] < 0)
        if self.within is not None:
            allowed &= self.within[i] == self.within[j]
        return allowed

    def permits(self, i: Indices, j: Indices) -> NDArray[np.bool_]:
        """Every rule but the cutoff, which needs the scores."""
        allowed = self.may_permit(i, j)
        if len(self.required):
            allowed &= (self._partner[i] == j) | ((self._partner[i] < 0) & (self._partner[j] < 0))
        if len(self._banned):
            keys = self.keys(i, j)
            allowed &= self._banned.take(self._banned.searchsorted(keys), mode="clip") != keys
        return allowed

    def name(self, i: int, j: int) -> str:
        i, j = sorted((int(i), int(j)))
        return f"the pair ({i}, {j})" if j < self.n else f"item {min(i, self.n - 1)} staying alone"


def _shaped(values: Any, shape: tuple[int, ...], name: str) -> NDArray[Any] | None:
    if values is not None and np.shape(values) != shape:
        raise CertificateError(f"{name} has shape {np.shape(values)}, not {shape}")
    return None if values is None else np.asarray(values)


def item_pairs(values: Any, n: int, name: str) -> Indices:
    pairs = np.empty((0, 2), np.int64) if values is None else np.asarray(values)
    if (
        pairs.shape[1:] != (2,)
        or pairs.dtype.kind not in "iu"
        or np.any((pairs < 0) | (pairs >= n))
    ):
        raise CertificateError(f"{name} must be pairs of items")
    return pairs.astype(np.int64, copy=False)


class Pairs(NamedTuple):
    i: Indices
    j: Indices
    merits: Reals


class Merits(ABC):
    """The merits of a source's pairs, with -inf for those that the source itself forbids."""

    is_sparse = False  # whether `neighbours` leaves out most items

    def __init__(self, rules: Rules) -> None:
        self.rules = rules

    @abstractmethod
    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        """The merits of pairs that share no item."""

    @abstractmethod
    def suspects(self, cover: Cover) -> Iterator[Pairs]:
        """Every allowed pair whose merit is NaN or above its cover, and as few others as may be."""

    def of_pairs(self, i: Indices, j: Indices) -> Reals:
        """The merits of any pairs."""
        return self.of_pairing(i, j)

    def neighbours(self, item: int) -> Indices:
        """At least the items that it may pair with, in order."""
        return np.arange(self.rules.n, dtype=np.int64)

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
