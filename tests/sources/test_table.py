"""The checks and conversions that all solvers share."""

import os
import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import pytest
from kernels import INSTRUCTION_SETS, forced
from oracles import best_total, mirrored

from pairing import InputError, Table, p2opt, pnn, solve, verify

SOLVERS = [solve, partial(pnn, rng=0), partial(p2opt, rng=0)]


def layouts(scores):
    n = len(scores)
    frozen, wide = scores.astype(float), np.zeros((2 * n, 3 * n))
    frozen.flags.writeable = False
    wide[::2, ::3] = scores
    unaligned = np.zeros(8 * n * n + 1, np.uint8)[1:].view(float).reshape(n, n)
    unaligned[:] = scores
    yield from [scores.tolist(), frozen, np.asfortranarray(frozen), wide[::2, ::3], unaligned]
    yield np.pad(frozen, (0, 3))[:n, :n]
    yield frozen[::-1, ::-1].copy()[::-1, ::-1]
    for dtype in ["u1", "i4", "i8", "u8", "f2", "f4", ">f8", np.longdouble, object]:
        yield scores.astype(dtype)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("n", [0, 1, 2, 7, 40])
def test_every_layout_and_type_gives_the_same_pairs(solver, n):
    scores = mirrored(np.random.default_rng(n).integers(100, size=(n, n)))
    expected = solver(scores.astype(float))
    assert expected.pairs.shape == (n // 2, 2)
    assert len(expected.unpaired) == n % 2
    for layout in layouts(scores):
        result = solver(layout)
        assert (result.pairs.tolist(), result.total) == (expected.pairs.tolist(), expected.total)
        assert np.array_equal(layout, scores.reshape(np.shape(layout)))


def test_booleans_count_as_zero_and_one():
    scores = mirrored(np.random.default_rng(0).random((10, 10)) < 0.3)
    assert solve(scores).total == best_total(scores)


@pytest.mark.parametrize("kernels", INSTRUCTION_SETS)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("fault", "cause"), [(np.nan, "is NaN"), (7.5, "not symmetric")])
def test_a_fault_in_any_cell_is_found_and_named(kernels, dtype, fault, cause):
    rng = np.random.default_rng(0)
    for n, cells in [(19, np.ndindex(19, 19)), (301, rng.integers(301, size=(60, 2)))]:
        scores = mirrored(rng.random((n, n))).astype(dtype)
        for i, j in cells:
            if i != j:
                scores[i, j] = fault
                with forced(kernels), pytest.raises(InputError, match=cause) as caught:
                    pnn(scores.T if (i + j) % 2 else scores)
                shown = (j, i) if (i + j) % 2 else (i, j)
                assert "scores[{}, {}]".format(*shown) in str(caught.value)
                scores[i, j] = scores[j, i]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("maximize", [True, False])
def test_an_infinitely_good_score_is_refused_by_label(solver, maximize):
    scores = np.ones((4, 4))
    scores[1, 3] = scores[3, 1] = np.inf if maximize else -np.inf
    with pytest.raises(InputError, match=r"scores\[1, 3\] \('b' with 'd'\)"):
        solver(Table(scores, tuple("abcd")), maximize=maximize)


@pytest.mark.parametrize("options", [{"solo": 5.0}, {"n_pairs": 1}])
def test_a_constraint_hides_no_bad_cell(options):
    scores = np.ones((4, 4))
    scores[0, 1] = 2
    with pytest.raises(InputError, match="not symmetric"):
        solve(scores, **options)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("junk", [np.nan, np.inf, -np.inf, 1e308, -1e308])
def test_the_diagonal_is_ignored(solver, junk):
    x = np.random.default_rng(0).random(101)
    scores = np.outer(x, x)
    np.fill_diagonal(scores, 0)
    expected = solver(scores)
    np.fill_diagonal(scores, junk)
    assert solver(scores).pairs.tolist() == expected.pairs.tolist()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_asymmetry_of_rounding_is_averaged(dtype):
    rng = np.random.default_rng(0)
    tied = (mirrored(rng.integers(1, 4, (60, 60))) / 10).astype(dtype)
    jittered = np.nextafter(tied, rng.choice([-1, 1], tied.shape).astype(dtype))
    for scores in (np.corrcoef(rng.normal(size=(61, 5)), dtype=dtype), jittered):
        assert not np.array_equal(scores, scores.T)
        mean = scores.astype(float) / 2 + scores.T.astype(float) / 2
        for solver in SOLVERS:
            assert solver(scores).pairs.tolist() == solver(mean).pairs.tolist()
        verify(scores, solve(scores))
        verify(scores, solve(scores, solo=0.12))


