"""From a square of scores as given, with blanks and two opinions, to one score per pair."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.symmetry import first_asymmetry
from pairing._wording import option
from pairing.errors import InputError
from pairing.files.options import FORBID, Options
from pairing.files.ratings import are_opposite_infinities, asymmetry, combine, missing_side
from pairing.result import Labels
from pairing.table import Table

Matrix = NDArray[np.float64]
Describe = Callable[[int, int], str]

_TILE = 256  # A tile and its mirror image stay in cache.


def symmetric_table(
    scores: Matrix,
    labels: Labels | None,
    options: Options,
    describe: Describe,
    name: str,
    *,
    is_single: bool = False,
) -> Table:
    """The table of ``scores``, which are changed in place. NaN off the diagonal is a blank.

    Parameters
    ----------
    describe : callable
        Says which pair the cell ``(i, j)`` is, and where it stands in the file.
    is_single : bool
        Whether the scores were saved as float32, which rounds more.
    """
    np.fill_diagonal(scores, np.where(np.isnan(scores.diagonal()), 0, scores.diagonal()))
    blank = np.isnan(scores)
    forbidden = _fill_blanks(scores, blank, options, describe, name) if blank.any() else None
    del blank
    if all(np.array_equal(upper, lower) for _, _, upper, lower in _tiles(scores)):
        return Table(scores, labels, forbidden)

    def refusal(i: int, j: int) -> InputError:
        advice = ""
        if len(scores) > 2 and not (np.triu(scores, 1).any() and np.tril(scores, -1).any()):
            rules = f"{option('symmetrize', 'max')} or min"
            advice = f"One triangle is all zeros: leave it blank, or choose with {rules}"
        sides = (describe(i, j), scores[i, j]), (describe(j, i), scores[j, i])
        return asymmetry(name, *sides, advice)

    if options.symmetrize is None:
        cells = scores.astype(np.float32) if is_single else np.ascontiguousarray(scores)
        faults = [first_asymmetry(cells, maximize) for maximize in (True, False)]
        if faults[0] and faults[1]:
            raise refusal(*faults[0])
        if any(faults):  # It depends on the direction, so the solver must judge the very cells.
            return Table(cells, labels, forbidden)
    for top, left, upper, lower in _tiles(scores):
        if (clash := are_opposite_infinities(upper, lower)).any():
            raise refusal(*np.argwhere(clash)[0] + (top, left))
        upper[...] = lower[...] = combine(upper, lower, options.symmetrize or "mean")
    return Table(scores, labels, forbidden)


def _fill_blanks(
    scores: Matrix, blank: NDArray[np.bool_], options: Options, describe: Describe, name: str
) -> NDArray[np.bool_] | None:
    """Returns the pairs that their blanks forbid."""
    absent = np.empty_like(blank)
    for (_, _, upper, lower), (_, _, here, there) in zip(
        _tiles(blank), _tiles(absent), strict=True
    ):
        here[...] = there[...] = upper & lower
    if options.unrated is None and absent.any():
        i, j = divmod(int(absent.argmax()), len(scores))
        raise InputError(
            f"{name}: there is no score for {describe(i, j)}, nor for {describe(j, i)}. Fill in "
            f"one of them, or say what a blank means with {option('unrated', 0)} or "
            f"{option('unrated', FORBID)}"
        )
    filler = None
    one_sided = blank & ~absent
    if count := int(np.count_nonzero(one_sided)):
        i, j = divmod(int(one_sided.argmax()), len(scores))
        is_mixed = 2 * count + np.count_nonzero(absent) < len(scores) * (len(scores) - 1)
        filler = missing_side(options, name, count, describe(j, i), bool(is_mixed))
    if isinstance(filler, float):
        scores[one_sided] = filler
    for _, _, upper, lower in _tiles(scores):
        np.copyto(upper, lower, where=np.isnan(upper))
        np.copyto(lower, upper, where=np.isnan(lower))
    if options.unrated != FORBID:
        scores[absent] = options.unrated_score
        return None
    forbidden = blank | blank.T if filler == FORBID else absent
    scores[forbidden] = 0
    return forbidden if forbidden.any() else None


def _tiles(square: NDArray[Any]) -> Iterator[tuple[int, int, NDArray[Any], NDArray[Any]]]:
    for top in range(0, len(square), _TILE):
        for left in range(top, len(square), _TILE):
            rows, columns = slice(top, top + _TILE), slice(left, left + _TILE)
            yield top, left, square[rows, columns], square[columns, rows].T
