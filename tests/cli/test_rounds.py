import io
import sys
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import pairing

CASES = Path(__file__).parent / "cases"
AWKWARD = ["=1+1", "'=2", "Zoë, Jr.", 'a;"b"', "# 1", "@木", "round", "b", "May"]


@pytest.fixture(autouse=True)
def _shorter_searches(monkeypatch):
    monkeypatch.setattr("pairing.rounds._search._CELLS_PER_STAGE", 2 * 10**5)


def meetings(schedule):
    groups = [g for r in schedule["rounds"] for g in [*r["pairs"], r.get("trio", [])]]
    return Counter(frozenset(pair) for group in groups for pair in combinations(group, 2))


@pytest.mark.parametrize("file", ["names.txt", "six.csv"])
def test_five_rounds_of_six_hold_every_pair_once(shell, file):
    assert list(meetings(shell.json("rounds", CASES / file, "--rounds", 5)).values()) == [1] * 15
    assert "--allow-repeats" in shell.fails("rounds", CASES / file, "--rounds", 6, code=3)
    again = shell.json("rounds", CASES / file, "--rounds", 6, "--allow-repeats")
    assert [(r["round"], r["last_met"]) for r in again["repeats"]] == [(6, 1)] * 3
    assert shell.err.count("note: round 6 repeats") == 3


@pytest.mark.parametrize("form", ["txt", "csv", "json", "xlsx"])
@pytest.mark.parametrize("labels", [AWKWARD, list(map(str, range(9)))])
@pytest.mark.parametrize(
    "command",
    [
        "rounds scores.csv --rounds 2 --time-limit 0",
        "rounds names.csv --rounds 2",
        "solve scores.csv",
    ],
)
def test_output_reads_back_as_a_history(shell, form, labels, command):
    if form == "xlsx":
        pytest.importorskip("openpyxl")
    shell.matrix(labels, lambda a, b: (labels.index(a) + labels.index(b)) % 4)
    shell.write(
        "names.csv", "name\n" + "".join('"{}"\n'.format(x.replace('"', '""')) for x in labels)
    )
    roster = pairing.files.text.labels.Roster(pairing.read("scores.csv").labels)
    for flags in ([], ["--trio"]):
        shell(*command.split(), *flags, "-o", f"saved.{form}")
        written = shell.json(*command.split(), *flags)
        expected = [
            {*map(frozenset, [*r["pairs"], r.get("trio") or r["unpaired"]])}
            for r in written.get("rounds", [written])
        ]
        history = pairing.files.stored.history.read_history(
            f"saved.{form}", roster, pairing.files.options.Options()
        )
        assert [set(map(frozenset, played.groups)) for played in history.rounds] == expected


def test_rounds_go_on_from_files_in_any_order_or_joined(shell):
    names, files = CASES / "names.txt", []
    for form in ["csv", "json", "txt", "csv", "txt"]:
        history = ["--history", *reversed(files)] * bool(files)
        files.append(f"{len(files)}.{form}")
        shell("rounds", names, *history, "-o", files[-1])
    shell.write("all", "".join(Path(name).read_text() for name in files))
    for history in (files[::-1], ["all"]):
        sixth = shell.json("rounds", names, "--allow-repeats", "--history", *history)
        assert [(r["round"], r["last_met"]) for r in sixth["repeats"]] == [(6, 1)] * 3
    term = pairing.schedule(names.read_text().split(), history=files, repeats=True)
    assert {repeat.last_met for repeat in term.repeats} == {1}


def test_rows_by_item_read_back_too(shell):
    flags = ["rounds", CASES / "teams.csv", "--names", "--apart", "team"]
    shell(*flags, "--rounds", 3, "--by-item", "-o", "rows.csv")
    assert (
        Path("rows.csv").read_text().startswith("name,age,team,round,pair,partner\nAlder,30,red,1")
    )
    last = shell.json(*flags, "--history", "rows.csv")
    assert meetings(shell.json(*flags, "--rounds", 3)).keys().isdisjoint(meetings(last))
    assert last["rounds"][0]["round"] == 4


def test_a_class_for_a_term(shell):
    pupils = [f"Pupil {letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVW"]
    shell.write("class.txt", "\n".join(pupils))
    flags = ["rounds", "class.txt", "--rounds", 8, "--trio", "--forbid", *pupils[:2]]
    term = shell.json(*flags)
    assert set(meetings(term).values()) == {1}
    assert frozenset(pupils[:2]) not in meetings(term)
    assert len({name for r in term["rounds"][:7] for name in r["trio"]}) == 21
    assert len({name for r in term["rounds"] for name in r["trio"]}) == 23
    assert term == shell.json(*flags) != shell.json(*flags, "--seed", 1)
    assert "Did you mean 'Pupil A'?" in shell.fails(*flags, "--forbid", "A", "B")


def test_coffee_across_teams_while_people_come_and_go(shell):
    met, files = Counter(), []
    for month in range(5):
        rows = "".join(f"{1000 + k},P{k},{k % 4}\n" for k in range(month, 17 + 2 * month))
        shell.write("staff.csv", "Staff ID,Name,Team\n" + rows)
        flags = ["rounds", "staff.csv", "--apart", "team", "--trio", *["--history"][:month], *files]
        met += meetings(shell.json(*flags))
        files.append(f"{month}.csv")
        shell(*flags, "-o", files[-1])
    assert set(met.values()) == {1}
    assert all(int(a[1:]) % 4 != int(b[1:]) % 4 for a, b in met)


def test_scores_are_never_taken_for_names(shell):
    shell.write("gap.csv", "name,A,B,C\nA,,1,2\nB,1,,oops\nC,2,3,\n")
    assert "'oops'" in shell.fails("rounds", "gap.csv")
    assert "--names" in shell.fails("rounds", CASES / "teams.csv")
    assert "needs scores" in shell.fails("rounds", CASES / "names.txt", "--cutoff", 1)
    assert "no headings" in shell.fails("rounds", CASES / "names.txt", "--apart", "team")
    assert "duplicate" in shell.fails("rounds", shell.write("twice.txt", "Al\nBo\nAl\n"))
    assert shell.json("rounds", shell.write("spaced.txt", "0 7\n7 0\n"))["total"] == 7
    assert shell.json("rounds", CASES / "birds.dimacs")["total"] == 10
    np.save("array.npy", np.full((4, 4), 3))
    assert shell.json("rounds", "array.npy", "--rounds", 3)["total"] == 18


def test_names_may_come_through_a_pipe(shell, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("name,team\nAl,x\nBo,x\nCy,y\nDi,y\n"))
    assert shell.json("rounds", "-", "--within", "team")["rounds"][0]["pairs"] == [
        ["Al", "Bo"],
        ["Cy", "Di"],
    ]


def test_a_long_job_shows_progress_on_a_terminal(shell, monkeypatch):
    np.save("ages.npy", np.random.default_rng(0).random((200, 1)))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True, raising=False)
    shell("rounds", "ages.npy", "--features", "--rounds", 3, "-o", "out.csv")
    assert "round by round: 100%" in shell.err
