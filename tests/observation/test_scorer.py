"""The rule and not the roster: cohorts, scorers, and trackers whose items come and go."""

import pickle
import pickletools

import numpy as np
import pytest
from hidden_scores import Meter, totals_of, uniform_scores

from pairing import InputError, Scorer, Tracker, fit, fit_cohorts, observe, solve
from pairing.bench import worlds


def share_on_newcomers(scorer, name, seed=50):
    crowds = [worlds.with_features(name, 20, np.random.default_rng(seed + k)) for k in range(5)]
    return np.mean([worlds.share(scores, solve(scorer(known)).pairs) for scores, known in crowds])


@pytest.mark.parametrize("name", worlds.WORLDS)
def test_cohorts_teach_a_rule_for_items_never_seen(name):
    cohorts = list(worlds.cohorts(name, 60, np.random.default_rng(0)))
    cohorts[9] = (*cohorts[9][:2], 10 * cohorts[9][2])
    scorer = fit_cohorts(iter(cohorts))
    assert share_on_newcomers(scorer, name) > 0.94
    assert scorer.suspects.tolist() == [9]
    scores, known = worlds.with_features(name, 20, np.random.default_rng(1))
    assert np.median(np.abs(scorer(known) - scores)) < 0.1 * scores.std()


@pytest.mark.parametrize("count", [20, 30, 100])
def test_exact_totals_of_cohorts_give_the_rule_itself(count):
    ages, pairs = np.random.default_rng(0).uniform(20, 60, (count, 6)), np.arange(6).reshape(3, 2)
    scorer = fit_cohorts((age, pairs, np.ptp(age[pairs], axis=1).sum()) for age in ages)
    np.testing.assert_allclose(scorer(ages[0]), np.abs(ages[0] - ages[0, :, None]), atol=0.01)


def test_many_cohorts_with_an_overhead_and_items_left_out():
    cohorts = []
    for known, pairs, _ in worlds.cohorts("far", 1600, np.random.default_rng(0)):
        cohorts.append(
            (known, pairs[1:], 50 + np.linalg.norm(np.diff(known[pairs[1:]], axis=1), axis=2).sum())
        )
    np.testing.assert_allclose(fit_cohorts(cohorts)([[0.1, 0.2], [0.4, 0.6]])[0, 1], 0.5, atol=0.02)


@pytest.mark.parametrize("design", ["random", "minimal"])
def test_an_estimate_has_a_scorer_if_its_features_count(design):
    scores, known = worlds.with_features("plane", 24, np.random.default_rng(0))
    options = {"design": design, "budget": 80 if design == "random" else None, "rng": 0}
    estimate = pickle.loads(pickle.dumps(observe(Meter(scores), 24, features=known, **options)))
    assert share_on_newcomers(estimate.scorer, "plane") > 0.97
    assert observe(Meter(scores), 24, **options).scorer is None
    assert observe(Meter(uniform_scores(24)), 24, features=known, **options).scorer is None


def team_cohorts(make):
    rng = np.random.default_rng(0)
    for _ in range(60):
        team, age, pairs = (
            rng.integers(3, size=8),
            rng.uniform(20, 60, 8),
            np.arange(8).reshape(4, 2),
        )
        total = np.sum(5.0 * (np.ptp(team[pairs], axis=1) > 0) - np.ptp(age[pairs], axis=1) / 10)
        columns = {"team": ["A1b"[k] for k in team], "age": age}
        yield make(dict(reversed(columns.items())) if rng.random() < 0.5 else columns), pairs, total


