"""Matrix Market, DIMACS and PHYLIP, and edge lists as graph tools write them."""

import io

import numpy as np
import pytest
from oracles import mirrored
from saved_files import read_text

from pairing import InputError, read
from pairing.files.contents import load
from pairing.files.options import Options

SCORES = mirrored(np.random.default_rng(0).integers(1, 999, (7, 7)) / 8) * (1 - np.eye(7))
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def edges_of(table):
    cells = np.asarray(table)
    pairs = np.argwhere(np.triu(~np.isnan(cells), 1))
    return {frozenset([table.labels[i], table.labels[j]]): cells[i, j] for i, j in pairs}


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("field", ["real", "integer", "pattern"])
def test_matrix_market_as_scipy_writes_it(symmetry, field):
    mmwrite, sparse = pytest.importorskip("scipy.io").mmwrite, pytest.importorskip("scipy.sparse")
    scores = SCORES if field == "real" else (8 * SCORES).astype(int)
    kept = np.where(SCORES > 60, scores, 0)
    mmwrite(stream := io.BytesIO(), sparse.coo_array(kept), "two\nlines", field, symmetry=symmetry)
    table = read(io.BytesIO(stream.getvalue()))
    assert table.labels == tuple("1234567")
    assert np.array_equal(table.scores, kept > 0 if field == "pattern" else kept)
    assert np.array_equal(table.forbidden, (kept == 0) & ~np.eye(7, dtype=bool))
    if field != "pattern":
        mmwrite(stream := io.BytesIO(), scores, symmetry=symmetry)
        assert np.array_equal(read(io.BytesIO(stream.getvalue())).scores, scores)


@pytest.mark.parametrize(
    "text",
    [
        "c a graph\nc\n\np edge 4 2\ne 1 2 5\nc between\ne\t3 2 7\n",
        "p sp 4 4\r\na 1 2 5\r\na 2 1 5\r\na 2 3 7\r\na 3 2 7\r\n",
        "p edge 4 2\nn 1 9\ne 1 2 5\ne 2 1 5\ne 2 3 7\ne 3 2 7\n",
        BANNER + "4 4 3\n1 2 5\n3 2 7\n4 4 1\n",
        "4 2\n1 2 5\n2 3 7\n",
        "4,2,\nfrom,to,weight\n1,2,5\n2,3,7\n",
        "4 4 3\n1 2 5\n2 3 7\n4 4 0\n",
        "% sym weighted\n% 2 4 4\n1 2 5\n2 3 7\n4 4 0\n",
        "#FromNodeId ToNodeId\n1 2 5\n2 3 7\n4 4 0\n",
        "Id,Weight,Target,Source,Type\n0,5,1,2,x\n1,7,2,3,x\n2,0,4,4,x\n",
    ],
)
def test_every_spelling_of_one_graph_keeps_its_lone_item(text):
    table = read_text(text, kind="edges")
    assert sorted(table.labels) == [*"1234"]
    assert edges_of(table) == {frozenset("12"): 5, frozenset("23"): 7}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 2\n2 3", {}),
        ("3 2\n1 2\n2 3", {}),
        ("Friends\nsource,target\n1,2\n2,3", {}),
        ("x,y\n1,2\n2,3", {}),
        (",from,to\n0,1,2\n1,2,3", {}),
        ("Source,Target,Id\n1,2,7\n2,3,8", {}),
        ("Source,Target,Type,Label\n1,2,Undirected,\n2,3,Undirected,", {}),
        ("from,to,date\n1,2,20310101\n2,3,20310102", {}),
        ("p,q,r\n1,2,9\n2,3,9", {"columns": ["p", "q"]}),
        ("p col 3 2\ne 1 2\ne 2 3", {}),
    ],
)
def test_edges_without_scores_count_one(text, options):
    table = read_text(text, kind="edges", **options)
    assert edges_of(table) == {frozenset("12"): 1, frozenset("23"): 1}


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("a,b\nc,d", "a b c d"),
        ("a,b\nb,c", "a b c"),
        ("Team 1,Team 2\nTeam 3,Team 4", "Team 1 Team 2 Team 3 Team 4"),
        ("A,1\nB,C\nD,E", "A 1 B C D E"),
        ("#go #c\n#c #d", "#go #c #d"),
        (",0,1\n0,A,B\n1,C,D", "A B C D"),
        ("Person 1,Person 2\nAsh,Box", "Ash Box"),
        ("Mentor;Mentee\nAsh;Box", "Ash Box"),
    ],
)
def test_a_first_pair_is_not_taken_for_a_header(text, labels):
    assert " ".join(read_text(text, kind="edges").labels) == labels


