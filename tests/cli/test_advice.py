"""Each piece of advice is followed to the letter, and must lead to the right answer."""

import gzip
import re
import shlex
import shutil
from pathlib import Path

import pytest
from saved_files import workbook

GRID = "name,A,B,C,D\nA,,{},{},\nB,{},,,{}\nC,{},,,{}\nD,,{},{},\n"
PEOPLE = "name,age\nA,1\nB,2\nC,8\nD,9\n"
WISHES = "name,First choice\nA,B\nB,A\nC,D\nD,C\n"
AB_CD = ["A B", "C D"]

# The file, the command, the advice as a pattern, and the right pairs.
CASES = [
    (GRID.format(1, 2, 1, 2, 2, 1, 2, 1), "solve --minimize", r"--unrated \d+", AB_CD),
    (GRID.format(1, 2, 1, 2, 2, 1, 2, 1), "solve --minimize", r"--unrated forbid", AB_CD),
    (GRID.format(-1, -2, -1, -2, -2, -1, -2, -1), "solve", r"--unrated -?\d+", AB_CD),
    (GRID.format(2, 1, 2, 1, 1, 2, 1, 2), "solve", r"--unrated \d+", AB_CD),
    (
        GRID.format(1, 2, 1, 2, 2, 1, 2, 1),
        "solve --minimize --unrated 0",
        r"--unrated [1-9]",
        AB_CD,
    ),
    ("name,B,D,E\nA,1,2,\nC,,1,2\n", "solve --two-sided --minimize", r"--unrated \d+", AB_CD),
    (
        "A,B,2\nB,A,2\nC,D,2\nD,C,2\nA,C,1\nB,D,2\n",
        "solve --edges --minimize",
        r"--symmetrize mean|--unrated \d+",
        AB_CD,
    ),
    ("A,B,5\nB,A,3\nC,D,1\nD,C,1\n", "solve --edges", r"--symmetrize mean", AB_CD),
    ("A,B,C,D\n0,9,1,2\n0,0,2,1\n0,0,0,9\n0,0,0,0\n", "solve", r"--symmetrize \w+", AB_CD),
    ("A,B,C,D\n0,-1,-9,-9\n0,0,-9,-9\n0,0,0,-1\n0,0,0,0\n", "solve", r"--symmetrize \w+", AB_CD),
    ("A,B,C,D\n0,1,inf,5\n1,0,5,5\ninf,5,0,1\n5,5,1,0\n", "solve", r"--minimize", AB_CD),
    ("4\nA 0 1 5 5\nB 1 0 5 5\nC 5 5 0 1\nD 5 5 1 0\n", "solve", r"--minimize", AB_CD),
    ("a,b,score\nA,B,9\nB,C,1\nC,D,9\nA,D,1\n", "solve", r"--edges", AB_CD),
    (PEOPLE, "solve", r"--features", AB_CD),
    ("name,B,D\nA,9,1\nC,1,9\n", "solve", r"--two-sided", AB_CD),
    (WISHES, "solve", r"--choices", AB_CD),
    (WISHES, "rounds", r"--choices", AB_CD),
    ("name,age\nA,1\nB,2\n", "rounds", r"--names", ["A B"]),
    (PEOPLE + "E,\n", "solve --features", r"--missing drop", AB_CD),
    ("name,x,y\nA,1,1\nB,2,\nC,8,3\nD,9,2\n", "solve --features", r"--missing mean", AB_CD),
    (
        "name,lat,lon\nA,0,179\nB,0,-179\nC,0,100\nD,0,90\nE,0,-90\nF,0,-100\n",
        "solve --features",
        r"--metric haversine",
        [*AB_CD, "E F"],
    ),
    ("A;B;1.500\nC;D;7\nA;C;20\nB;D;20\n", "solve --edges", r"--decimal ,", AB_CD),
    ("A;B;1.500\nC;D;7\nA;C;20\nB;D;20\n", "solve --edges", r"--decimal \.", ["A C", "B D"]),
    (",1,2,3\n1,,7,2\n2,7,,4\n3,2,4,", "solve", r"--labels both", ["1 2"]),
    (",p,q,r,s\nA,0,9,1,1\nB,9,0,1,1\nC,1,1,0,9\nD,1,1,9,0", "solve", r"--labels left", AB_CD),
    ("id,x\n7,1\n7,2\n8,8\n9,9", "solve --features", r"--labels top", ["0 1", "2 3"]),
    ("A,B,1\nC,D,1", "rounds --edges --rounds 2", r"--allow-repeats", AB_CD),
    ("11,,\n12,7,\n13,2.5,4", "solve", r"--labels left", ["11 12"]),
    ("Three word title\n0 7 2\n7 0 4\n2 4 0", "solve", r"--labels none", ["0 1"]),
    (PEOPLE + "Total,30\n", "solve --features", r"--lines \S+", AB_CD),
    ("name,age\nA,1\nB,2\nC,4\nTotal,7\n", "solve --features", r"--lines \S+", ["A B", "C Total"]),
    (
        "Singers\nA a\nB b\nC c\nD d\n",
        "rounds --forbid 'A a' 'C c' --forbid 'A a' 'D d'",
        r"--lines \S+",
        ["A a B b", "C c D d"],
    ),
    ("A\nB\nC\n\nAgent 7\n", "rounds --require A B", r"--lines \S+", ["A B", "C Agent 7"]),
    (
        "A,B,1\nA,C,1\nC,D,1\nA,E,1\nA,F,1\nE,E,0\n",
        "solve --edges --forbid A E --forbid A F",
        r"--n-pairs max",
        AB_CD,
    ),
    (
        "%%MatrixMarket matrix coordinate real general\n1 2 2\n1 1 4\n1 2 1\n",
        "solve",
        r"--two-sided",
        ["row 1 column 1"],
    ),
]


