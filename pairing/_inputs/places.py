"""The arguments of `assign` that say which side each item is on, and how many partners it takes."""

import reprlib
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.arguments import is_integer
from pairing._inputs.frames import is_frame
from pairing._inputs.items import by_item, group_numbers
from pairing._inputs.labels import name_of
from pairing._inputs.libraries import is_instance, without_tensors
from pairing._wording import harmless, option_name
from pairing.errors import InputError
from pairing.result import Indices, Labels

UNLIMITED = 2**31  # more partners than there can be items


class Sides(NamedTuple):
    is_column: NDArray[np.bool_]
    groups: tuple[Hashable, ...] = ()  # the user's own names for the rows and the columns

    def items(self, side: int) -> Indices:
        return np.flatnonzero(self.is_column if side else ~self.is_column)

    def named(self, key: object) -> int | None:
        """The side that has this name."""
        for names in self.groups, ("rows", "columns"):
            if isinstance(key, Hashable) and key in names:
                return names.index(key)
        return None


def as_sides(sides: Any, n: int, labels: Labels | None) -> Sides:
    """The rows are the group of the first item."""
    sides = without_tensors(sides, "sides")
    if labels is None and is_instance(sides, "pandas", "Series") and _has_default_index(sides):
        sides = sides.to_numpy()
    if type(sides) is np.ndarray and sides.shape == (n,) and n and sides.dtype.kind in "biufU":
        is_column = sides != sides[0]
        other = sides[is_column.argmax()]
        if is_column.any() and np.array_equal(is_column, sides == other):
            return Sides(is_column, (sides[0].item(), other.item()))
    if np.iterable(sides) and not hasattr(sides, "__len__"):
        sides = list(sides)
    numbers = group_numbers(sides, "sides", n, labels)
    if (numbers < 0).any():
        raise InputError(
            f"{option_name('sides')} gives no side for {name_of(int(numbers.argmin()), labels)}"
        )
    group_of = dict(by_item(sides, "sides", n, labels) or enumerate(sides))
    groups = [group_of[item] for item in np.sort(np.unique(numbers, return_index=True)[1]).tolist()]
    groups = [group.item() if isinstance(group, np.generic) else group for group in groups]
    if len(groups) != 2 and n:
        raise InputError(
            f"{option_name('sides')} must split the items into two groups, but there "
            f"{'is only one' if len(groups) == 1 else f'are {len(groups)}'}: "
            f"{harmless(reprlib.repr(groups)[1:-1])}"
        )
    return Sides(numbers != numbers[:1], tuple(groups) or ("rows", "columns"))


def _has_default_index(series: Any) -> bool:
    return bool(series.index.equals(series.reset_index(drop=True).index))


def partner_counts(
    given: Any, name: str, sides: Sides, labels: Labels | None, unnamed: int
) -> Indices:
    """A whole number for each item. Items that a mapping does not name get `unnamed`."""
    n, name = len(sides.is_column), option_name(name)
    given = without_tensors(given, name)
    if isinstance(given, tuple):
        if len(given) != 2:
            raise InputError(
                f"as a tuple, {name} is (for rows, for columns), but it has {len(given)} entries; "
                "give one for each item as a list"
            )
        given = {"rows": given[0], "columns": given[1]}
        sides = sides._replace(groups=())
    elif not isinstance(given, Mapping):
        return _for_items(given, name, n, labels, unnamed)
    counts = np.full(n, unnamed, np.int64)
    of_sides = _keys_of_sides(given, name, sides, labels)
    for key, side in of_sides.items():
        value = without_tensors(given[key], name)
        on_side = sides.is_column if side else ~sides.is_column
        if not np.iterable(value):
            counts += on_side * (_as_count(value, f"{name} for {key!r}") - counts)
            continue
        items = sides.items(side)
        own = None if labels is None else tuple(labels[item] for item in items.tolist())
        counts[items] = _for_items(value, f"{name} for {key!r}", len(items), own, unnamed)
    of_items = {key: value for key, value in given.items() if key not in of_sides}
    for item, value in (by_item(of_items, name, n, labels) if of_items else None) or ():
        counts[item] = _as_count(value, f"{name} for {name_of(item, labels)}")
    return counts


def _keys_of_sides(
    given: Mapping[Any, Any], name: str, sides: Sides, labels: Labels | None
) -> dict[Any, int]:
    found = {key: side for key in given if (side := sides.named(key)) is not None}
    if labels is None and any(is_integer(key) and key not in found for key in given):
        return {key: side for key, side in found.items() if not is_integer(key)}  # indices, all
    for key in found if set(found) != {"rows", "columns"} else ():
        if labels is not None and key in labels and not isinstance(key, bool | np.bool_):
            raise InputError(
                f"{name} names {key!r}, which is both a side and an item; give it as "
                "(for rows, for columns)"
            )
    if len(set(found.values())) < len(found):
        raise InputError(f"{name} names one side twice: {', '.join(map(repr, found))}")
    return found


def _for_items(given: Any, name: str, n: int, labels: Labels | None, unnamed: int) -> Indices:
    if is_frame(given):
        raise InputError(f"{name} must be one number per item, not a DataFrame; pass one column")
    if isinstance(given, str | bytes) or not np.iterable(given):
        return np.full(n, _as_count(given, name), np.int64)
    counts = np.full(n, unnamed, np.int64)
    named = by_item(given, name, n, labels)
    if named is None:
        cells = given if type(given) is np.ndarray else list(given)
        if len(cells) != n:
            raise InputError(f"{name} must be one number or {n}, but there are {len(cells)}")
        if type(cells) is np.ndarray and cells.ndim == 1 and cells.dtype.kind in "biuf":
            whole = np.minimum(cells.astype(float), UNLIMITED)
            if np.all((whole >= 0) & (whole == np.floor(whole))):
                return np.asarray(whole, np.int64)
        named = list(enumerate(cells))
    for item, value in named:
        is_plain = type(value) is int and 0 <= value < UNLIMITED
        counts[item] = (
            value if is_plain else _as_count(value, f"{name} for {name_of(item, labels)}")
        )
    return counts


def _as_count(value: Any, name: str) -> int:
    value = (
        value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value
    )
    if isinstance(value, int | float) and value >= 0 and (value >= UNLIMITED or value % 1 == 0):
        return int(min(value, UNLIMITED))
    raise InputError(f"{name} must be a whole number from 0 up, or inf, not {reprlib.repr(value)}")
