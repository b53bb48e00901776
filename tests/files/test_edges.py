import io
import itertools

import numpy as np
import pytest
from properties import given, settings, st
from saved_files import names, read_text, scores, styles

from pairing import InputError, read


def edges_of(table):
    allowed = np.ones(table.scores.shape, bool) if table.forbidden is None else ~table.forbidden
    return {
        frozenset([table.labels[i], table.labels[j]]): table.scores[i, j]
        for i, j in np.argwhere(allowed)
        if i != j
    }


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(
    names,
    st.dictionaries(st.sampled_from([*itertools.combinations(range(6), 2)]), scores, min_size=2),
    st.sampled_from([[], [["a", "b", "score"]], [["Player 1", "Player 2", "Fun"]]]),
    styles,
)
def test_every_style_gives_the_same_edges(labels, edges, header, style):
    rows = [[labels[i], labels[j], score] for (i, j), score in edges.items()]
    table = read(io.BytesIO(style.save(header + rows)), kind="edges")
    assert edges_of(table) == {frozenset(row[:2]): row[2] for row in rows}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 2 5\n2 3 7", {}),
        ("1.0e+00 2.0e+00 5.0e+00\n2.0e+00 3.0e+00 7.0e+00", {}),
        ("u,v,w\n1,2,5\n2,1,5\n1,2,5\n2,3,7\n3,3,", {}),
        ("from,to,\n1,2,5\n2,3,7", {}),
        ("u,v,w\nu,v,w\n1,2,5\n2,3,7", {}),
        ("weight,from,to\n5,1,2\n7,2,3", {}),
        (",source,target,weight\n0,1,2,5\n1,2,3,7", {}),
        ('"from" "to" "weight"\n"1" 1 2 5\n"2" 2 3 7', {}),
        ("from,to,score,note\n1,2,5,\n2,3,7,new", {}),
        ("day,x,y,fun\n9,1,2,5\n9,2,3,7", {"columns": ["X", "y", "4"]}),
        ("1,2,4\n2,1,6\n3,2,7", {"symmetrize": "mean"}),
    ],
)
def test_layouts(text, options):
    table = read_text(text, kind="edges", **options)
    assert edges_of(table) == {frozenset("12"): 5, frozenset("23"): 7}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B,1\nB,C,2\nA,B,3", r"line 3, column 3: 'A' with 'B' \(line 1, column 3\) is listed"),
        ("A,B,1\nB,C,2\nB,A,3", r"line 1, column 3\) is 1.*line 3, column 3\) is 3.*symmetrize="),
        ("A,B,1\nB,C,\nA,C,3", "line 2, column 3: the score is missing"),
        ("A,B,\nB,C,2\nA,C,3", "line 1, column 3: the score is missing"),
        ("A,B,high\nB,C,2\nA,C,3", "line 1, column 3: 'high' is not a number"),
        ("a,b,score\nA,B,high\nB,C,2\nA,C,3", "line 2, column 3: 'high' is not a number"),
        ("a,b,score\nX,Y,high\nB,C,2\nA,C,3", "line 2, column 3: 'high' is not a number"),
        ("A,B,1\n,C,2\nA,C,3", "line 2, column 1: the label is blank"),
        ("a,b,score\nA,B,1\nB,C,2,5\nA,C,3", "line 3, column 4: ragged row"),
        ("A,1\nB,2", "needs three cells"),
        ("x,y,p,q\nA,B,1,2\nB,C,3,4", "columns="),
        ("a,b,score", "no rows follow the header"),
        ("source,target", "no rows follow the header"),
        ("Target,Type,Weight\nA,Undirected,1", "line 1, column 2: this column holds no labels"),
    ],
)
def test_bad_files_are_refused_with_the_place(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text, kind="edges")


def test_the_size_limit_counts_items_not_rows():
    with pytest.raises(InputError, match="has 4 items"):
        read_text("A,B,1\nC,D,2", kind="edges", max_items=3)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Pairs for 2024\nA B 1\nB C 2", "line 1: read 'Pairs for 2024' as a pair"),
        ("Club,spring,2024\n\nA,B,1\nC,D,2", "line 1: read 'Club spring 2024' as a pair"),
        ("a b score\nX Y 1\nY Z 2\nGrand total 3", "line 4: skipped 'Grand total 3' as totals"),
        ("Pairs for 2024\n1 2 1\n2 3 2\n3 4 3", "line 1: skipped 'Pairs for 2024'"),
        ("Pairs for 2024\nfrom to fun\nA B 1\nB C 2", "line 1: skipped 'Pairs for 2024'"),
        ("A B 1\nB C 2", ""),
    ],
)
def test_rows_that_may_be_prose_are_reported(text, note, caplog):
    with caplog.at_level("INFO", "pairing"):
        read_text(text, kind="edges")
    assert [note in message for message in caplog.messages] == [True] * bool(note)


@pytest.mark.parametrize("text", ["A,B,1\nC,D,2", "a,b,score\nX,Y,1\nX,Z,2\nX,W,3"])
def test_edges_read_as_a_matrix_name_the_flag(text):
    with pytest.raises(InputError, match='pass kind="edges"'):
        read_text(text)


@pytest.mark.parametrize(
    "labels", ["7 007 0 70", "7 7.5 3 1", "0 -0 5 2", f"9 {10**15} 4 {10**17 + 1}", "5 2 9 0"]
)
def test_numbers_keep_their_spelling_and_order(labels):
    a, b, c, d = labels.split()
    table = read_text(f"{a},{b},1\n{c},{d},2\n{d},{a},3", kind="edges")
    assert (table.labels, table.scores[3].tolist()) == ((a, b, c, d), [3, 0, 2, 0])
