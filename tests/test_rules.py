"""`forbidden`, `solo`, `bye` and `n_pairs`."""

import tracemalloc

import numpy as np
import pytest
from oracles import best_total, mirrored, true_total

from pairing import InfeasibleError, InputError, Table, solve, verify

NAMES = tuple("abcde")
SCORES = mirrored(np.arange(25.0).reshape(5, 5) % 7)


@pytest.mark.parametrize("kinds", ["", "bye", "solo", "n_pairs", "solo n_pairs"])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_every_combination_matches_brute_force(kinds, unit):
    rng, infeasible = np.random.default_rng(len(kinds)), 0
    for _ in range(300):
        n, maximize = int(rng.integers(0, 10)), bool(rng.integers(2))
        barred = -np.inf if maximize else np.inf
        scores = mirrored(rng.integers(-5, 9, (n, n))) * unit
        mask = mirrored(rng.random((n, n)) < rng.random())
        alone = np.where(rng.random(n) < rng.random(), barred, rng.integers(-3, 5, n) * unit)
        if rng.random() < 0.2:
            alone = float(rng.integers(-2, 3))
        choices = {"bye": alone, "solo": alone, "n_pairs": int(rng.integers(n // 2 + 1))}
        options = {kind: choices[kind] for kind in kinds.split()}
        options |= {"maximize": maximize, "forbidden": np.argwhere(mask) if n % 3 else mask}
        alone = options.get("solo", options.get("bye"))
        count = "any" if kinds == "solo" else options.get("n_pairs")
        expected = best_total(np.where(mask, barred, scores), maximize, alone, count)
        if expected is None:
            infeasible += 1
            with pytest.raises(InfeasibleError, match=r"no pairing exists: \w"):
                solve(scores, **options)
        else:
            result = solve(scores, **options)
            verify(scores, result)
            assert result.optimal
            assert result.total == pytest.approx(expected, abs=1e-12)
            assert result.total == pytest.approx(true_total(scores, result, alone), abs=1e-12)
    assert 0 < infeasible < 200


def test_huge_solo_scores_do_not_swallow_ordinary_ones():
    rng = np.random.default_rng(0)
    for _ in range(200):
        n = int(rng.integers(1, 9))
        scores = np.where(mirrored(rng.random((n, n)) < 0.5), -np.inf, mirrored(rng.random((n, n))))
        solo = np.where(rng.random(n) < 0.4, rng.choice([-1e18, 1e18]), rng.random(n) / 2)
        result = solve(scores, solo=solo)
        verify(scores, result)
        assert true_total(scores, result, solo) == best_total(scores, True, solo, "any")


def test_solo_zero_is_the_maximum_weight_matching_of_networkx():
    networkx = pytest.importorskip("networkx")
    graph, rng = networkx.gnp_random_graph(61, 0.06, seed=0), np.random.default_rng(0)
    for _, _, data in graph.edges(data=True):
        data["weight"] = int(rng.integers(-5, 30))
    result = solve(graph, solo=0)
    verify(graph, result)
    peer = networkx.max_weight_matching(graph)
    assert result.total == sum(graph.edges[pair]["weight"] for pair in peer)


def test_forbidden_pairs_can_be_given_in_any_form():
    pandas = pytest.importorskip("pandas")
    table, mask = Table(SCORES, NAMES), np.zeros((5, 5), bool)
    (i, j), free = solve(table).pairs[0], solve(table).total
    mask[j, i] = True
    expected = best_total(np.where(mask | mask.T, -np.inf, SCORES))
    assert expected < free
    frame = pandas.DataFrame(mask, NAMES, NAMES).iloc[::-1, [1, 0, 3, 2, 4]]
    named = (NAMES[i], NAMES[j])
    forms = [[(i, j)], [named], {frozenset(named)}, iter([named]), np.array([named])]
    for forbidden in [*forms, mask, mask.tolist(), frame, pandas.DataFrame([named])]:
        assert solve(table, forbidden=forbidden).total == expected
    assert solve(table, forbidden=[]).total == free


def test_numbers_are_labels_where_the_labels_are_numbers():
    table = Table(np.ones((4, 4)), (3, 2, 0, 1))
    assert solve(table, forbidden=[(3, 2), (3, 0)]).pairs.tolist() == [[0, 3], [1, 2]]


def test_scores_for_staying_alone_can_be_given_by_label():
    pandas = pytest.importorskip("pandas")
    table = Table(SCORES, NAMES)
    for bye in [{"d": 99}, {3: 99}, pandas.Series([0, 99, 0, 0, 0], NAMES[::-1]), [0, 0, 0, 99, 0]]:
        assert solve(table, bye=bye).labelled_unpaired == ["d"]
    assert solve(table, maximize=False, solo={"d": 99}).labelled_unpaired == ["d"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forbidden": [("a", "z")]}, r"forbidden\[0\] names 'z'"),
        ({"forbidden": [(0, 1), (0, 5)]}, r"forbidden\[1\] names 5"),
        ({"forbidden": [(0, -1)]}, "names -1"),
        ({"forbidden": ("a", "b")}, r"forbidden\[0\] is not a pair"),
        ({"forbidden": np.eye(5)}, "mask of dtype bool"),
        ({"forbidden": np.eye(4, dtype=bool)}, r"shape \(4, 4\)"),
        ({"forbidden": 3}, "list of pairs"),
        ({"solo": [1, 2]}, "one number or 5"),
        ({"solo": True}, "must be a score"),
        ({"solo": "x"}, "solo for 'a'"),
        ({"solo": np.inf}, "must be finite, or -inf"),
        ({"solo": 2**53 + 1}, "cannot hold exactly"),
        ({"bye": [0, np.nan, 0, 0, 0]}, "bye for 'b' is nan"),
        ({"bye": {"a": 1, 0: 2}}, "'a' twice"),
        ({"bye": 0, "solo": 0}, "cannot be combined"),
        ({"bye": 0, "n_pairs": 1}, "cannot be combined"),
        ({"n_pairs": 3}, "from 0 to 2"),
        ({"n_pairs": 1.0}, "whole number"),
    ],
)
def test_bad_constraints_are_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(Table(SCORES, NAMES), **options)


def test_errors_say_who_is_stuck_under_constraints():
    table, shunned = Table(SCORES, NAMES), [("a", other) for other in "bcde"]
    with pytest.raises(InfeasibleError, match=r"1 of the 5 items must stay unpaired.* bars 5"):
        solve(table, bye=-np.inf)
    for kind in ("bye", "solo"):
        with pytest.raises(InfeasibleError, match=r"\{a\}|a has no allowed partner") as caught:
            solve(table, forbidden=shunned, **{kind: [-np.inf, 0, 0, 0, 0]})
        assert [0] in caught.value.groups


@pytest.mark.parametrize(
    "options",
    [
        {"solo": [1e30, 1, -np.inf, 0, 0]},
        {"solo": [0, 0, -np.inf, 0, 0], "n_pairs": 1},
        {"bye": [0, 0, -np.inf, 0, 0]},
    ],
)
def test_an_error_blames_no_item_that_could_stay_alone(options):
    with pytest.raises(InfeasibleError, match=r"exists: item 2 has no allowed partner$") as caught:
        solve(np.ones((5, 5)), forbidden=[(2, other) for other in range(5)], **options)
    assert caught.value.groups == [[2]]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_bound_covers_the_unrounded_sum_of_solo_scores(sign):
    scores = np.zeros((2, 2))
    for solo in sign * np.random.default_rng(0).random((50, 2)):
        result = solve(scores, maximize=sign > 0, solo=solo)
        verify(scores, result)
        assert sign * result.bound >= sign * true_total(scores, result, solo)


def test_a_total_in_range_may_have_partial_sums_that_are_not():
    scores = np.full((5, 5), -np.inf)
    scores[[1, 2, 3, 4], [2, 1, 4, 3]] = 0.9e308
    result = solve(scores, bye=[-0.6e308, *[-np.inf] * 4])
    verify(scores, result)
    assert result.total == pytest.approx(1.2e308)


@pytest.mark.parametrize(
    "options",
    [{"solo": 0}, {"bye": 1}, {"n_pairs": 10}, {"n_pairs": "max"}, {"forbidden": [(0, 1)]}],
)
def test_rules_make_no_copy_of_the_matrix(options):
    scores = mirrored(np.random.default_rng(0).random((801, 801)))
    tracemalloc.start()
    try:
        solve(scores, **options)
        assert tracemalloc.get_traced_memory()[1] < scores.nbytes / 20
    finally:
        tracemalloc.stop()


def test_the_most_pairs_come_before_the_best_total():
    rng = np.random.default_rng(0)
    for _ in range(200):
        n = int(rng.integers(0, 10))
        allowed = mirrored(rng.random((n, n)) < 0.3)
        scores = np.where(allowed, mirrored(rng.integers(-9, 9, (n, n))), -np.inf)
        totals = [best_total(scores, n_pairs=k) for k in range(n // 2 + 1)]
        possible = [total for total in totals if total is not None]
        result = solve(scores, n_pairs="max")
        verify(scores, result)
        assert (len(result.pairs), result.total) == (len(possible) - 1, possible[-1])


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300, 0.5])
def test_a_forbidden_cell_may_hold_anything(value):
    scores = mirrored(np.random.default_rng(0).integers(2**45, size=(300, 300))).astype(float)
    expected = solve(scores, forbidden=[(7, 200)])
    for cell in (200, 7), (7, 200):
        scores[cell] = value
        result = solve(scores, forbidden=[(7, 200)])
        assert result.total == result.bound == expected.total
