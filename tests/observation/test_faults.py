"""Logs as they really are: wrong totals, and other things that move a total."""

import pickle

import numpy as np
import pytest
from hidden_scores import Meter, totals_of, uniform_scores

import pairing
from pairing import Experiment, InputError, center, fit, observe, solve
from pairing.bench import worlds
from pairing.observation._model import spectrum


def clean_log(name="plane", n=24, rows=240, seed=0):
    rng = np.random.default_rng(seed)
    scores = uniform_scores(n, seed) if name == "uniform" else worlds.with_features(name, n, rng)[0]
    return scores, *worlds.random_log(scores, rows, rng)


def error_of(estimate, scores):
    """On new pairings, relative to the spread of their totals."""
    new = worlds.random_pairings(len(scores), 300, np.random.default_rng(99))
    return np.std(totals_of(estimate.scores - scores, new)) / np.std(totals_of(scores, new))


@pytest.fixture(scope="module")
def usual():
    scores, pairings, totals = clean_log()
    return error_of(fit(pairings, totals), scores)


@pytest.fixture(params=["direct", "iterative"])
def each_solver(request, monkeypatch):
    if request.param == "iterative":
        monkeypatch.setattr(spectrum, "DENSE_ROWS", 0)


SLIPS = {
    "decimal": ([17], lambda totals: 10 * totals),
    "absurd": ([0, 239], lambda totals: [1e280, -1e12]),
    "sign": ([3, 4, 90], np.negative),
    "zeros": (range(5, 240, 12), np.zeros_like),
    "outage": (range(100, 125), lambda totals: totals * 0 - 999),
    "bumps": (range(7, 240, 20), lambda totals: totals + 2.5),
}


@pytest.mark.usefixtures("each_solver")
@pytest.mark.parametrize("slip", SLIPS)
def test_wrong_totals_are_set_aside_and_named(slip, usual, caplog):
    (scores, pairings, totals), rows = clean_log(), list(SLIPS[slip][0])
    right, totals[rows] = totals[rows], SLIPS[slip][1](totals[rows])
    estimate = fit(pairings, totals)
    assert sorted(estimate.suspects) == rows
    assert error_of(estimate, scores) < 1.35 * usual
    assert f"set aside {len(rows)} of 240" in caplog.text
    expected = dict(zip(estimate.suspects.tolist(), estimate._expected, strict=True))
    np.testing.assert_allclose([expected[row] for row in rows], right, atol=1)
    assert np.all(np.diff(np.abs(totals[estimate.suspects] - estimate._expected)) < 0.1)


@pytest.mark.parametrize("factor", [-1, 0.1, 10, 1000])
@pytest.mark.parametrize("rows", [range(5), range(100, 130)])
def test_a_run_of_totals_in_another_unit_is_no_step(factor, rows, usual):
    scores, pairings, totals = clean_log()
    totals += 30
    totals[rows] *= factor
    estimate = fit(pairings, totals)
    assert sorted(estimate.suspects) == list(rows)
    assert error_of(estimate, scores) < 1.35 * usual


def test_a_run_of_flipped_signs_is_found_while_the_totals_rise():
    _, pairings, totals = clean_log()
    totals += 100 + ROWS / 10
    totals[200:206] *= -1
    assert sorted(fit(pairings, totals).suspects) == list(range(200, 206))


def test_outages_are_set_aside_even_if_they_are_most_of_the_log():
    _, pairings, totals = clean_log()
    totals[rows := np.flatnonzero(np.random.default_rng(0).random(240) < 0.55)] = 0
    np.testing.assert_array_equal(np.sort(fit(pairings, totals).suspects), rows)


@pytest.mark.parametrize("seed", range(4))
def test_a_stuck_meter_casts_no_doubt_on_the_other_totals(seed):
    _, pairings, totals = clean_log("uniform", 14, 140, seed)
    noise = fit(pairings, totals).noise
    totals[50:70] = totals[49]
    estimate = fit(pairings, totals)
    assert sorted(estimate.suspects) == list(range(49, 70))
    assert estimate.noise == pytest.approx(noise, rel=0.25)


def test_scores_with_a_heavy_tail_are_seldom_taken_for_slips():
    suspects = 0
    for rng in map(np.random.default_rng, range(6)):
        upper = np.triu(np.exp(2 * rng.normal(size=(30, 30))), 1)
        pairings = worlds.random_pairings(30, 150, rng)
        totals = totals_of(upper + upper.T, pairings)
        suspects += len(fit(pairings, totals, model="independent").suspects)
    assert suspects < 0.01 * 6 * 150


