"""Every source under every rule gives the total of its plain matrix."""

import csv

import numpy as np
import pytest
from cases import KINDS, RULES, Case, random_case, random_points
from oracles import assert_tutte_set, best_total
from shared_data import shared_file

from pairing import (
    Bipartite,
    Edges,
    InfeasibleError,
    InputError,
    Points,
    p2opt,
    read,
    solve,
    verify,
)
from pairing._sources import as_table
from pairing._sources.metrics import METRICS


def assert_as_matrix(case):
    """Returns whether there is a pairing."""
    try:
        expected = case.solved_as_matrix()
    except InfeasibleError:
        with pytest.raises(InfeasibleError):
            solve(case.source, maximize=case.maximize, **case.rules)
        return False
    result = solve(case.source, maximize=case.maximize, **case.rules)
    verify(case.source, result)
    assert result.optimal
    assert case.allowed()[tuple(result.pairs.T)].all()
    rounding = 1e-9 * np.nanmax(np.abs(case.matrix), initial=0) + 1e-7 * isinstance(
        case.source, Points
    )
    assert result.total == pytest.approx(expected.total, rel=1e-12, abs=rounding)
    return True


def some_rules(rng, names=RULES):
    return [name for name in names if rng.random() < 0.22]


@pytest.mark.parametrize("kind", KINDS)
def test_small_cases_with_any_rules(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    cases = (random_case(rng, kind, int(rng.integers(26)), some_rules(rng)) for _ in range(500))
    assert 250 < sum(map(assert_as_matrix, cases)) < 500


@pytest.mark.parametrize("kind", KINDS)
def test_cases_large_enough_for_pricing(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    cases = (random_case(rng, kind, int(rng.integers(60, 260)), some_rules(rng)) for _ in range(20))
    assert sum(map(assert_as_matrix, cases)) > 5


@pytest.mark.parametrize("kind", KINDS)
def test_the_most_pairs_match_brute_force(kind):
    rng, short = np.random.default_rng(0), 0
    for _ in range(80):
        names = some_rules(rng, ["mask", "apart", "within", "solo"])
        case = random_case(rng, kind, int(rng.integers(10)), [*names, "cutoff"])
        matrix, options = case.plain()
        totals = [
            best_total(matrix, case.maximize, options.get("solo"), k)
            for k in range(len(matrix) // 2 + 1)
        ]
        possible = [k for k, total in enumerate(totals) if total is not None]
        if not possible:
            with pytest.raises(InfeasibleError):
                solve(case.source, maximize=case.maximize, n_pairs="max", **case.rules)
            continue
        result = solve(case.source, maximize=case.maximize, n_pairs="max", **case.rules)
        verify(case.source, result)
        assert len(result.pairs) == possible[-1]
        assert result.total == pytest.approx(float(totals[possible[-1]]), abs=1e-7)
        short += len(result.unpaired) > 1
    assert short > 2


@pytest.mark.parametrize("kind", KINDS)
def test_no_pairing_comes_with_a_tutte_set(kind):
    rng, found = np.random.default_rng(0), 0
    while found < 30:
        case = random_case(
            rng, kind, 2 * int(rng.integers(2, 9)), ["mask", "apart", "within", "cutoff"]
        )
        if kind == "bipartite" and len(set(case.source.scores.shape)) > 1:
            continue
        try:
            solve(case.source, maximize=case.maximize, **case.rules)
        except InfeasibleError as error:
            assert_tutte_set(case.allowed(), error)
            found += 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("names", [[], ["solo"], ["n_pairs"], ["apart"]], ids=str)
def test_a_time_limit_gives_a_valid_pairing_and_bound(kind, names):
    rng, solved = np.random.default_rng(1), 0
    for _ in range(5):
        case = random_case(rng, kind, 300, names)
        try:
            best = solve(case.source, maximize=case.maximize, **case.rules)
        except InfeasibleError:
            continue
        solved += 1
        early = solve(case.source, maximize=case.maximize, time_limit=0, **case.rules)
        verify(case.source, early)
        sign, rounding = 1 if case.maximize else -1, 1e-9 * abs(best.total)
        assert sign * early.total - rounding <= sign * best.total <= sign * early.bound + rounding
    assert solved


@pytest.mark.parametrize("metric", METRICS)
def test_every_metric_near_and_far(metric):
    rng = np.random.default_rng(METRICS.index(metric))
    for maximize in False, True:
        points = random_points(rng, 201, metric)
        matrix = as_table(points).scores
        np.fill_diagonal(matrix, np.nan)
        assert assert_as_matrix(Case(points, matrix, maximize))


DEGENERATE = {
    "one place": lambda rng: np.ones((701, 2)),
    "few places": lambda rng: rng.integers(5, size=(700, 2)),
    "a line": lambda rng: rng.random((700, 1)) * [3, 4],
    "equal steps": lambda rng: rng.permutation(701)[:, None] * [1, 1],
    "a circle": lambda rng: np.sin(np.arange(700)[:, None] * 2 * np.pi / 700 + [0, np.pi / 2]),
    "far from the origin": lambda rng: 1e12 + rng.random((700, 2)),
    "an outlier": lambda rng: np.vstack([rng.random((699, 2)), [1e12, 0]]),
    "copies in 20 dimensions": lambda rng: rng.normal(size=(30, 20))[rng.integers(30, size=400)],
}


@pytest.mark.parametrize("layout", DEGENERATE)
@pytest.mark.parametrize("maximize", [False, True], ids=["near", "far"])
def test_degenerate_geometry(layout, maximize):
    points = Points(DEGENERATE[layout](np.random.default_rng(0)))
    matrix = as_table(points).scores
    np.fill_diagonal(matrix, np.nan)
    assert assert_as_matrix(Case(points, matrix, maximize))


LAYOUTS = {
    "normal": lambda rng, x: x,
    "offset": lambda rng, x: x + 1e7,
    "tiny": lambda rng, x: x * 1e-120,
    "tight clusters": lambda rng, x: x[rng.integers(3, size=len(x))] + 1e-5 * x,
    "uneven axes": lambda rng, x: x * 10.0 ** -np.arange(x.shape[1]).clip(0, 30),
    "copies": lambda rng, x: x[rng.integers(len(x) // 3, size=len(x))],
    "whole": lambda rng, x: np.round(2 * x) + 99,
    "an outlier": lambda rng, x: np.vstack([x[1:], 1e9 * x[0]]),
}


def rules_for_points(rng, matrix):
    n, typical = len(matrix), np.nanmedian(matrix)
    rules = {
        "apart": rng.permutation(n) % rng.choice([2, 3, 50]),
        "within": rng.permutation(np.arange(n) // 2 % 2),
        "forbidden": np.argwhere(np.triu(matrix < np.nanquantile(matrix, 0.002))),
        "solo": typical * rng.random(n),
        "cutoff": typical,
        "n_pairs": n // 3,
    }
    return {name: rule for name, rule in rules.items() if rng.random() < 0.15}


def check_random_points(rng, layout, n, dimensions):
    metric = rng.choice(["euclidean", "sqeuclidean", "cosine", "manhattan"], p=[0.4, 0.3, 0.2, 0.1])
    points = Points(LAYOUTS[layout](rng, rng.normal(size=(n, dimensions))), metric=str(metric))
    matrix = as_table(points).scores
    np.fill_diagonal(matrix, np.nan)
    return assert_as_matrix(Case(points, matrix, rng.random() < 0.4, rules_for_points(rng, matrix)))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_few_dimensions(layout):
    rng = np.random.default_rng(list(LAYOUTS).index(layout))
    sizes = rng.integers(200, 400, size=5)
    assert sum(check_random_points(rng, layout, int(n), rng.integers(2, 7)) for n in sizes) > 1


@pytest.mark.parametrize("layout", LAYOUTS)
def test_many_dimensions(layout):
    rng = np.random.default_rng(list(LAYOUTS).index(layout))
    widths = 7, 25, 41
    assert sum(check_random_points(rng, layout, int(rng.integers(520, 700)), d) for d in widths) > 0


@pytest.mark.parametrize("layout", ["normal", "tight clusters", "whole"])
def test_workers_sweep_to_the_same_pairs(layout):
    rng = np.random.default_rng(0)
    points = Points(LAYOUTS[layout](rng, rng.normal(size=(2100, 24))))
    result = solve(points, workers=3)
    verify(points, result)
    assert np.array_equal(result.pairs, solve(points).pairs)


LINES = {
    **LAYOUTS,
    "pairs that are wider than their gaps": lambda rng, x: np.cumsum(
        1 + (np.arange(len(x)) % 2) + 0.1 * x.ravel()
    )[:, None],
    "doubling gaps": lambda rng, x: 2.0 ** (8 * x),
}


@pytest.mark.parametrize("layout", LINES)
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean"])
def test_points_on_a_line(layout, metric):
    rng, sorted_only = np.random.default_rng(0), 0
    for n in [*range(3, 14), 100, 101, 201]:
        points = Points(LINES[layout](rng, rng.normal(size=(n, 1))), metric=metric)
        matrix = as_table(points).scores
        np.fill_diagonal(matrix, np.nan)
        assert assert_as_matrix(Case(points, matrix, False))
        assert assert_as_matrix(Case(points, matrix, True))
        assert_as_matrix(Case(points, matrix, False, {"forbidden": np.array([[0, 1]])}))
        sorted_only += solve(points).stats.candidates == 0
    assert sorted_only > 10


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan"])
@pytest.mark.parametrize("dimensions", [2, 9])
def test_copies_of_points_under_rules_that_tell_them_apart(metric, dimensions):
    rng, solved = np.random.default_rng(dimensions), 0
    for _ in range(15):
        n, places = int(rng.integers(60, 200)), int(rng.integers(2, 30))
        coordinates = rng.random((places, dimensions))[rng.integers(places, size=n)]
        points = Points(coordinates, metric=metric)
        matrix = as_table(points).scores
        np.fill_diagonal(matrix, np.nan)
        rules = {
            "forbidden": np.argwhere(np.triu(matrix == 0) & (rng.random((n, n)) < 0.02)),
            "apart": rng.integers(3, size=n),
            "within": rng.permutation(np.arange(n) // 2 % 2),
            "solo": rng.random(n) / 4,
        }
        chosen = {name: rule for name, rule in rules.items() if rng.random() < 0.3}
        solved += assert_as_matrix(Case(points, matrix, rng.random() < 0.2, chosen))
    assert solved > 10


@pytest.mark.parametrize("copies", [50, 1000])
def test_copies_of_points_take_few_rounds(copies):
    rng = np.random.default_rng(0)
    points = Points(rng.choice(rng.random((10_000 // copies, 2)), 10_000))
    result = solve(points)
    verify(points, result)
    assert result.stats.rounds <= 8


@pytest.mark.parametrize("levels", [5, 10**6], ids=["ties", "distinct"])
def test_bidding_leaves_the_search_little_of_a_random_graph(levels):
    rng, n = np.random.default_rng(0), 20_000
    pairs = np.vstack([rng.integers(n, size=(5 * n, 2)), rng.permutation(n).reshape(-1, 2)])
    edges = Edges(pairs, rng.integers(levels, size=len(pairs)))
    result = solve(edges)
    verify(edges, result)
    assert result.stats.events < 1.5 * n  # without it, about 3 N


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(67, 131), (131, 67), (96, 96), (7, 300)], ids=str)
def test_two_sides_with_shared_favourites_in_any_shape(shape, dtype):
    rng, (r, c) = np.random.default_rng(0), shape
    wider = np.outer(rng.random(r), rng.random(c + 3)).astype(dtype)
    sides = Bipartite(wider[:, 1:-2])
    matrix = np.full((r + c, r + c), np.nan)
    matrix[:r, r:], matrix[r:, :r] = sides.scores, sides.scores.T
    assert assert_as_matrix(Case(sides, matrix, True))


@pytest.mark.parametrize(
    "name", ["berlin52", "d198", "pcb442", "dsj1000", "pr1002", "fl1400", "pr2392"]
)
def test_the_known_minima_of_tsplib(name):
    with shared_file("minima.csv").open(encoding="utf-8") as stream:
        minima = {row["file"]: row["minimum_total"] for row in csv.DictReader(stream)}
    points = read(shared_file(f"tsplib/{name}.tsp"), dense=False)
    assert isinstance(points, Points)
    result = solve(points)
    verify(points, result)
    assert result.total == int(minima[f"tsplib/{name}.tsp"])


def test_whole_numbers_stay_exact():
    pairs, base = [(0, 1), (2, 3), (0, 3), (1, 2)], 2**53 - 9
    scores = [base + 2, base + 1, base + 4, base]
    assert solve(Edges(pairs, scores)).total == 2 * base + 4
    assert (
        solve(Bipartite([[base + 2, base + 4], [base, base + 1]]), maximize=False).total
        == 2 * base + 3
    )


def test_an_infinite_score_forbids_or_is_refused():
    edges = Edges([(0, 1), (2, 3), (0, 2), (1, 3)], [5, -np.inf, 1, 1])
    assert solve(edges).total == 2
    with pytest.raises(InputError, match="row 1"):
        solve(edges, maximize=False)
    with pytest.raises(InputError, match=r"scores\[0, 1\]"):
        solve(Bipartite([[1, np.inf]]))


def test_arrays_that_were_spoilt_afterwards_are_refused():
    edges, points, sides = Edges([(0, 1)]), Points([1.0, 2.0]), Bipartite([[1.0]])
    edges.pairs[0, 1], points.coordinates[1], sides.scores[0] = 7, np.nan, np.nan
    for source in edges, points, sides:
        with pytest.raises(InputError):
            solve(source)


def test_the_heuristics_take_any_source_in_its_own_direction():
    assert p2opt(Points([0, 10, 1, 11]), rng=0).total == 2
    parallel = Edges([(0, 1), (1, 0)], [2, 5])
    assert [p2opt(parallel, maximize=way).total for way in (True, False)] == [5, 2]
