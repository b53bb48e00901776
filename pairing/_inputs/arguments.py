"""Checks of the plain arguments that many functions share."""

import operator
import os
import reprlib
from decimal import Decimal
from math import inf
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pairing._inputs.libraries import without_tensors
from pairing.errors import InputError
from pairing.result import Reals


def is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def as_count(value: Any, name: str, least: int = 0) -> int:
    """Return `value` as an int of at least `least`."""
    if isinstance(value, bool | np.bool_) or not hasattr(value, "__index__") or np.ndim(value):
        raise InputError(f"{name} must be an integer, not {reprlib.repr(value)}")
    if value < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)


def as_workers(workers: Any) -> int:
    """A number of threads, where None means one and -1 one for each core."""
    if workers is None:
        return 1
    if not (is_integer(workers) and (workers >= 1 or workers == -1)):
        raise InputError(f"workers must be a whole number from 1 up, or -1, not {workers!r}")
    return (os.cpu_count() or 1) if workers == -1 else int(workers)


def as_floats(values: object, name: str) -> Reals:
    """Return real numbers as float64, with NaN for those that are missing (None or masked)."""
    values = without_tensors(values, name)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biuf" or (
            array.dtype.kind == "O"
            and all(value is None or isinstance(value, Real | Decimal) for value in array.flat)
        ):
            with np.errstate(over="ignore"):
                floats = array.astype(np.float64, copy=False)
            if isinstance(values, np.ma.MaskedArray):
                return np.where(np.ma.getmaskarray(values), np.nan, floats)
            return floats
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be numeric and real, not {reprlib.repr(values)}")


def as_direction(maximize: object) -> bool:
    if maximize is True or maximize is False:
        return maximize
    if isinstance(maximize, np.bool_ | int) and maximize in (0, 1):
        return bool(maximize)
    raise InputError(f"maximize must be True or False, not {maximize!r}")


def seed_from(rng: Any) -> int:
    """A seed for the C library, from anything that SPEC 7 allows."""
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(f"rng must be a seed or a numpy Generator, not {rng!r}") from error
    return int(generator.integers(2**64, dtype=np.uint64))


def as_seconds(time_limit: Any) -> float:
    is_number = isinstance(time_limit, Real) and not isinstance(time_limit, bool)
    if not (is_number and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds from 0 up, not {time_limit!r}")
    return float(time_limit) if time_limit < 10**30 else inf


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
