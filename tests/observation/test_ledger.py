"""What an experiment and a tracker can be told, beyond a trial's total."""

import datetime
import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hidden_scores import Meter, totals_of, uniform_scores
from killing import kill, once_unlocked

from pairing import Experiment, InfeasibleError, InputError, Tracker, center, observe, solve
from pairing.observation import _tracker

SCORES = uniform_scores(40)
KINDS = ["minimal", "exchange", "random", "adaptive", "tracker"]
each_kind = pytest.mark.parametrize("kind", KINDS)
both = pytest.mark.parametrize("kind", ["random", "tracker"])


@pytest.fixture(autouse=True)
def _no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)


def start(kind, n, **options):
    options = {"rng": 0} | options
    return Tracker(n, **options) if kind == "tracker" else Experiment(n, design=kind, **options)


def play(ledger, steps):
    for _ in range(steps):
        trial = ledger.ask()
        ledger.tell(trial, totals_of(SCORES, trial.pairs))


def as_set(pairs):
    return frozenset(frozenset(pair) for pair in np.asarray(pairs).tolist() if pair[0] >= 0)


def seen_in(ledger):
    seen = [ledger.observations, {trial.id: as_set(trial.pairs) for trial in ledger.pending}]
    if isinstance(ledger, Experiment):
        pairings, totals = ledger.log()
        seen += [list(zip(map(as_set, pairings), totals.tolist(), strict=True)), ledger.budget]
        seen += [[trial.id for trial in ledger.skipped], ledger.done]
    return seen


