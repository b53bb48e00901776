"""The model "low_rank": scores that come from a few unknown traits of each item.

The method is vector approximate message passing (Rangan, Schniter and Fletcher, 2019). Each round
spreads the residual totals over their pairs, which gives a view of the scores under errors that are
nearly independent, and shrinks the eigenvalues of that view. The part of the result that merely
echoes the view's errors is then taken out. What remains serves as a prior mean whose errors are
independent of the totals, so that ridge can fit the rest as if the totals had not been used.
"""

import math
from dataclasses import dataclass

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._models.regression import Regression
from pairing.observation._models.remainder import Remainder
from pairing.observation._models.shrinkage import Shrunk, double_centred, shrink

MOST_ROUNDS = 100
_STEP = 0.6
_SETTLED = 0.03  # the change in a round, relative to the residual
_RESTLESS = 0.3
_MOST_ECHO = 0.9


@dataclass(frozen=True)
class LowRank:
    """The fixed point.

    Attributes
    ----------
    view : ndarray
        The scores under nearly independent errors.
    prior : ndarray
        The prior mean, whose errors have at least the variance `least_variance`.
    remainder : Remainder
        Of the totals, after `prior` and the regression.
    noise : float
        The variance of that remainder, for the regression.
    """

    view: Floats
    shrunk: Shrunk
    prior: Floats
    least_variance: float
    remainder: Remainder
    noise: float
    converged: bool


def fit_low_rank(totals: Floats, regression: Regression, remainder: Remainder) -> LowRank:
    """Start from the `remainder` that `regression` leaves of the totals."""
    spectrum = remainder.spectrum
    log = spectrum.log
    prior, noise = np.zeros((log.n, log.n)), regression.noise
    step, before = 1.0, math.inf
    for _ in range(MOST_ROUNDS):
        taken = spectrum.trace(remainder.ridge) * remainder.freedom / (log.rows - 1)
        view = double_centred(prior + remainder.scores() * (math.comb(log.n, 2) / max(taken, 1e-9)))
        shrunk = shrink(view)
        echo = min(shrunk.divergence, _MOST_ECHO)
        move = (shrunk.matrix - echo * view) / (1 - echo) - prior
        size = float(np.linalg.norm(remainder.residual))
        change = float(np.linalg.norm(log.without_level(log.totals(move)))) / (size + 1e-7)
        prior += step * move
        rest = totals - log.totals(prior)
        residual, spent = regression.residual(rest, noise), regression.spent(noise)
        least_variance = shrunk.noise * echo / (1 - echo)
        remainder = Remainder(spectrum, residual, spent, least_variance, remainder.ridge / 10)
        if change < _SETTLED:
            break
        noise = float(residual @ residual) / remainder.freedom + 1e-30
        step = min(_STEP, max(0.1, step * (0.7 if change > before else 1.1)))
        before = change
    return LowRank(view, shrunk, prior, least_variance, remainder, noise, change < _RESTLESS)
