"""From the scores as given, with blanks and two opinions, to one score per pair."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.inputs.symmetry import first_asymmetry, mean_of

Matrix = NDArray[np.float64]

_TILE = 256  # A tile and its mirror image stay in cache.


def make_symmetric(
    scores: Matrix,
    rule: str | None,
    describe: Callable[[int, int], str],
    name: str,
    *,
    allow_absent: bool = False,
    is_single: bool = False,
) -> NDArray[Any]:
    """Make ``scores`` symmetric in place. NaN is a blank, and takes the value across the diagonal.

    Parameters
    ----------
    rule : {"mean", "min", "max"} or None
        How to combine two scores. With None they must agree up to rounding.
    describe : callable
        Says which pair the cell ``(i, j)`` is, and where it stands in the file.
    allow_absent : bool
        Whether a pair may be blank on both sides. It then stays NaN.
    is_single : bool
        Whether the scores were saved as float32, which rounds more.
    """
    differs = False
    for top, left, upper, lower in _tiles(scores):
        if np.array_equal(upper, lower):
            continue
        a = np.where(np.isnan(upper), lower, upper)
        b = np.where(np.isnan(lower), upper, lower)
        absent = np.isnan(a)
        if absent.any() and not allow_absent:
            i, j = np.argwhere(absent)[0] + (top, left)
            raise InputError(
                f"{name}: there is no score for {describe(i, j)}, nor for {describe(j, i)}. Fill "
                "in one of them. To forbid a pair, write Inf when minimising, -Inf when maximising"
            )
        differ = (a != b) & ~absent
        if rule is None:
            differs |= differ.any()
        else:
            if (clash := differ & np.isinf(a) & np.isinf(b)).any():
                i, j = np.argwhere(clash)[0] + (top, left)
                raise _asymmetry(scores, i, j, describe, name, rule)
            a[differ] = b[differ] = _combine(a[differ], b[differ], rule)
        upper[...] = a
        lower[...] = b
    if differs:
        cells = np.where(np.isnan(scores), 0, scores).astype(np.float32 if is_single else float)
        faults = [first_asymmetry(cells, maximize) for maximize in (True, False)]
        if faults[0] and faults[1]:
            raise _asymmetry(scores, *faults[0], describe, name, rule)
        if any(faults):  # It depends on the direction, so the solver must judge the very cells.
            return scores.astype(cells.dtype, copy=False)
        for _, _, upper, lower in _tiles(scores):
            upper[...] = lower[...] = mean_of(upper, lower)
    return scores


def _tiles(scores: Matrix) -> Iterator[tuple[int, int, Matrix, Matrix]]:
    for top in range(0, len(scores), _TILE):
        for left in range(top, len(scores), _TILE):
            rows, columns = slice(top, top + _TILE), slice(left, left + _TILE)
            yield top, left, scores[rows, columns], scores[columns, rows].T


def _combine(a: Matrix, b: Matrix, rule: str) -> Matrix:
    """An infinity forbids the pair, and one side's veto stands under every rule."""
    if rule == "mean":
        return a / 2 + b / 2
    chosen = np.minimum(a, b) if rule == "min" else np.maximum(a, b)
    return np.where(np.isinf(a), a, np.where(np.isinf(b), b, chosen))


def _asymmetry(
    scores: Matrix, i: int, j: int, describe: Callable[[int, int], str], name: str, rule: str | None
) -> InputError:
    advice = "If each side rates the other, combine the two with --symmetrize mean, min or max"
    if rule is not None:
        advice = "Opposite infinities cannot be combined"
    elif len(scores) > 2 and not (np.triu(scores, 1).any() and np.tril(scores, -1).any()):
        advice = "One triangle is all zeros: leave it blank, or choose with --symmetrize max or min"
    first, second = (repr(float(x)).removesuffix(".0") for x in (scores[i, j], scores[j, i]))
    return InputError(
        f"{name}: the scores are not symmetric: {describe(i, j)} is {first}, "
        f"but {describe(j, i)} is {second}. {advice}"
    )
