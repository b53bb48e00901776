"""The metrics of `Points`: what each asks of the coordinates, and its distances in numpy."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from pairing.result import Reals

METRICS = (
    "euclidean",
    "sqeuclidean",
    "manhattan",
    "cosine",
    "mahalanobis",
    "haversine",
    "tsplib_euc",
    "tsplib_ceil",
    "tsplib_man",
    "tsplib_max",
    "tsplib_att",
    "tsplib_geo",
)
# Within these, squares neither overflow nor lose the digits of a distance.
_LARGEST, _SMALLEST = 1e140, 1e-130

Norm = Literal["squares", "sum", "largest"]
EARTH_RADIUS = 6371.0088  # the mean radius, in kilometres
# TSPLIB's published tour lengths rest on these very digits.
_TSPLIB_PI = 3.141592
TSPLIB_RADIUS = 6378.388


def _nearest(x: Reals) -> Reals:
    """TSPLIB's nint rounds halves up, where numpy rounds them to even."""
    return np.floor(x + 0.5)


def _angle(squared_chord: Reals) -> Reals:
    return 2 * np.arcsin(np.minimum(np.sqrt(squared_chord) / 2, 1))


# Each distance is a function, which never falls, of a norm of the difference of two points.
_METRICS: dict[str, tuple[Norm, Callable[[Reals], Reals]]] = {
    "euclidean": ("squares", np.sqrt),
    "sqeuclidean": ("squares", lambda s: s),
    "manhattan": ("sum", lambda s: s),
    "cosine": ("squares", lambda s: s / 2),  # keeps the digits of small angles, unlike 1 − cos
    "haversine": ("squares", lambda s: EARTH_RADIUS * _angle(s)),
    "tsplib_euc": ("squares", lambda s: _nearest(np.sqrt(s))),
    "tsplib_ceil": ("squares", lambda s: np.ceil(np.sqrt(s))),
    "tsplib_man": ("sum", _nearest),
    "tsplib_max": ("largest", _nearest),
    "tsplib_att": ("squares", lambda s: np.ceil(np.sqrt(s / 10.0))),
    "tsplib_geo": ("squares", lambda s: np.floor(TSPLIB_RADIUS * _angle(s) + 1.0)),
}


class Metric:
    """Points in a space where their distance is ``of_norm`` of a norm of their difference.

    Attributes
    ----------
    axes : ndarray of shape (d, n)
        The points, one axis a row. For angles and distances on a globe they are unit vectors.
    """

    def __init__(self, coordinates: Reals, name: str) -> None:
        self.name = name
        self.norm, self.of_norm = _METRICS[name]
        if name == "cosine":
            coordinates = coordinates / np.linalg.norm(coordinates, axis=1, keepdims=True)
        elif name == "haversine":
            coordinates = _on_sphere(np.radians(coordinates))
        elif name == "tsplib_geo":
            # These are DDD.MM. The degrees are cut off, as TSPLIB's FAQ has it, not rounded.
            degrees = np.trunc(coordinates)
            degrees += 5.0 * (coordinates - degrees) / 3.0
            coordinates = _on_sphere(_TSPLIB_PI * degrees / 180.0)
        self.axes: Reals = np.ascontiguousarray(coordinates.T)

    def between(self, a: Any, b: Any) -> Reals:
        """The distances between two arrays of points, axes first, which broadcast."""
        return self.of_norm(self.norm_of(x - y for x, y in zip(a, b, strict=True)))

    def norm_of(self, differences: Any) -> Reals:
        """From one array for each axis, which it overwrites."""
        size: Any = np.square if self.norm == "squares" else np.abs
        join: Any = np.maximum if self.norm == "largest" else np.add
        total: Any = None
        for difference in differences:
            size(difference, out=difference)
            total = difference if total is None else join(total, difference, out=total)
        norms: Reals = total
        return norms


def _on_sphere(radians: Reals) -> Reals:
    latitude, longitude = radians.T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def first_fault(points: Reals, metric: str) -> tuple[int, str] | None:
    """A row of finite ``points`` that does not suit the metric, and why."""
    if metric == "cosine":
        if not (directed := points.any(axis=1)).all():
            return int(directed.argmin()), "is all zeros, so it has no direction"
    elif metric == "haversine":
        for column, name, limit in (0, "latitude", 90), (1, "longitude", 360):
            if (outside := np.abs(points[:, column]) > limit).any():
                row = int(outside.argmax())
                return row, (
                    f"has the {name} {points[row, column]:.12g}, which is not from -{limit} to "
                    f"{limit}; the columns are latitude, then longitude, in degrees"
                )
    elif metric != "mahalanobis":
        size = max(points.max(initial=0), -points.min(initial=0))
        if size > _LARGEST or (0 < size < _SMALLEST and not metric.startswith("tsplib")):
            return int(np.abs(points).max(axis=1).argmax()), (
                f"has the largest coordinate, {size:.3g}, which must be from {_SMALLEST:g} to "
                f"{_LARGEST:g} in size; multiply all coordinates by one number"
            )
    return None


def with_safe_lengths(points: Reals) -> Reals:
    """The same directions exactly, at lengths whose squares float64 holds."""
    sizes = np.maximum(points.max(axis=1, initial=0), -points.min(axis=1, initial=0))
    if np.all((sizes > _SMALLEST) & (sizes < _LARGEST)):
        return points
    scaled: Reals = np.ldexp(points, -np.frexp(sizes)[1][:, None])
    return scaled


def whitened(points: Reals) -> Reals:
    """Coordinates in which the sample covariance is the identity.

    Constant and redundant columns drop out, as they do with the pseudo-inverse.
    """
    points = points[:, points.min(axis=0, initial=np.inf) < points.max(axis=0, initial=-np.inf)]
    if not points.size:
        return np.zeros((len(points), 1))
    points = np.ldexp(points, -np.frexp(np.abs(points).max(axis=0))[1])
    centred = points - points.mean(axis=0)
    spreads = np.abs(centred).max(axis=0)
    axes, strengths, _ = np.linalg.svd(centred / spreads, full_matrices=False)
    # A column that is small next to its offset carries that much more rounding error.
    noise = strengths[0] * np.finfo(float).eps * max(max(points.shape), 8 / spreads.min())
    rank = max(int(np.count_nonzero(strengths > noise)), 1)
    # The decomposition rounds equal rows apart.
    _, first, same = np.unique(points, axis=0, return_index=True, return_inverse=True)
    return np.ascontiguousarray(axes[first[same.ravel()], :rank] * np.sqrt(len(points) - 1))
