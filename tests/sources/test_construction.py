"""What `Edges`, `Points` and `Bipartite` accept, and what they say of the rest."""

import pickle

import numpy as np
import pytest

from pairing import Bipartite, Edges, InputError, Points
from pairing._inputs.items import forbidden_pairs, per_item
from pairing._sources import as_source, as_table
from pairing.errors import ScoreError
from pairing.exact import solve

BIG = 2**53 + 1


def listed(edges):
    return sorted(
        (*sorted(pair), s) for pair, s in zip(edges.pairs.tolist(), edges.scores, strict=True)
    )


def test_arrays_in_the_solvers_layout_are_not_copied():
    pairs, scores = np.array([[0, 1], [2, 1]], np.int64), np.array([1.0, 2.0])
    edges, wide = Edges(pairs, scores), np.ones((3, 8), np.float32)
    assert edges.pairs is pairs
    assert edges.scores is scores
    assert np.shares_memory(Points(scores).coordinates, scores)
    assert np.shares_memory(Bipartite(wide[:, :5]).scores, wide)
    assert Bipartite(wide.T).scores.flags.c_contiguous


@pytest.mark.parametrize(
    "pairs",
    [
        [(0, 1), (2, 1)],
        np.array([[0.0, 1.0], [2.0, 1.0]]),
        np.array([[0, 2], [1, 1]], np.uint8).T,
        np.array([[0, 1], [2, 1]], object),
        zip([0, 2], [1, 1], strict=True),
    ],
)
def test_edges_by_index(pairs):
    edges = Edges(pairs)
    assert (len(edges), edges.labels, listed(edges)) == (3, None, [(0, 1, 1), (1, 2, 1)])
    assert edges.pairs.dtype == np.int64
    assert edges.pairs.flags.c_contiguous


def test_edges_by_label():
    assert Edges([("b", "a"), ("a", 7)]).labels == ("b", "a", 7)
    assert Edges(np.array([["b", "a"]])).labels == ("b", "a")
    assert Edges([((0, 0), (0, 1))]).labels == ((0, 0), (0, 1))
    assert listed(Edges([("c", "a")], [4], labels="abc")) == [(0, 2, 4)]
    assert listed(Edges([(2, 0)], labels=[30, 20, 10])) == [(0, 2, 1)]
    assert (len(Edges([])), len(Edges([], [], n=3))) == (0, 3)


def test_a_masked_score_drops_its_edge_and_a_loop_may_hold_anything():
    scores = np.ma.array([np.nan, 2, np.nan], mask=[1, 0, 0])
    assert listed(Edges([(0, 3), (0, 1), (2, 2)], scores)) == [(0, 1, 2), (2, 2, 0)]
    assert listed(Edges([(0, 0), (0, 1)], [None, 3])) == [(0, 0, 0), (0, 1, 3)]


