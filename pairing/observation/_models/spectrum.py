"""Functions of a log's overlap matrix K, for every ridge at once.

A short log is decomposed. A long one is met by Lanczos quadrature, in memory proportional to it.
"""

from dataclasses import dataclass

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._models.log import Log

DENSE_ROWS = 1500
WEAK = 1e-3  # a ridge this far below the typical eigenvalue is the weakest worth waiting for
_MOST_STEPS = 300
_PROBES = 4


@dataclass(frozen=True)
class Expansion:
    """A vector y in eigenvectors of K, exact or as Lanczos approximates them.

    Attributes
    ----------
    leak : ndarray
        For each eigenvector, the length of the part of its image that the others cannot express.
    """

    values: Floats
    vectors: Floats
    coordinates: Floats
    leak: Floats

    def solve(self, ridge: float) -> Floats:
        """inv(K + ridge) @ y."""
        # What lies in the null space of K reaches no score, and would swamp the rest.
        inverse = (self.values > 1e-10 * self.values[-1]) / (self.values + ridge + 1e-300)
        solution: Floats = self.vectors @ (self.coordinates * inverse)
        return solution

    def products(self, other: Floats, ridges: Floats) -> Floats:
        """other @ inv(K + ridge) @ y for each ridge."""
        parts = (other @ self.vectors) * self.coordinates * (self.values > 1e-10 * self.values[-1])
        products: Floats = (parts / (self.values + ridges[:, None])).sum(axis=1)
        return products

    def energies(self, ridges: Floats) -> Floats:
        """y @ inv(K + ridge) @ y for each ridge, if anything too low."""
        energies: Floats = (self.coordinates**2 / (self.values + ridges[:, None])).sum(axis=1)
        return energies

    def shortfalls(self, ridges: Floats) -> Floats:
        """By about how much the `energies` are too low."""
        residuals = (self.leak * self.coordinates / (self.values + ridges[:, None])).sum(axis=1)
        shortfalls: Floats = residuals**2 / (self.values[0] + ridges)
        return shortfalls


class Spectrum:
    """The eigenvalues of K: `values`, each standing for `weights` of them.

    Attributes
    ----------
    typical : float
        Their mean, or 1 if it is less.
    """

    def __init__(self, log: Log) -> None:
        self.log = log
        self._vectors: Floats | None = None
        if log.rows <= DENSE_ROWS:
            # The level is moved to the bottom of the spectrum, and dropped.
            level = log.counts / np.linalg.norm(log.counts)
            values, vectors = np.linalg.eigh(log.overlaps() - np.outer(level, level))
            self.values, self._vectors = values[1:] * (values[1:] > 1e-9), vectors[:, 1:]
            self.weights = np.ones(log.rows - 1)
        else:
            signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, log.rows))
            probes = [self._lanczos(row, WEAK * float(log.counts.mean())) for row in signs]
            self.values = np.concatenate([probe.values for probe in probes])
            self.weights = np.concatenate([probe.coordinates**2 for probe in probes])
            self.weights *= (log.rows - 1) / self.weights.sum()
        self.typical = max(1.0, float(self.weights @ self.values) / (log.rows - 1))

    @property
    def is_dense(self) -> bool:
        """Whether `expand` is exact, and cheap."""
        return self._vectors is not None

    def expand(self, y: Floats, weakest: float) -> Expansion:
        """`y` without its level, accurately enough for ridges from `weakest` up."""
        if self._vectors is None:
            return self._lanczos(y, weakest)
        return Expansion(self.values, self._vectors, y @ self._vectors, np.zeros_like(self.values))

    def trace(self, ridge: float) -> float:
        """Of K @ inv(K + ridge): how many numbers a fit with this ridge takes from the totals."""
        return float(self.weights @ (self.values / (self.values + ridge)))

    def _lanczos(self, y: Floats, weakest: float) -> Expansion:
        vector = self.log.without_level(y)
        length = norm = float(np.linalg.norm(vector))
        basis = np.zeros((_MOST_STEPS, len(y)))
        projected = np.zeros((_MOST_STEPS, _MOST_STEPS))
        ridges = np.array([weakest])
        for steps in range(1, _MOST_STEPS + 1):
            known = basis[:steps]
            known[-1] = vector / (norm or 1)
            vector = self.log.overlap(known[-1])
            projected[steps - 1, :steps] = known @ vector
            for _ in range(2):
                vector -= (known @ vector) @ known
            norm = float(np.linalg.norm(vector))
            is_last = norm < 1e-9 or steps == _MOST_STEPS
            if is_last or steps < 10 or steps % 10 == 0:
                values, turn = np.linalg.eigh(projected[:steps, :steps])
                found = Expansion(np.maximum(values, 0), turn, length * turn[0], norm * turn[-1])
                # An error of 0.1 / rows in an energy moves the deviance by about 0.1.
                if is_last or found.shortfalls(ridges) < 0.1 / len(y) * found.energies(ridges):
                    break
        return Expansion(found.values, known.T @ turn, found.coordinates, found.leak)
