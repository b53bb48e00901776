import datetime
import io
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from pairing import InputError
from pairing._sources import as_table
from pairing.table import Table

SQUARE = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
BIG = 2**53 + 1  # the first integer that is no float


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


@pytest.fixture
def nx():
    return pytest.importorskip("networkx")


@pytest.fixture
def sparse():
    return pytest.importorskip("scipy.sparse")


def with_cell(value, other=1, diagonal=0):
    return [[diagonal, other, other], [other, diagonal, value], [other, value, diagonal]]


def forbidden_pairs(table):
    assert np.array_equal(table.forbidden, table.forbidden.T)
    return np.argwhere(np.triu(table.forbidden)).tolist()


@pytest.mark.parametrize("dtype", ["?", "i1", "u8", "f2", "f4", ">f8", np.longdouble])
def test_arrays_are_neither_copied_nor_converted(dtype):
    array = np.ones((6, 6), dtype)[::2, ::2]
    table = as_table(array)
    assert table.scores is array
    assert table.labels is None
    assert table.forbidden is None


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_matrix_becomes_a_plain_view():
    matrix = np.matrix(SQUARE)
    scores = as_table(matrix).scores
    assert type(scores) is np.ndarray
    assert np.shares_memory(scores, matrix)


@pytest.mark.parametrize(
    "scores",
    [SQUARE, tuple(map(tuple, SQUARE)), list(np.array(SQUARE)), np.array(SQUARE, object)],
)
def test_integers_stay_integers(scores):
    assert as_table(scores).scores.dtype.kind == "i"
    assert as_table(scores).scores.tolist() == SQUARE


@pytest.mark.parametrize(("scores", "n"), [([], 0), (np.empty((0, 0)), 0), ([[None]], 1), ([5], 2)])
def test_smallest_sizes(scores, n):
    assert as_table(scores).scores.shape == (n, n)


@pytest.mark.parametrize("diagonal", [None, "-", np.nan, 1j, 10**400, [1, 2], Decimal("sNaN")])
def test_diagonal_is_ignored(diagonal):
    scores = as_table(with_cell(BIG, diagonal=diagonal)).scores
    assert scores.dtype == np.int64
    assert scores[1, 2].item() == BIG


@pytest.mark.parametrize("value", [BIG, Decimal(BIG), Fraction(BIG), np.int64(BIG), 2**63 - 1])
@pytest.mark.parametrize("other", [1, 1.0, True])
def test_large_whole_numbers_are_kept_exactly(value, other):
    assert as_table(with_cell(value, other)).scores[1, 2].item() == int(value)


@pytest.mark.parametrize(
    ("value", "other"),
    [
        (BIG, 0.5),
        (BIG, -np.inf),
        (np.int64(BIG), 0.5),
        (Decimal(BIG), Decimal("0.5")),
        (Fraction(BIG), Fraction(1, 3)),
        (2**63 + 1, -1),
        (10**30, 1),
        (-(10**400), 1),
        (Decimal("1e999999"), 1),
    ],
)
def test_whole_numbers_are_never_rounded(value, other):
    with pytest.raises(InputError, match=r"scores\[1, 2\] is too large"):
        as_table(with_cell(value, other))


@pytest.mark.parametrize(
    "value", [Decimal("0.1"), Fraction(1, 3), 2**70, 10**18, 1e300, Decimal("-Infinity")]
)
def test_other_numbers_become_floats(value):
    assert as_table(with_cell(value, 0.5)).scores[1].tolist() == [0.5, 0, float(value)]


@pytest.mark.parametrize(
    "value", ["3", b"3", None, 1j, [1], datetime.date(2020, 1, 1), np.timedelta64(1, "ns")]
)
def test_a_cell_that_is_no_number_is_named(value):
    with pytest.raises(InputError, match=r"real numbers, but scores\[1, 2\] is"):
        as_table(with_cell(value))


@pytest.mark.parametrize("dtype", ["U3", "S3", complex, "M8[ns]", "m8[ns]", "i4,i4"])
def test_arrays_of_other_types_are_refused(dtype):
    with pytest.raises(InputError, match=r"real numbers, but scores\[0, 1\] is"):
        as_table(np.zeros((2, 2), dtype))


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        (np.zeros((2, 3)), r"square.*\(2, 3\)"),
        (np.zeros((2, 2, 2)), r"square.*\(2, 2, 2\)"),
        ([[]], r"square.*\(1, 0\)"),
        ([[0, 1], [1]], "row 0 is 2 long, but row 1 is 1 long"),
        ([[0, 1], 1], "row 1 is no row"),
        ([1, 2], "vector of 2"),
        (None, "NoneType"),
        (3.0, "float"),
        (iter(SQUARE), "iterator"),
        ("scores.csv", "pairing.read"),
        ({"a": {"b": 1}}, "mapping"),
    ],
)
def test_wrong_shapes(scores, message):
    with pytest.raises(InputError, match=message):
        as_table(scores)


@pytest.mark.parametrize("n", [2, 3, 4, 9])
def test_condensed_vector_agrees_with_scipy(n):
    distance = pytest.importorskip("scipy.spatial.distance")
    vector = distance.pdist(np.random.default_rng(n).random((n, 2)))
    assert np.array_equal(as_table(vector).scores, distance.squareform(vector))


def test_a_masked_cell_forbids_its_pair():
    mask = np.eye(3, dtype=bool)
    assert as_table(np.ma.array(SQUARE, mask=mask)).forbidden is None
    mask[2, 1] = True
    masked = np.ma.array(SQUARE, mask=mask.copy())
    for scores in (
        masked,
        list(masked),
        np.ma.array(with_cell(None), mask=mask),
        np.ma.array([1, 2, 3], mask=[0, 0, 1]),
    ):
        table = as_table(scores)
        assert type(table.scores) is np.ndarray
        assert forbidden_pairs(table) == [[1, 2]]
    assert np.array_equal(masked.mask, mask)


