"""The speed, memory and quality of observation: ``python -m bench.observation``."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from bench import harness
from bench.families import Matrix, uniform
from bench.harness import Settings, at_least, at_most, medians, time_once
from pairing.bench.report import Report, Row
from pairing.bench.worlds import random_pairings, totals
from pairing.exact import solve
from pairing.observation import Experiment, fit, observe, share_of_gain
from pairing.observation._equivalence import unknowns

_NOISE = 3000
_MATRICES_PER_SEED = 4
_FINAL, _TRIED = "share of gain", "share while learning"
# N, design, budget in units of d, and targets
_QUALITY: list[tuple[int, str, float | None, dict[str, float]]] = [
    (100, "exchange", None, {}),
    (100, "minimal", None, {}),
    (100, "random", 2, {_FINAL: 0.96}),
    (100, "random", 1, {}),
    (100, "random", 0.5, {_FINAL: 0.73}),
    (50, "random", 1, {}),
    (50, "adaptive", 1, {_FINAL: 0.94, _TRIED: 0.45}),
]


def _noisy(scores: Matrix, noise: float, rng: Generator, pairings: Matrix) -> Any:
    return totals(scores, pairings) + rng.normal(0, noise, len(pairings))


def _random_log(n: int, rows: int, noise: float, rng: Generator) -> tuple[Matrix, Matrix]:
    pairings = random_pairings(n, rows, rng)
    return pairings, _noisy(uniform(n, rng), noise, rng, pairings)


def _speed_sample(n: int, design: str, rng: Generator) -> Row:
    gather = partial(totals, uniform(n, rng))
    measuring = []

    def measure(block: Matrix) -> Any:
        seconds, found = time_once(lambda: gather(block))
        measuring.append(seconds)
        return found

    whole, _ = time_once(lambda: observe(measure, n, design=design, batched=True))
    own = whole - sum(measuring)
    return {"library s": own, "measure s": sum(measuring), "ratio": own / sum(measuring)}


def speed(settings: Settings) -> Report:
    """the library's own time against that of a numpy measure"""
    rows = []
    for n in settings.sizes_or(1000):
        for design in settings.among(["minimal", "exchange"]):
            row = medians(_speed_sample(n, design, rng) for rng in settings.rngs())
            rows.append(at_most({"design": design, "N": n} | row, "ratio", {1000: 1}.get(n)))
    method = "`batched=True`; `measure` gathers the scores of a block and sums them."
    return Report("Time outside `measure`", method, rows)


def _peak_mb(call: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _observe_exactly(design: str, n: int) -> None:
    scores = uniform(n, np.random.default_rng(0))
    observe(partial(totals, scores), n, design=design, batched=True)


def _fit_2d(n: int) -> None:
    fit(*_random_log(n, 2 * unknowns(n), _NOISE, np.random.default_rng(0)))


def memory(settings: Settings) -> Report:
    """the peak memory of observe and fit"""
    cases: list[tuple[str, Callable[[int], None], int, int]] = [
        ("observe, minimal", partial(_observe_exactly, "minimal"), 1000, 300),
        ("observe, exchange", partial(_observe_exactly, "exchange"), 1000, 300),
        ("fit, 2d rows", _fit_2d, 200, 500),
    ]
    rows = []
    for name, call, size, target in cases:
        for n in settings.sizes_or(size):
            row = {"call": name, "N": n, "peak MB": _peak_mb(partial(call, n))}
            rows.append(at_most(row, "peak MB", {size: target}.get(n)))
    method = "One run. All that tracemalloc sees: inputs included, the interpreter not."
    return Report("Peak memory", method, rows)


def _quality_sample(n: int, design: str, budget: int | None, rng: Generator) -> Row:
    scores = uniform(n, rng)
    experiment = Experiment(n, design=design, budget=budget, rng=rng)
    estimate = experiment.run(partial(_noisy, scores, _NOISE, rng), batched=True)
    share = partial(share_of_gain, scores=scores, optimum=solve(scores).total)
    return {
        "observations": estimate.observations,
        _FINAL: share(totals(scores, solve(estimate.scores).pairs)),
        _TRIED: share(totals(scores, experiment.log()[0]).mean()),
    }


def quality(settings: Settings) -> Report:
    """the share of gain of each design under noise"""
    count = _MATRICES_PER_SEED * settings.seeds
    rows = []
    for size, design, factor, targets in _QUALITY:
        for n in settings.sizes_or(size) if settings.among([design]) else ():
            budget = None if factor is None else int(factor * unknowns(n))
            rngs = map(np.random.default_rng, range(count))
            samples = [_quality_sample(n, design, budget, rng) for rng in rngs]
            case = {"design": design, "N": n, "observations": samples[0]["observations"]}
            for figure in targets or [_FINAL]:
                values = np.array([sample[figure] for sample in samples])
                error = values.std(ddof=1) / np.sqrt(count)
                row = case | {"figure": figure, "mean": values.mean(), "standard error": error}
                rows.append(at_least(row, "mean", targets.get(figure) if n == size else None))
    method = (
        f"Means over {count} matrices, uniform on [0, 10000]. Each total has normal noise of "
        f"s.d. {_NOISE}, which the library is not told."
    )
    return Report("Share of gain under noise", method, rows)


def cost(settings: Settings) -> Report:
    """the time of fit and of the adaptive design, slow cases included"""
    rng = np.random.default_rng(0)
    rows = []
    for n in settings.sizes_or(50, 100):
        d, calls = unknowns(n), dict[str, Callable[[], object]]()
        for name, count, noise in ("2d", 2 * d, _NOISE), ("d", d, _NOISE), ("d", d, 0):
            log = _random_log(n, count, noise, rng)
            calls[f"fit, {name} rows, noise {noise}"] = partial(fit, *log)
        measure = partial(_noisy, uniform(n, rng), _NOISE, rng)
        calls["adaptive, budget d"] = partial(
            observe, measure, n, design="adaptive", batched=True, rng=rng
        )
        rows += [{"call": name, "N": n, "s": time_once(call)[0]} for name, call in calls.items()]
    return Report("The cost of learning from noisy totals", "One run each.", rows)


if __name__ == "__main__":
    harness.main(
        "observation",
        {"speed": speed, "memory": memory, "quality": quality, "cost": cost},
        ["minimal", "exchange", "random", "adaptive"],
        on_request=["cost"],
    )
