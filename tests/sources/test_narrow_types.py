"""Scores in floats of less than 64 bits, and indices where numpy's default integer has 32."""

import numpy as np
import pytest

from pairing import Bipartite, Edges, InfeasibleError, Points, Table, schedule, solve, verify
from pairing._inputs.numbers import HALF, SINGLE

N = 50_001  # the square of this passes 2^31


def forms_of(score):
    """Sources of two items whose one pair has this score, in its own type."""
    square = np.full((2, 2), score)
    yield from [square, square[:1, 0], Table(square, ("a", "b")), Bipartite(square[:1, :1])]
    yield from [Edges([(0, 1)], square[0, :1]), Edges([(0, 1)], [score])]
    yield pytest.importorskip("pandas").DataFrame(square)
    yield pytest.importorskip("networkx").Graph([(0, 1, {"weight": score})])
    if score.dtype == np.float32:
        sparse = pytest.importorskip("scipy.sparse")
        yield from [sparse.csr_array(square), Bipartite(sparse.csr_array(square[:1, :1]))]


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
@pytest.mark.parametrize("maximize", [True, False])
@pytest.mark.parametrize("cutoff", [0.1, 0.7, -0.3, 1 / 3])
def test_a_score_equal_to_the_cutoff_passes_it(dtype, maximize, cutoff):
    for source in forms_of(dtype(cutoff)):
        result = solve(source, maximize=maximize, cutoff=cutoff)
        assert result.total == float(dtype(cutoff))
        verify(source, result)
    for source in forms_of(np.nextafter(dtype(cutoff), dtype(-1 if maximize else 1))):
        with pytest.raises(InfeasibleError):
            solve(source, maximize=maximize, cutoff=cutoff)


@pytest.mark.parametrize(("dtype", "precision"), [(np.float16, HALF), (np.float32, SINGLE)])
def test_a_precision_rounds_and_prints_as_numpy_does(dtype, precision):
    rng = np.random.default_rng(0)
    sizes = rng.normal(size=500) * 10.0 ** rng.integers(-9, 4, 500)
    for number in [*sizes.tolist(), *(np.arange(-300, 300) / 8).tolist(), 1e-40, np.inf]:
        rounded = dtype(number)
        assert precision.rounded(number) == float(rounded)
        assert precision.is_as_written(float(rounded)) == (float(str(rounded)) == float(rounded))


@pytest.mark.parametrize("dtype", ["bfloat16", "float16", "float32"])
@pytest.mark.parametrize("maximize", [True, False])
@pytest.mark.parametrize("cutoff", [0.1, 0.7, -0.3, 1 / 3])
def test_a_score_in_a_tensor_that_equals_the_cutoff_passes_it(dtype, maximize, cutoff):
    torch = pytest.importorskip("torch")

    def forms(square):
        yield from [square, square.T, square[:1, 0], Table(square, ("a", "b"))]
        yield from [Bipartite(square[:1, :1]), Edges([(0, 1)], square[0, :1])]

    equal = torch.full((2, 2), cutoff, dtype=getattr(torch, dtype))
    for source in forms(equal):
        result = solve(source, maximize=maximize, cutoff=cutoff)
        assert result.total == equal[0, 1].item()
        verify(source, result)
    for source in forms(torch.nextafter(equal, torch.full_like(equal, -1 if maximize else 1))):
        with pytest.raises(InfeasibleError):
            solve(source, maximize=maximize, cutoff=cutoff)


def test_trios_and_rounds_keep_a_score_equal_to_the_cutoff():
    scores = np.full((5, 5), 0.7, np.float32)
    verify(scores, solve(scores, cutoff=0.7, trio=True))
    assert len(schedule(scores, 5, cutoff=0.7)) == 5


@pytest.mark.parametrize(
    ("score", "cutoff"),
    [
        (np.float32(0), 1e-300),
        (np.float32(0.5), 0.5 + 1e-12),
        (np.float32(1), 1e300),
        (np.float64(np.float32(0.7)), 0.7),
    ],
)
def test_a_score_just_below_the_cutoff_does_not(score, cutoff):
    for source in forms_of(score) if score else [np.full((2, 2), score)]:
        with pytest.raises(InfeasibleError):
            solve(source, cutoff=cutoff)


@pytest.fixture
def _int32_by_default(monkeypatch):
    """As in numpy 1.26 on Windows, where Python's integers become int32 if they fit."""

    def narrowed(make, place_of_dtype):
        def made(*arguments, **keywords):
            array = make(*arguments, **keywords)
            is_typed = len(arguments) > place_of_dtype or keywords.get("dtype") is not None
            if is_typed or array.dtype != np.int64 or any(hasattr(a, "dtype") for a in arguments):
                return array
            return array.astype(np.int32) if (abs(array) < 2**31).all() else array

        return made

    for name, place in {"arange": 3, "array": 1, "asarray": 1, "full": 2}.items():
        monkeypatch.setattr(np, name, narrowed(getattr(np, name), place))
    assert np.arange(N).dtype == np.int32


def ladder():
    """A path, in which every three neighbours are a triangle. The last three are the best trio."""
    items = np.arange(N, dtype=np.int64)
    pairs = np.concatenate([np.column_stack([items[:-k], items[k:]]) for k in (1, 2)])
    return Edges(pairs, np.where(pairs.min(axis=1) >= N - 3, 9, 1))


@pytest.mark.usefixtures("_int32_by_default")
def test_a_trio_among_many_edges_needs_no_default_of_64_bits():
    edges = ladder()
    result = solve(edges, trio=True)
    assert (result.trio, result.total, result.optimal) == ((N - 3, N - 2, N - 1), N // 2 + 26, True)
    verify(edges, result)


@pytest.mark.usefixtures("_int32_by_default")
def test_rules_among_many_points_need_no_default_of_64_bits():
    line = np.arange(N, dtype=float) ** 0.5 + 10.0 * (np.arange(N) // 2)
    line[-1] = line[-2] + 1e-3
    points, banned = Points(line), [(N - 1, N - 2)]
    verify(points, solve(points))
    with pytest.raises(InfeasibleError, match="a forbidden pair"):
        solve(points, forbidden=banned, required=banned)


@pytest.mark.usefixtures("_int32_by_default")
def test_rounds_among_many_edges_need_no_default_of_64_bits():
    edges = ladder()
    first, second = schedule(edges, 2, solo=0)
    assert not (first.mate == second.mate)[first.mate >= 0].any()
    assert second.mate.dtype == np.int64
    verify(edges, second)
