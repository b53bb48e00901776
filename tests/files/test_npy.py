import io
from functools import partial

import numpy as np
import pytest

from pairing import InputError, read, solve

MATRIX = np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]])


def saved(array):
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=True)
    stream.seek(0)
    return stream


@pytest.mark.parametrize(
    "array",
    [
        MATRIX,
        MATRIX.astype(">f4"),
        np.asfortranarray(np.where(np.tri(3), np.nan, MATRIX)),
        np.array([1, 2, 3], np.uint8),
    ],
)
def test_matrices_triangles_and_condensed_vectors(array):
    assert np.array_equal(read(saved(array)).scores, MATRIX)


def test_edges_and_features():
    edges = read(saved([[0, 1, 1], [0, 2, 2], [1, 2, 3.0]]), kind="edges")
    assert (edges.labels, edges.scores.tolist()) == (("0", "1", "2"), MATRIX.tolist())
    assert np.array_equal(read(saved([1.0, 0, 3]), kind="features").scores, MATRIX)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (MATRIX.astype(object), "pickle"),
        (MATRIX * 1j, "real numbers"),
        (np.zeros((2, 2, 2)), "one or two dimensions"),
        (np.zeros((2, 3)), "not a square matrix"),
        (np.zeros(4), "no condensed"),
        (MATRIX + 2**53, r"at \[0, 1\]: the integer 9007199254740993"),
        (np.full((2, 2), 2**64 - 1, np.uint64), "too many digits"),
        (np.array([[0, 1], [2, 0]]), r"\[0, 1\] is 1, but \[1, 0\] is 2"),
    ],
)
def test_bad_arrays(array, message):
    with pytest.raises(InputError, match=message):
        read(saved(array))


def test_a_huge_shape_is_refused_from_the_header_alone(tmp_path):
    with open(tmp_path / "huge.npy", "wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**9)}
        np.lib.format.write_array_header_1_0(stream, header)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path / "huge.npy")


def test_a_file_cut_anywhere_is_refused():
    data = saved(MATRIX).getvalue()
    for length in range(6, len(data)):
        with pytest.raises(InputError, match=r"damaged|cut short"):
            read(io.BytesIO(data[:length]))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("maximize", [True, False])
def test_a_file_is_as_symmetric_as_its_array(dtype, maximize):
    def total(scores):
        try:
            return solve(scores(), maximize=maximize).total
        except InputError:
            return None

    rng, totals = np.random.default_rng(0), []
    for _ in range(150):
        upper = np.triu(10 ** rng.uniform(-3, 3, (6, 6)), 1)
        array = (upper + upper.T).astype(dtype)
        array[0, 1] += np.spacing(array[0, 1]) * 10 ** rng.integers(
            7 if dtype == np.float32 else 12
        )
        totals.append(total(array.copy))
        assert total(partial(read, saved(array))) == totals[-1]
    assert 10 < totals.count(None) < 140
