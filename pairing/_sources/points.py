"""Items whose scores are the distances between them."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.frames import as_rectangle
from pairing._inputs.labels import are_positions, as_labels
from pairing._inputs.numbers import exact_floats
from pairing._native import exact as native
from pairing._sources.metrics import METRICS, Metric, first_fault, whitened, with_safe_lengths
from pairing._sources.source import Partners, Source
from pairing.errors import InputError
from pairing.result import Indices, Labels, Reals


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Points(Source):
    """Points, any two of which may be paired. `solve` minimises the sum of their distances.

    No matrix is made. Pass ``maximize=True`` to `solve` to pair distant points.

    Parameters
    ----------
    coordinates : array_like or DataFrame of shape (n, d)
        One row per item. A vector gives points on a line.
    metric : str
        ``"euclidean"``, ``"sqeuclidean"``, ``"manhattan"``, ``"cosine"`` (1 − cos),
        ``"mahalanobis"`` (by the points' own covariance), ``"haversine"`` (kilometres, from
        latitude and longitude in degrees), or one of TSPLIB's rounded distances:
        ``"tsplib_euc"``, ``"tsplib_ceil"``, ``"tsplib_man"``, ``"tsplib_max"``, ``"tsplib_att"``
        and ``"tsplib_geo"``.
    labels : sequence, optional
        One for each item. The default is a pandas frame's index, or a polars frame's text column.

    Attributes
    ----------
    coordinates : ndarray of float64, shape (n, d)
    metric : str
    labels : tuple or None

    Raises
    ------
    InputError
        If a row has a coordinate that is missing, infinite or out of range for the metric.

    Examples
    --------
    >>> from pairing import Points, solve
    >>> result = solve(Points([[0, 0], [9, 9], [3, 4], [9, 8]]))
    >>> result.pairs.tolist(), result.total
    ([[0, 2], [1, 3]], 6.0)
    """

    coordinates: Reals
    metric: str
    labels: Labels | None

    _maximizes = False

    def __init__(
        self,
        coordinates: Any,
        *,
        metric: str = "euclidean",
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        if not isinstance(metric, str) or metric not in METRICS:
            raise InputError(f"metric must be one of {', '.join(METRICS)}, not {metric!r}")
        cells, rows, columns = as_rectangle(
            coordinates, "coordinates", empty_width=2, labelled=True
        )
        cells = _one_row_each(cells, metric)
        names = as_labels(rows if labels is None else labels)
        if names is not None and len(names) != len(cells):
            raise InputError(f"there are {len(names)} labels for {len(cells)} points")
        if labels is None and names is not None and are_positions(names):
            names = None

        def row_name(i: int) -> str:
            return f"row {i}" + ("" if names is None else f" ({names[i]!r})")

        def place(i: int, k: int) -> str:
            return f"{row_name(i)}, column {k if columns is None else columns[k]!r},"

        points = _finite(cells, place)
        if fault := first_fault(points, metric):
            raise InputError(f"{row_name(fault[0])} of the coordinates {fault[1]}")
        self.__dict__.update(coordinates=points, metric=metric, labels=names)

    def __len__(self) -> int:
        return len(self.coordinates)

    def __repr__(self) -> str:
        n, d = self.coordinates.shape
        return f"Points: {n:,} items in {d} dimension{'s' * (d != 1)}, {self.metric}"

    def for_solver(self) -> tuple[Reals, str]:
        """Coordinates, and a metric other than Mahalanobis, that give the same distances."""
        if self.metric == "mahalanobis":
            return whitened(self.coordinates), "euclidean"
        if self.metric == "cosine":
            return with_safe_lengths(self.coordinates), self.metric
        return self.coordinates, self.metric

    def _solve(self, call: native.Solve, rules: native.Rules) -> None:
        coordinates, metric = self.for_solver()
        call.points(np.ascontiguousarray(coordinates), metric, rules)

    def _partners(self, maximize: bool) -> Partners:
        metric = Metric(*self.for_solver())

        def distances(i: Any, j: Any) -> Reals:
            return metric.of_norm(metric.norm_of(axis[i] - axis[j] for axis in metric.axes))

        return Partners(len(self), distances)

    def _among(self, items: Indices, labels: Labels) -> Source:
        coordinates, metric = self.for_solver()
        return Points(coordinates[items], metric=metric, labels=labels)

    def _is_on_line(self) -> bool:
        return bool(self.coordinates.shape[1] == 1)

    def _spread(self) -> float:
        metric = Metric(*self.for_solver())
        corners = metric.axes.max(axis=1, keepdims=True), metric.axes.min(axis=1, keepdims=True)
        return float(metric.between(*corners)[0])

    def _work(self) -> int:
        return len(self) * min(len(self), 1000) * (1 + int(self.coordinates.shape[1]))


def _one_row_each(cells: NDArray[Any], metric: str) -> NDArray[Any]:
    cells = cells[:, None] if cells.ndim == 1 else cells
    if cells.ndim != 2 or not cells.shape[1]:
        raise InputError(f"coordinates must have shape (n, d), not {cells.shape}")
    if metric in ("haversine", "tsplib_geo") and cells.shape[1] != 2:
        raise InputError(
            f"{metric} takes two columns, latitude and longitude, not {cells.shape[1]}"
        )
    return cells


def _finite(cells: NDArray[Any], place: Callable[[int, int], str]) -> Reals:
    if np.ma.is_masked(cells):
        raise InputError(f"{place(*np.argwhere(np.ma.getmask(cells))[0].tolist())} is masked")
    points = exact_floats(np.asarray(cells), place, "coordinates")
    if not np.isfinite(points).all():
        i, k = np.argwhere(~np.isfinite(points))[0].tolist()
        value = "NaN" if np.isnan(points[i, k]) else points[i, k]
        raise InputError(f"coordinates must be finite, but {place(i, k)} is {value}")
    return points
