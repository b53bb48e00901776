"""A part for single pairs that score far beyond all others.

Without it, the rows that hold such a pair would look like wrong totals.
"""

from dataclasses import dataclass

import numpy as np

from pairing.observation._arrays import ABSENT, Floats, Indices
from pairing.observation._model.log import Log
from pairing.observation._model.outliers import deviations_from_bulk, sentinels, stand_out
from pairing.observation._model.parts.part import Clues, Part
from pairing.observation._plain import stored

_FAR = 3.0  # standard deviations
_AGREEING = 0.75  # of the rows that hold the pair
_COINCIDENCES = 0.1  # the number of pairs that may be expected to seem so by chance
_MOST = 200


@stored
@dataclass(frozen=True)
class Standouts(Part):
    pairs: Indices
    is_of_pairs = True

    @property
    def name(self) -> str:
        return f"pairs {self.pairs.tolist()}"

    def columns(self, log: Log) -> Floats:
        partners = np.full((log.rows, log.n + 1), ABSENT, np.intp)
        partners[np.arange(log.rows)[:, None, None], log.pairings] = log.pairings[..., ::-1]
        return np.asarray(partners[:, self.pairs[:, 0]] == self.pairs[:, 1], np.float64)

    def scores(self, weights: Floats, log: Log) -> Floats:
        upper = np.zeros((log.n, log.n))
        upper[self.pairs[:, 0], self.pairs[:, 1]] = weights
        return upper + upper.T


def find_standouts(clues: Clues) -> list[Part]:
    """Pairs whose rows nearly all lie far out, on the same side and by about as much."""
    log, found = clues.log, list(clues.earlier)
    if not log.shares_items:
        return []
    deviations = deviations_from_bulk(clues.logged, clues.errors, clues.variances)
    deviations *= stand_out(clues.errors, clues.variances, clues.weights) & ~sentinels(clues.logged)
    taken = {tuple(p) for part in found if isinstance(part, Standouts) for p in part.pairs.tolist()}
    new: list[tuple[int, int]] = []
    for side in deviations, -deviations:
        # A row that has lost its weight counts as far, or it could never win it back.
        if np.sum(is_far := side > _FAR * (clues.weights > 0.5)) < 2:
            continue
        hits, tries = np.triu(log.spread(is_far.astype(np.float64))), log.tries
        candidates = np.argwhere((hits >= 2) & (hits >= _AGREEING * tries))
        order = np.argsort(-hits[tuple(candidates.T)], kind="stable")[:_MOST]
        for a, b in candidates[order].tolist():
            holds = Standouts(np.array([[a, b]])).columns(log)[:, 0] > 0
            sizes = side[holds & is_far]
            if (a, b) in taken or len(sizes) < 2 or sizes.min() < np.median(sizes) / 2 - _FAR:
                continue
            rivals = np.sum(side > sizes.min() / 2) - np.arange(len(sizes))
            chance = np.prod(rivals / (log.rows - np.arange(len(sizes))))
            chance *= tries[a, b] ** (tries[a, b] - hits[a, b]) if tries[a, b] < 30 else 1
            # Each pair that stands out makes it likelier that others do.
            allowed = min(_COINCIDENCES + (len(taken) + len(new)) / 3, 1)
            if chance * np.sum(tries == tries[a, b]) / 2 < allowed:
                new.append((a, b))
                is_far &= ~holds
    return [*found, Standouts(np.array(new, np.intp))] if new else found
