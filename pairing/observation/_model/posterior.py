"""The model put together: its parts found, its rows weighed, and its traits sampled, in turns."""

import copy
import math
from functools import cached_property

import numpy as np

from pairing.observation._arrays import Floats, Indices, totals_under
from pairing.observation._equivalence import equalize_rows, unknowns
from pairing.observation._model import outliers
from pairing.observation._model.calibration import Calibration
from pairing.observation._model.log import Log
from pairing.observation._model.parts import FINDERS
from pairing.observation._model.parts.features import likeness
from pairing.observation._model.parts.part import Clues, Part
from pairing.observation._model.regression import Regression
from pairing.observation._model.spectrum import ASIDE, Spectrum
from pairing.observation._model.traits import (
    LowRank,
    Sample,
    double_centred,
    sample_traits,
    strongest,
)

_FEWEST_ITEMS, _MANY_ITEMS = 6, 16  # for traits that show, and for those that may be there
_AT_ONCE = ("items", "overhead", "conditions")  # kinds that need no clue but the log
_MOST_ROUNDS = 6
_ABSURD = 1e5  # spreads of the bulk. Beyond it, a total would swamp the others in rounding
_CHEAP_TRAITS = 30_000  # pairs in the log, up to which traits are sampled even if none shows
_IDLE, _NAMED_FEATURES = 4.0, 10.0  # in deviance
_KINSHIP = 1.3  # samples of one short chain spread less than the posterior does
_DRAW_WIDTHS = (0.4, 0.6)  # of errors, in an empty log and in one that is square
_FEWEST_TO_HOLD_OUT = 40


