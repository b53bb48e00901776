"""Items with coordinates, and the one step that makes the matrix of their distances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pairing._inputs.labels import name_of
from pairing._sources import Points
from pairing._sources.metrics import Metric, first_fault, whitened
from pairing.errors import InputError
from pairing.files.kinds.items import ItemTable
from pairing.files.notes import blocks, notes
from pairing.files.text.numbers import EXACT_INTEGERS
from pairing.limits import check_size
from pairing.result import Reals
from pairing.table import Table

_BLOCK_CELLS = 2**16


@dataclass(frozen=True, eq=False)
class PointList:
    """The arguments of `Points`, at any scale, and what else the file tells about them.

    Attributes
    ----------
    axes : tuple of str
        The name of each coordinate.
    short_labels : sequence
        For each item, the parts of a name that spans columns. Empty if none does.
    table : ItemTable or None
        The rows that they were read from, if those were asked for.
    left_out : sequence of str
        The names in the rows that `Options.only` set aside.
    """

    coordinates: Reals
    metric: str
    labels: tuple[str, ...] | None
    axes: tuple[str, ...]
    short_labels: Sequence[Sequence[str]] = ()
    table: ItemTable | None = None
    left_out: Sequence[str] = ()


def check_coordinates(
    points: Reals, metric: str, complain: Callable[[int, int | None, str], InputError]
) -> None:
    """Refuse finite points that the metric cannot use. ``complain`` gets the row."""
    if metric != "euclidean" and (fault := first_fault(points, metric)):
        raise complain(fault[0], None, f"this item {fault[1]}")


def as_points(points: PointList) -> Points | None:
    """None if the coordinates are so large or so small that only `distance_table` can take them."""
    coordinates, metric = points.coordinates, points.metric
    may_round = (
        metric.startswith("tsplib") and np.abs(coordinates).max(initial=0) > EXACT_INTEGERS / 8
    )
    if may_round or first_fault(coordinates, metric):
        return None
    _note_equal_distances(points)
    return Points(coordinates, metric=metric, labels=points.labels)


def _note_equal_distances(points: PointList) -> None:
    n, d = points.coordinates.shape
    if (
        points.metric == "mahalanobis"
        and d >= n - 1 > 1
        and whitened(points.coordinates).shape[1] >= n - 1
    ):
        notes.warning("with so few items for the columns, all Mahalanobis distances are equal")


def distance_table(points: PointList, name: str, max_items: int | None = None) -> Table:
    coordinates, n = points.coordinates, len(points.coordinates)
    check_size(n, name, max_items)
    is_rounded = points.metric.startswith("tsplib")
    size = np.abs(coordinates).max(initial=0)
    if is_rounded and size >= 4 * EXACT_INTEGERS:
        raise _inexact(name)
    # Scaling by a power of two is exact, and keeps the squares from overflow and underflow.
    exponent = int(np.frexp(size)[1]) if points.metric == "euclidean" else 0
    metric = Metric(*Points(np.ldexp(coordinates, -exponent), metric=points.metric).for_solver())
    _note_equal_distances(points)
    scores = np.empty((n, n))
    for rows in blocks(n, 1 + _BLOCK_CELLS // n, "measuring distances"):
        rest = slice(rows.start, n)
        block = metric.between(metric.axes[:, rows, None], metric.axes[:, None, rest])
        with np.errstate(over="ignore"):
            scores[rows, rest] = np.ldexp(block, exponent, out=block)
        scores[rest, rows] = block.T
    np.fill_diagonal(scores, 0)
    farthest = scores.max(axis=1)
    if is_rounded and farthest.max() >= EXACT_INTEGERS:
        raise _inexact(name)
    if np.isinf(farthest).any():
        item = name_of(int(farthest.argmax()), points.labels)
        raise InputError(f"{name}: the distances from {item} are too large for 64-bit floats")
    return Table(scores, points.labels)


def _inexact(name: str) -> InputError:
    return InputError(f"{name}: the coordinates are too large for exact integer distances")
