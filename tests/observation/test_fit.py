import tracemalloc

import numpy as np
import pytest
from hidden_scores import (
    Meter,
    every_pairing,
    incidence_matrix,
    random_pairings,
    totals_of,
    uniform_scores,
)

from pairing.errors import InputError
from pairing.observation import Experiment, center, fit, observe
from pairing.observation._designs import schedule
from pairing.observation._equivalence import unknowns
from pairing.observation._model import exact, spectrum
from pairing.observation._model.log import Incidence


@pytest.fixture(params=["direct", "iterative"])
def each_solver(request, monkeypatch):
    if request.param == "iterative":
        monkeypatch.setattr(spectrum, "DENSE_ROWS", 0)


def noisy_log(scores, rows, noise, seed=0):
    pairings = random_pairings(len(scores), rows, seed)
    return pairings, Meter(scores, noise, seed=seed + 100)(pairings)


def error_on_new_pairings(estimate, scores):
    pairings = random_pairings(len(scores), 500, seed=99)
    return np.sqrt(np.mean(totals_of(estimate.scores - scores, pairings) ** 2))


@pytest.mark.usefixtures("each_solver")
class TestEachSolver:
    @pytest.mark.parametrize("n", [12, 13])
    @pytest.mark.parametrize(("spare", "seed"), [(0, 0), (0, 1), (1, 2), (100, 0)])
    def test_exact_totals_of_full_rank_come_back(self, n, spare, seed):
        scores = uniform_scores(n, seed)
        pairings = random_pairings(n, 4 * unknowns(n), seed)
        rows, basis = incidence_matrix(pairings, n), []
        for row in range(len(rows)):
            if len(basis) < unknowns(n) and np.linalg.matrix_rank(rows[[*basis, row]]) > len(basis):
                basis.append(row)
        pairings = np.concatenate([pairings[basis], pairings[:spare]])
        estimate = fit(pairings, totals_of(scores, pairings))
        assert estimate.determined
        assert estimate.noise < 1e-7 if spare else estimate.noise is None
        np.testing.assert_allclose(estimate.scores, center(scores), atol=1e-6)

    @pytest.mark.parametrize("design", ["minimal", "exchange"])
    @pytest.mark.parametrize("n", [4, 5, 6, 7, 12, 21, 22])
    def test_smooth_scores_on_a_schedule_are_not_taken_for_noise(self, design, n):
        scores = np.abs(np.subtract.outer(np.arange(n), np.arange(n))) ** 1.5
        meter = Meter(scores)
        observe(meter, n, design=design)
        estimate = fit(meter.asked, totals_of(scores, meter.asked))
        np.testing.assert_allclose(estimate.scores, center(scores), atol=1e-8)

    @pytest.mark.parametrize("n", [4, 5, 7, 8])
    def test_determined_agrees_with_the_rank(self, n):
        outcomes = set()
        for rows in range(unknowns(n) - 1, 4 * unknowns(n), n - 3):
            pairings, totals = noisy_log(uniform_scores(n), rows, 500, seed=rows)
            full_rank = np.linalg.matrix_rank(incidence_matrix(pairings, n)) == unknowns(n)
            assert fit(pairings, totals, n=n).determined == full_rank
            outcomes.add(bool(full_rank))
        assert outcomes == {False, True}

    def test_many_rows_that_cover_every_pair_can_still_leave_totals_open(self):
        meter = Meter(uniform_scores(12))
        observe(meter, 12)
        pairings = np.array(meter.asked[:-1] * 3)
        assert incidence_matrix(pairings, 12).any(axis=0).all()
        assert not fit(pairings, totals_of(meter.scores, pairings)).determined

    @pytest.mark.parametrize("n", [20, 21])
    def test_too_few_exact_totals_are_reproduced(self, n):
        pairings, totals = noisy_log(uniform_scores(n), 60, 0)
        # Among so few rows the iterative way is too rough to tell traits from noise.
        estimate = fit(pairings, totals, model="auto" if spectrum.DENSE_ROWS else "independent")
        assert (estimate.determined, estimate.noise, estimate.observations) == (False, None, 60)
        np.testing.assert_allclose(totals_of(estimate.scores, pairings), totals)

    @pytest.mark.parametrize("noise", [1e-3, 3000, 20000])
    @pytest.mark.parametrize("n", [24, 25])
    def test_the_noise_is_recovered(self, n, noise):
        estimate = fit(*noisy_log(uniform_scores(n), 3 * unknowns(n), noise))
        assert estimate.noise == pytest.approx(noise, rel=0.12)

    @pytest.mark.parametrize("rows", [130, 253, 500])
    def test_as_good_as_dense_ridge_that_is_told_the_noise(self, rows):
        n, noise, scores = 24, 4000, uniform_scores(24)
        pairings, totals = noisy_log(scores, rows, noise)
        a = incidence_matrix(pairings, n)
        centred = a - a.mean(axis=0)
        ridge = noise**2 / (10000**2 / 12) * np.eye(a.shape[1])
        z = np.linalg.solve(centred.T @ centred + ridge, centred.T @ totals)
        new = random_pairings(n, 500, seed=99)
        told = (incidence_matrix(new, n) - a.mean(axis=0)) @ z + totals.mean()
        told_error = np.sqrt(np.mean((told - totals_of(scores, new)) ** 2))
        estimate = fit(pairings, totals, model="independent")
        assert error_on_new_pairings(estimate, scores) < 1.1 * told_error

    @pytest.mark.parametrize("n", [24, 25])
    @pytest.mark.parametrize(("rows", "effect"), [(200, 1e4), (600, 1e8)])
    def test_an_offset_and_item_effects_do_no_harm(self, n, rows, effect):
        plain = uniform_scores(n)
        u = np.random.default_rng(1).normal(1e11, effect, n)
        shifted = plain + u + u[:, None]
        errors = [
            error_on_new_pairings(fit(*noisy_log(s, rows, 2000)), s) for s in (plain, shifted)
        ]
        assert errors[1] < 1.2 * errors[0]

    @pytest.mark.parametrize("factor", [1e-250, 1e250])
    def test_the_unit_does_not_matter(self, factor):
        pairings, totals = noisy_log(uniform_scores(10), 100, 1000)
        plain, scaled = fit(pairings, totals), fit(pairings, totals * factor)
        np.testing.assert_allclose(scaled.scores / factor, plain.scores, atol=0.05)
        assert scaled.noise / factor == pytest.approx(plain.noise, rel=1e-4)

    @pytest.mark.parametrize("n", [2, 3, 6, 7])
    def test_repeats_of_one_pairing_give_its_mean_and_spread(self, n):
        pairings = every_pairing(n)[[0, 0, 0]]
        estimate = fit(pairings, [9, 10, 11], n=n)
        assert totals_of(estimate.scores, pairings[0]) == pytest.approx(10)
        assert estimate.noise == pytest.approx(1)

    @pytest.mark.parametrize("n", [8, 9])
    @pytest.mark.parametrize("rows", [1, 200])
    def test_equal_totals_give_equal_scores(self, n, rows):
        estimate = fit(random_pairings(n, rows), np.full(rows, 12), n=n)
        np.testing.assert_allclose(estimate.scores, 3 * (1 - np.eye(n)))


