"""Two scales on which to judge the total of a pairing."""

import numpy as np
from numpy.typing import ArrayLike

from pairing._inputs.arguments import as_count, as_floats
from pairing.errors import InputError
from pairing.observation._checks import as_scores, unusable_number, usable


def performance(total: float, n: int, low: float, high: float) -> float:
    """Return the indicator P of Fujita et al.: 0 if every pair scores `low`, 1 if `high`.

    Parameters
    ----------
    total : float
        The total of a pairing.
    n : int
        The number of items, at least 2.
    low, high : float
        The limits of a single score.

    Returns
    -------
    float

    Examples
    --------
    >>> from pairing.observation import performance
    >>> float(performance(15, 4, 0, 10))
    0.75
    """
    pairs = as_count(n, "n", least=2) // 2
    low, high = _as_number(low, "low"), _as_number(high, "high")
    if low >= high:
        raise InputError(f"low must be less than high, but they are {low} and {high}")
    return (_as_number(total, "total") / pairs - low) / (high - low)


def share_of_gain(total: float, scores: ArrayLike, optimum: float) -> float:
    """Return how far `total` lies from the mean total of a random pairing (0) to the best (1).

    Parameters
    ----------
    total : float
        The true total of a pairing.
    scores : array_like of shape (n, n)
        The true scores.
    optimum : float
        The best total, such as ``solve(scores).total``.

    Returns
    -------
    float
        ``(total - mean) / (optimum - mean)``, or 1 if all pairings have the same total.

    Examples
    --------
    >>> from pairing.observation import share_of_gain
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> float(share_of_gain(9, scores, 9))
    1.0
    """
    matrix = as_scores(scores)
    total, optimum = _as_number(total, "total"), _as_number(optimum, "optimum")
    n = len(matrix)
    if n < 2:
        return 1.0
    mean = float(matrix.sum()) / (n * (n - 1)) * (n // 2)
    rounding = 4 * np.spacing(np.abs(matrix).mean() * n)
    return 1.0 if abs(optimum - mean) <= rounding else (total - mean) / (optimum - mean)


def _as_number(value: float, name: str) -> float:
    number = as_floats(value, name)
    if number.ndim or not usable(number):
        raise unusable_number(name, value)
    return float(number)
