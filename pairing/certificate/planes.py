"""A linear function of the difference of two points that their distance never exceeds."""

import numpy as np

from pairing._sources.metrics import EARTH_RADIUS, TSPLIB_RADIUS, Metric
from pairing.result import Reals

_ROUNDED_UP_BY = {
    **dict.fromkeys(["tsplib_euc", "tsplib_man", "tsplib_max"], 0.5),
    **dict.fromkeys(["tsplib_ceil", "tsplib_att", "tsplib_geo"], 1.0),
}


def plane_above(metric: Metric, middle: Reals, reach: Reals) -> tuple[Reals, Reals]:
    """``(constant, slope)``, for differences within ``reach`` of ``middle`` along each axis.

    Each column is one case. Where there is no such plane, the constant is inf or NaN.
    """
    size, slope = np.abs(middle), np.sign(middle)
    if metric.norm == "sum":  # exact, unless an axis may change its sign
        constant = 2 * np.maximum(reach - size, 0).sum(axis=0)
        constant -= np.where(size == 0, reach, 0).sum(axis=0)
    elif metric.norm == "largest":  # exact, unless another axis may take the lead
        leads = np.arange(len(size))[:, None] == size.argmax(axis=0)
        rival = np.where(leads, reach - size, size + reach).max(axis=0)
        constant = np.maximum(rival - np.where(leads, size - reach, 0).sum(axis=0), 0)
        constant[size.max(axis=0) == 0] = np.inf
        slope *= leads
    else:
        # |x|² = 2 x·middle − |middle|² + |x − middle|², and the distance is concave in it.
        square = (size**2).sum(axis=0)
        value, rate = _tangent(metric.name, square, ((size + reach) ** 2).sum(axis=0))
        constant, slope = value + rate * ((reach**2).sum(axis=0) - 2 * square), 2 * rate * middle
    return constant + _ROUNDED_UP_BY.get(metric.name, 0), slope


def _tangent(name: str, square: Reals, greatest: Reals) -> tuple[Reals, Reals]:
    """The unrounded distance at a squared norm, and its derivative."""
    if name in ("sqeuclidean", "cosine"):
        rate = np.full(len(square), 1.0 if name == "sqeuclidean" else 0.5)
        return rate * square, rate
    if name in ("haversine", "tsplib_geo"):  # concave only up to a quarter of the globe
        radius = EARTH_RADIUS if name == "haversine" else TSPLIB_RADIUS
        angle = np.where(greatest <= 2, 2 * np.arcsin(np.sqrt(square) / 2), np.inf)
        return radius * angle, radius / np.sqrt(square * (4 - square))
    scale = 10**-0.5 if name == "tsplib_att" else 1.0
    return scale * np.sqrt(square), scale / (2 * np.sqrt(square))
