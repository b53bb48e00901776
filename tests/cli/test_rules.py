"""The rules of `pairing solve`, the preparing of features, and --by-item."""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import pairing


@pytest.fixture(autouse=True)
def _cases(shell):
    shutil.copytree(Path(__file__).parent / "cases", ".", dirs_exist_ok=True)


def rows_of(text, separator=","):
    return list(csv.DictReader(io.StringIO(text), delimiter=separator))


@pytest.mark.parametrize(
    ("command", "total"),
    [
        ("five.csv --trio", 17),
        ("teams.csv --features --apart team", 40),
        ("sites.csv --features --within site", 24),
        ("caliper.csv --features --cutoff 5 --n-pairs max", 8),
        ("worst_pair.csv --require Alder Cedar", 10),
        ("worst_pair.csv --forbid alder Birch", 10),
        ("worst_pair.csv --forbid Alder Birch --method p2opt", 10),
        ("worst_pair.csv --cutoff 2", 10),
        ("worst_pair.csv --cutoff -1e3", 11),
        ("six.csv --items teams.csv --within team", 9),
        ("missing.csv --features --missing mean", 65**0.5 + 20**0.5),
        ("missing.csv --features --missing drop", 20**0.5),
        ("category.csv --features --columns sex,age", 2),
        ("category.csv --features --columns sex", 0),
        ("category.csv --features --categories age", 0),
    ],
)
def test_totals(shell, command, total):
    assert shell.json("solve", *command.split())["total"] == pytest.approx(total)


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("five.csv --forbid Alder Brich", 2, "names 'Brich', who is not among the items. Did you"),
        ("five.csv --require Elm elm", 2, "--require Elm elm names 'Elm' twice"),
        ("five.csv --apart team", 2, "Pass --items"),
        ("five.csv --items category.csv --apart sex", 2, "has no row for 'Alder'"),
        (
            "five.csv --trio --bye 0",
            2,
            "--trio nobody sits out, so it cannot be combined with --bye",
        ),
        ("five.csv --trio --method pnn", 2, "--trio needs --method exact"),
        ("five.csv --cutoff 0 --method pnn", 2, "--cutoff needs --method exact"),
        ("five.csv --standardize", 2, "applies to a file of features"),
        ("five.csv --format xlsx", 2, "pass -o"),
        ("five.csv --items teams.csv -o teams.csv", 2, "also an input"),
        ("teams.csv --features --apart side", 2, "no column 'side'"),
        ("teams.csv --features --apart team --apart team", 2, "one column"),
        ("teams.csv --features --columns name,age", 2, "neither numbers nor a few categories"),
        ("missing.csv --features", 2, "--missing mean or --missing drop"),
        ("five.csv --require Elm Fir --forbid Fir Elm", 3, "'Elm' and 'Fir' are required"),
        ("five.csv --require Elm Fir --cutoff 6", 3, "score 5 is worse than --cutoff allows"),
        ("unweighted.csv --edges --require Alder Elm", 3, "the scores do not allow that pair"),
        ("caliper.csv --features --cutoff 5", 3, "by --cutoff. To form as many pairs as can be"),
        ("teams.csv --features --apart team --within team", 3, "by --apart and --within"),
        ("sites.csv --features --apart site --cutoff 99", 3, "ruled out by --apart. To"),
    ],
)
def test_refusals_name_the_people_and_the_rule(shell, command, code, message):
    assert message in shell.fails("solve", *command.split(), code=code)


def test_only_a_trio_adds_a_column(shell):
    assert shell("solve", "five.csv", "--trio", "--format", "csv").splitlines() == [
        "a,b,c,score",
        "Alder,Cedar,,9",
        "Birch,Elm,Fir,8",
    ]
    assert shell("solve", "six.csv", "--trio", "--format", "csv").startswith("a,b,score\n")
    assert "trio" not in shell.json("solve", "six.csv", "--trio")


def test_rules_need_no_matrix(shell, monkeypatch):
    monkeypatch.setenv("PAIRING_MAX_ITEMS", "3")
    for module in ("files.contents.distance_table", "_rules.AllowedPairs.matrix"):
        monkeypatch.setattr(f"pairing.{module}", None)
    shell.write("first.csv", "Alder,Fir\n")
    flags = ["--features", "--apart", "team", "--max-items", 6, "--avoid", "first.csv"]
    result = shell.json("solve", "teams.csv", *flags)
    assert (result["total"], ["Alder", "Fir"] in result["pairs"]) == (40, False)


