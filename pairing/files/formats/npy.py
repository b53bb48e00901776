"""NumPy's npy format. The header is checked before any data is read, and nothing is unpickled."""

import io
import math
import warnings
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.files.options import Options
from pairing.files.text.numbers import EXACT_INTEGERS, too_many_digits
from pairing.limits import check_edges, check_size

MAGIC = b"\x93NUMPY"


def read_header(
    stream: IO[bytes], name: str, options: Options
) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether the order is Fortran's, and the type of an array that we can use."""
    formats: Any = npy_format  # Its functions have no annotations in some numpy versions.
    try:
        major, _ = formats.read_magic(stream)
        read = formats.read_array_header_1_0 if major == 1 else formats.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # about headers from Python 2
            shape, fortran_order, dtype = read(stream)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise InputError(f"{name} has a damaged npy header: {error}") from None
    if dtype.kind not in "biuf":
        what = "Python objects (a pickle, which could run code)" if dtype.hasobject else dtype
        raise InputError(f"{name} must hold real numbers, but holds {what}")
    if len(shape) not in (1, 2) or min(shape) < 0:
        raise InputError(f"{name} must have one or two dimensions, but its shape is {shape}")
    is_condensed = len(shape) == 1 and options.kind == "matrix"
    if options.kind == "features":
        options.check_items(shape[0], name)
    elif options.kind == "two-sided":
        check_size(math.isqrt(math.prod(shape)), f"a square as large as {name}", options.max_items)
    elif options.kind == "matrix":
        check_size(_items_of(shape[0]) if is_condensed else shape[0], name, options.max_items)
    else:
        check_edges(shape[0], name, options.max_edges)
    return shape, fortran_order, dtype


def read_array(data: bytes, name: str, options: Options) -> tuple[NDArray[np.float64], bool]:
    """The array with two dimensions. For a matrix, a condensed vector gives the upper triangle.

    Also says whether it was saved as floats of 32 bits or fewer.
    """
    stream = io.BytesIO(data)
    shape, fortran_order, dtype = read_header(stream, name, options)
    size = math.prod(shape)
    if size * dtype.itemsize > len(data) - stream.tell() or max(shape) > len(data):
        raise InputError(f"{name} is cut short: it has too little data for its shape {shape}")
    array = np.frombuffer(data, dtype, size, stream.tell())
    array = array.reshape(shape, order="F" if fortran_order else "C")
    values = _exact_floats(array, name, ignore_diagonal=options.kind == "matrix")
    is_single = dtype.kind == "f" and dtype.itemsize <= 4
    if values.ndim == 2:
        return values, is_single
    if options.kind != "matrix":
        return values[:, None], is_single
    n = _items_of(size)
    if n * (n - 1) // 2 != size:
        raise InputError(f"{name} holds {size} numbers, which is no condensed distance matrix")
    square = np.full((n, n), np.nan)
    square[~np.tri(n, dtype=bool)] = values
    return square, is_single


def _items_of(pairs: int) -> int:
    return (1 + math.isqrt(1 + 8 * pairs)) // 2


def _exact_floats(array: NDArray[Any], name: str, ignore_diagonal: bool) -> NDArray[np.float64]:
    with np.errstate(over="ignore", invalid="ignore"):
        values = array.astype(np.float64, order="C")
        if array.dtype.itemsize < 8 or array.dtype == np.float64:
            return values
        changed = (np.abs(values) >= EXACT_INTEGERS) & (values.astype(array.dtype) != array)
    if array.dtype.kind != "f":
        changed |= values > np.nextafter(float(np.iinfo(array.dtype).max), 0)  # Casts may saturate.
    if ignore_diagonal and array.ndim == 2:
        np.fill_diagonal(changed, False)
    if changed.any():
        index = np.argwhere(changed)[0].tolist()
        raise InputError(f"{name}, at {index}: {too_many_digits(str(array[tuple(index)]))}")
    return values
