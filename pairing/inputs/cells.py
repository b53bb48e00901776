"""Turn Python objects into a numeric array without changing a whole number."""

import math
import reprlib
from collections.abc import Callable
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError


def to_numbers(
    cells: NDArray[np.object_], place: Callable[[int], str], name: str = "scores"
) -> NDArray[Any]:
    """Convert a flat object array to int64 if it holds only integers that fit, else to float64.

    ``place`` names the cell at an index, for error messages.
    """
    kinds = set(map(type, cells))
    if strangers := {kind for kind in kinds if not _is_real(kind)}:
        k = next(k for k, cell in enumerate(cells) if type(cell) in strangers)
        raise InputError(
            f"{name} must be real numbers, but {place(k)} is {reprlib.repr(cells[k])} "
            f"({type(cells[k]).__name__})"
        )
    try:
        with np.errstate(over="ignore"):
            floats = cells.astype(np.float64)
    except (OverflowError, ValueError):
        floats = np.array([_nearest_float(cell) for cell in cells])
    if all(issubclass(kind, float | np.floating) for kind in kinds):
        return floats

    # Below 2**53 every whole number is a float, so only larger cells can have changed.
    large = np.abs(floats) >= 2.0**53
    rounded = next((k for k in np.flatnonzero(large) if _is_rounded(cells[k], floats[k])), None)
    if rounded is None and not all(issubclass(kind, Integral | np.bool_) for kind in kinds):
        return floats
    if np.all((np.abs(floats) <= 2.0**63) & (floats == np.trunc(floats))):
        whole = [int(cell) for cell in cells[large]]
        if all(-(2**63) <= w < 2**63 for w in whole) and np.all(cells[large] == whole):
            integers = np.where(large, 0, floats).astype(np.int64)
            integers[large] = whole
            return integers
    if rounded is None:
        return floats
    raise InputError(
        f"{place(int(rounded))} is too large to be held exactly: a float would round it, and the "
        f"{name} are not all 64-bit integers. Pass floats if rounding is acceptable"
    )


def _is_real(kind: type) -> bool:
    # numpy counts a timedelta as an integer.
    return kind is not np.timedelta64 and issubclass(kind, Real | Decimal | np.bool_)


def _nearest_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
    except ValueError:  # a signalling NaN
        return math.nan


def _is_rounded(number: Any, nearest: float) -> bool:
    """Whether an exact type lost something. Python, unlike numpy, compares without rounding."""
    exact = int(number) if isinstance(number, Integral) else number
    return isinstance(exact, Rational | Decimal) and bool(exact != float(nearest))
