"""The objects of pandas, polars, scipy, networkx and torch mean what they mean there."""

import itertools

import numpy as np
import pytest
from oracles import mirrored

from pairing import InputError, Table, p2opt, pnn, solve, solve_batch, verify
from pairing._sources import as_table

SCORES = mirrored(np.random.default_rng(0).integers(1, 100, (5, 5))).astype(float)
NAMES = list("abcde")
ORDERS = [list(order) for order in itertools.permutations(range(5))][::7]


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


@pytest.fixture
def pl():
    return pytest.importorskip("polars")


@pytest.fixture
def sparse():
    return pytest.importorskip("scipy.sparse")


@pytest.fixture
def nx():
    return pytest.importorskip("networkx")


def mask_of(*pairs):
    mask = np.zeros((5, 5), bool)
    mask[tuple(zip(*pairs, strict=True))] = True
    return mask


def named_pairs(result):
    return set(map(frozenset, result.labelled_pairs))


@pytest.mark.parametrize("labels", [range(5), NAMES, range(1, 6)])
def test_pandas_aligns_by_label_in_any_order(pd, labels):
    mask, alone = mask_of(*solve(SCORES).pairs), np.array([90.0, 0, 30, 5, 60])
    scores, forbidden = (pd.DataFrame(cells, labels, labels) for cells in (SCORES, mask))
    series = pd.Series(alone, labels)
    for name in "bye", "solo":
        expected = solve(Table(SCORES, tuple(labels)), forbidden=mask, **{name: alone})
        for first, second in itertools.product(ORDERS[:4], ORDERS):
            result = solve(
                scores.iloc[first, second],
                forbidden=forbidden.iloc[second, first],
                **{name: series.iloc[second]},
            )
            assert (result.total, named_pairs(result)) == (expected.total, named_pairs(expected))


def test_an_array_counts_as_labelled_by_its_indices(pd):
    bye = pd.Series([0, 999, 1, 2, 3])
    assert solve(SCORES, bye=bye.sort_values()).unpaired.tolist() == [1]
    assert solve(SCORES, bye=bye[bye > 100]).unpaired.tolist() == [1]
    assert solve(SCORES, bye=bye.set_axis(NAMES)).unpaired.tolist() == [1]
    mask = mask_of(*solve(SCORES).pairs)
    reordered = pd.DataFrame(mask).iloc[::-1, ::-1]
    assert solve(SCORES, forbidden=reordered).total == solve(SCORES, forbidden=mask).total


def test_polars_keeps_its_labels(pl):
    frame = pl.DataFrame(SCORES, NAMES)
    by_row = frame.with_columns(name=pl.Series(NAMES))[::-1]
    holed = pl.DataFrame(np.where(np.eye(5), np.nan, SCORES), NAMES).fill_nan(None).cast(pl.Int64)
    for scores in frame, by_row, holed:
        assert named_pairs(solve(scores)) == named_pairs(solve(Table(SCORES, tuple(NAMES))))
    assert solve(pl.DataFrame(SCORES)).labels is None
    numbered = pl.DataFrame({"id": [20, 10], "10": [7, 0], "20": [0, 7]})
    assert solve(numbered).labelled_pairs == [(20, 10)]


def test_polars_as_forbidden(pl):
    table, best = Table(SCORES, tuple(NAMES)), solve(SCORES).pairs
    mask = mask_of(*best)
    for forbidden in [
        pl.DataFrame(mask[::-1, ::-1].copy(), NAMES[::-1], orient="row"),
        pl.DataFrame(mask, NAMES, orient="row").insert_column(0, pl.Series("who", NAMES))[::-1],
        pl.DataFrame([[NAMES[i], NAMES[j]] for i, j in best], orient="row"),
    ]:
        assert solve(table, forbidden=forbidden).total == solve(SCORES, forbidden=mask).total


def test_bad_polars_frames(pl):
    for frame, message in [
        (pl.DataFrame({"a": [0, None], "b": [None, 0]}), r"scores\['a', 'b'\] is None"),
        (pl.DataFrame(SCORES[:4], NAMES, orient="row"), "none of them holds the labels"),
        (pl.DataFrame(SCORES[:2], NAMES, orient="row"), r"shape \(2, 5\)"),
        (pl.DataFrame(SCORES).lazy(), "collect"),
    ]:
        with pytest.raises(InputError, match=message):
            solve(frame)


