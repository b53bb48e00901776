"""Checks of what callers pass in and of what `measure` returns."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pairing._inputs.arguments import as_floats
from pairing._inputs.labels import cell_name
from pairing._solver import dense_problem, symmetric_cells
from pairing.errors import InputError
from pairing.observation._arrays import ABSENT, Floats, Indices

LARGEST = 1e290  # leaves room for the sums that turn totals into scores


def usable(values: Floats) -> Any:
    """True where a number is finite and small enough to compute with."""
    return np.abs(values) <= LARGEST


def unusable_number(name: str, value: object) -> InputError:
    """The error for a number that is not `usable`."""
    return InputError(f"{name} is {value}; it must be a finite number within ±{LARGEST:g}")


def as_total(value: object, trial: int) -> float:
    """Return the total of one observation as a float."""
    if isinstance(value, float) and abs(value) <= LARGEST:
        return float(value)
    name = f"the total of observation {trial}"
    total = as_floats(value, name)
    if total.ndim:
        raise InputError(f"{name} must be one number, not an array of shape {total.shape}")
    if not usable(total):
        raise unusable_number(name, value)
    return float(total)


def as_scores(scores: ArrayLike) -> Floats:
    """Return a symmetric float64 copy with a zero diagonal."""
    problem = dense_problem(scores, maximize=True, forbidden=None)
    cells = problem.matrix.T if problem.transposed else problem.matrix
    # The solvers take an infinite score as a ban, which has no meaning for totals.
    beyond = np.abs(cells) > LARGEST if cells.dtype == np.float64 else np.isinf(cells)
    np.fill_diagonal(beyond, False)
    if beyond.any():
        i, j = np.argwhere(beyond)[0]
        value = "absent or -inf" if cells[i, j] == -np.inf else cells[i, j]
        raise unusable_number(cell_name(i, j, problem.labels), value)
    matrix = np.array(symmetric_cells(problem), np.float64)
    np.fill_diagonal(matrix, 0)
    return matrix


def as_pairings(
    pairings: ArrayLike, n: int | None, *, may_lack_pairs: bool = False
) -> tuple[Indices, int]:
    """Return a log of pairings as an (M, n // 2, 2) array, and `n`, inferred if it is None.

    With `may_lack_pairs`, both items of a pair may be `ABSENT`.
    """
    try:
        array = np.asarray(pairings)
    except ValueError:
        raise InputError("pairings must all have the same number of pairs, of two items") from None
    if array.dtype.kind not in "iu":
        array = as_floats(array, "pairings")
    if array.shape == (0,) and n is not None:
        array = array.reshape(0, n // 2, 2)
    if array.ndim != 3 or array.shape[2] != 2:
        raise InputError(f"pairings must have shape (M, n // 2, 2), not {array.shape}")
    width = 2 * array.shape[1]
    if n is None:
        n = width + bool((array == width).any())
        if n % 2 and len(array) > 1 and not (array == 0).any():
            raise InputError(
                f"pairings hold items 1 to {width}, but items are numbered from 0; "
                f"if item 0 exists and was always left out, pass n={n}"
            )
    elif n // 2 != array.shape[1]:
        raise InputError(f"a pairing of {n} items has {n // 2} pairs, not {array.shape[1]}")
    items = array.reshape(len(array), width)
    known = (items >= 0) & (items < n)
    if may_lack_pairs:
        known |= np.repeat((array == ABSENT).all(axis=2), 2, axis=1)
    if items.dtype.kind == "f":
        known &= items == np.floor(items)
    if not known.all():
        row, place = np.argwhere(~known)[0]
        hint = ", and an absent pair is [-1, -1]" * (may_lack_pairs and bool(items[row, place] < 0))
        raise InputError(
            f"pairings[{row}] holds {items[row, place]}, but items are numbered 0 to {n - 1}{hint}"
        )
    ordered = np.sort(items, axis=1)
    repeated = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)
    if repeated.any():
        row, place = np.argwhere(repeated)[0]
        raise InputError(f"pairings[{row}] holds item {ordered[row, place]} twice")
    return array.astype(np.intp, copy=False), n


def are_same_pairing(one: Indices, other: Indices) -> bool:
    """Whether they hold the same pairs, in whatever order."""
    return np.array_equal(one, other) or set(map(frozenset, one)) == set(map(frozenset, other))
