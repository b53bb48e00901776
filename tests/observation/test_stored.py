"""What a release saved must open in every later one, and go on. Edit none of the files."""

import pickle
import pickletools
import shutil
from pathlib import Path

import numpy as np
import pytest
from hidden_scores import Meter, totals_of, uniform_scores
from pickles import load_pickle

from pairing import Experiment, InputError, Tracker, observe, solve

STORED = Path(__file__).with_name("stored")
SCORES = uniform_scores(7)
each_design = pytest.mark.parametrize("design", ["minimal", "exchange", "random", "adaptive"])


def saved(design):
    return load_pickle(STORED / "experiments-0.1.pickle")[design]


def assert_goes_on(experiment, design):
    pairings, totals = experiment.log()
    assert pairings.tolist() == saved(design)["pairings"]
    np.testing.assert_allclose(totals, totals_of(SCORES, pairings))
    assert [trial.pairs.tolist() for trial in experiment.pending] == [saved(design)["pending"]]
    for estimate in experiment.estimate(), saved(design)["estimate"]:
        np.testing.assert_allclose(totals_of(estimate.scores, pairings), totals)
    meter = Meter(SCORES)
    estimate = experiment.run(meter)
    assert len(meter.asked) == experiment.budget - 9
    assert estimate.predict(pairings[0])[0] == pytest.approx(totals[0], rel=0.05)


@each_design
def test_a_pickled_experiment_goes_on(design):
    assert_goes_on(saved(design)["experiment"], design)


@each_design
def test_a_journal_goes_on(design, tmp_path):
    path = shutil.copy(STORED / f"{design}-0.1.jsonl", tmp_path)
    assert_goes_on(Experiment(7, design=design, journal=path), design)


def test_a_pickled_estimate_has_a_model_and_claims_no_precision():
    estimate, pairs = saved("random")["estimate"], saved("random")["pairings"][0]
    assert "model='independent'" in repr(estimate)
    assert estimate.predict(pairs) == (pytest.approx(totals_of(SCORES, pairs)), np.inf)


# Each of these was saved by commit 19cddd0, with what it said then.
def of_19cddd0(name):
    return load_pickle(STORED / f"{name}-19cddd0.pickle.gz")


def pending_of(ledger):
    return {trial.id: trial.pairs.tolist() for trial in ledger.pending}


def hidden(n, *, product=False):
    """The scores that were measured, with noise of 0.1."""
    place = np.random.default_rng(n).uniform(0, 10, n).round(2)
    if product:
        return np.outer(place - 5, place - 5) * (1 - np.eye(n))
    return np.abs(place[:, None] - place)


def copied(saved):
    return pickle.loads(pickle.dumps(saved))


def assert_is_as_it_was(experiment, saved):
    np.testing.assert_array_equal(experiment.log()[0], saved["pairings"])
    np.testing.assert_array_equal(experiment.log()[1], saved["totals"])
    assert (pending_of(experiment), experiment.budget) == (saved["pending"], saved["budget"])


def assert_can_do_everything(ledger, n, options):
    first = ledger.ask(absent=[3])
    ledger.tell(first, 1e3, conditions="Monday")
    ledger.correct(first, totals_of(hidden(n), first.pairs))
    ledger.skip(ledger.pending[0])
    ledger.record([[0, 2]], hidden(n)[0, 2])
    ledger.add_items(1, [[5.0, "a"]] if "features" in options else None)
    assert ledger.estimate().scores.shape == (n + 1, n + 1)
    assert not {(0, 1), (2, 5)} & set(map(tuple, ledger.ask().pairs)) or "forbidden" not in options


@pytest.mark.parametrize("name", of_19cddd0("experiments")["open"])
def test_an_experiment_of_19cddd0_goes_on(name):
    saved = of_19cddd0("experiments")["open"][name]
    experiment = copied(saved["experiment"])
    assert_is_as_it_was(experiment, saved)
    assert experiment.remaining == saved["remaining"]
    assert name.startswith("adaptive") or experiment.ask().pairs.tolist() == saved["next"]
    estimate = experiment.run(Meter(hidden(saved["n"])))
    assert estimate.observations == saved["budget"]
    pairings, totals = experiment.log()
    np.testing.assert_allclose(totals_of(estimate.scores, pairings), totals, atol=1)


