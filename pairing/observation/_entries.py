"""From what a caller or a journal gives to the checked, plain values that an entry holds."""

import datetime
import math
import operator
import re
import reprlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from pairing._inputs.arguments import as_count, as_floats
from pairing.errors import InputError
from pairing.observation._arrays import ABSENT, Indices
from pairing.observation._checks import as_pairings
from pairing.observation._features import Known, read_known

Table: TypeAlias = dict[str, Any] | list[list[Any]]


def as_pairs(pairs: Any, n: int) -> Indices:
    """A whole or partial pairing, smaller item first, and without its `ABSENT` pairs."""
    with suppress(TypeError):  # a resume checks every line, and nearly all are in this form
        if type(pairs) is list and set(map(len, pairs)) == {2} and type(pairs[0]) is list:
            items = list(chain.from_iterable(pairs))
            is_plain = set(map(type, items)) == {int} and len(set(items)) == len(items)
            is_ordered = is_plain and all(map(operator.lt, items[::2], items[1::2]))
            if is_ordered and min(items) >= 0 and max(items) < n:
                return np.array(items, np.intp).reshape(-1, 2)
    array = as_floats(getattr(pairs, "pairs", pairs), "pairs")
    if array.size and (array.ndim != 2 or array.shape[1] != 2 or len(array) > n // 2):
        raise InputError(f"pairs must have shape (k, 2) with k up to {n // 2}, not {array.shape}")
    padded = np.full((1, n // 2, 2), float(ABSENT))
    padded[0, : array.size // 2] = array.reshape(-1, 2)
    try:
        checked = as_pairings(padded, n, may_lack_pairs=True)[0][0]
    except InputError as error:
        message = re.sub(r"\.0\b", "", str(error).replace("pairings[0]", "pairs"))
        raise InputError(message) from None
    return np.sort(checked[checked[:, 0] != ABSENT], axis=1)


def as_absent(absent: Any, n: int) -> list[int] | None:
    """From one item, several, or a mask."""
    items = _listed(absent)
    items = list(items) if isinstance(items, Iterable) else [items]
    if len(items) == n and all(isinstance(item, bool | np.bool_) for item in items):
        items = np.flatnonzero(items).tolist()
    items = sorted({as_count(item, "each of absent") for item in items})
    if items and items[-1] >= n:
        raise InputError(f"absent holds {items[-1]}, but items are numbered 0 to {n - 1}")
    return items or None


def as_conditions(conditions: Any) -> Any:
    """A cell, a list of cells, or a dict of them by name."""
    conditions = conditions.to_dict() if hasattr(conditions, "to_dict") else conditions
    if isinstance(conditions, Mapping):
        cells = {str(name): _cell(conditions[name], f"conditions[{name!r}]") for name in conditions}
        return cells or None
    conditions = _listed(conditions)
    if isinstance(conditions, list):
        return [_cell(cell, f"conditions[{k}]") for k, cell in enumerate(conditions)] or None
    return None if conditions is None else _cell(conditions, "conditions")


def with_texts_quoted(conditions: Any) -> Any:
    """For the learner, which would take "7" for a number, and then fail on "night"."""
    if isinstance(conditions, dict):
        return {name: with_texts_quoted(cell) for name, cell in conditions.items()}
    if isinstance(conditions, list):
        return list(map(with_texts_quoted, conditions))
    return f"'{conditions}'" if isinstance(conditions, str) else conditions


def as_table(features: Any) -> Table:
    """Columns by name if they have names, and otherwise rows."""
    is_plain = type(features) is np.ndarray and features.dtype == float and features.ndim == 2
    if is_plain and np.isfinite(features).all():
        return list(features.tolist())
    features = features.to_frame() if hasattr(features, "to_frame") else features
    names = features if isinstance(features, Mapping) else getattr(features, "columns", None)
    if names is None:
        if not isinstance(rows := _listed(features), list):
            raise InputError(f"features must have a row for each item, not {reprlib.repr(rows)}")
        return [_cells(row, f"features[{place}]") for place, row in enumerate(rows)]
    if len(set(map(str, names))) < len(names):
        raise InputError("two columns of features have the same name")
    return {str(name): _column(features[name], f"features[{name!r}]") for name in names}


def _column(values: Any, name: str) -> Any:
    """A frame's categories may be numbers, and must not pass for quantities."""
    if isinstance(values, Mapping) and values.keys() == {"categories"}:
        return {"categories": _cells(values["categories"], name)}
    is_category = str(getattr(values, "dtype", "")).lower().startswith(("categ", "enum"))
    return {"categories": _cells(values, name)} if is_category else _cells(values, name)


def as_step(table: Table, layout: Any) -> Table:
    """With the columns of the `layout`, if there is one, and in a form that has one reading.

    The learner may start afresh at any step, so it must find the same kinds of column in each.
    """
    like = None
    if layout is not None:
        names = list(layout) if isinstance(layout, dict) else None
        kinds = layout.values() if names else layout
        like = Known(names, [np.empty(0, str if kind == "text" else float) for kind in kinds], 0)
    known = read_known(table, None, like=like)
    if not known.columns:
        raise InputError("features must have at least one column")
    if known.names is None and all(column.dtype.kind == "f" for column in known.columns):
        return list(np.array(known.columns).T.tolist())
    return {
        name: {"categories": column.tolist()} if column.dtype.kind == "U" else column.tolist()
        for name, column in zip(
            known.names or map(str, range(len(known.columns))), known.columns, strict=True
        )
    }


def rows_in(table: Table) -> int:
    if isinstance(table, list):
        return len(table)
    return max(map(rows_in, table.values()), default=0)


def layout_of(values: Any) -> Any:
    """What conditions, or tables from `as_step`, must share to be learnt from together."""
    if isinstance(values, dict):
        return {name: _kind(column) for name, column in values.items()}
    if not isinstance(values, list):
        return _kind(values)
    return list(map(_kind, values[0] if isinstance(values[0], list) else values))


def _kind(value: Any) -> str:
    return "text" if isinstance(value, str | dict) else "number"


def _listed(values: Any) -> Any:
    if isinstance(values, tuple | range):
        return list(values)
    if isinstance(values, np.ndarray | np.generic) and values.dtype.kind == "M":
        values = values.astype("datetime64[us]")  # a finer unit would become a bare integer
    for method in "tolist", "to_list":
        if hasattr(values, method):
            return getattr(values, method)()
    return [] if values is None else values


def _cells(values: Any, name: str) -> list[Any]:
    if not isinstance(cells := _listed(values), list) or values is None:
        return [_feature(values, name)]
    return [_feature(cell, f"{name}[{place}]") for place, cell in enumerate(cells)]


def _feature(value: Any, name: str) -> int | float | str:
    """A date becomes the number that it is among the features of a roster."""
    cell, is_date = _cell(value, name), isinstance(value, datetime.date | np.datetime64)
    return read_known([value], 1).columns[0].item() if is_date else cell


def _cell(value: Any, name: str) -> int | float | str:
    cell: Any = _listed(value) if isinstance(value, np.generic | np.ndarray) else value
    if hasattr(cell, "isoformat") and cell == cell:  # a missing date differs from itself
        return str(cell.isoformat())
    if isinstance(cell, str) and cell.strip():
        return str(cell)
    with suppress(OverflowError, ValueError):
        if isinstance(cell, Real | Decimal) and math.isfinite(cell):
            return int(cell) if isinstance(cell, Integral) else float(cell)
    raise InputError(f"{name} must be a finite number or a text, not {reprlib.repr(value)}")