def pairs_of(result):
    pairs = result["rounds"][0]["pairs"] if "rounds" in result else result["pairs"]
    return sorted(" ".join(map(str, pair)) for pair in pairs)


def advice(shell, arguments, pattern):
    shell(*arguments, code=None)
    found = re.findall(pattern, shell.err)
    assert found, shell.err
    return [word for flag in dict.fromkeys(found) for word in flag.split()]


@pytest.mark.parametrize(("text", "command", "pattern", "pairs"), CASES)
def test_advice_leads_to_the_right_pairs(shell, text, command, pattern, pairs):
    name, *flags = shlex.split(command)
    arguments = [name, shell.write("in", text), *flags]
    assert pairs_of(shell.json(*arguments, *advice(shell, arguments, pattern))) == pairs


@pytest.mark.parametrize(
    ("data", "command", "flag", "value"),
    [
        (b"p,q,r,s\nA,B,1,9\nC,D,1,9\nA,C,9,1\nB,D,9,1\n", "solve --edges", "--columns", "p,q,s"),
        (b"unit,who,x\n1,A,1\n2,B,2\n3,C,8\n4,D,9\n", "solve --features", "--columns", "x"),
        (b"name,kind\nA,p\nB,p\nC,q\nD,q\n", "solve --features", "--columns", "kind"),
        (b"name,p,q\nA,B,C\nB,A,C\nC,D,A\nD,C,A\n", "solve --choices", "--columns", "p,q"),
        (b"tree,age\nA,p\nB,p\nC,q\nD,q\n", "rounds --require A B", "--id-column", "tree"),
        (
            b"name,k,x\nA,p,1\nB,q,2\nC,r,8\nD,s,9\n",
            "solve --features --columns k,x",
            "--categories",
            "k",
        ),
        (PEOPLE.encode(), "solve --features --max-items 3", "--max-items", "4"),
        (b"A,B\nC,D\n", "solve --edges --max-edges 1", "--max-edges", "2"),
        (
            gzip.compress(PEOPLE.encode(), mtime=0),
            "solve --features --max-bytes 9",
            "--max-bytes",
            "1KB",
        ),
        (
            PEOPLE.replace("age", "ηλικία").encode("cp1253"),
            "solve --features",
            "--encoding",
            "cp1253",
        ),
        (b"A,B,1\nB,C,9\nC,D,1\n", "solve --edges --method p2opt --cutoff 0", "--method", "exact"),
    ],
)
def test_advice_that_needs_a_value(shell, data, command, flag, value):
    Path("in").write_bytes(data)
    name, *flags = command.split()
    assert advice(shell, [name, "in", *flags], flag)
    assert pairs_of(shell.json(name, "in", *flags, flag, value)) == AB_CD


def test_a_table_of_items(shell):
    arguments = ["solve", shell.matrix("ABCD"), "--within", "site"]
    assert advice(shell, arguments, "--items")
    shell.write("items", "name,site\nA,p\nB,p\nC,q\nD,q\n")
    assert pairs_of(shell.json(*arguments, "--items", "items")) == AB_CD


def test_another_sheet(shell):
    Path("in").write_bytes(workbook([["A", "C", 1], ["B", "D", 1]], [["A", "B", 1], ["C", "D", 1]]))
    assert advice(shell, ["solve", "in", "--edges"], "--sheet")
    assert pairs_of(shell.json("solve", "in", "--edges", "--sheet", "Page2")) == AB_CD


def test_a_mean_that_would_make_everyone_alike_is_not_advised(shell):
    shell.write("in", "name,p,q\nA,1,\nB,1,\nC,,1\nD,,1\n")
    assert "--missing" not in shell.fails("solve", "in", "--features")


@pytest.mark.parametrize(
    ("command", "total", "pairs"),
    [
        ("solve count_column.csv --features", 150.015, ["Alder Cedar", "Birch Elm"]),
        ("solve ticks.csv --features --columns Python,Design", 0, ["Robin Heron", "Wren Finch"]),
        ("solve ticks.csv --features", 0, ["Robin Heron", "Wren Finch"]),
        ("solve sparse_wishes.csv --two-sided --minimize --unrated 10", 5, None),
        ("solve matrix_remarks.csv", 15, None),
        ("solve mixed_case.csv --edges", 7, ["Robin Heron", "Wren Finch"]),
        ("solve undefined.dist --minimize", 0.5, None),
        ("solve jobs.asn", 6, ["1 3", "2 4"]),
        ("solve jobs.asn --two-sided", 6, ["1 3", "2 4"]),
        ("solve jobs.mtx --two-sided --minimize", 6, None),
        ("solve count_column.csv --features --metric manhattan", 152, None),
        ("solve count_column.csv --features --metric sqeuclidean", 12_502, None),
    ],
)
def test_files_that_need_no_advice(shell, command, total, pairs):
    shutil.copytree(Path(__file__).parent / "cases", ".", dirs_exist_ok=True)
    result = shell.json(*command.split())
    assert result["total"] == pytest.approx(total, abs=1e-3)
    assert pairs is None or pairs_of(result) == pairs


def test_places_may_be_listed_with_a_column_that_numbers_the_mentors(shell):
    shell.write("form.csv", "Name,1st choice,2nd choice\nAsh,Oak,Yew\nBox,Oak,Yew\nElm,Yew,Oak\n")
    shell.write("places.csv", "No.,Mentor,Places\n1,Oak,2\n2,Yew,1\n")
    assert shell.json("assign", "form.csv", "--choices", "--capacity", "places.csv")["total"] == 3
