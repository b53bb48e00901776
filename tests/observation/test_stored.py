"""What a release saved must open in every later one, and go on. Edit none of the files."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hidden_scores import Meter, totals_of, uniform_scores
from pickles import load_pickle

from pairing import Experiment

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
    np.testing.assert_allclose(experiment.estimate().scores, saved(design)["estimate"].scores)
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
