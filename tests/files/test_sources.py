"""`read` without a matrix, and tables of two sides."""

import io

import numpy as np
import pytest

from pairing import Bipartite, Edges, InputError, Points, Table, read
from pairing._sources import as_table

TSPLIB = "TYPE: TSP\nDIMENSION: {}\nEDGE_WEIGHT_TYPE: {}\nNODE_COORD_SECTION\n"


def of_text(text, **options):
    return read(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "options", "kind"),
    [
        ("a,b,score\nAsh,Box,3\nBox,Elm,5", {"kind": "edges"}, Edges),
        ("a,b,score\nAsh,Box,3\nBox,Elm,5", {"kind": "edges", "unrated": 0}, Table),
        ("p edge 3 2\ne 1 2 4\ne 2 3 1", {}, Edges),
        ("name,x,y\nAsh,0,1\nBox,3,5\nElm,1,1", {"kind": "features", "metric": "cosine"}, Points),
        ("name,x\nAsh,0\nBox,3e200\nElm,1e200", {"kind": "features"}, Table),
        (TSPLIB.format(3, "ATT") + "1 0 0\n2 30 41\n3 7 7", {}, Points),
        ("0,1\n1,0", {}, Table),
    ],
)
def test_each_source_holds_the_scores_of_its_table(text, options, kind):
    source, table = of_text(text, dense=False, **options), of_text(text, **options)
    assert (type(source), type(table)) == (kind, Table)
    assert source.labels == table.labels
    assert np.array_equal(as_table(source), table, equal_nan=True)


@pytest.mark.parametrize(
    ("head", "line", "options"),
    [
        ("a,b,score\n", "n{0},n0,1\n", {"kind": "edges"}),
        ("name,x\n", "n{0},{0}.5\n", {"kind": "features"}),
        (TSPLIB.format(20_002, "EUC_2D"), "{1} {0} 0\n", {}),
    ],
    ids=["edges", "features", "tsplib"],
)
def test_the_limit_on_a_matrix_does_not_bind_without_one(head, line, options):
    text = head + "".join(line.format(i, i + 1) for i in range(20_002))
    assert len(of_text(text, dense=False, **options)) == 20_002
    with pytest.raises(InputError, match="matrix would take"):
        of_text(text, **options)
    with pytest.raises(InputError, match=r"over the limit of 20,001\. "):
        of_text(text, dense=False, max_items=20_001, **options)


def test_a_table_of_weights_keeps_the_limit():
    with pytest.raises(InputError, match="matrix would take"):
        of_text(TSPLIB.format(900_000, "EXPLICIT"), dense=False)


NUMBERED = "row 1,row 2", "column 1,column 2,column 3"


@pytest.mark.parametrize(
    ("text", "rows", "columns", "labels"),
    [
        ("mentor,x,y,z\nAsh,9,2,1\nBox,8,7,2", "Ash,Box", "x,y,z", None),
        ("Wishes\n\n;x;y;z\nx;9;2;1\ny;8;7;2\n", "x,y", "x,y,z", None),
        ("x,y,z\nAsh,9,2,1\nBox,8,7,2", "Ash,Box", "x,y,z", None),
        (",0,1,2\nAsh,9,2,1\nBox,8,7,2", "Ash,Box", "0,1,2", None),
        ("name,14,7,30\nAsh,9,2,1\nBox,8,7,2", "Ash,Box", "14,7,30", None),
        ("shift,14,7,30\n5,9,2,1\n6,8,7,2", "5,6", "14,7,30", "both"),
        ("id,14,7,30\n5,9,2,1\n6,8,7,2", "5,6", "14,7,30", None),
        ("id,x,y,z\n17,9,2,1\n4,8,7,2", "17,4", "x,y,z", None),
        ("x,y,z\n9,2,1\n8,7,2", NUMBERED[0], "x,y,z", None),
        ("Ash,9,2,1\nBox,8,7,2", "Ash,Box", NUMBERED[1], None),
        ("9 2 1\n8 7 2", *NUMBERED, None),
        (",0,1,2\n0,9,2,1\n1,8,7,2", "0,1", "0,1,2", "both"),
    ],
)
def test_two_sides(text, rows, columns, labels):
    sides = of_text(text, kind="two-sided", labels=labels)
    assert isinstance(sides, Bipartite)
    assert sides.scores.tolist() == [[9, 2, 1], [8, 7, 2]]
    assert ",".join(sides.labels) == f"{rows},{columns}"


def test_two_sides_in_an_array(tmp_path):
    np.save(tmp_path / "sides.npy", np.arange(6).reshape(3, 2))
    assert read(tmp_path / "sides.npy", kind="two-sided").scores.tolist() == [
        [0, 1],
        [2, 3],
        [4, 5],
    ]


def test_blanks_between_two_sides():
    text = "mentor,x,y,z\nAsh,9,,\nBox,8,7,"
    assert of_text(text, kind="two-sided", unrated=1).scores.tolist() == [[9, 1, 1], [8, 7, 1]]
    forbidden = of_text(text, kind="two-sided", unrated="forbid").forbidden
    assert forbidden.tolist() == [[False, True, True], [False, False, True]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mentor,x,y\nAsh,9,\nBox,8,7", "line 2, column 3: the score is missing"),
        ("mentor,x,y\nAsh,9,1\nBox,8,good\nElm,1,1", "line 3, column 3"),
        ("mentor,x,x\nAsh,9,1\nBox,8,7", "duplicate label 'x'"),
        ("mentor,x,y\nAsh,9,1\nAsh,8,7", "duplicate label 'Ash'"),
        ("mentor,x,y\nAsh,9,1,4\nBox,8,7", "line 2"),
        (",0,1\n0,9,2\n1,8,7", "labels or scores"),
        ("shift,1,2,3\nAsh,9,2,1\nBox,8,7,2", "labels or scores"),
        ("shift,x,y\n1,9,2\n2,8,7\n3,1,1", "labels or scores"),
        ("p edge 3 2\ne 1 2 4\ne 2 3 1", "within one set"),
    ],
)
def test_doubtful_sides_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        of_text(text, kind="two-sided")
