"""What is known about each item, checked and put on one scale."""

import math
import reprlib
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.observation._arrays import Floats

_SKEWED = 0.9  # a column that correlates less with its normal scores is also offered as those


@dataclass(frozen=True)
class Features:
    """Columns that vary. In each, two random items lie about √2 apart.

    Attributes
    ----------
    columns : ndarray of shape (count, n)
        Standardised numbers, or the codes of categories.
    steps : ndarray of shape (count,)
        The gap between two different categories, and 0 for a column of numbers.
    """

    columns: Floats
    steps: Floats

    @property
    def n(self) -> int:
        return int(self.columns.shape[1])

    @property
    def count(self) -> int:
        return len(self.columns)

    def gaps(self, first: NDArray[np.integer], second: NDArray[np.integer], column: int) -> Floats:
        """How far items lie apart in one column."""
        values, step = self.columns[column], self.steps[column]
        gaps: Floats = np.abs(values.take(first) - values.take(second))
        return step * (gaps > 0) if step else gaps

    def squared_distances(
        self, first: NDArray[np.integer], second: NDArray[np.integer], scales: Floats
    ) -> Floats:
        squares = np.zeros(np.broadcast_shapes(first.shape, second.shape))
        for column in np.flatnonzero(scales).tolist():
            squares += (scales[column] * self.gaps(first, second, column)) ** 2
        return squares


def as_features(features: Any, n: int) -> Features | None:
    """From an array, a list of rows or a data frame with one row per item."""
    if features is None:
        return None
    columns, steps = [], []
    for name, cells, is_category in columns_in(features, n):
        numbers = _numbers(name, cells, is_category)
        if numbers is None:
            codes = _codes(cells)
            # If no two items share a category, it is a name, and says nothing about a pair.
            if 0 < codes.max(initial=0) < n - 1:
                differ = 1 - np.sum((np.bincount(codes) / n) ** 2)
                columns.append(codes.astype(np.float64))
                steps.append(math.sqrt(2 / max(differ, 0.25)))
        elif len(np.unique(numbers)) > 1:
            versions = _standardised(numbers)
            columns += versions
            steps += [0.0] * len(versions)
    return Features(np.reshape(columns, (len(columns), n)), np.array(steps))


def columns_in(features: Any, n: int) -> list[tuple[str, list[Any], bool]]:
    """Each column's name for messages, its cells, and whether its type is categorical."""
    if isinstance(features, dict):
        for cells in features.values():
            _check_length(len(cells), n)
        return [(repr(name), list(cells), False) for name, cells in features.items()]
    if hasattr(features, "to_frame"):
        features = features.to_frame()
    if hasattr(features, "columns") and hasattr(features, "dtypes"):
        _check_length(len(features), n)
        by_place = hasattr(features, "iloc")  # pandas allows two columns of one name
        series = [
            features.iloc[:, place] if by_place else features[name]
            for place, name in enumerate(features.columns)
        ]
        return [
            (repr(name), column.to_list(), str(column.dtype).lower().startswith(("categ", "enum")))
            for name, column in zip(features.columns, series, strict=True)
        ]
    try:
        cells = np.array(features, object)
    except (TypeError, ValueError):
        cells = np.array(None)
    if isinstance(features, np.ma.MaskedArray):
        cells[np.ma.getmaskarray(features)] = None
    if cells.ndim == 1:
        widths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 1 for row in cells]
        if odd := [row for row, width in enumerate(widths) if width != widths[0]]:
            raise InputError(
                f"features[{odd[0]}] has {widths[odd[0]]} values, but features[0] has {widths[0]}"
            )
        cells = cells[:, None]
    if cells.ndim != 2:
        raise InputError(
            f"features must be an array or a data frame of shape ({n}, p), "
            f"not {reprlib.repr(features)}"
        )
    _check_length(len(cells), n)
    return [(str(place), column.tolist(), False) for place, column in enumerate(cells.T)]


def _check_length(rows: int, n: int) -> None:
    if rows != n:
        raise InputError(f"features must have a row for each of the {n} items, but has {rows} rows")


def _numbers(name: str, cells: list[Any], is_category: bool) -> Floats | None:
    """The column as numbers, or None if it holds categories."""
    numbers = [_number(cell) for cell in cells]
    # A few numerals among words, as in "A", "B", "1", are categories too.
    is_numeric = not is_category and 2 * sum(x is not None for x in numbers) >= len(cells)
    for row, (cell, number) in enumerate(zip(cells, numbers, strict=True)):
        if _is_missing(cell):
            problem = "every item needs a value"
        elif number is None and not isinstance(cell, str | bytes) and not is_category:
            problem = "it must be a real number, or text that names a category"
        elif is_numeric and number is None:
            problem = "the column holds numbers"
        elif is_numeric and number is not None and not math.isfinite(number):
            problem = "it must be finite"
        else:
            continue
        raise InputError(f"features[{row}, {name}] is {reprlib.repr(cell)}, but {problem}")
    return np.array(numbers, np.float64) if is_numeric else None


def _is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    is_nan = isinstance(cell, float | np.floating) and math.isnan(cell)
    return is_nan or cell is None or type(cell).__name__ in ("NAType", "NaTType")


def _number(cell: Any) -> float | None:
    if not isinstance(cell, Real | Decimal | np.bool_ | str):
        return None
    try:
        return float(cell)
    except OverflowError:
        return math.inf
    except ValueError:
        return None


def _codes(cells: list[Any]) -> NDArray[np.intp]:
    codes: dict[Any, int] = {}
    return np.array([codes.setdefault(cell, len(codes)) for cell in cells], np.intp)


def _standardised(numbers: Floats) -> list[Floats]:
    """The column with mean 0 and s.d. 1. If it spans decades, say, then its ranks likewise."""
    _, place, counts = np.unique(numbers, return_inverse=True, return_counts=True)
    quantiles = (np.cumsum(counts) - counts / 2) / len(numbers)
    ranks = np.array([NormalDist().inv_cdf(quantile) for quantile in quantiles])[place]
    plain = np.ldexp(numbers, -np.frexp(np.abs(numbers).max())[1])
    plain, ranks = ((column - column.mean()) / column.std() for column in (plain, ranks))
    return [plain] if np.mean(plain * ranks) > _SKEWED else [plain, ranks]
