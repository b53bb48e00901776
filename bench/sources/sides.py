"""Assignment problems against scipy and lap."""

import math

import numpy as np

from bench.families import FAMILIES, Matrix
from bench.harness import Settings, at_least, medians, time_call
from bench.sources.measuring import CHECKED, mean_speed_up, same_total, time_source
from pairing import Bipartite
from pairing.bench.report import Report, Row


def _race(name: str, square: Matrix) -> Row:
    from lap import lapjv
    from scipy.optimize import linear_sum_assignment

    n = len(square) // 2
    scores = square[:n, n:].copy()
    costs = scores.max() - scores
    ours, result = time_source(lambda: Bipartite(scores))
    scipy, (_, by_scipy) = time_call(lambda: linear_sum_assignment(costs))
    lap, (_, by_lap, _) = time_call(lambda: lapjv(costs))
    for columns in by_scipy, by_lap:
        chosen = scores[np.arange(n), columns]
        same_total(result.total, math.fsum(chosen), name, 1e-9 * np.abs(chosen).sum())
    times = {"solve ms": ours, "scipy ms": scipy, "lapjv ms": lap}
    return times | {"over scipy": scipy / ours, "over the faster": min(scipy, lap) / ours}


def assignment(settings: Settings) -> Report:
    """1000 × 1000 assignment problems against scipy and lap"""
    rows = []
    for n in settings.sizes_or(1000):
        races = [
            {"kind": name, "N": n}
            | medians(_race(name, FAMILIES[name](2 * n, rng)) for rng in settings.rngs())
            for name in settings.among(FAMILIES)
        ]
        rows += [at_least(race, "over the faster", {1000: 1}.get(n)) for race in races]
        if len(races) == len(FAMILIES):
            rows.append(mean_speed_up(races, "over scipy", {1000: 10}.get(n)))
    method = (
        "The N × N block beside the diagonal of each family at 2 N. Making `Bipartite` and "
        "`solve`, against `linear_sum_assignment` and `lapjv` on costs from 0 up. "
        f"{CHECKED} The totals agreed."
    )
    return Report("Two sides", method, rows)
