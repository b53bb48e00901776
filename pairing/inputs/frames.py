"""Data frames."""

from typing import Any

import numpy as np

from pairing.errors import InputError
from pairing.inputs.arrays import NUMERIC, from_array
from pairing.inputs.labels import are_positions, distinct_labels
from pairing.result import Labels
from pairing.table import Table


def from_frame(frame: Any) -> Table:
    if frame.shape[0] != frame.shape[1]:
        raise InputError(
            f"scores must be a square matrix, but the DataFrame has shape {frame.shape}; "
            "if a column holds the labels, make it the index"
        )
    labels, order = _align(
        distinct_labels(frame.index.tolist(), "row labels"),
        distinct_labels(frame.columns.tolist(), "column labels"),
    )
    dtypes = set(frame.dtypes)
    # pandas would bring unlike columns to a common type, rounding large integers on the way.
    alike = len(dtypes) == 1 and all(isinstance(d, np.dtype) and d.kind in NUMERIC for d in dtypes)
    array = (frame if alike else frame.astype(object)).to_numpy()
    if order != sorted(order):
        array = array[:, order]
    return from_array(array, None if are_positions(labels) else labels)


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
        f"row and column labels differ: no column is {row!r}, and no row is {column!r}"
    )
