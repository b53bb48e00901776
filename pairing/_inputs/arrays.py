"""Arrays and nested lists, with their cells as they were given."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.labels import are_positions
from pairing._inputs.libraries import is_instance, without_tensors
from pairing._inputs.numbers import NUMERIC, to_numbers
from pairing.errors import InputError
from pairing.result import Labels

OBLONG_ADVICE = "to pair rows with columns, pass pairing.Bipartite(scores)"


def to_array(scores: Any, name: str = "scores") -> NDArray[Any]:
    """An array of the cells as they were given, as objects if numpy would change any."""
    if isinstance(scores, str | bytes | os.PathLike):
        raise InputError("scores must be a matrix, not text or a path; pairing.read loads a file")
    if isinstance(scores, Mapping):
        raise InputError("scores must be a matrix, not a mapping; pass a DataFrame or a graph")
    if is_instance(scores, "pandas", "Series") and not are_positions(tuple(scores.index)):
        raise InputError("scores must be a matrix, not a labelled Series; pass a DataFrame")
    scores = without_tensors(scores, name)
    if not isinstance(scores, Sequence) or isinstance(scores, memoryview):
        try:
            return np.asarray(scores)
        except (TypeError, ValueError, RuntimeError) as error:  # as from an array on a GPU
            raise InputError(f"{name} cannot be read as a numpy array: {error}") from None
    return _from_rows(scores, name)


def _from_rows(scores: Sequence[Any], name: str) -> NDArray[Any]:
    lengths = [_row_length(row) for row in scores]
    _refuse_ragged(lengths, name)
    try:
        array = np.asarray(scores)
        exact = array.dtype.kind in NUMERIC and not _may_be_rounded(array)
    except ValueError:  # some cell is itself a sequence
        exact = False
    if not exact:
        array = np.empty((len(scores), *filter(None, lengths[:1])), object)
        for i, row in enumerate(scores):
            array[i] = row if array.ndim == 1 else np.fromiter(row, object)
    if any(np.ma.is_masked(row) for row in scores):
        return np.ma.array(array, mask=[np.ma.getmaskarray(row) for row in scores])
    return array


def _refuse_ragged(lengths: list[int | None], name: str) -> None:
    for i, length in enumerate(lengths):
        if length != lengths[0]:
            first, other = ("no row" if k is None else f"{k} long" for k in (lengths[0], length))
            raise InputError(f"{name} are ragged: row 0 is {first}, but row {i} is {other}")


def _row_length(row: Any) -> int | None:
    is_row = isinstance(row, Sequence) or getattr(row, "ndim", 0) > 0
    return len(row) if is_row and not isinstance(row, str | bytes) else None


def _may_be_rounded(array: NDArray[Any]) -> bool:
    if array.dtype != np.float64 or array.ndim > 2:
        return False
    return bool(np.any(np.isfinite(array) & (np.abs(array) >= 2.0**53)))


def square_cells(
    array: NDArray[Any], labels: Labels | None = None, forbidden: NDArray[np.bool_] | None = None
) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """A numeric square, and a symmetric mask with a false diagonal if any pair is forbidden."""
    if array.ndim == 1:
        array = expand_condensed(array)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        found = f"have shape {array.shape}" if array.ndim else f"are one {type(array.item())}"
        advice = f"; {OBLONG_ADVICE}" * (array.ndim == 2)
        raise InputError(f"scores must be a square matrix, but they {found}{advice}")
    if isinstance(array, np.ma.MaskedArray) and not array.dtype.names:
        masked = np.ma.getmaskarray(array)
        forbidden = masked if forbidden is None else forbidden | masked
    if forbidden is not None:
        forbidden = np.asarray(forbidden | forbidden.T)
        np.fill_diagonal(forbidden, False)
        forbidden = forbidden if forbidden.any() else None
    return _numeric(np.asarray(array), labels, forbidden), forbidden


def _numeric(
    square: NDArray[Any], labels: Labels | None, forbidden: NDArray[np.bool_] | None
) -> NDArray[Any]:
    if square.dtype.kind in NUMERIC:
        return square
    n = len(square)
    used = ~np.eye(n, dtype=bool)
    if forbidden is not None:
        used &= ~forbidden

    def place(k: int) -> str:
        i, j = divmod(int(np.flatnonzero(used)[k]), n)
        return f"scores[{i}, {j}]" if labels is None else f"scores[{labels[i]!r}, {labels[j]!r}]"

    cells = square[used]
    if cells.dtype != object:  # astype(object) would turn some dates into integers
        cells = np.fromiter(cells[:1], object)
    numbers = to_numbers(cells, place)
    matrix = np.zeros((n, n), numbers.dtype)
    matrix[used] = numbers
    return matrix


def expand_condensed(vector: NDArray[Any]) -> NDArray[Any]:
    """The square form of an upper triangle listed row by row, as scipy's ``pdist`` gives it."""
    n = (1 + math.isqrt(1 + 8 * len(vector))) // 2 if len(vector) else 0
    if n * (n - 1) // 2 != len(vector):
        raise InputError(
            "scores must be a square matrix or a condensed vector of n(n-1)/2 values, "
            f"but they are a vector of {len(vector)}"
        )
    if isinstance(vector, np.ma.MaskedArray):
        mask = expand_condensed(np.ma.getmaskarray(vector))
        return np.ma.array(expand_condensed(vector.data), mask=mask)
    square = np.zeros((n, n), vector.dtype)
    upper = ~np.tri(n, dtype=bool)
    square[upper] = square.T[upper] = vector
    return square