def test_groups_may_be_numbers_blank_retyped_or_in_two_columns(shell):
    rows = "A,1,f,10\nB,01,F,20\nC,1,m,11\nD,1,m,21\nE,,,12\nF,,,22\n"
    shell.write("people.csv", "name,site,sex,age\n" + rows)
    result = shell.json("solve", "people.csv", "--features", "--within", "site,sex")
    assert (result["pairs"], result["total"]) == ([["A", "B"], ["C", "D"], ["E", "F"]], 30)
    assert "may meet only each other: 'E', 'F'" in shell.err


def test_items_are_found_by_their_labels(shell):
    names = ["Fir", "Elm", "Gone", "birch", "Alder"]
    rows = "".join(f"{k},{'xy'[k > 2]},{name}\n" for k, name in enumerate(names))
    shell.write("staff.csv", f"Staff list\n\nNo.,office,who\n{rows}5,x,Cedar\n")
    result = shell.json("solve", "five.csv", "--items", "staff.csv", "--within", "office")
    assert result["pairs"] == [["Alder", "Birch"], ["Elm", "Fir"]]
    assert "skipped 'Gone'" in shell.err


@pytest.mark.parametrize("missing", ["mean", "drop"])
def test_features_are_prepared_as_pandas_would(shell, missing):
    pandas, rng = pytest.importorskip("pandas"), np.random.default_rng(0)
    frame = pandas.DataFrame({"age": rng.normal(50, 9, 60), "pay": rng.normal(4e4, 9e3, 60)})
    frame = frame.assign(smoker=rng.choice(["none", "past", "now"], 60), same=1.0)
    frame = frame.mask(rng.random(frame.shape) < 0.1)
    frame.to_csv("trial.csv", index=False, na_rep="NA")
    read = pairing.read(
        "trial.csv", kind="features", columns=list(frame), missing=missing, standardize=True
    )
    levels = pandas.get_dummies(frame.smoker).astype(float).mask(frame.smoker.isna())
    frame = frame.drop(columns="smoker").join(levels)
    frame = frame.fillna(frame.mean()) if missing == "mean" else frame.dropna()
    frame[["age", "pay"]] /= frame[["age", "pay"]].std()
    points = frame.to_numpy()
    assert read.scores == pytest.approx(np.linalg.norm(points[:, None] - points, axis=2))
    assert read.labels == (None if missing == "mean" else tuple(map(str, frame.index)))


def test_numbers_with_a_unit_are_not_taken_for_categories(shell):
    rows = "".join(f"P{k},{k},{60 + k // 2} kg\n" for k in range(40))
    shell.write("people.csv", "name,age,weight\n" + rows)
    assert "'60 kg'" in shell.fails("solve", "people.csv", "--features", "--columns", "age,weight")


def test_by_item_keeps_every_row_and_cell(shell):
    text = "id;pair;temp;note\n007;x;-1,5;=1+1\n008;y;NA;a,b\n009;z;-1,25;\n010;w;9,5;-\n"
    flags = ["solve", shell.write("in.csv", text), "--features", "--missing", "drop", "--by-item"]
    assert [list(row.values()) for row in rows_of(shell(*flags), ";")] == [
        ["007", "x", "-1,5", "'=1+1", "1", "009"],
        ["008", "y", "NA", "a,b", "", ""],
        ["009", "z", "-1,25", "", "1", "007"],
        ["010", "w", "9,5", "-", "", ""],
    ]
    first = {"id": "007", "pair": "x", "temp": -1.5, "note": "=1+1", "pair_2": 1, "partner": "009"}
    assert json.loads(shell(*flags, "--format", "json"))[0] == first
    openpyxl = pytest.importorskip("openpyxl")
    shell(*flags, "-o", "out.xlsx")
    row = openpyxl.load_workbook("out.xlsx").active[2]
    assert ([cell.value for cell in row], row[3].data_type) == (list(first.values()), "s")


def test_by_item_with_a_trio_and_no_table(shell):
    rows = rows_of(shell("solve", "five.csv", "--trio", "--by-item"))
    assert rows[0] == {"name": "Alder", "pair": "1", "partner": "Cedar", "partner2": ""}
    assert rows[3] == {"name": "Elm", "pair": "2", "partner": "Birch", "partner2": "Fir"}


@pytest.mark.parametrize("file", [["five.csv"], ["missing.csv", "--features", "--missing", "drop"]])
def test_a_trio_can_be_plotted(shell, file):
    pytest.importorskip("matplotlib")
    shell("solve", *file, "--trio", "--plot", "trio.svg")
    assert "1 trio" in Path("trio.svg").read_text()
