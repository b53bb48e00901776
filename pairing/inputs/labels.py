"""The labels of items."""

import contextlib
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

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