@pytest.mark.parametrize(
    ("pairs", "scores", "options", "message"),
    [
        ([(0, 1), (2, -1)], None, {}, "row 1 of pairs holds -1"),
        ([(0, 1), (2, 4)], None, {"n": 4}, "row 1 of pairs holds 4.* 0 to 3"),
        ([(0, 1), (2, 1.5)], None, {}, "row 1 of pairs holds 1.5"),
        ([(0, 1), (np.nan, 1)], None, {}, "row 1 of pairs holds nan"),
        ([(0, 1), (10**30, 1)], None, {}, "row 1 of pairs"),
        ([(0, 1), (None, 1)], None, {}, "row 1 of pairs holds None"),
        ([("a", "b"), ("a", np.nan)], None, {}, "row 1 of pairs holds nan"),
        ([("a", "b"), ("a", "z")], None, {"labels": "ab"}, "row 1 of pairs names 'z'"),
        ([(0, 1), (1,)], None, {}, "pairs are ragged"),
        ([(0, 1, 5)], None, {}, "scores separately"),
        (np.zeros((2, 5), int), None, {}, "transpose"),
        (np.zeros((2, 2), bool), None, {}, "booleans"),
        ("edges.csv", None, {}, "must be an array"),
        ([(0, 20240117001)], None, {}, "Number the items from 0"),
        ([(0, 1)], None, {"n": -1}, "n must be at least 0"),
        ([(0, 1)], None, {"n": 3, "labels": "ab"}, "2 labels, but n is 3"),
        ([(0, 1)], None, {"labels": "aa"}, "duplicate"),
        ([(0, 1)], {1}, {}, "no order"),
        ([(0, 1)], [1, 2], {}, "each of the 1 edges"),
        ([(0, 1), (1, 2)], [1, np.nan], {}, r"row 1, of edge \(1, 2\), is NaN"),
        ([(0, 1), (1, 2)], [1, "2"], {}, r"row 1, of edge \(1, 2\), is '2'"),
        ([(0, 1), (1, 2)], [1, BIG], {}, "row 1.*cannot hold exactly"),
        ([(0, 1), (1, 2)], [0.5, BIG], {}, "row 1.*too large"),
        ([(0, 1), (1, 2)], [1, -(2**63) + 1], {}, "row 1.*cannot hold exactly"),
        ([(0, 1), (1, 2)], [1, 10**400], {}, "row 1.*too large"),
        ([(0, 1)], np.array([2**64 - 1], np.uint64), {}, "row 0.*cannot hold exactly"),
    ],
)
def test_bad_edges(pairs, scores, options, message):
    with pytest.raises(InputError, match=message):
        Edges(pairs, scores, **options)


@pytest.mark.parametrize(
    ("coordinates", "options", "message"),
    [
        ([[0, 0], [1, np.nan]], {}, "row 1, column 1, is NaN"),
        ([[0, 0], [np.inf, 0]], {"labels": "ab"}, r"row 1 \('b'\), column 0, is inf"),
        ([[0, 0], [1, None]], {}, "row 1, column 1, is None"),
        (np.ma.array([[0, 0], [1, 1]], mask=[[0, 0], [0, 1]]), {}, "row 1, column 1, is masked"),
        ([[0, 0], [BIG, 0]], {}, "row 1.*cannot hold exactly"),
        ([[0, 0], [200, 0]], {"metric": "haversine"}, "row 1 .*latitude 200"),
        ([[0, 0], [0, -400]], {"metric": "haversine"}, "row 1 .*longitude -400"),
        ([[0, 0, 0]], {"metric": "haversine"}, "two columns"),
        ([[1, 0], [0, 0]], {"metric": "cosine"}, "row 1 .*no direction"),
        ([[0, 0], [1e200, 0]], {}, "row 1 .*largest coordinate"),
        ([[0, 0], [1e-200, 0]], {}, "row 1 .*largest coordinate"),
        ([[0, 0]], {"metric": "taxi"}, "one of euclidean"),
        ([[0, 0]], {"labels": "ab"}, "2 labels for 1 points"),
        ([[0, 0], [1]], {}, "coordinates are ragged"),
        (np.zeros((2, 2, 2)), {}, r"shape \(n, d\)"),
        (np.zeros((2, 0)), {}, r"shape \(n, d\)"),
    ],
)
def test_bad_points(coordinates, options, message):
    with pytest.raises(InputError, match=message):
        Points(coordinates, **options)


@pytest.mark.parametrize(
    "metric", ["euclidean", "sqeuclidean", "manhattan", "cosine", "mahalanobis"]
)
def test_distances_agree_with_scipy(metric):
    distance = pytest.importorskip("scipy.spatial.distance")
    x = np.random.default_rng(0).normal(size=(300, 3)) * [1, 5, 100]
    expected = distance.squareform(distance.pdist(x, metric.replace("manhattan", "cityblock")))
    assert as_table(Points(x, metric=metric)).scores == pytest.approx(expected, abs=1e-12)


