"""The linear Gaussian core: a `Spectrum`, and parts whose weights each have a prior variance.

The variances are near their marginal likelihood's peak, by MacKay's fixed point. Their prior keeps
each above zero, so a part that the totals neither show nor rule out keeps a small say. That stands
in for an average over the models with and without it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._model.parts.part import Part
from pairing.observation._model.spectrum import Spectrum, symmetric_noise

_BENEFIT_OF_DOUBT = 0.5  # degrees of freedom that a part keeps if it explains nothing
_MOST_ROUNDS = 25
_LEAST_VARIANCE = 1e-11  # of a total, given all else; totals are of order 1
_MOST_STEPS = 1000
_DIAGONAL_PROBES = 4


@dataclass(frozen=True)
class Variances:
    """Of a score of the independent part, of the noise in a total, and of each part's weights."""

    independent: float
    noise: float
    parts: Floats


class Regression:
    """A *pull* is the inverse covariance times a residual: how hard each row draws the fit.

    Attributes
    ----------
    owner : ndarray
        The part that each weight belongs to.
    spent : ndarray
        The degrees of freedom that each part takes.
    split : Split
        From the last call of `tune`.
    """

    owner: Indices
    columns: Floats

    def __init__(
        self,
        spectrum: Spectrum,
        parts: Sequence[Part],
        totals: Floats,
        start: "Regression | None" = None,
    ) -> None:
        self.spectrum, self.parts, self.log = spectrum, parts, spectrum.log
        known = {} if start is None else {part.name: k for k, part in enumerate(start.parts)}
        blocks = [
            start.columns[:, start.owner == known[part.name]]
            if start and start.log is self.log and part.name in known
            else np.concatenate([part.columns(rows) for rows in self.log.in_passes()])
            for part in parts
        ]
        self.owner = np.repeat(np.arange(len(parts)), [block.shape[1] for block in blocks])
        self.columns = np.hstack([np.empty((self.log.rows, 0)), *blocks])
        self._rotated = spectrum.rotate(self.columns)
        sizes = self._by_part(np.mean(self._rotated**2, axis=0))
        is_seen = sizes > 1e-18 * self._by_part(np.mean(self.columns**2, axis=0))
        self._inverse_sizes = is_seen / (sizes + 1e-300)
        rotated = spectrum.rotate(totals)
        self._whole = float(np.mean(rotated**2)) + _LEAST_VARIANCE
        fresh = self._whole / (2 * len(parts) + 1) * self._inverse_sizes
        if start is None:
            self.split = spectrum.split(rotated / math.sqrt(1 + bool(parts)))
            variance = self.split.variance
            self.adopt(Variances(variance, variance * self.split.ridge, fresh))
        else:
            self.split = start.split
            for index, part in enumerate(parts):
                if part.name in known and fresh[index]:
                    fresh[index] = start.variances.parts[known[part.name]] or fresh[index]
            self.adopt(Variances(start.variances.independent, start.variances.noise, fresh))

    def adopt(self, variances: Variances) -> None:
        """Factorise the covariance for these variances."""
        noise = max(variances.noise, _LEAST_VARIANCE)
        self.variances = Variances(variances.independent, noise, variances.parts)
        self.deviations = np.sqrt(variances.parts)[self.owner]
        self._scales = self._base_variances() ** -0.5
        self._white = white = self._rotated * self._scales[:, None] * self.deviations
        self._by_rows = white.shape[1] > white.shape[0]
        gram = white @ white.T if self._by_rows else white.T @ white
        gram[np.diag_indices(len(gram))] += 1 + 1e-15 * gram.trace()
        self._factor = _inverse_of_lower(np.asarray(np.linalg.cholesky(gram), np.float64))
        if self._by_rows:
            taken = np.sum((self._factor @ white) ** 2, axis=0)
        else:
            taken = 1 - np.sum(self._factor**2, axis=0)
        self.spent = self._by_part(np.maximum(taken, 0))

    def settle(self, totals: Floats) -> None:
        for _ in range(_MOST_ROUNDS):
            if self.tune(totals) < 0.2:
                break

    def tune(self, totals: Floats) -> float:
        """One round of the fixed point. Returns roughly by how much the deviance has moved."""
        old, rotated = self.variances, self.spectrum.rotate(totals)
        weights = self._fit(rotated, 1e-3)[0] if self.parts else np.empty(0)
        self.split = self.spectrum.split(rotated - self._rotated @ weights, self._unspent())
        ceilings = self._whole * self._inverse_sizes + 1e-300
        wanted = self._by_part(weights**2) + _BENEFIT_OF_DOUBT * old.parts
        parts = wanted / (self.spent + _BENEFIT_OF_DOUBT * old.parts / ceilings + 1e-12)
        parts = np.minimum(parts, np.minimum(30 * old.parts, 100 * ceilings))
        moved = self.spent @ np.log((parts + 1e-300) / (old.parts + 1e-300)) ** 2
        before = self._scales
        self.adopt(Variances(self.split.variance, self.split.variance * self.split.ridge, parts))
        return float(moved + 4 * np.sum(np.log(self._scales / before) ** 2)) / 2

    def pulls(self, totals: Floats, *, rough: bool = False) -> Floats:
        """With `rough`, a long log takes no pass: its independent part counts as noise."""
        solve = self._solve_roughly if rough else self._solve
        return self.spectrum.unrotate(solve(self.spectrum.rotate(totals)))

    def scores(self, weights: Floats) -> Floats:
        """The sum of the parts. Its diagonal means nothing."""
        scores = np.zeros((self.log.n,) * 2)
        for index, part in enumerate(self.parts):
            scores += part.scores(weights[self.owner == index], self.log)
        return scores

    def fit(self, totals: Floats) -> tuple[Floats, Floats]:
        """The posterior mean of the weights, and the pulls."""
        weights, solution = self._fit(self.spectrum.rotate(totals))
        return weights, self.spectrum.unrotate(solution)

    def mean(self, totals: Floats, given: Floats | None) -> Floats:
        """The posterior mean of the scores, of which `given` is a known part."""
        log = self.log
        scores = np.zeros((log.n, log.n)) if given is None else given.copy()
        rest = totals - log.totals(scores)
        weights, pulls = self.fit(rest)
        independent = self.variances.independent * log.spread(pulls)
        rest -= self.columns @ weights + log.totals(independent)
        trust = log.counts / self.noise_by_row()
        scores += self.scores(weights) + independent + trust @ rest / (trust @ log.counts)
        np.fill_diagonal(scores, 0)
        return (scores + scores.T) / 2

    def shares(self) -> Floats:
        """The variance that each part adds to a total, before any is seen."""
        return self.variances.parts / (self._inverse_sizes + 1e-300)

    def noise_by_row(self) -> Floats:
        weights, variances = self.spectrum.weights, self.variances
        excess = variances.independent * self.log.counts * (1 - weights)
        by_row: Floats = (variances.noise + excess) / weights
        return by_row

    def information(self) -> float:
        """The precision that the log gives to a pattern of scores of size 1 in every pair."""
        spectrum, variances = self.spectrum, self.variances
        shares = spectrum.values / (variances.independent * spectrum.values + variances.noise)
        return float(np.sum(spectrum.multiplicities * shares * self._unspent())) + 1e-9

    def precisions(self, *, rough: bool) -> Floats:
        """For each row, 1 over the variance of its total given all other rows."""
        spectrum, variances = self.spectrum, self.variances
        if spectrum.basis is not None:
            rows = spectrum.basis * self._scales
            if self._by_rows:
                return np.asarray(np.sum((rows @ self._factor.T) ** 2, axis=1))
            taken = np.sum((rows @ self._white @ self._factor.T) ** 2, axis=1)
            return np.asarray(np.maximum(np.sum(rows**2, axis=1) - taken, 1e-300))
        inverses = 1 / (variances.independent * spectrum.values + variances.noise)
        usual = self.log.rows / (spectrum.multiplicities @ inverses * self._unspent())
        found: Floats = 1 / (usual + self.noise_by_row() - variances.noise)
        if rough:
            return found
        # Rows that repeat others are known better than the usual one. Hutchinson's probes show it.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_DIAGONAL_PROBES, self.log.rows))
        probed = np.mean([row * self.pulls(row) for row in signs], axis=0)
        return np.where(spectrum.weights < 1, found, np.maximum(found, probed))

    def evidence(self, totals: Floats, chosen: Sequence[int]) -> float:
        """Twice the log of the likelihood ratio with these parts and without, roughly if long."""
        white = self._white[:, np.isin(self.owner, chosen)]
        both = np.column_stack([white, self.spectrum.rotate(totals) * self._scales])
        products = white.T @ self._whitened_solve(both)
        values, axes = np.linalg.eigh(products[:, :-1])
        left = np.clip(1 - values, 1e-14, 1)
        return float(np.sum((products[:, -1] @ axes) ** 2 / left + np.log(left)))

    def error_of(self, pairs: Indices, weights: Floats, pulls: Floats) -> tuple[Floats, float]:
        """The rows' weights in the estimate of a true total, and the variance of its error."""
        log, variances, split = self.log, self.variances, self.split
        target = log.of(pairs)
        own = np.hstack([np.empty((1, 0)), *(part.columns(target) for part in self.parts)])[0]
        # Comparing with as many pairs of the average row takes the level out of the question.
        noise = self.noise_by_row()
        rows = log.counts / noise * (len(pairs) / np.sum(log.counts**2 / noise))
        for is_final in False, False, True:  # the second round mends the rounding of the first
            missed_pairs, missed_parts = target.tries - log.spread(rows), own - rows @ self.columns
            if not is_final:
                shared = variances.independent * log.totals(missed_pairs) - noise * rows
                rows = rows + self.pulls(
                    shared + self.columns @ (self.deviations**2 * missed_parts)
                )
        variance = variances.independent * np.sum(missed_pairs**2) / 2 + noise @ rows**2
        variance += np.sum((self.deviations * missed_parts) ** 2)
        # The variances are in doubt too, and move the estimate to first order.
        shifts = split.variances * (
            log.totals(missed_pairs) @ pulls - split.ridges * (rows @ pulls)
        )
        variance += split.chances @ (shifts - split.chances @ shifts) ** 2
        variance += self._by_part(missed_parts * weights) ** 2 @ (2 / (self.spent + 2))
        return rows, float(variance)

    def error(self, rng: np.random.Generator) -> Floats:
        """A draw of what the posterior mean of the scores misses, up to an offset."""
        log, variance = self.log, self.variances.independent
        weights = self.deviations * rng.standard_normal(len(self.owner))
        if self.spectrum.basis is None:
            # A solve for each draw would take too long, so the pairs are drawn one by one.
            noise = rng.standard_normal(log.rows) / self._scales
            weights -= self._weights(self._rotated @ weights + noise)
            return self.scores(weights) + symmetric_noise(
                np.sqrt(variance * self._doubts), log.n, rng
            )
        scores = symmetric_noise(math.sqrt(variance), log.n, rng)
        noise = rng.normal(0, np.sqrt(self.noise_by_row()))
        fitted, pulls = self.fit(log.totals(scores) + self.columns @ weights + noise)
        return self.scores(weights - fitted) + scores - variance * log.spread(pulls)

    @cached_property
    def _doubts(self) -> Floats:
        """The share of each pair's variance that is left, by how often the pair was tried."""
        learnt = self.spectrum.learnt(self.variances.noise / self.variances.independent)
        learnt -= float(np.sum(1 - self.spectrum.weights))  # that much went to excess noise
        counts, pairs = np.unique(self.log.tries, return_counts=True)
        halves = np.logspace(-6, 6, 200)  # the tries that would halve a pair's variance
        shares = counts / (counts + halves[:, None]) @ pairs / 2
        half = halves[np.argmin(np.abs(shares - learnt))]
        doubts: Floats = half / (self.log.tries + half)
        return doubts

    def _by_part(self, values: Floats) -> Floats:
        return np.bincount(self.owner, values, len(self.parts)).astype(np.float64)

    def _base_variances(self) -> Floats:
        """Of the rotated totals without the parts. For a long log, of noise that hides as much."""
        spectrum, variances = self.spectrum, self.variances
        exact = variances.independent * spectrum.values + variances.noise
        if spectrum.basis is not None:
            return exact
        told = spectrum.multiplicities @ ((spectrum.values + 1e-9) / exact)
        white = float(spectrum.multiplicities @ (spectrum.values + 1e-9) / told)
        return variances.noise + max(white - variances.noise, 0) * spectrum.crowding

    def _unspent(self) -> Floats | float:
        if self.spectrum.basis is None:
            return 1 - float(self.spent.sum()) / self.log.rows
        if self._by_rows:
            return np.asarray(np.sum(self._factor**2, axis=0))
        return np.asarray(np.maximum(1 - np.sum((self._white @ self._factor.T) ** 2, axis=1), 0))

    def _weights(self, rotated: Floats) -> Floats:
        """Under the base variances. Taking them from the pulls would magnify their rounding."""
        white, factor = self._white, self._factor
        if self._by_rows:
            return self.deviations * (self._whitened_solve(self._scales * rotated) @ white)
        return self.deviations * (factor.T @ (factor @ ((self._scales * rotated) @ white)))

    def _fit(self, rotated: Floats, tolerance: float = 1e-6) -> tuple[Floats, Floats]:
        solution = self._solve(rotated, tolerance)
        if self.spectrum.basis is None and self.parts:  # what the base variances get wrong
            rotated = rotated - self._times_base(solution) + solution / self._scales**2
        return self._weights(rotated), solution

    def _times_base(self, rotated: Floats) -> Floats:
        independent = self.variances.independent * self.spectrum.times(rotated)
        return independent + self.variances.noise * rotated

    def _whitened_solve(self, white: Floats) -> Floats:
        if self._by_rows:
            return self._factor.T @ (self._factor @ white)
        return white - self._white @ (self._factor.T @ (self._factor @ (self._white.T @ white)))

    def _solve_roughly(self, rotated: Floats) -> Floats:
        return self._scales * self._whitened_solve(self._scales * rotated)

    def _solve(self, rotated: Floats, tolerance: float = 1e-6) -> Floats:
        """Exact for a short log, and by conjugate gradients for a long one."""
        direction = self._solve_roughly(rotated)
        if self.spectrum.basis is not None:
            return direction
        solution, rest = np.zeros_like(rotated), rotated.copy()
        size = first = float(rest @ direction)
        for _ in range(_MOST_STEPS):
            if size <= tolerance**2 * first:
                break
            by_parts = self._rotated @ (self.deviations**2 * (direction @ self._rotated))
            image = self._times_base(direction) + by_parts
            step = size / (direction @ image)
            solution += step * direction
            rest -= step * image
            guess = self._solve_roughly(rest)
            before, size = size, float(rest @ guess)
            direction = guess + size / before * direction
        return solution


def _inverse_of_lower(lower: Floats) -> Floats:
    """By halves, since numpy has no triangular solver, and its general one is four times slower."""
    half = len(lower) // 2
    if half < 32:
        return np.asarray(np.linalg.inv(lower), np.float64)
    inverse = np.zeros_like(lower)
    inverse[:half, :half] = top = _inverse_of_lower(lower[:half, :half])
    inverse[half:, half:] = bottom = _inverse_of_lower(lower[half:, half:])
    inverse[half:, :half] = -bottom @ (lower[half:, :half] @ top)
    return inverse
