"""What the experiments on structure and drift measure on one draw of each world."""

import itertools

import numpy as np

from pairing.bench.trials import Point, Sample, Task
from pairing.bench.worlds import (
    WORLDS,
    drifting,
    noise_for,
    random_log,
    share,
    totals,
    with_features,
)
from pairing.exact import solve
from pairing.observation import Tracker, fit

_BUDGETS = (1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4)  # in units of the number of pairs
_BINS = 20
_CROWD_BINS, _CROWDS_PER_BIN = 8, 20


def models(task: Task) -> Sample:
    hidden, rng = task.draw()
    worlds = {name: with_features(name, task.n, rng) for name in WORLDS}
    worlds["uniform"] = hidden, rng.random((task.n, 2))
    budgets = sorted({max(2, round(part * task.n * (task.n - 1) / 2)) for part in _BUDGETS})
    sample = {}
    for (name, (scores, known)), budget in itertools.product(worlds.items(), budgets):
        log = random_log(scores, budget, rng)
        estimates = {
            "independent": fit(*log, model="independent"),
            "auto": fit(*log),
            "auto, with features": fit(*log, features=known),
        }
        for curve, estimate in estimates.items():
            point = Point(curve, budget, f"{name}, N = {task.n}")
            sample[point] = share(scores, solve(estimate.scores).pairs)
    return sample


def tracking(task: Task) -> Sample:
    n, (_, rng) = task.n, task.draw()
    steps_per_bin = n * n // 8
    sample = {}
    for name in WORLDS:
        tracker, world = Tracker(n, rng=rng), drifting(name, n, 1.25 * n * n, rng)
        noise, first = noise_for(next(world), rng), None
        for end in range(steps_per_bin, (_BINS + 1) * steps_per_bin, steps_per_bin):
            played = []
            for scores in itertools.islice(world, steps_per_bin):
                trial = tracker.ask()
                tracker.tell(trial, rng.normal(totals(scores, trial.pairs), noise))
                played.append(share(scores, trial.pairs))
                if tracker.observations == 5 * n:
                    first = solve(tracker.estimate().scores).pairs
            panel = f"{name}, N = {n}"
            sample[Point("Tracker", end, panel)] = float(np.mean(played))
            if first is not None:
                sample[Point("its first fit, left alone", end, panel)] = share(scores, first)
    return sample


def crowds(task: Task) -> Sample:
    n, (_, rng) = task.n, task.draw()
    sample = {}
    for name in WORLDS:
        tracker, played = Tracker(None, rng=rng), []
        noise = noise_for(with_features(name, n, rng)[0], rng)
        for step in range(1, _CROWD_BINS * _CROWDS_PER_BIN + 1):
            scores, known = with_features(name, int(rng.integers(max(4, n // 4), n + 1)), rng)
            trial = tracker.ask(features=known)
            tracker.tell(trial, rng.normal(totals(scores, trial.pairs), noise))
            played.append(share(scores, trial.pairs))
            if step % _CROWDS_PER_BIN == 0:
                point = Point(name, step, f"up to {n} items")
                sample[point] = float(np.mean(played[-_CROWDS_PER_BIN:]))
    return sample
