import pickle
import subprocess
import sys
import tracemalloc
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hidden_scores import Meter, every_pairing, totals_of, uniform_scores

from pairing.errors import InputError
from pairing.observation import center, closed_form, observe


@pytest.mark.parametrize("design", ["minimal", "exchange", "random"])
@pytest.mark.parametrize("batched", [False, True])
def test_a_measure_that_changes_its_argument_does_no_harm(design, batched, tmp_path):
    scores = uniform_scores(10)

    def destructive(pairs):
        total = totals_of(scores, pairs)
        pairs[...] = 0
        return total

    options = {"design": design, "batched": batched, "journal": tmp_path / "j", "rng": 0}
    for measure in destructive, Meter(scores, fail_at=0):
        np.testing.assert_allclose(center(observe(measure, 10, **options).scores), center(scores))


def test_a_measure_may_keep_its_argument():
    kept, meter = [], Meter(uniform_scores(8))
    observe(lambda pairs: kept.append(pairs) or meter(pairs), 8)
    np.testing.assert_array_equal(kept, meter.asked)


@pytest.mark.parametrize("kind", [int, np.float32, np.array, Fraction, np.int8])
def test_any_real_number_is_a_total(kind):
    assert observe(lambda pairs: kind(7), 2).scores[0, 1] == 7


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e308, 10**400, None, "3", 1j, [1.0, 2.0], {}])
def test_a_bad_total_names_its_observation(bad):
    values = iter([1.0, 2.0, 3.0, bad])
    with pytest.raises(InputError, match="observation 3") as caught:
        observe(lambda pairs: next(values), 6)
    assert caught.value.experiment.log()[1].tolist() == [1, 2, 3]


def test_a_bad_total_in_a_block_is_named_and_the_others_are_kept():
    with pytest.raises(InputError, match="observation 4 is nan") as caught:
        observe(lambda block: np.where(np.arange(len(block)) == 4, np.nan, 1), 6, batched=True)
    assert caught.value.experiment.observations == 9


@pytest.mark.parametrize("shape", [(), (9,), (10, 1)])
def test_a_block_of_the_wrong_shape_is_named(shape):
    with pytest.raises(InputError, match=r"observations 0 to 9 must have shape \(10,\)"):
        observe(lambda block: np.ones(shape), 6, batched=True)


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt, StopIteration])
def test_the_exception_holds_the_experiment_which_can_go_on(error):
    scores = uniform_scores(8)
    first, second = Meter(scores, fail_at=12, error=error), Meter(scores)
    with pytest.raises(error) as caught:
        observe(first, 8)
    experiment = pickle.loads(pickle.dumps(caught.value.experiment))
    pairings, totals = experiment.log()
    np.testing.assert_array_equal(pairings, first.asked)
    np.testing.assert_array_equal(totals, totals_of(scores, pairings))
    np.testing.assert_allclose(experiment.run(second).scores, closed_form(scores))
    assert len(second.asked) == 21 - 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": -1}, "n must be at least 0"),
        ({"n": 4.0}, "n must be an integer"),
        ({"n": True}, "n must be an integer"),
        ({"n": 10**9}, "over the limit"),
        ({"measure": None}, "measure must be a function"),
        ({"design": "best"}, "design must be one of"),
        ({"budget": 5}, "exactly 10 observations"),
        ({"design": "random", "budget": -1}, "budget must be at least 0"),
        ({"model": "best"}, "model must be one of"),
        ({"model": "features"}, "needs features"),
        ({"features": [1, 2]}, "a row for each of the 6 items"),
        ({"maximize": "no"}, "maximize must be True or False"),
        ({"forbidden": [(0, 1)]}, 'with forbidden pairs use "random"'),
        ({"design": "random", "forbidden": [(0, 6)]}, "forbidden"),
        ({"rng": "seed"}, "rng must be"),
        ({"executor": 4}, "executor must be"),
        ({"in_flight": 0}, "in_flight must be at least 1"),
        ({"journal": 3}, "journal must be a path"),
    ],
)
def test_bad_arguments_are_refused_before_a_journal_is_made(options, message, tmp_path):
    defaults = {"measure": Meter(uniform_scores(6)), "n": 6, "journal": tmp_path / "j"}
    with pytest.raises(InputError, match=message):
        observe(**defaults | options)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("n", [5, 6])
def test_random_pairings_are_uniform(n):
    meter = Meter(uniform_scores(n))
    observe(meter, n, design="random", budget=3000, rng=0)
    counts = Counter(pairs.tobytes() for pairs in meter.asked)
    assert counts.keys() == {pairs.tobytes() for pairs in every_pairing(n)}
    chi_squared = sum((count - 200) ** 2 / 200 for count in counts.values())
    assert chi_squared < 36  # 14 degrees of freedom, p = 0.001


def test_random_pairings_follow_the_seed():
    def asked(rng):
        meter = Meter(uniform_scores(12))
        observe(meter, 12, design="random", budget=5, rng=rng)
        return np.array(meter.asked).tolist()

    assert asked(1) == asked(np.random.default_rng(1)) != asked(2)
    assert asked(None) != asked(None)


@pytest.mark.parametrize("n", range(5))
@pytest.mark.parametrize("budget", [0, 1, 30])
def test_random_takes_any_size_and_budget(n, budget):
    scores = uniform_scores(n)
    estimate = observe(Meter(scores), n, design="random", budget=budget, rng=0)
    assert (estimate.observations, estimate.scores.shape) == (budget, (n, n))
    assert estimate.determined == np.allclose(estimate.scores, center(scores))


def test_pairings_are_made_in_blocks():
    n, scores = 400, uniform_scores(400)
    tracemalloc.start()
    estimate = observe(lambda block: totals_of(scores, block), n, batched=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # all pairings together take 254 MB
    np.testing.assert_allclose(estimate.scores, closed_form(scores), atol=1e-5)


def test_the_progress_bar_counts_observations(capsys):
    observe(Meter(uniform_scores(8)), 8, progress=True)
    assert "21/21" in capsys.readouterr().err


def test_tqdm_is_not_imported_without_a_bar():
    code = "import sys, pairing; pairing.observe(len, 6); sys.exit('tqdm' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
