import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from pairing import (
    Bipartite,
    Edges,
    InfeasibleError,
    InputError,
    Points,
    Table,
    solve,
    solve_batch,
    verify,
)


def stack_of(count, n):
    points = np.random.default_rng(n).integers(20, size=(count, n, 2))
    return np.linalg.norm(points[:, :, None] - points[:, None], axis=3)


def assert_same_as_solve(stack, maximize=None, **options):
    batch = solve_batch(stack, maximize=maximize, **options)
    assert len(batch) == len(list(batch)) == len(stack)
    for b, scores in enumerate(stack):
        single = solve(scores, maximize=maximize)
        assert batch.mate[b].tolist() == single.mate.tolist()
        assert batch.total[b] == batch[b].total == single.total
        assert batch[b].pairs.tolist() == single.pairs.tolist()
        for field in "maximize", "labels", "bound", "optimal", "stats":
            assert getattr(batch[b], field) == getattr(single, field)
        verify(scores, batch[b])


@pytest.mark.parametrize("n", [0, 1, 2, 9, 40])
@pytest.mark.parametrize("workers", [None, 3, -1])
@pytest.mark.parametrize("maximize", [True, False])
def test_a_batch_gives_the_answers_of_solve(n, workers, maximize):
    assert_same_as_solve(stack_of(30, n), maximize, workers=workers)


def test_any_layout_works():
    stack = stack_of(6, 10)
    views = [stack[::-2], stack[:, :7, :7], stack.transpose(0, 2, 1), stack[:0]]
    converted = [stack.astype("f4"), stack.astype(int), stack.tolist(), np.ma.masked_less(stack, 3)]
    for layout in [*views, *converted, np.broadcast_to(stack[0], (4, 10, 10)), []]:
        assert_same_as_solve(layout, workers=2)


def every_kind():
    rng, square = np.random.default_rng(0), stack_of(1, 7)[0]
    yield from [square, square.astype("f4"), square[np.triu_indices(7, 1)]]
    yield Table(square, tuple("abcdefg"), np.eye(7, k=1, dtype=bool))
    yield Edges(np.argwhere(np.tri(7, k=-1)), rng.random(21))
    yield from (Points(rng.random((7, 2)), metric=metric) for metric in ("euclidean", "cosine"))
    yield from (Bipartite(rng.random((rows, 7 - rows))) for rows in (0, 1, 3, 6))


@pytest.mark.parametrize("workers", [None, 3])
@pytest.mark.parametrize("maximize", [None, True, False])
def test_a_batch_takes_every_source(workers, maximize):
    assert_same_as_solve(list(every_kind()), maximize, workers=workers)
    for source in every_kind():
        assert_same_as_solve([source, source], maximize, workers=workers)
        direction = solve(source, maximize=maximize).maximize
        assert solve_batch([source], maximize=maximize).maximize is direction
    assert solve_batch(every_kind(), maximize=maximize).maximize is maximize


def test_graphs_take_their_weight():
    graph = pytest.importorskip("networkx").Graph([("a", "b", {"cost": 3})])
    assert solve_batch([graph], weight="cost").total.tolist() == [3]
    with pytest.raises(InputError, match="weight names an attribute"):
        solve_batch(stack_of(2, 2), weight="cost")


@pytest.mark.parametrize("workers", [None, 4])
def test_the_first_bad_source_is_named(workers):
    sources = [Edges([("a", "b"), ("c", "d")])] * 50
    sources[40] = Edges([("a", "b"), ("c", "d")], [1, np.inf])
    with pytest.raises(InputError, match="matrix 40: the score in row 1") as caught:
        solve_batch(sources, workers=workers)
    assert (caught.value.matrix, caught.value.pair) == (40, (2, 3))
    sources[7] = Edges([("a", "b"), ("a", "c"), ("a", "d")])
    with pytest.raises(InfeasibleError, match="matrix 7: no pairing exists: b, c, d may"):
        solve_batch(sources, workers=workers)


@pytest.mark.parametrize("available", [0, 1])
def test_threads_that_cannot_start_are_done_without(available, monkeypatch):
    start, asked = threading.Thread.start, []

    def start_few(thread):
        asked.append(thread)
        if len(asked) > available:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_few)
    assert_same_as_solve(stack_of(50, 8), workers=4)
    assert len(asked) == available + 1


@pytest.mark.parametrize("workers", [None, 4])
def test_the_first_bad_matrix_is_named(workers):
    stack = stack_of(200, 6)
    stack[[77, 150], 2, 4] = np.nan
    with pytest.raises(InputError, match=r"matrix 77: scores\[2, 4\] is NaN"):
        solve_batch(stack, workers=workers)
    stack[31, 0, :] = stack[31, :, 0] = -np.inf
    with pytest.raises(InfeasibleError, match="matrix 31: no pairing exists"):
        solve_batch(stack, workers=workers)


@pytest.mark.parametrize(
    ("stack", "options", "message"),
    [
        (np.ones((4, 4)), {}, r"shape \(B, n, n\)"),
        (np.full((1, 2, 2), "a"), {}, "not numeric"),
        (np.full((1, 2, 2), 2**53 + 1), {}, r"matrix 0: scores\[0, 1\]"),
        ([np.ones((2, 2)), np.ones((4, 4))], {}, "matrix 1 has 4 items"),
        ([np.ones((2, 2)), np.ones((2, 3))], {}, "matrix 1: .*square"),
        (7, {}, "must hold matrices"),
        (np.ones((1, 2, 2)), {"workers": 0}, "workers"),
        (np.ones((1, 2, 2)), {"executor": 2}, "executor"),
        (np.ones((1, 2, 2)), {"workers": 2, "executor": ThreadPoolExecutor()}, "not both"),
    ],
)
def test_bad_arguments_are_named(stack, options, message):
    with pytest.raises(InputError, match=message):
        solve_batch(stack, **options)


def test_a_process_pool_gives_the_same_answers():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_same_as_solve(stack_of(40, 11), executor=pool)
        assert_same_as_solve(list(every_kind()), executor=pool)


def test_a_dask_cluster_gives_the_same_answers_and_errors():
    distributed = pytest.importorskip("distributed")
    stack = stack_of(40, 12)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        assert_same_as_solve(stack, executor=client.get_executor())
        stack[23, 0, :] = stack[23, :, 0] = -np.inf
        with pytest.raises(InfeasibleError, match="matrix 23") as caught:
            solve_batch(stack, executor=client.get_executor())
    assert [0] in caught.value.groups