def test_the_copy_of_an_experiment_with_a_journal_is_still_closed():
    with pytest.raises(InputError, match="closed"):
        of_19cddd0("experiments")["journaled"].ask()


@pytest.mark.parametrize("design", ["random", "adaptive"])
def test_a_journal_of_19cddd0_can_do_everything(design, tmp_path):
    saved = of_19cddd0("experiments")["open"][name := f"{design}-features-forbidden"]
    options = saved["options"] | {
        "journal": shutil.copy(STORED / f"{name}-19cddd0.jsonl", tmp_path)
    }
    with Experiment(saved["n"], **options) as experiment:
        assert_is_as_it_was(experiment, saved)
        assert_can_do_everything(experiment, saved["n"], options)
    with Experiment(saved["n"], **options) as resumed:
        np.testing.assert_array_equal(resumed.log()[0], experiment.log()[0])


def test_a_trackers_journal_of_19cddd0_can_do_everything(tmp_path):
    path = shutil.copy(STORED / "tracker-19cddd0.jsonl", tmp_path)
    options = {"forbidden": [(0, 1), (2, 5)], "journal": path}
    with Tracker(7, **options) as tracker:
        assert (tracker.observations, list(pending_of(tracker))) == (49, [47])
        best = totals_of(hidden(7), solve(tracker.estimate()).pairs)
        assert best > 0.95 * solve(hidden(7)).total
        assert_can_do_everything(tracker, 7, options)
    with Tracker(7, **options) as resumed:
        np.testing.assert_array_equal(resumed.estimate().scores, tracker.estimate().scores)


@pytest.mark.parametrize("name", of_19cddd0("trackers"))
def test_a_tracker_of_19cddd0_goes_on_and_a_correction_costs_it_nothing(name):
    saved = of_19cddd0("trackers")[name]
    tracker, scores = copied(saved["tracker"]), hidden(saved["n"], product=True)
    assert (tracker.observations, pending_of(tracker)) == (saved["observations"], saved["pending"])
    if name.startswith("playing"):
        np.testing.assert_allclose(tracker.estimate().scores, saved["said"]["scores"], atol=1e-9)
    tracker.skip(tracker.pending[0])
    first = tracker.ask()
    assert first.id == saved["steps"]
    tracker.tell(first, 1e3)
    tracker.correct(first, totals_of(scores, first.pairs))
    totals = []
    for _ in range(20 if name.startswith("playing") else 80):
        totals.append(totals_of(scores, (trial := tracker.ask()).pairs))
        tracker.tell(trial, totals[-1])
    best = solve(scores, forbidden=saved["options"].get("forbidden")).total
    assert np.median(totals[-20:]) > 0.85 * best


@pytest.mark.parametrize("name", of_19cddd0("estimates"))
def test_an_estimate_of_19cddd0_has_its_scores_and_predicts(name):
    saved = of_19cddd0("estimates")[name]
    estimate, said = copied(saved["estimate"]), saved["said"]
    np.testing.assert_array_equal(estimate.scores, said["scores"])
    for field in "model", "noise", "determined", "observations":
        assert getattr(estimate, field) == said[field]
    mean, sd = estimate.predict(said["pairings"])
    assert np.all(np.abs(mean - said["mean"]) <= 1.5 * said["sd"] + 1e-9)
    # This one's old scores missed a structure, and its interval now covers what they got wrong.
    if name != "tracker-surveying-8":
        assert np.all((said["sd"] / 3 <= sd) & (sd <= 3 * said["sd"]))


def test_a_pickle_names_no_internal_class_and_a_later_one_is_refused():
    experiment = Experiment(6, design="adaptive", features=range(6), forbidden=[(0, 1)])
    experiment.tell(experiment.ask(), 1, conditions={"day": 1})
    tracker, meter = Tracker(6, features=range(6), rng=0), Meter(hidden(6), 0.1)
    for _ in range(40):
        tracker.tell(trial := tracker.ask(), meter(trial.pairs), conditions=trial.id % 2)
    fitted = observe(meter, 6, design="random", features=range(6))
    for ledger in experiment, tracker, tracker.estimate(), fitted:
        texts = {text for _, text, _ in pickletools.genops(pickle.dumps(ledger))}
        assert {text for text in texts if str(text).startswith("pairing.")} == {ledger.__module__}
        with pytest.raises(InputError, match="later release"):
            ledger.__setstate__(ledger.__getstate__() | {"version": 2})
