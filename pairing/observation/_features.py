"""What is known of each item, or of each row of a log: read, checked and put on one scale."""

import datetime
import logging
import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Real
from statistics import NormalDist
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.observation._arrays import Floats
from pairing.observation._plain import stored

_SKEWED = 0.9  # a column that correlates less with its normal scores is also offered as those
_MOST_KNOTS = 1000
_UNKNOWN = ("nan", "na", "n/a", "#n/a", "null", "none", "unknown", "-", "?")
_FAR = 0.5  # beyond the values seen, relative to their range

_notes = logging.getLogger("pairing.observation")


@stored
@dataclass(frozen=True)
class Known:
    """Columns as the user gave them: of floats, or of text for categories.

    Attributes
    ----------
    names : list of str or None
        None if the columns go by position.
    """

    names: list[str] | None
    columns: list[NDArray[Any]]
    rows: int

    def title(self, column: int) -> str:
        return str(column) if self.names is None else repr(self.names[column])

    @classmethod
    def joined(cls, tables: Sequence["Known"]) -> Self:
        """One below the other. Each must have been read like the first."""
        columns = [np.concatenate(c) for c in zip(*(t.columns for t in tables), strict=True)]
        return cls(tables[0].names, columns, sum(table.rows for table in tables))


def read_known(
    given: Any,
    rows: int | None,
    what: str = "features",
    *,
    like: Known | None = None,
    of_rows: bool = False,
) -> Known:
    """From an array, a list of rows, a mapping of columns or a data frame.

    Parameters
    ----------
    like : Known, optional
        Its columns are wanted, by name if both have names, and as numbers where it has numbers.
    of_rows : bool
        It describes the rows of a log, so that values may be missing: NaN or "".
    """
    names, columns, length = _cells_of(given, what)
    if rows is not None and length != rows:
        each = "totals" if of_rows else "items"
        raise InputError(
            f"{what} must have a row for each of the {rows} {each}, but has {length} rows"
        )
    kinds: list[bool | None] = [is_category or None for _, is_category in columns]
    if like is not None:
        columns = [columns[place] for place in _places(like, names, len(columns), what)]
        names, kinds = like.names, [column.dtype.kind == "U" for column in like.columns]
    known = Known(names, [], length)
    for place, ((cells, _), is_category) in enumerate(zip(columns, kinds, strict=True)):
        known.columns.append(_typed(cells, is_category, what, known.title(place), of_rows))
    return known


def warn_of_shuffled_index(frame: Any, what: str = "features") -> None:
    """After `sort_values` or `sample`, the index still holds the numbers that the user means."""
    index = np.asarray(frame.index if hasattr(frame, "iloc") else [])
    if index.dtype.kind in "iu" and (np.diff(index.astype(np.int64)) < 0).any():
        _notes.warning(
            "the index of %s is of whole numbers that are out of order, but rows go by position: "
            "the first is number 0. If the index numbers them, pass %s.sort_index()",
            what,
            what,
        )


def _cells_of(given: Any, what: str) -> tuple[list[str] | None, list[tuple[Any, bool]], int]:
    """The names, each column's cells with whether its type is categorical, and their length."""
    is_named = not hasattr(given, "to_frame") or bool(given.name)
    given = given.to_frame() if hasattr(given, "to_frame") else given
    if hasattr(given, "columns") and hasattr(given, "dtypes"):
        by_place = hasattr(given, "iloc")  # pandas allows two columns of one name
        series = [given.iloc[:, k] if by_place else given[c] for k, c in enumerate(given.columns)]
        columns = [
            (s.to_list(), str(s.dtype).lower().startswith(("categ", "enum"))) for s in series
        ]
        return [str(name) for name in given.columns] if is_named else None, columns, len(given)
    if isinstance(given, Mapping) and given:
        each = [
            (None, [(column["categories"], True)], len(column["categories"]))  # as in a journal
            if isinstance(column, dict) and column.keys() == {"categories"}
            else _cells_of(column, f"{what}[{name!r}]")
            for name, column in given.items()
        ]
        if any(len(found) != 1 or length != each[0][2] for _, found, length in each):
            raise InputError(f"each entry of {what} must be one column, and all equally long")
        return [str(name) for name in given], [found[0] for _, found, _ in each], each[0][2]
    cells = _as_matrix(given, what)
    return None, [(column, False) for column in cells.T], len(cells)


