"""The rule by which two items' features make their score, for items old or new."""

import logging
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pairing.limits import check_size
from pairing.observation._arrays import Floats, Indices
from pairing.observation._features import Encoding, Features
from pairing.observation._model.log import Log
from pairing.observation._model.parts.part import Part
from pairing.observation._model.posterior import Posterior
from pairing.observation._plain import assembled, from_plain, stored, to_plain

_notes = logging.getLogger("pairing.observation")


@stored
@dataclass(frozen=True)
class Formula:
    """Scores as a level plus parts with known weights."""

    parts: list[Part]
    weights: list[Floats]
    level: float

    def scores(self, features: Features) -> Floats:
        items = Log(np.empty((0, 0, 2), np.intp), features.n, features=features)
        scores: Floats = np.full((items.n, items.n), self.level)
        for part, weights in zip(self.parts, self.weights, strict=True):
            scores += part.scores(weights, items)
        scores = scores / 2 + scores.T / 2
        np.fill_diagonal(scores, 0)
        return scores


class Scorer:
    """Scores any items from their features, with no total of theirs.

    `fit_cohorts` and `Estimate.scorer` make one. It can be pickled.

    Attributes
    ----------
    suspects : ndarray
        The rows of the log, or the cohorts, whose totals were set aside, worst first.

    Examples
    --------
    >>> import numpy as np
    >>> import pairing
    >>> age = np.random.default_rng(0).uniform(20, 60, 30)
    >>> def measure(pairs):
    ...     return -np.abs(age[pairs[:, 0]] - age[pairs[:, 1]]).sum()
    >>> estimate = pairing.observe(measure, 30, design="random", budget=40, features=age, rng=0)
    >>> pairing.solve(estimate.scorer([25, 51, 28, 55])).pairs.tolist()
    [[0, 2], [1, 3]]
    """

    _formula: Formula
    _encoding: Encoding
    suspects: Indices

    def __init__(self) -> None:
        raise TypeError("a Scorer comes from fit_cohorts or Estimate.scorer")

    @classmethod
    def _of(cls, formula: Formula, encoding: Encoding, suspects: Indices) -> Self:
        fields = {"_formula": formula, "_encoding": encoding, "suspects": suspects}
        scorer: Self = assembled(cls, fields)
        return scorer

    def __getstate__(self) -> dict[str, Any]:
        return to_plain(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(from_plain(state))

    def __repr__(self) -> str:
        return f"<Scorer of {self._encoding}>"

    def __call__(self, features: Any) -> Floats:
        """Return the scores among these items.

        A category that was never seen, or a number far outside those seen, logs a warning.

        Parameters
        ----------
        features : array_like or DataFrame of shape (n, p)
            A row for each item. Columns go by name if they have names, as those learnt from had.
            Others may stand beside them. Without names they go by position.

        Returns
        -------
        ndarray of shape (n, n)
            Symmetric, with a zero diagonal. If it was learnt on whole pairings of one even
            roster, compare whole pairings by it, not single pairs.

        Raises
        ------
        InputError
            If a column is missing, or a value is not valid.
        """
        encoding = self._encoding
        known = encoding.read(features)
        check_size(known.rows, "features")
        for stranger in encoding.strangers(known):
            _notes.warning("%s, so that item's scores are a guess", stranger)
        return self._formula.scores(encoding.features(known))


def scorer_of(posterior: Posterior, encoding: Encoding) -> Scorer:
    """What the features add, about the level that makes the totals right on average."""
    parts, weights = posterior.parts.get("features", []), posterior.weights_of("features")
    formula = Formula(parts, weights, posterior.level_beside("features"))
    return Scorer._of(formula, encoding, posterior.suspects)