class Notebook:
    """Does random things to a ledger, and keeps in plain dicts what it must then hold."""

    def __init__(self, ledger, n, seed):
        self.ledger, self.n, self.rng = ledger, n, np.random.default_rng(seed)
        self.pending, self.told, self.skipped = {}, {}, []
        self.budget, self.asked = getattr(ledger, "budget", None), 0

    def any_of(self, ids):
        return int(self.rng.choice(list(ids)))

    def some_pairs(self):
        return self.rng.permutation(self.n)[: 2 * self.rng.integers(1, self.n // 2 + 1)].reshape(
            -1, 2
        )

    def step(self):
        ledger, luck, total = self.ledger, self.rng.random(), self.rng.normal()
        if luck < 0.35 and self.asked != self.budget:
            absent = self.rng.permutation(self.n)[: self.rng.choice([0, 0, 1, 3])]
            trial = ledger.ask(absent=absent)
            assert trial.id not in {*self.pending, *self.told, *self.skipped}
            assert len(set(trial.pairs.flat) - set(absent)) == (self.n - len(absent)) // 2 * 2
            self.pending[trial.id], self.asked = as_set(trial.pairs), self.asked + 1
        elif luck < 0.62 and self.pending:
            number = self.any_of(self.pending)
            trial, pairs = (
                next(t for t in ledger.pending if t.id == number),
                self.pending.pop(number),
            )
            if luck > 0.55:
                trial.pairs[:] = self.rng.permutation(self.n)[: trial.pairs.size].reshape(-1, 2)
                pairs = as_set(trial.pairs)
            ledger.tell(trial, total, conditions=[None, {"day": number % 3}][luck < 0.45])
            self.told[number] = pairs, total
        elif luck < 0.7 and self.pending:
            ledger.skip(number := self.any_of(self.pending))
            del self.pending[number]
            self.skipped.append(number)
        elif luck < 0.8 and self.told:
            ledger.correct(number := self.any_of(self.told), total)
            self.told[number] = self.told[number][0], total
        elif luck < 0.92:
            trial = ledger.record(pairs := self.some_pairs(), total)
            assert trial.id not in {*self.pending, *self.told, *self.skipped}
            self.told[trial.id] = as_set(pairs), total
        elif luck < 0.97 and self.budget:
            ledger.extend(2)
            self.budget += 2
        elif luck >= 0.97:
            assert ledger.add_items(1) == range(self.n, self.n + 1)
            self.n += 1

    def expected(self):
        seen = [len(self.told), self.pending]
        if self.budget:
            seen += [[self.told[number] for number in sorted(self.told)], self.budget]
            seen += [sorted(self.skipped), self.asked == self.budget and not self.pending]
        return seen


@each_kind
@pytest.mark.parametrize("seed", range(3))
def test_any_operations_are_kept_by_memory_journal_and_pickle(kind, seed, tmp_path):
    n, path = 5 + seed, tmp_path / "journal"
    notebook = Notebook(start(kind, n, journal=path), n, seed)
    for step in range(1, 121):
        notebook.step()
        assert seen_in(notebook.ledger) == notebook.expected()
        if step % 30 == 0:
            scores = notebook.ledger.estimate().scores
            notebook.ledger.close()
            copy = pickle.loads(pickle.dumps(notebook.ledger))
            notebook.ledger = start(kind, n, journal=path, rng=step)
            for other in copy, notebook.ledger:
                assert seen_in(other) == notebook.expected()
                np.testing.assert_array_equal(other.estimate().scores, scores)
    if kind != "tracker":
        meter = Meter(SCORES)
        notebook.ledger.run(meter, batched=seed == 1)
        assert notebook.ledger.done
        assert min([0, *(pairs.min() for pairs in meter.asked)]) == 0
        assert seen_in(start(kind, n, journal=path)) == seen_in(notebook.ledger)
    notebook.ledger.close()


EVERYTHING = """
first, second, third = ledger.ask(), ledger.ask(absent=[2]), ledger.ask()
ledger.tell(first, 1, conditions="rain")
ledger.skip(second)
ledger.correct(first, 2)
third.pairs[:] = [[0, 5], [1, 4], [2, 3]]
ledger.tell(third, 3)
ledger.record([[4, 1]], 4)
ledger.add_items(2, [[6], [7]])
if hasattr(ledger, "extend"):
    ledger.extend(5)
"""


@both
def test_every_operation_survives_a_kill_and_no_older_release_reads_it(kind, tmp_path):
    path, ledger = tmp_path / "journal", start(kind, 6, features=range(6))
    call = "Tracker(6" if kind == "tracker" else "Experiment(6, design='random'"
    code = f"ledger = pairing.{call}, features=range(6), rng=0, journal=sys.argv[1]){EVERYTHING}"
    code = f"import os, sys, time, pairing\n{code}print(os.getpid(), flush=True); time.sleep(60)"
    with subprocess.Popen([sys.executable, "-c", code, path], stdout=subprocess.PIPE) as run:
        kill(int(run.stdout.readline()))
    exec(EVERYTHING, {"ledger": ledger})
    with once_unlocked(lambda: start(kind, 6, features=range(6), journal=path)) as resumed:
        assert seen_in(resumed) == seen_in(ledger)
        np.testing.assert_array_equal(resumed.ask().pairs, ledger.ask().pairs)
    # Those releases refuse a line without these fields, and would ignore any further field.
    lines = [json.loads(line) for line in path.read_text().splitlines()[1:]]
    plain = [line for line in lines if line.keys() >= {"trial", "total", "pairs"}]
    assert [(line["trial"], line["total"]) for line in plain] == [(0, None), (2, None), (4, None)]
    with start(kind, 6, journal=path) as without_features:
        assert without_features.ask().pairs.shape == (4, 2)
    with pytest.raises(InputError, match="newcomers at line 10"):
        start(kind, 6, features=np.eye(6), journal=path)


@both
def test_mistakes_change_nothing(kind, tmp_path):
    with start(kind, 6, journal=tmp_path / "journal", forbidden=[(0, 1)]) as ledger:
        told, skipped, pending = ledger.ask(), ledger.ask(), ledger.ask()
        ledger.tell(told, 1, conditions={"day": 1, "crew": "A"})
        ledger.skip(skipped)
        before = seen_in(ledger), (tmp_path / "journal").read_bytes()
        for method, arguments, message in [
            ("skip", [told], "already has the total"),
            ("skip", [skipped], "awaits no total"),
            ("skip", [9], "not been asked"),
            ("tell", [skipped, 1], "record can add"),
            ("tell", [pending, 1, 3], "conditions must be .* as before"),
            ("tell", [pending, 1, {"day": "Mon", "crew": "A"}], "as before"),
            ("tell", [pending, 1, {"day": np.nan, "crew": "A"}], r"conditions\['day'\]"),
            ("tell", [pending, 1, [[1, 2]]], r"conditions\[0\]"),
            ("tell", [pending, 1, object()], "a finite number or a text"),
            ("correct", [pending, 1], "no total"),
            ("correct", [told, np.inf], "finite"),
            ("record", [[[0, 1], [1, 2]], 1], "item 1 twice"),
            ("record", [[[0, 6]], 1], "pairs holds 6, but"),
            ("record", [[0, 1], 1], "shape"),
            ("record", [[], 1], "at least one pair"),
            ("record", [[[0, 1]], None], "finite"),
            ("ask", [[6]], "absent holds 6"),
            ("ask", [[-1]], "at least 0"),
            ("ask", [["Wren"]], "integer"),
            ("ask", [[[0], [1, 2]]], "integer"),
            ("ask", [range(5)], "too few"),
            ("add_items", [-1], "at least 0"),
            ("add_items", [10**9], "over the limit"),
            ("add_items", [1, [[2]]], "other items have none"),
        ]:
            with pytest.raises(InputError, match=message):
                getattr(ledger, method)(*arguments)
        with pytest.raises(InfeasibleError, match="absent"):
            ledger.ask(absent={2, 3, 4, 5})
        assert (seen_in(ledger), (tmp_path / "journal").read_bytes()) == before


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        (np.float32(0.5), 0.5),
        (datetime.date(2020, 1, 2), "2020-01-02"),
        (np.array([1, 2]), [1, 2]),
        (("A", np.True_), ["A", 1]),
        ({1: np.str_("A")}, {"1": "A"}),
    ],
)
def test_conditions_are_kept_as_plain_values(given, kept, tmp_path):
    with Experiment(4, journal=tmp_path / "journal") as experiment:
        experiment.tell(experiment.ask(), 1, conditions=given)
    assert json.loads((tmp_path / "journal").read_text().splitlines()[-1])["conditions"] == kept


