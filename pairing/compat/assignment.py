"""scipy's `linear_sum_assignment`."""

import math
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._native.rectangles import best_cells
from pairing.compat.integers import EXACT_BELOW, best_edges_exactly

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
    return best_cells(cost_matrix, maximize) or _after_converting(cost_matrix, bool(maximize))


def _after_converting(matrix: Any, maximize: bool) -> Assignment:
    costs = _as_costs(matrix)
    if costs.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {costs.ndim} array")
    if not costs.size:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    if costs.dtype.kind == "f":
        return _of_floats(costs, maximize)
    if costs.dtype != object and (cells := _of_machine_integers(costs, maximize)):
        return cells
    return _of_any_integers(costs.astype(object), maximize)


def _as_costs(matrix: Any) -> NDArray[Any]:
    """Floats; or integers, numpy's or Python's, if floats might round one."""
    costs = np.asarray(matrix)
    is_array = isinstance(matrix, np.ndarray)
    if costs.dtype.kind in "iu" and costs.itemsize == 8:
        return costs
    # numpy makes floats of a list with large integers.
    is_list = not hasattr(matrix, "__array__") and costs.dtype.kind == "f"
    if costs.dtype == object or (is_list and _reaches_rounding(costs)):
        exact = _large_integers(np.array(matrix if is_list else costs, object))
        if exact is not None:
            return exact
    if costs.dtype == np.float32:
        return costs
    if is_array or (costs.dtype.kind in "biuf" and costs.itemsize <= 8):
        return costs.astype(float, casting="safe", copy=False)
    return np.asarray(matrix, float)


def _reaches_rounding(costs: NDArray[Any]) -> bool:
    sizes = np.abs(costs)
    return bool(sizes.max(initial=0, where=sizes < math.inf) >= EXACT_BELOW)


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


def _of_floats(costs: NDArray[Any], maximize: bool) -> Assignment:
    cells = best_cells(costs, maximize) or best_cells(np.array(costs, order="C"), maximize)
    # The total overflows, as when the largest float stands for "never".
    cells = cells or best_cells(np.ldexp(costs, -64, order="C"), maximize)
    assert cells is not None
    return cells


def _of_machine_integers(costs: NDArray[Any], maximize: bool) -> Assignment | None:
    """None unless floats can stand for them, once an offset is gone and huge costs are cut down."""
    if cells := best_cells(costs, maximize):
        return cells
    wrapped = costs.astype(np.uint64)
    best = wrapped.flat[costs.argmax() if maximize else costs.argmin()]
    losses = best - wrapped if maximize else wrapped - best
    is_huge = losses >= np.uint64(EXACT_BELOW)
    if not is_huge.any():
        return _of_floats(losses.astype(float), False)
    enough = min(costs.shape) * int(losses.max(initial=0, where=~is_huge)) + 1
    if enough >= EXACT_BELOW:
        return None
    cells = _of_floats(np.where(is_huge, float(enough), losses), False)
    is_exact = not is_huge[cells].any() or losses[is_huge].min() == losses.max()
    return cells if is_exact else None


def _of_any_integers(costs: NDArray[Any], maximize: bool) -> Assignment:
    gains = costs if maximize else -costs
    if not gains.max() < math.inf:
        raise ValueError("matrix contains invalid numeric entries")
    rows, columns = np.nonzero(gains > -math.inf)
    pairs = np.column_stack([rows, columns + len(costs)])
    chosen = best_edges_exactly(sum(costs.shape), pairs, gains[rows, columns], most_pairs=True)
    if len(chosen) < min(costs.shape):
        raise ValueError("cost matrix is infeasible")
    rows, columns, diagonal = rows[chosen], columns[chosen], np.arange(len(chosen))
    if sorted(costs[rows, columns]) == sorted(costs[diagonal, diagonal]):
        return diagonal, diagonal.copy()
    return rows, columns
