import errno
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from hidden_scores import Meter, totals_of, uniform_scores
from killing import kill, once_unlocked

from pairing.errors import InputError
from pairing.observation import Experiment, _locked_file, closed_form, observe

SCORES = uniform_scores(6)
each_design = pytest.mark.parametrize("design", ["minimal", "exchange", "random", "adaptive"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal.jsonl"


def records(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def interrupted(path, after, **options):
    meter = Meter(SCORES, fail_at=after, error=KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        observe(meter, 6, journal=path, **options)
    return meter


def assert_refused_and_untouched(path, message, n=6, **options):
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        Experiment(n, journal=path, **options)
    assert path.read_bytes() == before


@each_design
def test_the_same_call_resumes_and_the_journal_alone_holds_the_log(design, path):
    first, second = interrupted(path, 7, design=design), Meter(SCORES)
    start = path.read_bytes()
    estimate = observe(second, 6, design=design, journal=path)
    header, *entries = records(path)
    assert path.read_bytes().startswith(start)
    assert len(first.asked + second.asked) == header["budget"] == estimate.observations
    np.testing.assert_array_equal([entry["pairs"] for entry in entries], first.asked + second.asked)
    assert [entry["total"] for entry in entries] == [totals_of(SCORES, e["pairs"]) for e in entries]


def test_random_goes_on_as_it_began_whatever_the_generator_now_gives(path):
    first, second, whole = (
        interrupted(path, 7, design="random", rng=1),
        Meter(SCORES),
        Meter(SCORES),
    )
    observe(second, 6, design="random", journal=path, rng=2)
    observe(whole, 6, design="random", rng=1)
    np.testing.assert_array_equal(first.asked + second.asked, whole.asked)


def splitmix64(seed, position):
    z = (seed + (position + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def test_random_pairings_are_the_documented_function_of_the_seed(path):
    observe(Meter(uniform_scores(9)), 9, design="random", budget=5, journal=path)
    header, *entries = records(path)
    for entry in entries:
        stream = splitmix64(header["seed"], entry["trial"])
        order = sorted(range(9), key=lambda item, stream=stream: splitmix64(stream, item))
        assert entry["pairs"] == sorted(sorted(order[k : k + 2]) for k in range(0, 8, 2))


@pytest.mark.parametrize(
    ("design", "budget", "pairs"),
    [
        ("minimal", 10, {1: [0, 2, 1, 3, 4, 5], 6: [0, 3, 2, 5, 1, 4], 9: [0, 5, 1, 3, 2, 4]}),
        ("exchange", 19, {3: [0, 4, 1, 2, 3, 5], 4: [0, 2, 1, 4, 3, 5], 18: [0, 1, 2, 3, 4, 5]}),
    ],
)
def test_journals_of_version_1_stay_readable(design, budget, pairs, path):
    lines = [
        {"format": "pairing-journal", "version": 1, "n": 6, "design": design}
        | {"budget": budget, "seed": 0}
    ]
    for trial, items in pairs.items():
        lines.append({"trial": trial, "total": trial, "pairs": np.reshape(items, (3, 2)).tolist()})
    path.write_bytes("\r\n".join(map(json.dumps, lines)).encode("utf-8-sig"))
    with Experiment(6, design=design, journal=path) as experiment:
        assert experiment.log()[1].tolist() == list(pairs)


@each_design
def test_trials_can_be_answered_after_a_restart(design, path):
    with Experiment(6, design=design, journal=path) as before:
        trials = [before.ask() for _ in range(3)]
        before.tell(trials[1], 5)
    with Experiment(6, design=design, journal=path) as after:
        assert [trial.id for trial in after.pending] == [0, 2]
        after.tell(trials[2], 7)
        rest = [after.ask() for _ in range(after.remaining)]
        assert [trial.id for trial in rest] == [*range(3, after.budget), 0]
        np.testing.assert_array_equal(rest[-1].pairs, trials[0].pairs)
        assert after.log()[1].tolist() == [5, 7]


def test_a_total_is_synced_before_tell_returns(path, monkeypatch):
    synced = []
    with Experiment(6, journal=path) as experiment:
        trial = experiment.ask()
        monkeypatch.setattr(sys, "platform", "linux")  # macOS syncs by another call
        monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(records(path)[-1]))
        experiment.tell(trial, 0.1)
    assert [record["total"] for record in synced] == [0.1]


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # hundreds of runs follow
    scores = uniform_scores(4)
    observe(Meter(scores), 4, journal=path, rng=0)
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        meter = Meter(scores)
        observe(meter, 4, journal=path, rng=0)
        assert len(meter.asked) == 4 - max(1, whole[:length].count(b"}"))
        assert path.read_bytes().rstrip() == whole.rstrip()


def test_zeros_from_a_power_cut_are_a_torn_line(path):
    interrupted(path, 4)
    path.write_bytes(path.read_bytes() + b"\0" * 500 + b"5]]}\n")
    observe(Meter(SCORES), 6, journal=path)
    assert [entry["trial"] for entry in records(path)[1:]] == list(range(10))


KILLED_RUN = """
import os, sys, time, pairing
def measure(pairs, calls=[]):
    calls.append(0)
    if len(calls) == 5:
        if not hasattr(os, "fork"):
            print(os.getpid(), flush=True)
        elif os.fork() == 0:
            print(os.getppid(), os.getpid(), flush=True)
        time.sleep(60)
        os._exit(0)
    return 1.0
pairing.observe(measure, 6, journal=sys.argv[1])
"""


def test_a_running_process_holds_the_journal_and_a_killed_one_does_not(path, monkeypatch):
    monkeypatch.setattr(_locked_file, "_PATIENCE", 0.05)
    with subprocess.Popen([sys.executable, "-c", KILLED_RUN, path], stdout=subprocess.PIPE) as run:
        interpreter, *forked_workers = map(int, run.stdout.readline().split())
        try:
            assert_refused_and_untouched(path, "in use")
        finally:
            kill(interpreter)
        try:
            meter = Meter(SCORES)
            once_unlocked(lambda: observe(meter, 6, journal=path))
            assert len(meter.asked) == 10 - 4
        finally:
            for worker in forked_workers:
                kill(worker)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_named_and_left_as_it_was(code, path, monkeypatch):
    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    old = path.with_name("old.jsonl")
    interrupted(old, 3)
    monkeypatch.setattr("msvcrt.locking" if sys.platform == "win32" else "fcntl.flock", refuse)
    assert_refused_and_untouched(old, "cannot lock the journal")
    with pytest.raises(InputError, match="a file system that has locks"):
        Experiment(6, journal=path)
    assert not path.exists()


@pytest.fixture
def disk(monkeypatch):
    """A disk that takes `room` more bytes."""

    class Disk:
        room = 10**9

    def write(descriptor, data, write=os.write):
        if not Disk.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        written = write(descriptor, data[: Disk.room])
        Disk.room -= written
        return written

    monkeypatch.setattr(os, "write", write)
    return Disk


@pytest.mark.parametrize("batched", [False, True])
def test_observe_resumes_after_a_full_disk(batched, disk, path):
    disk.room, first, second = 300, Meter(SCORES), Meter(SCORES)
    with pytest.raises(OSError, match=r"No space.*journal") as caught:
        observe(first, 6, journal=path, batched=batched)
    assert caught.value.experiment.observations == np.size(first.asked) // 6
    saved = path.read_bytes().count(b"}") - 1
    disk.room = 10**9
    np.testing.assert_allclose(observe(second, 6, journal=path).scores, closed_form(SCORES))
    assert len(second.asked) == 10 - saved


def test_tell_can_be_repeated_after_a_full_disk(disk, path):
    with Experiment(6, journal=path) as experiment:
        trial = experiment.ask()
        disk.room = 10
        with pytest.raises(OSError, match="No space"):
            experiment.tell(trial, 4.5)
        disk.room = 10**9
        experiment.tell(trial, 4.5)
    assert [entry["total"] for entry in records(path)[1:]] == [None, 4.5]


@pytest.mark.parametrize(
    "change", [{"n": 8}, {"design": "adaptive"}, {"budget": 21}, {"forbidden": [(0, 1)]}]
)
def test_the_journal_of_another_experiment_is_refused(change, path):
    interrupted(path, 3, design="random", budget=20)
    path.write_bytes(path.read_bytes() + b'{"torn')
    assert_refused_and_untouched(
        path, "another experiment", **{"design": "random", "budget": 20} | change
    )


@pytest.mark.parametrize("contents", [b"a,b\n1,2\n", b"notes", b"{}", b"\xff\xfe\0", b"\n", b"[1]"])
def test_another_kind_of_file_is_refused(contents, path):
    path.write_bytes(contents)
    assert_refused_and_untouched(path, "not a journal")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":2', "format version 2"),
        ('"seed"', '"weed"', "line 1"),
        ('{"trial":1', '{"trial"1', "line 3"),
        ('"trial":1', '"trial":99', "line 3: trial 99 is beyond"),
        ('"trial":1', '"trial":7', "line 3: these are not the pairs of trial 7"),
        ("[[0,2],[1,3]", "[[0,2],[1,2]", "line 3.*twice"),
        ('{"trial":1', '{"trial":0,"total":1,"pairs":[[0,1],[2,3],[4,5]]}\n{"trial":1', "already"),
    ],
)
def test_damage_is_located(old, new, message, path):
    interrupted(path, 4)
    path.write_text(path.read_text().replace(old, new))
    assert_refused_and_untouched(path, message)


def test_a_path_that_cannot_be_a_journal_is_refused(tmp_path):
    for path in tmp_path, tmp_path / "missing" / "journal":
        with pytest.raises(InputError, match="cannot open the journal"):
            Experiment(6, journal=path)


def test_a_closed_experiment_frees_its_journal_and_takes_no_totals(path):
    experiment = Experiment(6, journal=path)
    trial = experiment.ask()
    assert_refused_and_untouched(path, "in use")
    experiment.close()
    for call in experiment.ask, lambda: experiment.tell(trial, 1), lambda: experiment.run(len):
        with pytest.raises(InputError, match="closed"):
            call()
    assert observe(Meter(SCORES), 6, journal=path).observations == 10


WORKER = """
import sys, pairing
for _ in range(4):
    with pairing.Experiment(12, design="adaptive", budget=30, journal=sys.argv[1]) as experiment:
        print(experiment.ask().id)
"""


def test_workers_in_processes_wait_their_turn_and_get_different_trials(path):
    command = [sys.executable, "-c", WORKER, path]
    workers = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
    ids = [int(line) for worker in workers for line in worker.communicate()[0].split()]
    assert sorted(ids) == list(range(12))
    with Experiment(12, design="adaptive", budget=30, journal=path) as experiment:
        assert len({trial.pairs.tobytes() for trial in experiment.pending}) == 12


def test_abandoned_trials_are_handed_out_in_turn_once_nothing_else_is_left(path):
    def ask():
        with Experiment(4, journal=path) as experiment:
            return experiment.ask().id

    assert [ask() for _ in range(7)] == [0, 1, 2, 0, 1, 2, 0]


def test_a_finished_experiment_frees_its_journal_and_takes_it_back_when_needed(path):
    first = Experiment(6, journal=path)
    first.run(Meter(SCORES))
    Experiment(6, journal=path).close()
    first.correct(3, 1.5)
    with Experiment(6, journal=path) as second:
        assert second.log()[1][3] == 1.5
        second.extend(1)
    before = path.read_bytes()
    with pytest.raises(InputError, match="has changed"):
        first.extend(2)
    assert (path.read_bytes(), first.budget) == (before, 10)


@pytest.mark.skipif(sys.platform == "win32", reason="it watches flock")
def test_the_lock_is_given_up_before_the_file_is_closed(path):
    experiment = Experiment(6, journal=path)
    twin = os.dup(experiment._journal.file._descriptor)  # keeps a lock that is only closed
    experiment.close()
    try:
        assert Experiment(6, journal=path).run(Meter(SCORES)).observations == 10
    finally:
        os.close(twin)


def test_an_operation_that_the_disk_refuses_takes_no_effect(disk, path):
    with Experiment(6, design="random", budget=5, journal=path) as experiment:
        told, pending = experiment.ask(), experiment.ask()
        experiment.tell(told, 1)
        for operation in (
            lambda: experiment.skip(pending),
            lambda: experiment.correct(told, 2),
            lambda: experiment.record([[0, 1]], 2),
            lambda: experiment.extend(1),
            experiment.add_items,
            experiment.ask,
        ):
            disk.room = 5
            with pytest.raises(OSError, match="No space"):
                operation()
        disk.room = 10**9
        assert (experiment.log()[1].tolist(), experiment.budget) == ([1], 5)
        assert (len(experiment.pending), experiment.ask().id) == (1, 2)
        assert experiment.add_items() == range(6, 7)
    assert len(records(path)) == 6


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"merge":1}', "nor an operation"),
        ('{"extend":-1}', "at least 0"),
        ('{"correct":7,"total":1}', "no total"),
        ('{"correct":1,"total":null}', "finite"),
        ('{"skip":0,"pairs":[[0,1],[2,3],[4,5]]}', "already has the total"),
        ('{"record":1,"total":1,"pairs":[[0,1]]}', "another trial 1"),
        ('{"record":10,"total":1,"pairs":[[0,6]]}', "numbered 0 to 5"),
        ('{"ask":5,"pairs":[[0,1]],"absent":"x"}', "absent"),
    ],
)
def test_an_operation_that_cannot_be_is_located(line, message, path):
    interrupted(path, 4)
    path.write_text(path.read_text() + line + "\n")
    assert_refused_and_untouched(path, f"line 6.*{message}")
