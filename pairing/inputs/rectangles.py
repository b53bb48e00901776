"""Arrays, nested lists and frames of any shape, with their cells as they were given."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.inputs.arrays import NUMERIC, to_array
from pairing.inputs.frames import is_frame, pandas_cells, polars_cells, text_columns
from pairing.inputs.libraries import is_instance, is_sparse, without_tensors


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
