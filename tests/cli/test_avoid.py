import csv
import io
import itertools
from collections import Counter
from pathlib import Path

import pytest
from saved_files import Style, workbook

from pairing.files.options import Options
from pairing.files.stored.history import read_history
from pairing.files.text.labels import Roster

AWKWARD = ["=1+1", "'=2", "Zoë, Jr.", 'a;"b"', "# 1", "-", "@木"]


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_rounds_never_repeat_a_pair_or_a_rest(shell, form):
    scores, avoid, met, rested = shell.matrix(AWKWARD), [], [], []
    for number in range(4):
        result = shell.json("solve", scores, *avoid)
        met += map(frozenset, result["pairs"])
        rested += result["unpaired"]
        shell("solve", scores, *avoid, "--format", form, "-o", f"round{number}")
        assert "note" not in shell.err
        avoid += ["--avoid", f"round{number}"]
    assert (len(set(met)), len(set(rested))) == (12, 4)
    shell.write("all", "".join(Path(name).read_text("utf-8-sig") for name in avoid[1::2]))
    assert shell("solve", scores, "--avoid", "all") == shell("solve", scores, *avoid)


def test_no_cell_of_csv_output_starts_a_formula(shell):
    rows = csv.reader(io.StringIO(shell("solve", shell.matrix(AWKWARD), "--format", "csv")))
    assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]


@pytest.mark.parametrize(
    "saved",
    [
        b"a,b,score\nA,007,1\nC,D,1\n",
        b"a      b  score\nA    007      1\nC      D      1\n\nMaximised total: 2 (4 items)\n",
        b'{"format_version": 1, "pairs": [["A", "007"], ["C", "D"]], "unpaired": []}',
        b"A 007\nC D\n",
        "A.,007\n\uff23,D\n".encode(),
        b"Player 1,Player 2\nA,007\nC,D\n",
        Style(";", "utf-16", "\r\n", title=("Monday",)).save(
            [["Score", "B", "A", "room"], [1.5, 7, "a", 4], [1.5, "D", "C", 5]]
        ),
    ],
)
def test_stored_retyped_and_resaved_rounds_are_read(shell, saved):
    Path("before").write_bytes(saved)
    scores = shell.matrix(["A", "007", "C", "D"], lambda a, b: 9 if a + b in ("007A", "CD") else 1)
    assert shell.json("solve", scores, "--avoid", "before")["total"] == 2


def test_a_round_saved_as_a_workbook_and_items_without_labels(shell):
    Path("before.xlsx").write_bytes(workbook([["a", "b", "score"], [0, 1, 9], [2, 3, 9]]))
    shell.write("bare.csv", "0,9,1,2\n9,0,2,1\n1,2,0,9\n2,1,9,0\n")
    assert shell.json("solve", "bare.csv", "--avoid", "before.xlsx")["pairs"] == [[0, 3], [1, 2]]


def test_people_join_and_leave(shell):
    shell.write("before.csv", "a,b,score\nA,Gone,1\nB,,\nA,,\nLeft,,\n")
    scores = shell.matrix(["A", "B", "New"], lambda a, b: 9 if b == "New" else 1)
    assert shell.json("solve", scores, "--avoid", "before.csv")["unpaired"] == ["New"]
    assert "'Gone', 'Left'" in shell.err


def test_a_second_rest_comes_once_all_who_may_have_had_one(shell):
    shell.write("before.csv", "a,b,score\nA,,\nB,,\nB,,\n")
    shell.write("byes.csv", "C,-inf\n")
    scores = shell.matrix("ABC", lambda a, b: 9 if a == "A" else 1)
    result = shell.json("solve", scores, "--avoid", "before.csv", "--bye", "byes.csv")
    assert result["unpaired"] == ["A"]


@pytest.mark.parametrize("pairs", [2, 4])
def test_rests_stay_even_with_few_pairs_a_round(shell, pairs):
    people, avoid, rests = "ABCDEFGHI", [], Counter()
    scores = shell.matrix(people, lambda a, b: ord(a) * ord(b))
    for number in range(4):
        rests.update(shell.json("solve", scores, "--n-pairs", pairs, *avoid)["unpaired"])
        shell("solve", scores, "--n-pairs", pairs, *avoid, "-o", f"{number}.csv")
        avoid += ["--avoid", f"{number}.csv"]
        assert max(rests.values()) - min(rests[person] for person in people) <= 1


def test_solo_is_closed_to_those_who_were_alone(shell):
    shell.write("before.csv", "a,b,score\nA,,\nB,,\n")
    result = shell.json("solve", shell.matrix("ABCD"), "--solo", 5, "--avoid", "before.csv")
    assert result["pairs"] == [["A", "B"]]


def test_the_stuck_are_named(shell):
    shell.write("before.csv", "Ash,Bay\nAsh,Elm\nAsh,Fir\n")
    scores = shell.matrix(["Ash", "Bay", "Elm", "Fir"])
    assert "Ash" in shell.fails("solve", scores, "--avoid", "before.csv", code=3)


