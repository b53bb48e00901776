"""Arrays of numbers as the floats that the solver reads, with no whole number changed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.inputs.arrays import NUMERIC
from pairing.inputs.cells import to_numbers

_EXACT_UP_TO = 2**53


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
        changed = _changed(cells, floats)
    if changed.any():
        k = int(changed.argmax())
        raise InputError(
            f"{flat_place(k)} is {cells.flat[k]!s}, which a float64 cannot hold exactly; subtract "
            f"a common offset from the {name}, or convert them to float to accept the rounding"
        )
    return floats


def _changed(cells: NDArray[Any], floats: NDArray[np.float64]) -> Any:
    is_float = cells.dtype.kind == "f"
    if cells.itemsize < 8 or (is_float and cells.itemsize == 8) or not cells.size:
        return np.False_
    if cells.max() <= _EXACT_UP_TO and cells.min() >= -_EXACT_UP_TO:
        return np.False_
    if is_float:  # long double: only a number of an integer's size is one
        size = np.abs(cells)
        whole = (size > _EXACT_UP_TO) & (size < 2.0**64)
        return (whole & (floats != cells)) | (np.isfinite(cells) & np.isinf(floats))
    return (floats >= float(np.iinfo(cells.dtype).max)) | (floats.astype(cells.dtype) != cells)


def first_nan(floats: NDArray[Any]) -> tuple[int, ...] | None:
    if not np.isnan(floats.min(initial=0)):
        return None
    return tuple(map(int, np.unravel_index(np.isnan(floats).argmax(), floats.shape)))
