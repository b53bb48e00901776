from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from benchmarks import bench_module
from kernels import INSTRUCTION_SETS, forced
from oracles import assert_tutte_set, best_total, mirrored, true_total
from properties import given, settings, st

from pairing import Edges, InfeasibleError, InputError, Table, p2opt, solve, verify

FAMILIES = bench_module("families").FAMILIES
CLIFFS = bench_module("cliffs").CLIFFS
soak = bench_module("soak")


def proven(scores, **options):
    result = solve(scores, **options)
    verify(scores, result)
    assert result.optimal
    return result


@st.composite
def matrices(draw, cells):
    n = draw(st.integers(0, 12))
    square = np.zeros((n, n))
    count = n * (n - 1) // 2
    square[np.triu_indices(n, 1)] = draw(st.lists(cells, min_size=count, max_size=count))
    return mirrored(square)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(matrices(st.integers(-3, 3) | st.integers(-(2**53), 2**53) | st.just(-np.inf)))
def test_integers_match_brute_force_exactly(scores):
    expected = best_total(scores)
    if expected is None:
        with pytest.raises(InfeasibleError) as caught:
            solve(scores)
        assert_tutte_set(np.isfinite(scores), caught.value, len(scores) % 2)
    else:
        result = proven(scores)
        assert result.total == true_total(scores, result) == expected <= result.bound


@settings(max_examples=300, deadline=None, derandomize=True)
@given(matrices(st.floats(-1e300, 1e300) | st.floats(-1, 1)), st.booleans())
def test_any_floats_match_brute_force_within_the_stated_rounding(scores, maximize):
    sign, result = 1 if maximize else -1, proven(scores, maximize=maximize)
    expected = best_total(scores, maximize)
    assert sign * result.bound >= sign * expected
    if len(scores) > 1:
        best = (sign * scores)[~np.eye(len(scores), dtype=bool)].max()
        spread = best - (sign * result.pair_scores).min()
        assert sign * (expected - true_total(scores, result)) <= len(scores) * spread * 2.0**-38


def test_thousands_of_tied_and_nested_cases_agree_with_rustworkx():
    rustworkx = pytest.importorskip("rustworkx")
    rng, nested = np.random.default_rng(0), 0
    for _ in range(3000):
        n = 2 * int(rng.integers(2, 22))
        scores = np.round(soak.random_case(rng, n))
        scores[np.abs(scores) > 1e9] = -np.inf
        graph = rustworkx.PyGraph()
        graph.add_nodes_from(range(n))
        edges = np.argwhere(np.triu(np.isfinite(scores), 1)).tolist()
        graph.add_edges_from([(i, j, int(scores[i, j]) + 2**31) for i, j in edges])
        peer = rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)
        if len(peer) < n // 2:
            with pytest.raises(InfeasibleError):
                solve(scores)
        else:
            result = solve(scores)
            assert result.total == result.bound == sum(scores[pair] for pair in peer)
            nested += (result.certificate.blossom_parent >= 0).any()
    assert nested > 300


def test_a_short_soak_passes():
    outcomes = soak.soak(range(1500), 64) + soak.soak(range(100), 400)
    assert set(outcomes) == {"proven optimal", "proven infeasible"}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [33, 250, 2000])
def test_every_family_is_proven_alike_on_every_instruction_set(family, n):
    scores = FAMILIES[family](n, np.random.default_rng(n))
    expected = proven(scores)
    assert expected.pairs.tolist() == sorted(map(sorted, expected.pairs.tolist()))
    for kernels in INSTRUCTION_SETS:
        with forced(kernels):
            result = solve(-scores, maximize=False)
        assert result.pairs.tolist() == expected.pairs.tolist()
        assert (result.total, result.bound) == (-expected.total, -expected.bound)


@pytest.mark.parametrize("cliff", CLIFFS)
def test_awkward_kinds_of_matrix_are_proven(cliff):
    case = CLIFFS[cliff](400, np.random.default_rng(0))
    total = proven(case.scores, **case.options).total
    assert total == pytest.approx(proven(case.plain()).total, rel=1e-11)


