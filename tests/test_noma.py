import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from hidden_scores import every_pairing, totals_of

from pairing import InputError, noma

RULES = [{}, {"share": 0.2}, {"min_rate": 1.0}, {"min_rate": np.linspace(0, 3, 8)}]


def best_total(scores):
    return totals_of(scores, every_pairing(len(scores))).max()


def reference_rates(high, low, residual, share=None, floor=None):
    """Rates from received powers, finding the weak user's power by bisection."""

    def weak_rate(share):
        return math.log2(1 + low * (1 - share) / (low * share + 1))

    if share is None:
        share, too_much = 0.0, 1.0
        for _ in range(100):
            middle = (share + too_much) / 2
            share, too_much = (middle, too_much) if weak_rate(middle) >= floor else (share, middle)
    return math.log2(1 + high * share / (residual * high * (1 - share) + 1)), weak_rate(share)


@pytest.mark.parametrize("residual", [0, 0.03])
@pytest.mark.parametrize("rule", RULES)
def test_rates_agree_with_a_numerical_allocation(rule, residual):
    rng = np.random.default_rng(1)
    snr, weights = 10 ** rng.uniform(-0.5, 3, 8), rng.uniform(0, 2, 8)
    minima = np.broadcast_to(rule.get("min_rate", 0), 8)
    scores = noma.sum_rates(snr, residual=residual, weights=weights, **rule)
    assert np.array_equal(scores, scores.T)
    for strong, weak in np.argwhere(snr[:, None] > snr):
        floor = minima[weak] if rule else math.log2(1 + snr[weak]) / 2
        expected = reference_rates(snr[strong], snr[weak], residual, rule.get("share"), floor)
        users = [strong, weak]
        rates = noma.user_rates(snr, [(weak, strong)], residual=residual, **rule)
        if np.all(expected >= minima[users] - 1e-9):
            assert rates[users] == pytest.approx(expected, abs=1e-9)
            assert scores[strong, weak] == pytest.approx(weights[users] @ expected)
            assert not np.delete(rates, users).any()
        else:
            assert scores[strong, weak] == -np.inf
            assert not rates.any()


@pytest.mark.parametrize("n", range(2, 11))
def test_sorting_is_optimal_in_the_ideal_model(n):
    for seed in range(10):
        snr = noma.drop_users(n, rng=seed)
        rates = noma.user_rates(snr, noma.strongest_with_weakest(snr))
        assert rates.sum() == pytest.approx(best_total(noma.sum_rates(snr)), rel=1e-12)
        assert np.sum(rates < noma.oma_rates(snr) * (1 - 1e-12)) == n % 2


def test_sorting_is_not_optimal_with_imperfect_cancellation():
    snr = noma.drop_users(10, rng=0)
    scores = noma.sum_rates(snr, residual=0.01)
    assert totals_of(scores, noma.strongest_with_weakest(snr)) < best_total(scores) - 1e-3


@pytest.mark.parametrize("rule", [{}, {"share": 0}, {"share": 1}, {"min_rate": 0}])
def test_equal_and_extreme_snrs(rule):
    snr, weights = [0, 0, 5, 5, 1e-300, 1e300], np.arange(1, 7)
    scores = noma.sum_rates(snr, weights=weights, residual=0.1, **rule)
    for pairs in every_pairing(6):
        rates = noma.user_rates(snr, pairs[:, ::-1], residual=0.1, **rule)
        assert totals_of(scores, pairs) == pytest.approx(weights @ rates)


def test_a_minimum_rate_out_of_reach_forbids_every_pair():
    assert noma.sum_rates([0, 3], min_rate=5000)[0, 1] == -np.inf


def test_baselines():
    snr = [3, 50, 1, 7, 20]
    assert noma.strongest_with_weakest(snr).tolist() == [[1, 0], [4, 3]]
    assert noma.split_halves(snr).tolist() == [[1, 3], [4, 0]]
    assert noma.oma_rates([0, 3, 15]) == pytest.approx([0, 1, 2])
    assert noma.split_halves([]).shape == noma.random_pairs(1).shape == (0, 2)
    assert noma.sum_rates([]).shape == (0, 0)


