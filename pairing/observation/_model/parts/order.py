"""Parts for what moves the totals over the order of the rows: a trend, and steps.

Both are sought in the errors that the rest of the model leaves. So the rising totals of a run that
is getting better are no trend: the pairs that it tried explain them.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pairing.observation._arrays import Floats, Indices
from pairing.observation._model.log import Log
from pairing.observation._model.outliers import SHORTEST_STAY, plain_slips, spread_of
from pairing.observation._model.parts.part import Clues, Part

_FEWEST_ROWS = 16
_MOST_WAVES = 64
_SMOOTHNESSES = (1.0, 2.0, 3.0)  # the waves shrink as this power: 1 is a random walk
_BASELINE = 0.25  # how far the trend's mean over the log may lie from zero, relative to its size
_EVIDENCE = 12.0
_MOST_CELLS = 1500  # longer logs are searched in runs of rows
_RATIOS = np.logspace(-3, 12, 46)


@dataclass(frozen=True)
class Trend(Part):
    """A sum of cosines over the log."""

    waves: int
    smoothness: float
    cost = _EVIDENCE / 2

    @property
    def name(self) -> str:
        return f"trend of smoothness {self.smoothness}"

    def columns(self, log: Log) -> Floats:
        if log.times is None:
            return np.zeros((log.rows, self.waves + 3))
        waves, x = np.arange(1, self.waves + 1), 2 * log.times[:, None] - 1
        # Cosines are flat at both ends of the log, and a trend need not be.
        ends = [np.full_like(x, _BASELINE), x, (x**2 - 1 / 3) / 2**self.smoothness * 2]
        return np.hstack(
            [*ends, np.cos(np.pi * log.times[:, None] * waves) / waves**self.smoothness]
        )


@dataclass(frozen=True)
class Steps(Part):
    """A level for each stretch of the log. `starts` are the times of the steps between them."""

    starts: Floats
    cost = _EVIDENCE / 2

    @property
    def name(self) -> str:
        return f"steps at {self.starts.tolist()}"

    def columns(self, log: Log) -> Floats:
        if log.times is None:
            return np.zeros((log.rows, len(self.starts) + 1))
        stretch = np.searchsorted(self.starts, log.times, side="right")
        return np.asarray(stretch[:, None] == np.arange(len(self.starts) + 1), np.float64)


def times_of(totals: Floats) -> Floats | None:
    """Of rows in the order given. None if someone has sorted them by their totals."""
    times, moves = (np.arange(len(totals)) + 0.5) / len(totals), np.diff(totals)
    # Sorting within days or batches leaves a few moves the other way.
    net = np.sign(moves).sum()
    if abs(net) <= max(0.6 * np.count_nonzero(moves), 3 * math.sqrt(len(moves) / 3)):
        return times
    # A steep trend rises at most rows too. But it falls back by little, and a new batch by much.
    if len(moves) < 40:
        falls = np.abs(moves[moves * np.sign(net) < 0])
        return times if len(falls) and falls.max() < np.median(np.abs(moves)) else None
    # And sorting leaves many tiny gaps, all of one sign.
    usual = np.median(sliding_window_view(np.pad(np.abs(moves), 4, mode="reflect"), 9), axis=1)
    tiny = moves[np.abs(moves) <= usual / 4] * np.sign(net)
    return None if np.sum(tiny >= 0) - np.sum(tiny < 0) > 0.06 * len(moves) else times


def find_order(clues: Clues) -> list[Part]:
    """Whichever of a trend, steps or both explains the errors best, if any clearly does."""
    if clues.log.times is None:
        return []
    is_used = (clues.weights >= 0.5) | ~plain_slips(clues.logged)
    if is_used.sum() < _FEWEST_ROWS:
        return []
    all_times, precisions = clues.log.times[is_used], 1 / clues.variances[is_used]
    all_errors = _in_units_of_scatter((clues.errors + clues.own)[is_used])
    precisions = np.minimum(precisions / np.median(precisions), 2)
    run = -(-len(all_times) // _MOST_CELLS)
    firsts = np.arange(0, len(all_times), run)
    errors = np.add.reduceat(all_errors * precisions, firsts)
    precisions = np.add.reduceat(precisions, firsts)
    errors, times = errors / precisions, all_times[firsts]
    log = clues.log.only(np.flatnonzero(is_used)[firsts])
    if not clues.earlier and _looks_level(errors * np.sqrt(precisions)):
        return []
    trends = [Trend(min(_MOST_WAVES, log.rows // 5), s) for s in _SMOOTHNESSES]
    step_cost = 2 * math.log(log.rows)

    def deviance(parts: list[Part]) -> tuple[float, Floats]:
        """Relative to a model with neither, and the trend that goes with it."""
        steps = next((part.starts for part in parts if isinstance(part, Steps)), np.empty(0))
        waves = next((part.columns(log) for part in parts if isinstance(part, Trend)), None)
        found, trend = _deviance(errors, precisions, np.searchsorted(steps, times, "right"), waves)
        return found + step_cost * len(steps) + _EVIDENCE / 2 * bool(len(steps)) + _EVIDENCE * (
            waves is not None
        ), trend

    def with_steps(trend: list[Part], fitted: Floats | float) -> list[Part]:
        starts = run * _partition(
            errors - fitted, precisions, step_cost + 2, -(-SHORTEST_STAY // run)
        )
        starts = np.unique([_sharpened(all_errors, start, run) for start in starts.tolist()])
        return [*trend, Steps(all_times[starts])] if len(starts) else trend

    smooth: list[Part] = min(([trend] for trend in trends), key=lambda parts: deviance(parts)[0])
    candidates = [[], smooth, with_steps([], 0.0)]
    if candidates[-1] or deviance(smooth)[0] < deviance([])[0]:
        for trend in trends[1:]:
            both: list[Part] = [trend]
            for _ in range(3):
                both = with_steps([trend], deviance(both)[1])
            candidates.append(both)
    best = min(candidates, key=lambda parts: deviance(parts)[0])
    # Keeping what is nearly as good saves a new fit.
    return clues.earlier if deviance(clues.earlier)[0] < deviance(best)[0] + 3 else best


def _looks_level(errors: Floats) -> bool:
    """A quick test that spares most logs the search: no run of rows differs from the next."""
    sums = np.append(0, np.cumsum(errors))
    for run in np.unique(len(errors) // 2 ** np.arange(1, int(math.log2(len(errors))) - 1)):
        squares = (sums[2 * run :] - 2 * sums[run:-run] + sums[: -2 * run]) ** 2 / (2 * run)
        count = len(errors) / run / 2
        if squares.max() > 2 * math.log(count) + 9 or squares.mean() > 1.2 + 4 / math.sqrt(count):
            return False
    return True


def _in_units_of_scatter(errors: Floats) -> Floats:
    """Of that between neighbours, with wild errors drawn in towards theirs."""
    scatter = spread_of(np.diff(errors)) / math.sqrt(2) or 1.0
    padded = np.pad(errors / scatter, SHORTEST_STAY - 1, mode="reflect")
    near = np.median(sliding_window_view(padded, 2 * SHORTEST_STAY - 1), axis=1)
    off = errors / scatter - near
    return np.asarray(np.clip(near, -1e9, 1e9) + np.where(np.abs(off) > 5, 0, np.clip(off, -3, 3)))


def _deviance(
    errors: Floats, precisions: Floats, stretch: Indices, waves: Floats | None
) -> tuple[float, Floats]:
    """Under a free level for each stretch and a trend of the likeliest size. And that trend."""
    columns = np.column_stack([errors, *([] if waves is None else [waves])])
    sizes = np.bincount(stretch, precisions) + 1e-300
    means = np.transpose(
        [np.bincount(stretch, precisions * column) / sizes for column in columns.T]
    )
    rest = (columns - means[stretch]) * np.sqrt(precisions)[:, None]
    y, x = rest[:, 0], rest[:, 1:]
    values, axes = np.linalg.eigh(x.T @ x)
    along, ratios = y @ x @ axes, _RATIOS[:, None]
    growth = 1 + ratios * np.maximum(values, 0)
    left = np.maximum(y @ y - (ratios * along**2 / growth).sum(axis=1), 1e-12 * (y @ y) + 1e-300)
    deviances = len(y) * np.log(left) + np.log(growth).sum(axis=1)
    best = deviances.argmin()
    return float(deviances[best]), columns[:, 1:] @ axes @ (ratios[best] * along / growth[best])


def _sharpened(errors: Floats, start: int, run: int) -> int:
    """The row of a step that was found at the start of a run."""
    low = max(0, start - 2 * run)
    near = errors[low : start + 2 * run]
    before = np.arange(1, len(near))
    gains = np.cumsum(near - near.mean())[:-1] ** 2 / (before * before[::-1])
    return start if run == 1 else low + 1 + int(gains.argmax())


def _partition(errors: Floats, precisions: Floats, cost: float, shortest: int) -> Indices:
    """The first rows of the later stretches, by optimal partitioning (Jackson et al., 2005)."""
    centred = errors - np.median(errors)
    sums, sizes = (np.append(0, np.cumsum(x)) for x in (precisions * centred, precisions))
    least, came_from = np.full(len(sums), np.inf), np.zeros(len(sums), np.intp)
    least[0] = 0
    for end in range(shortest, len(sums)):
        starts = slice(end - shortest + 1)
        costs = least[starts] - (sums[end] - sums[starts]) ** 2 / (
            sizes[end] - sizes[starts] + 1e-9
        )
        came_from[end] = costs.argmin()
        least[end] = costs[came_from[end]] + cost
    found = [came_from[-1]]
    while found[-1]:
        found.append(came_from[found[-1]])
    return np.array(found[-2::-1], np.intp)
