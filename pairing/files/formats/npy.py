"""NumPy's npy format. The header is checked before any data is read, and nothing is unpickled."""

import io
import math
import re
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.files.options import Options
from pairing.files.text.numbers import EXACT_INTEGERS, too_many_digits
from pairing.limits import check_edges, check_size

MAGIC = b"\x93NUMPY"
_FIELDS = [
    r"'descr':\s*(?:'([ -&(-~]{1,20})'|\[)",
    r"'fortran_order':\s*(True|False)",
    r"'shape':\s*\(((?:-?\d{1,30}L?(?:, *|(?=\)))){0,64})\)",
]


def read_header(
    stream: IO[bytes], name: str, options: Options
) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether the order is Fortran's, and the type of an array that we can use."""
    # numpy's own parser may warn, and warnings cannot be turned off for one thread alone.
    is_first_version = stream.read(len(MAGIC) + 2)[-2:-1] == b"\1"
    length = int.from_bytes(stream.read(2 if is_first_version else 4), "little")
    header = stream.read(length).decode("latin-1").replace('"', "'")
    kind, order, sizes = (re.search(pattern, header, re.ASCII) for pattern in _FIELDS)
    if len(header) < length or not (kind and order and sizes):
        raise InputError(f"{name} has a damaged npy header")
    try:
        dtype = np.dtype(kind[1] if re.fullmatch(r"[<>|=]?[biuf]\d\d?", kind[1] or "") else "none")
    except TypeError:
        what = "Python objects (a pickle, which could run code)" if kind[1] == "|O" else None
        what = what or f"the type {kind[1] or 'of a record'}"
        raise InputError(f"{name} must hold real numbers, but holds {what}") from None
    shape, fortran_order = tuple(map(int, re.findall(r"-?\d+", sizes[1]))), order[1] == "True"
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