@pytest.mark.parametrize(
    ("edited", "logged"),
    [([[3, 0], [1, 2]], [[0, 3], [1, 2]]), ([[0, 1], [-1, -1]], None), (0, [[0, 1], [2, 3]])],
)
def test_an_edited_trial_is_never_told_in_silence(edited, logged, caplog):
    experiment = Experiment(4)
    trial = pickle.loads(pickle.dumps(experiment.ask()))
    trial.pairs[:] = edited
    experiment.tell(trial, 1)
    assert experiment.log()[0].tolist() == [logged or edited]
    assert "pairs of trial 0 were edited" in caplog.text


@pytest.mark.parametrize("design", ["minimal", "exchange"])
def test_a_schedule_that_lost_a_trial_is_fitted_and_can_be_made_whole(design, caplog):
    experiment = Experiment(8, design=design, rng=0)
    play(experiment, 9)
    experiment.skip(experiment.ask())
    assert experiment.run(Meter(SCORES)).observations == experiment.budget - 1
    assert experiment.done
    assert "1 were skipped or changed, so the scores come from fit" in caplog.text
    experiment.extend(30)
    scores = experiment.run(Meter(SCORES)).scores
    np.testing.assert_allclose(center(scores), center(SCORES[:8, :8]), atol=1e-3)


def test_extending_gives_the_pairings_of_a_larger_budget():
    short, long = (Experiment(12, design="random", budget=k, rng=0) for k in (5, 9))
    short.run(Meter(SCORES))
    short.extend(4)
    assert (short.done, short.remaining) == (False, 4)
    np.testing.assert_array_equal(short.run(Meter(SCORES)).scores, long.run(Meter(SCORES)).scores)


