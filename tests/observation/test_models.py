import pickle
from pathlib import Path

import numpy as np
import pytest
from hidden_scores import every_pairing, incidence_matrix, totals_of, uniform_scores
from shared_data import shared_file

import pairing
from pairing import InputError, center, fit, solve
from pairing.bench import worlds
from pairing.observation._model import spectrum, traits
from pairing.observation._model.log import Log
from pairing.observation._model.parts import FINDERS
from pairing.observation._model.parts.presence import ItemEffects
from pairing.observation._model.regression import Regression, Variances

MODELS = ["auto", "independent", "low_rank", "features"]


def world(name, n, rows, seed=0):
    rng = np.random.default_rng(seed)
    scores, features = worlds.with_features(name, n, rng)
    return scores, features, worlds.random_log(scores, rows, rng)


def share(scores, estimate):
    return worlds.share(scores, solve(estimate).pairs)


def thinned(pairings, seed=0):
    """With about a fifth of the pairs absent."""
    return np.where(
        np.random.default_rng(seed).random((*pairings.shape[:2], 1)) < 0.2, -1, pairings
    )


@pytest.fixture(params=["dense", "lanczos"])
def each_spectrum(request, monkeypatch):
    if request.param == "lanczos":
        monkeypatch.setattr(spectrum, "DENSE_ROWS", 0)


@pytest.mark.usefixtures("each_spectrum")
@pytest.mark.parametrize(("name", "n"), [("noma", 50), ("plane", 51), ("far", 50)])
def test_traits_are_found_from_few_totals(name, n):
    scores, _, log = world(name, n, 350)
    auto, plain = fit(*log), fit(*log, model="independent")
    assert (auto.model, plain.model, auto.converged) == ("low_rank", "independent", True)
    assert share(scores, auto) > max(0.87, share(scores, plain) + 0.1)


@pytest.mark.parametrize("rows", [30, 200, 700])
def test_without_structure_auto_is_as_good_as_the_independent_model(rows):
    log = worlds.random_log(uniform_scores(30), rows, np.random.default_rng(0))
    auto = fit(*log, features=np.random.default_rng(1).random((30, 2)))
    assert auto.model == "independent"
    plain, new = (
        fit(*log, model="independent"),
        worlds.random_pairings(30, 300, np.random.default_rng(2)),
    )
    errors = [np.std(totals_of(each.scores - uniform_scores(30), new)) for each in (auto, plain)]
    assert errors[0] < (1.05 if rows > 30 else 1.2) * errors[1]


def test_a_log_that_covers_the_pairs_unevenly_is_not_taken_for_structure():
    experiment, scores = pairing.Experiment(30), uniform_scores(30)
    pairings = np.array([experiment.ask().pairs for _ in range(200)])
    assert fit(pairings, totals_of(scores, pairings)).model == "independent"


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n", [10, 11])
@pytest.mark.parametrize("lacks_pairs", [False, True])
def test_exact_totals_of_full_rank_come_back_under_every_model(model, n, lacks_pairs):
    scores, features, (pairings, _) = world("plane", n, 150)
    pairings = thinned(pairings) if lacks_pairs else pairings
    estimate = fit(pairings, totals_of(scores, pairings), model=model, features=features)
    np.testing.assert_allclose(
        estimate.scores, scores if lacks_pairs else center(scores), atol=1e-9
    )
    assert estimate.determined
    assert estimate.predict(solve(scores)) == (pytest.approx(solve(scores).total), 0)


@pytest.mark.parametrize(("name", "n"), [("noma", 200), ("plane", 201), ("far", 200)])
def test_features_need_fewer_totals_than_items(name, n):
    scores, features, log = world(name, n, 100)
    useless = np.random.default_rng(1).normal(size=n)
    estimate = fit(*log, features=np.column_stack([1e6 * useless, 1e-4 * features + 7]))
    assert estimate.model == "features"
    assert share(scores, estimate) > 0.9


def test_a_feature_that_spans_decades_serves_as_well():
    scores, snr_db, log = world("noma", 200, 100)
    assert share(scores, fit(*log, features=10 ** (snr_db / 10))) > 0.9


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_may_have_categories_names_and_constants(library):
    rng = np.random.default_rng(0)
    kind, table = rng.integers(3, size=80), rng.normal(size=(3, 3))
    scores = (table + table.T)[kind[:, None], kind] * (1 - np.eye(80))
    columns = {
        "name": [f"P{k}" for k in range(80)],
        "year": [2020] * 80,
        "tall": rng.random(80) < 0.5,
    }
    frame = pytest.importorskip(library).DataFrame(columns | {"team": ["abc"[k] for k in kind]})
    assert share(scores, fit(*worlds.random_log(scores, 40, rng), features=frame)) > 0.97


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([1, 2, np.nan, 4], r"features\[2, 0\] is nan"),
        ([[1, 1], [2, 2], [3, np.inf], [4, 4]], r"features\[2, 1\] is inf"),
        ([1, "two", 3, 4], r"features\[1, 0\] is 'two', but the column holds numbers"),
        (["a", "b", None, "a"], r"features\[2, 0\] is None"),
        (np.ma.array([1, 2, 3, 4], mask=[0, 0, 0, 1]), r"features\[3, 0\]"),
        ([1, 2j, 3, 4], r"features\[1, 0\] is 2j"),
        ([1, 2, 3], "4 items, but has 3 rows"),
        ([[1, 1], [2], [3, 3], [4, 4]], r"features\[1\] has 1 values"),
        ("age", "shape"),
    ],
)
def test_bad_features_are_named(features, message):
    with pytest.raises(InputError, match=message):
        fit(every_pairing(4), [1, 2, 3], features=features)


