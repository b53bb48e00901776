"""Checks of the plain arguments that many functions share."""

import operator
import os
import reprlib
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from pairing.errors import InputError
from pairing.inputs.libraries import without_tensors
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
