"""How well a `Tracker` plays while the scores move: ``python -m bench.tracking --seeds 8``."""

import itertools
import pickle
from collections.abc import Iterable, Iterator
from time import perf_counter
from typing import Any

import numpy as np
from numpy.random import Generator

from bench import harness
from bench.families import Matrix
from bench.harness import Settings, at_least, at_most, between, means
from bench.real_logs import covers
from pairing import Tracker, solve
from pairing.bench.report import Report, Row
from pairing.bench.worlds import WORLDS, drifting, noise_for, random_pairings, totals, with_features

_STEPS = 6000
_RECOVERED, _RUN = 0.9, 20  # the mean share of so many pairings in a row


def _shares(
    tracker: Tracker,
    world: Iterable[Matrix],
    steps: int,
    rng: Generator,
    *,
    outages: float = 0,
    absent: int = 0,
) -> Matrix:
    """The share of gain of each pairing played. An outage is logged as 0."""
    found, noise, known = [], 0.0, None
    for scores in itertools.islice(world, steps):
        noise = noise or noise_for(scores, rng)
        away = rng.choice(len(scores), absent, replace=False)
        if scores is not known or absent:
            known, present = scores, np.delete(np.delete(scores, away, 0), away, 1)
            best, mean = solve(present).total, present.sum() / (len(present) - 1) / 2
        trial = tracker.ask(away)
        total = float(totals(scores, trial.pairs))
        tracker.tell(trial, 0 if outages and rng.random() < outages else rng.normal(total, noise))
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
            found = {}
            for name in settings.among(WORLDS):
                runs = [
                    _shares(Tracker(n, rng=rng), _world(name, n, memory, rng), _STEPS, rng)
                    for rng in settings.rngs()
                ]
                found[name] = float(np.mean(np.array(runs)[:, _STEPS // 3 :]))
            row = {"N": n, "memory": memory} | found | {"mean": np.mean(list(found.values()))}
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


def _upset_sample(name: str, n: int, rng: Generator) -> dict[str, float]:
    scores, known = with_features(name, n, rng)

    def played(features: Matrix | None, **upset: Any) -> float:
        tracker = Tracker(n, features=features, rng=rng)
        return float(_shares(tracker, itertools.repeat(scores), 400, rng, **upset)[200:].mean())

    return {
        "clean": played(None),
        "2 % outages": played(None, outages=0.02),
        "features": played(known),
        "features, a quarter absent": played(known, absent=n // 8 * 2),
    }


def upsets(settings: Settings) -> Report:
    """what outages and absent items cost"""
    rows = [
        {"scores": name, "N": n} | means(_upset_sample(name, n, rng) for rng in settings.rngs())
        for name, n in itertools.product(settings.among(WORLDS), settings.sizes_or(40))
    ]
    return Report("Tracking through upsets", "Means over the seeds and steps 200 to 400.", rows)


def coverage(settings: Settings) -> Report:
    """how often a tracker's 90 % interval holds a true total"""
    rows = []
    for n, memory in itertools.product(settings.sizes_or(40), (2000, 10_000, np.inf)):
        found = []
        for name, rng in (
            (name, rng) for name in settings.among(WORLDS) for rng in settings.rngs()
        ):
            tracker, world = Tracker(n, rng=rng), _world(name, n, memory, rng)
            for steps in 300, *[100] * 7:
                _shares(tracker, world, steps, rng)
                estimate, scores = tracker.estimate(), next(world)
                other = covers(estimate, scores, random_pairings(n, 1, rng)[0])
                best = covers(estimate, scores, solve(estimate).pairs)
                found.append({"random pairings": other, "recommended": best})
        rows.append(between({"N": n, "memory": memory} | means(found), "recommended", 0.85, 0.95))
    return Report("Coverage of a tracker's interval", "At steps 300, 400, ... 1000.", rows)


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
    sections = drift, shock, features, upsets, coverage, cost
    harness.main("tracking", {f.__name__: f for f in sections}, WORLDS, on_request=["cost"])
