"""Learn scores from a log of pairings and their totals."""

import numpy as np
from numpy.typing import ArrayLike

from pairing.errors import InputError
from pairing.inputs.arguments import as_count, as_floats
from pairing.limits import check_size
from pairing.observation._arrays import Floats, Indices
from pairing.observation._checks import as_pairings, unusable_number, usable
from pairing.observation._estimate import Estimate
from pairing.observation._ridge.incidence import Incidence
from pairing.observation._ridge.model import RidgeModel


def fit(pairings: ArrayLike, totals: ArrayLike, *, n: int | None = None) -> Estimate:
    """Learn scores from any log of pairings and their totals.

    The method is ridge least squares, with the strength and the noise estimated by restricted
    maximum likelihood. If the data show no noise there is no ridge, so exact totals that
    determine all others give every total back to rounding.

    Parameters
    ----------
    pairings : array_like of shape (M, n // 2, 2)
        Items are numbered from 0. Pairings may repeat, and their number is free.
    totals : array_like of shape (M,)
    n : int, optional
        The number of items. Needed only for odd n if the last item, or the first, is left out
        of every pairing.

    Returns
    -------
    Estimate
        Its scores are centred, as by `center`.

    Raises
    ------
    InputError
        If a row is no pairing, a total is not a finite number, or the lengths differ.
    """
    log, n = as_pairings(pairings, None if n is None else as_count(n, "n"))
    check_size(n, "the log")
    values = as_floats(totals, "totals")
    if values.shape != (len(log),):
        raise InputError(
            f"{len(log)} pairings need totals of shape ({len(log)},), not {values.shape}"
        )
    if not usable(values).all():
        row = np.argmin(usable(values))
        raise unusable_number(f"totals[{row}]", values[row])
    return fit_checked(log, values, n)


def fit_checked(pairings: Indices, totals: Floats, n: int) -> Estimate:
    """`fit` without the checks."""
    rows = len(totals)
    if n > 2 and rows:
        return RidgeModel(Incidence.of_pairings(pairings, n), totals).estimate()
    scores = np.where(np.eye(n), 0.0, totals.mean() if rows else 0.0)
    noise = None
    if rows > 1:
        scale = float(np.ptp(totals)) or 1.0
        noise = scale * float(np.std((totals - totals[0]) / scale, ddof=1))
    return Estimate(scores, rows, noise, determined=n < 2 or rows > 0)
