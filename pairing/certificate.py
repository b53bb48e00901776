"""Checking a result's proof in O(n²) with numpy. Only the reading of the input is shared with the
solver: the reductions are stated here again, so that a slip in one shows up against the other."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from pairing.errors import CertificateError
from pairing.inputs import as_table
from pairing.result import Certificate, Constraints, Indices, Reals, Result
from pairing.table import Table

_GRID = 2.0**-37  # the gap allowed per item, as a share of the spread of the scores that matter
_ROUNDING = 2.0**-50  # of sums in float64, as a share of the size of their terms
_BLOCK_CELLS = 2**18


def verify(scores: Any, result: Result, *, weight: Hashable = "weight") -> None:
    """Check that a result of `solve` is a valid pairing of `scores`, and that its proof holds.

    The proof shows that no pairing beats ``result.bound`` and, if ``result.optimal``, that the
    total meets it. The direction and the constraints are taken from the result. For a graph,
    pass the `weight` that `solve` was given.

    Raises
    ------
    CertificateError
        If anything does not hold. The message says what.
    """
    if not isinstance(result, Result) or result.certificate is None or result.bound is None:
        raise CertificateError("there is no certificate: only a Result of solve has one")
    table = as_table(scores, weight)
    with np.errstate(all="ignore"):
        merits = _Merits(table, result)
        earned = _check_pairing(merits, result)
        duals = _Duals(result.certificate, merits)
        shortfall, worst, best, largest = _scan(merits, duals)

    # Huge duals that cancel could hide a shortfall in their rounding.
    if np.abs(duals.items).max(initial=0) > 4 * len(duals.items) * largest + 1e-300:
        raise CertificateError("the duals are out of all proportion to the scores")
    spread = _GRID * best - _GRID * min(earned.min(initial=best), merits.least_padding(best))
    slack = sum(float(np.sum(_ROUNDING * np.abs(terms))) for terms in (duals.terms, earned))
    slack += len(duals.items) * 5e-323
    if not shortfall <= slack:
        raise CertificateError(f"the duals do not cover the score of {merits.name(*worst)}")
    objective, total = _sum(duals.terms), _sum(earned)
    if not abs(merits.sign * result.bound - objective) <= slack:
        raise CertificateError(
            f"the bound is {result.bound!r}, but the duals give {merits.sign * objective!r}"
        )
    if result.optimal and not objective - total <= slack + len(duals.items) * spread:
        raise CertificateError(
            f"the total {result.total!r} is not proven optimal: the bound is {result.bound!r}"
        )


def _sum(terms: Reals) -> float:
    """As `math.fsum`, but partial sums may overflow."""
    try:
        return math.fsum(terms)
    except OverflowError:
        return math.fsum(terms / 2.0**32) * 2.0**32


class _Merits:
    """Scores with more always better and -inf forbidden, over the items and then placeholders."""

    def __init__(self, table: Table, result: Result) -> None:
        assert result.certificate is not None
        rules = result.constraints or Constraints()
        self.cells, self.n, self.rules = table.scores, len(table), rules
        n = self.n
        if np.shape(result.mate) != (n,):
            raise CertificateError(f"the result has {len(result.mate)} items, the scores {n}")
        self.sign = 1.0 if result.maximize else -1.0
        self.masks = [] if table.forbidden is None else [table.forbidden]
        self.banned = np.empty((0, 2), np.int64)
        if rules.forbidden is not None and rules.forbidden.dtype == bool:
            self.masks.append(rules.forbidden)
        elif rules.forbidden is not None:
            self.banned = np.concatenate([rules.forbidden, rules.forbidden[:, ::-1]])

        alone = rules.solo if rules.solo is not None else rules.bye
        self.alone = np.zeros(n) if alone is None else self.sign * alone
        self.any_number = rules.solo is not None and rules.n_pairs is None
        self.left_out = n % 2 if rules.n_pairs is None else n - 2 * rules.n_pairs
        self.size = len(result.certificate.item_duals)
        # For any number alone, there is a placeholder each, or two alone count as a pair.
        self.merged = self.any_number and self.size != 2 * n
        if self.size != n + self.left_out and not (self.any_number and self.size == 2 * n):
            raise CertificateError(f"there are {self.size} item duals, for {n} items")
        self.scored_alone = alone is not None or self.left_out > 1

    def least_padding(self, best: float) -> float:
        """The least merit that the solver's pairing can have beyond those that are earned."""
        lowest = float(self.alone[np.isfinite(self.alone)].min(initial=0))
        return min(best, 2 * lowest) if self.merged else min(best, 0) if self.any_number else best

    def at(self, i: Any, j: Any) -> Reals:
        """For two arrays of items, or two slices. The pairs in `banned` are not marked."""
        upper, lower = self.cells[i, j].astype(float), self.cells[j, i].T
        merits: Reals = np.where(upper == lower, upper, upper / 2 + lower.astype(float) / 2)
        merits *= self.sign
        for mask in self.masks:
            merits[mask[i, j]] = -np.inf
        return merits

    def rows(self, top: int, bottom: int) -> Reals:
        """Rows of items, from the column `top` on, with -inf on the diagonal."""
        block = np.empty((bottom - top, self.size - top))
        square = block[:, : self.n - top]
        square[:] = self.at(slice(top, bottom), slice(top, self.n))
        i, j = self.banned.T
        here = (top <= i) & (i < bottom) & (top <= j)
        square[i[here] - top, j[here] - top] = -np.inf
        if self.merged:
            np.maximum(square, self.alone[top:bottom, None] + self.alone[top:], out=square)
        block[:, self.n - top :] = self.alone[top:bottom, None]
        np.fill_diagonal(block, -np.inf)
        return block

    def blocks(self) -> Iterator[tuple[int, Reals]]:
        height = max(16, _BLOCK_CELLS // (self.size + 1))
        for top in range(0, self.n, height):
            yield top, self.rows(top, min(top + height, self.n))
        for top in range(self.n, self.size if self.any_number else 0, height):
            block = np.zeros((min(height, self.size - top), self.size - top))
            np.fill_diagonal(block, -np.inf)
            yield top, block

    def name(self, i: int, j: int) -> str:
        return f"the pair ({i}, {j})" if j < self.n else f"item {min(i, self.n - 1)} staying alone"


def _check_pairing(merits: _Merits, result: Result) -> Reals:
    """Returns the merits that make up the total."""
    n, pairs, unpaired = merits.n, np.asarray(result.pairs), np.asarray(result.unpaired)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise CertificateError("pairs must be indices of shape (k, 2)")
    if not np.array_equal(np.sort(np.concatenate([pairs.ravel(), unpaired])), np.arange(n)):
        raise CertificateError("pairs and unpaired do not hold every item exactly once")
    unpaired, mate = unpaired.astype(np.int64), np.full(n, -1)
    mate[pairs] = pairs[:, ::-1]
    if not np.array_equal(mate, result.mate):
        raise CertificateError("mate does not agree with pairs")
    if not merits.any_number and len(unpaired) != merits.left_out:
        raise CertificateError(f"{len(unpaired)} items are unpaired, not {merits.left_out}")

    paired = merits.at(*pairs.T)
    paired[np.isin(pairs @ [n, 1], merits.banned @ [n, 1])] = -np.inf
    earned = np.concatenate([paired, merits.alone[unpaired]])
    if not np.isfinite(earned).all():
        k = int(np.argmin(np.isfinite(earned)))
        i, j = pairs[k] if k < len(pairs) else (unpaired[k - len(pairs)], n)
        raise CertificateError(f"{merits.name(i, j)} is not allowed")
    total = merits.sign * _sum(earned)
    if not abs(total - result.total) <= np.sum(_ROUNDING * np.abs(earned)):
        raise CertificateError(f"the total is {result.total!r}, but the scores add up to {total!r}")
    return earned if merits.scored_alone else paired


class _Duals:
    """The duals in merits, with the items lined up so that every blossom is an interval."""

    def __init__(self, proof: Certificate, merits: _Merits) -> None:
        self.items = merits.sign * np.asarray(proof.item_duals, float)
        blossoms = merits.sign * np.asarray(proof.blossom_duals, float)
        home, parent = np.asarray(proof.item_blossom), np.asarray(proof.blossom_parent)
        count = len(blossoms)
        if not (_points_below(home, np.full(merits.size, count)) and self.items.ndim == 1):
            raise CertificateError("item_blossom must give a blossom, or -1, for each item")
        if not _points_below(parent, np.arange(count)):
            raise CertificateError("blossom_parent must give an earlier blossom, or -1, for each")
        if not (np.isfinite(self.items).all() and np.isfinite(blossoms).all()):
            raise CertificateError("a dual is not finite")
        if np.any(blossoms < 0):
            raise CertificateError(f"the dual of blossom {blossoms.argmin()} has the wrong sign")

        # The last entry of each array is the outside, so that -1 indexes it.
        home, parents = home.astype(np.int64), parent.tolist()
        own = np.bincount(home % (count + 1), minlength=count + 1)
        sizes = own.copy()
        for b in reversed(range(count)):
            sizes[parents[b]] += sizes[b]
        if np.any(sizes[:count] % 2 == 0):
            raise CertificateError(f"blossom {np.argmin(sizes[:count] % 2)} is not of odd size")
        self.terms = np.concatenate([self.items, blossoms * (sizes[:count] // 2)])
        if not np.isfinite(self.terms).all():
            raise CertificateError("the duals are too large to add up")

        # A blossom's own items come first, then its children. `between[p]` is the sum of the duals
        # of the blossoms with both of the positions p - 1 and p.
        begin, free, nested = np.zeros(count + 1, np.int64), own.copy(), np.zeros(count + 1)
        dropped = np.zeros(count + 1)
        for b, around in enumerate(parents):
            begin[b] = free[around]
            free[around] += sizes[b]
            free[b] += begin[b]
            term = blossoms[b] + dropped[around]  # compensated: chains are thousands deep
            nested[b] = nested[around] + term
            dropped[b] = term - (nested[b] - nested[around])
        order = np.argsort(begin[home], kind="stable")
        self.position = np.argsort(order)
        self.between = nested[home[order]]
        np.minimum.at(self.between, begin[:count], nested[parent.astype(np.int64)])
        self.has_blossoms = count > 0

    def shared(self, item: int) -> Reals:
        """For each item, the sum of the duals of the blossoms that hold both it and `item`."""
        at, sums = self.position[item], np.zeros(len(self.between))
        np.minimum.accumulate(self.between[at + 1 :], out=sums[at + 1 :])
        np.minimum.accumulate(self.between[at:0:-1], out=sums[:at][::-1])
        return sums[self.position]


def _points_below(indices: Any, limits: Indices) -> bool:
    if indices.shape != limits.shape or (indices.size and indices.dtype.kind not in "iu"):
        return False
    return bool(np.all((indices >= -1) & (indices < limits)))


def _scan(merits: _Merits, duals: _Duals) -> tuple[float, tuple[int, int], float, float]:
    """How far a pairing could pass the duals' objective, the pair that is covered worst, the best
    merit, and the size of the largest."""
    excess, partner = np.zeros(merits.size), np.zeros(merits.size, np.int64)
    best, largest = -np.inf, 0.0
    for top, block in merits.blocks():
        rows = slice(top, top + len(block))
        counted = block if merits.scored_alone else block[:, : merits.n - top]
        best = max(best, float(counted.max(initial=-np.inf)))
        largest = max(largest, float(np.abs(block).max(initial=0, where=np.isfinite(block))))
        block -= duals.items[top:]
        block -= duals.items[rows, None]
        for k in np.flatnonzero(block.max(axis=1) > 0) if duals.has_blossoms else ():
            block[k] -= duals.shared(top + int(k))[top:]
        excess[rows], partner[rows] = block.max(axis=1, initial=0), top + block.argmax(axis=1)
    if not merits.size:
        return 0.0, (0, 0), 0.0, 0.0
    worst = int(excess.argmax())
    i, j = sorted((worst, int(partner[worst])))
    # A pairing has one pair at most per row, and half as many pairs as there are rows.
    shortfall = float(np.sort(excess)[merits.size // 2 :].sum())
    return shortfall, (i, j), best if best > -np.inf else 0.0, largest
