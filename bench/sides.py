"""Two-sided problems, against scipy, lap and OR-Tools. Run as ``python -m bench.sides``."""

import math
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bench import harness
from bench.harness import Settings, at_least, at_most, medians, time_call, time_once
from bench.sources.measuring import same_total
from pairing import Bipartite, Points, assign, solve, solve_batch, verify
from pairing.bench.report import Report, Row
from pairing.compat import linear_sum_assignment

Costs = NDArray[Any]
_CELLS_PER_RUN = 10**6  # Small shapes are timed over many matrices, so that no branch is learnt.
_MOST_FOR_LAP = 2000  # It fills a rectangle out to a square.
_FLOW_UNIT = 1e-6  # OR-Tools takes whole costs.


def _distances(a: Costs, b: Costs, metric: str = "euclidean") -> Costs:
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(a, b, metric))


def _uniform(n: int, rng: Generator) -> Costs:
    return rng.random((n, n))


def _tracking(n: int, rng: Generator) -> Costs:
    """Tracks against the next frame, which misses a tenth of them. All that is far costs 1."""
    tracks = rng.random((n, 2))
    seen = rng.permutation(tracks + rng.normal(0, 0.01, (n, 2)))[: n - n // 10]
    return np.asarray(np.minimum(20 * _distances(tracks, seen), 1))


def _detection(boxes: int, objects: int, rng: Generator) -> Costs:
    """A detector's boxes, each with a confidence, against the true ones."""
    gaps = _distances(rng.random((boxes, 4)), rng.random((objects, 4)), "cityblock")
    return np.asarray(5 * gaps - rng.random((boxes, 1)), np.float32)


def _controls(cases: int, pool: int, traits: int, rng: Generator) -> Costs:
    shift = 0.7 / math.sqrt(traits)
    return _distances(rng.normal(shift, 1, (cases, traits)), rng.normal(0, 1, (pool, traits)))


def _transport(n: int, dimensions: int, rng: Generator) -> Costs:
    shape = n, dimensions
    return _distances(rng.normal(size=shape), rng.uniform(0, 2, shape), "sqeuclidean")


def _gated(n: int, rng: Generator) -> Costs:
    """The largest integer stands for "never"."""
    return np.where(
        rng.random((n, n)) < 0.1, np.iinfo(np.int64).max, rng.integers(1000, size=(n, n))
    )


SHAPES: dict[str, Callable[[Generator], Costs]] = {
    **{f"uniform {n}": partial(_uniform, n) for n in (4, 20, 100)},
    **{f"tracking {n}": partial(_tracking, n) for n in (20, 150)},
    "detection 100 x 7": partial(_detection, 100, 7),
    "detection 900 x 30": partial(_detection, 900, 30),
    "controls 500 x 20000": partial(_controls, 500, 20_000, 8),
    "propensity 2000 x 20000": partial(_controls, 2000, 20_000, 1),
    "transport 256": partial(_transport, 256, 64),
    "transport 1024": partial(_transport, 1024, 2),
    "big gate 1000": partial(_gated, 1000),
}


def _alike(costs: Costs, of_rows: int, of_columns: int) -> tuple[Costs, Costs, Costs]:
    return costs, np.full(len(costs), of_rows), np.full(costs.shape[1], of_columns)


def _three_controls(rng: Generator) -> tuple[Costs, Costs, Costs]:
    return _alike(_controls(500, 5000, 6, rng), 3, 1)


def _projects(rng: Generator) -> tuple[Costs, Costs, Costs]:
    """10,000 students rank five of 200 projects each, and a few are everyone's favourites."""
    ranks = 1 + np.argsort(np.argsort(-rng.gumbel(size=(10_000, 200)) - rng.normal(size=200)))
    return np.where(ranks <= 5, ranks, 20.0), np.full(10_000, 1), rng.integers(45, 65, 200)


def _reviewers(rng: Generator) -> tuple[Costs, Costs, Costs]:
    papers, readers = (rng.dirichlet(np.full(30, 0.1), count) for count in (2000, 1500))
    return _distances(papers, readers, "cosine"), np.full(2000, 3), rng.integers(3, 7, 1500)


CAPACITIES = {"three controls": _three_controls, "projects": _projects, "reviewers": _reviewers}

# These have few places to spare, and no target.
TIGHT: dict[str, Callable[[Generator], tuple[Costs, Costs, Costs]]] = {
    "scarce controls": lambda rng: _alike(_controls(500, 2500, 2, rng), 4, 1),
    "transport, four each": lambda rng: _alike(_transport(800, 2, rng), 4, 4),
    "uniform, thirty each": lambda rng: _alike(_uniform(500, rng), 30, 30),
}


def _each(function: Callable[[Costs], Any], matrices: Sequence[Costs]) -> tuple[float, Any]:
    """Microseconds a call, and the last answer."""

    def run() -> Any:
        for costs in matrices:
            answer = function(costs)
        return answer

    milliseconds, answer = time_call(run)
    return 1000 * milliseconds / len(matrices), answer


def _race(name: str, rng: Generator) -> Row:
    import lap
    import scipy.optimize

    first = SHAPES[name](rng)
    count = min(2000, _CELLS_PER_RUN // first.size)
    matrices = [*(SHAPES[name](rng) for _ in range(count)), first]
    ours, cells = _each(linear_sum_assignment, matrices)
    theirs, their_cells = _each(scipy.optimize.linear_sum_assignment, matrices)
    same_total(math.fsum(first[cells]), math.fsum(first[their_cells]), name, 1e-9)
    row = {"ours µs": ours, "scipy µs": theirs, "lapjv µs": math.inf}
    if max(first.shape) <= _MOST_FOR_LAP:
        lapjv = partial(lap.lapjv, extend_cost=first.shape[0] != first.shape[1])
        row["lapjv µs"] = _each(lapjv, matrices)[0]
    return row | {
        "over scipy": theirs / ours,
        "over the faster": min(theirs, row["lapjv µs"]) / ours,
    }


def dense(settings: Settings) -> Report:
    """the drop-in, on the shapes that programs pass"""
    rows = []
    for name in settings.among(SHAPES):
        row: Row = {"shape": name} | medians(_race(name, rng) for rng in settings.rngs())
        row["lapjv µs"] = row["lapjv µs"] if row["lapjv µs"] < math.inf else None
        rows.append(at_least(row, "over the faster", 0.7 if name == "uniform 4" else 1.2))
    if len(rows) == len(SHAPES):
        mean = math.exp(np.mean([math.log(row["over scipy"]) for row in rows]))
        rows.append(at_least({"shape": "geometric mean", "over scipy": mean}, "over scipy", 4))
    method = "One whole call of `compat.linear_sum_assignment`, minimising. The totals agreed."
    return Report("The drop-in", method, rows)


def batch(settings: Settings) -> Report:
    """a batch of small rectangles, against a loop of scipy"""
    import scipy.optimize

    def race(rng: Generator) -> Row:
        matrices = [_detection(100, 7, rng) for _ in range(settings.batch)]
        ours, result = time_call(lambda: solve_batch(matrices, maximize=False, two_sided=True))
        theirs, cells = time_call(lambda: list(map(scipy.optimize.linear_sum_assignment, matrices)))
        total = math.fsum(math.fsum(m[at]) for m, at in zip(matrices, cells, strict=True))
        same_total(math.fsum(result.total), total, "batch", 1e-6)
        return {"ours ms": ours, "scipy ms": theirs, "over scipy": theirs / ours}

    row = {"matrices": settings.batch} | medians(map(race, settings.rngs()))
    method = "`solve_batch(..., two_sided=True)` on a list of `detection 100 x 7`, on one thread."
    return Report("A batch", method, [at_least(row, "over scipy", 3)])


def sparse(settings: Settings) -> Report:
    """a sparse square, against scipy; one seed"""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    rows, rng = [], next(settings.rngs())
    for n in settings.sizes_or(100_000):
        i = np.r_[np.arange(n), rng.integers(n, size=9 * n)]
        j = np.r_[rng.permutation(n), rng.integers(n, size=9 * n)]
        costs = csr_array((rng.integers(1, 10**6, 10 * n).astype(float), (i, j)), shape=(n, n))

        def run(costs: Any = costs) -> Any:
            return solve(Bipartite(costs), maximize=False)

        ours, result = time_call(run)
        tracemalloc.start()
        run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        verify(Bipartite(costs), result)
        seconds, cells = time_once(partial(min_weight_full_bipartite_matching, costs))
        same_total(result.total, math.fsum(costs[cells]), "sparse", 0)
        row = {"a side": n, "ours ms": ours, "array bytes an entry": peak / costs.nnz}
        row |= {"scipy ms": 1000 * seconds, "over scipy": 1000 * seconds / ours}
        rows.append(at_least(row, "over scipy", {100_000: 5}.get(n)))
    method = (
        "About ten entries a row. Making `Bipartite` and `solve`, against "
        "`min_weight_full_bipartite_matching`. The bytes leave out the C library's own."
    )
    return Report("Sparse", method, rows)


def _against_flow(name: str, rng: Generator) -> Row:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    costs, of_rows, of_columns = (CAPACITIES | TIGHT)[name](rng)
    ours, result = time_call(lambda: assign(costs, capacity=(of_rows, of_columns), maximize=False))
    verify(costs, result)
    flow, (i, j) = SimpleMinCostFlow(), np.indices(costs.shape).reshape(2, -1)
    whole = np.rint(costs.ravel() / _FLOW_UNIT).astype(np.int64)
    flow.add_arcs_with_capacity_and_unit_cost(i, len(costs) + j, np.ones_like(i), whole)
    flow.set_nodes_supplies(np.arange(sum(costs.shape)), np.r_[of_rows, -of_columns])
    seconds, _ = time_once(flow.solve_max_flow_with_min_cost)
    same_total(result.total, _FLOW_UNIT * flow.optimal_cost(), name, _FLOW_UNIT * len(result.pairs))
    return {"ours ms": ours, "OR-Tools ms": 1000 * seconds, "over OR-Tools": 1000 * seconds / ours}


def capacities(settings: Settings) -> Report:
    """several partners, against the min-cost flow of OR-Tools"""
    rows = [
        {"problem": name} | medians(_against_flow(name, rng) for rng in settings.rngs())
        for name in settings.among(CAPACITIES | TIGHT)
    ]
    method = "The whole of `assign`, against the solve alone of `SimpleMinCostFlow`. Totals agreed."
    targets = dict.fromkeys(CAPACITIES, 20)
    rows = [at_least(row, "over OR-Tools", targets.get(row["problem"])) for row in rows]
    return Report("Capacities", method, rows)


def _line_call(scores: Costs, treated: Costs, controls: int, by: str) -> Callable[[], Any]:
    if by == "assign":
        return lambda: assign(Points(scores), sides=treated, capacity={True: controls})
    copies = np.where(treated, controls, 1)  # `solve` gives an item one partner.
    scores, treated = scores.repeat(copies), treated.repeat(copies)
    return lambda: solve(Points(scores), apart=treated, n_pairs="max")


def line(settings: Settings) -> Report:
    """propensity scores, against sorting them"""

    def race(n: int, controls: int, by: str, rng: Generator) -> Row:
        treated = rng.random(n) < 0.2
        scores = 1 / (1 + np.exp(-rng.normal(treated - 1.5)))
        ours, result = time_call(_line_call(scores, treated, controls, by))
        copies = np.where(treated, controls if by == "solve" else 1, 1)
        verify(Points(scores.repeat(copies)), result)
        sorting, _ = time_call(lambda: np.sort(scores))
        return {"ours ms": ours, "sort ms": sorting, "sorts": ours / sorting}

    rows = [
        at_most(
            {"subjects": n, "controls": controls, "by": by}
            | medians(race(n, controls, by, rng) for rng in settings.rngs()),
            "sorts",
            {10**6: 50}.get(n),
        )
        for n in settings.sizes_or(10**6)
        for controls in (1, 3)
        for by in ("assign", "solve")
    ]
    method = (
        "A fifth are treated. Making `Points` and the call, against `numpy.sort`. For three "
        "controls, `solve` gets each treated subject three times. Every result was verified."
    )
    return Report("On a line", method, rows)


SECTIONS: dict[str, harness.Section] = {
    section.__name__: section for section in (dense, batch, sparse, capacities, line)
}

if __name__ == "__main__":
    harness.main("sides", SECTIONS, [*SHAPES, *CAPACITIES, *TIGHT])