@pytest.mark.parametrize("power", [9, 15, 20])
@pytest.mark.parametrize("n", [12, 150])
def test_asymmetry_from_a_formula_that_cancels_is_averaged(power, n):
    """These are the steps of scikit-learn's `euclidean_distances` and `rbf_kernel`."""
    # The two orders of adding round apart where the lengths lie about a power of two.
    x = (2**power / 5) ** 0.5 + np.random.default_rng(n).normal(size=(n, 5))
    lengths = (x * x).sum(axis=1)
    squares = np.maximum(-2 * x @ x.T + lengths[:, None] + lengths, 0)
    for scores, maximize in (np.exp(-squares / 5), True), (np.sqrt(squares), False):
        assert not np.array_equal(scores, scores.T)
        result = solve(scores, maximize=maximize)
        verify(scores, result)
        expected = solve((scores + scores.T) / 2, maximize=maximize)
        assert result.pairs.tolist() == expected.pairs.tolist()
        scores[0, 1] += 1e-7
        with pytest.raises(InputError, match=r"not symmetric: scores\[0, 1\]"):
            solve(scores, maximize=maximize)


@pytest.mark.parametrize("maximize", [True, False])
@pytest.mark.parametrize("form", ["dense", "sparse"])
@pytest.mark.parametrize(("n", "width"), [(6, 10), (20, 10), (150, 3), (150, 30)])
def test_the_minute_tail_of_a_kernel_may_be_asymmetric_only_by_rounding(maximize, form, n, width):
    make = np.array if form == "dense" else pytest.importorskip("scipy.sparse").csr_array
    uneven = 0
    for seed in range(8):
        x = 1024 + width * np.random.default_rng(seed).normal(size=(n, 1))
        scores = np.exp(-np.maximum(-2 * x @ x.T + x * x + (x * x).T, 0))
        uneven += not np.array_equal(scores, scores.T)
        rules = {"maximize": maximize, "n_pairs": "max"}
        result = solve(make(scores), **rules)
        verify(make(scores), result)
        mean = solve(make((scores + scores.T) / 2), **rules)
        assert result.total == pytest.approx(mean.total, rel=1e-12, abs=1e-300)
        scores[np.unravel_index(np.triu(scores, 1).argmax(), scores.shape)] *= 1 + 1e-6
        with pytest.raises(InputError, match="not symmetric"):
            solve(make(scores), **rules)
    assert uneven


@pytest.mark.parametrize(("offset", "penalty"), [(0.5, 1e18), (500, 1e9), (1e9, 1e18)])
def test_an_offset_does_not_hide_one_sided_scores(offset, penalty):
    rng = np.random.default_rng(0)
    scores = offset * (1 + 1e-9 * rng.random((20, 20)))
    scores[mirrored(rng.random((20, 20))) < 0.3] = penalty
    with pytest.raises(InputError, match="not symmetric"):
        solve(scores, maximize=False)


@pytest.mark.parametrize(("base", "gap"), [(1e9, 0.01), (2.0**50, 1), (1e-300, 1e-302)])
def test_small_but_real_asymmetry_is_refused_even_among_penalties(base, gap):
    scores = np.full((20, 20), -1e18)
    scores[np.arange(20), np.arange(20) ^ 1] = base
    scores[4, 5] += gap
    with pytest.raises(InputError, match=r"not symmetric: scores\[4, 5\]"):
        solve(scores)


@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
def test_integers_that_a_float_would_round_are_refused(dtype):
    scores = np.ones((4, 4), dtype)
    np.fill_diagonal(scores, np.iinfo(dtype).max)
    assert solve(scores).total == 2
    for value in (2**53 + 1, np.iinfo(dtype).max):
        scores[1, 2] = scores[2, 1] = value
        with pytest.raises(InputError, match=rf"scores\[1, 2\] is {value}"):
            solve(scores)
        assert solve(scores, forbidden=[(1, 2)]).total == 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_total_that_overflows_is_an_error(solver):
    with pytest.raises(InputError, match="overflow"):
        solver(np.full((6, 6), 1.7e308))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("dtype", "order"), [("f8", "C"), ("f8", "F"), ("f4", "C"), ("f4", "F")])
@pytest.mark.parametrize("n", [600, 601])
def test_float_matrices_are_read_in_place(solver, dtype, order, n):
    scores = np.array(mirrored(np.random.default_rng(0).random((n, n))), dtype, order=order)
    tracemalloc.start()
    solver(scores)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < scores.nbytes / 10


def test_the_environment_can_force_an_instruction_set():
    def imported(name):
        command = [sys.executable, "-c", "import pairing; pairing.solve([[0]])"]
        environment = {**os.environ, "PAIRING_KERNELS": name}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert imported("scalar").returncode == 0
    assert "PAIRING_KERNELS is 'mmx'" in imported("mmx").stderr
