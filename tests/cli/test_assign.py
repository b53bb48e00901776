import csv
import io
import statistics

import pytest

STUDY = "id,group,age\nA1,case,50\nA2,case,60\nB1,control,51\nB2,control,59\n"
STUDY += "B3,control,55\nB4,control,70\nB5,control,20\n"
REVIEWS = "paper,Wren,Robin,Finch\nP1,9,5,1\nP2,8,7,2\nP3,9,3,4\n"
CHOICES = "Your name,1st choice,2nd choice\nWren,Alder,Birch\nRobin,Alder,Cedar\n"
CHOICES += "Finch,Alder,Birch\nHeron,Birch,Alder\nEgret,Alder,\n"
TWO_EACH = [["A1", "B1"], ["A1", "B3"], ["A2", "B2"], ["A2", "B4"]]


@pytest.fixture
def study(shell):
    return ["assign", shell.write("study.csv", STUDY), "--features", "--sides", "group"]


@pytest.fixture
def reviews(shell):
    return ["assign", shell.write("reviews.csv", REVIEWS)]


@pytest.mark.parametrize("capacity", ["case=2", "CASE=2,control=1", "rows=2", "places.csv"])
def test_two_controls_for_each_case(shell, study, capacity):
    shell.write("places.csv", "id,places\nA2,2\nA1,2\n")
    answer = shell.json(*study, "--capacity", capacity)
    assert (answer["pairs"], answer["unpaired"], answer["total"]) == (TWO_EACH, ["B5"], 17)


def test_a_column_of_capacities_is_no_feature(shell, study):
    cells = ["wanted", "2", "2", "", "", "1", "1", "1"]
    shell.write("study.csv", "".join(map("{},{}\n".format, STUDY.split(), cells)))
    answer = shell.json(*study, "--capacity", "wanted")
    assert (answer["pairs"], answer["total"]) == (TWO_EACH, 17)
    cells[2] = "1.5"
    shell.write("study.csv", "".join(map("{},{}\n".format, STUDY.split(), cells)))
    assert "line 3" in shell.fails(*study, "--capacity", "wanted")


def test_the_table_lists_partners_and_balance(shell, study):
    lines = [line.split() for line in shell(*study, "--capacity", "case=2").splitlines()]
    for line in ["A1 B1, B3", "B4 A2", "B5 (none)", "age 0.283 -0.265"]:
        assert line.split() in lines


def test_balance_weighs_each_case_alike(shell, study):
    shell.write("places.csv", "id,places\nA1,2\n")
    answer = shell.json(*study, "--capacity", "places.csv", "--standardize")
    assert answer["pairs"] == TWO_EACH[:3]
    pool = [51, 59, 55, 70, 20]
    spread = ((statistics.variance([50, 60]) + statistics.variance(pool)) / 2) ** 0.5
    before, after = (55 - statistics.mean(pool)) / spread, (55 - (53 + 59) / 2) / spread
    assert answer["balance"] == [
        {"feature": "age", "before": pytest.approx(before), "after": pytest.approx(after)}
    ]
    assert "before" in shell.err
    assert shell.json(*study, "--n-pairs", "0")["balance"][0]["after"] is None


def test_plots(shell, study, reviews, tmp_path):
    pytest.importorskip("matplotlib")
    shell(*study, "--plot", "balance.svg")
    shell(*reviews, "--capacity", "2", "--plot", "scores.svg")
    assert "case minus control" in (tmp_path / "balance.svg").read_text()
    assert "P1 + Wren" in (tmp_path / "scores.svg").read_text()


def test_by_item_has_a_row_for_each_partner(shell, study):
    rows = csv.DictReader(io.StringIO(shell(*study, "--capacity", "case=2", "--by-item")))
    links = [[row["id"], row["partner"]] for row in rows]
    assert sorted(links) == sorted([*TWO_EACH, *(pair[::-1] for pair in TWO_EACH), ["B5", ""]])


@pytest.mark.parametrize(
    ("flags", "total", "count"),
    [
        ("", 20, 3),
        ("--capacity 2", 36, 6),
        ("--capacity 2 --minimize", 28, 6),
        ("--capacity columns=inf", 26, 3),
        ("--capacity columns=inf --at-least columns=1", 20, 3),
        ("--capacity 3 --n-pairs 2", 18, 2),
        ("--capacity 3 --cutoff 7", 33, 4),
        ("--capacity columns=3 --forbid P1 Wren --require P2 Finch", 16, 3),
    ],
)
def test_reviewers(shell, reviews, flags, total, count):
    answer = shell.json(*reviews, *flags.split())
    assert (answer["total"], len(answer["pairs"]), answer["optimal"]) == (total, count, True)


def test_a_file_of_places_names_the_mentors(shell):
    shell.write("places.csv", "Mentor,Places\nAlder,2\nBirch,2\nCedar,1\nDogwood,3\n")
    flags = "--choices", "--capacity", "places.csv"
    answer = shell.json("assign", shell.write("choices.csv", CHOICES), *flags)
    assert (answer["total"], answer["unpaired"]) == (7, ["Dogwood"])


def test_a_file_of_places_may_number_its_rows(shell):
    shell.write("places.csv", "No.,Mentor,Places\n1,Alder,2\n2,Birch,2\n3,Cedar,1\n4,Dogwood,3\n")
    flags = "--choices", "--capacity", "places.csv"
    answer = shell.json("assign", shell.write("choices.csv", CHOICES), *flags)
    assert (answer["total"], answer["unpaired"]) == (7, ["Dogwood"])


def test_edges_take_their_sides_from_their_columns(shell):
    shell.write("bids.csv", "paper,reader,score\nP1,A,3\nP1,B,2\nP2,A,5\nP3,B,1\n")
    answer = shell.json("assign", "bids.csv", "--edges", "--capacity", "columns=2")
    assert answer["pairs"] == [["P1", "A"], ["P2", "A"], ["P3", "B"]]
    shell.write("bids.csv", "a,b,score\nA,B,3\nB,C,2\nC,D,1\n")
    assert "--sides" in shell.fails("assign", "bids.csv", "--edges")


def test_a_square_matrix_with_a_table_of_sides(shell):
    scores = shell.matrix("ABCD", lambda a, b: {"AB": 9, "AC": 2, "AD": 3}.get(a + b, 1))
    shell.write("roles.csv", "name,role\nA,mentor\nB,mentor\nC,pupil\nD,pupil\n")
    flags = "--items", "roles.csv", "--sides", "role", "--capacity", "mentor=2"
    assert shell.json("assign", scores, *flags)["pairs"] == [["A", "C"], ["A", "D"]]


def test_refusals(shell, study, reviews):
    short = shell.fails(*reviews, "--capacity", "rows=3", "--at-least", "rows=2", code=3)
    assert "compete for 'Wren', 'Robin' and 'Finch'" in short
    assert "raise --capacity too" in shell.fails(*reviews, "--at-least", "2")
    assert "whole number" in shell.fails(*reviews, "--capacity", "1.5")
    assert "no file places.csv" in shell.fails(*reviews, "--capacity", "places.csv")
    assert "pass --items" in shell.fails(*reviews, "--capacity", "places")
    assert "'case', 'control'" in shell.fails(*study, "--capacity", "cases=2")
    assert "needs --sides" in shell.fails(*study[:3])
    assert "drop --sides" in shell.fails(*reviews, "--two-sided", "--sides", "x")
