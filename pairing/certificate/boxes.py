"""Ruling out pairs of points in bulk, by a tree of boxes.

Box k of a level holds the k-th equal run of the points, and its children are 2k and 2k + 1. A pair
of boxes is dropped if its best possible merit is covered by its lowest duals and by the blossoms
that hold all of both boxes.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._sources.metrics import Metric
from pairing.certificate.cover import Cover
from pairing.certificate.planes import plane_above
from pairing.certificate.rules import Rules
from pairing.result import Indices, Reals

_LEAF = 12  # the most points in a box of the last level
_BOX_PAIRS = 2**14  # at a time
_CELLS = 2**16
_LARGE_GROUPS = 8
_FIRST_CHILD, _SECOND_CHILD = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])


class _Range(NamedTuple):
    """The least and the greatest of something in each box, along the last axis."""

    low: NDArray[Any]
    high: NDArray[Any]

    def of(self, boxes: Indices) -> "_Range":
        return _Range(self.low.take(boxes, axis=-1), self.high.take(boxes, axis=-1))


def _ranges(values: NDArray[Any], depth: int) -> list[_Range]:
    leaves = values.reshape(*values.shape[:-1], 2**depth, -1)
    levels = [_Range(leaves.min(axis=-1), leaves.max(axis=-1))]
    for _ in range(depth):
        low, high = levels[-1]
        low, high = (
            np.minimum(low[..., ::2], low[..., 1::2]),
            np.maximum(high[..., ::2], high[..., 1::2]),
        )
        levels.append(_Range(low, high))
    return levels[::-1]


class Boxes:
    def __init__(self, metric: Metric, cover: Cover, rules: Rules) -> None:
        self._metric, self._cover, self._rules = metric, cover, rules
        self._depth = depth = ((rules.n - 1) // _LEAF).bit_length()
        self._items = items = _arranged(metric.axes, _kinds(rules), cover.position, depth)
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
            level, a, b = pending.pop()
            a, b, shared = self._open_pairs(level, a, b)
            if level == self._depth:
                yield from self._in_leaves(a, b, shared)
                continue
            a, b = (2 * a[:, None] + _FIRST_CHILD).ravel(), (2 * b[:, None] + _SECOND_CHILD).ravel()
            a, b = a[a <= b], b[a <= b]
            parts = (slice(start, start + _BOX_PAIRS) for start in range(0, len(a), _BOX_PAIRS))
            pending += [(level + 1, a[part], b[part]) for part in parts]

    def _open_pairs(self, level: int, a: Indices, b: Indices) -> tuple[Indices, Indices, Reals]:
        """The pairs of boxes that may hold a suspect, and what all their items share."""
        rules, metric = self._rules, self._metric
        (low_a, high_a), (low_b, high_b) = self._corners[level].of(a), self._corners[level].of(b)
        if rules.sign > 0:
            spans = np.maximum(high_a - low_b, high_b - low_a)
        else:
            spans = np.maximum(np.maximum(low_a - high_b, low_b - high_a), 0)
        best = rules.sign * metric.of_norm(metric.norm_of(spans))
        first, last = self._positions[level]
        shared = self._cover.shared_by(np.minimum(first[a], first[b]), np.maximum(last[a], last[b]))
        lowest = self._dual_ranges[level].low
        closed = (best - shared - lowest[a] <= lowest[b]) | (best < rules.cutoff)
        if self._within is not None:
            low, high = self._within[level]
            closed |= (high[a] < low[b]) | (high[b] < low[a])
        if self._apart is not None:
            low, high = self._apart[level]
            closed |= (high[a] == low[b]) & (high[b] == low[a]) & (low[a] >= 0)
        a, b, shared = a[~closed], b[~closed], shared[~closed]
        if rules.sign > 0:
            still = ~(self._best_along_line(level, a, b) <= shared)
            a, b, shared = a[still], b[still], shared[still]
        return a, b, shared

    @cached_property
    def _lifted(self) -> Reals:
        """A row for each point: its coordinates from the centre, and its dual negated."""
        low, high = self._corners[0]
        return np.column_stack([*(self._axes - (low + high) / 2), -self._duals])

    def _best_along_line(self, level: int, a: Indices, b: Indices) -> Reals:
        """A bound on distance less duals. Between far boxes the duals rise as the distance does.

        Corners and lowest duals miss that by a box's width, and this by about its square.
        """
        (low_a, high_a), (low_b, high_b) = self._corners[level].of(a), self._corners[level].of(b)
        middle = (low_a - low_b + (high_a - high_b)) / 2
        bound, slope = plane_above(self._metric, middle, (high_a - low_a + (high_b - low_b)) / 2)
        runs = self._lifted.reshape(2**level, -1, len(slope) + 1)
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
    items: Indices = np.arange(total) * n // total
    for level in range(depth):
        items = items.reshape(2**level, -1)
        points, boxes = axes.take(items, axis=1), np.arange(2**level)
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
