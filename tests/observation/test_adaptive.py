import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hidden_scores import Meter, totals_of, uniform_scores

from pairing import solve
from pairing.bench import worlds
from pairing.observation import Experiment, fit, observe, share_of_gain


def shares(design, scores, seed, **options):
    """The share of gain of the final pairing, and the mean of those tried."""
    meter, optimum = Meter(scores, noise=3000, seed=seed + 100), solve(scores).total
    estimate = observe(meter, len(scores), design=design, budget=190, rng=seed, **options)
    totals = totals_of(scores, solve(estimate.scores).pairs), totals_of(scores, meter.asked).mean()
    return [share_of_gain(total, scores, optimum) for total in totals]


@pytest.mark.parametrize("n", [20, 21])
def test_it_earns_while_it_learns_and_ends_ahead_of_random(n):
    (final, tried), (random_final, _) = (
        np.mean([shares(design, uniform_scores(n, seed), seed) for seed in range(5)], axis=0)
        for design in ("adaptive", "random")
    )
    assert tried > 0.35
    assert final > random_final + 0.03


def test_it_learns_through_an_executor():
    with ThreadPoolExecutor(2) as pool:
        assert shares("adaptive", uniform_scores(20), 0, executor=pool)[1] > 0.2


@pytest.mark.parametrize("n", range(9))
def test_exact_totals_lead_to_the_optimum(n):
    scores = uniform_scores(n)
    meter = Meter(scores)
    observe(meter, n, design="adaptive", budget=60, rng=0)
    assert totals_of(scores, meter.asked[-1]) == pytest.approx(solve(scores).total)


def test_equal_totals_do_not_stop_the_search():
    meter = Meter(np.ones((12, 12)))
    observe(meter, 12, design="adaptive", budget=30, rng=0)
    assert len({pairs.tobytes() for pairs in meter.asked}) == 30


def test_ask_and_tell_batched_and_plain_runs_try_the_same_pairings():
    scores = uniform_scores(10)
    plain, batched = Meter(scores), Meter(scores)
    observe(plain, 10, design="adaptive", rng=0)
    observe(batched, 10, design="adaptive", rng=0, batched=True)
    experiment = Experiment(10, design="adaptive", rng=0)
    while not experiment.done:
        trial = experiment.ask()
        experiment.tell(trial, totals_of(scores, trial.pairs))
    np.testing.assert_array_equal(np.concatenate(batched.asked), plain.asked)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(experiment)).log()[0], plain.asked)


def test_outstanding_trials_keep_their_pairs_while_others_are_told():
    scores, experiment = uniform_scores(10), Experiment(10, design="adaptive", budget=40, rng=0)
    trials = []
    while experiment.remaining:
        trials += [experiment.ask() for _ in range(4)]
        for trial in trials[:-4:-1]:
            experiment.tell(trial, totals_of(scores, trial.pairs))
    for trial in experiment.pending:
        experiment.tell(trial.id, totals_of(scores, trial.pairs))
    np.testing.assert_array_equal(experiment.log()[0], [trial.pairs for trial in trials])


@pytest.mark.parametrize("seed", range(3))
def test_the_noise_in_a_square_log_of_favoured_pairs_is_seen(seed):
    experiment = Experiment(21, design="adaptive", rng=seed)
    experiment.run(Meter(uniform_scores(21, seed), noise=3000, seed=seed + 77))
    assert fit(*experiment.log()).noise == pytest.approx(3000, rel=0.4)


def test_it_finds_structure_and_plays_well_among_more_than_64_items():
    rng = np.random.default_rng(0)
    scores, _ = worlds.with_features("far", 70, rng)
    meter = Meter(scores, worlds.noise_for(scores, rng))
    estimate = observe(meter, 70, design="adaptive", budget=450, rng=0)
    assert estimate.model == "low_rank"
    assert worlds.share(scores, solve(estimate.scores).pairs) > 0.93
    assert worlds.share(scores, np.array(meter.asked)) > 0.35


def test_items_beyond_255_keep_their_numbers():
    pairs = Experiment(300, design="adaptive", budget=5).ask().pairs
    assert sorted(pairs.ravel()) == list(range(300))
