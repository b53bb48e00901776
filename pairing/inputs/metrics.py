"""The metrics of `Points`, and what each asks of the coordinates."""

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
