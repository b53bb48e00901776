"""The linear parts that a filter follows: those of a fit, and those that later steps call for."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import Floats, Indices
from pairing.observation._model.log import Log
from pairing.observation._model.parts.conditions import Levels, Slope
from pairing.observation._model.parts.features import OF_FEATURES, Distances, MainEffects, Products
from pairing.observation._model.parts.part import Part
from pairing.observation._model.parts.presence import ItemEffects, Overhead
from pairing.observation._model.posterior import Posterior
from pairing.observation._plain import stored
from pairing.observation._scorer import Formula

_WORK_KEPT = {True: 0.8, False: 0.33}  # with a roster, and without: then each step needs new bases
_MOST_PRODUCTS = 150  # weights; a step costs the square of their number
_NEGLIGIBLE = 1e-6  # the variance that a weight adds to a total
_MOST_LEVELS = 40  # of a condition; the oldest makes room for a new one
_GUESS = 9.0  # the prior variance of a weight that no fit has seen


@stored
@dataclass(frozen=True)
class Term:
    """The weights `kept` of a part, with their prior variances.

    Attributes
    ----------
    levels : ndarray
        What each weight adds to the average pair. The filter's own level stands for that.
    is_guess : bool
        Whether the variances are still to be learnt.
    """

    part: Part
    size: int  # the number of all its weights
    kept: Indices
    variances: Floats
    levels: Floats
    is_guess: bool = False

    @classmethod
    def guessed(cls, part: Part, size: int, variance: float = _GUESS) -> Self:
        return cls(part, size, np.arange(size), np.full(size, variance), np.zeros(size), True)

    @property
    def keys(self) -> list[tuple[str, str]]:
        """What identifies each weight, even after the part has grown."""
        labels = self.part.values if isinstance(self.part, Levels) else self.kept
        return [(self.part.name, str(label)) for label in labels.tolist()]


@stored
@dataclass(frozen=True)
class Terms:
    """The weights are the level of a total of `width` pairs, and then those of each term."""

    terms: list[Term]
    width: float

    @classmethod
    def of(cls, posterior: Posterior, unit: float) -> Self:
        """Without the parts for the order of the rows, since a filter has its drift."""
        regression, log = posterior.regression, posterior.log
        variances = (regression.deviations * posterior.unit / unit) ** 2
        variances *= _factors(posterior)[regression.owner]
        levels = log.counts @ regression.columns / (log.counts @ log.counts)
        sizes = variances * np.mean(
            (regression.columns - np.outer(log.counts, levels)) ** 2, axis=0
        )
        products = [k for k, part in enumerate(regression.parts) if isinstance(part, Products)]
        is_product = np.isin(regression.owner, products)
        least = np.sort(np.append(sizes[is_product], [_NEGLIGIBLE] * _MOST_PRODUCTS))[
            -_MOST_PRODUCTS
        ]
        terms = []
        for index, part in enumerate(regression.parts):
            own = np.flatnonzero(regression.owner == index)
            kept = np.flatnonzero((variances[own] > 0) & (~is_product[own] | (sizes[own] >= least)))
            if len(kept):
                terms.append(Term(part, len(own), kept, variances[own[kept]], levels[own[kept]]))
        return cls(terms, float(log.counts.mean()))

    @property
    def variances(self) -> Floats:
        return np.concatenate([[1.0], *(term.variances for term in self.terms)])

    @cached_property
    def has_features(self) -> bool:
        return any(isinstance(term.part, Products | Distances) for term in self.terms)

    @cached_property
    def is_of_pairs(self) -> NDArray[np.bool_]:
        """True for the weights that tell one pairing of the same items from another."""
        flags = [term.part.is_of_pairs for term in self.terms]
        return np.repeat([False, *flags], [1, *(len(term.kept) for term in self.terms)])

    def has(self, kind: type) -> bool:
        return any(isinstance(term.part, kind) for term in self.terms)

    def rows(self, log: Log) -> Floats:
        """What each weight adds to each total."""
        counts = log.counts[:, None]
        each = (t.part.columns(log)[:, t.kept] - counts * t.levels for t in self.terms)
        return np.concatenate([counts / self.width, *each], axis=1)

    def formula(self, weights: Floats) -> Formula:
        level, wholes = weights[0] / self.width, []
        for term, own in zip(self.terms, self._split(weights), strict=True):
            wholes.append(np.zeros(term.size))
            wholes[-1][term.kept] = own
            level -= term.levels @ own
        return Formula([term.part for term in self.terms], wholes, float(level))

    def places_in(self, old: "Terms") -> Indices:
        """Where each weight stood there, or -1."""
        places = {key: k for k, key in enumerate((k for t in old.terms for k in t.keys), start=1)}
        return np.array([0, *(places.get(key, -1) for term in self.terms for key in term.keys)])

    def with_guesses_from(self, squares: Floats, variances: Floats) -> Floats:
        """`variances`, but where they were guessed, the mean of the weights' expected squares."""
        found = variances.copy()
        for term, own, seen in zip(
            self.terms, self._split(found), self._split(squares), strict=True
        ):
            if term.is_guess:
                own[:] = seen.mean()
        return found

    def covering(self, log: Log, has_roster: bool) -> "Terms":
        """With what these items, absences and conditions need. Itself, if nothing is lacking."""
        terms = [_grown(term, log) for term in self.terms]
        if has_roster and not log.has_everyone and not self.has(ItemEffects):
            terms.append(Term.guessed(ItemEffects(), log.n))
            bases = [term.part.basis for term in terms if isinstance(term.part, Products)]
            terms += [Term.guessed(MainEffects(b), len(b.sizes), 4 * _GUESS) for b in bases[:1]]
        if log.counts[0] != self.width and not self.has(Overhead):
            terms.append(Term.guessed(Overhead(), 1, _GUESS * self.width**2))
        covered = {t.part.column for t in terms if isinstance(t.part, Levels | Slope)}
        for column, values in enumerate(log.conditions):
            if column not in covered and _is_known(values):
                terms.append(Term.guessed(Levels(column, values), 1))
        is_same = len(terms) == len(self.terms) and all(map(operator.is_, terms, self.terms))
        return self if is_same else replace(self, terms=terms)

    def _split(self, weights: Floats) -> Sequence[Floats]:
        return [weights[own] for own in self._slices]

    @cached_property
    def _slices(self) -> list[slice]:
        ends = accumulate((len(term.kept) for term in self.terms), initial=1)
        return [slice(*span) for span in pairwise(ends)]


