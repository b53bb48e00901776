"""The labels of items, and finding an item by its label or its index."""

import contextlib
from collections.abc import Callable, Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from pairing._inputs.arguments import is_integer
from pairing.errors import InputError
from pairing.result import Labels


def distinct_labels(labels: Iterable[Hashable], what: str) -> Labels:
    labels = tuple(labels)
    with contextlib.suppress(TypeError):
        if len(set(labels)) == len(labels):
            return labels
    positions: dict[Hashable, int] = {}
    for i, label in enumerate(labels):
        try:
            first = positions.setdefault(label, i)
        except TypeError:
            raise InputError(f"{what} must be hashable, but number {i} is {label!r}") from None
        if first != i:
            raise InputError(f"duplicate {what}: {label!r} is at positions {first} and {i}")
    return tuple(positions)


def as_labels(labels: Any, what: str = "labels") -> Labels | None:
    """An argument that gives labels, as Python's own objects."""
    if labels is None:
        return None
    if not np.iterable(labels) or isinstance(labels, set | frozenset):
        raise InputError(f"{what} must be a sequence, not of type {type(labels).__name__}")
    if isinstance(labels, np.ndarray) and labels.dtype.kind not in "mM":
        labels = labels.tolist()
    return distinct_labels(labels, what)


def are_positions(labels: Labels) -> bool:
    """Whether the labels are 0, 1, 2, ..., which say nothing that the indices do not."""
    return set(map(type, labels)) <= {int} and list(labels) == list(range(len(labels)))


def name_of(item: int, labels: Labels | None) -> str:
    return f"item {item}" if labels is None else repr(labels[item])


def cell_name(i: int, j: int, labels: Labels | None) -> str:
    if labels is None:
        return f"scores[{i}, {j}]"
    return f"scores[{i}, {j}] ({name_of(i, labels)} with {name_of(j, labels)})"


def item_finder(n: int, labels: Labels | None) -> Callable[[Any, str], int]:
    """``find(item, argument)`` gives an index. Where any label is a number, numbers are labels."""
    by_label = {label: i for i, label in enumerate(labels or ())}
    by_index = not any(issubclass(kind, Real) for kind in set(map(type, by_label)))
    twice = set()
    if labels is not None and len(by_label) < n:
        twice = {label for i, label in enumerate(labels) if by_label[label] != i}

    def find(item: Any, argument: str) -> int:
        if by_index and is_integer(item) and 0 <= item < n:
            return int(item)
        try:
            found = by_label[item]
        except (KeyError, TypeError):
            known = ["one of the labels"] * bool(by_label)
            known += [f"an index from 0 to {n - 1}"] * by_index
            shown = item.item() if isinstance(item, np.generic) else item
            raise InputError(
                f"{argument} names {shown!r}, which is not {' or '.join(known)}"
            ) from None
        if item in twice:
            raise InputError(
                f"{argument} names {item!r}, which is both a row and a column; give the two sides "
                "different labels, or list one value for each item, the rows first"
            )
        return found

    return find


def pair_finder(
    n: int, labels: Labels | None, rows: int | None = None
) -> Callable[[Any, Any, str], tuple[int, int]]:
    """``find(a, b, argument)`` gives two indices.

    With two sides, of which the first has ``rows`` items, a pair is a row and a column. If both
    orders make sense, the row comes first.
    """
    find = item_finder(n, labels)
    if rows is None:
        return lambda a, b, argument: (find(a, argument), find(b, argument))
    row_of = {label: i for i, label in enumerate((labels or ())[:rows])}
    column_of = {label: j for j, label in enumerate((labels or ())[rows:], rows)}

    def find_across(a: Any, b: Any, argument: str) -> tuple[int, int]:
        if isinstance(a, Hashable) and isinstance(b, Hashable):
            for row, column in (a, b), (b, a):
                if row in row_of and column in column_of:
                    return row_of[row], column_of[column]
        i, j = find(a, argument), find(b, argument)
        if (i < rows) == (j < rows):
            raise InputError(
                f"{argument} names two {'rows' if i < rows else 'columns'}, {name_of(i, labels)} "
                f"and {name_of(j, labels)}, but a pair is a row and a column; column j is item "
                f"{rows} + j"
            )
        return i, j

    return find_across
