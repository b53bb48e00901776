import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pairing

PLAN = "trial,total,pair1_a,pair1_b\n1,4,A,B\n"
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(pairing.__file__).parents[1])}


def snapshot():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve scores.csv -o ./scores.csv", "also an input"),
        ("solve scores.csv --avoid round.csv -o round.csv", "also an input"),
        ("solve scores.csv -o plan.csv", "it is a plan"),
        ("solve scores.csv -o new.ods", "Name it .csv"),
        ("solve scores.csv -o absent/new.csv", "folder does not exist"),
        ("solve scores.csv -o .", "it is a folder"),
        ("solve - --avoid -", "only once"),
        ("solve round.csv -o scores.csv", "round.csv"),
        ("plan 4 -o plan.csv", "it is a plan"),
        ("plan 4 -o round.csv", "never replaces a file"),
        ("fit plan.csv --scores plan.csv", "also an input"),
        ("fit plan.csv -o new.csv --scores new.csv", "two outputs"),
    ],
)
def test_a_refusal_changes_no_file(shell, command, message):
    shell.matrix("AB")
    shell.write("round.csv", "a,b,score\nC,D,1\n")
    Path("plan.csv").write_text(PLAN, encoding="utf-16")
    before = snapshot()
    assert message in shell.fails(*command.split())
    assert snapshot() == before


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(shell, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    scores = shell.matrix("AB")
    shell.write("out.csv", "old")
    before = snapshot()
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in shell.fails("solve", scores, "-o", "out.csv")
    assert snapshot() == before


@pytest.mark.skipif(os.name == "nt", reason="needs links and permission bits")
def test_replacing_a_file_keeps_its_link_and_permissions(shell):
    Path(shell.write("real.csv", "old")).chmod(0o640)
    Path("link.csv").symlink_to("real.csv")
    shell("solve", shell.matrix("AB"), "-o", "link.csv")
    assert Path("real.csv").read_text() == "a,b,score\nA,B,1\n"
    assert Path("real.csv").stat().st_mode & 0o777 == 0o640


def test_the_module_writes_utf8_in_any_locale():
    done = subprocess.run(
        [sys.executable, "-m", "pairing", "solve", "-", "--edges", "--format", "csv"],
        input="Zoë,木,2\n".encode(),
        capture_output=True,
        env=ENVIRONMENT | {"PYTHONIOENCODING": "ascii"},
    )
    assert (done.returncode, done.stdout.decode()) == (0, "a,b,score\nZoë,木,2\n")


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe in another way")
def test_a_closed_pipe_is_no_traceback():
    command = [sys.executable, "-m", "pairing", "plan", "60"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=ENVIRONMENT, **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize(("n", "flags"), [(5, []), (90, []), (5, ["--features"])])
def test_each_kind_of_plot_is_drawn(shell, n, flags):
    pytest.importorskip("matplotlib")
    upper = np.triu(np.random.default_rng(0).random((n, n)), 1)
    np.save("m.npy", upper + upper.T)
    summary = shell("solve", "m.npy", *flags, "--plot", "pairs.svg").splitlines()[-1]
    assert summary in Path("pairs.svg").read_text(encoding="utf-8")


def test_plot_without_matplotlib_names_the_extra(shell, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pairing-solver[plot]" in shell.fails("solve", shell.matrix("AB"), "--plot", "a.png")


def test_version(shell):
    assert re.fullmatch(r"pairing \d+\.\d+\.\d+\S*\n", shell("--version"))
