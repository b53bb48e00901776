"""Scores that span many decades."""

from fractions import Fraction

import numpy as np
import pytest
from benchmarks import bench_module
from oracles import best_total, mirrored, true_total

from pairing import Bipartite, Edges, InfeasibleError, Points, solve, verify

DECADES = bench_module("decades").DECADES


def exact_best(scores):
    """By networkx, which is exact on Python's integers. Every double is a multiple of 2⁻¹⁰⁷⁴."""
    networkx = pytest.importorskip("networkx")
    graph = networkx.Graph()
    for i, j in np.argwhere(np.triu(np.isfinite(scores), 1)).tolist():
        graph.add_edge(i, j, weight=int(Fraction(scores[i, j]) * 2**1074))
    pairs = networkx.max_weight_matching(graph, maxcardinality=True, backend="networkx")
    return sum(Fraction(scores[pair]) for pair in pairs)


@pytest.mark.parametrize("kind", DECADES)
def test_a_refined_answer_is_exactly_the_best(kind):
    scores, _ = DECADES[kind](48, np.random.default_rng(0))
    result = solve(scores)
    verify(scores, result)
    shortfall = exact_best(scores) - true_total(scores, result)
    assert 0 <= shortfall <= len(scores) * result.stats.precision
    assert result.stats.precision <= np.abs(result.pair_scores).min() * 2.0**-19


@pytest.mark.parametrize("kind", DECADES)
def test_the_smallest_pairs_are_the_best_among_their_own_items(kind):
    scores, _ = DECADES[kind](400, np.random.default_rng(1))
    result = solve(scores)
    verify(scores, result)
    smallest = np.argsort(np.abs(result.pair_scores))[:5]
    items, found = result.pairs[smallest].ravel(), result.pair_scores[smallest]
    shortfall = best_total(scores[np.ix_(items, items)]) - sum(map(Fraction, found))
    assert shortfall <= np.abs(found).max() * 2.0**-16


@pytest.mark.parametrize("penalty", [1e15, 1e18, 1e300])
def test_one_penalty_is_paid_as_rarely_as_can_be_and_hides_no_other_score(penalty):
    rng, paid = np.random.default_rng(0), 0
    for _ in range(120):
        n, is_two_sided = int(rng.integers(4, 10)), rng.random() < 0.3
        ordinary = rng.random((n, n)) * rng.choice([1, 1e-9], (n, n)) - rng.choice([0, 1])
        scores = mirrored(np.where(rng.random((n, n)) < 0.75, -penalty, ordinary))
        given, count = scores, n // 2 - int(rng.random() < 0.3)
        if is_two_sided:
            given = Bipartite(scores[: n // 2, n // 2 :].copy())
            scores[: n // 2, : n // 2] = scores[n // 2 :, n // 2 :] = -np.inf
        result = solve(given, n_pairs=count)
        verify(given, result)
        shortfall = best_total(scores, True, None, count) - true_total(scores, result)
        assert 0 <= shortfall <= n * result.stats.precision < 1e-9
        paid += -penalty in result.pair_scores
    assert paid > 30


@pytest.mark.parametrize("source", ["dense", "edges", "two sides"])
def test_rules_and_tiers_of_scores_match_brute_force(source):
    rng, refined = np.random.default_rng(len(source)), 0
    for _ in range(250):
        n = int(rng.integers(2, 9))
        tiers = rng.choice([1, 2.0**31, 2.0**61, -(2.0**61)], 3)
        scores = mirrored(rng.integers(4, size=(n, n)) * rng.choice(tiers, (n, n)))
        given, most = scores, n // 2
        if source == "edges":
            pairs = np.argwhere(np.tri(n, k=-1))
            given = Edges(pairs, scores[tuple(pairs.T)])
        elif source == "two sides":
            given = Bipartite(scores[:most, most:].copy())
            scores[:most, :most] = scores[most:, most:] = -np.inf
        solo = rng.integers(4, size=n) * rng.choice(tiers, n)
        count = rng.choice([None, int(rng.integers(most + 1))])
        result = solve(given, solo=solo, n_pairs=count)
        verify(given, result)
        expected = best_total(scores, True, solo, "any" if count is None else count)
        assert result.total == true_total(scores, result, solo) == expected
        refined += result.stats.refinements > 0
    assert refined > 10


def test_tight_clusters_of_points_are_paired_at_their_own_scale():
    rng = np.random.default_rng(0)
    inside = rng.random((60, 2))
    points = np.vstack([inside * 1e-20, [[1, 1], [5, 5]]])
    assert solve(Points(points)).mate[:60].tolist() == solve(Points(inside)).mate.tolist()


@pytest.mark.parametrize("top", [2**52 + 1, 2**53 - 2])
def test_the_bound_of_large_whole_numbers_meets_their_total(top):
    scores = mirrored(np.array([[0, top, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]], float))
    result = solve(scores)
    assert result.total == result.bound == top + 1


def test_duals_far_beyond_the_range_of_the_scores_leave_them_exact():
    n, rng = 40_000, np.random.default_rng(0)
    steps = np.arange(n - 1)
    path = np.column_stack([steps, steps + 1])
    # Beside the forced path lie two squares, whose two pairings differ in the last digits.
    squares = n + np.arange(8).reshape(2, 4)
    sides = np.vstack([np.column_stack([ring, np.roll(ring, 1)]) for ring in squares])
    small = rng.integers(9, size=8)
    graph = Edges(np.vstack([path, sides]), np.concatenate([steps % 2 * (2**50 + 1), small]))
    result = solve(graph)
    verify(graph, result)
    assert result.total == sum(
        max(ring[::2].sum(), ring[1::2].sum()) for ring in small.reshape(2, 4)
    )


def test_a_kernel_without_a_full_pairing_is_still_refuted():
    scores, _ = DECADES["gaussian_narrow"](100, np.random.default_rng(0))
    with pytest.raises(InfeasibleError):
        solve(scores, within=np.arange(100) < 51)


def test_a_penalty_that_a_long_path_makes_tempting_leaves_the_proof_tight():
    n, rng = 40_000, np.random.default_rng(0)
    steps = np.arange(n - 1)
    pairs = np.vstack([np.column_stack([steps, steps + 1]), [0, n - 1]])
    graph = Edges(pairs, np.append(steps % 2 + rng.uniform(0, 0.01, n - 1), -1e300))
    result = solve(graph)
    verify(graph, result)
    assert result.pairs.ravel().tolist() == list(range(n))


@pytest.mark.parametrize(("metric", "power"), [("manhattan", 1), ("sqeuclidean", 2)])
def test_whole_distances_between_points_are_exact(metric, power):
    rng = np.random.default_rng(0)
    for _ in range(40):
        x = rng.integers(2, size=(12, 2)) * 2 ** (50 // power) + rng.integers(9, size=(12, 2))
        distances = (np.abs(x[:, None] - x) ** power).sum(axis=2)
        assert solve(Points(x, metric=metric)).total == best_total(distances, False)
    small = solve(Points(x % 9, metric=metric))
    assert small.total == small.bound


def test_a_solo_score_near_the_largest_float_is_no_overflow():
    assert solve(np.zeros((1, 1)), solo=1e308).total == 1e308
    assert solve(np.ones((3, 3)), solo=[1e308, 0, 0]).pairs.tolist() == [[1, 2]]