def test_haversine_and_extreme_directions():
    quarter = np.pi / 2 * 6371.0088
    globe = as_table(Points([[0, 0], [90, 17], [0, 270], [0, 180]], metric="haversine"))
    assert globe.scores[0] == pytest.approx([0, quarter, quarter, 2 * quarter])
    rays = as_table(Points([[1e300, 0], [0, 1e-300], [-5e-324, 0]], metric="cosine"))
    assert rays.scores[0].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        ([1, 2, 3], {}, "rows, columns"),
        ([[1, np.nan]], {"column_labels": "xy"}, r"scores\[0, 1\] \(0 with 'y'\) is NaN"),
        ([[1, "2"]], {}, r"scores\[0, 1\] is '2'"),
        ([[1, BIG]], {}, r"scores\[0, 1\] is 9007199254740993"),
        ([[1, 2]], {"row_labels": "ab"}, "2 row labels for 1 rows"),
        ([[1, 2]], {"column_labels": "aa"}, "duplicate column labels"),
    ],
)
def test_bad_sides(scores, options, message):
    with pytest.raises(InputError, match=message):
        Bipartite(scores, **options)


def test_masked_and_sparse_sides():
    sparse = pytest.importorskip("scipy.sparse")
    for scores in (
        np.ma.masked_invalid([[0, np.nan, 3], [np.nan, 4, np.nan]]),
        sparse.csr_array(([0, 3, 4], ([0, 0, 1], [0, 2, 1]))),
    ):
        sides = Bipartite(scores)
        assert sides.scores.tolist() == [[0, 0, 3], [0, 4, 0]]
        assert sides.forbidden.tolist() == [[False, True, False], [True, False, True]]


def test_a_label_on_both_sides_is_told_apart_in_a_pair_and_refused_alone():
    labels = Bipartite(np.zeros((2, 3)), row_labels="ab", column_labels="bac").labels
    pairs = forbidden_pairs([("a", "b"), ("c", "a"), ("b", "b")], 5, labels, (2, 3))
    assert pairs.tolist() == [[0, 2], [0, 4], [1, 2]]
    assert forbidden_pairs(np.eye(2, 3, 1, bool), 5, labels, (2, 3)).tolist() == [[0, 3], [1, 4]]
    with pytest.raises(InputError, match="'a', which is both a row and a column"):
        per_item({"a": 1}, "solo", 5, labels, -np.inf, 0)
    with pytest.raises(InputError, match="two rows"):
        forbidden_pairs(np.array([[0, 1]]), 5, None, (2, 3))


def test_pandas():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"x": [1, 2], "y": [0.5, 4]}, index=["x", "b"])
    assert Points(frame).labels == ("x", "b")
    assert Points(frame.reset_index(drop=True)).labels is None
    assert Points(frame["y"]).coordinates.tolist() == [[0.5], [4]]
    sides = Bipartite(frame)
    assert (sides.labels, sides.scores.tolist()) == (("x", "b", "x", "y"), [[1, 0.5], [2, 4]])
    mask = (frame == 2).iloc[::-1, ::-1]
    assert forbidden_pairs(mask, 4, sides.labels, (2, 2)).tolist() == [[1, 2]]
    rows = pd.DataFrame({"a": ["p", "q"], "b": ["q", "r"], "score": [3, 4]})
    edges = Edges(rows[["a", "b"]], rows["score"])
    assert (edges.labels, listed(edges)) == (("p", "q", "r"), [(0, 1, 3), (1, 2, 4)])
    with pytest.raises(InputError, match="row 0, column 'a', is 'p'"):
        Points(rows)


def test_polars():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"x": [1, 2], "name": ["a", "b"], "y": [0.5, 4]})
    points = Points(frame)
    assert (points.labels, points.coordinates.tolist()) == (("a", "b"), [[1, 0.5], [2, 4]])
    assert Bipartite(frame).labels == ("a", "b", "x", "y")
    assert listed(Edges(pl.DataFrame({"a": ["p"], "b": ["q"]}), pl.Series([3]))) == [(0, 1, 3)]


