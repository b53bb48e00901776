"""The merits of points: their distances, which no array ever holds all of."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Points
from pairing._sources.metrics import EARTH_RADIUS, TSPLIB_RADIUS, Metric
from pairing.certificate._arrays import Stripe
from pairing.certificate._cover import Cover
from pairing.certificate._merits import Merits, Pairs, Rules
from pairing.result import Indices, Reals, Result

_ULP = 2.0**-52
_HEIGHT, _WIDTH = 128, 512  # of a block of distances
_GATHERED = 2**18  # coordinates at a time
_LEAF = 12  # the most points in a box of the last tier
_BOX_PAIRS = 2**14  # at a time
_CELLS = 2**16
_LARGE_GROUPS = 8
_LINE_CELLS = 2**22
_CONVEX = ("euclidean", "sqeuclidean", "manhattan")
_ENDS: tuple[Any, ...] = ("left", "right")
_FIRST_CHILD, _SECOND_CHILD = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
_ROUNDED_UP_BY = {
    **dict.fromkeys(["tsplib_euc", "tsplib_man", "tsplib_max"], 0.5),
    **dict.fromkeys(["tsplib_ceil", "tsplib_att", "tsplib_geo"], 1.0),
}


def _suits_a_tree(d: int, n: int) -> bool:
    """A box has about 3^d neighbours, so in many dimensions a tree rules out too little."""
    return bool(n > 32 * d * 3 ** min(d, 20))


class PointMerits(Merits):
    def __init__(self, points: Points, result: Result) -> None:
        super().__init__(Rules(points, result))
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
        found: Iterator[tuple[Indices, Indices]]
        on_line = _across_line if self.rules.sign > 0 else _along_line
        if (along := on_line(self._metric, cover.duals, self.rules)) is not None:
            found = along
        elif _suits_a_tree(*self._metric.axes.shape):
            found = _Boxes(self._metric, cover, self.rules).suspects()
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


def _across_line(
    metric: Metric, duals: Reals, rules: Rules
) -> Iterator[tuple[Indices, Indices]] | None:
    """The suspects among distant points on a line, where half of all pairs are tight.

    A distance is the greater of two differences, so two columns are the best of all rows. None for
    any other problem, or if too many items have a suspect.
    """
    if len(metric.axes) != 1 or metric.name not in ("euclidean", "manhattan") or not rules.n:
        return None
    places, duals = metric.axes[0] - np.median(metric.axes[0]), duals[: rules.n]
    best = np.maximum(places + (-places - duals).max(), (places - duals).max() - places)
    flagged, items = np.flatnonzero(~(best <= duals)), np.arange(rules.n)
    if len(flagged) * rules.n > _LINE_CELLS:
        return None
    return ((np.full(rules.n - 1, row), items[items != row]) for row in flagged.tolist())


def _along_line(
    metric: Metric, duals: Reals, rules: Rules
) -> Iterator[tuple[Indices, Indices]] | None:
    """The suspects of two sides on a line, where duals slope as the distance does and boxes fail.

    None for any other problem, or if too many items have a suspect.
    """
    apart, n = rules.apart, rules.n
    is_convex = metric.name in _CONVEX
    if len(metric.axes) != 1 or not is_convex or apart is None or not n or apart.min() < 0:
        return None
    is_row, places = apart == apart.min(), metric.axes[0]
    if not np.array_equal(is_row, apart != apart.max()):
        return None
    groups = np.zeros(n, np.int64) if rules.within is None else rules.within
    order = np.argsort(places)
    order = order[np.argsort(groups[order], kind="stable")]
    order = order[duals[order] != np.inf]
    rows, columns = order[is_row[order]], order[~is_row[order]]
    kinds = np.unique(groups[rows])
    runs = [groups[side].searchsorted(kinds, end) for side in (rows, columns) for end in _ENDS]
    best = _best_in_runs(metric, places[rows], places[columns], duals[columns], np.array(runs))
    flagged = rows[~(best <= duals[rows])]
    if len(flagged) * len(columns) > _LINE_CELLS:
        return None
    return ((np.full(len(columns), row), columns) for row in flagged.tolist())


def _best_in_runs(metric: Metric, x: Reals, y: Reals, duals: Reals, runs: Indices) -> Reals:
    """Each row's best merit less the column's dual. A run is a range of rows and one of columns.

    A later row's best column is never an earlier one, so the middle row splits a run in two.
    """
    best, runs = np.full(len(x), -np.inf), runs[:, runs[2] < runs[3]]
    while runs.shape[1]:
        top, bottom, left, right = runs
        middle, widths = (top + bottom) // 2, right - left
        starts = np.cumsum(widths) - widths
        columns = np.arange(widths.sum()) + (left - starts).repeat(widths)
        values = -metric.between([x[middle].repeat(widths)], [y[columns]]) - duals[columns]
        best[middle] = peaks = np.maximum.reduceat(values, starts)
        at_peak = np.flatnonzero(~(values < peaks.repeat(widths)))
        split = columns[at_peak[at_peak.searchsorted(starts)]]
        halves = [top, middle, left, split + 1], [middle + 1, bottom, split, right]
        runs = np.stack(halves, axis=2).reshape(4, -1)
        runs = runs[:, runs[0] < runs[1]]
    return best


class _Range(NamedTuple):
    """The least and the greatest of something in each box, along the last axis."""

    low: NDArray[Any]
    high: NDArray[Any]

    def of(self, boxes: Indices) -> "_Range":
        return _Range(self.low.take(boxes, axis=-1), self.high.take(boxes, axis=-1))


def _ranges(values: NDArray[Any], depth: int) -> list[_Range]:
    leaves = values.reshape(*values.shape[:-1], 2**depth, -1)
    tiers = [_Range(leaves.min(axis=-1), leaves.max(axis=-1))]
    for _ in range(depth):
        low, high = tiers[-1]
        low, high = (
            np.minimum(low[..., ::2], low[..., 1::2]),
            np.maximum(high[..., ::2], high[..., 1::2]),
        )
        tiers.append(_Range(low, high))
    return tiers[::-1]


class _Boxes:
    """Ruling out pairs of points in bulk, by a tree of boxes.

    Box k of a tier holds the k-th equal run of the points, and its children are 2k and 2k + 1. A
    pair of boxes is dropped if its best possible merit is covered by its lowest duals and by the
    blossoms that hold all of both boxes.
    """

    def __init__(self, metric: Metric, cover: Cover, rules: Rules) -> None:
        self._metric, self._cover, self._rules = metric, cover, rules
        self._depth = depth = ((rules.n - 1) // _LEAF).bit_length()
        self._items = items = _arranged(metric.axes, _kinds(rules), cover.position, depth)
        self._slopes = rules.sign > 0 or (rules.apart is not None and metric.name in _CONVEX)
        self._axes, self._duals = metric.axes.take(items, axis=1), cover.duals[items]
        self._corners, self._dual_ranges = _ranges(self._axes, depth), _ranges(self._duals, depth)
        self._positions = _ranges(cover.position[items], depth)
        self._apart, self._within = (
            None if groups is None else _ranges(groups[items], depth)
            for groups in (rules.apart, rules.within)
        )

    def suspects(self) -> Iterator[tuple[Indices, Indices]]:
        root: Indices = np.zeros(1, np.int64)
        pending: list[tuple[int, Indices, Indices]] = [(0, root, root)]
        while pending:
            tier, a, b = pending.pop()
            a, b, shared = self._open_pairs(tier, a, b)
            if tier == self._depth:
                yield from self._in_leaves(a, b, shared)
                continue
            a, b = (2 * a[:, None] + _FIRST_CHILD).ravel(), (2 * b[:, None] + _SECOND_CHILD).ravel()
            a, b = a[a <= b], b[a <= b]
            parts = (slice(start, start + _BOX_PAIRS) for start in range(0, len(a), _BOX_PAIRS))
            pending += [(tier + 1, a[part], b[part]) for part in parts]

    def _open_pairs(self, tier: int, a: Indices, b: Indices) -> tuple[Indices, Indices, Reals]:
        """The pairs of boxes that may hold a suspect, and what all their items share."""
        rules, metric = self._rules, self._metric
        (low_a, high_a), (low_b, high_b) = self._corners[tier].of(a), self._corners[tier].of(b)
        if rules.sign > 0:
            spans = np.maximum(high_a - low_b, high_b - low_a)
        else:
            spans = np.maximum(np.maximum(low_a - high_b, low_b - high_a), 0)
        best = rules.sign * metric.of_norm(metric.norm_of(spans))
        first, last = self._positions[tier]
        shared = self._cover.shared_by(np.minimum(first[a], first[b]), np.maximum(last[a], last[b]))
        lowest = self._dual_ranges[tier].low
        closed = (best - shared - lowest[a] <= lowest[b]) | (best < rules.cutoff)
        if self._within is not None:
            low, high = self._within[tier]
            closed |= (high[a] < low[b]) | (high[b] < low[a])
        if self._apart is not None:
            low, high = self._apart[tier]
            closed |= (high[a] == low[b]) & (high[b] == low[a]) & (low[a] >= 0)
        a, b, shared = a[~closed], b[~closed], shared[~closed]
        if self._slopes:
            still = ~(self._best_along_line(tier, a, b) <= shared)
            a, b, shared = a[still], b[still], shared[still]
        return a, b, shared

    @cached_property
    def _lifted(self) -> Reals:
        """A row for each point: its coordinates from the centre, and its dual negated."""
        low, high = self._corners[0]
        return np.column_stack([*(self._axes - (low + high) / 2), -self._duals])

    def _best_along_line(self, tier: int, a: Indices, b: Indices) -> Reals:
        """A bound on merit less duals. Between far boxes the duals rise as the merit does.

        Corners and lowest duals miss that by a box's width, and this by about its square.
        """
        (low_a, high_a), (low_b, high_b) = self._corners[tier].of(a), self._corners[tier].of(b)
        middle = (low_a - low_b + (high_a - high_b)) / 2
        if self._rules.sign > 0:
            reach = (high_a - low_a + (high_b - low_b)) / 2
            bound, slope = _plane_above(self._metric, middle, reach)
        else:
            bound, slope = map(np.negative, _plane_below(self._metric, middle))
        runs = self._lifted.reshape(2**tier, -1, len(slope) + 1)
        step = 1 + _CELLS // runs.shape[1]
        for boxes, slopes in (a, slope), (b, -slope):
            factors = np.column_stack([*slopes, np.ones(len(a))])[:, :, None]
            for start in range(0, len(a), step):
                part = slice(start, start + step)
                rise = (runs.take(boxes[part], axis=0) @ factors[part]).ravel()
                bound[part] += np.maximum.reduceat(rise, np.arange(0, len(rise), runs.shape[1]))
        return bound

    def _in_leaves(
        self, a: Indices, b: Indices, shared: Reals
    ) -> Iterator[tuple[Indices, Indices]]:
        rules, items = self._rules, self._items.reshape(2**self._depth, -1)
        axes, duals = self._axes.reshape(-1, *items.shape), self._duals.reshape(items.shape)

        def columns(values: NDArray[Any], boxes: Indices) -> NDArray[Any]:
            """With the boxes along the last axis, where numpy's loops are long."""
            return np.ascontiguousarray(values.take(boxes, axis=-2).swapaxes(-1, -2))

        step = _CELLS // items.shape[1] ** 2
        for start in range(0, len(a), step):
            part = slice(start, start + step)
            p, q = a[part], b[part]
            merits = self._metric.between(columns(axes, p)[:, :, None], columns(axes, q)[:, None])
            merits *= rules.sign
            if rules.cutoff > -np.inf:
                np.putmask(merits, merits < rules.cutoff, -np.inf)
            merits -= columns(duals, q) + shared[part]
            over = np.flatnonzero(~(merits <= columns(duals, p)[:, None]))
            row, column, pair = np.unravel_index(over, merits.shape)
            once = (p[pair] < q[pair]) | (row < column)
            yield items[p[pair], row][once], items[q[pair], column][once]


