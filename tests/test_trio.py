import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from oracles import best_total, mirrored
from ruled_cases import ruled_case

import pairing
from pairing import CertificateError, InfeasibleError, InputError, solve, verify


def best_with_trio(merits):
    totals = []
    for trio in combinations(range(len(merits)), 3):
        own = sum(merits[pair] for pair in combinations(trio, 2))
        rest = np.setdiff1d(np.arange(len(merits)), trio)
        if own > -np.inf and (others := best_total(merits[np.ix_(rest, rest)])) is not None:
            totals.append(own + float(others))
    return max(totals, default=None)


def test_it_equals_brute_force_for_every_source_and_rule():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(100):
        source, rules, merits, sign = ruled_case(int(rng.choice([3, 5, 7, 9])), rng)
        if (best := best_with_trio(merits)) is None:
            refused += 1
            with pytest.raises(InfeasibleError):
                solve(source, trio=True, **rules)
            continue
        result = solve(source, trio=True, **rules)
        assert result.optimal
        assert (sign * result.total, sign * result.bound) == pytest.approx((best, best))
        verify(source, result)
    assert 5 < refused < 50


@pytest.mark.parametrize("clusters", [1, 2, 8])
def test_it_equals_trying_every_pair_of_the_trio(clusters):
    rng = np.random.default_rng(clusters)
    places = 10 * rng.random((clusters, 2))[np.arange(41) % clusters] + rng.random((41, 2))
    costs = np.linalg.norm(places[:, None] - places, axis=2)
    totals = []
    for pair in combinations(range(41), 2):
        rest = np.setdiff1d(np.arange(41), pair)
        byes = costs[np.ix_(pair, rest)].sum(axis=0)
        totals.append(
            costs[pair] + solve(costs[np.ix_(rest, rest)], maximize=False, bye=byes).total
        )
    result = solve(pairing.Points(places), trio=True)
    assert result.total == pytest.approx(min(totals))
    assert len(result.trio_proof.branches) < len(totals) / 10
    verify(pairing.Points(places), result)


@pytest.fixture
def scores():
    return mirrored(np.random.default_rng(3).integers(100, size=(31, 31)))


def test_the_result_shows_its_trio():
    five = np.ones((5, 5)) + mirrored(np.diag([8, 0, 0, 0], 1))
    result = pickle.loads(
        pickle.dumps(
            solve(
                pairing.Table(five, tuple("ABCDE")),
                trio=True,
                forbidden=[("A", "C"), ("A", "D"), ("A", "E")],
            )
        )
    )
    assert (result.labelled_pairs, result.labelled_trio) == ([("A", "B")], ("C", "D", "E"))
    assert (result.total, result.trio_score, result.unpaired.size) == (12, 3, 0)
    assert result.mate.tolist() == [1, 0, -1, -1, -1]
    assert "trio: C, D, E  3" in repr(result)
    pytest.importorskip("pandas")
    assert result.to_frame().values.tolist() == [["A", "B", None, 9], ["C", "D", "E", 3]]


def test_an_even_number_needs_no_trio(scores):
    result = solve(scores[1:, 1:], trio=True)
    assert (result.trio, result.total) == (None, solve(scores[1:, 1:]).total)


def test_an_offset_changes_nothing(scores):
    plain, shifted = solve(scores, trio=True), solve(scores + 10**12, trio=True)
    assert shifted.total == shifted.bound == plain.total + 17 * 10**12
    verify(scores + 10**12, shifted)


@pytest.mark.parametrize("maximize", [True, False])
def test_scores_over_many_decades_are_proven(maximize):
    rng = np.random.default_rng(0)
    for _ in range(6):
        scores = mirrored(np.exp(20 * rng.normal(size=(9, 9))))
        result, sign = solve(scores, trio=True, maximize=maximize), 1 if maximize else -1
        assert sign * result.total == pytest.approx(best_with_trio(sign * scores), rel=1e-9)
        verify(scores, result)


def test_when_stopped_it_says_so_and_gives_a_true_bound(scores, monkeypatch):
    best, hurried = solve(scores, trio=True), solve(scores, trio=True, time_limit=0)
    monkeypatch.setattr("pairing._trio._MOST_WORK", 0)
    monkeypatch.setattr("pairing._trio._FEWEST_SOLVES", 0)
    for result in (hurried, solve(scores, trio=True)):
        assert not result.optimal
        assert result.total <= best.total <= result.bound
        verify(scores, result)
        with pytest.raises(CertificateError, match="not proven optimal"):
            verify(scores, replace(result, optimal=True))


def test_verify_refuses_what_is_not_proven(scores):
    result = solve(scores, trio=True)
    proof, (a, b, _) = result.trio_proof, result.trio
    ruled_out = pairing.result.Constraints(forbidden=np.array([[a, b]]))
    for forged, message in [
        (replace(result, total=result.total + 1), "add up to"),
        (replace(result, bound=result.bound - 1), "does not rule out"),
        (replace(result, trio=(a, b, b)), "exactly once"),
        (replace(result, trio_proof=None), "no proof"),
        (replace(result, trio_proof=proof._replace(order=proof.order[1:])), "order"),
        (replace(result, constraints=ruled_out), "not allowed"),
    ]:
        with pytest.raises(CertificateError, match=message):
            verify(scores, forged)


def test_verify_refuses_a_second_best_trio(scores):
    best = solve(scores, trio=True)
    second = solve(scores, trio=True, forbidden=[best.trio[:2]])
    assert second.total < best.total
    for proof in (best.trio_proof, second.trio_proof, best.trio_proof._replace(branches=())):
        with pytest.raises(CertificateError):
            verify(scores, replace(second, constraints=None, trio_proof=proof))


@pytest.mark.parametrize(
    ("source", "rules", "error", "message"),
    [
        (np.ones((5, 5)), {"bye": 0}, InputError, "cannot be combined with bye"),
        (np.ones((5, 5)), {"solo": 0}, InputError, "cannot be combined with solo"),
        (np.ones((5, 5)), {"trio": "yes"}, InputError, "True or False"),
        (np.ones((1, 1)), {}, InfeasibleError, "only one item"),
        (np.ones((5, 5)), {"apart": list("aabbb")}, InfeasibleError, "three groups"),
        (np.ones((5, 5)), {"apart": list("abcaa")}, InfeasibleError, "0, .*3, .*4, .* only 2"),
        (np.ones((3, 3)), {"forbidden": [(0, 1)]}, InfeasibleError, "ruled out by forbidden"),
        (pairing.Bipartite(np.ones((2, 3))), {}, InfeasibleError, "two sides"),
        (np.full((3, 3), 1e308), {}, InputError, "too large"),
    ],
)
def test_refusals(source, rules, error, message):
    with pytest.raises(error, match=message):
        solve(source, **{"trio": True} | rules)