@pytest.mark.parametrize("score", [0.0, -3.0, 0.1, 1e-300, 5e-324, 1e300])
@pytest.mark.parametrize("n", [2, 3, 200])
def test_equal_scores_pair_everyone(score, n):
    result = proven(np.full((n, n), score))
    assert len(result.pairs) == n // 2
    assert result.total == pytest.approx(score * (n // 2), rel=1e-15, abs=0)


@pytest.mark.parametrize("family", ["uniform", "plane", "noma"])
@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**-500, 2.0**980])
def test_tiny_and_huge_scores_give_the_same_pairs(family, scale):
    scores = FAMILIES[family](120, np.random.default_rng(0))
    assert proven(scores * scale).pairs.tolist() == solve(scores).pairs.tolist()


@pytest.mark.parametrize("penalty", [None, -1e18])
@pytest.mark.parametrize("n", [300, 301])
def test_differences_of_a_hundredth_survive_an_offset_of_a_billion(penalty, n):
    rng = np.random.default_rng(0)
    scores = 1e9 + 0.01 * mirrored(rng.random((n, n)))
    if penalty:
        scores[mirrored(rng.random((n, n)) < 0.3)] = penalty
    assert true_total(scores, proven(scores)) == true_total(scores, solve(scores - 1e9))


@pytest.mark.parametrize("penalty", [1e12, 1e14, 1e18])
def test_an_offset_and_an_unavoidable_penalty_together_flatten_nothing(penalty):
    fine = 1e9 + 0.01 * mirrored(np.random.default_rng(0).random((100, 100)))
    side = np.arange(100) < 33
    mask = side[:, None] != side
    modest = np.where(mask, -1000, fine - 1e9)
    result = proven(np.where(mask, -penalty, fine))
    assert true_total(modest, result) == true_total(modest, solve(modest))


def test_integers_of_forty_bits_are_told_apart_by_one():
    rng = np.random.default_rng(0)
    coarse, fine = (
        mirrored(rng.integers(-1, 2, (400, 400))),
        mirrored(rng.integers(9, size=(400, 400))),
    )
    result = proven(coarse * (2**40 - 9) + fine)
    assert result.total == result.bound
    assert true_total(fine, result) == true_total(fine, solve(coarse * 10_000 + fine))


@pytest.mark.parametrize("penalty", [1e9, 1e18, 1e300, np.finfo(float).max])
@pytest.mark.parametrize("family", ["plane", "ties", "product"])
def test_a_penalty_that_can_be_avoided_acts_as_a_ban(penalty, family):
    rng = np.random.default_rng(0)
    scores, mask = FAMILIES[family](200, rng) / 3, mirrored(rng.random((200, 200)) < 0.6)
    result = proven(np.where(mask, -penalty, scores))
    assert result.total == pytest.approx(solve(scores, forbidden=mask).total, rel=1e-12)
    assert result.bound == pytest.approx(result.total, rel=1e-8)


@pytest.mark.parametrize("penalty", [-1e12, -1e18, -1e300, 1e18, 1e300])
def test_ordinary_scores_are_told_apart_beside_a_huge_one_in_the_answer(penalty):
    rng = np.random.default_rng(0)
    scores, side = FAMILIES["plane"](150, rng), np.arange(150) < 51
    mask = side[:, None] != side
    if penalty > 0:
        mask = mirrored(rng.random((150, 150)) < 0.002)
    result = proven(np.where(mask, penalty, scores))
    modest = np.where(mask, np.sign(penalty) * 1000, scores)
    assert float(true_total(modest, result)) == pytest.approx(solve(modest).total, abs=1e-9)


def test_small_pairs_of_an_answer_are_optimal_at_their_own_scale():
    rng = np.random.default_rng(0)
    for _ in range(400):
        n = int(rng.integers(3, 11))
        tiers = rng.choice([1, 2.0**60, -(2.0**60), -(2.0**997), 2.0**-133], 3)
        scores = mirrored(rng.integers(4, size=(n, n)) / 4 * rng.choice(tiers, (n, n)))
        result = proven(scores)
        for size in np.abs(result.pair_scores):
            small = np.abs(result.pair_scores) <= size
            items = [*result.pairs[small].ravel(), *result.unpaired]
            total = sum(map(Fraction, result.pair_scores[small]))
            assert best_total(scores[np.ix_(items, items)]) - total <= size * 2.0**-16


