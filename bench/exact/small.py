"""Many small problems, where the cost of a call matters as much as the algorithm."""

import hashlib
import timeit
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.random import Generator

import pairing
from bench import peers
from bench.exact.checks import agree, prove
from bench.families import FAMILIES, Matrix
from bench.harness import Settings, at_least, at_most, medians, time_call, time_once
from pairing.bench.report import Report, Row

_FAMILIES = ("uniform", "noma")


def _stack(family: str, n: int, count: int, rng: Generator) -> Matrix:
    return np.stack([FAMILIES[family](n, rng) for _ in range(count)])


def _batch_sample(family: str, stack: Matrix) -> Row:
    milliseconds, results = time_call(lambda: pairing.solve_batch(stack, workers=1))
    singles = [time_once(partial(pairing.solve, scores)) for scores in stack]
    runs = [peers.lemon(scores) for scores in stack]
    for b, scores in enumerate(stack):
        prove(scores, singles[b][1])
        agree(results.total[b], runs[b], scores, f"{family} matrix {b} against LEMON")
    ours = 1e3 * milliseconds / len(stack)
    theirs = 1e6 * sum(run.seconds for run in runs) / len(stack)
    median, slow = 1e6 * np.percentile([seconds for seconds, _ in singles], [50, 99])
    return {
        "solve p50 us": median,
        "solve p99 us": slow,
        "solve_batch us": ours,
        "LEMON us": theirs,
        "speed-up": theirs / ours,
    }


def batch(settings: Settings) -> Report:
    """solve_batch against LEMON, and the 99th percentile of single solves"""
    rows = []
    for family in settings.among(_FAMILIES):
        for n in settings.sizes_or(32, 100):
            stacks = (_stack(family, n, settings.batch, rng) for rng in settings.rngs())
            row = {"family": family, "N": n} | medians(_batch_sample(family, s) for s in stacks)
            rows.append(
                at_least(row, "speed-up", {32: 8 if family == "noma" else 5, 100: 10}.get(n))
            )
    method = (
        f"Microseconds a matrix, over {settings.batch} different ones on one thread, against "
        "LEMON's `run()`. The totals agreed. p50 and p99 are percentiles of whole `solve` calls."
    )
    return Report("Small matrices", method, rows)


def _call_sample(stack: Matrix) -> Row:
    from scipy.optimize import linear_sum_assignment

    solve, matrices = pairing.solve, list(stack)
    costs = [peers.assignment_costs(scores) for scores in matrices]
    for scores in matrices:
        prove(scores, solve(scores))
    ours, theirs = (
        1e6 * float(np.median(timeit.repeat(loop, number=1))) / len(stack)
        for loop in (
            lambda: [solve(scores) for scores in matrices],
            lambda: [linear_sum_assignment(cost) for cost in costs],
        )
    )
    return {"solve us": ours, "scipy us": theirs, "ratio": ours / theirs}


def call(settings: Settings) -> Report:
    """one tiny solve against one linear_sum_assignment"""
    rows = []
    for n in settings.sizes_or(8):
        stacks = (_stack("uniform", n, settings.batch, rng) for rng in settings.rngs())
        rows.append(at_most({"N": n} | medians(map(_call_sample, stacks)), "ratio", {8: 10}.get(n)))
    method = f"Microseconds a call, over {settings.batch} different `uniform` matrices."
    return Report("The cost of a call", method, rows)


def _threads_sample(stack: Matrix) -> Row:
    one, serial = time_call(lambda: pairing.solve_batch(stack, workers=1))
    two, parallel = time_call(lambda: pairing.solve_batch(stack, workers=2))
    if not np.array_equal(serial.mate, parallel.mate):
        raise AssertionError("two threads gave other pairs than one")
    return {
        "1 thread ms": one,
        "2 threads ms": two,
        "speed-up": one / two,
        "control": control(one),
    }


def control(milliseconds: float) -> float:
    """What two threads gain just now on about as much hashing, which shares nothing."""
    halves = [bytes(int(2e5 * milliseconds))] * 2
    one, _ = time_call(lambda: list(map(hashlib.sha1, halves)))
    with ThreadPoolExecutor(2) as pool:
        two, _ = time_call(lambda: list(pool.map(hashlib.sha1, halves)))
    return one / two


def threads(settings: Settings) -> Report:
    """solve_batch on two threads against one"""
    rows = []
    for family in settings.among(_FAMILIES):
        for n in settings.sizes_or(32, 100):
            stacks = (_stack(family, n, settings.batch, rng) for rng in settings.rngs())
            row = {"family": family, "N": n} | medians(map(_threads_sample, stacks))
            rows.append(at_least(row, "speed-up", 1.7))
    method = (
        f"Stacks of {settings.batch}. The pairs were equal. The control is the speed-up of hashing "
        "on two threads; on a shared machine it can be far below 2."
    )
    return Report("Two threads", method, rows)
