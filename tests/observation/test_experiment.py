import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hidden_scores import Meter, totals_of, uniform_scores

from pairing.errors import InputError
from pairing.observation import Experiment, observe

fixed_designs = pytest.mark.parametrize("design", ["minimal", "exchange", "random"])


@fixed_designs
@pytest.mark.parametrize("n", [2, 9, 10])
def test_answers_in_any_order_give_what_observe_gives(design, n):
    scores = uniform_scores(n)
    experiment = Experiment(n, design=design, rng=3)
    trials = [experiment.ask() for _ in range(experiment.remaining)]
    assert [trial.id for trial in experiment.pending] == list(range(experiment.budget))
    for k in np.random.default_rng(0).permutation(len(trials)):
        assert not experiment.done
        experiment.tell(trials[k], totals_of(scores, trials[k].pairs))
    assert experiment.done
    assert not experiment.pending
    expected = observe(Meter(scores), n, design=design, rng=3)
    np.testing.assert_array_equal(experiment.estimate().scores, expected.scores)


@fixed_designs
@pytest.mark.parametrize("n", [7, 8])
def test_an_estimate_at_any_time_explains_the_totals_so_far(design, n):
    scores = uniform_scores(n)
    experiment = Experiment(n, design=design, rng=0)
    assert not experiment.estimate().determined
    while not experiment.done:
        trial = experiment.ask()
        experiment.tell(trial, totals_of(scores, trial.pairs))
        estimate, (pairings, totals) = experiment.estimate(), experiment.log()
        assert estimate.observations == len(totals) == trial.id + 1
        np.testing.assert_allclose(totals_of(estimate.scores, pairings), totals)


def test_mistakes_in_telling_change_nothing():
    experiment = Experiment(10, design="random", rng=0)
    first, second = experiment.ask(), experiment.ask()
    other = Experiment(10, design="random", rng=1)
    other.ask()
    experiment.tell(first, 1.0)
    for trial, total, message in [
        (first, 2.0, "already has the total 1.0"),
        (2, 1.0, "trial 2 has not been asked for"),
        (10**30, 1.0, "has not been asked for"),
        (-1, 1.0, "at least 0"),
        (second.pairs, 1.0, "must be an integer"),
        (other.ask(), 1.0, "other pairs"),
        (second, np.nan, "observation 1 is nan"),
    ]:
        with pytest.raises(InputError, match=message):
            experiment.tell(trial, total)
    experiment.tell(pickle.loads(pickle.dumps(second)), 5)
    assert experiment.log()[1].tolist() == [1, 5]


def test_asking_beyond_the_budget_says_what_is_outstanding():
    experiment = Experiment(4)
    trials = [experiment.ask() for _ in range(3)]
    experiment.tell(trials[1].id, 0)
    assert experiment.remaining == 0
    with pytest.raises(InputError, match="1 have their totals and 2 await them"):
        experiment.ask()


def test_a_vast_budget_costs_nothing_until_it_is_spent():
    experiment = Experiment(6, design="random", budget=10**15)
    experiment.tell(experiment.ask(), 3)
    assert experiment.estimate().observations == 1


def test_threads_can_share_an_experiment(tmp_path):
    scores = uniform_scores(14)
    experiment = Experiment(14, journal=tmp_path / "j")

    def work(_):
        trial = experiment.ask()
        experiment.tell(trial, totals_of(scores, trial.pairs))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(experiment.budget)))
    resumed = observe(Meter(scores, fail_at=0), 14, journal=tmp_path / "j")
    np.testing.assert_array_equal(resumed.scores, observe(Meter(scores), 14).scores)


def test_run_finishes_pending_trials_and_lets_other_threads_look_on():
    experiment, seen = Experiment(6), []
    experiment.ask()

    def measure(pairs):
        seen.append(experiment.estimate().observations)
        return 1.0

    with ThreadPoolExecutor(1) as pool:
        experiment.run(measure, executor=pool, in_flight=1)
    assert seen == list(range(10))
    assert (experiment.remaining, experiment.pending) == (0, [])
