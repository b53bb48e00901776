"""From a stream of totals to a filter that follows them.

A filter cannot find structure from nothing, and good pairings are too alike to show that it has
lost its way. Both take spot checks, which are random pairings. A warm-up is a run of spot checks.
It ends when a fit of them can start a new filter, or sooner if the old filter comes to foresee them
again. The first warm-up is at the start. Another begins when the occasional spot check is badly
mispredicted. Drift alone can cause that, so it is kept short unless the pairings played have lost
much of their lead over the spot checks.
"""

from collections import deque
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pairing.observation._arrays import Floats, Indices, stacked
from pairing.observation._drift.contest import Contest, most_traits
from pairing.observation._drift.filter import Filter
from pairing.observation._drift.snapshot import Record, Snapshot
from pairing.observation._drift.suspicion import Suspicion, Told
from pairing.observation._drift.terms import Terms
from pairing.observation._estimate import Estimate
from pairing.observation._features import Encoding, Features, Known, read_known
from pairing.observation._fit import fit_checked
from pairing.observation._model.doubts import warn_of_suspects
from pairing.observation._model.log import Log
from pairing.observation._model.model import Fitted, Model, conditions_of
from pairing.observation._model.outliers import FEWEST_ROWS
from pairing.observation._model.parts.presence import ItemEffects
from pairing.observation._model.posterior import Posterior
from pairing.observation._model.traits import strongest
from pairing.observation._plain import from_plain, stored, to_plain

_WARM_UP = 5  # spot checks per item
_ITEMS_WITHOUT_ROSTER = 100  # for the length of a warm-up
_BRIEF_WARM_UP = 0.75
_WARM_UP_WITH_FEATURES = 60  # or twice as many, and so on, until the features turn out to matter
_STEPS_PER_SPOT_CHECK = 100
_SPOT_CHECKS_PER_ALARM = 4
_LOST, _FOUND = 4.0, 1.5  # recent squared errors on spot checks, relative to the usual ones
_LEAST_USUAL, _LEAST_LOST = 0.03, 0.28  # relative to the variance of the totals of spot checks
_SLIP = 0.45  # of the usual lead of the pairings played
_STEADY_PLAYS = 200
_SHAKE = 0.2  # the share of its past that a filter forgets when it is lost
_WILD = 6.0  # standard deviations
_FIRST_TRAITS = 3
_LEAST_SCATTER = 1e-3


@stored
class Standing:
    """How far the totals of plays lie from those of spot checks, now and as a rule."""

    def __init__(self) -> None:
        self._spot_checks = self._lead = self._usual_lead = 0.0
        self._spot_check_count = self._play_count = 0
        self._slipped_at = -_STEADY_PLAYS

    def add(self, total: float, is_spot_check: bool) -> None:
        if is_spot_check:
            self._spot_check_count += 1
            self._spot_checks += (total - self._spot_checks) / min(self._spot_check_count, 16)
            return
        self._play_count += 1
        lead = total - self._spot_checks
        self._lead += (lead - self._lead) / min(self._play_count, 4)
        self._usual_lead += (lead - self._usual_lead) / min(self._play_count, 400)
        # A lead that leaps is as telling as one that falls: the spot checks' level has moved.
        if abs(self._lead - self._usual_lead) >= _SLIP * abs(self._usual_lead):
            self._slipped_at = self._play_count

    @property
    def has_slipped(self) -> bool:
        """Lately. Play may recover in part while the filter is still wrong."""
        return self._play_count - self._slipped_at < _STEADY_PLAYS