@pytest.mark.parametrize("n", [0, 1, 2, 5])
def test_an_empty_log_knows_nothing(n):
    estimate = fit([], [], n=n)
    np.testing.assert_array_equal(estimate.scores, np.zeros((n, n)))
    assert estimate.determined == (n < 2)


@pytest.mark.parametrize("convert", [np.ndarray.tolist, np.uint8, np.float64])
def test_lists_narrow_integers_and_whole_floats_are_pairings(convert):
    pairings, totals = noisy_log(uniform_scores(31), 40, 0)
    np.testing.assert_array_equal(
        fit(convert(pairings), totals).scores, fit(pairings, totals).scores
    )


GOOD = [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("pairings", "totals", "message"),
    [
        ([GOOD, [[0, 1], [1, 3]]], [1, 2], r"pairings\[1\] holds item 1 twice"),
        ([GOOD, [[0, 1], [2, 7]]], [1, 2], r"pairings\[1\] holds 7"),
        ([GOOD, [[0, 1], [2, -1]]], [1, 2], r"pairings\[1\] holds -1"),
        ([GOOD, [[0, 1], [2, 2.5]]], [1, 2], r"pairings\[1\] holds 2.5"),
        ([[[1, 2], [3, 4]], [[1, 3], [2, 4]]], [1, 2], "numbered from 0"),
        ([GOOD, [[0, 1]]], [1, 2], "same number of pairs"),
        (GOOD, [1, 2], "shape"),
        ([[["a", "b"]]], [1], "numeric"),
        ([GOOD, GOOD], [1], "2 pairings need"),
        ([GOOD, GOOD], [1, np.nan], r"totals\[1\] is nan"),
        ([GOOD, GOOD], [1, None], r"totals\[1\] is nan"),
        ([GOOD, GOOD], np.ma.array([1, 2], mask=[0, 1]), r"totals\[1\]"),
        ([GOOD, GOOD], [1, "2"], "numeric"),
        ([GOOD, GOOD], [1, 2j], "real"),
    ],
)
def test_a_bad_log_is_named(pairings, totals, message):
    with pytest.raises(InputError, match=message):
        fit(pairings, totals)


