"""From a stream of totals to a filter that follows them.

A filter cannot find structure from nothing, and good pairings are too alike to show that it has
lost its way. Both take probes, which are random pairings. A survey is a run of probes. It ends when
`Model.fit` of them can start a new filter, or sooner if the old filter comes to foresee them again.
The first survey is at the start. Another begins when the occasional probe is badly mispredicted.
Drift alone can cause that, so it is kept short unless the pairings played have lost much of their
lead over the probes.
"""

from collections import deque
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._estimate import Estimate
from pairing.observation._fit import fit_checked
from pairing.observation._models.features import terms_for
from pairing.observation._models.fitted import Fitted
from pairing.observation._models.model import Model
from pairing.observation._models.regression import ItemEffects, Regression, Term
from pairing.observation._models.shrinkage import double_centred
from pairing.observation._tracking.contest import Contest, most_traits
from pairing.observation._tracking.filter import Filter

SURVEY = 5  # probes per item
_BRIEF_SURVEY = 0.75
_SURVEY_WITH_FEATURES = 60  # or twice as many, and so on, until the features turn out to matter
_STEPS_PER_PROBE = 100
_PROBES_PER_ALARM = 4
_LOST, _FOUND = 4.0, 1.5  # recent squared errors on probes, relative to the usual ones
_LEAST_USUAL, _LEAST_LOST = 0.03, 0.28  # relative to the variance of the totals of probes
_SLIP = 0.45  # of the usual lead of the pairings played
_STEADY_PLAYS = 200
_SHAKE = 0.2  # the share of its past that a filter forgets when it is lost
_FIRST_TRAITS = 3
_LEAST_SCATTER = 1e-3


@dataclass(frozen=True)
class Snapshot:
    belief: Filter
    knows_single_items: bool

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        return total, self.belief.deviation(pairs)


class _Standing:
    """How far the totals of the pairings played lie from those of probes, now and as a rule."""

    def __init__(self) -> None:
        self._probes = self._lead = self._usual_lead = 0.0
        self._probe_count = self._play_count = 0
        self._slipped_at = -_STEADY_PLAYS

    def add(self, total: float, is_probe: bool) -> None:
        if is_probe:
            self._probe_count += 1
            self._probes += (total - self._probes) / min(self._probe_count, 16)
            return
        self._play_count += 1
        lead = total - self._probes
        self._lead += (lead - self._lead) / min(self._play_count, 4)
        self._usual_lead += (lead - self._usual_lead) / min(self._play_count, 400)
        # A lead that leaps is as telling as one that falls: the probes' level has moved.
        if abs(self._lead - self._usual_lead) >= _SLIP * abs(self._usual_lead):
            self._slipped_at = self._play_count

    @property
    def has_slipped(self) -> bool:
        """Lately. Play may recover in part while the filter is still wrong."""
        return self._play_count - self._slipped_at < _STEADY_PLAYS


