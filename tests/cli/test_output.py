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


def test_a_name_that_ends_like_a_folder_makes_no_file(shell):
    assert "names a folder" in shell.fails("solve", shell.matrix("AB"), "-o", "new/")
    assert not Path("new").exists()


def test_a_closed_folder_is_noticed_before_the_input_is_read(shell, monkeypatch):
    def closed(**_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", closed)
    assert "cannot write out.csv: Permission" in shell.fails("solve", "absent.csv", "-o", "out.csv")


@pytest.mark.skipif(os.name == "nt", reason="needs signals")
def test_a_request_to_end_leaves_no_draft(shell):
    script = (
        "import os, signal; from pairing.cli import main\n"
        "os.fsync = lambda _: signal.raise_signal(signal.SIGTERM)\n"
        f"main(['solve', {shell.matrix('AB')!r}, '-o', 'out.csv'])"
    )
    assert subprocess.run([sys.executable, "-c", script], env=ENVIRONMENT).returncode == -15
    assert set(snapshot()) == {"scores.csv", "out.csv"}


def test_a_workbook_is_fit_to_hand_out(shell):
    openpyxl, long = pytest.importorskip("openpyxl"), "Wren of the Long Meadow"
    shell(
        "rounds",
        shell.write("names", f"{long}\nBo\uffff_x0041_\nCy\n"),
        "--rounds",
        3,
        "-o",
        "a.xlsx",
    )
    page = openpyxl.load_workbook("a.xlsx").active
    assert [(cell.value, cell.font.b) for cell in page[1]] == [
        (h, True) for h in ("Round", "Name", "Partner")
    ]
    assert page.column_dimensions["B"].width > len(long)
    shell("rounds", "names", "--history", "a.xlsx", code=3)
    assert "no longer" not in shell.err


def test_labels_that_look_like_signed_numbers_get_their_apostrophe(shell):
    shell.write("in.csv", "name,x\n-2,-5\n+1,7\n")
    assert (
        shell("solve", "in.csv", "--features", "--by-item")
        == "name,x,pair,partner\n'-2,-5,1,'+1\n'+1,7,1,'-2\n"
    )


def test_rows_carry_the_partners_columns_and_still_read_back_as_a_history(shell):
    rows = "".join(f"{a},{a}@x.org,{b},{c}\n" for a, b, c in ["ABC", "BAD", "CDA", "DCB"])
    flags = ["solve", shell.write("in.csv", "Name,Email,Choice 1,Choice 2\n" + rows), "--choices"]
    shell(*flags, "--partner-columns", "email,Choice 2", "-o", "rows.csv")
    assert "4 got their first, 0 their second, 0 none" in shell.err
    assert Path("rows.csv").read_text().splitlines()[:2] == [
        "Name,Email,Choice 1,Choice 2,pair,partner,partner Email,partner Choice 2",
        "A,A@x.org,B,C,1,B,B@x.org,D",
    ]
    assert shell.json(*flags, "--avoid", "rows.csv")["choices"] == {"1": 0, "2": 4, "none": 0}
    assert "no column 'phone'" in shell.fails(*flags, "--partner-columns", "phone")


def test_a_terminal_always_hears_how_the_file_was_read(shell, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True, raising=False)
    shell("solve", shell.matrix("AB"))
    assert (
        "a matrix of 2 items, with labels on both sides. To change that, pass --labels" in shell.err
    )


def test_a_wide_gap_is_written_out(shell, monkeypatch):
    monkeypatch.setattr(pairing.Schedule, "gap", 1.0, raising=False)
    scores = shell.matrix("ABCDEFGHIJK", lambda a, b: ord(a) * ord(b) % 7)
    assert "within 100 %" in shell("rounds", scores, "--rounds", 4, "--trio", "--time-limit", 0)
