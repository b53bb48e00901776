"""scipy's `linear_sum_assignment`."""

import math
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Bipartite
from pairing.compat.integers import EXACT_BELOW, best_edges_exactly
from pairing.errors import InfeasibleError, InputError
from pairing.exact import solve

Assignment = tuple[NDArray[np.intp], NDArray[np.intp]]


def linear_sum_assignment(cost_matrix: Any, maximize: bool = False) -> Assignment:
    """Assign rows to columns at the least total cost, as `scipy.optimize.linear_sum_assignment`.

    Parameters
    ----------
    cost_matrix : array_like of shape (r, c)
        An infinitely bad cost forbids its pair. Integers of any size are exact.
    maximize : bool

    Returns
    -------
    row_ind, col_ind : ndarray
        The min(r, c) chosen cells, by row.

    Raises
    ------
    ValueError
        If the input is no matrix, holds NaN or an infinitely good cost, or allows no assignment.
    TypeError
        If it is an array of a type that float64 cannot stand for.

    Examples
    --------
    >>> from pairing.compat import linear_sum_assignment
    >>> rows, columns = linear_sum_assignment([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    >>> columns.tolist()
    [1, 0, 2]
    """
    maximize, costs = bool(maximize), _as_costs(cost_matrix)
    if costs.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {costs.ndim} array")
    diagonal = np.arange(min(costs.shape), dtype=np.intp)
    if not costs.size:
        return diagonal, diagonal.copy()
    rows, columns = (_of_integers if costs.dtype == object else _of_floats)(costs, maximize)
    # Programs rely on scipy's answer to a constant matrix, which is the diagonal.
    if np.array_equal(np.sort(costs[rows, columns]), np.sort(costs[diagonal, diagonal])):
        return diagonal, diagonal.copy()
    return rows.astype(np.intp), columns.astype(np.intp)


def _as_costs(matrix: Any) -> NDArray[Any]:
    """Floats, or Python's own numbers if floats would round an integer."""
    costs = np.asarray(matrix)
    is_array = hasattr(matrix, "__array__")
    kinds = "iu" if is_array else "iuf"  # numpy makes floats of a list with large integers
    if costs.dtype == object or (costs.dtype.kind in kinds and _reaches_rounding(costs)):
        exact = _large_integers(np.array(costs if is_array else matrix, object))
        if exact is not None:
            return exact
    if costs.dtype == np.float32:
        return costs
    return costs.astype(float, casting="safe", copy=False) if is_array else np.array(matrix, float)


def _reaches_rounding(costs: NDArray[Any]) -> bool:
    return max(float(costs.max(initial=0)), -float(costs.min(initial=0))) >= EXACT_BELOW


def _large_integers(cells: NDArray[np.object_]) -> NDArray[np.object_] | None:
    """The cells if all are integers or infinite, and some are too large for floats."""
    numbers: list[float] = []
    for cell in cells.flat:
        if not isinstance(cell, Integral) and not (isinstance(cell, float) and math.isinf(cell)):
            return None
        numbers.append(int(cell) if isinstance(cell, Integral) else cell)
    if not any(EXACT_BELOW <= abs(number) < math.inf for number in numbers):
        return None
    return np.array(numbers, object).reshape(cells.shape)


def _refuse_invalid(costs: NDArray[Any], maximize: bool) -> None:
    if not (costs.max() < math.inf if maximize else costs.min() > -math.inf):
        raise ValueError("matrix contains invalid numeric entries")


def _of_floats(costs: NDArray[Any], maximize: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    _refuse_invalid(costs, maximize)
    try:
        try:
            pairs = solve(Bipartite(costs), maximize=maximize).pairs
        except InputError:  # the total overflows, as when the largest float stands for "never"
            pairs = solve(Bipartite(np.ldexp(costs, -64)), maximize=maximize).pairs
    except InfeasibleError as error:
        raise ValueError("cost matrix is infeasible") from error
    return pairs[:, 0], pairs[:, 1] - len(costs)


def _of_integers(costs: NDArray[Any], maximize: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    _refuse_invalid(costs, maximize)
    gains = costs if maximize else -costs
    rows, columns = np.nonzero(gains > -math.inf)
    pairs = np.column_stack([rows, columns + len(costs)])
    chosen = best_edges_exactly(sum(costs.shape), pairs, gains[rows, columns], most_pairs=True)
    if len(chosen) < min(costs.shape):
        raise ValueError("cost matrix is infeasible")
    return rows[chosen], columns[chosen]
