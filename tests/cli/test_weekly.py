"""`--only`, `--absent`, `--never` and `--keep`."""

import csv
import shlex
from pathlib import Path

import pytest

import pairing

CASES = Path(__file__).parent / "cases"
FOUR, SIX = CASES / "four.txt", CASES / "six.txt"
BIRDS = ["Wren", "Robin", "Finch", "Heron", "Egret", "Swift"]
YES = ["--only", "Taking part?=Yes"]


def pairs(answer):
    return {frozenset(pair) for pair in answer.get("rounds", [answer])[0]["pairs"]}


def couples(*texts):
    return {frozenset(text.split()) for text in texts}


def people(answer):
    first = answer.get("rounds", [answer])[0]
    return {*first["unpaired"], *(first.get("trio") or ())}.union(*first["pairs"])


def test_only_takes_the_rows_with_a_value(shell):
    answer = shell.json("rounds", CASES / "opt_out.csv", *YES, "--apart", "Team")
    assert people(answer) == {"Wren", "Finch", "Heron", "Egret"}
    assert not pairs(answer) & couples("Wren Finch", "Heron Egret")
    assert "left out 'Robin', 'Swift'" in shell.err


def test_only_accepts_any_value_of_a_column_and_asks_every_column(shell):
    file = CASES / "opt_out.csv"
    assert len(people(shell.json("rounds", file, "--only", "team=RED", "--only", "Team=blue"))) == 6
    assert people(shell.json("rounds", file, "--only", "Team=red", *YES)) == {"Wren", "Finch"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--only", "Team=green"], "no row has 'green' under 'Team', only 'red', 'blue'"),
        (["--only", "Team"], "needs a heading, = and a value"),
        (["--only", "Site=a"], "'Site'"),
        (["--absent", "Robbin"], "Did you mean 'Robin'?"),
        (["--absent", *BIRDS[1:]], "this leaves 1"),
    ],
)
def test_mistakes_are_named(shell, flags, message):
    assert message in shell.fails("rounds", CASES / "opt_out.csv", *flags)


def test_rules_and_histories_may_name_the_absent(shell):
    history = shell.write("h.csv", "a,b\nWren,Swift\nRobin,Egret\n")
    rules = ["--forbid", "Wren", "Robin", "--require", "Wren", "Heron", "--history", history]
    rules += ["--bye", shell.write("bye.csv", "Wren,5\nFinch,3\n"), "--forbid", "Heron", "Swift"]
    answer = shell.json("rounds", SIX, "--absent", "Wren", *rules, "--forbid", "Egret", "Swift")
    assert pairs(answer) == couples("Robin Swift", "Heron Egret")
    assert "no longer" not in shell.err


def test_an_absence_is_no_turn_of_sitting_out(shell):
    shell("rounds", SIX, "--absent", "Wren", "Robin", "--by-item", "-o", "week.csv")
    assert "Wren" not in Path("week.csv").read_text("utf-8-sig")


@pytest.mark.parametrize("method", ["exact", "p2opt", "pnn"])
def test_items_without_labels_keep_their_numbers(shell, method):
    file = shell.write("m.csv", "0,9,1,1,1\n9,0,1,1,1\n1,1,0,1,1\n1,1,1,0,1\n1,1,1,1,0\n")
    flags = ["--absent", 0, "--forbid", 1, 2, "--forbid", 3, 4, "--method", method]
    assert pairs(shell.json("solve", file, *flags)) & {frozenset({1, 3}), frozenset({1, 4})}


def test_rows_of_features_that_are_left_out_may_have_gaps(shell):
    rows = "name,age,in\nWren,1,1\nRobin,,0\nFinch,2,1\nHeron,7,1\nEgret,9,1\nSwift,900,0\n"
    flags = ["--features", "--standardize"]
    only = ["--only", "in=1", "--forbid", "Robin", "Wren"]
    answer = shell.json("solve", shell.write("all.csv", rows), *flags, *only)
    by_hand = shell.write("some.csv", "name,age\nWren,1\nFinch,2\nHeron,7\nEgret,9\n")
    assert answer == shell.json("solve", by_hand, *flags)


def test_choices_are_tallied_for_those_present(shell):
    answer = shell.json("solve", CASES / "choices.csv", "--choices", "--absent", "Wren", "Robin")
    assert pairs(answer) == couples("Finch Heron", "Egret Swift")
    assert answer["choices"]["1"] == 4


