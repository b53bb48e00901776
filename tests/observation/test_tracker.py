import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hidden_scores import totals_of, uniform_scores
from killing import kill, once_unlocked

from pairing import Experiment, InputError, Tracker, Trial, solve
from pairing.bench import worlds
from pairing.observation import _tracker
from pairing.observation._drift.filter import Filter
from pairing.observation._drift.gaussian import Gaussian
from pairing.observation._drift.terms import Terms
from pairing.observation._features import Features


def play(tracker, world, steps):
    """The share of gain of each pairing played."""
    rng, shares = np.random.default_rng(0), []
    for scores in itertools.islice(
        [world] * steps if isinstance(world, np.ndarray) else world, steps
    ):
        if not shares:
            noise = worlds.noise_for(scores, rng)
        trial = tracker.ask()
        tracker.tell(trial, rng.normal(totals_of(scores, trial.pairs), noise))
        shares.append(worlds.share(scores, trial.pairs))
    return np.array(shares)


def world(name, n, seed=0):
    return worlds.with_features(name, n, np.random.default_rng(seed))


def test_it_plays_well_while_the_scores_drift():
    moving = worlds.drifting("plane", 20, 2000, np.random.default_rng(0))
    assert np.median(play(Tracker(20, rng=0), moving, 700)[300:]) > 0.7


def test_it_climbs_and_recovers_when_the_scores_turn_upside_down():
    tracker, (scores, _) = Tracker(21, rng=0), world("far", 21)
    assert np.median(play(tracker, scores, 300)[200:]) > 0.93
    assert np.median(play(tracker, -scores, 400)[300:]) > 0.9
    estimate = tracker.estimate()
    mean, sd = estimate.predict(best := solve(estimate).pairs)
    assert abs(mean + totals_of(scores, best)) < 4 * sd < 3
    assert (estimate.observations, estimate.model) == (700, "low_rank")


def test_features_shorten_the_start():
    scores, features = world("plane", 100)
    tracker = Tracker(100, features=features, rng=0)
    assert play(tracker, scores, 130)[80:].mean() > 0.85
    assert tracker.estimate().model == "features"


def test_one_wild_total_does_little_harm():
    tracker, (scores, _) = Tracker(20, rng=0), world("far", 20)
    play(tracker, scores, 200)
    tracker.tell(tracker.ask(), 1e280)
    assert play(tracker, scores, 100)[20:].mean() > 0.85


@pytest.mark.parametrize(("n", "factor"), [(2, 1), (3, 1e200), (4, 0), (5, 1e-200)])
def test_tiny_problems_and_odd_units(n, factor):
    tracker, scores = Tracker(n, rng=0), uniform_scores(n) * factor
    assert tracker.estimate().observations == 0
    for _ in range(90):
        trial = tracker.ask()
        tracker.tell(trial, totals_of(scores, trial.pairs))
    assert totals_of(scores, solve(tracker.estimate()).pairs) == solve(scores).total


def test_a_pickle_goes_on_alike_and_does_not_grow():
    tracker, scores = Tracker(8, rng=0), uniform_scores(8)
    play(tracker, scores, 100)
    saved = pickle.dumps(tracker)
    np.testing.assert_array_equal(play(pickle.loads(saved), scores, 50), play(tracker, scores, 50))
    play(tracker, scores, 400)
    assert len(pickle.dumps(tracker)) < 2 * len(saved)


def test_totals_come_in_any_order_but_once(monkeypatch):
    monkeypatch.setattr(_tracker, "_MOST_PENDING", 3)
    tracker = Tracker(10, rng=0)
    trials = [tracker.ask() for _ in range(4)]
    tracker.tell(2, 1.0)
    assert [trial.id for trial in tracker.pending] == [1, 3]
    for trial, total, message in [
        (0, 1, "awaits no total"),
        (2, 1, "awaits no total"),
        (4, 1, "not been asked"),
        (1, np.nan, "finite"),
        (Trial(1, trials[3].pairs), 1, "other pairs"),
    ]:
        with pytest.raises(InputError, match=message):
            tracker.tell(trial, total)
    assert tracker.observations == 1


KILLED_RUN = """
import os, sys, time, pairing
tracker = pairing.Tracker(8, journal=sys.argv[1], rng=0)
for _ in range(70):
    trial = tracker.ask()
    tracker.tell(trial, trial.pairs.prod(axis=1).sum())
tracker.ask()
print(os.getpid(), flush=True)
time.sleep(60)
"""


def test_after_a_kill_it_goes_on_as_if_nothing_had_happened(tmp_path):
    path, whole = tmp_path / "journal", Tracker(8, rng=0)
    with subprocess.Popen([sys.executable, "-c", KILLED_RUN, path], stdout=subprocess.PIPE) as run:
        kill(int(run.stdout.readline()))
    with open(path, "ab") as journal:
        journal.write(b'{"trial":70,"tot')
    for _ in range(70):
        trial = whole.ask()
        whole.tell(trial, trial.pairs.prod(axis=1).sum())
    with once_unlocked(lambda: Tracker(8, journal=path, rng=1)) as resumed:
        np.testing.assert_array_equal([t.pairs for t in resumed.pending], [whole.ask().pairs])
        np.testing.assert_array_equal(resumed.estimate().scores, whole.estimate().scores)
        resumed.tell(70, 60)
    with pytest.raises(InputError, match="closed"):
        resumed.ask()
    with pytest.raises(InputError, match="another experiment"):
        Experiment(8, journal=path)
    path.write_text(path.read_text().replace('"trial":3,"total":null', '"trial":2,"total":null'))
    with pytest.raises(InputError, match="damaged at line 8"):
        Tracker(8, journal=path)


def test_the_end_of_a_long_journal_is_enough(tmp_path, monkeypatch):
    monkeypatch.setattr(_tracker, "_REPLAYED", 50)
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    scores, _ = world("far", 16)
    with Tracker(16, journal=tmp_path / "journal", rng=0) as tracker:
        play(tracker, scores, 250)
    with Tracker(16, journal=tmp_path / "journal") as tracker:
        assert tracker.observations == 250
        assert play(tracker, scores, 20).mean() > 0.85


def test_saved_up_updates_give_the_textbook_posterior():
    rng = np.random.default_rng(0)
    rows, values, belief = (
        rng.normal(size=(9, 4)),
        rng.normal(size=9),
        Gaussian(np.zeros(4), np.eye(4)),
    )
    for row, value in zip(rows, values, strict=True):
        belief.update(belief.times(row), value - row @ belief.mean, row @ belief.times(row) + 1)
    covariance = np.linalg.inv(np.eye(4) + rows.T @ rows)
    np.testing.assert_allclose(belief.covariance(), covariance)
    np.testing.assert_allclose(belief.mean, covariance @ rows.T @ values)


def test_straightening_changes_no_score_and_no_doubt():
    rng = np.random.default_rng(0)
    pairs, items = worlds.random_pairings(10, 1, rng)[0], Features.none(10)
    belief = Filter(10, 0, 1, Terms([], 5), 1)
    for value in 1, -3, 2:
        belief.add_trait(value, rng.normal(size=10))
    before = belief.scores(items), belief.foresee(pairs, np.ones(1))
    belief.straighten()
    np.testing.assert_allclose(belief.scores(items), before[0], atol=1e-12)
    assert belief.foresee(pairs, np.ones(1)) == pytest.approx(before[1])