def test_table_is_normalised():
    table = as_table(Table(SQUARE, ["a", "b", "c"], np.tri(3, k=-2, dtype=bool)))
    assert table.scores.tolist() == SQUARE
    assert table.labels == ("a", "b", "c")
    assert forbidden_pairs(table) == [[0, 2]]


@pytest.mark.parametrize(
    ("labels", "forbidden", "message"),
    [
        ("ab", None, "2 labels for 3 rows"),
        ("aba", None, "'a' is at positions 0 and 2"),
        (["a", [], "c"], None, "hashable"),
        (None, np.zeros((2, 2), bool), "mask"),
        (None, np.zeros((3, 3)), "mask"),
    ],
)
def test_inconsistent_table(labels, forbidden, message):
    with pytest.raises(InputError, match=message):
        as_table(Table(np.array(SQUARE), labels, forbidden))


@pytest.mark.parametrize("labels", [["x", "y", "z"], [2, 0, 1], [("a", 1), ("a", 2), ("b", 1)]])
def test_frame_columns_are_aligned_by_label(pd, labels):
    table = as_table(pd.DataFrame(SQUARE, labels, labels).iloc[:, [2, 0, 1]])
    assert table.labels == tuple(labels)
    assert table.scores.tolist() == SQUARE


def test_frame_with_labels_on_one_side_or_none(pd):
    assert as_table(pd.DataFrame(SQUARE)).labels is None
    assert as_table(pd.DataFrame(SQUARE, columns=list("abc"))).labels == tuple("abc")
    assert as_table(pd.DataFrame(SQUARE, index=list("abc"))).labels == tuple("abc")
    assert len(as_table(pd.DataFrame())) == 0


def test_frame_from_a_csv_file_with_numeric_labels(pd):
    text = ",30,10,20\n10,2,,1\n20,3,1,\n30,,2,3\n"
    table = as_table(pd.read_csv(io.StringIO(text), index_col=0))
    assert table.labels == (10, 20, 30)
    assert np.nan_to_num(table.scores).tolist() == SQUARE


def test_frame_keeps_large_integers(pd):
    nullable = pd.DataFrame(with_cell(BIG, diagonal=pd.NA), dtype="Int64")
    mixed = pd.DataFrame(with_cell(BIG)).astype({0: float})
    for frame in nullable, mixed:
        assert as_table(frame).scores[1, 2].item() == BIG


def test_bad_frames(pd):
    abc = list("abc")
    for frame, message in [
        (pd.DataFrame(with_cell(pd.NA), abc, abc, "Float64"), r"scores\['b', 'c'\] is <NA>"),
        (pd.DataFrame(SQUARE, abc, list("abd")), "no column is 'c', and no row is 'd'"),
        (pd.DataFrame(SQUARE, list("aba"), abc), "duplicate row labels: 'a'"),
        (pd.DataFrame(SQUARE, abc, abc).reset_index(), "make it the index"),
        (pd.DataFrame(np.zeros((2, 2), "M8[ns]")), "Timestamp"),
        (pd.Series([1, 2, 3], abc), "Series"),
    ]:
        with pytest.raises(InputError, match=message):
            as_table(frame)


@pytest.mark.parametrize("layout", ["coo", "csr", "csc"])
def test_sparse_zeros_are_edges_and_one_side_is_enough(sparse, layout):
    matrix = sparse.coo_array(([0, 5, 2], ([0, 2, 2], [1, 1, 1])), (3, 3)).asformat(layout)
    stored = matrix.nnz
    table = as_table(matrix)
    assert table.scores.tolist() == [[0, 0, 0], [0, 0, 7], [0, 7, 0]]
    assert forbidden_pairs(table) == [[0, 2]]
    assert matrix.nnz == stored


def test_sparse_asymmetry_is_not_hidden(sparse):
    with pytest.raises(InputError, match=r"scores\[0, 1\] is 1, but scores\[1, 0\] is 2"):
        as_table(sparse.csr_matrix([[0, 1], [2, 0]]))


def test_bad_sparse_matrices(sparse):
    with pytest.raises(InputError, match="square"):
        as_table(sparse.coo_array((2, 3)))
    with pytest.raises(InputError, match="sparse matrix"):
        as_table(sparse.coo_array((10**6, 10**6)))
    with pytest.raises(InputError, match="only 0 edges"):
        as_table(sparse.coo_array((10**9, 10**9)))


def test_graph(nx):
    graph = nx.Graph([("b", "a", {"weight": 5}), ("a", "c"), ("c", "c", {"weight": None})])
    table = as_table(graph)
    assert table.labels == ("b", "a", "c")
    assert table.scores.tolist() == [[0, 5, 0], [5, 0, 1], [0, 1, 0]]
    assert forbidden_pairs(table) == [[0, 2]]
    assert forbidden_pairs(as_table(nx.empty_graph(2))) == [[0, 1]]


def test_bad_graphs(nx):
    for graph, message in [
        (nx.DiGraph([(0, 1)]), "directed"),
        (nx.Graph([(0, 1, {"weight": BIG})]), "cannot hold exactly"),
        (nx.Graph([("a", "b", {"weight": "7"})]), r"edge \('a', 'b'\), is '7'"),
    ]:
        with pytest.raises(InputError, match=message):
            as_table(graph)


def test_optional_packages_are_not_imported():
    code = (
        "import sys; from pairing._sources import as_table; as_table([[0, 1], [1, 0]]);"
        "sys.exit(any(name in sys.modules for name in ('pandas', 'scipy', 'networkx')))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
