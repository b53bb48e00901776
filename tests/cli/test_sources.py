"""Edges, points and two sides on the command line."""

from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("command", "total", "unpaired"),
    [
        ("mentors.csv --two-sided", 19, []),
        ("mentors.csv --two-sided --minimize", 5, []),
        ("mentors_2x3.csv --two-sided", 16, ["Finch"]),
        ("mentors_2x3.csv --two-sided --bye 5", 21, ["Finch"]),
        ("most_pairs.csv --edges --n-pairs max", 4, ["Fir", "Hazel"]),
    ],
)
def test_totals(shell, command, total, unpaired):
    name, *flags = command.split()
    found = shell.json("solve", CASES / name, *flags)
    assert (found["total"], found["unpaired"]) == (total, unpaired)


@pytest.mark.parametrize(
    ("kind", "head", "line"),
    [("--edges", "a,b,score\n", "n{0},n{1},1\n"), ("--features", "name,x\n", "n{0},{0}.5\n")],
)
def test_more_items_than_a_matrix_may_have(shell, kind, head, line):
    name = shell.write("large.csv", head + "".join(line.format(i, i + 1) for i in range(20_002)))
    assert shell.json("solve", name, kind)["total"] == 10_001
    assert "matrix would take" in shell.fails("solve", name, kind, "--method", "pnn")


def test_the_larger_side_takes_turns_to_sit_out(shell):
    name = shell.write("sides.csv", "mentor,w,x,y,z\nAsh,9,8,1,0\nBox,8,9,0,1")
    shell("solve", name, "--two-sided", "--output", "first.csv")
    second = shell.json("solve", name, "--two-sided", "--avoid", "first.csv")
    assert second["pairs"] == [["Ash", "y"], ["Box", "z"]]


def test_refusals(shell):
    both = shell.write("both.csv", "from,a,b\na,1,inf\nb,3,4")
    assert "'a' with 'b' is Inf" in shell.fails("solve", both, "--two-sided")
    assert "both a row and a column" in shell.fails("solve", both, "--two-sided", "--solo", both)
    assert "--method exact" in shell.fails("solve", both, "--two-sided", "--method", "pnn")
    assert "or max" in shell.fails("solve", both, "--n-pairs", "most")
    for name in "mentors.csv", "mentors_2x3.csv":
        assert "--two-sided" in shell.fails("solve", CASES / name)


@pytest.mark.parametrize("kind", ["--edges", "--features", "--two-sided"])
def test_the_histogram_of_each_source(shell, kind):
    pytest.importorskip("matplotlib")
    rows = {
        "--edges": ["a,b,score", *(f"n{i},n{i + 1},{i % 7}" for i in range(99))],
        "--features": ["name,x", *(f"n{i},{i * i}" for i in range(100))],
        "--two-sided": [",".join(str(i * j % 11) for j in range(3, 53)) for i in range(3, 48)],
    }
    shell("solve", shell.write("many.csv", "\n".join(rows[kind])), kind, "--plot", "plot.svg")
    assert "all pairs" in Path("plot.svg").read_text("utf-8")
