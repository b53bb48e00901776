"""The Gaussian model of scores and noise, fitted to a log."""

import math
from functools import cached_property

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._equivalence import equalize_rows, unknowns, zero_first_item
from pairing.observation._estimate import Estimate
from pairing.observation._ridge.direct import DirectSolver
from pairing.observation._ridge.incidence import Incidence
from pairing.observation._ridge.iterative import IterativeSolver
from pairing.observation._ridge.levels import choose_levels
from pairing.observation._ridge.likelihood import ridge_grid

DIRECT_LIMIT = 1500  # rows or columns, whichever are fewer


class RidgeModel:
    """Needs n >= 3 and at least one row. Inside, totals are shifted and scaled to order 1."""

    def __init__(self, incidence: Incidence, totals: Floats) -> None:
        self._offset = float(totals.min())
        self._scale = float(np.ptp(totals)) or 1.0
        self._totals = (totals - self._offset) / self._scale
        self._rounding = 1e-9 + 16 * float(np.spacing(np.abs(totals).max())) / self._scale
        self._levels = choose_levels(self._totals, incidence.left_out)
        self._y = self._levels.remove(self._totals)
        small = min(incidence.rows, len(incidence.cells)) <= DIRECT_LIMIT
        direct = small and not len(incidence.shared)
        self._incidence = incidence = incidence if direct else incidence.compact()
        self._solver = (DirectSolver if direct else IterativeSolver)(incidence, self._levels)
        self._enough_rows = incidence.rows >= unknowns(incidence.n)

    def estimate(self) -> Estimate:
        """The posterior mean."""
        determined = self._determined  # first, because it may share a factor with the likelihood
        upper, noise = self._exact_fit() or self._likeliest_fit()
        scores = self._scores(upper) * self._scale + self._offset / (self._incidence.n // 2)
        np.fill_diagonal(scores, 0)
        return Estimate(
            scores,
            self._incidence.rows,
            None if noise is None else noise * self._scale,
            determined,
        )

    def _exact_fit(self) -> tuple[Floats, float | None] | None:
        """For a log that stays near one pairing and determines all totals: the fit without noise.

        Such a log ties a few directions of the scores to the totals so weakly that smooth scores,
        such as sorted distances, look like noise. Only a contradiction can prove there is any.
        """
        if not (self._enough_rows and self._near_one_pairing and self._determined):
            return None
        upper = self._fit(self._totals, 0)
        consistent = np.abs(self._residual(upper)).max() <= self._rounding
        return (upper, self._leftover_noise(upper)) if consistent else None

    def _likeliest_fit(self) -> tuple[Floats, float | None]:
        ridge, spread = self._ridge_and_spread
        upper = self._fit(self._totals, ridge)
        return upper, math.sqrt(ridge) * spread if ridge else self._leftover_noise(upper)

    @cached_property
    def _ridge_and_spread(self) -> tuple[float, float]:
        """The ridge, 0 unless the data show noise, and the standard deviation of a score."""
        if np.abs(self._y).max() <= 1e-12:
            return 0.0, 1.0
        # Exact totals that determine everything must come back exactly, so a log that may be of
        # that kind has to show more. Dropping a ridge with evidence e spoils about e scores.
        enough_evidence = max(20 if self._enough_rows else 6, len(self._y) / 100)
        grid = ridge_grid(self._incidence.size // 2)
        likelihood = self._solver.likelihood(self._y, grid, enough_evidence)
        if likelihood.evidence_of_noise() <= enough_evidence:
            # Without noise, repeated and dependent rows say nothing more about the spread.
            return 0.0, math.sqrt(likelihood.energy[-1] / max(1, self._solver.rank_bound))
        best = likelihood.best()
        return float(grid[best]), math.sqrt(likelihood.energy[best] / likelihood.freedom)

    def _leftover_noise(self, upper: Floats) -> float | None:
        spare = self._incidence.rows - self._levels.count - self._solver.rank_bound
        return float(np.linalg.norm(self._residual(upper))) / math.sqrt(spare) if spare else None

    @cached_property
    def _near_one_pairing(self) -> bool:
        return self._incidence.stays_near_one_row()

    @cached_property
    def _determined(self) -> bool:
        """Whether made-up scores can be recovered from the totals they would give on this log."""
        incidence = self._incidence
        if not self._enough_rows or len(incidence.cells) < math.comb(incidence.size, 2):
            return False
        made_up = self._random_scores(np.random.default_rng(0))
        # With noise, what converges too slowly is lost in that noise anyway.
        patient = self._near_one_pairing or not self._ridge_and_spread[0]
        recovered = self._fit(incidence.totals(made_up), 0, patient=patient)
        return bool(np.linalg.norm(self._scores(recovered - made_up)) < 1e-5)

    def _random_scores(self, rng: np.random.Generator) -> Floats:
        return np.triu(rng.standard_normal((self._incidence.size,) * 2), 1)

    def _residual(self, upper: Floats) -> Floats:
        return self._totals - self._incidence.totals(upper)

    def _fit(self, totals: Floats, ridge: float, *, patient: bool = True) -> Floats:
        """Scores for these totals, levels included, as an upper triangle with the placeholder."""
        incidence, levels = self._incidence, self._levels
        upper = np.zeros((incidence.size,) * 2)
        upper.put(
            incidence.cells, self._solver.solve(levels.remove(totals), ridge, patient=patient)
        )
        means = levels.means(totals - incidence.totals(upper))
        if levels.count > 1:
            upper[0, levels.items] += means - means.mean()
        upper += means.mean() / (incidence.size // 2)
        return np.triu(upper, 1)

    def _scores(self, upper: Floats) -> Floats:
        matrix = upper + upper.T
        return zero_first_item(matrix)[1:, 1:] if self._incidence.n % 2 else equalize_rows(matrix)
