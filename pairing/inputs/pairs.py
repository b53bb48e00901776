"""Check lists of indices that callers pass in."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pairing.errors import InputError
from pairing.inputs.libraries import without_tensors


def distinct_indices(values: ArrayLike, n: int, name: str) -> NDArray[np.intp]:
    """Return ``values`` as an array of different integers from 0 to n - 1."""
    values = without_tensors(values, name)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integer indices, not {array.dtype} values")
    outside = (array < 0) | (array >= n) if array.size else np.False_
    if outside.any():
        place = np.argwhere(outside)[0].tolist()
        raise InputError(f"{name}{place} is {array[outside][0]}, which is not in 0 to {n - 1}")
    indices = array.astype(np.intp)
    repeated = np.flatnonzero(np.bincount(indices.ravel()) > 1)
    if len(repeated):
        first, second = np.argwhere(indices == repeated[0])[:2].tolist()
        raise InputError(f"{name}{first} and {name}{second} are both {repeated[0]}")
    return indices


def disjoint_pairs(pairs: ArrayLike, n: int) -> NDArray[np.intp]:
    """Return ``pairs``, or those of a `Result`, as a (k, 2) array that holds no item twice."""
    array = distinct_indices(getattr(pairs, "pairs", pairs), n, "pairs")
    if array.shape != (0,) and array.shape[1:] != (2,):
        raise InputError(f"pairs must have shape (k, 2), not {array.shape}")
    return array.reshape(-1, 2)
