"""What matrices and edge lists share: two ratings of a pair, or one, or none, make one score."""

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.symmetry import mean_of
from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import notes
from pairing.files.options import FORBID, Options

Floats = NDArray[np.float64]


def combine(a: Floats, b: Floats, rule: str) -> Floats:
    """An infinity forbids the pair, and one side's veto stands under every rule."""
    if rule == "mean":
        return mean_of(a, b)
    chosen = np.minimum(a, b) if rule == "min" else np.maximum(a, b)
    return np.where(np.isinf(a), a, np.where(np.isinf(b), b, chosen))


def are_opposite_infinities(a: Floats, b: Floats) -> NDArray[np.bool_]:
    opposite: NDArray[np.bool_] = np.isinf(a) & np.isinf(b) & (a != b)
    return opposite


def missing_side(
    options: Options, name: str, count: int, example: str, is_mixed: bool
) -> float | str | None:
    """What stands for the missing rating of ``count`` pairs that only one side has rated.

    That is a score, `FORBID`, or None for the rating that is there. A file that gives every pair
    once has no sides, unless the user says so by naming a rule.
    """
    if options.symmetrize is None and not is_mixed:
        return None
    if options.unrated == FORBID:
        return FORBID
    if options.symmetrize is not None and options.unrated is not None:
        return options.unrated_score
    rule = "" if options.symmetrize else f" with {option('symmetrize')}"
    notes.warning(
        "%s: %d pair(s) are rated by one side only, such as %s, and that rating counts for both. "
        "To change that, pass %s, or %s%s",
        *(name, count, example, option("unrated", FORBID), option("unrated", 0), rule),
    )
    return None


def asymmetry(
    name: str, there: tuple[str, float], back: tuple[str, float], advice: str = ""
) -> InputError:
    """Each side is a description of the cell, and its score."""
    if np.isinf(there[1]) and np.isinf(back[1]):
        advice = "Opposite infinities cannot be combined"
    elif not advice:
        rules = f"{option('symmetrize', 'mean')}, min or max"
        advice = f"If each side rates the other, combine the two with {rules}"
    first, second = (f"{cell} is {float(x)!r}".removesuffix(".0") for cell, x in (there, back))
    return InputError(f"{name}: the scores are not symmetric: {first}, but {second}. {advice}")
