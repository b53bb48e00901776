"""How well a `Tracker` plays while the scores move: ``python -m bench.tracking --seeds 8``."""

import itertools
import pickle
from collections.abc import Iterable, Iterator
from time import perf_counter

import numpy as np
from numpy.random import Generator

from bench import harness
from bench.families import Matrix
from bench.harness import Settings, at_least, at_most
from pairing import Tracker, solve
from pairing.bench.report import Report, Row
from pairing.bench.worlds import WORLDS, drifting, noise_for, totals, with_features

_STEPS = 6000
_RECOVERED, _RUN = 0.9, 20  # the mean share of so many pairings in a row


def _shares(tracker: Tracker, world: Iterable[Matrix], steps: int, rng: Generator) -> Matrix:
    """The share of gain of each pairing played."""
    found, noise, known = [], 0.0, None
    for scores in itertools.islice(world, steps):
        noise = noise or noise_for(scores, rng)
        if scores is not known:
            known, best, mean = scores, solve(scores).total, scores.sum() / (len(scores) - 1) / 2
        trial = tracker.ask()
        total = float(totals(scores, trial.pairs))
        tracker.tell(trial, rng.normal(total, noise))
        found.append((total - mean) / (best - mean))
    return np.array(found)


def _world(name: str, n: int, memory: float, rng: Generator) -> Iterator[Matrix]:
    if memory < np.inf:
        return drifting(name, n, memory, rng)
    return itertools.repeat(next(drifting(name, n, 1, rng)))


def drift(settings: Settings) -> Report:
    """the mean share of the pairings played, by the speed of change"""
    rows = []
    for n in settings.sizes_or(40):
        for memory, target in (2000, 0.7), (10_000, 0.85), (np.inf, 0.95):
            means = {}
            for name in settings.among(WORLDS):
                runs = [
                    _shares(Tracker(n, rng=rng), _world(name, n, memory, rng), _STEPS, rng)
                    for rng in settings.rngs()
                ]
                means[name] = float(np.mean(np.array(runs)[:, _STEPS // 3 :]))
            row = {"N": n, "memory": memory} | means | {"mean": np.mean(list(means.values()))}
            rows.append(at_least(row, "mean", {40: target}.get(n)))
    method = f"Means over the seeds, and over the last two thirds of {_STEPS} steps."
    return Report("Share of gain while the scores drift", method, rows)


def _shock_sample(name: str, n: int, rng: Generator) -> tuple[float, float, float]:
    pool = next(drifting(name, n + n // 4, 1, rng))
    before, after = pool[:n, :n], pool[np.ix_(*[np.r_[n : len(pool), n // 4 : n]] * 2)]
    world = itertools.chain(itertools.repeat(before, 1000), itertools.repeat(after))
    shares = _shares(Tracker(n, rng=rng), world, 2000, rng)
    is_back = np.convolve(shares[1000:], np.ones(_RUN) / _RUN, "valid") >= _RECOVERED
    steps = float(is_back.argmax()) if is_back.any() else np.inf
    return shares[500:1000].mean(), steps, shares[1500:].mean()


def shock(settings: Settings) -> Report:
    """the recovery after a quarter of the items are replaced"""
    rows = []
    for name, n in itertools.product(settings.among(WORLDS), settings.sizes_or(40)):
        before, steps, after = np.transpose([_shock_sample(name, n, r) for r in settings.rngs()])
        row: Row = {"scores": name, "N": n, "share before": before.mean()}
        row |= {"median steps": np.median(steps), "most steps": steps.max()}
        rows.append(row | {"share 500 to 1000 steps after": after.mean()})
    method = f"Steps until {_RUN} pairings in a row average {_RECOVERED} again."
    return Report("Recovery from a sudden change", method, rows)


def features(settings: Settings) -> Report:
    """the share of the pairings played at N = 200, with features"""
    rows = []
    for name, n in itertools.product(settings.among(WORLDS), settings.sizes_or(200)):
        runs = []
        for rng in settings.rngs():
            scores, known = with_features(name, n, rng)
            tracker = Tracker(n, features=known, rng=rng)
            runs.append(_shares(tracker, itertools.repeat(scores), 600, rng)[200:])
        rows.append({"scores": name, "N": n, "share": float(np.mean(runs))})
    return Report(
        "Tracking with features", "Means over the seeds, and over steps 200 to 600.", rows
    )


def cost(settings: Settings) -> Report:
    """the time of a step and the size of the tracker, over 100,000 steps"""
    rows = []
    for n in settings.sizes_or(40):
        rng = np.random.default_rng(0)
        tracker, world = Tracker(n, rng=rng), drifting("plane", n, 10_000, rng)
        noise = noise_for(next(world), rng)
        for _ in range(5):
            seconds = 0.0
            for scores in itertools.islice(world, 20_000):
                start = perf_counter()
                trial = tracker.ask()
                tracker.tell(trial, rng.normal(totals(scores, trial.pairs), noise))
                seconds += perf_counter() - start
            row = {"N": n, "steps": tracker.observations, "ms a step": seconds / 20}
            row["pickle MB"] = len(pickle.dumps(tracker)) / 1e6
            rows.append(at_most(row, "ms a step", {40: 3}.get(n)))
    return Report("The cost of tracking", "One run on `plane` at memory 10,000.", rows)


if __name__ == "__main__":
    sections = drift, shock, features, cost
    harness.main("tracking", {f.__name__: f for f in sections}, WORLDS, on_request=["cost"])
