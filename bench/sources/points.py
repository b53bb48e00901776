"""Points, with the optimum proven over all their pairs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from bench.families import Matrix
from bench.graphs import nearest_ten
from bench.harness import Settings, at_least, at_most, medians, time_call, time_once, time_peer
from bench.peers.sparse import lemon_on_edges
from bench.sources.measuring import CHECKED, MEMORY, footprint, time_source
from pairing import Points, solve, verify
from pairing.bench.report import Report, Row

_N = 100_000


def uniform(n: int, rng: Generator) -> Matrix:
    return rng.random((n, 2))


def clusters(n: int, rng: Generator) -> Matrix:
    """25 tight clusters, about half of odd size: nearest neighbours hold no full pairing."""
    return rng.random((25, 2))[rng.integers(25, size=n)] + 0.01 * rng.normal(size=(n, 2))


def even_clusters(n: int, rng: Generator) -> Matrix:
    """The same, but each of even size."""
    cluster = rng.permutation(np.repeat(rng.integers(25, size=n // 2), 2))
    points: Matrix = rng.random((25, 2))[cluster] + 0.01 * rng.normal(size=(n, 2))
    return points


LAYOUTS: dict[str, Callable[[int, Generator], Matrix]] = {
    f.__name__: f for f in (uniform, clusters, even_clusters)
}


def _normal(n: int, rng: Generator) -> Matrix:
    return rng.normal(size=(n, 16))


def _drawn(layout: Callable[[int, Generator], Matrix], n: int, seed: int) -> tuple[Matrix]:
    return (layout(n, np.random.default_rng(seed)),)


def _race(points: Matrix) -> Row:
    ours, result = time_source(lambda: Points(points), maximize=False)
    pairs, lengths = nearest_ten(points)
    theirs, run = time_peer(lambda: lemon_on_edges(pairs, lengths))
    found = np.linalg.norm(points[run.pairs[:, 0]] - points[run.pairs[:, 1]], axis=1).sum()
    if len(run.pairs) and result.total > found * (1 + 1e-9):
        raise AssertionError(f"our total is {result.total!r}, but the peer's is {found!r}")
    return {"solve ms": ours, "LEMON ms": theirs if len(run.pairs) else np.nan}


def plane(settings: Settings) -> Report:
    """100,000 points in the plane against LEMON on their ten nearest neighbours"""
    rows = []
    for n in settings.sizes_or(_N):
        for name in settings.among(LAYOUTS):
            races = [_race(LAYOUTS[name](n, rng)) for rng in settings.rngs()]
            row: Row = {"kind": name, "N": n}
            if both := [race for race in races if not np.isnan(race["LEMON ms"])]:
                row |= medians(r | {"speed-up": r["LEMON ms"] / r["solve ms"]} for r in both)
                rows.append(at_least(row, "speed-up", {_N: 3}.get(n)))
            else:
                rows.append(row | medians({"solve ms": race["solve ms"]} for race in races))
    method = (
        "`solve` proves the optimum over all pairs. LEMON gets each point's ten nearest, and only "
        f"its `run()` is timed. Seeds on which those hold no full pairing have no ratio. {CHECKED}"
    )
    return Report("Points in the plane", method, rows)


def _figures(head: Row, figures: Row, targets: dict[str, float]) -> list[Row]:
    return [
        at_most(head | {"figure": name, "value": value}, "value", targets.get(name))
        for name, value in figures.items()
    ]


def _growth(name: str, n: int, seed: int) -> Row:
    small = _drawn(LAYOUTS[name], max(n // 20 * 2, 4), seed)
    tenth, _ = time_source(lambda: Points(*small), maximize=False)
    row = footprint(partial(_drawn, LAYOUTS[name], n, seed), Points, maximize=False)
    return row | {"N / 10 ms": tenth, "growth": row["solve ms"] / tenth}


def huge_plane(settings: Settings) -> Report:
    """time and memory of 1,000,000 points in the plane (only on request)"""
    rows = []
    for n in settings.sizes_or(10 * _N):
        for name in settings.among(LAYOUTS):
            figures = medians(_growth(name, n, seed) for seed in range(settings.seeds))
            targets: dict[str, float] = {"growth": 18, "peak MB": 1500} if n == 10 * _N else {}
            rows += _figures({"kind": name, "N": n}, figures, targets)
    return Report(
        "A million points", f"Growth is the time over that at N / 10. {MEMORY} {CHECKED}", rows
    )


def _all_distances(points: Matrix) -> None:
    """Each pair once, in blocks that stay in the cache, with one matrix product for each."""
    squares, ones = np.einsum("ij,ij->i", points, points), np.ones(len(points))
    left, right = (
        np.column_stack([-2 * points, squares, ones]),
        np.vstack([points.T, ones, squares]),
    )
    for top in range(0, len(points), 256):
        for first in range(top, len(points), 512):
            block = left[top : top + 256] @ right[:, first : first + 512]
            np.sqrt(np.abs(block, out=block), out=block)


def _against_numpy(n: int, seed: int) -> Row:
    row, (points,) = (
        footprint(partial(_drawn, _normal, n, seed), Points, maximize=False),
        _drawn(_normal, n, seed),
    )
    seconds, _ = time_once(lambda: _all_distances(points))
    return row | {"numpy ms": 1e3 * seconds, "solve / numpy": row["solve ms"] / (1e3 * seconds)}


def dimensions(settings: Settings) -> Report:
    """50,000 points in 16 dimensions against computing their distances with numpy"""
    rows = []
    for n in settings.sizes_or(50_000):
        figures = medians(_against_numpy(n, seed) for seed in range(settings.seeds))
        targets: dict[str, float] = {"solve / numpy": 3, "peak MB": 300} if n == 50_000 else {}
        rows += _figures({"N": n}, figures, targets)
    method = (
        "Normal coordinates. numpy computes each of the N (N − 1) / 2 distances once, by matrix "
        f"products in float64; set OPENBLAS_NUM_THREADS=1 for one thread. {MEMORY} {CHECKED}"
    )
    return Report("Points in 16 dimensions", method, rows)


def _against_near(kind: str, n: int, rng: Generator) -> Row:
    points, teams = rng.normal(size=(n, 2)), np.arange(n) % 2
    near, _ = time_source(lambda: Points(points), maximize=False)
    options: dict[str, Any] = {"maximize": True}
    if kind == "two clouds":
        points[:, 0] += teams / 2
        options = {"apart": teams}
    ours, result = time_call(lambda: solve(Points(points), **options))
    proving, _ = time_call(lambda: verify(Points(points), result))
    return {"near ms": near, "solve ms": ours, "verify ms": proving, "solve / near": ours / near}


def slopes(settings: Settings) -> Report:
    """distant points, and two clouds kept apart, against near points"""
    rows = []
    for n in settings.sizes_or(60_000):
        for kind in "distant", "two clouds":
            figures = medians(_against_near(kind, n, rng) for rng in settings.rngs())
            row: Row = {"kind": kind, "N": n}
            rows.append(at_most(row | figures, "solve / near", {60_000: 10}.get(n)))
    method = f"Normal points in the plane. The clouds are half an s.d. apart. {CHECKED}"
    return Report("Distant points and two clouds", method, rows)


def _all_products(vectors: Any) -> None:
    for top in range(0, len(vectors), 1000):
        vectors[top : top + 1000] @ vectors.T


def _embedded(kind: str, n: int, rng: Generator) -> Row:
    vectors = rng.normal(size=(n, 384))
    if kind == "25 topics":
        vectors = vectors / 2 + rng.normal(size=(25, 384))[rng.integers(25, size=n)]
    singles = vectors.astype(np.float32)
    one, result = time_source(lambda: Points(singles, metric="cosine"))
    two, shared = time_call(lambda: solve(Points(singles, metric="cosine"), workers=2))
    if not np.array_equal(result.pairs, shared.pairs):
        raise AssertionError("two workers found other pairs than one")
    theirs, _ = time_call(lambda: _all_products(singles))
    return {
        "solve ms": one,
        "numpy ms": theirs,
        "solve / numpy": one / theirs,
        "two workers": one / two,
    }


def embeddings(settings: Settings) -> Report:
    """20,000 embeddings by cosine against numpy's product of all pairs"""
    rows = []
    for n in settings.sizes_or(20_000):
        for kind in "normal", "25 topics":
            figures = medians(_embedded(kind, n, rng) for rng in settings.rngs())
            row: Row = {"kind": kind, "N": n}
            target = 1 if (kind, n) == ("normal", 20_000) else None
            rows.append(at_most(row | figures, "solve / numpy", target))
    method = (
        "384 dimensions in float32. numpy multiplies 1,000 rows at a time by all; set "
        f"OPENBLAS_NUM_THREADS=1 for one thread. Two workers is their speed-up. {CHECKED}"
    )
    return Report("Embeddings", method, rows)


def _against_sorting(n: int, rng: Generator) -> Row:
    places = rng.normal(size=n)
    ours, _ = time_source(lambda: Points(places))
    theirs, _ = time_call(lambda: np.sort(places))
    return {"solve ms": ours, "sort ms": theirs, "solve / sort": ours / theirs}


def line(settings: Settings) -> Report:
    """1,000,000 points on a line against sorting them"""
    rows = []
    for even in settings.sizes_or(10 * _N):
        for n in even, even + 1:
            figures = medians(_against_sorting(n, rng) for rng in settings.rngs())
            row: Row = {"N": n}
            rows.append(at_most(row | figures, "solve / sort", {10 * _N: 20}.get(even)))
    return Report("Points on a line", f"Normal places, and `numpy.sort`. {CHECKED}", rows)