@pytest.mark.parametrize("scale", [2**40, 0.1])
def test_a_long_forced_path_needs_duals_far_beyond_the_scores(scale):
    n = 3000
    scores, steps = np.full((n, n), -np.inf), np.arange(n - 1)
    scores[steps, steps + 1] = scores[steps + 1, steps] = steps % 2 * scale
    assert proven(scores).pairs.ravel().tolist() == list(range(n))


def test_duals_stay_in_proportion_through_many_stuck_searches():
    n = 600
    items, scores = np.arange(n), mirrored(np.random.default_rng(0).random((n, n)))
    scores[items[:, None] + items >= n] = -np.inf
    result = proven(scores)
    assert result.mate.tolist() == items[::-1].tolist()
    assert np.abs(result.certificate.item_duals).max() < n


@pytest.mark.parametrize("barred", [-np.inf, -1e18])
@pytest.mark.parametrize("rng", [None, 0])
def test_a_staircase_of_allowed_pairs_is_solved_or_refuted(barred, rng):
    n = 300
    items, scores = np.arange(n), mirrored(np.random.default_rng(0).random((n, n)))
    sums = items[:, None] + items
    assert proven(np.where(sums < n, scores, barred), rng=rng).mate.tolist() == items[::-1].tolist()
    allowed = (sums < n) & ~((sums == n - 1) & (np.abs(items[:, None] - items) == 3))
    if barred > -np.inf:
        assert proven(np.where(allowed, scores, barred), rng=rng).pair_scores.min() == barred
    else:
        with pytest.raises(InfeasibleError) as caught:
            solve(np.where(allowed, scores, barred), rng=rng)
        assert_tutte_set(allowed, caught.value)


def test_the_bound_is_tight_far_below_the_scores_that_the_answer_avoids():
    items = np.arange(41)
    for seed in range(15):
        costs = mirrored(10 ** np.random.default_rng(seed).uniform(-300, 0, (41, 41)))
        result = proven(np.where(items[:, None] + items < 41, -costs, -np.inf))
        assert result.bound == pytest.approx(result.total, rel=1e-8, abs=0)


def test_subnormal_blossom_duals_are_not_rounded():
    whole = np.round(1000 * FAMILIES["plane"](200, np.random.default_rng(0)))
    result = proven(whole * 5e-324)
    assert result.bound - result.total <= 200 * 5e-324


@pytest.mark.parametrize("n", [7, 30])
def test_the_diagonal_is_ignored_when_an_answer_is_refined(n):
    scores = mirrored(np.random.default_rng(0).random((n, n)))
    scores[0, 1] = scores[1, 0] = 1e18
    expected = proven(scores).mate.tolist()
    for diagonal in np.geomspace(1e18, 1e60, 200):
        np.fill_diagonal(scores, -diagonal)
        assert proven(scores).mate.tolist() == expected


def test_an_error_names_the_items_that_cannot_be_paired():
    scores = np.ones((6, 6))
    scores[:3, :5] = scores[:5, :3] = -np.inf
    with pytest.raises(InfeasibleError, match="a, b, c may be paired only with f") as caught:
        solve(Table(scores, tuple("abcdef")))
    assert (caught.value.groups, caught.value.blockers) == ([[0], [1], [2]], [5])
    side = np.arange(6) < 3
    with pytest.raises(InfeasibleError, match=r"groups \{0, 1, 2\}, \{3, 4, 5\} is of odd size"):
        solve(np.ones((6, 6)), forbidden=side[:, None] != side)
    with pytest.raises(InfeasibleError, match="items 0, 1 have no allowed partner"):
        solve(np.full((2, 2), np.inf), maximize=False)


def test_rng_breaks_ties_evenly_and_repeatably():
    ones, rng = np.ones((6, 6)), np.random.default_rng(0)
    counts = Counter(tuple(solve(ones, rng=rng).mate) for _ in range(3000))
    assert len(counts) == 15
    assert sum((count - 200) ** 2 / 200 for count in counts.values()) < 36  # chi-square, p = 0.001
    for family in ("ties", "noma"):
        scores = np.round(FAMILIES[family](201, rng))
        first, again, other = (proven(scores, rng=seed) for seed in (1, 1, 2))
        assert first.mate.tolist() == again.mate.tolist() != other.mate.tolist()
        assert first.total == other.total == solve(scores).total


