import pickle

import numpy as np
import pytest
from hidden_scores import every_pairing, incidence_matrix, totals_of, uniform_scores
from shared_data import shared_file

import pairing
from pairing import InputError, center, fit, solve
from pairing.bench import worlds
from pairing.observation._models import low_rank, spectrum
from pairing.observation._models.log import Log
from pairing.observation._models.regression import ItemEffects, Regression
from pairing.observation._models.remainder import Remainder
from pairing.observation._models.shrinkage import double_centred, shrink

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
def test_without_structure_auto_is_the_independent_model(rows):
    log = worlds.random_log(uniform_scores(30), rows, np.random.default_rng(0))
    auto = fit(*log, features=np.random.default_rng(1).random((30, 2)))
    assert auto.model == "independent"
    np.testing.assert_array_equal(auto.scores, fit(*log, model="independent").scores)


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
    monkeypatch.setattr(low_rank, "MOST_ROUNDS", 1)
    estimate = fit(*world("plane", 40, 300)[2], model="low_rank")
    assert not estimate.converged
    assert "did not settle" in caplog.text


@pytest.mark.parametrize("structured", [False, True])
def test_the_interval_holds_the_true_total_of_the_recommended_pairing(structured):
    errors = []
    for seed in range(6 if structured else 25):
        scores = world("plane", 24, 1, seed)[0] if structured else uniform_scores(24, seed)
        estimate = fit(*worlds.random_log(scores, 150, np.random.default_rng(seed)))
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


def test_the_divergence_of_shrinking_is_that_of_a_nudge():
    rng = np.random.default_rng(0)
    noise, trait = rng.normal(size=(21, 80, 80)), rng.normal(size=80)
    matrix, *nudges = (double_centred(m + m.T) for m in noise)
    matrix += double_centred(np.outer(trait, trait))
    found = shrink(matrix)
    slopes = [
        np.vdot(shrink(matrix + 1e-4 * m).matrix - found.matrix, m) / np.vdot(m, m) for m in nudges
    ]
    assert found.divergence == pytest.approx(1e4 * np.mean(slopes), rel=0.15)
    assert found.noise == pytest.approx(2, rel=0.1)


@pytest.mark.usefixtures("each_spectrum")
def test_the_remainder_is_dense_ridge_and_so_are_its_draws():
    rng = np.random.default_rng(0)
    pairings, totals = worlds.random_log(uniform_scores(10), 30, rng)
    remainder = Remainder(spectrum.Spectrum(Log(pairings, 10)), totals - totals.mean())
    a = incidence_matrix(pairings, 10)
    a -= a.mean(axis=0)
    inverse = np.linalg.inv(a.T @ a + remainder.ridge * np.eye(45))
    upper = np.triu_indices(10, 1)
    np.testing.assert_allclose(remainder.scores()[upper], inverse @ a.T @ totals, atol=30)
    drawn = np.var([remainder.error(rng)[upper] for _ in range(1000)], axis=0)
    expected = remainder.variance * remainder.ridge * inverse.diagonal()
    assert drawn.mean() == pytest.approx(expected.mean(), rel=0.1)
    assert np.corrcoef(drawn, expected)[0, 1] > 0.6


@pytest.mark.parametrize("rows", [8, 60])
def test_regression_is_the_textbook_posterior(rows):
    rng = np.random.default_rng(0)
    pairings, term = thinned(worlds.random_pairings(13, rows, rng)), ItemEffects(13)
    log = Log(pairings, 13)
    x = log.without_level(term.totals(pairings))
    y = x @ rng.normal(size=13) + 0.3 * rng.normal(size=rows)
    regression = Regression(log, [term], y)
    covariance = np.linalg.inv(x.T @ x / 0.1 + np.diag(regression.prior**-2))
    np.testing.assert_allclose(regression.scores(y, 0.1), term.scores(covariance @ x.T @ y / 0.1))
    own = term.totals(pairings[:1])[0]
    assert regression.variance(pairings[0], np.zeros(rows), 0.1) == pytest.approx(
        own @ covariance @ own
    )


@pytest.mark.parametrize("name", ["berlin52", "swiss42"])
def test_real_distances_are_learnt_from_ten_totals_an_item(name):
    scores = -np.array(pairing.read(shared_file(f"tsplib/{name}.tsp")).scores, float)
    log = worlds.random_log(scores, 10 * len(scores), np.random.default_rng(0))
    assert share(scores, fit(*log)) > max(0.9, share(scores, fit(*log, model="independent")))