def test_heavy_tails_do_little_harm(usual):
    scores, pairings, _ = clean_log()
    totals = totals_of(scores, pairings)
    totals += 0.1 * totals.std() * np.random.default_rng(0).standard_cauchy(240)
    assert error_of(fit(pairings, totals), scores) < 1.6 * usual


def test_robust_false_keeps_every_total(usual, caplog):
    scores, pairings, totals = clean_log()
    totals[17] *= 10
    estimate = fit(pairings, totals, robust=False)
    assert not len(estimate.suspects)
    assert "set aside" not in caplog.text
    assert error_of(estimate, scores) > 3 * usual


@pytest.mark.parametrize("name", ["plane", "noma", "uniform"])
@pytest.mark.parametrize("rows", [12, 60, 400])
def test_a_clean_log_raises_no_doubt(name, rows, caplog):
    assert not len(fit(*clean_log(name, 21, rows)[1:], n=21).suspects)
    assert not caplog.messages


@pytest.mark.parametrize("factor", [300, -300, 1e7])
@pytest.mark.parametrize("rows", [100, 400])
def test_a_pair_that_really_stands_out_is_no_outlier(factor, rows):
    scores, rng = uniform_scores(20), np.random.default_rng(0)
    pairings, plain = worlds.random_log(scores, rows, rng)
    holds = (np.sort(pairings, axis=2) == [3, 8]).all(axis=2).any(axis=1)
    scores[3, 8] = scores[8, 3] = 5000 * factor
    estimate = fit(pairings, plain + holds * (5000 * factor - uniform_scores(20)[3, 8]))
    assert not len(estimate.suspects)
    assert ([3, 8] in solve(estimate).pairs.tolist()) == (factor > 0)
    assert np.std(totals_of(estimate.scores - scores, pairings)) < 2500


@pytest.mark.usefixtures("each_solver")
@pytest.mark.parametrize("n", [10, 11])
def test_exact_totals_come_back_once_a_slip_is_set_aside(n):
    scores, pairings = uniform_scores(n), worlds.random_pairings(n, 130, np.random.default_rng(0))
    totals = totals_of(scores, pairings)
    totals[40] += 3000
    estimate = fit(pairings, totals)
    assert (estimate.suspects.tolist(), estimate.determined) == ([40], True)
    np.testing.assert_allclose(estimate.scores, center(scores), atol=1e-6)


def test_a_total_that_nothing_can_check_is_kept_and_pointed_out(caplog):
    meter = Meter(uniform_scores(10))
    observe(meter, 10)
    totals = totals_of(meter.scores, meter.asked)
    totals[20] *= 100
    estimate = fit(meter.asked, totals)
    np.testing.assert_allclose(totals_of(estimate.scores, meter.asked), totals)
    assert "no other trial can check it" in caplog.text


def test_rare_wins_are_not_slips():
    _, pairings, totals = clean_log()
    assert not len(fit(pairings, 1.0 * (totals > np.quantile(totals, 0.97))).suspects)


@pytest.mark.parametrize("noise", [0, 300])
def test_the_early_trials_of_a_run_that_gets_better_are_neither_slips_nor_a_trend(noise):
    scores, experiment = uniform_scores(12), Experiment(12, design="adaptive", budget=120, rng=0)
    estimate = experiment.run(Meter(scores, noise))
    assert not len(estimate.suspects)
    assert totals_of(scores, solve(estimate).pairs) > 0.99 * solve(scores).total
    pairings, totals = experiment.log()
    assert np.std(totals_of(estimate.scores, pairings) - totals) < 400


def test_an_experiment_names_trials_not_rows():
    scores, experiment = uniform_scores(8), Experiment(8, design="random", budget=70, rng=0)
    for trial in [experiment.ask() for _ in range(70)][10:]:
        experiment.tell(trial, totals_of(scores, trial.pairs) * (trial.id != 33))
    assert pickle.loads(pickle.dumps(experiment.estimate())).suspects.tolist() == [33]


