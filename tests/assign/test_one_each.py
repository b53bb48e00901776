"""One partner each: the drop-in, `solve`, batches and the line, against scipy."""

import itertools
import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from assigning import SCORES

from pairing import (
    Bipartite,
    CertificateError,
    InfeasibleError,
    InputError,
    Points,
    assign,
    solve,
    solve_batch,
    verify,
)
from pairing.compat import linear_sum_assignment

optimize = pytest.importorskip("scipy.optimize")
sparse = pytest.importorskip("scipy.sparse")


def least_total(costs, maximize=False):
    return math.fsum(costs[optimize.linear_sum_assignment(costs, maximize)])


@pytest.mark.parametrize("kind", SCORES)
@pytest.mark.parametrize(
    "shape", [(1, 9), (7, 7), (70, 9), (65, 65), (60, 2300), (2300, 60), (390, 370)]
)
def test_every_method_and_layout(kind, shape):
    rng = np.random.default_rng(0)
    costs = SCORES[kind](rng, shape)
    for maximize in False, True:
        costs[rng.random(shape) < 0.1 * maximize] = -np.inf
        best = pytest.approx(least_total(costs, maximize), rel=1e-12, abs=1e-12)
        result = solve(Bipartite(costs), maximize=maximize)
        verify(Bipartite(costs), result)
        assert result.total == best
        for view in costs, np.asfortranarray(costs), np.tile(costs, 2)[:, : shape[1]], costs[::-1]:
            rows, columns = linear_sum_assignment(view, maximize)
            assert math.fsum(view[rows, columns]) == best
            assert np.all(np.diff(rows) > 0)
            assert len(set(columns)) == min(shape)


def test_transposed_and_single_arrays_are_not_copied():
    costs = np.random.default_rng(0).random((300, 3000), np.float32)
    tracemalloc.start()
    linear_sum_assignment(costs.T)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < costs.nbytes / 20


