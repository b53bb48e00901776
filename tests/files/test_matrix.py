import gzip
import io
import logging

import numpy as np
import pytest
from saved_files import off_diagonal, read_text

from pairing import InputError, read

SCORES = off_diagonal([[0, 7, 2.5], [7, 0, 4], [2.5, 4, 0]])
ABC = ("A", "B", "C")
PLAIN = ",A,B,C\nA,0,7,2.5\nB,7,0,4\nC,2.5,4,0\n"


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0 7 2.5\n7 0 4\n2.5 4 0", None),
        ("   0   7 2.5\n   7\t0   4\n 2.5   4   0\n", None),
        ("0 7 2,5\n7 0 4\n2,5 4 0", None),
        ("# made by savetxt\n0 7 2.5\n7 0 4\n2.5 4 0", None),
        ("0\n7 0\n2.5 4 0", None),
        ("0 7 2.5\n0 4\n0", None),
        (",7,2.5\n7,,4\n2.5,4,", None),
        (",7,2.5\n,,4\n,,", None),
        (",,\n7,,\n2.5,4,", None),
        ("9,7,2.5\n,8,4\n,,6", None),
        ('"A" "B" "C"\n"A" 0 7 2.5\n"B" 7 0 4\n"C" 2.5 4 0', ABC),
        ("Distances in km\n  A B C\nA 0 7 2.5\nB 7 0 4\nC 2.5 4 0", ABC),
        ("3\nA 0 7 2.5\nB 7 0 4\nC 2.5 4 0", ABC),
        ("A\nB 7\nC 2.5 4", ABC),
        ("Title\nA,0\nB,7,0\nC,2.5,4,0", ABC),
        ("  A B\nB 7\nC 2.5 4", ABC),
        ("  A B C\nA 7 2.5\nB 4\nC", ABC),
        ("Three word title\n\n0 7 2.5\n7 0 4\n2.5 4 0", None),
        (PLAIN + "\nSource: club records\n", ABC),
        (PLAIN + "Total,9.5,11,6.5", ABC),
        ("sep=;\n" + PLAIN.replace(",", ";"), ABC),
        ("Exported,2031-01-02\nRows,3\n\n" + PLAIN, ABC),
        ("Title\n" + "".join(f",{line}\n" for line in PLAIN.splitlines()), ABC),
        (PLAIN + ",,,\n,,,\n\x1a", ABC),
        (PLAIN.replace(",A,B,C", ",a,b,c"), ABC),
        (PLAIN.replace(",A,B,C", ",V1,V2,V3"), ABC),
        (",A,B,C\n0,0,7,2.5\n1,7,0,4\n2,2.5,4,0", ABC),
        (",A.x,X2,C\nA x,0,7,2.5\n2,7,0,4\nC,2.5,4,0", ("A x", "2", "C")),
        (',"A\n1",B,C\n"A\n1",0,7,2.5\nB,7,0,4\nC,2.5,4,0', ("A 1", "B", "C")),
        (",NA,Inf,EU\nNA,0,7,2.5\nInf,7,0,4\nEU,2.5,4,0", ("NA", "Inf", "EU")),
        (",30,10,20\n10,2.5,0,7\n20,4,7,0\n30,0,2.5,4", ("10", "20", "30")),
        ("id,1,2,3\n1,,7,2.5\n2,7,,4\n3,2.5,4,", ("1", "2", "3")),
        (",1,2,3\n1,,7,2.5\n2,,,4\n3,,,", ("1", "2", "3")),
        ("0,1,2\n0,7,2.5\n7,0,4\n2.5,4,0", ("0", "1", "2")),
        ("007,0,7,2.5\n008,7,0,4\n009,2.5,4,0", ("007", "008", "009")),
        ('"1","2","3"\n"1",0,7,2.5\n"2",7,0,4\n"3",2.5,4,0', ("1", "2", "3")),
    ],
)
def test_layouts(text, labels):
    table = read_text(text)
    assert (table.labels, off_diagonal(table.scores)) == (labels, SCORES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (",A,B,C\n", "line 1: a matrix needs rows"),
        (PLAIN.replace("C", "A"), "line 1, column 4: duplicate label 'A'.* line 1, column 2"),
        (PLAIN.replace("\nC", "\n"), "line 4, column 1: the label is blank"),
        (PLAIN.replace("\nC", "\nD"), "line 1, column 4: the column 'C' has no row.*'D'"),
        (PLAIN.replace("B,7,0,4", "B,7,0"), "line 3, column 4: ragged row"),
        (PLAIN.replace("B,7,0,4", "B,7,0,4,5"), "line 3, column 5: ragged row"),
        ("0,7,2\n7,0\n2,4,0", "line 2, column 3: ragged row"),
        ("0,7,2\n7,0,4,1\n2,4,0", "line 2, column 4: ragged row"),
        (PLAIN + "Extra,9.5,11,6.5", "line 5, column 1: the row 'Extra' has no column"),
        (PLAIN.replace("C,2.5,4,0\n", ""), "line 1, column 4: the column 'C' has no row"),
        (PLAIN.replace("7", ""), r"'A' with 'B' \(line 2, column 3\), nor.*line 3, column 2"),
        (PLAIN.replace("B,7", "B,seven"), "line 3, column 2: 'seven' is not a number"),
        (PLAIN.replace("B,7", "B,#DIV/0!"), "line 3, column 2: '#DIV/0!' is not a number"),
        (PLAIN.replace("B,7", "B,8"), r"column 3\) is 7, but .*column 2\) is 8.*symmetrize="),
        (PLAIN.replace("B,7", 'B,"7'), "line 3: a cell opens with"),
        ("0,7,2\n0,0,4\n0,0,0", "One triangle is all zeros"),
        (",1,2,3\n1,,7,2\n2,7,,4\n3,2,4,", "labels=.both. or labels=.none."),
        ("7\n2.5 4", "may or may not include the diagonal"),
        ("0,1,2,3\n1,0,3,4\n2,3,0,5", "not a square matrix: it has 3 rows and 4 columns"),
        ("A,B,C,D\n0,7,2\n7,0,4\n2,4,0", "not a square matrix"),
        ("a,b,score\nA,B,1\nA,C,2\nB,C,3\nC,D,1\nA,D,2", "kind=.edges."),
    ],
)
def test_bad_files_are_refused_with_the_place(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


def test_labels_settles_a_square_of_numbers():
    text = ",1,2,3\n1,,7,2.5\n2,7,,4\n3,2.5,4,"
    assert off_diagonal(read_text(text, labels="both").scores) == SCORES
    assert read_text(text, labels="none").scores[0].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "size"), [("0", 1), (",A\nA,0", 1), ("0,3\n3,0", 2), (",A,B\nA,,3\nB,,", 2)]
)
def test_the_smallest_matrices(text, size):
    assert off_diagonal(read_text(text).scores) == [[3] * (size - 1)] * size


