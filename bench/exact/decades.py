"""Scores that span many decades, and other inputs that could be far slower than their like."""

from functools import partial

import numpy as np
from numpy.random import Generator

from bench import peers
from bench.decades import DECADES
from bench.exact.checks import agree, time_solve
from bench.families import distances
from bench.harness import Settings, at_least, at_most, medians, time_peer
from pairing.bench.report import Report, Row


def _sample(name: str, n: int, rng: Generator) -> Row:
    scores, underlying = DECADES[name](n, rng)
    ours, result = time_solve(scores)
    plain, _ = time_solve(underlying)
    theirs, run = time_peer(partial(peers.lemon, scores))
    agree(result.total, run, scores, f"{name} against LEMON")
    return {
        "solve ms": ours,
        "underlying ms": plain,
        "LEMON ms": theirs,
        "times underlying": ours / plain,
        "speed-up": theirs / ours,
    }


def decades(settings: Settings) -> Report:
    """kernels, powers, p-values and penalties against LEMON (minutes for each seed)"""
    rows = []
    for n in settings.sizes_or(500, 1000, 2000):
        for name in settings.among(DECADES):
            row = {"kind": name, "N": n} | medians(_sample(name, n, rng) for rng in settings.rngs())
            judged = at_most(row, "times underlying", 30)
            rows.append(judged if judged["met"] == "NO" else at_least(row, "speed-up", 10))
    method = (
        "The targets are 10 times LEMON's speed, and at most 30 times our own time on the scores "
        "that these are made from. Every answer passed `verify`, and the totals agreed."
    )
    return Report("Scores over many decades", method, rows)


def _line_sample(n: int, rng: Generator) -> Row:
    near = distances(np.sort(rng.random((n, 1)), axis=0), -1)
    plain, squared = time_solve(near)[0], time_solve(-(near**2))[0]
    return {"distances ms": plain, "squares ms": squared, "ratio": squared / plain}


def line(settings: Settings) -> Report:
    """squared against plain distances of sorted points on a line"""
    rows = [
        at_most({"N": n} | medians(_line_sample(n, rng) for rng in settings.rngs()), "ratio", 3)
        for n in settings.sizes_or(4000)
    ]
    return Report("Points on a line", "Near points are paired.", rows)
