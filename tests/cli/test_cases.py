"""Small files as people bring them. The right values are by brute force or networkx."""

import re
import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def cases(shell):
    shutil.copytree(Path(__file__).parent / "cases", ".", dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("command", "total", "note"),
    [
        ("phylip.dist --minimize", 3, "6 items"),
        ("five.csv --avoid trio_first.csv", 5, ""),
        ("five.csv --avoid trio_second.csv", 5, ""),
        ("five.csv --avoid history_dated.csv", 5, ""),
        ("five.csv --avoid bye_blocks.csv", 3, "'Alder' sits out twice"),
        ("rownames.csv --features", 2, "use the column(s) 'age', 'weight'"),
        ("long_note.csv --features --columns age", 25, ""),
        ("one_sided.csv --edges --symmetrize min", 10, "--unrated"),
        ("one_sided.csv --edges --symmetrize min --unrated 0", 8, ""),
        ("one_sided.csv --edges --symmetrize min --unrated forbid", 8, ""),
        ("latlon.csv --features", 4, "--metric haversine"),
        ("counts_header.txt --edges --minimize", -1, ""),
        ("birds.dimacs", 10, ""),
        ("birds.dimacs --edges", 10, ""),
        ("birds.mtx", 10, ""),
        ("birds.mtx --edges", 10, ""),
        ("unweighted.csv --edges", 2, "every listed pair scores 1"),
        ("gephi.csv --edges", 9, "ignored the column(s) 'Type'"),
    ],
)
def test_totals(shell, command, total, note):
    assert shell.json("solve", *command.split())["total"] == total
    assert note in shell.err if note else "note:" not in shell.err


@pytest.mark.parametrize(
    ("command", "pairs"),
    [
        ("rownames.csv --features", [["11", "95"], ["12", "96"]]),
        ("latlon.csv --features --metric haversine", [["Wren", "Robin"], ["Finch", "Heron"]]),
        ("unweighted.csv --edges", [["Alder", "Birch"], ["Cedar", "Elm"]]),
    ],
)
def test_pairs(shell, command, pairs):
    assert shell.json("solve", *command.split())["pairs"] == pairs


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("names.txt", "pairing rounds"),
        ("forgot_features.csv", "--features"),
        ("links.json --edges", "JSON"),
    ],
)
def test_refusals(shell, command, cause):
    assert cause in shell.fails("solve", *command.split())


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_no_label_steers_the_terminal(shell, form):
    shell("solve", "controls.csv", "--features", "--format", form)
    assert {"Kite", "Jaytik", "Owl"} <= set(re.findall(r"\w+", shell.out))
    assert (shell.out + shell.err).replace("\n", "").isprintable()


def test_no_file_name_steers_the_terminal(shell):
    assert shell.fails("solve", "a\u202eb\x1b[2J").rstrip("\n").isprintable()


def test_equal_rows_are_no_distance_apart(shell):
    result = shell.json("solve", "twins.csv", "--features", "--metric", "mahalanobis")
    assert result["pair_scores"][result["pairs"].index(["Wren", "Finch"])] == 0


@pytest.mark.parametrize(
    ("command", "names"),
    [
        ("plot_units.csv --metric mahalanobis", ("age", "income")),
        ("plot_units.csv", ("age", "income")),
        ("latlon.csv", ("lon", "lat")),
        ("latlon.csv --metric haversine", ("lon", "lat")),
    ],
)
def test_a_map_names_its_axes_and_fills_them(shell, monkeypatch, command, names):
    figure = pytest.importorskip("matplotlib.figure").Figure
    drawn, save = [], figure.savefig
    monkeypatch.setattr(figure, "savefig", lambda f, *a, **k: (save(f, *a, **k), drawn.append(f)))
    shell("solve", *command.split(), "--features", "--plot", "x.png")
    (axes,) = drawn[0].axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == names
    assert axes.dataLim.width > axes.viewLim.width / 4
    assert axes.dataLim.height > axes.viewLim.height / 4


@pytest.mark.parametrize(
    ("name", "items"),
    [
        ("pupil_heading.txt", "Wren,Robin,Finch,Heron"),
        ("first_last.csv", "Wren Oak,Robin Elm,Wren Ash,Finch Fir"),
    ],
)
def test_names_for_a_plan(shell, name, items):
    assert shell("plan", name).splitlines()[1].endswith(f",,{items}")
