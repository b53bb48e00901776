"""`solve` and `verify` beside those of another version of the package."""

import multiprocessing
import statistics
import sys
import tempfile
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from bench.families import FAMILIES, Matrix
from bench.harness import Settings, at_least, medians
from pairing.bench.report import Report, Row

_ROOT = Path(__file__).resolve().parents[2]
_TURNS = 3

# Run by each process. It cannot be a function of this module, which imports this version.
_SET_UP = """
import sys, timeit
sys.path.insert(0, {folder!r})
import builtins, numpy, pairing
assert pairing.__file__.startswith({folder!r}), pairing.__file__

def load(path):
    global scores, result
    scores = numpy.load(path)
    result = pairing.solve(scores)
    return result.total

def milliseconds(name):
    call = lambda: pairing.verify(scores, result) if name == "verify" else pairing.solve(scores)
    return 1e3 * numpy.median(timeit.repeat(call, number=1, repeat=1 + 6 * (len(scores) < 3000)))

builtins.load, builtins.milliseconds = load, milliseconds
"""


def _process_in(folder: Path) -> Executor:
    set_up = partial(exec, _SET_UP.format(folder=str(folder.resolve())), {})
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), set_up)


def _sample(scores: Matrix, then: Executor, now: Executor) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := str(Path(folder, "scores.npy")), scores)
        totals = [side.submit(eval, f"load({path!r})").result() for side in (then, now)]
    if not np.isclose(totals[0], totals[1], rtol=1e-10):
        raise AssertionError(f"the totals differ: {totals}")
    row: Row = {}
    for name, turns in ("solve", _TURNS), ("verify", 1):
        times = [
            [side.submit(eval, f"milliseconds({name!r})").result() for side in (then, now)]
            for _ in range(turns)
        ]
        before, after = np.median(times, axis=0)
        row |= {f"{name} ms then": before, f"{name} ms": after, f"{name} gain": before / after}
    return row


def earlier(settings: Settings) -> Report:
    """the nine families against the version that is built in the folder --earlier"""
    if settings.earlier is None:
        sys.exit(
            "This section needs --earlier FOLDER: a checkout with its extensions built in place."
        )
    rows = []
    with _process_in(settings.earlier) as then, _process_in(_ROOT) as now:
        for n in settings.sizes_or(1000, 10_000):
            races: list[Row] = [
                {"family": name, "N": n}
                | medians(_sample(FAMILIES[name](n, rng), then, now) for rng in settings.rngs())
                for name in settings.among(FAMILIES)
            ]
            means = {
                gain: statistics.geometric_mean(race[gain] for race in races)
                for gain in ("solve gain", "verify gain")
            }
            rows += [at_least(race, "solve gain", 1) for race in races]
            rows.append(at_least({"family": "geometric mean", "N": n} | means, "solve gain", 1.5))
    method = "Each version has a process of its own, and they take turns. The totals agreed."
    return Report("Against an earlier version", method, rows)
