"""The part of the model that is always there: a level, an independent part and noise.

With a variance v in each score and ridge * v in the noise, the totals have the covariance
v * (K + ridge), where K counts the pairs that two rows share. A row of weight w has 1 / w times its
usual variance, and the excess is noise. Nothing is assumed of the level, the score that all pairs
have in common, so the model sees totals only as `rotate` gives them: weighted, and without it.

A short log is rotated into the eigenvectors of K, where all is diagonal. Of a long log only the
eigenvalues are found, by Lanczos quadrature, in memory proportional to the log.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._model.log import Log

DENSE_ROWS = 1500
ASIDE = 1e-4  # the weight of a row that is set aside: next to nothing, but it is still predicted
_MOST_STEPS = 300
_PROBED_ROWS = 12_000  # in all probes together: a long log averages by itself

# In units of the typical eigenvalue: from noise 30 times the signal down to rounding.
_RIDGES = 10 ** np.concatenate([np.arange(3, -4, -0.05), np.arange(-4, -13.1, -0.25)])
_NOISE_SHARES = _RIDGES / (1 + _RIDGES)
# The noise's s.d. is any fraction of the remainder's with equal chance, or now and then nil.
_PRIOR = -np.gradient(np.sqrt(_NOISE_SHARES)) + 5e-4 * (_RIDGES < 1e-4)


@dataclass(frozen=True)
class Split:
    """How a residual divides into the independent part and noise. A short log can hardly tell.

    Attributes
    ----------
    ridges, chances, variances : ndarray
        The candidates, their posterior probabilities, and v under each.
    ridge, variance : float
        One ridge and one v to stand for them all.
    evidence_of_noise : float
        Twice the log of the likelihood ratio of the best ridge to the weakest.
    """

    ridges: Floats
    chances: Floats
    variances: Floats
    ridge: float
    variance: float
    evidence_of_noise: float


class Spectrum:
    """The eigenvalues of K: `values`, each standing for `multiplicities` of them.

    Attributes
    ----------
    basis : ndarray or None
        For a short log, the matrix of `unrotate`.
    typical : float
        The mean eigenvalue, or 1 if it is less.
    """

    def __init__(self, log: Log, weights: Floats) -> None:
        self.log, self.weights = log, weights
        self._roots = np.sqrt(weights)
        self._level = self._roots * log.counts / np.linalg.norm(self._roots * log.counts)
        self._own = log.counts * (1 - weights if log.shares_items else 1)
        self.basis: Floats | None = None
        if log.rows <= DENSE_ROWS:
            self.values, self.basis = self._decomposed()
            self.multiplicities = np.ones(log.rows - 1)
        else:
            probes = min(max(2, _PROBED_ROWS // log.rows), 8)
            signs = np.random.default_rng(0).choice([-1.0, 1.0], (probes, log.rows))
            self.values, squares = np.hstack([self._quadrature(row) for row in signs])
            self.multiplicities = squares * ((log.rows - 1) / squares.sum())
        self.typical = max(1.0, float(self.multiplicities @ self.values) / (log.rows - 1))

    def rotate(self, totals: Floats) -> Floats:
        """Also for each column of a matrix."""
        if self.basis is None:
            return self._without_level((totals.T * self._roots).T)
        return self.basis.T @ totals

    def unrotate(self, rotated: Floats) -> Floats:
        """The transpose of `rotate`."""
        if self.basis is None:
            return self._roots * self._without_level(rotated)
        return self.basis @ rotated

    def times(self, rotated: Floats) -> Floats:
        """K @ rotated, for a long log."""
        own = self._without_level(self._own * self._without_level(rotated))
        if not self.log.shares_items:
            return own
        return own + self.rotate(self.log.totals(self.log.spread(self.unrotate(rotated))))

    @cached_property
    def crowding(self) -> Floats:
        """How often the pairs of each row were tried, relative to those of the average row."""
        tried = self.log.totals(self.log.tries) if self.log.shares_items else self.log.counts
        crowding: Floats = tried / tried.mean()
        return crowding

    def learnt(self, ridge: float) -> float:
        """How many numbers the independent part takes from the totals."""
        return float(self.multiplicities @ (self.values / (self.values + ridge)))

    def split(self, residual: Floats, unspent: Floats | float = 1.0) -> Split:
        """Of a rotated residual, of whose degrees of freedom other parts have left `unspent`."""
        ridges = self.typical * _RIDGES
        values, squares = self.values, residual**2
        if self.basis is None:
            values, squares = self._quadrature(residual)
        energies = (1 / (values + ridges[:, None])) @ squares + 1e-60
        # Rows that are set aside hold their expected totals, which is no sign of a good fit.
        aside = self._own[self.weights <= ASIDE]
        counts = np.append(self.multiplicities * unspent, -np.ones(len(aside)))
        freedom = max(0.5, float(counts.sum()))
        determinants = np.log(np.append(self.values, aside) + ridges[:, None]) @ counts
        deviances = freedom * np.log(energies) + determinants * (max(counts.sum(), 0) / freedom)
        variances = energies / freedom
        is_all_noise = self.values.max() < 1e-9  # as when one pairing is repeated
        if deviances.argmin() == len(ridges) - 1 and not is_all_noise:
            # Without noise, repeated and dependent rows say nothing more about the variance.
            variances *= (self.log.rows - 1) / max(1, self.learnt(1e-6))
        chances = _PRIOR * np.exp((deviances.min() - deviances) / 2)
        chances /= chances.sum()
        variance, noise = float(chances @ variances), float(chances @ (variances * ridges))
        evidence = math.inf if is_all_noise else float(deviances[-1] - deviances.min())
        return Split(ridges, chances, variances, noise / variance, variance, evidence)

    def _without_level(self, weighted: Floats) -> Floats:
        rest: Floats = weighted - np.multiply.outer(self._level, self._level @ weighted)
        return rest

    def _decomposed(self) -> tuple[Floats, Floats]:
        rows, level = self.log.rows, self._level
        kernel = self.log.overlaps() if self.log.shares_items else np.zeros((rows, rows))
        kernel *= self._roots
        kernel *= self._roots[:, None]
        kernel[np.diag_indices(rows)] += self._own
        # The level is moved to the eigenvalue -1, below all others, and dropped.
        image = kernel @ level
        image -= level * (level @ image - 1) / 2
        kernel -= np.outer(level, image)
        kernel -= np.outer(image, level)
        values, vectors = np.linalg.eigh(kernel)
        is_real = values[1:] > 1e-13 * rows * self.log.counts.max()
        return values[1:] * is_real, vectors[:, 1:] * self._roots[:, None]

    def _quadrature(self, start: Floats) -> Floats:
        """Eigenvalues, and the squared length of `start` along each, in two rows."""
        vector, before = self._without_level(start), np.zeros(len(start))
        length = norm = float(np.linalg.norm(vector))
        tridiagonal = np.zeros((_MOST_STEPS + 1,) * 2)
        weak = 1e-3 * float(self.log.counts.mean())  # the weakest ridge that is worth waiting for
        for steps in range(1, _MOST_STEPS + 1):
            unit = vector / (norm or 1)
            vector = self.times(unit) - norm * before
            tridiagonal[steps - 1, steps - 1] = along = unit @ vector
            vector -= along * unit
            before, norm = unit, float(np.linalg.norm(vector))
            tridiagonal[steps, steps - 1] = norm
            is_last = norm < 1e-9 or steps == _MOST_STEPS
            if is_last or steps < 10 or steps % 10 == 0:
                values, turn = np.linalg.eigh(tridiagonal[:steps, :steps])
                values = np.maximum(values, 0)
                missed = norm * (turn[-1] @ (turn[0] / (values + weak)))
                energy = turn[0] @ (turn[0] / (values + weak))
                # An error of 0.1 / rows in an energy moves the deviance by about 0.1.
                if is_last or missed**2 / (values[0] + weak) < 0.1 / len(start) * energy:
                    break
        return np.array([values, (length * turn[0]) ** 2])


def symmetric_noise(deviations: Floats | float, n: int, rng: np.random.Generator) -> Floats:
    """An independent normal score for each pair."""
    cells: Floats = rng.standard_normal((n, n)) * (deviations * math.sqrt(0.5))
    return cells + cells.T