ROWS = np.arange(240)
DRIFTS = {
    "line": ROWS / 20,
    "wave": 3 * np.sin(ROWS / 30),
    "steep": 1e4 * (ROWS / 240) ** 2,
    "step": 50.0 * (ROWS >= 215),
    "days": 2 * np.random.default_rng(0).normal(size=12)[ROWS // 20],
}


@pytest.mark.usefixtures("each_solver")
@pytest.mark.parametrize("drift", DRIFTS)
def test_a_trend_or_a_step_is_found_without_being_told(drift, usual):
    scores, pairings, totals = clean_log()
    estimate = fit(pairings, totals + DRIFTS[drift])
    assert error_of(estimate, scores) < 1.35 * usual
    assert len(estimate.suspects) <= 1


def test_a_steep_trend_in_a_short_log_is_not_taken_for_sorting():
    scores, pairings, totals = clean_log("uniform", 8, 36)
    steep = fit(pairings, totals + 1.7 * totals.std() * ROWS[:36])
    assert error_of(steep, scores) < 0.5


@pytest.mark.parametrize("batches", [1, 4])
def test_a_log_sorted_by_its_totals_has_no_trend(batches, usual):
    scores, pairings, totals = clean_log()
    order = np.lexsort([-totals, ROWS * batches // 240])
    assert error_of(fit(pairings[order], totals[order]), scores) < 1.15 * usual


@pytest.mark.parametrize("form", ["codes", "text", "dates", "frame", "told"])
def test_conditions_are_allowed_for_in_any_form(form, usual):
    (scores, pairings, totals), rng = clean_log(), np.random.default_rng(1)
    day, load = rng.integers(12, size=240), rng.uniform(0, 1, 240)
    totals += 5 * rng.normal(size=12)[day] + 4 * np.sin(3 * load) * (form in ("frame", "told"))
    if form == "told":
        experiment = Experiment(24, design="random", budget=1)
        for pairs, total, *told in zip(pairings, totals, day, load, strict=True):
            experiment.record(pairs, total, conditions=told)
        estimate = experiment.estimate()
    else:
        conditions = {"codes": day, "text": [f"crew {d}" for d in day]}.get(form)
        if form == "dates":
            conditions = np.datetime64("2026-03-01") + day
        elif form == "frame":
            frame = {"day": day, "load": load, "remark": [None] * 239 + ["rain"]}
            conditions = pytest.importorskip("pandas").DataFrame(frame)
        estimate = fit(pairings, totals, conditions=conditions)
    assert error_of(estimate, scores) < 1.25 * usual


def test_a_gap_in_a_condition_is_a_value_of_its_own(usual):
    scores, pairings, totals = clean_log()
    is_ticked = np.random.default_rng(1).random(240) < 0.5
    estimate = fit(pairings, totals + 3 * is_ticked, conditions=np.where(is_ticked, 1, np.nan))
    assert error_of(estimate, scores) < 1.25 * usual


@pytest.mark.parametrize("word", ["n/a", "NaN", "?"])
def test_a_word_for_unknown_leaves_a_condition_a_number(word, usual):
    scores, pairings, totals = clean_log()
    load = np.random.default_rng(1).random(240)
    estimate = fit(pairings, totals + 9 * load, conditions=[word, *load[1:]])
    assert error_of(estimate, scores) < 1.25 * usual


@pytest.mark.parametrize(
    ("conditions", "message"),
    [([1, 2], "each of the 3 totals, but has 2"), ([1, np.inf, 2], r"conditions\[1, 0\] is inf")],
)
def test_bad_conditions_are_named(conditions, message):
    with pytest.raises(InputError, match=message):
        fit(*clean_log(rows=3)[1:], conditions=conditions)


def log_of_varying_size():
    scores, pairings, _ = clean_log("far")
    counts = np.random.default_rng(0).integers(6, 13, 240)
    pairings[np.arange(12) >= counts[:, None]] = -1
    return (
        scores,
        pairings,
        np.random.default_rng(1).normal(totals_of(scores, pairings), 0.05),
        counts,
    )


def test_a_fixed_overhead_is_found_and_predicted(caplog):
    scores, pairings, totals, _ = log_of_varying_size()
    estimate = fit(pairings, totals + 200)
    assert error_of(estimate, scores) < 1.15 * error_of(fit(pairings, totals), scores)
    assert estimate.predict([[0, 1], [2, 3]])[0] == pytest.approx(
        200 + scores[0, 1] + scores[2, 3], abs=0.5
    )
    assert not caplog.messages


def test_totals_that_are_no_sums_get_a_warning(caplog):
    scores, pairings, totals, counts = log_of_varying_size()
    fit(pairings, totals / counts)
    assert "If each is a mean" in caplog.text
    fit(pairings := clean_log()[1], np.exp(totals_of(scores, pairings)))
    assert "take the logarithm" in caplog.text


@pytest.mark.parametrize("rule", ["apart", "within"])
def test_pairs_of_a_kind_that_was_never_tried_get_a_warning_and_a_wide_interval(rule, caplog):
    side, scores = np.arange(16) % 2, uniform_scores(16)
    never = (side[:, None] == side) == (rule == "apart")
    estimate = observe(Meter(scores, 500), 16, design="random", budget=80, forbidden=never, rng=0)
    assert f"{rule}=" in caplog.text
    tried, untried = (estimate.predict(solve(scores, forbidden=mask)) for mask in (never, ~never))
    assert untried[1] > 10 * tried[1]
    assert untried[1] > untried[0] / 2


@pytest.mark.parametrize("rows", [[0, 1], [0] * 30])
def test_equal_totals_of_a_few_pairings_say_nothing_of_others(rows):
    pairings = clean_log()[1]
    estimate = fit(pairings[rows], np.full(len(rows), 5))
    assert estimate.predict(pairings[[0, 2]])[1].tolist() == [0, np.inf]


def test_two_small_sides_get_a_warning_too(caplog):
    rng = np.random.default_rng(0)
    fit([np.c_[:3, 3 + rng.permutation(3)] for _ in range(20)], rng.normal(size=20))
    assert "apart=" in caplog.text


def test_a_pair_that_recurs_in_three_rows_is_no_rule(caplog):
    rest = 2 + worlds.random_pairings(28, 3, np.random.default_rng(0))
    fit(np.hstack([[[[0, 1]]] * 3, rest]), [1, 2, 4])
    assert not caplog.messages


def test_a_scorer_names_the_suspects_of_its_estimate():
    scores, features = worlds.with_features("plane", 12, rng := np.random.default_rng(0))
    pairings, totals = worlds.random_log(scores, 60, rng)
    pairings[:3], totals[20] = -1, 50
    assert fit(pairings, totals, features=features).scorer.suspects.tolist() == [20]


def test_a_shuffled_index_gets_a_warning_and_rows_go_by_position(caplog):
    scores, features = worlds.with_features("plane", 30, rng := np.random.default_rng(0))
    frame, log = (
        pytest.importorskip("pandas").DataFrame(features),
        worlds.random_log(scores, 25, rng),
    )
    plain = fit(*log, features=frame)
    assert not caplog.messages
    frame.index = rng.permutation(30)
    np.testing.assert_array_equal(fit(*log, features=frame).scores, plain.scores)
    assert "sort_index" in caplog.text


def play(tracker, scores, steps, spoil=lambda step, total: total, **ask):
    meter, shares = Meter(scores, worlds.noise_for(scores, np.random.default_rng(0))), []
    for step in range(steps):
        trial = tracker.ask(**ask)
        tracker.tell(trial, spoil(step, meter(trial.pairs)))
        shares.append(worlds.share(scores, trial.pairs))
    return np.array(shares)


@pytest.mark.parametrize("wrong", [{7: 10}, {5: 0, 60: 0, 130: 0, 131: 0, 132: 0, 133: 0, 170: -1}])
def test_a_tracker_sets_wrong_totals_aside_from_its_first_step(wrong, caplog):
    scores, tracker = clean_log("far", 20)[0], pairing.Tracker(20, rng=0)
    assert (
        play(tracker, scores, 220, lambda step, total: total * wrong.get(step, 1))[140:].mean()
        > 0.85
    )
    assert sorted(tracker.estimate().suspects) == sorted(wrong)
    assert "set aside" in caplog.text


def test_a_tracker_allows_for_each_new_day():
    scores, tracker = clean_log("far", 20)[0], pairing.Tracker(20, rng=0)
    meter, levels, shares = Meter(scores, 0.08), 2 * np.random.default_rng(0).normal(size=30), []
    for step in range(300):
        trial = tracker.ask()
        tracker.tell(trial, meter(trial.pairs) + levels[step // 10], conditions=f"day {step // 10}")
        shares.append(worlds.share(scores, trial.pairs))
    assert np.mean(shares[150:]) > 0.88


def test_exact_totals_do_not_make_a_barely_seen_newcomer_certain():
    rng = np.random.default_rng(0)
    skill = rng.normal(size=18)
    scores = np.outer(skill, skill) * (1 - np.eye(18))
    pairings = np.pad(
        worlds.random_pairings(16, 90, rng), ((0, 0), (0, 1), (0, 0)), constant_values=-1
    )
    pairings[0, -1] = 16, 17
    estimate = fit(pairings, totals_of(scores, pairings), n=18)
    pairs = np.roll(np.arange(18), 1).reshape(9, 2)
    mean, sd = estimate.predict(pairs)
    assert estimate.model == "low_rank"
    assert sd > max(0.3, abs(mean - totals_of(scores, pairs)) / 3)
