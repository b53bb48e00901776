"""What lies behind a tracker's estimate: a filter, and the record of its predictions."""

import math
from dataclasses import dataclass

import numpy as np

from pairing.observation._arrays import Indices
from pairing.observation._drift.filter import Filter
from pairing.observation._features import Encoding, Features
from pairing.observation._model.log import Log
from pairing.observation._model.parts.features import OF_FEATURES
from pairing.observation._plain import stored
from pairing.observation._scorer import Formula, Scorer

_MEMORY = 30  # steps of each kind
# The contest leans towards forgetting fast, which plays better and overstates the doubt in plays.
_OF_PLAYS = 0.8
_OF_SPOT_CHECKS = 1.3  # the last few are too long ago to show all of the drift


@stored
@dataclass
class Record:
    """The filter's usual variances in plays and in spot checks, and how the latter bear out.

    Nearly all it learns from is plays, so it can be too sure of pairings unlike them.
    """

    of_plays: float = 0.0
    of_spot_checks: float = 0.0
    ratio: float = 1.0

    def add(self, is_spot_check: bool, error: float, variance: float, noise: float) -> None:
        if not is_spot_check:
            self.of_plays += (variance - self.of_plays) / (_MEMORY if self.of_plays else 1)
            return
        self.of_spot_checks += (variance - self.of_spot_checks) / (4 if self.of_spot_checks else 1)
        excess = (min(error**2 / (variance + noise), 16) - 1) * min(1 + noise / variance, 3)
        self.ratio += (1 + excess - self.ratio) / _MEMORY

    def corrected(self, variance: float) -> float:
        if not 0 < self.of_plays < self.of_spot_checks:
            return variance
        ends = (
            [self.of_plays, self.of_spot_checks],
            [_OF_PLAYS, max(_OF_SPOT_CHECKS * self.ratio, _OF_PLAYS)],
        )
        return variance * float(np.interp(variance, *ends))


@stored
@dataclass(frozen=True)
class Snapshot:
    belief: Filter
    features: Features
    encoding: Encoding | None
    record: Record
    knows_single_items: bool

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        pairs = np.sort(pairs, axis=1)
        row = self.belief.terms.rows(Log(pairs[None], self.belief.n, features=self.features))[0]
        mean, variance, _ = self.belief.foresee(pairs, row)
        return mean, math.sqrt(self.record.corrected(variance)) * self.belief.unit

    @property
    def scorer(self) -> Scorer | None:
        belief = self.belief
        if not self.encoding or not belief.terms.has_features:
            return None
        whole = belief.terms.formula(belief.weights * belief.unit)
        chosen = [k for k, part in enumerate(whole.parts) if isinstance(part, OF_FEATURES)]
        parts, weights = [whole.parts[k] for k in chosen], [whole.weights[k] for k in chosen]
        level = whole.level + belief.offset
        if belief.n:  # the parts that are tied to the roster leave their mean behind
            rest = belief.scores(self.features) - Formula(parts, weights, 0.0).scores(self.features)
            level = float(rest.sum()) / (belief.n * (belief.n - 1))
        return Scorer._of(Formula(parts, weights, level), self.encoding, np.empty(0, np.intp))