def _as_matrix(given: Any, what: str) -> NDArray[Any]:
    try:
        is_plain = type(given) is np.ndarray and given.dtype.kind in "biufM"
        cells = given if is_plain else np.array(given, object)
    except (TypeError, ValueError):
        cells = np.array(None)
    if isinstance(given, np.ma.MaskedArray):
        cells[np.ma.getmaskarray(given)] = None
    if cells.ndim == 1 and cells.dtype == object:
        widths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 1 for row in cells]
        if odd := [row for row, width in enumerate(widths) if width != widths[0]]:
            raise InputError(
                f"{what}[{odd[0]}] has {widths[odd[0]]} values, but {what}[0] has {widths[0]}"
            )
    if cells.ndim not in (1, 2):
        raise InputError(
            f"{what} must be an array or a data frame of shape (rows, p), not {reprlib.repr(given)}"
        )
    return cells[:, None] if cells.ndim == 1 else cells


def _places(like: Known, names: list[str] | None, count: int, what: str) -> Sequence[int]:
    if like.names is None or names is None or names == like.names:
        if count != len(like.columns):
            raise InputError(f"{what} must have {len(like.columns)} columns as before, not {count}")
        return range(count)
    for name in like.names:
        if names.count(name) != 1 or like.names.count(name) != 1:
            raise InputError(
                f"{what} must have one column {name!r} as before, but has {reprlib.repr(names)}"
            )
    return [names.index(name) for name in like.names]


def _typed(
    cells: Any, is_category: bool | None, what: str, title: str, may_lack: bool
) -> NDArray[Any]:
    is_plain = isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf"
    if not is_category and (is_plain or set(map(type, cells)) == {float}):
        floats = np.array(cells, np.float64)
        if np.isfinite(floats).all():
            return floats
    cells = cells.tolist() if is_plain else list(cells)
    missing = [_is_missing(cell) or (may_lack and _says_unknown(cell)) for cell in cells]
    numbers = [None if lacks else _number(cell) for cell, lacks in zip(cells, missing, strict=True)]
    if is_category is None:  # a few numerals among words, as in "A", "B", "1", are categories too
        is_category = 2 * sum(x is not None for x in numbers) < len(cells) - sum(missing)
        is_category |= may_lack and numbers.count(None) > sum(missing)
    for row, (cell, number, lacks) in enumerate(zip(cells, numbers, missing, strict=True)):
        if lacks:
            problem = "" if may_lack else "every item needs a value"
        elif number is None and isinstance(cell, complex | list | tuple | dict | np.ndarray):
            problem = "it must be a real number, or text that names a category"
        elif number is None:
            problem = "" if is_category else "the column holds numbers"
        else:
            problem = "" if is_category or math.isfinite(number) else "it must be finite"
        if problem:
            raise InputError(f"{what}[{row}, {title}] is {reprlib.repr(cell)}, but {problem}")
    if is_category:
        return np.array(["" if x else _label(c) for c, x in zip(cells, missing, strict=True)], str)
    return np.array([math.nan if x is None else x for x in numbers], np.float64)


def _is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, float | np.floating | np.datetime64):
        return bool(np.isnan(cell))
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def _says_unknown(cell: Any) -> bool:
    """One such word must not turn a column of measures into categories that never recur."""
    return isinstance(cell, str) and cell.strip().lower() in _UNKNOWN


def _number(cell: Any) -> float | None:
    """Dates count in days."""
    if isinstance(cell, datetime.date | np.datetime64):
        naive = cell.replace(tzinfo=None) if isinstance(cell, datetime.datetime) else cell
        return float(np.array(naive, "datetime64[s]").astype(np.int64)) / 86400
    if not isinstance(cell, Real | Decimal | np.bool_ | str):
        return None
    try:
        return float(cell)
    except OverflowError:
        return math.inf
    except ValueError:
        return None


