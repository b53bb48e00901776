"""What the rules and the threads of `solve` cost or gain, beside the plain call."""

from collections.abc import Callable
from typing import Any

import numpy as np

import pairing
from bench.exact.checks import time_solve
from bench.exact.small import control
from bench.families import FAMILIES, Matrix
from bench.harness import Settings, at_least, at_most, medians, time_call
from pairing.bench.report import Report, Row

# From the plain result: the options, and the most that they may multiply the time by.
_RULES: dict[str, tuple[Callable[[pairing.Result], dict[str, Any]], float]] = {
    "10 pairs": (lambda best: {"n_pairs": min(10, len(best.pairs))}, 4),
    "N/4 pairs": (lambda best: {"n_pairs": len(best.pairs) // 2}, 4),
    "N/2 - 5 pairs": (lambda best: {"n_pairs": max(0, len(best.pairs) - 5)}, 4),
    "solo=0": (lambda best: {"solo": 0}, 1.5),
    "solo for half": (lambda best: {"solo": np.median(best.pair_scores) / 2}, 1.5),
    "bye": (lambda best: {"bye": np.resize(best.pair_scores / 2, len(best.mate) - 1)}, 1.5),
    "10 forbidden": (lambda best: {"forbidden": best.pairs[:10]}, 1.5),
}


def _rules_sample(scores: Matrix) -> Row:
    plain, best = time_solve(scores)
    row = {}
    for name, (options, _) in _RULES.items():
        given = scores[1:, 1:] if name == "bye" else scores
        row[name] = time_solve(given, **options(best))[0] / plain
    return row


def rules(settings: Settings) -> Report:
    """n_pairs, solo, bye and forbidden against the plain solve"""
    rows = []
    for n in settings.sizes_or(4000):
        ratios = {
            name: medians(_rules_sample(FAMILIES[name](n, rng)) for rng in settings.rngs())
            for name in settings.among(FAMILIES)
        }
        for rule, (_, target) in _RULES.items():
            row: Row = {family: ratio[rule] for family, ratio in ratios.items()}
            if row:
                row = {"rule": rule, "N": n} | row | {"worst": max(row.values())}
                rows.append(at_most(row, "worst", target))
    method = "Each figure is a time over that of the plain solve. Every answer passed `verify`."
    return Report("Rules", method, rows)


def _workers_sample(scores: Matrix) -> Row:
    one, serial = time_call(lambda: pairing.solve(scores, workers=1))
    two, parallel = time_call(lambda: pairing.solve(scores, workers=2))
    if not np.array_equal(serial.mate, parallel.mate):
        raise AssertionError("two threads gave other pairs than one")
    return {"1 thread ms": one, "2 threads ms": two, "speed-up": one / two, "control": control(one)}


def workers(settings: Settings) -> Report:
    """one large solve on two threads against one"""
    rows = []
    for n in settings.sizes_or(10_000):
        for name in settings.among(FAMILIES):
            row = medians(_workers_sample(FAMILIES[name](n, rng)) for rng in settings.rngs())
            rows.append(at_least({"family": name, "N": n} | row, "speed-up", 1.5))
    method = "The pairs were equal. The control is the speed-up of hashing on two threads."
    return Report("Two threads in one solve", method, rows)
