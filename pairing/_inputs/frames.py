"""The data frames of pandas and polars, and rectangles of cells that may be such frames."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.arrays import OBLONG_ADVICE, square_cells, to_array
from pairing._inputs.labels import are_positions, distinct_labels
from pairing._inputs.libraries import is_instance, is_sparse, without_tensors
from pairing._inputs.numbers import NUMERIC
from pairing.errors import InputError
from pairing.result import Labels

_DEFAULT_HEADING = re.compile(r"column_(\d{1,9})")  # of polars


def is_frame(value: object) -> bool:
    if is_instance(value, "polars", "LazyFrame"):
        raise InputError("a LazyFrame holds no values yet; pass its collect()")
    return is_instance(value, "pandas", "DataFrame") or is_instance(value, "polars", "DataFrame")


def square_frame(frame: Any) -> tuple[NDArray[Any], Labels | None]:
    """The numeric cells, with the columns in the order of the rows, and their labels."""
    parts = _polars_parts if is_instance(frame, "polars", "DataFrame") else _pandas_parts
    rows, columns, array, float_sizes = parts(frame)
    labels, order = _align(
        distinct_labels(rows, "row labels"), distinct_labels(columns, "column labels")
    )
    if order != sorted(order):
        array = array[:, order]
    names = None if are_positions(labels) else labels
    cells, _ = square_cells(array, names)
    if array.dtype == object and max(float_sizes, default=8) <= 4:
        # The type decides how much rounding may part the two scores of a pair.
        with np.errstate(over="ignore"):
            single = cells.astype(np.float32)
        if cells.dtype.kind == "f" and np.array_equal(single, cells, equal_nan=True):
            return single, names
    return cells, names


def is_mask(frame: Any) -> bool:
    """Whether a frame holds booleans, beside its labels."""
    if is_instance(frame, "polars", "DataFrame"):
        others = sum(str(dtype) != "Boolean" for dtype in frame.dtypes)
        return bool(others <= (frame.width == frame.height + 1 > 1))
    return all(dtype.kind == "b" for dtype in frame.dtypes)


def frame_rows(frame: Any) -> Any:
    """The rows, in which no cell has been brought to the type of another."""
    return frame.rows() if is_instance(frame, "polars", "DataFrame") else frame.to_numpy(object)


# The row labels, the column labels, the cells, and the bytes of each type of float among them.
_Parts = tuple[list[Any], list[Any], NDArray[Any], list[int]]


def _pandas_parts(frame: Any) -> _Parts:
    if frame.shape[0] != frame.shape[1]:
        raise InputError(
            f"scores must be a square matrix, but the DataFrame has shape {frame.shape}; "
            f"if a column holds the labels, make it the index; {OBLONG_ADVICE}"
        )
    sizes = [getattr(d, "subtype", d).itemsize for d in set(frame.dtypes) if d.kind == "f"]
    return frame.index.tolist(), frame.columns.tolist(), pandas_cells(frame), sizes


def pandas_cells(frame: Any) -> NDArray[Any]:
    dtypes = set(frame.dtypes)
    plain = all(isinstance(d, np.dtype) and d.kind in NUMERIC for d in dtypes)
    # pandas would bring unlike columns to a common type, rounding large integers on the way.
    cells: NDArray[Any] = (frame if plain and len(dtypes) == 1 else frame.astype(object)).to_numpy()
    return cells


def _polars_parts(frame: Any) -> _Parts:
    """polars has no index, so one column too many holds the row labels."""
    n, columns = frame.height, frame.get_columns()
    rows = list(range(n))
    if len(columns) == n + 1:
        rows = columns.pop(_label_column(columns)).to_list()
    if len(columns) != n:
        raise InputError(
            f"scores must be a square matrix, but the DataFrame has shape {frame.shape}; "
            f"one further column may hold the labels; {OBLONG_ADVICE}"
        )
    names = [column.name for column in columns]
    numbers = [int(found[1]) for found in map(_DEFAULT_HEADING.fullmatch, names) if found]
    if sorted(numbers) == list(range(n)):
        names = numbers
    sizes = [8 if str(c.dtype) == "Float64" else 4 for c in columns if c.dtype.is_float()]
    return rows, names, polars_cells(columns, n), sizes


def polars_cells(columns: list[Any], height: int) -> NDArray[Any]:
    dtypes = {column.dtype for column in columns}
    if len(dtypes) == 1 and not any(column.null_count() for column in columns):
        plain = re.fullmatch(r"Boolean|(U?Int|Float)(8|16|32|64)", str(columns[0].dtype))
        if plain:
            return np.column_stack([column.to_numpy() for column in columns])
    array = np.empty((height, len(columns)), object)
    for j, column in enumerate(columns):
        array[:, j] = np.fromiter(column.to_list(), object, height)
    return array


def text_columns(columns: list[Any]) -> list[int]:
    kinds = "String", "Categorical", "Enum"
    return [j for j, column in enumerate(columns) if str(column.dtype).startswith(kinds)]


def _label_column(columns: list[Any]) -> int:
    """The column of words, or else the one whose numbers are the headings of the others."""
    if words := text_columns(columns):
        return words[0]
    names = {column.name for column in columns}
    for j, column in enumerate(columns):
        if set(map(str, column.to_list())) == names - {column.name}:
            return j
    raise InputError(
        f"scores must be a square matrix, but the DataFrame has {len(columns)} columns for "
        f"{len(columns) - 1} rows, and none of them holds the labels of the others; "
        f"{OBLONG_ADVICE}"
    )


def _align(rows: Labels, columns: Labels) -> tuple[Labels, list[int]]:
    """The items' labels, and the column that belongs to each row."""
    # Reading a CSV file leaves numeric labels as numbers in the index but as text in the header.
    as_text = [str(row) for row in rows], [str(column) for column in columns]
    for row_keys, column_keys in (rows, columns), as_text:
        position = {key: j for j, key in enumerate(column_keys)}
        if len(position) == len(rows) and position.keys() == set(row_keys):
            return rows, [position[key] for key in row_keys]
    if are_positions(rows) or are_positions(columns):
        return columns if are_positions(rows) else rows, list(range(len(rows)))
    shared = set(rows) & set(columns)
    row, column = (next(x for x in side if x not in shared) for side in (rows, columns))
    raise InputError(
        f"row and column labels differ: no column is {row!r}, and no row is {column!r}; "
        f"{OBLONG_ADVICE}"
    )


