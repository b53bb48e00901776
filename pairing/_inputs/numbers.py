"""Cells as the floats that the solver reads, with no whole number changed."""

import math
import reprlib
from collections.abc import Callable
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError

NUMERIC = "biuf"
_EXACT_UP_TO = 2**53


class Precision(NamedTuple):
    """Of a type of float, which numpy may lack. The fields are those of ``finfo``."""

    eps: float
    tiny: float

    def rounded(self, number: float) -> float:
        if not math.isfinite(number) or not number:
            return number
        step = max(math.ldexp(0.5, math.frexp(number)[1]), self.tiny) * self.eps
        return round(number / step) * step

    def is_as_written(self, number: float) -> bool:
        """Whether the shortest decimal for this float is exact, as for 0.5 but not for 0.7."""
        decimals = (float(f"{number:.{digits}g}") for digits in range(1, 18))
        return number == next(d for d in decimals if self.rounded(d) == number)


HALF = Precision(2.0**-10, 2.0**-14)
SINGLE = Precision(2.0**-23, 2.0**-126)
DOUBLE = Precision(2.0**-52, 2.0**-1022)


def to_numbers(
    cells: NDArray[np.object_], place: Callable[[int], str], name: str = "scores"
) -> NDArray[Any]:
    """Convert a flat object array to int64 if it holds only integers that fit, else to float64.

    ``place`` names the cell at an index, for error messages.
    """
    kinds = _kinds_of_number(cells, place, name)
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
    if (integers := _as_int64(cells, floats, large)) is not None:
        return integers
    if rounded is None:
        return floats
    raise InputError(
        f"{place(int(rounded))} is too large to be held exactly: a float would round it, and the "
        f"{name} are not all 64-bit integers. Pass floats if rounding is acceptable"
    )


def _kinds_of_number(
    cells: NDArray[np.object_], place: Callable[[int], str], name: str
) -> set[type]:
    kinds: set[type] = set(map(type, cells))
    if strangers := {kind for kind in kinds if not _is_real(kind)}:
        k = next(k for k, cell in enumerate(cells) if type(cell) in strangers)
        raise InputError(
            f"{name} must be real numbers, but {place(k)} is {reprlib.repr(cells[k])} "
            f"({type(cells[k]).__name__})"
        )
    return kinds


def _as_int64(
    cells: NDArray[np.object_], floats: NDArray[np.float64], large: NDArray[np.bool_]
) -> NDArray[np.int64] | None:
    """The cells if all are whole and fit. Their `floats` are exact unless they are `large`."""
    if np.all((np.abs(floats) <= 2.0**63) & (floats == np.trunc(floats))):
        whole = [int(cell) for cell in cells[large]]
        if all(-(2**63) <= w < 2**63 for w in whole) and np.all(cells[large] == whole):
            integers: NDArray[np.int64] = np.where(large, 0, floats).astype(np.int64)
            integers[large] = whole
            return integers
    return None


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


def exact_floats(
    array: NDArray[Any], place: Callable[..., str], name: str = "scores"
) -> NDArray[np.float64]:
    """``array`` as C-contiguous float64, copied only if need be. ``place(*index)`` names a cell."""

    def flat_place(k: int) -> str:
        return place(*map(int, np.unravel_index(k, array.shape)))

    cells = array
    if array.dtype.kind not in NUMERIC:
        flat = array.ravel()
        if flat.dtype != object:  # astype(object) would turn some dates into integers
            flat = np.fromiter(flat[:1], object)
        cells = to_numbers(flat, flat_place, name).reshape(array.shape)
    with np.errstate(all="ignore"):
        floats: NDArray[np.float64] = np.require(cells, np.float64, ["C", "A", "E"])
    _refuse(_rounded(cells, floats), cells, place, name)
    return floats


def float_copy(cells: NDArray[Any]) -> NDArray[Any]:
    single = cells.dtype.kind == "f" and cells.itemsize <= 4
    with np.errstate(over="ignore"):
        return np.array(cells, np.float32 if single else np.float64, order="C")


def refuse_rounded(cells: NDArray[Any], copy: NDArray[Any], place: Callable[..., str]) -> None:
    """Raise if the `float_copy` of a matrix, or of a stack, changed a whole number that counts."""
    if (rounded := _rounded(cells, copy)).any():
        _refuse(rounded & ~np.eye(cells.shape[-1], dtype=bool), cells, place, "scores")


def _rounded(cells: NDArray[Any], floats: NDArray[Any]) -> Any:
    """Where a whole number has changed. One that was overwritten by an infinity has not."""
    is_float = cells.dtype.kind == "f"
    if cells.itemsize < 8 or (is_float and cells.itemsize == 8) or not cells.size:
        return np.False_
    if cells.max() <= _EXACT_UP_TO and cells.min() >= -_EXACT_UP_TO:
        return np.False_
    with np.errstate(all="ignore"):
        if is_float:  # long double: only a number of an integer's size is one
            size = np.abs(cells)
            whole = (size > _EXACT_UP_TO) & (size < 2.0**64) & np.isfinite(floats)
            too_large = np.isfinite(cells) & (size > np.finfo(float).max)
            return (whole & (floats != cells)) | too_large
        outside = floats >= float(np.iinfo(cells.dtype).max)
        return np.isfinite(floats) & (outside | (floats.astype(cells.dtype) != cells))


def _refuse(rounded: Any, cells: NDArray[Any], place: Callable[..., str], name: str) -> None:
    if rounded.any():
        at = tuple(map(int, np.unravel_index(rounded.argmax(), rounded.shape)))
        raise InputError(
            f"{place(*at)} is {cells[at]!s}, which a float64 cannot hold exactly; subtract a "
            f"common offset from the {name}, or convert them to float to accept the rounding"
        )


def precision_of(cells: NDArray[Any]) -> Precision:
    """That of the narrowest float that the user's cells were all rounded to."""
    if (notes := cells.dtype.metadata) and "precision" in notes:  # of a tensor that was widened
        return Precision(*notes["precision"])
    kinds = set(map(type, cells.flat)) - {int} if cells.dtype == object else {cells.dtype.type}
    if not kinds or not kinds <= {np.float16, np.float32}:
        return DOUBLE
    return SINGLE if np.float32 in kinds else HALF


def first_nan(floats: NDArray[Any]) -> tuple[int, ...] | None:
    if not np.isnan(floats.min(initial=0)):
        return None
    return tuple(map(int, np.unravel_index(np.isnan(floats).argmax(), floats.shape)))


def pair_keys(i: Any, j: Any, n: int) -> NDArray[np.int64]:
    """A number for each ordered pair of n items. From 46,341 items on, int32 would overflow."""
    keys: NDArray[np.int64] = np.asarray(i, np.int64) * n + j
    return keys
