"""Totals without noise: whether a log fixes every total, and the scores that give its own back."""

import logging
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._equivalence import equalize_rows, unknowns
from pairing.observation._model.log import Incidence, Log
from pairing.observation._model.spectrum import Spectrum, symmetric_noise

_REFINEMENTS = 4
_NEGLIGIBLE = 1e-3  # noise this slight needs no prior, and may be too slight for the posterior
_IMPATIENT_WORK = 1e9  # pairs visited: a few seconds
_CANDIDATE_ROWS = 32  # the base of a schedule is its most typical row, unless it has fewer rows

_notes = logging.getLogger("pairing.observation")


class Exactness:
    """Of a log whose rows all have the weight 1."""

    def __init__(self, spectrum: Spectrum, totals: Floats) -> None:
        self._spectrum, self._log, self._totals = spectrum, spectrum.log, totals
        self._offset = float(np.median(totals / self._log.counts))
        rest = totals - self._offset * self._log.counts
        self._unit = float(np.abs(rest).max()) or 1.0
        self._scaled = rest / self._unit
        self.rounding = 1e-9 * self._unit + 16 * float(np.spacing(np.abs(totals).max()))

    @cached_property
    def determined(self) -> bool:
        """Whether made-up scores' totals on this log give away their totals on whole pairings."""
        log = self._log
        if log.rows < unknowns(log.n) or np.count_nonzero(log.tries) < log.n * (log.n - 1):
            return False
        made_up = symmetric_noise(1, log.n, np.random.default_rng(0))
        np.fill_diagonal(made_up, 0)
        # With noise, what converges too slowly is lost in that noise anyway.
        missed = made_up - self._solve(
            log.totals(made_up), self._announce if self._may_be_exact else None
        )
        return bool(
            np.abs(missed if log.n % 2 or log.n < 4 else equalize_rows(missed)).max() < 1e-5
        )

    def reproduced(self) -> tuple[Floats, float | None] | None:
        """If the totals are all but exact and fix all others: the scores, and any known noise."""
        log, spectrum = self._log, self._spectrum
        if not (log.rows >= unknowns(log.n) and self._may_be_exact and self.determined):
            return None
        scores = self._solve(self._scaled, lambda: None)
        errors = self._scaled - log.totals(scores)
        if (
            np.abs(errors).max()
            > _NEGLIGIBLE * np.median(np.abs(self._scaled)) + self.rounding / self._unit
        ):
            return None
        rank = unknowns(log.n) if log.counts.min() == log.n // 2 else math.comb(log.n, 2)
        spare = log.rows - rank if spectrum.basis is None else int(np.sum(spectrum.values == 0))
        noise = self._unit * math.sqrt(errors @ errors / spare) if spare > 0 else None
        scores = equalize_rows(scores) if log.has_everyone and log.n > 2 else scores
        return (scores * self._unit + self._offset) * (1 - np.eye(log.n)), noise

    def nearest(self, scores: Floats) -> Floats:
        """The least change to `scores` that gives the totals back."""
        rest = (self._totals - self._log.totals(scores)) / self._unit
        change = self._solve(rest, None)
        is_centred = self._log.has_everyone and self._log.n > 2
        return scores + self._unit * (equalize_rows(change) if is_centred else change)

    @cached_property
    def _may_be_exact(self) -> bool:
        """A square log fits any totals. Then only implausibly large scores can show noise."""
        log, spectrum = self._log, self._spectrum
        evidence = spectrum.split(spectrum.rotate(self._scaled)).evidence_of_noise
        # To ignore noise of evidence e spoils about e scores.
        return evidence <= max(20, log.rows / 100) or stays_near_one_row(log)

    def _announce(self) -> None:
        _notes.warning(
            "this fit may take %s: the totals are nearly exact and about as many as the "
            "unknowns; a fifth more pairings would make it quick",
            "minutes" if self._log.n <= 200 else "hours",
        )

    def _solve(self, totals: Floats, when_slow: Callable[[], None] | None) -> Floats:
        """The smallest scores, level aside, that come nearest to these totals."""
        log, spectrum = self._log, self._spectrum
        if spectrum.basis is None:
            return least_squares(log, log.counts, totals, when_slow)
        scores, inverses = (
            np.zeros((log.n, log.n)),
            (spectrum.values > 0) / (spectrum.values + 1e-300),
        )
        for _ in range(_REFINEMENTS):  # K squares the condition number
            rest = spectrum.rotate(totals - log.totals(scores))
            scores += log.spread(spectrum.unrotate(rest * inverses))
            scores += log.counts @ (totals - log.totals(scores)) / (log.counts @ log.counts)
        return scores * (1 - np.eye(log.n))


def stays_near_one_row(log: Log) -> bool:
    """Whether some row differs from every other in at most three pairs, as in a schedule.

    Such a log ties a few directions of the scores to the totals so weakly that smooth scores, such
    as sorted distances, look like noise. Only a contradiction can prove that there is any.
    """
    rows = np.argsort(-log.totals(log.tries))[: _CANDIDATE_ROWS if log.n < 200 else 3]
    width = log.pairings.shape[1]
    return any(log.totals(log.of(log.pairings[row]).tries).min() >= width - 3 for row in rows)


def least_squares(
    incidence: Incidence,
    counts: Floats,
    totals: Floats,
    when_slow: Callable[[], None] | None = None,
) -> Floats:
    """By conjugate gradients on the normal equations. Each step is two passes over the log.

    After a few seconds it stops where it is, or else calls `when_slow` and goes on.
    """

    def without_level(values: Floats) -> Floats:
        return values - counts * float(counts @ values / (counts @ counts))

    n, rest = incidence.n, without_level(totals)
    scores, direction = np.zeros((n, n)), incidence.spread(rest)
    size, start = float(np.sum(direction**2)) / 2, float(rest @ rest)
    impatient = max(300, int(_IMPATIENT_WORK / (incidence.pairings.size // 2 + n * n)))
    # Exact arithmetic would need a step for each unknown at most; rounding takes a few times that.
    most = 10 * min(incidence.rows, math.comb(n, 2)) + 100
    for step in range(most if when_slow else min(most, impatient)):
        left = float(rest @ rest)
        # Asking more of the gradient would chase rounding errors into the null space.
        if left <= 1e-28 * start or size <= 1e-18 * left:
            break
        if step == impatient and when_slow:
            when_slow()
        image = without_level(incidence.totals(direction))
        if image @ image < 1e-20 * size:
            break
        length = size / (image @ image)
        scores += length * direction
        rest -= length * image
        gradient = incidence.spread(without_level(rest))
        before, size = size, float(np.sum(gradient**2)) / 2
        direction = gradient + size / before * direction
    scores += counts @ (totals - incidence.totals(scores)) / (counts @ counts)
    return scores * (1 - np.eye(n))