def _factors(posterior: Posterior) -> Floats:
    """On the variance of each part. Every part costs time at every step, so some get 0."""
    regression, has_roster = posterior.regression, posterior.log.shares_items
    kinds = ["order", "features"][: 1 + (posterior.name != "features" and has_roster)]
    dropped = {part.name for kind in kinds for part in posterior.parts.get(kind, [])}
    factors = np.array([part.name not in dropped for part in regression.parts], np.float64)
    for form in OF_FEATURES:
        # Parts of one form overlap, so the busiest can take over the work of the others.
        alike = np.flatnonzero([isinstance(part, form) for part in regression.parts])
        alike = alike[np.argsort(-regression.spent[alike])]
        spent, shares = regression.spent[alike], regression.shares()[alike]
        count = 1 + np.searchsorted(np.cumsum(spent), _WORK_KEPT[has_roster] * spent.sum())
        factors[alike[count:]] = 0
        factors[alike[:count]] *= shares.sum() / (shares[:count].sum() + 1e-300)
    return factors


def _grown(term: Term, log: Log) -> Term:
    """With a weight for each newcomer, or for a value of a condition that it has not met."""
    part, size = term.part, term.size
    if isinstance(part, ItemEffects) and size < log.n:
        size, levels = log.n, np.pad(term.levels, (0, log.n - term.size))
    elif isinstance(part, Levels) and log.conditions:
        value = log.conditions[part.column]
        if not _is_known(value) or value[0] in part.values:
            return term
        part = Levels(part.column, np.append(part.values, value)[-_MOST_LEVELS:])
        size, levels = len(part.values), np.append(term.levels, 0)[-_MOST_LEVELS:]
    else:
        return term
    return Term(part, size, np.arange(size), np.full(size, term.variances.mean()), levels, True)


def _is_known(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "U" or not np.isnan(values[0])