def test_a_bad_cell_of_a_frame_is_named_by_its_column():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"age": pandas.array([1, None, 3, 4], "Int64")})
    with pytest.raises(InputError, match=r"features\[1, 'age'\] is <NA>"):
        fit(every_pairing(4), [1, 2, 3], features=frame)


@pytest.mark.usefixtures("each_spectrum")
def test_absent_pairs_add_nothing_even_under_a_large_offset():
    scores, _, (pairings, _) = world("far", 40, 400)
    scores, pairings = (scores + 100) * (1 - np.eye(40)), thinned(pairings)
    estimate = fit(pairings, np.random.default_rng(0).normal(totals_of(scores, pairings), 0.1))
    assert share(scores, estimate) > 0.9
    assert estimate.predict(pairings[0][pairings[0, :, 0] >= 0])[0] == pytest.approx(
        totals_of(scores, pairings[0]), abs=0.5
    )


@pytest.mark.parametrize("seed", range(40))
def test_odd_logs_give_finite_answers(seed):
    rng = np.random.default_rng(seed)
    n, rows = rng.integers(2, 15), rng.choice([1, 2, 3, 9, 40])
    pairings = worlds.random_pairings(n, rows, rng)[
        rng.integers(rng.choice([1, 3, 40]), size=rows) % rows
    ]
    pairings = thinned(pairings, seed) if seed % 3 == 0 else pairings
    totals = [
        rng.normal(size=rows),
        np.ones(rows),
        rng.standard_cauchy(rows) ** 5,
        np.arange(rows) == 0,
    ]
    totals = totals[rng.integers(4)] * rng.choice([1e-200, 1, 1e200])
    estimate = fit(
        pairings, totals, n=n, model=MODELS[seed % 4], features=rng.integers(2, size=(n, 2))
    )
    mean, sd = estimate.predict(solve(estimate))
    assert np.isfinite(estimate.scores).all()
    assert np.isfinite(mean)
    assert sd >= 0


def test_a_fit_that_does_not_settle_says_so(monkeypatch, caplog):
    monkeypatch.setattr(traits, "_RESTLESS", 0)
    estimate = fit(*world("plane", 40, 300)[2], model="low_rank")
    assert not estimate.converged
    assert "did not settle" in caplog.text


@pytest.mark.parametrize("structured", [False, True])
def test_the_interval_holds_the_true_total_of_the_recommended_pairing(structured):
    errors = []
    for seed in range(5 if structured else 25):
        scores = world("plane", 24, 1, seed)[0] if structured else uniform_scores(24, seed)
        log = worlds.random_log(scores, 150, np.random.default_rng(seed))
        estimate = fit(*log, model="auto" if structured else "independent")
        best = solve(estimate)
        mean, sd = estimate.predict(best)
        errors.append((mean - totals_of(scores, best.pairs)) / sd)
    assert 0.5 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_a_pickled_estimate_predicts_the_same_for_a_stack():
    _, _, log = world("far", 24, 150)
    estimate = fit(*log)
    means, deviations = pickle.loads(pickle.dumps(estimate)).predict(log[0][:3])
    assert (means[2], deviations[2]) == pytest.approx(estimate.predict(log[0][2]))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([[0, 1]], "all 4 items"),
        ([[0, 1], [1, 2]], "twice"),
        ([0, 1], "shape"),
        ([[0, 1], [2, 4]], "4"),
    ],
)
def test_predict_refuses_what_is_no_pairing(pairs, message):
    with pytest.raises(InputError, match=message):
        fit(every_pairing(4), [1, 2, 3]).predict(pairs)


def weighted_regression(rows, weights):
    """With the textbook's matrices: a column for each pair and each item, and a vague level."""
    rng = np.random.default_rng(0)
    pairings = thinned(worlds.random_pairings(9, rows, rng))
    pairings = pairings[(pairings >= 0).any(axis=(1, 2))]
    log, y = Log(pairings, 9), rng.normal(size=len(pairings))
    weights = np.resize(weights, len(y)).astype(float)
    regression = Regression(spectrum.Spectrum(log, weights), [ItemEffects()], y)
    regression.adopt(Variances(0.3, 0.1, np.array([0.7])))
    a, (first, second) = incidence_matrix(pairings, 9), np.triu_indices(9, 1)
    holds = np.eye(9)[first] + np.eye(9)[second]
    prior = 0.3 * np.eye(36) + 0.7 * holds @ holds.T + 1e5
    noise = (0.1 + 0.3 * a.sum(axis=1) * (1 - weights)) / weights
    return regression, y, a, prior, noise


