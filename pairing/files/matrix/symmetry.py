"""From the scores as given, with blanks and two opinions, to one score per pair."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError

Matrix = NDArray[np.float64]

_ROUNDING = 1e-12
_TILE = 256  # A tile and its mirror image stay in cache.


def make_symmetric(
    scores: Matrix,
    rule: str | None,
    describe: Callable[[int, int], str],
    name: str,
    *,
    allow_absent: bool = False,
) -> None:
    """Make ``scores`` symmetric in place. NaN is a blank, and takes the value across the diagonal.

    Parameters
    ----------
    rule : {"mean", "min", "max"} or None
        How to combine two scores. With None they must agree up to rounding.
    describe : callable
        Says which pair the cell ``(i, j)`` is, and where it stands in the file.
    allow_absent : bool
        Whether a pair may be blank on both sides. It then stays NaN.
    """
    typical: float | None = None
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
        if differ.any():
            if rule is None:
                typical = _typical_size(scores) if typical is None else typical
                clash = differ & ~_agree(a, b, typical)
            else:
                clash = differ & np.isinf(a) & np.isinf(b)
            if clash.any():
                i, j = np.argwhere(clash)[0] + (top, left)
                raise _asymmetry(scores, i, j, describe, name, rule)
            a[differ] = _combine(a[differ], b[differ], rule or "mean")
        upper[...] = a
        lower[...] = a


def _tiles(scores: Matrix) -> Iterator[tuple[int, int, Matrix, Matrix]]:
    for top in range(0, len(scores), _TILE):
        for left in range(top, len(scores), _TILE):
            rows, columns = slice(top, top + _TILE), slice(left, left + _TILE)
            yield top, left, scores[rows, columns], scores[columns, rows].T


def _typical_size(scores: Matrix) -> float:
    """The lower quartile, so that neither the diagonal nor large penalties widen the tolerance."""
    rows = np.arange(0, len(scores), max(len(scores) // 32, 1))
    sizes = np.abs(scores[rows])
    sizes[np.arange(len(rows)), rows] = np.nan
    usable = np.sort(sizes[np.isfinite(sizes) & (sizes > 0)])
    return float(usable[len(usable) // 4]) if len(usable) else 0.0


def _agree(a: Matrix, b: Matrix, typical: float) -> NDArray[np.bool_]:
    with np.errstate(invalid="ignore", over="ignore", under="ignore"):
        gap = np.abs(a - b)
        size = np.maximum(np.maximum(np.abs(a), np.abs(b)), typical)
        # Whole numbers that differ were not rounded apart, unless floats are that coarse there.
        whole = (a == np.floor(a)) & (b == np.floor(b)) & (size < 2**53)
        agree: NDArray[np.bool_] = np.isfinite(gap) & (gap <= _ROUNDING * size) & ~whole
    return agree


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