def test_every_frame_that_scipy_takes():
    pd = pytest.importorskip("pandas")
    plain = pd.DataFrame([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    mixed = plain.astype({0: "Int64", 1: float}), plain.astype({0: object})
    for frame in *mixed, *map(plain.astype, ["Int64", "Float32", object, "category", str]):
        assert linear_sum_assignment(frame)[1].tolist() == [1, 0, 2]


@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
@pytest.mark.parametrize("maximize", [False, True])
def test_the_largest_integers_are_exact(dtype, maximize):
    rng, limits = np.random.default_rng(0), np.iinfo(dtype)
    for share, spread, small in itertools.product([0.2, 0.8], [1, 3], [9, 2**52] * 4):
        costs = rng.integers(small, size=(4, 5)).astype(dtype)
        huge = limits.max - rng.integers(spread, size=(4, 5)).astype(dtype)
        costs = np.where(rng.random((4, 5)) < share, ~huge if rng.random() < 0.3 else huge, costs)
        rows = costs.tolist()
        totals = [sum(map(list.__getitem__, rows, p)) for p in itertools.permutations(range(5), 4)]
        found = sum(costs[linear_sum_assignment(costs, maximize)].tolist())
        assert found == (max if maximize else min)(totals)


def test_threads_do_not_share_answers():
    matrices = np.random.default_rng(0).random((200, 40, 45))
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(linear_sum_assignment, matrices))
    for costs, (_, columns) in zip(matrices, answers, strict=True):
        assert np.array_equal(columns, optimize.linear_sum_assignment(costs)[1])


@pytest.mark.parametrize("workers", [None, 3])
@pytest.mark.parametrize("masked", [False, True])
def test_a_batch_of_many_shapes_is_what_solve_gives(workers, masked):
    rng = np.random.default_rng(0)
    batch = [SCORES[kind](rng, rng.integers(12, size=2)) for kind in list(SCORES) * 6]
    batch += [batch[0].T, Bipartite([[1, 2]], column_labels="xy"), [[1e300, 1], [1e300, 2]]]
    batch += [np.ma.masked_equal([[1, 2], [3, 9]], 9)] * masked
    results = solve_batch(batch, maximize=False, two_sided=True, workers=workers)
    for b, result in enumerate(pickle.loads(pickle.dumps(results))):
        sides = batch[b] if isinstance(batch[b], Bipartite) else Bipartite(batch[b])
        verify(sides, result)
        assert repr(result) == repr(solve(sides, maximize=False))
        padding = [-1] * (results.mate.shape[1] - len(sides))
        assert (results.total[b], list(results.mate[b])) == (result.total, [*result.mate, *padding])


def test_a_batch_names_the_rectangle_at_fault():
    stack = np.ones((4, 2, 3))
    assert solve_batch(stack, two_sided=True).total.tolist() == [2] * 4
    stack[3, 1, 2] = np.nan
    with pytest.raises(InputError, match=r"matrix 3: scores\[1, 2\] is NaN"):
        solve_batch(stack, two_sided=True)
    stack[2, 0] = -np.inf
    with pytest.raises(InfeasibleError, match="matrix 2"):
        solve_batch(stack, two_sided=True)


@pytest.mark.parametrize(
    "rules", [{}, {"n_pairs": 4}, {"n_pairs": "max", "cutoff": 0.6}, {"solo": 0.3}, {"bye": 1}]
)
@pytest.mark.parametrize("shape", [(12, 12), (9, 20), (20, 9)])
def test_a_sparse_rectangle_is_its_masked_form(rules, shape):
    rng = np.random.default_rng(0)
    cells = np.ma.masked_less(rng.random(shape), 0.5)
    listed = pickle.loads(pickle.dumps(Bipartite(sparse.csr_array(cells.filled(0)))))
    result = solve(listed, **rules)
    assert result.total == pytest.approx(solve(Bipartite(cells), **rules).total)
    for source in listed, Bipartite(cells):
        verify(source, result)
    assert np.array_equal(listed.scores, cells.filled(0))
    assert np.array_equal(listed.forbidden, cells.mask)


def test_a_sparse_rectangle_is_never_filled_out():
    n = 100_000
    scores = Bipartite(sparse.eye_array(n, format="csr") + 2 * sparse.eye_array(n, k=1))
    for result, total in (solve(scores), n), (assign(scores, capacity=2), 3 * n - 2):
        verify(scores, result)
        assert result.total == total
    with pytest.raises(InputError, match=r"scores\[1, 2\] .* is inf"):
        solve(Bipartite(sparse.coo_array(([np.inf], ([1], [2])), shape=(2, 3))))


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean"])
@pytest.mark.parametrize("digits", [0, 1, 16])
def test_the_line(metric, digits):
    rng = np.random.default_rng(digits)
    for n, share, copies in itertools.product([9, 60, 500], [0.2, 0.5, 0.8], [1, 3]):
        treated = np.r_[True, False, rng.random(n) < share]
        places = np.round(3 * rng.normal(treated), digits)
        gaps = np.abs(places[treated].repeat(copies)[:, None] - places[~treated])
        best = least_total(gaps ** (2 if metric == "sqeuclidean" else 1))
        points = Points(places, metric=metric)
        results = [assign(points, sides=treated, capacity={True: copies})]
        results += [solve(points, apart=treated, n_pairs="max")] * (copies == 1)
        for result in results:
            verify(points, result)
            assert result.total == pytest.approx(best, rel=1e-12)


def test_a_long_line_is_proven_and_a_better_partner_is_noticed():
    rng = np.random.default_rng(0)
    treated = rng.random(40_000) < 0.3
    places, sites = rng.normal(treated), rng.integers(3, size=40_000)
    assigned = assign(Points(places), sides=treated, capacity={True: 2}, within=sites)
    solved = solve(Points(places), apart=treated, n_pairs="max")
    for result in assigned, solved:
        verify(Points(places), result)
        a, b = result.pairs[result.pair_scores.argmax()]
        case, moved = a if treated[a] else b, places.copy()
        spare = result.unpaired[sites[result.unpaired] == sites[case]][0]
        moved[spare] = places[case]
        with pytest.raises(CertificateError, match="do not cover"):
            verify(Points(moved), result)
