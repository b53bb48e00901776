"""TSPLIB's integer distance functions. Each takes one point and all points, an axis per row."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# TSPLIB's published tour lengths rest on these very digits.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


def _nearest(x: Floats) -> Floats:
    """TSPLIB's nint rounds halves up, where numpy rounds them to even."""
    return np.floor(x + 0.5)


def _squared(a: Floats, b: Floats) -> Floats:
    total: Floats = ((a - b) ** 2).sum(axis=0)
    return total


def _radians(degrees_and_minutes: Floats) -> Floats:
    """Coordinates are DDD.MM. The degrees are cut off, as TSPLIB's FAQ has it, not rounded."""
    degrees = np.trunc(degrees_and_minutes)
    return _PI * (degrees + 5.0 * (degrees_and_minutes - degrees) / 3.0) / 180.0


def _geographical(a: Floats, b: Floats) -> Floats:
    (latitude, longitude), (latitudes, longitudes) = _radians(a), _radians(b)
    q1 = np.cos(np.abs(longitude - longitudes))
    q2 = np.cos(np.abs(latitude - latitudes))
    q3 = np.cos(latitude + latitudes)
    angle = np.arccos(np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1, 1))
    distance: Floats = np.floor(_EARTH_RADIUS * angle + 1.0)
    return distance


DISTANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    **dict.fromkeys(["EUC_2D", "EUC_3D"], lambda a, b: _nearest(np.sqrt(_squared(a, b)))),
    **dict.fromkeys(["MAN_2D", "MAN_3D"], lambda a, b: _nearest(np.abs(a - b).sum(axis=0))),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], lambda a, b: _nearest(np.abs(a - b).max(axis=0))),
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(_squared(a, b))),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0)),
    "GEO": _geographical,
}


def distance_matrix(points: Floats, weight_type: str) -> Floats:
    """All distances between the rows of ``points``. Overflow gives inf or NaN."""
    axes = np.ascontiguousarray(points.T)
    distances = np.empty((len(points), len(points)))
    with np.errstate(over="ignore", invalid="ignore"):
        for i, point in enumerate(points):
            distances[i] = DISTANCES[weight_type](point[:, None], axes)
    np.fill_diagonal(distances, 0)
    return distances
