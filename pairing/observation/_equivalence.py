"""Score matrices that give every pairing the same total.

For even n, adding ``u[i] + u[j]`` to each score, with ``u`` summing to zero, changes no total.
For odd n the item left out would take its share with it, so a matrix is alone in its class.
"""

import numpy as np
from numpy.typing import ArrayLike

from pairing._inputs.arguments import as_count
from pairing.errors import InputError
from pairing.observation._arrays import Floats
from pairing.observation._checks import as_scores


def exchange_rule(scores: ArrayLike, i: int, j: int, k: int, l: int) -> float:  # noqa: E741
    """Return the change of a total when pairs {i, j} and {k, l} become {i, k} and {j, l}.

    This is the exchange rule [i, j, k, l] of Fujita et al., Eq. 1.

    Parameters
    ----------
    scores : array_like of shape (n, n)
        Symmetric. The diagonal is ignored.
    i, j, k, l : int
        Four different items, numbered from 0.

    Returns
    -------
    float
        ``(scores[i, k] + scores[j, l]) - (scores[i, j] + scores[k, l])``.

    Examples
    --------
    >>> from pairing.observation import exchange_rule
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> exchange_rule(scores, 0, 1, 2, 3)
    7.0
    """
    matrix = as_scores(scores)
    items = [as_count(item, name) for item, name in zip((i, j, k, l), "ijkl", strict=True)]
    if len(set(items)) < 4 or max(items) >= len(matrix):
        raise InputError(f"i, j, k, l must be four different items below {len(matrix)}: {items}")
    return float((matrix[i, k] + matrix[j, l]) - (matrix[i, j] + matrix[k, l]))


def closed_form(scores: ArrayLike) -> Floats:
    """Return C̃ of Fujita et al.: the matrix with the same totals in which item 0 scores zero.

    It is what `observe` finds from exact totals with the designs "minimal" and "exchange".

    Parameters
    ----------
    scores : array_like of shape (n, n)
        Symmetric. The diagonal is ignored.

    Returns
    -------
    ndarray of shape (n, n)
        With a zero diagonal. For odd n and for n = 2 the totals fix every score, so these are
        the scores themselves.

    Examples
    --------
    >>> from pairing.observation import closed_form
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> closed_form(scores)[0].tolist()
    [0.0, 0.0, 0.0, 0.0]
    """
    matrix = as_scores(scores)
    return zero_first_item(matrix) if _has_equivalents(matrix) else matrix


def center(scores: ArrayLike) -> Floats:
    """Return the matrix with the same totals whose scores have the least variance.

    Its rows have equal sums, and it suits `pnn` and `p2opt` best (Fujita et al., Entropy
    25(1):146, 2023).

    Parameters
    ----------
    scores : array_like of shape (n, n)
        As for `solve`, but no pair may be forbidden.

    Returns
    -------
    ndarray of shape (n, n)
        A new array with a zero diagonal. It differs from `scores` only for even n from 4.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> pairing.center(scores).sum(axis=1).round(2).tolist()  # every item is now as good
    [8.0, 8.0, 8.0, 8.0]
    """
    matrix = as_scores(scores)
    return equalize_rows(matrix) if _has_equivalents(matrix) else matrix


def unknowns(n: int) -> int:
    """The number of independent totals, by Theorem 1 of Fujita et al."""
    size = n + n % 2
    return (size - 1) * (size - 2) // 2 if n > 2 else n // 2


def zero_first_item(matrix: Floats) -> Floats:
    """`closed_form` of a checked matrix of even size, at least 4."""
    shifts = matrix[0].sum() / (len(matrix) - 2) - matrix[0]
    shifted = _shift(matrix, shifts)
    shifted[0] = shifted[:, 0] = 0
    return shifted


def equalize_rows(matrix: Floats) -> Floats:
    """`center` of a checked matrix of even size, at least 4."""
    sums = matrix.sum(axis=1)
    return _shift(matrix, (sums.mean() - sums) / (len(matrix) - 2))


def _has_equivalents(matrix: Floats) -> bool:
    return len(matrix) >= 4 and len(matrix) % 2 == 0


def _shift(matrix: Floats, shifts: Floats) -> Floats:
    # Adding the two shifts first keeps the result exactly symmetric.
    shifted: Floats = np.add.outer(shifts, shifts)
    shifted += matrix
    np.fill_diagonal(shifted, 0)
    return shifted
