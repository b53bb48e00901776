"""Euclidean, cosine and Mahalanobis distances between the rows of an array."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.files.notes import notes

Floats = NDArray[np.float64]


def distances(
    points: Floats, metric: str | None, complain: Callable[[int, str], InputError]
) -> Floats:
    """All distances between finite ``points``. ``complain`` makes the error for a bad row."""
    if metric == "cosine":
        sizes = np.abs(points).max(axis=1, keepdims=True)
        if not sizes.all():
            raise complain(int(sizes.argmin()), "all its features are 0, so it has no direction")
        points = points / sizes
        # For unit vectors 1 − cos is half the squared distance, which keeps small angles exact.
        result = _squared_distances(points / np.linalg.norm(points, axis=1, keepdims=True))
        result /= 2
        return result
    if metric == "mahalanobis":
        points = _whiten(points)
    # Scaling by a power of two is exact, and keeps the squares from overflow and underflow.
    exponent = int(np.frexp(np.abs(points).max(initial=0))[1])
    result = _squared_distances(np.ldexp(points, -exponent))
    with np.errstate(over="ignore"):
        np.ldexp(np.sqrt(result, out=result), exponent, out=result)
    if np.isinf(farthest := result.max(axis=1)).any():
        raise complain(int(farthest.argmax()), "its distances are too large for 64-bit floats")
    return result


def _squared_distances(points: Floats) -> Floats:
    """From differences: the quicker |a|² + |b|² − 2ab loses the digits of near neighbours."""
    n = len(points)
    result = np.zeros((n, n))
    for i in range(n - 1):
        differences = points[i + 1 :] - points[i]
        result[i, i + 1 :] = result[i + 1 :, i] = np.einsum("ij,ij->i", differences, differences)
    return result


def _whiten(points: Floats) -> Floats:
    """Coordinates in which the sample covariance is the identity.

    Constant and redundant columns drop out, as they do with the pseudo-inverse.
    """
    points = points[:, points.min(axis=0) < points.max(axis=0)]
    if not points.size:
        return np.zeros((len(points), 1))
    points = np.ldexp(points, -np.frexp(np.abs(points).max(axis=0))[1])
    centred = points - points.mean(axis=0)
    spreads = np.abs(centred).max(axis=0)
    axes, strengths, _ = np.linalg.svd(centred / spreads, full_matrices=False)
    # A column that is small next to its offset carries that much more rounding error.
    noise = strengths[0] * np.finfo(float).eps * max(max(points.shape), 8 / spreads.min())
    rank = max(int(np.count_nonzero(strengths > noise)), 1)
    if rank >= len(points) - 1 > 1:
        notes.warning("with so few items for the columns, all Mahalanobis distances are equal")
    whitened: Floats = axes[:, :rank] * np.sqrt(len(points) - 1)
    return whitened