def test_a_multigraph_keeps_its_parallel_edges():
    nx = pytest.importorskip("networkx")
    graph = nx.MultiGraph([("a", "b", {"weight": 2}), ("b", "a", {"weight": 5}), ("b", "c")])
    assert listed(as_source(graph)) == [(0, 1, 2), (0, 1, 5), (1, 2, 1)]
    assert [as_table(graph, maximize=way).scores[1, 0] for way in (True, False)] == [5, 2]
    with pytest.raises(InputError, match="'a' and 'b' are joined by edges with different scores"):
        as_table(graph)
    assert listed(as_source(graph.subgraph("bc"))) == [(0, 1, 1)]


def test_rustworkx():
    rx = pytest.importorskip("rustworkx")
    graph = rx.PyGraph()
    graph.add_nodes_from("abcde")
    graph.add_edges_from([(0, 1, 9), (0, 2, 3.5), (4, 2, None), (2, 0, {"weight": 7}), (3, 3, 1)])
    assert as_source(graph).labels is None
    graph.remove_node(1)
    edges = as_source(graph)
    assert edges.labels == (0, 2, 3, 4)
    assert listed(edges) == [(0, 1, 3.5), (0, 1, 7), (1, 3, 1), (2, 2, 0)]
    assert as_source(graph, lambda payload: len(str(payload))).scores[:3].tolist() == [3, 4, 13]
    graph.add_edge(0, 4, "road")
    with pytest.raises(InputError, match=r"edge \(0, 4\), is 'road'"):
        as_source(graph)
    with pytest.raises(InputError, match="directed"):
        as_source(rx.PyDiGraph())


def test_the_two_triangles_of_a_sparse_matrix_give_one_edge():
    sparse = pytest.importorskip("scipy.sparse")
    matrix = np.array([[9, 0.1, 0], [0.1 + 4e-17, 9, 0], [0, 2, 0]])
    mean = matrix[0, 1] / 2 + matrix[1, 0] / 2
    assert listed(as_source(sparse.csr_array(matrix))) == [(0, 1, mean), (1, 2, 2)]
    assert len(as_source(sparse.coo_array((10**6, 10**6)))) == 10**6


def test_sources_survive_pickling():
    for source in Edges([("a", "b")]), Points([1, 2], labels="ab"), Bipartite([[1]]):
        copy = pickle.loads(pickle.dumps(source))
        assert (repr(copy), copy.labels) == (repr(source), source.labels)


@pytest.mark.parametrize("form", ["coo_array", "csr_array", "csc_matrix", "dok_array", "lil_array"])
def test_a_directed_sparse_matrix_is_refused_as_its_dense_form_is(form):
    sparse = getattr(pytest.importorskip("scipy.sparse"), form)
    cycle = np.roll(np.eye(4), 1, axis=1)
    for scores in cycle, sparse(cycle), sparse(cycle + np.roll(cycle, 1, axis=1)):
        with pytest.raises(ScoreError, match=r"not symmetric: scores\[0, 1\].*Bipartite") as caught:
            solve(scores)
        assert (caught.value.cause, caught.value.pair) == ("asymmetric", (0, 1))
    for one_triangle in np.triu(cycle), np.triu(cycle).T:
        assert solve(sparse(one_triangle)).total == 2


def test_scores_that_may_be_of_two_sides_point_to_bipartite():
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    sparse = pytest.importorskip("scipy.sparse")
    for cells in np.ones((2, 3)), np.ones((3, 2)), np.ones((2, 5)), np.array([[1.0, 2], [3, 4]]):
        frames = [pandas.DataFrame(cells), polars.DataFrame(cells, orient="row")]
        frames.append(pandas.DataFrame(cells).add_prefix("job", axis=1).add_prefix("hand", axis=0))
        for scores in cells, cells.tolist(), sparse.csr_array(cells), *frames:
            with pytest.raises(InputError, match=r"pairing\.Bipartite"):
                solve(scores)
            assert len(solve(Bipartite(scores)).pairs) == 2