class Rectangle(NamedTuple):
    cells: NDArray[Any]  # may be masked
    rows: Sequence[Any] | None = None
    columns: Sequence[Any] | None = None


def as_rectangle(
    values: Any, name: str, *, empty_width: int = 0, labelled: bool = False
) -> Rectangle:
    """If ``labelled``, the only column of text in a polars frame holds the labels of the rows."""
    if is_frame(values):
        if is_instance(values, "pandas", "DataFrame"):
            return Rectangle(pandas_cells(values), values.index.tolist(), values.columns.tolist())
        columns, rows = values.get_columns(), None
        if labelled and len(words := text_columns(columns)) == 1:
            rows = columns.pop(words[0]).to_list()
        return Rectangle(polars_cells(columns, values.height), rows, [c.name for c in columns])
    if is_instance(values, "pandas", "Series"):
        return Rectangle(values.to_numpy(), values.index.tolist())
    if isinstance(values, np.ndarray):
        cells = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    elif is_sparse(values):
        raise InputError(f"{name} cannot be a sparse matrix; pass its toarray()")
    elif isinstance(values, str | bytes | os.PathLike | dict):
        raise InputError(f"{name} must be an array, not of type {type(values).__name__}")
    elif isinstance(values, Iterable) and not hasattr(values, "__array__"):
        cells = to_array(list(values), name)
    else:
        cells = to_array(values, name)
    return Rectangle(cells.reshape(0, empty_width) if cells.shape == (0,) else cells)


def as_vector(values: Any, name: str, length: int, owners: str) -> NDArray[Any]:
    values = without_tensors(values, name)
    if isinstance(values, set | frozenset):
        raise InputError(f"{name} must be in the order of the {owners}, but a set has no order")
    if isinstance(values, list) and set(map(type, values)) <= {int, float}:
        cells = _plain_numbers(values)
    elif isinstance(values, list):
        cells = np.fromiter(values, object, len(values))
    else:
        cells = as_rectangle(values, name).cells
        cells = cells.ravel() if cells.shape == (0, 0) else cells
    if cells.shape != (length,):
        raise InputError(
            f"{name} must be one number for each of the {length} {owners}, but they have shape "
            f"{cells.shape}"
        )
    return cells


def _plain_numbers(values: list[Any]) -> NDArray[Any]:
    """As objects if numpy may have rounded a whole number."""
    cells = np.array(values)
    if cells.dtype.kind in NUMERIC and not np.any(np.abs(cells) >= 2.0**53):
        return cells
    return np.array(values, object)
