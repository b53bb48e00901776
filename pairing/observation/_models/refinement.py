"""Improve a low-rank fit on the premise that items with like traits have like scores.

Where scores depend on the traits smoothly but not linearly, the lesser eigenvectors are functions
of the leading ones, and averaging over neighbours recovers them better. The totals are regressed on
a few such shapes. A shape follows the errors of the view that it was made from, and would be
credited with explaining them. Nudging the view shows by how much, and that echo is taken out first.
"""

import math

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._models.low_rank import LowRank
from pairing.observation._models.regression import Regression
from pairing.observation._models.shrinkage import double_centred, shrink

_REACHES = (0.25, 0.6)  # of smoothing, relative to the mean distance between traits
_STIFFNESS = 0.3
_NUDGE = 0.1  # relative to the errors of the view
_NUDGED_ITEMS = 400  # in all nudges together: a large matrix averages by itself
_SHARE = 0.05  # of the remainder's variance that a shape is expected to explain


def refined_prior(fit: LowRank, regression: Regression) -> Floats:
    remainder = fit.remainder
    spectrum, log, ridge = remainder.spectrum, remainder.spectrum.log, remainder.ridge
    shapes = _without_echo(fit)
    columns = np.array([regression.residual(log.totals(shape), fit.noise) for shape in shapes])
    whitened = np.array([spectrum.expand(column, ridge).solve(ridge) for column in columns])
    penalties = ((columns**2).mean(axis=1) + 1e-30) * remainder.variance / (_SHARE * fit.noise)
    weights = np.linalg.lstsq(
        whitened @ columns.T + np.diag(penalties), whitened @ remainder.residual, rcond=None
    )[0]
    prior: Floats = fit.prior + np.tensordot(weights, shapes, 1)
    return prior


def _without_echo(fit: LowRank) -> Floats:
    view, rng = fit.view, np.random.default_rng(0)
    shapes = _shapes(view)
    echoes = []
    for _ in range(min(8, 1 + _NUDGED_ITEMS // len(view))):
        # The view errs most in the pairs that were tried most, and so must the nudge.
        nudge = double_centred(fit.remainder.fit_to_chance(rng)[1])
        nudge *= _NUDGE * math.sqrt(fit.shrunk.noise) / (nudge.std() + 1e-100)
        moved = _shapes(view + nudge) - shapes
        echoes.append(np.tensordot(moved, nudge) / (np.sum(nudge**2) + 1e-300))
    shapes -= np.mean(echoes, axis=0)[:, None, None] * view
    return shapes


def _shapes(view: Floats) -> Floats:
    shrunk = shrink(view)
    traits = shrunk.vectors * shrunk.values
    products = traits @ traits.T
    lengths = products.diagonal()
    distances = np.sqrt(np.maximum(np.add.outer(lengths, lengths) - 2 * products, 0))
    unit = distances.mean() or 1
    shapes = [shrunk.matrix, distances]
    for reach in _REACHES:
        near = np.exp(-((distances / (reach * unit)) ** 2))
        smooth = np.linalg.solve(near + _STIFFNESS * np.eye(len(near)), near)
        shapes.append(smooth @ shrunk.matrix @ smooth - shrunk.matrix)
        shapes.append(smooth @ (view - shrunk.matrix) @ smooth)
    return np.array([double_centred(shape) for shape in shapes])