def test_a_heuristic_does_not_ignore_whose_turn_it_is(shell):
    shell.write("before.csv", "a,b,score\nA,,\n")
    flags = ["--avoid", "before.csv", "--method", "p2opt"]
    assert "'A' from sitting out again" in shell.fails("solve", shell.matrix("ABC"), *flags)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('{"format_version": 2, "pairs": []}', "Upgrade"),
        ('{"pairs": [["A"]]}', "pairs[0] is not two labels"),
        ('{"pairs": [', "not valid JSON"),
        ('{"total": 3}', 'no key "pairs"'),
        (",A,B,C\nA,0,1,2\nB,1,0,3\nC,2,3,0\n", "line 2: expected two labels"),
        ("A,5\nB,7\n", "no row of it is a pair of the items"),
        ("a  b  score\nA B 1\n", "line 2: expected two labels"),
    ],
)
def test_files_that_are_not_rounds_are_refused(shell, text, message):
    before = shell.write("before", text)
    assert message in shell.fails("solve", shell.matrix("ABCD"), "--avoid", before)


@pytest.mark.parametrize("forms", [*itertools.permutations(["table", "csv", "json"])])
def test_rounds_in_different_formats_may_be_joined(shell, forms):
    scores, avoid = shell.matrix(AWKWARD), []
    for form in forms:
        shell("solve", scores, *avoid, "--format", form, "-o", form)
        avoid += ["--avoid", form]
    Path("all").write_bytes(b"".join(Path(form).read_bytes() for form in forms))
    assert shell("solve", scores, *avoid) == shell("solve", scores, "--avoid", "all")
    assert shell.err == ""


def test_pairs_outside_any_result_count_and_other_text_is_reported(shell):
    shell.write("all", 'A,D\n{"pairs": [["A", "B"]]}\n')
    assert ["A", "C"] in shell.json("solve", shell.matrix("ABCD"), "--avoid", "all")["pairs"]
    shell.write("all", 'Spring\n{"pairs": [["A", "B"]]}\n')
    shell("solve", "scores.csv", "--avoid", "all")
    assert "skipped what is not a result: 'Spring'" in shell.err


def test_a_workbook_may_hold_a_round_per_sheet(shell):
    rounds = [[["a", "b", "score"], ["A", partner, 1]] for partner in "BD"]
    Path("all.xlsx").write_bytes(workbook([["Notes"]], *rounds))
    result = shell.json("solve", shell.matrix("ABCD"), "--avoid", "all.xlsx")
    assert result["pairs"] == [["A", "C"], ["B", "D"]]
    assert "skipped all.xlsx, sheet 'Page1'" in shell.err


def test_a_partner_called_bye_is_a_rest(shell):
    scores = shell.matrix("ABCDE", lambda a, b: a != "A")
    shell.write("round", "B,C\nD,E\nA,BYE\n")
    assert shell.json("solve", scores, "--avoid", "round")["unpaired"] != ["A"]


def test_a_round_given_twice_counts_once(shell):
    scores = shell.matrix("ABCDE", lambda a, b: a != "A")
    shell.write("first", "a,b,score\nB,C,1\nA,,\n")
    shell.write("others", "a,b,score\nB,,\nC,,\nD,,\nE,,\n")
    avoid = ["--avoid", "first", "--avoid", "first", "--avoid", "others"]
    assert shell.json("solve", scores, *avoid)["unpaired"] == ["A"]


@pytest.mark.parametrize("flags", [[], ["--n-pairs", 1]])
def test_turns_bend_only_where_no_pairing_keeps_them(shell, flags):
    people = "ABCD" if flags else "ABC"
    shell.write("before.csv", "a,b,score\nA,B,1\nA,,\nB,,\nB,,\n")
    scores = shell.matrix(people, lambda a, b: 9 if a == "A" else 1)
    assert shell.json("solve", scores, "--avoid", "before.csv", *flags)["unpaired"][0] == "A"
    assert "'A' sits out twice" in shell.err


def test_rounds_saved_by_first_name_count_for_full_names(shell):
    shell.write("people.csv", "First name,Surname,age\nA,Oak,1\nB,Oak,2\nC,Elm,8\nD,Fir,9\n")
    shell.write("before.csv", "a,b,score\nA,B,1\n")
    result = shell.json("solve", "people.csv", "--features", "--avoid", "before.csv")
    assert (result["total"], result["pairs"][0][0]) == (14, "A Oak")


@pytest.mark.parametrize(
    ("name", "rounds"),
    [
        ("result-0.1.xlsx", ["Alder+Cedar Elm+Fir Birch"]),
        ("schedule-0.1.xlsx", ["Alder+Cedar Elm+Fir Birch", "Alder+Elm Birch+Fir Cedar"]),
        ("rows-0.1.xlsx", ["Alder+Cedar Birch+Elm+Fir"]),
        ("rows-0.1.csv", ["Alder+Cedar Birch+Elm Fir+Hazel", "Alder+Fir Birch+Cedar Elm+Hazel"]),
    ],
)
def test_what_the_first_release_saved_opens_whole(name, rounds):
    pytest.importorskip("openpyxl")
    roster = Roster(["Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel"])
    history = read_history(Path(__file__).with_name("stored") / name, roster, Options())
    assert [" ".join(map("+".join, played.groups)) for played in history.rounds] == rounds