@pytest.mark.parametrize(("rule", "score"), [("mean", 3), ("min", 1), ("max", 5)])
def test_symmetrize_combines_ratings_and_keeps_a_veto(rule, score):
    scores = read_text("0,1,-inf\n5,0,\n2,4,0", symmetrize=rule).scores
    assert off_diagonal(scores) == [[score, -np.inf], [score, 4], [-np.inf, 4]]


def test_only_rounding_passes_for_symmetry():
    scores = read_text("0,0.3,1e-17\n0.30000000000000004,0,1\n1e-17,1,0").scores
    assert scores[0, 1] == scores[1, 0] == pytest.approx(0.3)
    for text in ["0,1,1e18\n2,0,1e18\n1e18,1e18,0", "0,5000000000000001\n5000000000000002,0"]:
        with pytest.raises(InputError, match="not symmetric"):
            read_text(text)


def test_a_matrix_of_several_tiles_matches_numpy(tmp_path):
    upper = np.triu(np.random.default_rng(0).normal(size=(300, 300)), 1)
    path = tmp_path / "large.csv"
    np.savetxt(path, upper + upper.T, delimiter=",")
    assert np.array_equal(read(path).scores, np.loadtxt(path, delimiter=","))
    np.savetxt(path, np.where(np.tri(300), np.nan, upper), delimiter=",")
    assert np.array_equal(read(path).scores, upper + upper.T)


def test_skipped_titles_are_reported(caplog):
    with caplog.at_level(logging.INFO, "pairing"):
        read_text("Spring league\n" + PLAIN)
    assert "line 1: skipped 'Spring league'" in caplog.text


def test_gzip_is_unpacked():
    assert read(io.BytesIO(gzip.compress(PLAIN.encode()))).labels == ABC


def test_the_size_limit_applies():
    with pytest.raises(InputError, match="has 3 items, over the limit of 2"):
        read_text(PLAIN, max_items=2)


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "graph"},
        {"metric": "cosine"},
        {"encoding": "zip"},
        {"sheet": "1"},
        {"decimal": ";"},
    ],
)
def test_options_that_cannot_apply_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        read_text(PLAIN, **options)


def test_unreadable_paths(tmp_path):
    for path in [tmp_path / "absent.csv", tmp_path, "nul\0"]:
        with pytest.raises(InputError, match="cannot read"):
            read(path)


@pytest.mark.parametrize(
    ("text", "size"),
    [("1,\n2,7", 2), ("1\n2 7", 2), ("11,,\n12,7,\n13,2.5,4", 3), ("1 7 2\n2 4\n3", 3)],
)
def test_numbers_beside_a_triangle_need_the_flag(text, size):
    with pytest.raises(InputError, match=r"line 1, column 1: .* labels=.left. or labels=.none."):
        read_text(text)
    table = read_text(text, labels="left")
    assert (len(table.labels), table.scores[0, 1]) == (size, 7)


@pytest.mark.parametrize(
    ("text", "note"),
    [("1\n2,1", "read the first column as scores"), ("7,\n2.5,4", "read 2 items, with the edge")],
)
def test_a_doubtful_diagonal_is_reported(text, note, caplog):
    read_text(text)
    assert note in caplog.text


@pytest.mark.parametrize(
    ("text", "flag", "labels"),
    [
        ("Scores for 2024\n0 7 2.5\n7 0 4\n2.5 4 0", "none", None),
        ("Three word title\n1 0 7 2.5\n2 7 0 4\n3 2.5 4 0", "left", ("1", "2", "3")),
        ("Scores of the club\n1 0 7 2.5\n2 7 0 4\n3 2.5 4 0", "left", ("1", "2", "3")),
    ],
)
def test_a_header_that_may_be_a_title_is_reported_with_its_flag(text, flag, labels, caplog):
    read_text(text)
    assert f'If that is a title, pass labels="{flag}"' in caplog.text
    table = read_text(text, labels=flag)
    assert (table.labels, off_diagonal(table.scores)) == (labels, SCORES)


@pytest.mark.parametrize("text", [PLAIN, PLAIN.replace(",", " "), "0\n7 0\n2 4 0"])
def test_plain_files_get_no_warning(text, caplog):
    read_text(text)
    assert not caplog.text
