"""The merits of points: their distances, which no array ever holds all of."""

from collections.abc import Iterator

import numpy as np

from pairing._sources import Points
from pairing._sources.metrics import EARTH_RADIUS, Metric
from pairing.certificate.boxes import Boxes
from pairing.certificate.cover import Cover
from pairing.certificate.merits import Merits, Pairs
from pairing.certificate.rules import Rules
from pairing.certificate.stripes import Stripe
from pairing.result import Indices, Reals

_ULP = 2.0**-52
_HEIGHT, _WIDTH = 128, 512  # of a block of distances
_GATHERED = 2**18  # coordinates at a time


def _suits_a_tree(d: int, n: int) -> bool:
    """A box has about 3^d neighbours, so in many dimensions a tree rules out too little."""
    return bool(n > 32 * d * 3 ** min(d, 20))


class PointMerits(Merits):
    def __init__(self, points: Points, rules: Rules) -> None:
        super().__init__(rules)
        self._metric, self._name = Metric(*points.for_solver()), points.metric
        axes = self._metric.axes
        self._size = float(np.abs(axes).max(initial=0))
        self._error = (len(axes) + 4) * _ULP
        is_whole = len(axes) * (2 * self._size) ** 2 < 2**53 and np.array_equal(axes, np.rint(axes))
        self._is_exact = self._name.startswith("tsplib") or (
            is_whole and self._name in ("euclidean", "sqeuclidean", "manhattan")
        )

    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        metric = self._metric
        merits, step = np.empty(len(i)), max(_GATHERED // len(metric.axes), 1024)
        for start in range(0, len(i), step):
            part = slice(start, start + step)
            differences = (axis[i[part]] - axis[j[part]] for axis in metric.axes)
            merits[part] = self.rules.sign * metric.of_norm(metric.norm_of(differences))
        return merits

    def doubt(self, merits: Reals) -> Reals:
        if self._is_exact:
            return np.zeros(len(merits))
        if self._name == "cosine":
            return np.full(len(merits), 4 * self._error)
        if self._name == "haversine":  # near the antipode, a chord says little about its angle
            steepness: Reals = 1 / np.maximum(np.cos(merits / (2 * EARTH_RADIUS)), _ULP**0.5)
            return 4 * self._error * EARTH_RADIUS * steepness
        if self._name == "mahalanobis":  # whitening rounds differently from machine to machine
            return self._error * (np.abs(merits) + 16 * self._size)
        return self._error * np.abs(merits)

    def limits(self) -> tuple[float, float]:
        axes = self._metric.axes
        if not self.rules.n:
            return 0.0, 0.0
        corners = axes.max(axis=1, keepdims=True), axes.min(axis=1, keepdims=True)
        farthest = float(self._metric.between(*corners)[0])
        return max(self.rules.sign * farthest, 0.0), farthest

    def suspects(self, cover: Cover) -> Iterator[Pairs]:
        if _suits_a_tree(*self._metric.axes.shape):
            found = Boxes(self._metric, cover, self.rules).suspects()
        else:
            found = self._in_blocks(cover)
        return (Pairs(i, j, self.of_pairing(i, j)) for i, j in found if len(i))

    def _in_blocks(self, cover: Cover) -> Iterator[tuple[Indices, Indices]]:
        rules, metric, order = self.rules, self._metric, cover.lined_up(self.rules.n)
        if not rules.n:
            return
        axes, duals = metric.axes.take(order, axis=1), cover.duals[order]
        factors = self._factors(axes) if metric.norm == "squares" else None
        for top in range(0, rules.n, _HEIGHT):
            rows = slice(top, top + _HEIGHT)
            stripe = Stripe(order[rows], cover, rules)
            for left in range(top, rules.n, _WIDTH):
                columns = slice(left, left + _WIDTH)
                if factors is None:
                    merits = metric.between(axes[:, rows, None], axes[:, None, columns])
                else:
                    squares = factors[0][rows] @ factors[1][:, columns]
                    merits = metric.of_norm(np.maximum(squares, 0, out=squares))
                merits *= rules.sign
                if rules.cutoff > -np.inf:
                    np.putmask(merits, merits < rules.cutoff, -np.inf)
                merits -= duals[columns]
                yield stripe.uncovered(merits, order[columns])

    def _factors(self, axes: Reals) -> tuple[Reals, Reals]:
        """Their product is |a|² + |b|² − 2ab, moved by its rounding error in the pair's favour."""
        centred = axes - np.median(axes, axis=1, keepdims=True)
        squares = np.einsum("ij,ij->j", centred, centred) * (1 + self.rules.sign * 4 * self._error)
        ones = np.ones(len(squares))
        return np.column_stack([-2 * centred.T, squares, ones]), np.vstack([centred, ones, squares])