@pytest.mark.parametrize("family", ["uniform", "clusters", "noma"])
@pytest.mark.parametrize("banned", [0, 0.98])
def test_any_time_limit_gives_a_full_pairing_and_a_valid_bound(family, banned):
    rng = np.random.default_rng(0)
    scores, mask = -FAMILIES[family](801, rng), mirrored(rng.random((801, 801)) < banned)
    best = solve(scores, maximize=False, forbidden=mask, time_limit=3600)
    assert best.optimal
    for limit in [0, *np.geomspace(1e-3, 3e-2, 8)]:
        result = solve(scores, maximize=False, forbidden=mask, time_limit=limit)
        verify(scores, result)
        assert result.bound <= best.total <= result.total + 1e-9
        assert limit > 0 or not result.optimal


def test_a_time_limit_does_not_hide_that_no_pairing_exists():
    side = np.arange(800) < 301
    with pytest.raises(InfeasibleError):
        solve(np.ones((800, 800)), forbidden=side[:, None] != side, time_limit=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_warm_start_changes_the_total(family):
    rng = np.random.default_rng(0)
    scores = FAMILIES[family](201, rng)
    cold, noise = solve(scores), mirrored(rng.normal(size=(201, 201))) * scores.std()
    starts = [cold, solve(scores + 1e-3 * noise), solve(noise), solve(noise * 1e300)]
    starts += [solve(scores[:50, :50]), solve(scores, maximize=False), p2opt(scores, rng=0)]
    starts += [solve(scores, n_pairs=10), solve(scores, solo=0), solve(scores, time_limit=0)]
    for start in starts:
        assert proven(scores, warm_start=start).total == pytest.approx(cold.total, rel=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": -1},
        {"time_limit": np.nan},
        {"time_limit": "1"},
        {"warm_start": [0]},
        {"workers": 0},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(np.ones((4, 4)), **options)


@pytest.mark.parametrize("family", FAMILIES)
def test_workers_change_neither_the_pairs_nor_the_steps(family):
    scores = FAMILIES[family](1300, np.random.default_rng(0))
    one, three = solve(scores), solve(scores, workers=3)
    assert (one.mate.tolist(), one.stats) == (three.mate.tolist(), three.stats)


@pytest.mark.parametrize("family", ["plane", "noma"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_matrix_that_is_symmetric_to_rounding_is_solved_as_its_mean(family, dtype):
    rng = np.random.default_rng(0)
    scores = FAMILIES[family](300, rng).astype(dtype)
    scores *= 1 + np.finfo(dtype).eps * rng.integers(-3, 4, scores.shape).astype(dtype)
    mean = scores.astype(float) / 2 + scores.T.astype(float) / 2
    assert proven(scores).total == pytest.approx(solve(mean).total, rel=1e-13)


def test_stats_say_what_was_done():
    rng = np.random.default_rng(0)
    whole, clusters = (solve(FAMILIES[name](400, rng)).stats for name in ("ties", "clusters"))
    assert (whole.precision, whole.refinements) == (0, 0)
    assert 0 < clusters.precision < 1e-12
    assert clusters.rounds > 1
    assert 200 <= clusters.candidates < 400 * 399 / 8
    assert clusters.rows_priced > 0
    assert clusters.events > 0
    assert p2opt(np.ones((4, 4))).stats is None


@pytest.mark.parametrize("n", [200, 401])
@pytest.mark.parametrize("penalty", [0, 1e300])
@pytest.mark.parametrize("rules", [{"required": [(0, 1)]}, {"n_pairs": 50}, {"solo": 0.0}])
def test_equal_scores_get_a_tight_bound_without_any_time(n, penalty, rules):
    scores = np.zeros((n, n))
    scores[2, 3] = scores[3, 2] = -penalty
    result = solve(scores, time_limit=0, **rules)
    assert result.bound == 0
    verify(scores, result)


def test_the_groups_of_an_infeasible_graph_come_smallest_first():
    ring, triangle = [(0, 2), (2, 4), (4, 6), (6, 8), (8, 0)], [(3, 7), (7, 9), (9, 3)]
    with pytest.raises(
        InfeasibleError, match=r"groups \{1\}, \{5\}, \{3, 7, 9\}, \{0, 2"
    ) as caught:
        solve(Edges(ring + triangle))
    assert caught.value.groups == [[1], [5], [3, 7, 9], [0, 2, 4, 6, 8]]