def _kinds(rules: Rules) -> Indices | None:
    """What to separate before any coordinate, because the rules give its items unlike duals."""
    if rules.apart is None and rules.within is None:
        return None
    kinds = np.zeros(rules.n, np.int64)
    if rules.apart is not None:
        _, group, sizes = np.unique(rules.apart, return_inverse=True, return_counts=True)
        is_large = sizes * _LARGE_GROUPS > rules.n
        kinds += (np.cumsum(is_large) * is_large)[group]
    if rules.within is not None:
        kinds += _LARGE_GROUPS * np.unique(rules.within, return_inverse=True)[1]
    return kinds


def _arranged(axes: Reals, kinds: Indices | None, position: Indices, depth: int) -> Indices:
    """The items in the order of the leaves. Some come twice, so that all boxes are of one size."""
    n = axes.shape[1]
    total = -(-n // 2**depth) * 2**depth
    items: Indices = np.arange(total, dtype=np.int64) * n // total
    for tier in range(depth):
        items = items.reshape(2**tier, -1)
        points, boxes = axes.take(items, axis=1), np.arange(2**tier)
        low = points.min(axis=2)
        widths = points.max(axis=2) - low
        widest = widths.argmax(axis=0)
        keys, width = points[widest, boxes], widths[widest, boxes]
        keys[width == 0] = position[items[width == 0]]  # equal points part by their blossoms
        if kinds is not None:
            own = kinds[items]
            mixed = own.min(axis=1) < own.max(axis=1)
            shares = keys[mixed] - keys[mixed].min(axis=1, keepdims=True)
            keys[mixed] = own[mixed] + shares / (2 * shares.max(axis=1, keepdims=True) + 1e-300)
        items = np.take_along_axis(items, np.argpartition(keys, keys.shape[1] // 2, axis=1), axis=1)
    return items.ravel()


def _plane_above(metric: Metric, middle: Reals, reach: Reals) -> tuple[Reals, Reals]:
    """A linear function of the difference of two points that their distance never exceeds.

    It is ``(constant, slope)``, for differences within ``reach`` of ``middle`` along each axis.
    Each column is one case. Where there is no such plane, the constant is inf or NaN.
    """
    size, slope = np.abs(middle), np.sign(middle)
    if metric.norm == "sum":  # exact, unless an axis may change its sign
        constant = 2 * np.maximum(reach - size, 0).sum(axis=0)
        constant -= np.where(size == 0, reach, 0).sum(axis=0)
    elif metric.norm == "largest":  # exact, unless another axis may take the lead
        leads = np.arange(len(size))[:, None] == size.argmax(axis=0)
        rival = np.where(leads, reach - size, size + reach).max(axis=0)
        constant = np.maximum(rival - np.where(leads, size - reach, 0).sum(axis=0), 0)
        constant[size.max(axis=0) == 0] = np.inf
        slope *= leads
    else:
        # |x|² = 2 x·middle − |middle|² + |x − middle|², and the distance is concave in it.
        square = (size**2).sum(axis=0)
        value, rate = _tangent(metric.name, square, ((size + reach) ** 2).sum(axis=0))
        constant, slope = value + rate * ((reach**2).sum(axis=0) - 2 * square), 2 * rate * middle
    return constant + _ROUNDED_UP_BY.get(metric.name, 0), slope


def _plane_below(metric: Metric, middle: Reals) -> tuple[Reals, Reals]:
    """Likewise one that a convex distance never falls below: its tangent at ``middle``."""
    if metric.norm == "sum":
        return np.zeros(middle.shape[1]), np.sign(middle)
    square = (middle**2).sum(axis=0)
    value, rate = _tangent(metric.name, square, square)
    return value - 2 * rate * square, 2 * rate * middle


def _tangent(name: str, square: Reals, greatest: Reals) -> tuple[Reals, Reals]:
    """The unrounded distance at a squared norm, and its derivative."""
    if name in ("sqeuclidean", "cosine"):
        rate = np.full(len(square), 1.0 if name == "sqeuclidean" else 0.5)
        return rate * square, rate
    if name in ("haversine", "tsplib_geo"):  # concave only up to a quarter of the globe
        radius = EARTH_RADIUS if name == "haversine" else TSPLIB_RADIUS
        angle = np.where(greatest <= 2, 2 * np.arcsin(np.sqrt(square) / 2), np.inf)
        return radius * angle, radius / np.sqrt(square * (4 - square))
    scale = 10**-0.5 if name == "tsplib_att" else 1.0
    return scale * np.sqrt(square), scale / (2 * np.sqrt(square))