class Posterior:
    """Needs two rows or more. Inside, totals are less an offset for each pair, and in a `unit`.

    Parameters
    ----------
    traits : bool or None
        Whether there is a low-rank part. None leaves it to the log.
    earlier : Posterior, optional
        Of the start of this log, to go on from.

    Attributes
    ----------
    is_level : bool
        Whether one score for all pairs leaves nothing but rounding.
    parts : dict
        The linear parts, by kind.
    """

    def __init__(
        self,
        log: Log,
        totals: Floats,
        *,
        traits: bool | None = None,
        robust: bool = True,
        earlier: "Posterior | None" = None,
    ) -> None:
        self.log, self.logged = log, totals
        self._robust = robust and log.rows >= outliers.FEWEST_ROWS
        self._wants_traits, self._earlier = traits, earlier
        self.parts: dict[str, list[Part]] = {}
        self._tested: set[int] = set()
        self._searched: dict[str, Floats] = {}
        self.low_rank: LowRank | None = None
        self._scale()
        self.regression = Regression(Spectrum(log, self._weights), [], self._totals)

    def learn(self) -> "Posterior":
        """Until this is called, there is only the independent part."""
        self._revise([*_AT_ONCE], weigh=False)
        if self.log.rows >= outliers.FEWEST_ROWS and not self.is_level:
            self._revise(["standouts"])
            # Where later rows follow from earlier totals, unfound traits would pass for a trend.
            self._revise([kind for kind in FINDERS if kind != "order" or not self.is_steered])
            self._drop_idle_features()
            if self._may_have_traits():
                self._sample(1.0)
            for _ in range(2):
                has_changed = self._revise([*FINDERS], rounds=2)
                if not self.low_rank or (self.low_rank.converged and not has_changed):
                    break
                self._sample(0.7)
        self._earlier = None
        return self

    @property
    def suspects(self) -> Indices:
        """The rows that are set aside, worst first."""
        rows = np.flatnonzero(self._weights <= ASIDE)
        if not len(rows):
            return rows
        return rows[np.argsort(-np.abs(self.logged - self.expected())[rows], kind="stable")]

    def expected(self) -> Floats:
        """Each total as the other rows predict it."""
        expected: Floats = (self._totals - self._own_errors[0]) * self.unit
        return expected + self.offset * self.log.counts

    @cached_property
    def _own_errors(self) -> tuple[Floats, Floats]:
        """Of each total as the other rows predict it, and their variances if it is right."""
        regression, rest = self.regression, self._rest()
        pulls, precisions = regression.pulls(rest), regression.precisions(rough=True)
        if regression.spectrum.basis is None and np.max(pulls**2 / precisions) > 16:
            precisions = regression.precisions(rough=False)
        excess = regression.noise_by_row() - regression.variances.noise
        variances = np.maximum(1 / precisions - excess, regression.variances.noise)
        if self.low_rank:  # the traits, too, have followed each row's own error
            moves = self.low_rank.totals - self.low_rank.totals.mean(axis=0)
            spent = np.mean([move @ regression.pulls(move, rough=True) for move in moves])
            variances /= max(1 - spent / self.log.rows, 0.2)
        return pulls * (variances + excess), variances

    @cached_property
    def name(self) -> str:
        """The most telling part that the totals clearly show."""
        chosen = self._indices("features")
        if chosen and self.regression.evidence(self._rest(), chosen) > _NAMED_FEATURES:
            return "features"
        return "low_rank" if self.low_rank and self.low_rank.is_clear else "independent"

    @property
    def has_other_causes(self) -> bool:
        """Whether anything but scores and plain noise may move the totals that are kept."""
        return bool(self._of_rows or ((self._weights > ASIDE) & (self._weights < 1)).any())

    @property
    def noise(self) -> float | None:
        """Its s.d., if the totals show that there is any."""
        shows = self.regression.split.evidence_of_noise > 6 and not self.is_level
        return math.sqrt(self.regression.variances.noise) * self.unit if shows else None

    def scores(self) -> Floats:
        """The posterior mean, in the log's own unit."""
        found = np.zeros((self.log.n,) * 2) if self.is_level else self._mean
        found = equalize_rows(found) if self.log.has_everyone and self.log.n > 2 else found
        scores: Floats = found * self.unit + self.offset
        np.fill_diagonal(scores, 0)
        return scores

    def added_by(self, *kinds: str) -> Floats:
        """What the parts of these kinds add to each row."""
        is_chosen = np.isin(self.regression.owner, self._indices(*kinds))
        if not is_chosen.any():
            return np.zeros(self.log.rows)
        return self.regression.columns @ (self._fit[0] * is_chosen)

    def level_beside(self, kind: str) -> float:
        """The mean score of the pairs tried, less what this kind adds, in the log's own unit."""
        rest = self._totals - self.added_by(kind, *self._of_rows)
        trust = self.log.counts * self._weights
        return self.offset + self.unit * float(trust @ rest / (trust @ self.log.counts))

    def spread_by_pairs(self) -> float:
        """The s.d. of the totals, less all that is the same for any pairing of a row's items."""
        parts = self.regression.parts
        aside = [k for k, part in enumerate(parts) if not part.is_of_pairs]
        rest = self._totals - self.regression.columns @ (
            self._fit[0] * np.isin(self.regression.owner, aside)
        )
        return float(np.sqrt(np.mean(self.regression.spectrum.rotate(rest) ** 2)))

    def beyond_parts(self) -> Floats:
        """The traits and the independent part of the mean."""
        independent = self.regression.variances.independent * self.log.spread(self._fit[1])
        return independent + self.low_rank.scores if self.low_rank else independent

    def without_traits(self) -> "Posterior":
        if not self.low_rank:
            return self
        twin = copy.copy(self)
        twin.low_rank = None
        twin._refit()
        return twin

    def weights_of(self, kind: str) -> list[Floats]:
        """Of each part of this kind, in the log's own unit."""
        owner = self.regression.owner
        return [self._fit[0][owner == index] * self.unit for index in self._indices(kind)]

    def predict(self, pairs: Indices) -> tuple[float, float]:
        """The mean and s.d. of the true total of `pairs`."""
        if self.is_level:
            # Equal totals speak for untried pairs only once items have had over four partners.
            is_tried = self.log.tries > 0
            is_known = is_tried[pairs[:, 0], pairs[:, 1]].all() or is_tried.sum() > 4 * self.log.n
            return self.offset * len(pairs), 0.0 if is_known else math.inf
        rows, variance = self.regression.error_of(pairs, *self._fit)
        mean = float(rows @ self._rest())
        if self.low_rank:
            mean += float(totals_under(self.low_rank.scores, pairs))
            own = [sample.total(pairs) for sample in self.low_rank.samples]
            variance += _KINSHIP * float(np.var(own - self.low_rank.totals @ rows, ddof=1))
            # The chain's stride suits the items that are well known, so it hardly moves the others.
            seen = np.count_nonzero(self.log.tries, axis=1)[pairs].min(axis=1)
            unknown = np.maximum(1 - seen / len(self.low_rank.samples[0].strengths), 0)
            variance += float(unknown.sum() * np.var(double_centred(self.low_rank.scores)))
        if self._calibration:
            shift, doubt = self._calibration.predict(pairs)
            # Two rows that share a pair are counted twice, each against the other's fit, and the
            # features' scales were chosen on the rows held out too.
            doubt *= {"independent": 1.5, "features": 2, "low_rank": 1}[self.name]
            mean, variance = mean + shift, variance + doubt
        # A kind of pair that was never tried may be worth nothing, or twice as much.
        typical = abs(self.offset) / self.unit + 3 / math.sqrt(self.log.counts.mean())
        sd = math.hypot(math.sqrt(variance), self.log.against_sides(pairs) * typical)
        return mean * self.unit + self.offset * len(pairs), sd * self.unit

    def draw(self, rng: np.random.Generator) -> Floats:
        """Scores near the posterior, up to an offset and a positive factor."""
        index = int(rng.integers(len(self.low_rank.samples))) if self.low_rank else 0
        if index not in self._means_given_traits:
            traits = self.low_rank.samples[index].scores() if self.low_rank else None
            self._means_given_traits[index] = self.regression.mean(self._totals, traits)
        return self._means_given_traits[index] + self._draw_width * self.regression.error(rng)

    def _scale(self) -> None:
        log = self.log
        largest = float(np.abs(self.logged).max()) or 1.0
        self.offset = float(np.median(self.logged / log.counts))
        rest = self.logged - self.offset * log.counts
        spread = outliers.spread_of(rest / largest) * largest if self._robust else 0
        is_absurd = np.abs(rest) / _ABSURD > (spread or np.inf)
        kept = np.where(is_absurd, 0, rest)
        size = float(np.abs(kept).max())
        self.is_level = size <= 4 * np.spacing(abs(self.offset) * log.counts.max())
        self.unit = size * float(np.sqrt(np.mean((kept / size) ** 2))) if size else 1.0
        with np.errstate(over="ignore"):
            self._given: Floats = np.clip(rest / self.unit, -1e100, 1e100)
        self._totals: Floats = np.where(is_absurd, 0, self._given)  # wrong ones as expected
        self._weights: Floats = np.where(is_absurd, ASIDE, 1)

    @property
    def _of_rows(self) -> list[str]:
        """The kinds of parts in use that add nothing to any score."""
        return [
            k for k, parts in self.parts.items() if parts and type(parts[0]).scores is Part.scores
        ]

    def _rest(self) -> Floats:
        return (
            self._totals - self.log.totals(self.low_rank.scores) if self.low_rank else self._totals
        )

    def _indices(self, *kinds: str) -> list[int]:
        of_kind = [kind for kind, parts in self.parts.items() for _ in parts]
        return [index for index, kind in enumerate(of_kind) if kind in kinds]

    @cached_property
    def _fit(self) -> tuple[Floats, Floats]:
        return self.regression.fit(self._rest())

    @property
    def _errors(self) -> tuple[Floats, Floats]:
        """As `_own_errors`, but of the totals as they were given."""
        errors, variances = self._own_errors
        return errors + (self._given - self._totals), variances

    @cached_property
    def _mean(self) -> Floats:
        return self.regression.mean(self._totals, self.low_rank.scores if self.low_rank else None)

    @cached_property
    def _means_given_traits(self) -> dict[int, Floats]:
        return {}

    @cached_property
    def _draw_width(self) -> float:
        """Narrow draws earn more, but can get stuck. So they widen as pairings repeat."""
        latest = self.log.pairings[-max(8, self.log.rows // 4) :]
        width = float(np.interp(self.log.rows, (0, unknowns(self.log.n)), _DRAW_WIDTHS))
        return min(3, width * len(latest) / len({pairs.tobytes() for pairs in latest}))

    @cached_property
    def is_steered(self) -> bool:
        """Whether the pairs that were tried change over the log."""
        if self.log.times is None or not self.log.shares_items:
            return False
        spectrum = self.regression.spectrum
        slope = spectrum.unrotate(spectrum.rotate(self.log.times - 0.5))
        return bool(
            np.sum(self.log.spread(slope) ** 2) / 2 > 1.5 * spectrum.typical * (slope @ slope)
        )

    def _forget(self) -> None:
        for name in "_fit", "_own_errors", "_mean", "name":
            vars(self).pop(name, None)

    def _refit(self, spectrum: Spectrum | None = None) -> None:
        parts = [part for parts in self.parts.values() for part in parts]
        spectrum = spectrum or self.regression.spectrum
        self.regression = Regression(spectrum, parts, self._totals, self.regression)
        if self.low_rank:  # the mean traits fit too well to judge the variances by
            self.regression.settle(self._totals - self.low_rank.totals[-1])
        else:
            self.regression.settle(self._totals)
        self._forget()

    def _revise(self, kinds: list[str], *, weigh: bool = True, rounds: int = _MOST_ROUNDS) -> bool:
        """Find these kinds of parts, and weigh the rows, until nothing changes. Did anything?"""
        for done in range(rounds):
            changes = [self._find(kind) for kind in kinds]
            if not (any(changes) | (weigh and self._robust and self._weigh())):
                return done > 0
            if not weigh:
                break
        return True

    def _find(self, kind: str) -> bool:
        before, old_regression = self.parts.get(kind, []), self.regression
        found = FINDERS[kind](self._clues(kind))
        if [part.name for part in found] == [part.name for part in before]:
            return False
        self.parts[kind] = found
        self._refit()
        cost = sum(part.cost for part in found) * (1 + 2 * self.is_steered)
        if (
            cost
            and not before
            and self.regression.evidence(self._rest(), self._indices(kind)) < cost
        ):
            self.parts[kind], self.regression = before, old_regression
            self._forget()
            return False
        return True

    def _clues(self, kind: str) -> Clues:
        log, earlier = self.log, self.parts.get(kind, [])
        if kind in _AT_ONCE:
            nothing = np.zeros(log.rows)
            return Clues(
                log, self.logged, self._totals, nothing, nothing, nothing, self._weights, [], True
            )
        totals = self._totals - self.added_by(*FINDERS.keys() - {kind})
        totals *= self._weights > 0.5
        seen = self._searched.get(kind)
        if seen is None and self._earlier and kind != "order":
            seen, earlier = self._earlier._searched.get(kind), self._earlier.parts.get(kind, [])
        is_news = seen is None or log.rows > 1.4 * len(seen)
        if seen is not None and len(seen) == log.rows:
            is_news = bool(np.var(totals - seen) > 0.1 * np.var(totals))
        self._searched[kind] = totals if is_news or seen is None else seen
        own = self.added_by(kind)
        return Clues(log, self.logged, totals, own, *self._errors, self._weights, earlier, is_news)

    def _weigh(self) -> bool:
        """Returns whether any weight has changed enough to fit again."""
        errors, variances = self._errors
        floor = outliers.least_spread(self.logged) / self.unit
        excess, is_wrong = outliers.judge(
            self.logged, errors, variances, self._weights, floor, self.log.times is not None
        )
        # One slip among few rows can account for all the noise there is, and so hide in it.
        worst = int(np.argmax(np.abs(errors) / np.sqrt(variances) * ~is_wrong))
        if (
            errors[worst] ** 2 > max(10, self.log.rows / 4) * variances[worst]
            and worst not in self._tested
        ):
            is_wrong[worst] = abs(errors[worst]) > 4 * floor
            self._tested.add(worst)
        regression = self.regression
        usual = regression.variances.noise + regression.variances.independent * self.log.counts
        before = variances / (variances + regression.noise_by_row() - regression.variances.noise)
        moved = np.abs(variances / (variances + excess) - before)[~is_wrong]
        was_wrong = self._weights <= ASIDE
        # Totals that stand in for wrong ones must follow the fit, or they would count as noise.
        stale = ASIDE * (errors - self._given + self._totals) ** 2 / usual > 0.01
        if (is_wrong == was_wrong).all() and moved.max() < 0.4 and not stale[was_wrong].any():
            return False
        weights = np.where(
            excess > 0.05 * variances, np.maximum(usual / (usual + excess), 2 * ASIDE), 1
        )
        self._weights = np.where(is_wrong, ASIDE, weights)
        expected = self._totals - self._own_errors[0] + np.median(errors[~is_wrong])
        self._totals = np.where(is_wrong, expected, self._given)
        self._refit(Spectrum(self.log, self._weights))
        return True

    def _drop_idle_features(self) -> None:
        """Features that many rows have not borne out would only lend the traits a false shape."""
        chosen, log = self._indices("features"), self.log
        is_fair_test = log.shares_items and log.rows >= 3 * log.n and not self.is_steered
        if chosen and is_fair_test and self.regression.evidence(self._totals, chosen) < _IDLE:
            self.parts["features"] = []
            self._refit()

    def _may_have_traits(self) -> bool:
        log = self.log
        if self._wants_traits is False or log.n < _FEWEST_ITEMS or not log.shares_items:
            return False
        is_short = log.n <= log.rows < unknowns(log.n) and log.counts.sum() < _CHEAP_TRAITS
        if self._wants_traits or (is_short and log.n >= _MANY_ITEMS):
            return True
        if log.rows < 2 * log.n:
            return False
        # The largest eigenvalue of noise strays from the edge by about n ** (-2 / 3) of it.
        values, _, edge = strongest(log.spread(self._fit[1]), 1)
        return bool(abs(values[0]) > edge * (1 + log.n ** (-2 / 3) / 2))

    def _sample(self, effort: float) -> None:
        start = self.low_rank.samples[-1] if self.low_rank else None
        if (
            start is None
            and self._earlier
            and self._earlier.low_rank
            and self._earlier.log.n == self.log.n
        ):
            last = self._earlier.low_rank.samples[-1]
            start = Sample(last.strengths * (self._earlier.unit / self.unit), last.traits)
            self.regression.settle(self._totals - self.log.totals(start.scores()))
            effort *= 0.4
        self.low_rank = sample_traits(
            self.regression, self._totals, self._likeness(), start, effort
        )
        self._forget()

    def _likeness(self) -> Floats | None:
        chosen = self._indices("features")
        if not chosen:
            return None
        return likeness(self.log, self.parts["features"], self.regression.shares()[chosen])

    @cached_property
    def _calibration(self) -> Calibration | None:
        log, whole, likeness = self.log, self.regression, self._likeness()
        # With as many rows as unknowns, holding some out would show errors that the fit lacks.
        is_square = log.rows >= unknowns(log.n) and self.name == "independent"
        if log.rows < _FEWEST_TO_HOLD_OUT or log.n < _FEWEST_ITEMS or is_square:
            return None
        totals = self._totals - self.added_by(*self._of_rows)
        parts = [
            p for kind, found in self.parts.items() if kind not in self._of_rows for p in found
        ]
        trusted = np.flatnonzero(self._weights > 0.5)

        def refit(among_trusted: Indices) -> Floats:
            rows = trusted[among_trusted]
            spectrum = Spectrum(log.only(rows), self._weights[rows])
            regression, traits = Regression(spectrum, parts, totals[rows], whole), None
            if self.low_rank:
                start = self.low_rank.samples[-1]
                traits = sample_traits(regression, totals[rows], likeness, start, 0.6).scores
            return regression.mean(totals[rows], traits)

        return Calibration(
            log.only(trusted), totals[trusted], self._mean, refit, whole.variances.noise
        )
