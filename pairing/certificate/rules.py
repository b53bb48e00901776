"""What a result's constraints allow. A merit is a score with the sign that makes more better."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Bipartite, Source
from pairing.errors import CertificateError
from pairing.result import Constraints, Indices, Result
from pairing.table import Table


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

    def __init__(self, source: Source, result: Result) -> None:
        assert result.certificate is not None
        given, n = result.constraints or Constraints(), len(source)
        if np.shape(result.mate) != (n,):
            raise CertificateError(f"the result has {len(result.mate)} items, the scores {n}")
        self.n, self.size = n, len(result.certificate.item_duals)
        self.sign = 1.0 if result.maximize else -1.0
        self.cutoff = -np.inf if given.cutoff is None else self.sign * given.cutoff
        self.apart = _shaped(given.apart, (n,), "apart")
        self.within = _shaped(given.within, (n,), "within")
        self.required = _item_pairs(given.required, n, "required")
        self.most_pairs = given.most_pairs

        masks, banned = [source.forbidden if isinstance(source, Table) else None], given.forbidden
        if banned is not None and banned.dtype == bool:
            masks, banned = [*masks, _shaped(banned, (n, n), "forbidden")], None
        self._masks = [mask for mask in masks if mask is not None]
        self._banned = np.unique(self._keys(*_item_pairs(banned, n, "forbidden").T))
        self._partner = np.full(n, -1)
        self._partner[self.required] = self.required[:, ::-1]

        self._count_the_unpaired(source, given)

    def _count_the_unpaired(self, source: Source, given: Constraints) -> None:
        n = self.n
        alone = _shaped(given.bye if given.solo is None else given.solo, (n,), "solo or bye")
        self.alone = np.zeros(n) if alone is None else self.sign * alone
        self.alone[self.required] = -np.inf
        self.any_number = given.solo is not None and given.n_pairs is None
        possible = min(source.scores.shape) if isinstance(source, Bipartite) else n // 2
        self.left_out = n - 2 * (possible if given.n_pairs is None else given.n_pairs)
        self.is_full = self.left_out == n - 2 * possible
        if self.any_number:
            self.left_out = n % 2
        elif self.is_full and isinstance(source, Bipartite):  # all of the smaller side is paired
            rows, columns = source.scores.shape
            self.alone[slice(rows) if rows <= columns else slice(rows, n)] = -np.inf
        self.merged = self.any_number and self.size != 2 * n
        if self.size != n + self.left_out and not (self.any_number and self.size == 2 * n):
            raise CertificateError(f"there are {self.size} item duals, for {n} items")
        self.scored_alone = alone is not None or self.left_out > 1

    def _keys(self, i: Indices, j: Indices) -> Indices:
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
            keys = self._keys(i, j)
            allowed &= self._banned.take(self._banned.searchsorted(keys), mode="clip") != keys
        return allowed

    def name(self, i: int, j: int) -> str:
        i, j = sorted((int(i), int(j)))
        return f"the pair ({i}, {j})" if j < self.n else f"item {min(i, self.n - 1)} staying alone"


def _shaped(values: Any, shape: tuple[int, ...], name: str) -> NDArray[Any] | None:
    if values is not None and np.shape(values) != shape:
        raise CertificateError(f"{name} has shape {np.shape(values)}, not {shape}")
    return None if values is None else np.asarray(values)


def _item_pairs(values: Any, n: int, name: str) -> Indices:
    pairs = np.empty((0, 2), np.int64) if values is None else np.asarray(values)
    if (
        pairs.shape[1:] != (2,)
        or pairs.dtype.kind not in "iu"
        or np.any((pairs < 0) | (pairs >= n))
    ):
        raise CertificateError(f"{name} must be pairs of items")
    return pairs.astype(np.int64, copy=False)