@pytest.mark.usefixtures("each_spectrum")
@pytest.mark.parametrize("rows", [8, 60])
@pytest.mark.parametrize("weights", [[1], [1, 0.2, 1, 1e-3]])
def test_regression_is_the_textbook_posterior_and_so_are_its_draws(rows, weights):
    regression, y, a, prior, noise = weighted_regression(rows, weights)
    covariance = np.linalg.inv(np.linalg.inv(prior) + a.T / noise @ a)
    upper = np.triu_indices(9, 1)
    np.testing.assert_allclose(
        regression.mean(y, None)[upper], covariance @ a.T @ (y / noise), atol=2e-3
    )
    pairs = np.array([[0, 4], [2, 3], [5, 8]])
    target = incidence_matrix(pairs[None], 9)[0]
    said, variance = regression.error_of(pairs, np.zeros(9), np.zeros(len(y)))
    assert said @ y == pytest.approx(target @ covariance @ a.T @ (y / noise), abs=2e-3)
    assert variance == pytest.approx(target @ covariance @ target, rel=1e-3)
    holds = np.eye(9)[upper[0]] + np.eye(9)[upper[1]]
    rng, contrast = np.random.default_rng(1), np.eye(36) - holds @ np.linalg.pinv(holds)
    drawn = np.var([contrast @ regression.error(rng)[upper] for _ in range(500)], axis=0)
    assert drawn.mean() == pytest.approx(
        np.trace(contrast @ covariance @ contrast) / 36,
        rel=0.1 if regression.spectrum.basis is not None else 0.5,
    )


@pytest.mark.parametrize("rows", [8, 60])
def test_each_row_is_predicted_as_by_a_fit_without_it(rows):
    regression, y, a, prior, noise = weighted_regression(rows, [1, 0.2, 1, 1e-3])
    kernel = a @ prior @ a.T + np.diag(noise)
    errors = regression.pulls(y) / regression.precisions(rough=False)
    for row in range(len(y)):
        rest = np.delete(np.arange(len(y)), row)
        expected = kernel[row, rest] @ np.linalg.solve(kernel[np.ix_(rest, rest)], y[rest])
        assert errors[row] == pytest.approx(y[row] - expected, abs=1e-3)


def test_the_force_on_the_traits_is_the_slope_of_the_log_posterior():
    regression, y, a, prior, noise = weighted_regression(60, [1, 0.2])
    kernel, upper = a @ prior @ a.T + np.diag(noise), np.triu_indices(9, 1)
    chain = traits._Chain(regression, y, None, None)
    chain._choose_priors()

    def log_posterior(position):
        strengths, values = position[:, 0], position[:, 1:]
        rest = y - a @ (values.T * strengths @ values)[upper]
        tails = np.log1p((strengths / chain._widths) ** 2 / traits._TAILS) * (traits._TAILS + 1)
        return -(rest @ np.linalg.solve(kernel, rest) + np.sum(values**2) + tails.sum()) / 2

    position, nudge = np.random.default_rng(2).normal(size=(2, 3, 10))
    slope = (log_posterior(position + 1e-4 * nudge) - log_posterior(position - 1e-4 * nudge)) / 2e-4
    assert np.vdot(chain._force(position), nudge) == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize("name", ["berlin52", "swiss42"])
def test_real_distances_are_learnt_from_ten_totals_an_item(name):
    scores = -np.array(pairing.read(shared_file(f"tsplib/{name}.tsp")).scores, float)
    log = worlds.random_log(scores, 10 * len(scores), np.random.default_rng(0))
    assert share(scores, fit(*log)) > max(0.9, share(scores, fit(*log, model="independent")))


def test_the_part_in_the_manual_reaches_fit_and_a_tracker_by_one_line(monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "extending.md").read_text("utf-8")
    exec(page.rpartition("```python\n")[2].partition("```")[0], made := {"__name__": __name__})
    scores = uniform_scores(40) + 15000 * (np.eye(40, k=1) + np.eye(40, k=-1))
    log = worlds.random_log(scores, 35, np.random.default_rng(0))
    without = share(scores, fit(*log))
    monkeypatch.setitem(FINDERS, "neighbours", made["find_neighbours"])
    assert share(scores, fit(*log)) > 0.9 > without + 0.2
    tracker = pairing.Tracker(40, rng=0)
    for _ in range(201):
        tracker.tell(trial := tracker.ask(), totals_of(scores, trial.pairs))
    assert share(scores, pickle.loads(pickle.dumps(tracker)).estimate()) > 0.9