class Learner:
    """Its memory is bounded."""

    def __init__(self, n: int | None, model: Model) -> None:
        self.n, self.model = n or 0, model
        self._contest: Contest | None = None
        self._survey: deque[tuple[Indices, float]] = deque(maxlen=SURVEY * self.n)
        self._next_fit = self._surveyed = self._owed = 0
        self._usual = self._recent = 1.0
        self._standing = _Standing()
        self._start_survey()

    @property
    def filter(self) -> Filter | None:
        """None during the first survey."""
        return self._contest.leader if self._contest else None

    def wants_probe(self, trial: int) -> bool:
        if self._next_fit and self._contest and self._is_early:
            return trial % 3 > 0  # the others show whether play has slipped
        return bool(self._next_fit or self._owed or trial % _STEPS_PER_PROBE == 0)

    @property
    def _is_early(self) -> bool:
        return self._surveyed < _BRIEF_SURVEY * self.n

    def state(self) -> dict[str, Any]:
        return dict(vars(self))

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        learner = cls.__new__(cls)
        vars(learner).update(state)
        return learner

    def add_items(self, model: Model) -> None:
        vars(self).update(vars(Learner(model.n, model)))

    def draw(self, rng: np.random.Generator, features: Any = None) -> Floats | None:
        return self.filter.draw(rng) if self.filter else None

    def estimate(self, observations: int) -> Estimate:
        if not (belief := self.filter):
            return fit_checked(*self.survey(), self.n, self.model)
        name = "low_rank" if len(belief.signs) else "independent"
        name = "features" if len(belief.terms) > self.n % 2 else name
        snapshot = Snapshot(belief.copy(), knows_single_items=self.n % 2 == 1)
        return Estimate(belief.scores(), observations, None, False, name, _uncertainty=snapshot)

    def learn(
        self,
        trial: int,
        pairs: Indices,
        total: float,
        is_probe: bool,
        conditions: Any = None,
        features: Any = None,
    ) -> None:
        if not self.n:
            return
        self._standing.add(total, is_probe)
        if self._contest:
            error, is_alarming = self._contest.learn(pairs, total)
            if is_probe:
                self._judge(self._contest, error**2)
            elif is_alarming:
                self._owed = _PROBES_PER_ALARM
        if self._next_fit and is_probe:
            pairs = np.pad(pairs, ((0, self.n // 2 - len(pairs)), (0, 0)), constant_values=-1)
            self._survey.append((pairs.astype(np.min_scalar_type(-self.n)), total))
            self._surveyed += 1
            if self._surveyed >= self._next_fit:
                self._fit()

    def survey(self) -> tuple[Indices, Floats]:
        """The pairings and totals of the survey under way."""
        totals = np.array([total for _, total in self._survey])
        pairings = np.array([pairs for pairs, _ in self._survey], np.intp)
        return pairings.reshape(len(totals), self.n // 2, 2), totals

    def _judge(self, contest: Contest, square: float) -> None:
        """Begin or end a survey, by the squared errors on probes."""
        self._owed = max(0, self._owed - 1)
        lost = max(_LOST * self._usual, _LEAST_LOST)
        square = min(square, 3 * lost)  # no single total, however wild, is enough to begin one
        self._recent += (square - self._recent) / (10 if self._next_fit else 4)
        if self._next_fit:
            if self._recent < _FOUND * self._usual:
                self._end_survey()
            elif not (self._is_early or self._standing.has_slipped):
                # Play is as good as ever, so such errors are not so unusual.
                self._usual = self._recent = max(self._usual, self._recent / 3)
                self._end_survey()
        elif self._recent > lost:
            contest.shake(_SHAKE)
            self._start_survey()
        elif square > lost:
            self._owed = max(self._owed, 1)
        else:
            self._usual = max(self._usual + (square - self._usual) / 8, _LEAST_USUAL)

    def _start_survey(self) -> None:
        self._next_fit = SURVEY * self.n
        if self.model.features:
            self._next_fit = min(self._next_fit, _SURVEY_WITH_FEATURES)

    def _end_survey(self) -> None:
        self._survey.clear()
        self._next_fit = self._surveyed = 0

    def _fit(self) -> None:
        pairings, totals = self.survey()
        fitted, lacking = self.model.fit(pairings, totals, self.n), SURVEY * self.n - len(totals)
        if fitted.is_level or (lacking and fitted.name != "features"):
            self._next_fit += min(len(totals), lacking or len(totals))
            return
        leader = self._started(fitted, pairings, totals, with_traits=fitted.has_low_rank)
        self._contest = Contest(leader)
        if fitted.name == "independent" and most_traits(self.n):
            # Traits too weak to show yet are hard to find once the pairings stop being random.
            self._contest.enter(self._started(fitted, pairings, totals, with_traits=True))
        unexplained = float(np.mean(fitted.posterior.remainder.residual**2))
        self._usual = self._recent = max(1.5 * unexplained, _LEAST_USUAL)
        self._end_survey()

    def _started(
        self, fitted: Fitted, pairings: Indices, totals: Floats, *, with_traits: bool
    ) -> Filter:
        """A filter with the parts of this fit, which has learnt its totals."""
        log, n = fitted.log, self.n
        terms: list[Term] = [ItemEffects(n)] * (n % 2)
        if self.model.features and fitted.scales is not None:
            terms += terms_for(log, self.model.features, fitted.scales, brief=True)
        regression = Regression(log, terms, fitted.totals)
        scatter = max(regression.noise / (8 if with_traits else 1.5), _LEAST_SCATTER)
        started = Filter(n, fitted.level * (n // 2), fitted.unit, regression, scatter)
        if with_traits:
            rest = fitted.posterior.scores - regression.scores(fitted.totals, regression.noise)
            np.fill_diagonal(rest, rest.mean())
            values, vectors = np.linalg.eigh(double_centred(rest))
            for k in np.argsort(-np.abs(values))[: min(_FIRST_TRAITS, most_traits(n))]:
                started.add_trait(values[k], vectors[:, k])
        for pairs, total in zip(pairings, totals.tolist(), strict=True):
            started.learn(pairs[pairs[:, 0] >= 0], total)
        return started