@pytest.mark.parametrize("library", ["pandas", "polars", None])
def test_columns_go_by_name_and_strangers_get_a_warning(library, caplog):
    make = pytest.importorskip(library).DataFrame if library else dict
    saved = pickle.dumps(fit_cohorts(team_cohorts(make)))
    assert {text for _, text, _ in pickletools.genops(saved) if "pairing" in str(text)} == {
        Scorer.__module__
    }
    scorer = pickle.loads(saved)
    scores = scorer(make({"name": list("xyz"), "age": [30, 50, 30], "team": ["1", "1", "b"]}))
    np.testing.assert_allclose(scores, [[0, -2, 5], [-2, 0, 3], [5, 3, 0]], atol=0.1)
    assert not caplog.messages
    assert np.isfinite(scorer(make({"age": [30, 500], "team": ["C", "A"]}))).all()
    assert "features[0, 'team'] is 'C', a category that was never seen" in caplog.text
    assert "features[1, 'age'] is 500.0, far outside" in caplog.text
    with pytest.raises(InputError, match="one column 'team'"):
        scorer(make({"age": [30, 50]}))


GOOD = ([1, 2, 3, 4], [[0, 1], [2, 3]], 1.0)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (([1, 2], [[0, 2]], 1), "cohort 8: pairs holds 2"),
        (([1, None], [[0, 1]], 1), r"cohort 8: features\[1, 0\] is None"),
        (([[1, 1], [2, 2]], [[0, 1]], 1), "cohort 8: features must have 1 columns"),
        (([1, 2], [[0, 1]], np.nan), "cohort 8: the total"),
        (([1, 2], [[0, 1]]), "cohort 8 must be"),
    ],
)
def test_a_bad_cohort_is_named(bad, message):
    with pytest.raises(InputError, match=message):
        fit_cohorts([*[GOOD] * 8, bad])


def test_too_few_cohorts_are_refused_and_a_rule_that_is_a_guess_says_so(caplog):
    with pytest.raises(InputError, match="at least 8 cohorts"):
        fit_cohorts([GOOD] * 3)
    rng = np.random.default_rng(0)
    fit_cohorts((rng.random(4), GOOD[1], rng.normal()) for _ in range(30))
    assert "the rule is a guess" in caplog.text


def test_an_item_that_no_row_holds_is_scored_by_its_features():
    scores, known = worlds.with_features("plane", 40, rng := np.random.default_rng(0))
    pairings, totals = worlds.random_log(scores[:20, :20], 80, rng)
    estimate = fit(
        np.pad(pairings, ((0, 0), (0, 10), (0, 0)), constant_values=-1),
        totals,
        n=40,
        features=known,
    )
    assert worlds.share(scores[20:, 20:], solve(estimate.scores[20:, 20:]).pairs) > 0.95


def test_a_tracker_without_a_roster_follows_the_rule_as_it_turns():
    tracker, rng, shares = Tracker(None, rng=0), np.random.default_rng(0), []
    assert tracker.estimate().scorer is None
    for step in range(420):
        scores, known = worlds.with_features(
            "plane" if step < 160 else "far", rng.integers(6, 16), rng
        )
        trial = tracker.ask(features=known)
        tracker.tell(trial, rng.normal(totals_of(scores, trial.pairs), 0.05))
        shares.append(worlds.share(scores, trial.pairs))
        if step == 150:
            tracker = pickle.loads(pickle.dumps(tracker))
            assert share_on_newcomers(tracker.estimate().scorer, "plane") > 0.95
    assert min(np.mean(shares[80:160]), np.mean(shares[340:])) > 0.9


def test_a_tracker_pairs_those_present_and_newcomers_well_at_once():
    scores, known = worlds.with_features("noma", 40, rng := np.random.default_rng(0))
    tracker, meter, shares = Tracker(30, features=known[:30], rng=0), Meter(scores, 0.1), []
    for step in range(190):
        if step == 170:
            tracker.add_items(10, known[30:])
        n = 30 if step < 170 else 40
        present = np.sort(rng.permutation(n)[: n - 6 * (step > 80)])
        trial = tracker.ask(absent=np.setdiff1d(np.arange(n), present))
        tracker.tell(trial, meter(trial.pairs))
        shares.append(
            worlds.share(scores[np.ix_(present, present)], np.searchsorted(present, trial.pairs))
        )
    assert min(np.median(shares[120:170]), np.median(shares[170:])) > 0.9
