"""The model "independent": ridge, which assumes nothing of the scores."""

import math

import numpy as np

from pairing.observation._arrays import ABSENT, Floats, Indices, totals_under
from pairing.observation._equivalence import unknowns
from pairing.observation._estimate import Estimate
from pairing.observation._models.fitted import Fitted
from pairing.observation._models.spectrum import Spectrum
from pairing.observation._ridge.incidence import Incidence
from pairing.observation._ridge.model import RidgeModel

_REFINEMENTS = 8
_NIL = 1e-9  # a ridge


def fit_independent(pairings: Indices, totals: Floats, n: int) -> Estimate:
    """Every row must hold a pair."""
    rows = len(totals)
    if n <= 2 or rows == 0:
        return _of_one_score(totals, n)
    counts = (pairings[..., 0] != ABSENT).sum(axis=1)
    if counts.min() == n // 2:
        return RidgeModel(Incidence.of_pairings(pairings, n), totals).estimate()
    if rows == 1:
        return Estimate(np.where(np.eye(n), 0.0, totals[0] / counts[0]), 1, None, determined=False)
    return _with_absent_pairs(Fitted(pairings, totals, n), totals)


def rounding_of(totals: Floats) -> float:
    """The largest error in a total that is no sign of noise."""
    return 1e-9 * float(np.ptp(totals)) + 16 * float(np.spacing(np.abs(totals).max()))


def _of_one_score(totals: Floats, n: int) -> Estimate:
    rows = len(totals)
    scores = np.where(np.eye(n), 0.0, totals.mean() if rows else 0.0)
    noise = None
    if rows > 1:
        scale = float(np.ptp(totals)) or 1.0
        noise = scale * float(np.std((totals - totals[0]) / scale, ddof=1))
    return Estimate(scores, rows, noise, determined=n < 2 or rows > 0)


def _with_absent_pairs(fitted: Fitted, totals: Floats) -> Estimate:
    log, spectrum = fitted.log, fitted.posterior.remainder.spectrum
    scores, noise = fitted.scores(), fitted.noise()
    determined = log.rows >= unknowns(log.n) and _is_determined(spectrum)
    if determined and (noise is None or noise < 1e-3 * np.ptp(totals)):
        unit = float(np.abs(totals).max()) or 1.0
        exact = scores + unit * _least_squares(spectrum, (totals - log.totals(scores)) / unit)
        error = float(np.abs(totals - log.totals(exact)).max())
        if error <= rounding_of(totals):
            scores, noise = exact, error if log.rows > math.comb(log.n, 2) else None
    return Estimate(scores, log.rows, noise, determined)


def _is_determined(spectrum: Spectrum) -> bool:
    """Whether made-up scores' totals on this log give away their totals on whole pairings."""
    n, rng = spectrum.log.n, np.random.default_rng(0)
    made_up = np.triu(rng.standard_normal((n, n)), 1)
    made_up += made_up.T
    missed = made_up - _least_squares(spectrum, spectrum.log.totals(made_up))
    orders = rng.permuted(np.tile(np.arange(n), (20 * n, 1)), axis=1)
    return bool(
        np.abs(totals_under(missed, orders[:, n % 2 :].reshape(20 * n, -1, 2))).max() < 1e-6
    )


def _least_squares(spectrum: Spectrum, totals: Floats) -> Floats:
    """The smallest scores, level aside, that come nearest to these totals."""
    log = spectrum.log
    scores = np.zeros((log.n, log.n))
    for _ in range(_REFINEMENTS):
        rest = totals - log.totals(scores)
        scores += log.spread(log.without_level(spectrum.expand(rest, _NIL).solve(0)))
        scores += log.level(totals - log.totals(scores))
    np.fill_diagonal(scores, 0)
    return scores