@stored
class Learner:
    """Its memory is bounded. Without a roster `n` is 0, and each step has its own features."""

    def __init__(self, n: int | None, model: Model) -> None:
        self.n, self.model = n or 0, model
        self._contest: Contest | None = None
        # Those that the filter started with: the scale of the features, the roster on that scale,
        # and the columns of the conditions.
        self._encoding: Encoding | None = None
        self._features = Features.none(self.n)
        self._conditions: Known | None = None
        self._warm_up: deque[Told] = deque(maxlen=_WARM_UP * (self.n or _ITEMS_WITHOUT_ROSTER))
        self._next_fit = self._warmed = self._owed = 0
        self._usual = self._recent = 1.0
        self._standing, self._suspicion, self._record = Standing(), Suspicion(), Record()
        self._start_warm_up()

    def state(self) -> dict[str, Any]:
        return to_plain(self)

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Learner":
        learner: Learner = from_plain(state)
        return learner

    def wants_spot_check(self, trial: int) -> bool:
        if self._next_fit and self._contest and self._is_early:
            return trial % 3 > 0  # the others show whether play has slipped
        return bool(self._next_fit or self._owed or trial % _STEPS_PER_SPOT_CHECK == 0)

    def draw(self, rng: np.random.Generator, features: Any = None) -> Floats | None:
        """Scores whose best pairing to play. None during the first warm-up."""
        return self._contest.leader.draw(rng, self._items(features)) if self._contest else None

    def add_items(self, model: Model) -> None:
        self.n, self.model, self._features = model.n, model, Features.none(model.n)
        self._warm_up = deque(self._warm_up, _WARM_UP * self.n)
        if self._encoding and model.features:
            self._features = self._encoding.features(model.features)
        if self._contest:
            everyone = np.arange(self.n // 2 * 2).reshape(1, -1, 2)
            terms = self._contest.leader.terms.covering(Log(everyone, self.n), has_roster=True)
            self._contest.adopt(terms, self.n)

    def learn(
        self,
        trial: int,
        pairs: Indices,
        total: float,
        is_spot_check: bool,
        conditions: Any = None,
        features: Any = None,
    ) -> None:
        told = Told(trial, pairs.astype(np.int32), total, is_spot_check, conditions, features)
        if contest := self._contest:
            row = self._row(contest, told)
            mean, variance, noise = contest.leader.foresee(pairs, row)
            error = min(abs(total - mean) / contest.leader.unit, 1e50)
            is_wild = self.model.robust and error**2 > self._wild(variance + noise, is_spot_check)
            for each in self._suspicion.admit(told, mean, is_wild):
                self._follow(contest, each, row if each is told else self._row(contest, each))
            if not is_wild:
                self._record.add(
                    is_spot_check, (total - mean) / contest.leader.unit, variance, noise
                )
            self._owed = max(self._owed, is_wild and self._suspicion.needs_spot_check)
        if self._next_fit and is_spot_check:
            self._warm_up.append(told)
            self._warmed += 1
            if self._warmed >= self._next_fit:
                self._fit()

    def estimate(self, observations: int) -> Estimate:
        if not self._contest:
            model, pairings, totals, conditions = self._warm_up_log()
            ids = np.array([told.trial for told in self._warm_up], np.intp)
            if self.n:
                return fit_checked(pairings, totals, self.n, model, conditions, ids)
            fitted = Fitted.of(model, pairings, totals, conditions)[0]
            belief = fitted if len(totals) >= FEWEST_ROWS else None
            return Estimate(np.zeros((0, 0)), observations, None, False, _belief=belief)
        leader = self._contest.leader
        name = "low_rank" if len(leader.signs) else "independent"
        ids, totals, expected = self._suspicion.worst_first()
        warn_of_suspects(ids, totals, expected, observations)
        knows_items = leader.terms.has(ItemEffects)
        snapshot = Snapshot(
            leader.copy(), self._features, self._encoding, replace(self._record), knows_items
        )
        return Estimate(
            leader.scores(self._features) if self.n else np.zeros((0, 0)),
            observations,
            None,
            False,
            "features" if leader.terms.has_features else name,
            suspects=ids,
            _expected=expected,
            _belief=snapshot,
        )

    @property
    def _is_early(self) -> bool:
        return self._warmed < _BRIEF_WARM_UP * (self.n or _ITEMS_WITHOUT_ROSTER / 3)

    def _items(self, features: Any) -> Features:
        if self.n or not self._encoding:
            return self._features
        if self._last_items[0] != features:
            self._last_items[:] = features, self._encoding.features(self._encoding.read(features))
        items: Features = self._last_items[1]
        return items

    @cached_property
    def _last_items(self) -> list[Any]:
        """A step's features and their scaled form, from its `draw` to its `learn`."""
        return [None, None]

    def _row(self, contest: Contest, told: Told) -> Floats:
        """Also gives the filters any weights that it needs."""
        conditions = conditions_of([told.conditions], like=self._conditions)
        self._conditions = self._conditions or conditions
        items = self._items(told.features)
        log = Log(told.pairs[None], items.n, None, conditions.columns if conditions else (), items)
        if (terms := contest.leader.terms.covering(log, bool(self.n))) is not contest.leader.terms:
            contest.adopt(terms, self.n)
        row: Floats = terms.rows(log)[0]
        return row

    def _wild(self, variance: float, is_spot_check: bool) -> float:
        """The squared error beyond which a total is in doubt."""
        return max(_WILD**2 * max(variance, self._usual / 2 * is_spot_check), 1)

    def _follow(self, contest: Contest, told: Told, row: Floats) -> None:
        self._standing.add(_of_pairs(contest.leader, told, row), told.is_spot_check)
        error, is_alarming = contest.learn(told.pairs, row, told.total)
        if told.is_spot_check:
            self._judge(contest, error**2)
        elif is_alarming:
            self._owed = _SPOT_CHECKS_PER_ALARM

    def _judge(self, contest: Contest, square: float) -> None:
        """Begin or end a warm-up, by the squared errors on spot checks."""
        self._owed = max(0, self._owed - 1)
        lost = max(_LOST * self._usual, _LEAST_LOST)
        square = min(square, 3 * lost)  # no single total, however wild, is enough to begin one
        self._recent += (square - self._recent) / (10 if self._next_fit else 4)
        if self._next_fit:
            if self._recent < _FOUND * self._usual:
                self._end_warm_up()
            elif not (self._is_early or self._standing.has_slipped):
                # Play is as good as ever, so such errors are not so unusual.
                self._usual = self._recent = max(self._usual, self._recent / 3)
                self._end_warm_up()
        elif self._recent > lost:
            contest.shake(_SHAKE)
            self._start_warm_up()
        elif square > lost:
            self._owed = max(self._owed, 1)
        else:
            self._usual = max(self._usual + (square - self._usual) / 8, _LEAST_USUAL)

    def _start_warm_up(self) -> None:
        self._next_fit = self._warm_up.maxlen or 0
        if self.model.features or not self.n:
            self._next_fit = min(self._next_fit, _WARM_UP_WITH_FEATURES)

    def _end_warm_up(self) -> None:
        self._warm_up.clear()
        self._next_fit = self._warmed = 0

    def _warm_up_log(self) -> tuple[Model, Indices, Floats, list[Any]]:
        model, sizes = self.model, [0] * len(self._warm_up)
        if not self.n and self._warm_up:
            first = read_known(self._warm_up[0].features, None)
            tables = [read_known(told.features, None, like=first) for told in self._warm_up]
            sizes = [table.rows for table in tables]
            model = replace(model, n=sum(sizes), features=Known.joined(tables))
        pairings = stacked([told.pairs for told in self._warm_up], sizes, self.n // 2)
        totals = np.array([told.total for told in self._warm_up])
        return model, pairings, totals, [told.conditions for told in self._warm_up]

    def _fit(self) -> None:
        fitted = Fitted.of(*self._warm_up_log())[0]
        posterior, lacking = fitted.posterior, (self._warm_up.maxlen or 0) - len(self._warm_up)
        if posterior.is_level or (lacking and posterior.name != "features"):
            self._next_fit += min(len(self._warm_up), lacking or len(self._warm_up))
            return
        self._encoding, self._conditions = fitted.model.encoding, fitted.conditions
        self._features = posterior.log.features if self.n else self._features
        suspects, self._last_items[0] = posterior.suspects, None
        self._suspicion.add(
            [self._warm_up[row] for row in suspects], posterior.expected()[suspects]
        )
        self._start_contest(posterior)
        self._end_warm_up()

    def _start_contest(self, posterior: Posterior) -> None:
        """With filters that have the parts of this fit, and have learnt its totals."""
        log, regression = posterior.log, posterior.regression
        rows = np.delete(np.arange(log.rows), posterior.suspects)
        trend = posterior.added_by("order") * posterior.unit
        totals = posterior.logged - (trend - trend[-1])
        unit = posterior.unit * (posterior.spread_by_pairs() or 1)
        terms = Terms.of(posterior, unit)
        offset, columns = float(totals[rows].sum() / log.counts[rows].sum()), terms.rows(log)
        variances = regression.variances
        unexplained = variances.independent * regression.spectrum.typical + variances.noise
        unexplained *= (posterior.unit / unit) ** 2
        of_traits = np.var(posterior.low_rank.totals[-1]) if posterior.low_rank else 0
        of_traits *= (posterior.unit / unit) ** 2
        is_clear = bool(posterior.low_rank and posterior.low_rank.is_clear)
        # Traits too weak to show yet are hard to find once the pairings stop being random.
        kinds = [is_clear, True][
            : 1 + (posterior.name == "independent" and most_traits(self.n) > 0)
        ]
        filters = []
        for with_traits in kinds:
            scatter = max((unexplained + of_traits) / (8 if with_traits else 1.5), _LEAST_SCATTER)
            filters.append(Filter(self.n, offset, unit, terms, scatter))
            if with_traits:
                values, vectors, _ = strongest(
                    posterior.beyond_parts(), min(_FIRST_TRAITS, most_traits(self.n))
                )
                for value, vector in zip(values * (posterior.unit / unit), vectors, strict=True):
                    filters[-1].add_trait(value, vector)
            for row in rows.tolist():
                filters[-1].learn(self._warm_up[row].pairs, columns[row], totals[row])
        for row in rows.tolist() if not self._contest else ():
            self._standing.add(
                _of_pairs(filters[0], self._warm_up[row], columns[row]), is_spot_check=True
            )
        self._contest = Contest(filters[0])
        foreseen = float(np.mean(((posterior.logged - posterior.expected())[rows] / unit) ** 2))
        self._record = Record(of_spot_checks=foreseen)
        for rival in filters[1:]:
            self._contest.enter(rival)
        self._usual = self._recent = max(1.5 * foreseen, _LEAST_USUAL)


def _of_pairs(belief: Filter, told: Told, row: Floats) -> float:
    """A total less what its conditions add, and its items if they are not always the same."""
    is_aside = ~belief.terms.is_of_pairs
    usual = row[is_aside] @ belief.weights[is_aside] - belief.weights[0]
    return float(
        told.total - belief.unit * usual - belief.offset * (len(told.pairs) - belief.terms.width)
    )
