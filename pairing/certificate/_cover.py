"""The cover of a pair: its two items' duals, and those of the blossoms that hold both.

The items are lined up so that every blossom is an interval. What two items share is then the least
that any two neighbours between them share.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pairing.errors import CertificateError
from pairing.result import Certificate, Indices, Reals

LOWEST = float(np.finfo(float).min)  # two items with this dual leave any pair uncovered
_SHORT_POWERS = 5
_RUN = 2 ** (_SHORT_POWERS - 1)


@dataclass(frozen=True)
class Cover:
    """``between[p]`` is the sum of the duals of the blossoms with the positions p - 1 and p."""

    duals: Reals
    position: Indices
    between: Reals

    @staticmethod
    def uniform(n: int, dual: float) -> "Cover":
        return Cover(np.full(n, dual), np.arange(n), np.zeros(n))

    def with_duals(self, duals: Reals) -> "Cover":
        return replace(self, duals=duals)

    @cached_property
    def has_blossoms(self) -> bool:
        return bool(self.between.any())

    def lined_up(self, count: int) -> Indices:
        """The first ``count`` items, by position."""
        return np.argsort(self.position[:count])

    def shared_with(self, item: int) -> Reals:
        """What each item shares with ``item``."""
        at, sums = self.position[item], np.empty(len(self.between))
        np.minimum.accumulate(self.between[at + 1 :], out=sums[at + 1 :])
        np.minimum.accumulate(self.between[at:0:-1], out=sums[:at][::-1])
        sums[at] = np.inf
        return sums[self.position]

    def excess(self, i: Indices, j: Indices, merits: Reals) -> Reals:
        """By how much each merit passes its cover. Where it does not, the figure is 0 or less."""
        excess = merits - self.duals[j] - self.duals[i]
        if self.has_blossoms:
            over = np.flatnonzero(excess > 0)
            p, q = self.position[i[over]], self.position[j[over]]
            excess[over] -= self.shared_by(np.minimum(p, q), np.maximum(p, q))
        return excess

    def shared_by(self, first: Indices, last: Indices) -> Reals:
        """What all the items from one position to another share."""
        if not self.has_blossoms:
            return np.zeros(len(first))
        short, coarse = self._minima
        start, stop = np.minimum(first + 1, last), last + 1
        shared = _least(short, start, stop)
        far = np.flatnonzero(stop - start > 2 * _RUN)
        shared[far] = np.minimum(
            shared[far], _least(coarse, start[far] // _RUN + 1, stop[far] // _RUN)
        )
        shared[first == last] = np.inf
        return shared

    @cached_property
    def _minima(self) -> tuple[Reals, Reals]:
        """Windows of up to one run, and windows of whole runs. One table would not be linear."""
        short = _windows(self.between, _SHORT_POWERS)
        runs = short[-1, ::_RUN]
        return short, _windows(runs, len(runs).bit_length())


def _windows(values: Reals, powers: int) -> Reals:
    """Row k holds the least of the 2^k values from each place on."""
    table = np.tile(values, (powers, 1))
    for k in range(1, powers):
        half = 2 ** (k - 1)
        table[k] = table[k - 1]
        np.minimum(table[k - 1, :-half], table[k - 1, half:], out=table[k, :-half])
    return table


def _least(windows: Reals, start: Indices, stop: Indices) -> Reals:
    """The least of the longest window that fits at each end of a range."""
    power = np.minimum(np.frexp(stop - start)[1] - 1, len(windows) - 1).astype(np.int64)
    row = power * windows.shape[1]
    least: Reals = np.minimum(windows.take(row + start), windows.take(row + stop - (1 << power)))
    return least


def read_duals(proof: Certificate, sign: float) -> tuple[Cover, Reals]:
    """The cover in merits, and the terms whose sum is the bound."""
    items = sign * np.asarray(proof.item_duals, float)
    blossoms = sign * np.asarray(proof.blossom_duals, float)
    home, parent = np.asarray(proof.item_blossom), np.asarray(proof.blossom_parent)
    count = len(blossoms)
    if not (items.ndim == 1 and _points_below(home, np.full(len(items), count))):
        raise CertificateError("item_blossom must give a blossom, or -1, for each item")
    if not (blossoms.ndim == 1 and _points_below(parent, np.arange(count))):
        raise CertificateError("blossom_parent must give an earlier blossom, or -1, for each")
    if not (np.isfinite(items).all() and np.isfinite(blossoms).all()):
        raise CertificateError("a dual is not finite")
    if np.any(blossoms < 0):
        raise CertificateError(f"the dual of blossom {blossoms.argmin()} has the wrong sign")

    # The last entry of an array over the blossoms is the outside, so that -1 indexes it.
    home, parent = home.astype(np.int64), parent.astype(np.int64)
    own = np.bincount(home % (count + 1), minlength=count + 1)
    sizes = _sizes(own, parent)
    if np.any(sizes % 2 == 0):
        raise CertificateError(f"blossom {np.argmin(sizes % 2)} is not of odd size")
    terms = np.concatenate([items, blossoms * (sizes // 2)])
    if not np.isfinite(terms).all():
        raise CertificateError("the duals are too large to add up")

    begin, nested = _beginnings(own, sizes, parent), _nested_sums(blossoms, parent)
    order = np.argsort(begin[home], kind="stable")
    position, between = np.empty_like(order), nested[home[order]]
    position[order] = np.arange(len(order))
    np.minimum.at(between, begin[:count], nested[parent])
    return Cover(items, position, between), terms


def smallest_common_blossoms(proof: Certificate, i: Indices, j: Indices) -> Indices:
    """For each pair, the smallest blossom that holds both its items, or -1."""
    # With these duals, the sum for a blossom and those around it is its own number plus 1.
    steps = np.arange(len(proof.blossom_parent), dtype=float) - proof.blossom_parent
    cover, _ = read_duals(replace(proof, blossom_duals=steps), 1)
    p, q = cover.position[i], cover.position[j]
    return cover.shared_by(np.minimum(p, q), np.maximum(p, q)).astype(np.int64) - 1


def _points_below(indices: Any, limits: Indices) -> bool:
    if indices.shape != limits.shape or (indices.size and indices.dtype.kind not in "iu"):
        return False
    return bool(np.all((indices >= -1) & (indices < limits)))


def _sizes(own: Indices, parent: Indices) -> Indices:
    sizes, parents = own.tolist(), parent.tolist()
    for blossom in reversed(range(len(parents))):
        sizes[parents[blossom]] += sizes[blossom]
    return np.array(sizes[:-1], np.int64)


def _beginnings(own: Indices, sizes: Indices, parent: Indices) -> Indices:
    """A blossom's own items come first, and its largest child last, so few large blossoms end."""
    order = np.lexsort((sizes, parent))
    before, parents = np.cumsum(sizes[order]) - sizes[order], parent[order]
    offset = np.empty_like(sizes)
    offset[order] = own[parents] + before - before[np.searchsorted(parents, parents)]
    begin = [*offset.tolist(), 0]
    for blossom, around in enumerate(parent.tolist()):
        begin[blossom] += begin[around]
    return np.array(begin, np.int64)


def _nested_sums(duals: Reals, parent: Indices) -> Reals:
    """Each blossom's dual with those around it. Chains are thousands deep, so this compensates."""
    sums, dropped = [*duals.tolist(), 0.0], [0.0] * (len(duals) + 1)
    for blossom, around in enumerate(parent.tolist()):
        term = sums[blossom] + dropped[around]
        sums[blossom] = sums[around] + term
        dropped[blossom] = term - (sums[blossom] - sums[around])
    return np.array(sums)
