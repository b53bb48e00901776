"""How well a rule for items never seen is learnt: ``python -m bench.cohorts --seeds 8``."""

from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
from numpy.random import Generator

from bench import harness
from bench.families import Matrix
from bench.harness import Settings, at_least, at_most, means, seconds_and_peak
from bench.real_logs import read_table
from pairing import Tracker, fit_cohorts, solve
from pairing.bench.report import Report, Row
from pairing.bench.worlds import WORLDS, Crowd, cohorts, noise_for, share, totals, with_features

_NEW_CROWDS, _STEPS = 20, 600


def _crowds_of(path: Path) -> Crowd:
    """Each newcomer is like a random item of the table."""
    scores, features = read_table(path)

    def crowd(n: int, rng: Generator) -> tuple[Matrix, dict[str, Matrix]]:
        kinds = rng.integers(len(scores), size=n)
        upper = np.triu(scores[np.ix_(kinds, kinds)], 1)
        return upper + upper.T, {name: column[kinds] for name, column in features.items()}

    return crowd


def _rule_sample(crowd: Crowd, count: int, rng: Generator) -> dict[str, float]:
    scorer = fit_cohorts(cohorts(crowd, count, rng))
    new = (crowd(30, rng) for _ in range(_NEW_CROWDS))
    return {"share": float(np.mean([share(s, solve(scorer(known)).pairs) for s, known in new]))}


def rule(settings: Settings) -> Report:
    """the share of gain on new crowds of 30"""
    cases: list[tuple[str, Crowd, int, float]]
    cases = [(name, partial(with_features, name), 50, 0.97) for name in settings.among(WORLDS)]
    cases += [(path.stem, _crowds_of(path), 300, 0.75) for path in settings.tables]
    rows = []
    for name, crowd, count, target in cases:
        row: Row = {"scores": name, "cohorts": count}
        given = list(cohorts(crowd, count, next(settings.rngs())))
        row |= seconds_and_peak(partial(fit_cohorts, given))
        row |= means(_rule_sample(crowd, count, rng) for rng in settings.rngs())
        rows.append(at_least(row, "share", target))
    method = "Cohorts have 10 to 40 items. Shares are means over the seeds; the cost is of one fit."
    return Report("Share of gain on items never seen", method, rows)


def growth(settings: Settings) -> Report:
    """the time and memory for ten times the cohorts"""
    rows: list[Row] = []
    for count in settings.batch, 10 * settings.batch:
        given = list(cohorts("noma", count, next(settings.rngs())))
        row = {"cohorts": count} | seconds_and_peak(partial(fit_cohorts, given))
        row["growth"] = max(row[k] / (rows or [row])[0][k] for k in ("s", "peak MB"))
        rows.append(at_most(row, "growth", 12))
    return Report("The cost of many cohorts", "One run each, on `noma`.", rows)


def _tracker_sample(name: str, rng: Generator) -> dict[str, float]:
    """Beside it runs a tracker of one roster, so that both meet the same machine."""
    noise = np.median([noise_for(with_features(name, 24, rng)[0], rng) for _ in range(9)])
    roster = with_features(name, 40, rng)[0]
    trackers, seconds, shares = (Tracker(None, rng=rng), Tracker(40, rng=rng)), np.zeros(2), []
    for step in range(_STEPS):
        scores, known = with_features(name, int(rng.integers(10, 41)), rng)
        for k, (hidden, features) in enumerate([(scores, known), (roster, None)]):
            start = perf_counter()
            trial = trackers[k].ask(features=features)
            trackers[k].tell(trial, rng.normal(totals(hidden, trial.pairs), noise))
            seconds[k] += (perf_counter() - start) * (step >= _STEPS // 2)
            shares += [share(scores, trial.pairs)] if k == 0 else []
    own, usual = (2000 * seconds / _STEPS).tolist()
    return {
        "ms a step": own,
        "ms with 40 fixed items": usual,
        "share": float(np.mean(shares[150:])),
    }


def tracker(settings: Settings) -> Report:
    """a Tracker(None) that meets a new crowd of 10 to 40 at each step"""
    rows = []
    for name in settings.among(WORLDS):
        row = {"scores": name} | means(_tracker_sample(name, rng) for rng in settings.rngs())
        rows.append(at_least(row, "share", 0.95))
    return Report("Tracking without a roster", "Means over the seeds and steps 150 to 600.", rows)


if __name__ == "__main__":
    harness.main("cohorts", {f.__name__: f for f in (rule, growth, tracker)}, WORLDS)
