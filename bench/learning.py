"""How much the models learn from few totals: ``python -m bench.learning --seeds 8``."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.random import Generator

from bench import harness
from bench.families import FAMILIES, Matrix, distances, drawn, mirror
from bench.harness import Settings, at_least, at_most, between, means, seconds_and_peak, time_call
from bench.real_logs import INTERVAL, faults, intervals, real
from pairing import Estimate, Experiment, fit, solve
from pairing.bench.report import Report, Row
from pairing.bench.worlds import WORLDS, noise_for, random_log, share, totals, with_features
from pairing.observation._equivalence import unknowns

_THE_FIVE = ("noma", "plane", "clusters", "far", "product")
_RUNS_PER_SEED = 3  # of coverage, which needs many


def _blocks(n: int, rng: Generator) -> Matrix:
    """Each item is of one of five types, and each two types have a score."""
    kind, table = rng.integers(5, size=n), rng.normal(size=(5, 5))
    return mirror((table + table.T)[kind[:, None], kind])


def _weaker(n: int, rng: Generator) -> Matrix:
    """A pair is as good as its weaker member."""
    skill = rng.normal(size=n)
    return mirror(np.minimum.outer(skill, skill))


def _friends(n: int, rng: Generator) -> Matrix:
    """Only close neighbours score: structure, but not of low rank."""
    return mirror((distances(rng.random((n, 2))) < 0.15).astype(float))


def _half_chance(n: int, rng: Generator) -> Matrix:
    """Distances, and an independent part of about the same size."""
    return FAMILIES["plane"](n, rng) + drawn(n, lambda shape: rng.normal(0, 0.2, shape))


def _skewed(n: int, rng: Generator) -> Matrix:
    """No structure, and a few scores far above the rest."""
    return drawn(n, lambda shape: rng.exponential(size=shape))


_OTHERS = {f.__name__[1:]: f for f in (_blocks, _weaker, _friends, _half_chance, _skewed)}
_KINDS: dict[str, Callable[[int, Generator], Matrix]] = FAMILIES | _OTHERS


def _share_of(estimate: Estimate, scores: Matrix) -> float:
    return share(scores, solve(estimate.scores).pairs)


def _by_model(kind: str, n: int, rows: int, rng: Generator) -> dict[str, float]:
    scores = _KINDS[kind](n, rng)
    log = random_log(scores, rows, rng)
    return {m: _share_of(fit(*log, n=n, model=m), scores) for m in ("independent", "auto")}


def _shares(settings: Settings, cases: Iterable[tuple[str, int, int, float | None]]) -> list[Row]:
    rows = []
    for kind, size, count, target in cases:
        for n in settings.sizes_or(size) if settings.among([kind]) else ():
            scaled = count * n // size
            found = means(_by_model(kind, n, scaled, rng) for rng in settings.rngs())
            row = {"scores": kind, "N": n, "totals": scaled} | found
            rows.append(at_least(row, "auto", target if n == size else None))
    return rows


_METHOD = "Means over the seeds. Random pairings; the noise is 15 % of the s.d. of their totals."


def structure(settings: Settings) -> Report:
    """the share of gain at N = 100, with structure and without"""
    cases: list[tuple[str, int, int, float | None]]
    cases = [(k, 100, m, target) for m, target in ((500, 0.85), (1000, 0.94)) for k in _THE_FIVE]
    cases += [("embeddings", 100, unknowns(100) // 2, 0.95)]
    cases += [(kind, 100, m, None) for kind in (*_OTHERS, "uniform", "ties") for m in (500, 1000)]
    return Report("Share of gain from few totals", _METHOD, _shares(settings, cases))


def large(settings: Settings) -> Report:
    """the share of gain at N = 1000 from 10,000 totals"""
    rows = []
    for kind in settings.among(_THE_FIVE):
        for n in settings.sizes_or(1000):
            found = []
            for rng in settings.rngs():
                scores = FAMILIES[kind](n, rng)
                found.append({"auto": _share_of(fit(*random_log(scores, 10 * n, rng)), scores)})
            row = {"scores": kind, "N": n, "totals": 10 * n} | means(found)
            rows.append(at_least(row, "auto", {1000: 0.9}.get(n)))
    return Report("Share of gain for many items", _METHOD, rows)


def _with_useless(known: Matrix, count: int, rng: Generator) -> Matrix:
    return np.column_stack([known, rng.normal(size=(len(known), count))])


def _feature_sample(world: str, n: int, rng: Generator) -> dict[str, float]:
    scores, known = with_features(world, n, rng)
    few = fit(*random_log(scores, 100, rng), features=known)
    more = fit(*random_log(scores, 150, rng), features=_with_useless(known, 2, rng))
    return {"0": _share_of(few, scores), "2": _share_of(more, scores)}


def features(settings: Settings) -> Report:
    """the share of gain at N = 1000 with features"""
    rows = []
    for world in settings.among(WORLDS):
        for n in settings.sizes_or(1000):
            found = means(_feature_sample(world, n, rng) for rng in settings.rngs())
            for useless, count, target in ("0", 100, 0.96), ("2", 150, 0.92):
                row = {"scores": world, "N": n, "totals": count, "useless columns": useless}
                rows.append(at_least(row | {"auto": found[useless]}, "auto", {1000: target}.get(n)))
    return Report("Share of gain with features", _METHOD, rows)


def _useless_sample(kind: str, n: int, rng: Generator) -> dict[str, float]:
    scores = FAMILIES[kind](n, rng)
    log = random_log(scores, 5 * n, rng)
    none, given = (_share_of(fit(*log, features=f), scores) for f in (None, rng.random((n, 3))))
    return {"no features": none, "three useless": given, "loss": none - given}


def useless(settings: Settings) -> Report:
    """what features cost that are all useless"""
    rows = []
    for kind in settings.among([*_THE_FIVE, "uniform"]):
        for n in settings.sizes_or(100):
            found = means(_useless_sample(kind, n, rng) for rng in settings.rngs())
            rows.append(at_most({"scores": kind, "N": n, "totals": 5 * n} | found, "loss", 0.03))
    return Report("Share of gain with useless features", _METHOD, rows)


def _run(scores: Matrix, design: str, budget: int, rng: Generator) -> tuple[Estimate, Matrix]:
    noise = noise_for(scores, rng)
    experiment = Experiment(len(scores), design=design, budget=budget, rng=rng)
    estimate = experiment.run(lambda block: rng.normal(totals(scores, block), noise), batched=True)
    return estimate, experiment.log()[0]


def _adaptive_sample(kind: str, n: int, rng: Generator) -> dict[str, float]:
    scores = FAMILIES[kind](n, rng)
    (plain, _), (keen, tried) = (_run(scores, d, 10 * n, rng) for d in ("random", "adaptive"))
    return {
        "random": _share_of(plain, scores),
        "adaptive": _share_of(keen, scores),
        "tried": share(scores, tried),
    }


def adaptive(settings: Settings) -> Report:
    """the adaptive design against the random one"""
    rows = []
    for kind in settings.among(_THE_FIVE):
        for n in settings.sizes_or(100):
            row = {"scores": kind, "N": n, "totals": 10 * n}
            row |= means(_adaptive_sample(kind, n, rng) for rng in settings.rngs())
            rows.append(at_least(row, "tried", {100: 0.4}.get(n)))
    method = 'Means over the seeds. "tried" is the mean share of the pairings that it measured.'
    return Report("Share of gain of the adaptive design", method, rows)


def _coverage_sample(kind: str, n: int, rows: int, rng: Generator) -> dict[str, float]:
    world, _, is_known = kind.partition(" ")
    scores, known = with_features(world, n, rng) if is_known else (_KINDS[kind](n, rng), None)
    estimate = fit(*random_log(scores, rows, rng), n=n, features=known)
    best = solve(estimate.scores).pairs
    mean, sd = estimate.predict(best)
    error = float(mean - totals(scores, best)) / sd
    return {"mean error in s.d.": error, "covered": abs(error) <= INTERVAL}


def coverage(settings: Settings) -> Report:
    """how often the 90 % interval holds the true total of the recommended pairing"""
    runs = _RUNS_PER_SEED * settings.seeds
    cases = [(kind, 60, 400) for kind in (*_THE_FIVE, *_OTHERS, "uniform", "ties")]
    cases += [(f"{world} with features", 200, 100) for world in WORLDS]
    rows = []
    for kind, size, count in cases:
        for n in settings.sizes_or(size) if settings.among([kind.split()[0]]) else ():
            rngs = map(np.random.default_rng, range(runs))
            row = {"scores": kind, "N": n, "totals": count}
            row |= means(_coverage_sample(kind, n, count, rng) for rng in rngs)
            rows.append(between(row, "covered", 0.8, 0.97))
    return Report("Coverage of the 90 % interval", f"{runs} runs each.", rows)


def overhead(settings: Settings) -> Report:
    """the time and the share that "auto" loses where there is no structure"""
    rows = []
    for kind in settings.among(["uniform", "ties"]):
        for n in settings.sizes_or(100):
            for count in n, 5 * n, 20 * n, 2 * unknowns(n):
                found = []
                for rng in settings.rngs():
                    scores = FAMILIES[kind](n, rng)
                    log = random_log(scores, count, rng)
                    (plain_ms, plain), (auto_ms, auto) = (
                        time_call(partial(fit, *log, model=m)) for m in ("independent", "auto")
                    )
                    loss = _share_of(plain, scores) - _share_of(auto, scores)
                    found.append({"loss": loss, "time ratio": auto_ms / plain_ms})
                row = {"scores": kind, "N": n, "totals": count} | means(found)
                rows.append(at_most(row, "time ratio", 5))
    return Report('"auto" against "independent"', _METHOD, rows)


def cost(settings: Settings) -> Report:
    """the time and memory of one fit"""
    rows = []
    for n in settings.sizes_or(100, 1000):
        rng = np.random.default_rng(0)
        calls = {
            f"{kind}, {10 * n} totals": partial(
                fit, *random_log(FAMILIES[kind](n, rng), 10 * n, rng)
            )
            for kind in settings.among(_THE_FIVE)
        }
        scores, known = with_features("plane", n, rng)
        calls["plane, 4 features, 150 totals"] = partial(
            fit, *random_log(scores, 150, rng), features=_with_useless(known, 2, rng)
        )
        rows += [
            at_most({"fit": name, "N": n} | seconds_and_peak(call), "s", 120)
            for name, call in calls.items()
        ]
    return Report("The cost of a fit", "One run each. Memory is what tracemalloc sees.", rows)


if __name__ == "__main__":
    sections = structure, features, useless, adaptive, faults, real, coverage, intervals
    extras = large, overhead, cost
    harness.main(
        "learning",
        {section.__name__: section for section in (*sections, *extras)},
        list(_KINDS),
        on_request=[section.__name__ for section in extras],
    )