@each_kind
def test_a_corrected_total_leaves_no_trace(kind):
    right, wrong = start(kind, 8), start(kind, 8)
    for step in range(21 if kind != "tracker" else 70):
        for ledger in right, wrong:
            trial = ledger.ask()
            ledger.tell(
                trial, 1e9 if ledger is wrong and step == 2 else totals_of(SCORES, trial.pairs)
            )
        if step == 2:
            typo = trial
        if step == (2 if kind == "adaptive" else 20):
            wrong.correct(typo, totals_of(SCORES, typo.pairs))
    np.testing.assert_array_equal(wrong.estimate().scores, right.estimate().scores)


def test_a_tracker_corrects_only_what_it_remembers(monkeypatch):
    monkeypatch.setattr(_tracker, "_REPLAYED", 20)
    tracker = Tracker(6, rng=0)
    play(tracker, 10)
    tracker.add_items(2)
    play(tracker, 60)
    with pytest.raises(InputError, match="no total that can still be corrected"):
        tracker.correct(49, 1)
    tracker.correct(50, 1)
    assert tracker.estimate().scores.shape == (8, 8)


@pytest.mark.parametrize("kind", ["adaptive", "tracker"])
@pytest.mark.parametrize(("n", "different"), [(4, 3), (6, 15), (9, 16)])
def test_pending_trials_differ_where_they_can_and_are_still_good(kind, n, different):
    ledger = start(kind, n, **{"budget": 200} if kind == "adaptive" else {})
    play(ledger, 150)
    trials = [ledger.ask().pairs for _ in range(16)]
    assert len(set(map(as_set, trials))) == different
    if n == 9:
        assert np.median(totals_of(SCORES, trials)) > 0.8 * solve(SCORES[:n, :n]).total


def test_a_lost_trial_does_not_keep_a_tracker_from_its_pairing():
    tracker = Tracker(4, rng=0)
    play(tracker, 60)
    lost = tracker.ask()
    play(tracker, 60)
    assert as_set(tracker.ask().pairs) == as_set(lost.pairs) == as_set(solve(SCORES[:4, :4]).pairs)