def test_nullable_float32_keeps_its_tolerance(pd, pl):
    cells = (SCORES / 7).astype(np.float32)
    cells[0, 1] = np.nextafter(cells[0, 1], np.float32(99))
    np.fill_diagonal(cells, np.nan)
    nullable = pd.DataFrame(cells).astype("Float32")
    for frame in nullable, nullable.astype({0: "float32"}), pl.DataFrame(cells).fill_nan(None):
        assert solve(frame).total == solve(cells).total
    with pytest.raises(InputError, match="not symmetric"):
        solve(nullable.astype("Float64"))


@pytest.mark.parametrize("form", ["bsr", "dia", "lil", "dok", "csr"])
@pytest.mark.parametrize("seed", range(20))
def test_a_sparse_format_gives_the_same_pairs_or_is_refused(sparse, form, seed):
    rng = np.random.default_rng(seed)
    i, j = np.nonzero(np.triu(rng.random((4, 4)) < 0.8, 1))
    listed = sparse.coo_array((rng.integers(-1, 3, len(i)).astype(float), (i, j)), (4, 4))
    matrix = listed.tobsr((2, 2)) if form == "bsr" else listed.asformat(form)
    try:
        table = as_table(matrix)
    except InputError:
        assert form in ("bsr", "dia")
        return
    np.testing.assert_array_equal(np.asarray(table), np.asarray(as_table(listed)))


def test_padded_formats_are_read_where_no_zero_is_in_doubt(sparse):
    assert solve(sparse.diags_array([[1.0, 9, 2]], offsets=[1])).total == 3
    assert solve(sparse.bsr_array(np.triu(SCORES[:4, :4]), blocksize=(2, 2))).optimal
    with pytest.raises(InputError, match=r"pair \(0, 1\) is stored as 0.*DIA"):
        solve(sparse.diags_array([[0.0, 9, 2]], offsets=[1]))
    with pytest.raises(InputError, match=r"pair \(0, 3\) is stored as 0.*BSR"):
        solve(sparse.bsr_array(np.eye(4, k=2), blocksize=(2, 2)))


@pytest.mark.filterwarnings("error")
def test_weight_names_the_attribute(nx):
    graph = nx.complete_graph(NAMES)
    for (a, b), data in graph.edges.items():
        data.update(cost=SCORES[NAMES.index(a), NAMES.index(b)], colour="red")
    result = solve(graph, weight="cost")
    theirs = nx.max_weight_matching(graph, weight="cost")
    assert result.total == sum(graph.edges[pair]["cost"] for pair in theirs)
    verify(graph, result, weight="cost")
    for heuristic in pnn, p2opt:
        assert heuristic(graph, weight="cost", rng=0).total == heuristic(SCORES, rng=0).total
    assert solve(graph, weight=None).total == solve(nx.complete_graph(5)).total == 2
    with pytest.warns(UserWarning, match="every edge scores 1; pass weight='cost' or") as warned:
        assert solve(graph).total == 2
    assert warned[0].filename == __file__
    with pytest.raises(InputError, match="attribute of a graph"):
        solve(SCORES, weight="cost")


def test_torch_tensors():
    torch = pytest.importorskip("torch")
    tensor = torch.tensor(SCORES, requires_grad=True)
    best = solve(SCORES).total
    for scores in tensor, tensor.bfloat16(), tensor.long(), list(tensor), -(-tensor).T:
        assert solve(scores).total == best
    assert solve_batch(torch.stack([tensor, tensor])).total.tolist() == [best, best]
    assert solve(tensor, bye=tensor[0]).total == solve(SCORES, bye=SCORES[0]).total
    pairs = solve(SCORES).pairs
    for forbidden in pairs, mask_of(*pairs):
        result = solve(tensor, forbidden=torch.tensor(forbidden))
        assert result.total == solve(SCORES, forbidden=pairs).total
    for scores in tensor.to_sparse(), tensor.to("meta"), tensor * 1j:
        with pytest.raises(InputError):
            solve(scores)