def _label(cell: Any) -> str:
    """The same for 2 and 2.0, which a frame may turn into each other."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


@stored
@dataclass(frozen=True, eq=False)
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

    @classmethod
    def none(cls, n: int) -> Self:
        return cls(np.empty((0, n)), np.empty(0))

    @cached_property
    def bases(self) -> dict[str, Floats]:
        """What parts have computed for these items, by name."""
        return {}

    @property
    def n(self) -> int:
        return int(self.columns.shape[1])

    @property
    def count(self) -> int:
        return len(self.columns)

    def gaps(self, first: Floats, second: Floats, column: int) -> Floats:
        """How far values of one column lie apart."""
        gaps: Floats = np.abs(first - second)
        return self.steps[column] * (gaps > 0) if self.steps[column] else gaps


@stored
@dataclass(frozen=True)
class _Axis:
    """One column of `Features`: the codes of `knots` if they are text, else a broken line."""

    source: int
    knots: NDArray[Any]
    values: Floats
    step: float = 0.0

    def of(self, column: NDArray[Any]) -> Floats:
        if self.step:
            new = np.setdiff1d(column, self.knots)
            labels = np.concatenate([self.knots, new])
            order = np.argsort(labels)
            return order[np.searchsorted(labels, column, sorter=order)].astype(np.float64)
        if len(self.knots) > 2:
            return np.asarray(np.interp(column, self.knots, self.values))
        low, high = self.knots / 2  # halved, so that no difference overflows
        with np.errstate(over="ignore"):
            along: Floats = ((column / 2 - low) / (high - low)).clip(-1e6, 1e6)
        return along * float(self.values[1] - self.values[0]) + float(self.values[0])


@stored
class Encoding:
    """The scale of the items in `known`, on which newcomers are put as well."""

    def __init__(self, known: Known) -> None:
        extents = [np.unique(column) for column in known.columns]
        extents = [x if x.dtype.kind == "U" or not len(x) else x[[0, -1]] for x in extents]
        self._seen = Known(known.names, extents, 0)
        self._axes = [axis for k, c in enumerate(known.columns) for axis in _axes_of(k, c)]

    def __str__(self) -> str:
        return f"columns {', '.join(map(self._seen.title, range(len(self._seen.columns))))}"

    def read(self, given: Any) -> Known:
        return read_known(given, None, like=self._seen)

    def features(self, known: Known) -> Features:
        columns = [axis.of(known.columns[axis.source]) for axis in self._axes]
        steps = np.array([axis.step for axis in self._axes])
        return Features(np.reshape(columns, (len(columns), known.rows)), steps)

    def strangers(self, known: Known) -> list[str]:
        """For each column in use, the first value that is unlike any seen, in words."""
        found = []
        for source in sorted({axis.source for axis in self._axes}):
            seen, column = self._seen.columns[source], known.columns[source]
            if seen.dtype.kind == "U":
                is_strange, why = ~np.isin(column, seen), "a category that was never seen"
            else:
                low, high = seen.min() / 2, seen.max() / 2
                is_strange = np.abs(np.clip(column / 2, low, high) - column / 2) > _FAR * (
                    high - low
                )
                why = f"far outside those seen, {seen.min():g} to {seen.max():g}"
            if is_strange.any():
                row = int(is_strange.argmax())
                found.append(
                    f"features[{row}, {known.title(source)}] is {column.item(row)!r}, {why}"
                )
        return found


def _axes_of(source: int, column: NDArray[Any]) -> list[_Axis]:
    values, place, counts = np.unique(column, return_inverse=True, return_counts=True)
    if len(values) < 2:
        return []
    if column.dtype.kind == "U":
        # If no two items share a category, it is a name, and says nothing about a pair.
        step = math.sqrt(2 / max(1 - np.sum((counts / len(column)) ** 2), 0.25))
        return [_Axis(source, values, np.empty(0), step)] if counts.max() > 1 else []
    plain = standardised(column)
    axes = [_Axis(source, values[[0, -1]], np.array([plain.min(), plain.max()]))]
    # A column that spans decades, say, is offered as its ranks too.
    knots = np.unique(np.linspace(0, len(values) - 1, _MOST_KNOTS).round().astype(np.intp))
    quantiles = (np.cumsum(counts) - counts / 2)[knots] / len(column)
    normal = np.array([NormalDist().inv_cdf(quantile) for quantile in quantiles])
    ranks = np.interp(place, knots, normal)
    if np.mean(plain * ranks) < _SKEWED * ranks.std():
        axes.append(_Axis(source, values[knots], (normal - ranks.mean()) / ranks.std()))
    return axes


def standardised(numbers: Floats) -> Floats:
    """With mean 0 and s.d. 1, whatever the unit."""
    plain = np.ldexp(numbers, -np.frexp(np.abs(numbers).max())[1])
    centred: Floats = plain - plain.mean()
    return centred / (float(centred.std()) or 1)