@pytest.mark.parametrize("kind", ["random", "adaptive", "tracker"])
def test_the_absent_and_the_forbidden_stay_out_after_newcomers_join(kind):
    forbidden = [(0, 1), (2, 3), (4, 5)]
    ledger = start(kind, 6, forbidden=forbidden, **{} if kind == "tracker" else {"budget": 90})
    play(ledger, 35)
    ledger.add_items(2)
    for step in range(50):
        trial = ledger.ask(absent=np.arange(8) // 2 == step % 4)
        assert set(trial.pairs.flat) == set(range(8)) - {step % 4 * 2, step % 4 * 2 + 1}
        assert not as_set(trial.pairs) & as_set(forbidden)
        ledger.tell(trial, totals_of(SCORES, trial.pairs))


def test_without_a_roster_each_step_brings_its_items(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "journal"
    with Tracker(None, journal=path, rng=0) as tracker:
        for n in 5, 0, 1, 2, 12:
            trial = tracker.ask(features={"x": rng.random(n), "kind": rng.choice(["a", "b"], n)})
            assert len(set(trial.pairs.flat) & set(range(n))) == n // 2 * 2
            tracker.tell(trial, n)
        tracker.record([[0, 1]], 2, features={"kind": ["a", "b"], "x": [1, 2]})
        trial = tracker.ask([0], features={"x": [1, 2, 3], "kind": ["a", "a", "b"]})
        assert trial.pairs.tolist() == [[1, 2]]
        for features, message in [
            (None, "needs features"),
            ({"x": [1, 2]}, "as before"),
            ({"x": [1, None], "kind": ["a", "b"]}, r"features\['x'\]\[1\]"),
            ({"x": [1, 2, 3], "kind": ["a", "b"]}, "equally long"),
        ]:
            with pytest.raises(InputError, match=message):
                tracker.ask(features=features)
        with pytest.raises(InputError, match="no roster"):
            tracker.add_items()
    with Tracker(None, journal=path) as resumed:
        assert seen_in(resumed) == seen_in(pickle.loads(pickle.dumps(tracker))) == seen_in(tracker)
    with pytest.raises(InputError, match="only Tracker"):
        Tracker(4).ask(features=range(4))


def fragile(pairs, failure):
    """Fails on every pairing that holds the pair (2, 5)."""
    is_bad = (pairs == [2, 5]).all(axis=-1).any(axis=-1)
    totals = np.where(is_bad, np.nan, totals_of(SCORES, pairs))
    pairs[...] = 0
    if failure is not None and is_bad.any():
        raise failure("it broke")
    return totals


@pytest.mark.parametrize("failure", [None, RuntimeError])
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("workers", [0, 2])
def test_failures_are_skipped_and_never_come_back(failure, batched, workers, tmp_path, caplog):
    options = {"design": "random", "budget": 200, "journal": tmp_path / "journal", "rng": 0}
    with ThreadPoolExecutor(2) as pool:
        how = {"batched": batched, "executor": pool if workers else None, "skip_failures": True}
        observe(lambda pairs: fragile(pairs, failure), 8, **options, **how)
    whole, resumed = Meter(SCORES), Experiment(8, **options)
    observe(whole, 8, **options | {"journal": None})
    bad = [number for number, pairs in enumerate(whole.asked) if [2, 5] in pairs.tolist()]
    assert ([trial.id for trial in resumed.skipped], resumed.done) == (bad, True)
    np.testing.assert_array_equal(resumed.log()[1], totals_of(SCORES, resumed.log()[0]))
    assert f"{len(bad)} trial(s) failed" in caplog.text


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("budget", [5, 500])
@pytest.mark.parametrize("broken", [lambda pairs: 1 / 0, lambda pairs: pairs[..., 0, 0] * np.nan])
def test_a_measure_that_always_fails_stops_the_run_and_uses_up_nothing(batched, budget, broken):
    with pytest.raises((ZeroDivisionError, InputError), match="the run stops") as caught:
        observe(broken, 8, design="random", budget=budget, batched=batched, skip_failures=True)
    assert caught.value.experiment.remaining == budget
    assert caught.value.experiment.ask().id == 0


@pytest.mark.parametrize(("error", "skipped"), [(RuntimeError, 20), (KeyboardInterrupt, 0)])
def test_a_measure_that_breaks_for_good_stops_the_run(error, skipped):
    with pytest.raises(error) as caught:
        observe(Meter(SCORES, fail_at=7, error=error), 20, skip_failures=True)
    assert len(caught.value.experiment.skipped) == skipped


@pytest.mark.parametrize("batched", [False, True])
def test_a_run_whose_only_trials_fail_still_ends(batched):
    experiment = Experiment(6, design="random", budget=4)
    play(experiment, 1)
    experiment.skip(experiment.ask())
    experiment.run(lambda pairs: pairs[..., 0, 0] * np.nan, batched=batched, skip_failures=True)
    assert (experiment.done, len(experiment.skipped)) == (True, 3)


def test_the_adaptive_design_does_not_return_to_a_pairing_that_failed():
    best, calls = as_set(solve(SCORES[:6, :6]).pairs), []

    def measure(pairs):
        calls.append(as_set(pairs))
        return np.nan if calls[-1] == best else totals_of(SCORES, pairs)

    observe(measure, 6, design="adaptive", budget=50, skip_failures=True, rng=0)
    assert calls.count(best) == 1


@pytest.mark.parametrize("form", ["frame", "row", "mapping", "rows", "bare"])
def test_a_newcomers_features_come_in_any_form(form, tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"age": [20, 30, 40, 50, 60], "town": list("abaab")})
    new = {
        "frame": frame.iloc[4:, ::-1],
        "row": frame.iloc[4],
        "mapping": {"town": "b", "age": 60},
        "rows": [[60, "b"]],
        "bare": [60, "b"],
    }[form]
    with Tracker(4, features=frame[:4], journal=tmp_path / "journal") as tracker:
        with pytest.raises(InputError, match="features"):
            tracker.add_items()
        assert tracker.add_items(features=new) == range(4, 5)
    kept = json.loads((tmp_path / "journal").read_text().splitlines()[-1])["features"]
    assert kept in ({"age": [60], "town": ["b"]}, [[60, "b"]])


@pytest.mark.parametrize("kind", ["random", "adaptive", "tracker"])
@pytest.mark.parametrize("robust", [True, False])
def test_suspects_are_trial_ids_until_they_are_corrected(kind, robust):
    ledger = start(kind, 8, robust=robust, **{} if kind == "tracker" else {"budget": 90})
    ledger.skip(ledger.ask())
    meter = Meter(SCORES, noise=300)
    for _ in range(80):
        trial = ledger.ask()
        ledger.tell(trial, meter(trial.pairs) * (10 if trial.id == 60 else 1))
    assert list(ledger.estimate().suspects[:1]) == [60] * robust
    ledger.correct(60, totals_of(SCORES, meter.asked[59]))
    assert 60 not in ledger.estimate().suspects


def test_told_conditions_reach_the_fit_after_a_restart(tmp_path):
    options = {"design": "random", "budget": 70, "journal": tmp_path / "journal", "rng": 0}
    meter, crews = Meter(SCORES, noise=100), np.random.default_rng(1).integers(3, size=70)
    with Experiment(8, **options) as experiment:
        for crew in crews:
            trial = experiment.ask()
            experiment.tell(trial, meter(trial.pairs) + 5000 * crew, {"crew": "ABC"[crew]})
    assert Experiment(8, **options).estimate().noise < 200


@pytest.mark.parametrize("kind", ["adaptive", "tracker"])
def test_newcomers_with_features_are_paired_well_at_once(kind):
    place = np.random.default_rng(0).uniform(0, 10, 26)
    scores = -np.abs(place[:, None] - place)
    ledger = start(kind, 20, features=place[:20], **{"budget": 200} if kind == "adaptive" else {})
    meter = Meter(scores, noise=0.3)
    for _ in range(130):
        ledger.tell(trial := ledger.ask(), meter(trial.pairs))
    ledger.add_items(6, place[20:])
    best, mean = solve(scores).total, scores.sum() / 25 / 2
    for pairs in solve(ledger.estimate()).pairs, [ledger.ask().pairs for _ in range(3)]:
        assert np.max(totals_of(scores, pairs)) - mean > 0.9 * (best - mean)


def test_without_a_roster_numbered_categories_stay_categories(tmp_path):
    pandas, rng = pytest.importorskip("pandas"), np.random.default_rng(0)
    with Tracker(None, journal=tmp_path / "journal", rng=0) as tracker:
        for _ in range(130):
            codes = rng.choice([1, 2, 3, 900], 12)
            trial = tracker.ask(features=pandas.DataFrame({"code": pandas.Categorical(codes)}))
            tracker.tell(trial, np.sum(np.diff(codes[trial.pairs]) == 0) + rng.normal(0, 0.1))
    with Tracker(None, journal=tmp_path / "journal") as resumed:
        scores = resumed.estimate().scorer({"code": [1, 2, 3, 1, 3, 2]})
    assert solve(scores).pairs.tolist() == [[0, 3], [1, 5], [2, 4]]
    assert '"code":{"categories":[' in (tmp_path / "journal").read_text()


WORKER = """
import sys, pairing
with pairing.Experiment(6, design="random", budget=3, journal=sys.argv[1]) as experiment:
    print(experiment.ask().id, flush=True)
sys.stdin.read()
"""


def test_a_trial_is_taken_up_only_when_its_worker_has_gone(tmp_path):
    def opened():
        return Experiment(6, design="random", budget=3, journal=tmp_path / "journal")

    command = [sys.executable, "-c", WORKER, tmp_path / "journal"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as two:
        ids = [int(worker.stdout.readline()) for worker in (one, two)]
        with opened() as experiment:
            assert sorted([*ids, experiment.ask().id]) == [0, 1, 2]
        with opened() as experiment:
            experiment.tell(2, 1)
            assert (experiment.remaining, experiment.done) == (0, False)
            with pytest.raises(InputError, match="2 await them"):
                experiment.ask()
        two.stdin.close()
        two.wait()
        with opened() as experiment:
            assert experiment.remaining == 1
            assert experiment.ask().id == ids[1]
            experiment.tell(ids[1], 2)
            play(experiment, 1)  # a loop that keeps the journal gets done
            assert experiment.done
    assert [path.name for path in tmp_path.iterdir()] == ["journal"]


@pytest.mark.parametrize("as_rows", [False, True])
def test_the_first_step_settles_which_columns_are_categories(as_rows, tmp_path):
    def ask(rooms, floors):
        table = {"room": rooms, "floor": floors}
        return tracker.ask(features=list(zip(*table.values(), strict=True)) if as_rows else table)

    rng = np.random.default_rng(0)
    with Tracker(None, journal=tmp_path / "journal", rng=0) as tracker:
        tracker.skip(ask(["A", "B"], ["1", "2"]))
        for step in range(70):
            rooms = rng.choice(["1", "2", "A"][: 2 + (step > 30)], 8)
            trial = ask(rooms, rng.choice(["1", "2"], 8))
            tracker.tell(trial, np.equal(*rooms[trial.pairs].T).sum() + rng.normal(0, 0.1))
        with pytest.raises(InputError, match="'roof', but the column holds numbers"):
            ask(["A", "B"], ["roof", "cellar"])
    with Tracker(None, journal=tmp_path / "journal") as resumed:
        assert resumed.estimate().model == "features"


@both
def test_a_text_among_conditions_is_a_category_whatever_it_spells(kind, tmp_path):
    options = {"journal": tmp_path / "journal"} | ({} if kind == "tracker" else {"budget": 60})
    with start(kind, 6, **options) as ledger:
        for crew in [*"12" * 20, "nan", "1e999", "night"]:
            ledger.tell(trial := ledger.ask(), totals_of(SCORES, trial.pairs), {"crew": crew})
            if len(crew) > 1:
                scores = ledger.estimate().scores
    with start(kind, 6, **options) as resumed:
        np.testing.assert_array_equal(resumed.estimate().scores, scores)


@both
def test_an_edit_is_not_passed_over_in_silence_when_only_the_id_is_told(kind, caplog):
    ledger = start(kind, 6)
    trial = ledger.ask()
    ledger.tell(trial.id, 1)
    assert not caplog.text
    trial = ledger.ask()
    trial.pairs[:] = np.roll(trial.pairs, 1)
    ledger.tell(trial.id, 1)
    assert "trial 1 were edited, but its id means those asked for" in caplog.text


@both
def test_a_newcomer_unlike_all_others_gets_a_warning(kind, caplog):
    ledger = start(kind, 6, features={"age": range(20, 26)})
    ledger.add_items(1, {"age": 26})
    assert not caplog.text
    ledger.add_items(1, {"age": 260})
    assert "260.0, far outside those seen, 20 to 26" in caplog.text


@pytest.mark.parametrize("form", [lambda day: day, np.datetime64])
def test_a_newcomers_date_is_on_the_scale_of_the_others(form, tmp_path, caplog):
    born = {"born": [datetime.date(1970 + k, 1, 1) for k in range(4)]}
    with Tracker(4, features=born, journal=tmp_path / "journal") as tracker:
        tracker.add_items(1, {"born": form(datetime.date(1971, 1, 2))})
    assert '"born":[366.0]' in (tmp_path / "journal").read_text()
    assert not caplog.text
