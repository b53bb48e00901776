"""Learn scores from a log of pairings and their totals."""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pairing._inputs.arguments import as_count, as_floats
from pairing.errors import InputError
from pairing.limits import check_size
from pairing.observation._arrays import ABSENT, Floats, Indices
from pairing.observation._checks import as_pairings, unusable_number, usable
from pairing.observation._estimate import Estimate, Exact
from pairing.observation._models.fitted import Fitted
from pairing.observation._models.independent import fit_independent, rounding_of
from pairing.observation._models.model import Model

_notes = logging.getLogger("pairing.observation")


def fit(
    pairings: ArrayLike,
    totals: ArrayLike,
    *,
    n: int | None = None,
    model: str = "auto",
    features: Any = None,
    conditions: Any = None,
    robust: bool = True,
) -> Estimate:
    """Learn scores from any log of pairings and their totals.

    Exact totals that determine all others give every total back to rounding, under any model.

    Parameters
    ----------
    pairings : array_like of shape (M, n // 2, 2)
        Items are numbered from 0. Pairings may repeat, and their number is free. A pair that was
        absent is ``[-1, -1]``, and adds nothing to its row's total.
    totals : array_like of shape (M,)
    n : int, optional
        The number of items. Needed only for odd n if the last item, or the first, is left out
        of every pairing.
    model : {"auto", "independent", "low_rank", "features"}
        "independent" assumes nothing of the scores. To that, "low_rank" adds a few unknown traits
        of each item, and "features" a function of `features`. "auto" takes whichever of these
        parts the totals support. None has anything to tune.
    features : array_like or DataFrame of shape (n, p), optional
        What is known about the items, a row each, in their order. Columns hold numbers in any
        unit, or categories. Useless ones do little harm.
    conditions, robust : optional
        What else is known of each row, and whether to set wrong totals aside.

    Returns
    -------
    Estimate
        Its scores are centred, as by `center`, unless some pairs were absent.

    Raises
    ------
    InputError
        If a row is no pairing, a total or a feature is not valid, or the lengths differ.

    Examples
    --------
    >>> import numpy as np
    >>> from pairing import fit
    >>> rng = np.random.default_rng(0)
    >>> age = rng.uniform(20, 60, 100)
    >>> pairings = np.array([rng.permutation(100).reshape(50, 2) for _ in range(60)])
    >>> totals = np.abs(age[pairings[..., 0]] - age[pairings[..., 1]]).sum(axis=1)
    >>> fit(pairings, totals + rng.normal(0, 5, 60), features=age).model
    'features'
    """
    log, n = as_pairings(pairings, None if n is None else as_count(n, "n"), may_lack_pairs=True)
    check_size(n, "the log")
    values = as_floats(totals, "totals")
    if values.shape != (len(log),):
        raise InputError(
            f"{len(log)} pairings need totals of shape ({len(log)},), not {values.shape}"
        )
    if not usable(values).all():
        row = np.argmin(usable(values))
        raise unusable_number(f"totals[{row}]", values[row])
    checked = Model.checked(model, features, n)
    # A row without pairs says nothing about any score.
    if n > 1 and (empty := (log[..., 0] == ABSENT).all(axis=1)).any():
        log, values = log[~empty], values[~empty]
    return fit_checked(log, values, n, checked)


def fit_checked(
    pairings: Indices, totals: Floats, n: int, model: Model, conditions: Any = None, ids: Any = None
) -> Estimate:
    """`fit` without the checks."""
    estimate = fit_independent(pairings, totals, n)
    if model.name != "auto":
        estimate = replace(estimate, model=model.name)
    if n < 2:
        return replace(estimate, _uncertainty=Exact(knows_single_items=True))
    if len(totals) < 2:
        return estimate
    if n == 2:
        error = (estimate.noise or 0) / math.sqrt(len(totals))
        return replace(estimate, _uncertainty=_OnePair(error))
    if estimate.determined and estimate.noise is None:  # they may be exact, but nothing shows it
        return replace(estimate, _uncertainty=Fitted(pairings, totals, n))
    if estimate.determined and (estimate.noise or 0) <= rounding_of(totals):
        return replace(estimate, _uncertainty=Exact(n % 2 == 1 or ABSENT in pairings))

    fitted = model.fit(pairings, totals, n, independent=estimate.scores)
    if fitted.name != "independent":
        scores, converged = fitted.scores(), fitted.posterior.converged
        if not converged:
            _notes.warning("the low-rank fit did not settle, so its scores may be poor")
        estimate = replace(
            estimate, scores=scores, noise=fitted.noise(), model=fitted.name, converged=converged
        )
    return replace(estimate, _uncertainty=fitted)


@dataclass(frozen=True)
class _OnePair:
    """Two items have one score, which is the mean of the totals."""

    error: float
    knows_single_items: bool = False

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        return total, self.error
