"""`maximize` and `forbidden`, for everything that asks for pairings."""

from collections import Counter

import numpy as np
import pytest
from hidden_scores import Meter, every_pairing, totals_of, uniform_scores

from pairing import Experiment, InfeasibleError, InputError, Tracker, observe, solve


def asked_by(kind, scores, steps, **rules):
    meter = Meter(scores)
    if kind != "tracker":
        observe(meter, len(scores), design=kind, budget=steps, rng=0, **rules)
        return np.array(meter.asked)
    tracker = Tracker(len(scores), rng=0, **rules)
    for _ in range(steps):
        trial = tracker.ask()
        tracker.tell(trial, meter(trial.pairs))
    return np.array(meter.asked)


@pytest.mark.parametrize("kind", ["random", "adaptive", "tracker"])
@pytest.mark.parametrize(("n", "density"), [(12, 0.1), (13, 0.7)])
def test_a_forbidden_pair_is_never_asked_for(kind, n, density):
    mask = np.triu(np.random.default_rng(0).random((n, n)) < density, 2)
    asked = asked_by(kind, uniform_scores(n), 110, forbidden=np.argwhere(mask)[:, ::-1])
    assert not totals_of(mask | mask.T, asked).any()
    assert all(len(set(pairs.ravel())) == n // 2 * 2 for pairs in asked)


@pytest.mark.parametrize("n", [5, 6])
def test_every_allowed_pairing_gets_a_fair_share(n):
    mask = np.zeros((n, n), bool)
    mask[0, 1] = mask[2, 4] = True
    counts = Counter(map(str, asked_by("random", np.zeros((n, n)), 600, forbidden=mask).tolist()))
    assert len(counts) == np.sum(totals_of(mask, every_pairing(n)) == 0)
    assert max(counts.values()) < 3 * min(counts.values())


@pytest.mark.parametrize("kind", ["adaptive", "tracker"])
def test_low_totals_are_sought_among_the_allowed(kind):
    scores = uniform_scores(8)
    rules = {"maximize": False, "forbidden": solve(scores, maximize=False).pairs[:1]}
    last = totals_of(scores, asked_by(kind, scores, 150, **rules)[-20:])
    assert np.median(last) == pytest.approx(solve(scores, **rules).total)


@pytest.mark.parametrize("start", [lambda n, **k: Experiment(n, design="random", **k), Tracker])
def test_rules_that_leave_no_pairing_are_refused_before_a_journal_is_made(start, tmp_path):
    with pytest.raises(InfeasibleError):
        start(4, forbidden=[(0, 1), (0, 2), (0, 3)], journal=tmp_path / "journal")
    assert not list(tmp_path.iterdir())


def test_a_journal_keeps_to_its_rules(tmp_path):
    options = {"design": "adaptive", "journal": tmp_path / "journal", "maximize": False}
    with Experiment(6, forbidden=[(0, 1)], **options) as experiment:
        experiment.tell(experiment.ask(), 1)
    with Experiment(6, forbidden=[(1, 0)], **options) as experiment:
        assert experiment.observations == 1
    for change in {"forbidden": [(0, 2)]}, {"forbidden": [(0, 1)], "maximize": True}, {}:
        with pytest.raises(InputError, match="another experiment"):
            Experiment(6, **options | change)