def test_a_large_log_needs_no_dense_matrix():
    pairings, totals = noisy_log(uniform_scores(80), 2 * unknowns(80), 3000)
    tracemalloc.start()
    estimate = fit(pairings, totals)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * pairings.nbytes
    assert estimate.determined
    assert estimate.noise == pytest.approx(3000, rel=0.05)


@pytest.fixture
def passes(monkeypatch):
    """Gets one entry for each pass over a log."""
    made, totals = [], Incidence.totals
    monkeypatch.setattr(spectrum, "DENSE_ROWS", 0)
    monkeypatch.setattr(Incidence, "totals", lambda *args: made.append(1) or totals(*args))
    return made


@pytest.mark.parametrize("n", [40, 41])
def test_a_square_exact_log_takes_a_few_passes_for_each_row(n, passes):
    scores = uniform_scores(n)
    estimate = fit(*noisy_log(scores, unknowns(n), 0))
    assert estimate.determined
    np.testing.assert_allclose(estimate.scores, center(scores), atol=1e-5)
    assert len(passes) < 12 * unknowns(n)


def test_slight_noise_in_a_nearly_square_log_is_found(passes):
    assert fit(*noisy_log(uniform_scores(40), unknowns(40) + 30, 1)).noise == pytest.approx(1, 0.4)
    assert len(passes) < 12 * unknowns(40)


def test_a_fit_that_will_be_slow_says_so(monkeypatch, caplog):
    monkeypatch.setattr(spectrum, "DENSE_ROWS", 0)
    monkeypatch.setattr(exact, "_IMPATIENT_WORK", 0)
    fit(*noisy_log(uniform_scores(30), unknowns(30), 3000))
    assert not caplog.messages
    fit(*noisy_log(uniform_scores(30), unknowns(30), 0))
    assert caplog.text.count("may take minutes") == 1


@pytest.mark.parametrize("design", ["minimal", "exchange"])
@pytest.mark.parametrize("n", [14, 15])
def test_a_long_unfinished_schedule_gives_the_least_scores_with_its_totals(design, n, monkeypatch):
    monkeypatch.setattr(schedule, "DENSE_ROWS", 0)
    scores, experiment = uniform_scores(n), Experiment(n, design=design)
    for trial in [experiment.ask() for _ in range(experiment.budget)]:
        if trial.id % 5 != 3:
            experiment.tell(trial, totals_of(scores, trial.pairs))
    pairings, totals = experiment.log()
    a, new = incidence_matrix(pairings, n), random_pairings(n, 20)
    least = np.linalg.lstsq(a - a.mean(axis=0), totals - totals.mean(), rcond=None)[0]
    expected = (incidence_matrix(new, n) - a.mean(axis=0)) @ least + totals.mean()
    np.testing.assert_allclose(totals_of(experiment.estimate().scores, new), expected)