@pytest.mark.parametrize("data", [True, False, ["weight"]])
def test_edge_lists_as_networkx_writes_them(data):
    nx = pytest.importorskip("networkx")
    graph = nx.les_miserables_graph()
    nx.write_edgelist(graph, stream := io.BytesIO(), data=data)
    expected = {frozenset((a, b)): w if data else 1 for a, b, w in graph.edges(data="weight")}
    assert edges_of(read(io.BytesIO(stream.getvalue()), kind="edges")) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "2 3 1\n1 2 5", "line 2: a matrix of 2 by 3"),
        (BANNER + "3 3 2\n1 2 5", "line 2, column 3: this line announces 2 entries, but 1"),
        (BANNER + "3 3 1\n0 2 5", "line 3, column 1: '0' is not the number of an item, 1 to 3"),
        (BANNER + "3 3 2\n1 2 5\n1 2 5", "line 4, column 3: .* is listed again"),
        (BANNER + "3 3 2\n1 2 5\n2 1 6", "not symmetric"),
        (BANNER.replace("real", "complex"), "'complex' cannot hold"),
        (BANNER.replace("general", "skew-symmetric"), "'skew-symmetric' cannot hold"),
        (BANNER + f"{10**15} {10**15} 0", "over the limit"),
        ("p edge 3 3\ne 1 2 5\ne 2 3 1", "line 1: this line announces 3 edges, but 2"),
        ("p edge 3 2\ne 1 2 5\ne 2 3", "line 3: expected the numbers of two items and a score"),
        ("p edge 3 1\ne 1 4", "line 2, column 3: '4' is not the number"),
        ("p edge 3 1\nx 1 2", "line 2: expected an edge"),
        ("p cnf 3 1\n1 2 0", "is no graph"),
        ("4 3\n1 2 5\n2 3 7", "line 1: as a line of counts this announces 3 edges"),
        ("2 2\n1 2 5\n2 3 7", "line 1: this announces 2 items, but 3"),
        ("1 2 5\n3 4\n5 6\n7 8", "line 1, column 3: this edge has a score"),
        ("A B 5\nC D\nE F\nG H", "line 1, column 3: this edge has a score"),
        ("1,2,friend\n2,3,rival", "has the columns"),
        ("from,to,fun\nA,B,high\nB,C,low", "has the columns"),
        ("A,B\nB,C,2\nA,C", "line 1, column 3: the score is missing"),
    ],
)
def test_bad_graphs_are_refused_with_the_place(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text, kind="edges")


@pytest.mark.parametrize("shape", ["square", "lower", "lower with zeros", "upper"])
@pytest.mark.parametrize("per_line", [3, 99])
@pytest.mark.parametrize(
    ("names", "gap"),
    [
        ([f"A_long_name_{i}" for i in range(7)], " "),
        ([f"Oak no {i}" for i in range(7)], ""),
        ([f"Tenletter{c}" for c in "abcdefg"], ""),
    ],
)
def test_phylip(shape, per_line, names, gap):
    lines = ["    7"]
    for i, name in enumerate(names):
        part = {"square": slice(7), "lower": slice(i), "upper": slice(i + 1, 7)}
        cells = [f"{x:.4f}" for x in SCORES[i, part.get(shape, slice(i + 1))]]
        runs = [" ".join(cells[k : k + per_line]) for k in range(0, len(cells), per_line)]
        lines.append(name.ljust(10) + gap + "\n  ".join(runs))
    table = read_text("\n".join(lines))
    assert table.labels == tuple(names)
    assert np.array_equal(table.scores, SCORES)


@pytest.mark.parametrize("header", ["", "No.,p,q\n", ",p,q\n", "round,a,b\n"])
def test_row_numbers_are_no_scores(header):
    table = read_text(header + "1,A,B\n2,B,C\n3,C,D", kind="edges")
    assert list(edges_of(table).values()) == [1, 1, 1]


def test_a_line_of_sizes_may_stand_above_a_matrix():
    assert read_text("3 3\n0 1 2\n1 0 4\n2 4 0").scores[1].tolist() == [1, 0, 4]
    with pytest.raises(InputError, match='kind="edges"'):
        read_text("4 4\n0 1 3\n1 2 -2\n2 3 5\n0 3 1")


def test_a_phylip_file_that_is_cut_short():
    with pytest.raises(
        InputError, match="line 1: this line announces 4 items, as in PHYLIP, but 3"
    ):
        read_text("4\nA\nB 1\nC 2 3\n")


def test_edges_and_points_are_read_without_a_matrix():
    n = 70_000  # Their matrix would take 39 GB.
    options = {"max_items": n}
    ring = "".join(f"v{i},v{(i + 1) % n},{i}\n" for i in range(n))
    edges = load(io.StringIO(ring), Options(kind="edges", **options)).data
    assert np.array_equal(edges.pairs[:, 0], np.arange(n))
    assert np.array_equal(edges.scores, np.arange(n))
    points = load(io.StringIO(ring), Options(kind="features", **options)).data
    assert (points.coordinates.shape, points.labels[-1]) == ((n, 1), f"v{n - 1}")
