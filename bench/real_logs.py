"""The sections of ``python -m bench.learning`` on logs with faults, and on measured scores.

Measured scores come from ``--tables FILE...``. Each is a CSV with a heading and a row for each of
its N items. The last N columns are the scores, and any before them are names or features.
"""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bench.families import Matrix
from bench.harness import Settings, at_least, at_most, between, means
from pairing import Estimate, fit, observe, solve
from pairing.bench.report import Report, Row
from pairing.bench.worlds import (
    noise_for,
    random_log,
    random_pairings,
    share,
    totals,
    with_features,
)

INTERVAL = 1.645  # standard deviations that hold 90 %
_TOTALS_A_DAY = 20
_FAULTS = ("clean", "typo", "outages", "bumps", "trend", "days, given", "days")


def read_table(path: Path) -> tuple[Matrix, dict[str, Matrix]]:
    """The scores, whose diagonal is kept, and the features."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        headings, *rows = csv.reader(file)
    cells, known = np.array(rows), len(headings) - len(rows)
    return cells[:, known:].astype(float), {headings[k]: cells[:, k] for k in range(known)}


def measured(path: Path) -> tuple[Matrix, Any]:
    scores, features = read_table(path)
    upper = np.triu(scores, 1)
    return upper + upper.T, features or None


class _World(NamedTuple):
    make: Callable[[Generator], tuple[Matrix, Any]]
    totals_per_item: float
    gives_features: bool


def _worlds(settings: Settings) -> Iterator[_World]:
    for path in settings.tables:
        yield _World(lambda _, path=path: measured(path), 10, False)  # type: ignore[misc]
    for name in settings.among(["noma", "plane"]):
        for n in settings.sizes_or(40):
            yield _World(partial(with_features, name, n), 10, False)
            yield _World(partial(with_features, name, n), 2.5, True)


def spoilt(fault: str, true: Matrix, rng: Generator) -> tuple[Matrix, Matrix]:
    """The totals as they reach a log, and the rows that are wrong."""
    count, sd = len(true), true.std()
    logged, wrong = rng.normal(true, 0.15 * sd), np.empty(0, int)
    if fault in ("typo", "outages", "bumps"):
        wrong = rng.choice(count, 1 if fault == "typo" else count // 20, replace=False)
        factor, shift = {"typo": (10, 0), "outages": (0, 0), "bumps": (1, 2 * sd)}[fault]
        logged[wrong] = factor * logged[wrong] + shift
    elif fault == "trend":
        logged += 3 * sd * np.sin(np.linspace(0, 5, count))
    elif fault.startswith("days"):
        logged += 2 * sd * rng.normal(size=count)[np.arange(count) // _TOTALS_A_DAY]
    return logged, wrong


def _fit_spoilt(world: _World, fault: str, rng: Generator) -> tuple[Matrix, Estimate, Matrix]:
    scores, features = world.make(rng)
    n = len(scores)
    pairings = random_pairings(n, int(world.totals_per_item * n), rng)
    logged, wrong = spoilt(fault, totals(scores, pairings), rng)
    days = np.arange(len(logged)) // _TOTALS_A_DAY if fault == "days, given" else None
    known = features if world.gives_features else None
    return scores, fit(pairings, logged, n=n, features=known, conditions=days), wrong


def covers(estimate: Estimate, scores: Matrix, pairs: Matrix) -> bool:
    mean, sd = estimate.predict(pairs)
    return bool(abs(mean - totals(scores, pairs)) <= INTERVAL * sd)


def faults(settings: Settings) -> Report:
    """the share of gain from logs with one fault each"""
    rows: list[Row] = []
    for fault in _FAULTS:
        found = []
        for world in _worlds(settings):
            for rng in settings.rngs():
                scores, estimate, wrong = _fit_spoilt(world, fault, rng)
                blamed = len(np.setdiff1d(estimate.suspects, wrong)) / estimate.observations
                gain = share(scores, solve(estimate).pairs)
                found.append({"share": gain, "clean rows named, %": 100 * blamed})
        if found:
            row = {"fault": fault} | means(found)
            row["loss"] = round((rows or [row])[0]["share"] - row["share"], 3)
            rows.append(at_most(row, "loss", 0.1 if fault == "days" else 0.03))
    method = (
        "Means over the seeds, over the tables with 10 N totals, and over `noma` and `plane` with "
        "10 N totals, and with 2.5 N and their features."
    )
    return Report("Share of gain from logs with faults", method, rows)


def _real_sample(path: Path, budget: int, rng: Generator) -> dict[str, float]:
    scores, features = measured(path)
    n = len(scores)
    log, noise = random_log(scores, budget * n, rng), noise_for(scores, rng)
    estimates = {"no features": fit(*log, n=n), "features": fit(*log, n=n, features=features)}
    if budget in (2, 5):
        estimates["features, adaptive"] = observe(
            lambda block: rng.normal(totals(scores, block), noise),
            n,
            design="adaptive",
            budget=budget * n,
            features=features,
            batched=True,
            rng=rng,
        )
    return {name: share(scores, solve(estimate).pairs) for name, estimate in estimates.items()}


def real(settings: Settings) -> Report:
    """the share of gain on the measured scores of --tables"""
    rows = []
    for budget in (1, 2, 5, 10) if settings.tables else ():
        found = (_real_sample(p, budget, rng) for p in settings.tables for rng in settings.rngs())
        row = {"totals per item": budget} | means(found)
        row["gain by features"] = round(row["features"] - row["no features"], 3)
        rows.append(at_least(row, "gain by features", -0.01))
    return Report("Share of gain on measured scores", "Means over the seeds and tables.", rows)


def intervals(settings: Settings) -> Report:
    """how often the 90 % interval holds, on measured scores and on logs with faults"""
    cases: dict[str, list[tuple[_World, str]]] = {"measured": [], "with faults": []}
    for number, world in enumerate(_worlds(settings)):
        if number < len(settings.tables):
            sizes = [(2, True), (5, True), (5, False), (10, True)]
            cases["measured"] += [(_World(world.make, *size), "clean") for size in sizes]
        # Two faults for each world, in turn.
        cases["with faults"] += [(world, _FAULTS[1 + (2 * number + k) % 6]) for k in (0, 1)]
    rows = []
    for name, runs in cases.items():
        found = []
        for world, fault in runs:
            for rng in settings.rngs():
                scores, estimate, _ = _fit_spoilt(world, fault, rng)
                others = [covers(estimate, scores, p) for p in random_pairings(len(scores), 5, rng)]
                best = covers(estimate, scores, solve(estimate).pairs)
                found.append({"random pairings": float(np.mean(others)), "recommended": best})
        if found:
            row = {"logs": name, "runs": len(found)} | means(found)
            rows.append(between(row, "recommended", 0.85, 0.95))
    return Report("Coverage of the 90 % interval on real logs", "Of true totals.", rows)