def test_only_looks_in_the_items_of_a_matrix(shell):
    flags = ["--items", CASES / "opt_out.csv", *YES]
    assert len(people(shell.json("solve", shell.matrix(BIRDS), *flags))) == 4
    assert "Pass --items" in shell.fails("solve", "scores.csv", *YES)


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "avoid_columns.csv").read_text("utf-8"),
        "Wren,Robin\nFinch,Wren\n",
        "wren,ROBIN,finch\n",
        "Wren Robin\nWren Finch\n",
        "Wren: Robin, Finch\n",
        "Wren & Robin\nWren and Finch\n",
        'Name,Avoid\nWren,"Robin, Finch"\nHeron,none\nRobin,\n',
        "Keep apart\n\nA,B,Reason\nWren,Robin,Heron\nWren,Finch,siblings\n",
        "Team,Name,Buddy,Never with\nred,Wren,Heron,Robin; Finch\nblue,Heron,Wren,\n",
        "1,Wren,Robin\n2,Wren,Finch\n",
        "Quetzal,Wren,Heron\nWren,Quetzal,Robin,Finch\n",
    ],
)
def test_never_holds_even_when_repeats_are_allowed(shell, text):
    flags = ["--never", shell.write("never.csv", text), "--rounds", 3, "--allow-repeats"]
    for played in shell.json("rounds", FOUR, *flags)["rounds"]:
        assert pairs(played) == couples("Wren Heron", "Robin Finch")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Wren,Robbin\n", "Did you mean 'Robin'?"),
        ("Wrenn,Robbin\nFinch,Heron\n", "Did you mean 'Wren'?"),
        ("Wren\nRobin\n", "expected two names"),
        ("Name,Avoid\nWren,Robin\n,Finch\n", "the name is blank"),
    ],
)
def test_a_doubtful_never_file_is_refused(shell, text, message):
    assert message in shell.fails("rounds", FOUR, "--never", shell.write("never.csv", text))


def test_a_never_file_from_python():
    term = pairing.schedule(BIRDS[:4], forbidden=CASES / "avoid_columns.csv")
    assert term[0].labelled_pairs == [("Wren", "Heron"), ("Robin", "Finch")]


@pytest.mark.parametrize("extension", ["csv", "json", "txt"])
def test_keep_changes_one_pair_of_a_class(shell, extension):
    names = [f"Pupil {letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"]
    roster, week = shell.write("class.txt", "\n".join(names)), f"week2.{extension}"
    shell("rounds", roster, "-o", "week1.csv")
    flags = ["--history", "week1.csv", "--seed", 3]
    before = pairs(shell.json("rounds", roster, *flags))
    shell("rounds", roster, *flags, "-o", week)
    shell.write(roster, "\n".join([*names[1:], "Newcomer"]))
    for history in [], ["--history", "week1.csv"], ["--history", "week1.csv", week]:
        answer = shell.json("rounds", roster, "--keep", week, *history)
        assert len(pairs(answer) & before) == 12
        assert (answer["rounds"][0]["round"], answer["repeats"]) == (2, [])
        assert "kept 12 pairs; new: " in shell.err


def test_solve_keeps_pairs_that_are_not_the_best(shell):
    scores = shell.matrix(BIRDS, lambda a, b: 9 * ((a, b) == ("Finch", "Wren")))
    kept = shell.write("kept.csv", "Wren,Robin\nFinch,Heron\nEgret,Swift\n")
    answer = shell.json("solve", scores, "--keep", kept, "--absent", "Heron", "Swift")
    assert pairs(answer) == couples("Wren Robin", "Finch Egret")
    assert "--method exact" in shell.fails("solve", scores, "--keep", kept, "--method", "pnn")
    assert "cannot write" in shell.fails("solve", scores, "--keep", kept, "-o", kept)


def test_assign_leaves_out_and_keeps_apart(shell):
    file = shell.write("s.csv", "name,Ash,Bay,Elm\nWren,9,5,1\nRobin,9,2,1\nFinch,3,3,3\n")
    flags = ["--capacity", shell.write("places.csv", "Ash,2\nBay,2\nElm,1\n")]
    flags += ["--never", shell.write("never.csv", "Bay,Wren\nWren,Robin\n")]
    answer = shell.json("assign", file, "--absent", "Ash", "Finch", *flags)
    assert pairs(answer) == couples("Wren Elm", "Robin Bay")
    assert "nobody on one" in shell.fails("assign", file, "--absent", "Ash", "Bay", "Elm")


def test_plan_and_fit_follow_the_same_flags(shell):
    flags = [*YES, "--never", shell.write("never.csv", "Wren,Finch,Robin\n")]
    shell("plan", CASES / "opt_out.csv", *flags, "--budget", 6, "--seed", 1, "-o", "plan.csv")
    advice = shlex.split(shell.err.rpartition("then run: pairing ")[2])
    header, *trials = csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    for trial in trials:
        tried = {frozenset(trial[2:4]), frozenset(trial[4:])}
        assert tried in (couples("Wren Heron", "Finch Egret"), couples("Wren Egret", "Finch Heron"))
        trial[1] = str(1 + (frozenset({"Wren", "Egret"}) in tried))
    shell.write("plan.csv", "\n".join(map(",".join, [header, *trials])))
    assert pairs(shell.json(*advice)) == couples("Wren Egret", "Finch Heron")
    assert "blindly" not in shell.err