def test_random_pairs_are_uniform():
    rng = np.random.default_rng(0)
    drawn = [sorted(np.sort(noma.random_pairs(5, rng=rng)).tolist()) for _ in range(1500)]
    _, counts = np.unique(drawn, axis=0, return_counts=True)
    assert len(counts) == 15
    assert np.all(np.abs(counts - 100) < 40)


def test_dropped_users_follow_the_link_budget():
    def decibels(**options):
        return 10 * np.log10(noma.drop_users(20_000, rng=0, **options))

    at_1_km = 30 - 128.1 - (-174 + 60 + 9)
    ring = {"radius": 1000, "min_distance": 1000, "bandwidth": 1e6}
    assert np.allclose(decibels(**ring, shadowing_db=0, fading=False), at_1_km)
    assert decibels(**ring, fading=False).std() == pytest.approx(8, rel=0.03)
    fades = 10 ** ((decibels(**ring, shadowing_db=0) - at_1_km) / 10)
    assert (fades.mean(), fades.std()) == pytest.approx((1, 1), rel=0.05)
    disc = decibels(**ring | {"min_distance": 1}, shadowing_db=0, fading=False)
    assert np.mean(disc > at_1_km + 37.6 * math.log10(2)) == pytest.approx(1 / 4, abs=0.01)


def test_the_matrix_agrees_with_the_rates_of_pairs_across_its_blocks():
    snr, pairs = noma.drop_users(200, rng=0), noma.random_pairs(200, rng=0)
    scores = noma.sum_rates(snr, residual=0.01)
    assert np.array_equal(scores, scores.T)
    rates = noma.user_rates(snr, pairs, residual=0.01)
    np.testing.assert_allclose(scores[pairs[:, 0], pairs[:, 1]], rates[pairs].sum(axis=1))


def test_in_the_moving_cell_noma_beats_oma_and_tracking_beats_chance():
    example = runpy.run_path(str(Path(__file__).parents[1] / "docs/examples/moving_cell.py"))
    found = example["throughputs"](np.random.default_rng(0), users=12, steps=450)
    assert max(found["OMA"], found["random pairs"]) < found["Tracker"] < found["optimum"]


def test_the_example_learns_a_good_pairing_from_throughput_alone():
    example = runpy.run_path(str(Path(__file__).parents[1] / "docs/examples/noma_cell.py"))
    found = example["throughputs"](0.01, np.random.default_rng(0))
    assert found["strongest with weakest"] < found["learnt, noise 0.1"]
    assert found["learnt, noise 0.1"] == pytest.approx(found["optimum, SNRs known"], rel=0.005)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: noma.sum_rates([3, -2]), r"snr\[1\] is -2.*dB"),
        (lambda: noma.sum_rates([3, np.nan]), r"snr\[1\] is nan"),
        (lambda: noma.sum_rates([[1, 2]]), "shape"),
        (lambda: noma.sum_rates(["1", "2"]), "snr must be numeric"),
        (lambda: noma.sum_rates([1, 2], residual=2), "residual must be"),
        (lambda: noma.sum_rates([1, 2], share=[0.1, 0.2]), "share must be one number"),
        (lambda: noma.sum_rates([1, 2], share=0.2, min_rate=1), "give one"),
        (lambda: noma.sum_rates([1, 2], weights=[1]), "weights must be one number or 2"),
        (lambda: noma.user_rates([1, 2], [[0, 2]]), r"pairs\[0, 1\] is 2"),
        (lambda: noma.user_rates([1, 2], [[0, -1]]), r"pairs\[0, 1\] is -1"),
        (lambda: noma.user_rates([1, 2], [[1, 1]]), "both 1"),
        (lambda: noma.user_rates([1, 2], [[0.5, 1]]), "integer"),
        (lambda: noma.user_rates([1, 2], [0, 1]), "shape"),
        (lambda: noma.drop_users(-1), "n must be"),
        (lambda: noma.drop_users(2, radius=10), "radius must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
