"""Open the pickles of earlier releases, which hold internal classes that are gone.

Pickle finds a stand-in under each old path, and fills its attributes. The functions here read those
and build today's state.
"""

import sys
from collections import deque
from types import ModuleType
from typing import Any

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._drift.contest import Contest
from pairing.observation._drift.filter import Filter
from pairing.observation._drift.gaussian import Gaussian
from pairing.observation._drift.learner import Learner, Standing
from pairing.observation._drift.snapshot import Record, Snapshot
from pairing.observation._drift.suspicion import Told
from pairing.observation._drift.terms import Term, Terms
from pairing.observation._estimate import Belief, Exact
from pairing.observation._features import Features, Known
from pairing.observation._journal import Entry
from pairing.observation._model.model import Fitted, Model
from pairing.observation._model.parts.features import Basis, Distances, MainEffects, Products
from pairing.observation._model.parts.part import Part
from pairing.observation._model.parts.presence import ItemEffects
from pairing.observation._plain import assembled, check_version


class _Old:
    """Holds the attributes of an object whose class is gone."""


class _OldBelief:
    """Stands where an estimate had its uncertainty."""

    def current(self: Any) -> Belief:
        if hasattr(self, "belief"):
            features = _roster_of(self.belief)
            return Snapshot(
                _filter_from(self.belief), features, None, Record(), self.knows_single_items
            )
        if hasattr(self, "error"):
            return Exact(knows_single_items=False, error=self.error)
        totals = self.totals * self.unit + self.level * (self._pairings[..., 0] >= 0).sum(axis=1)
        model = Model(self._n, "auto", _known_from(self._features), robust=False, is_scaled=True)
        return Fitted(model, self._pairings, totals, keeps_totals=True)


def _old(*names: str) -> dict[str, type]:
    return {name: type(name, (_Old,), {}) for name in names}


# By module, within this package. A module that still exists only gains the names.
_STAND_INS: dict[str, dict[str, type]] = {
    "_record": _old("Record"),
    "_totals": _old("Totals"),
    "_designs.uniform": _old("RandomDesign"),
    "_fit": {"_OnePair": _OldBelief},
    "_tracker": {"_Snapshot": _OldBelief},
    "_models": {},
    "_models.features": _old("Products", "MainEffects", "Distances"),
    "_models.fitted": {"Fitted": _OldBelief},
    "_models.model": _old("Model"),
    "_models.regression": _old("ItemEffects"),
    "_tracking": {},
    "_tracking.contest": _old("Contest"),
    "_tracking.filter": _old("Filter"),
    "_tracking.gaussian": _old("Gaussian"),
    "_tracking.learner": _old("Learner", "_Standing"),
}


def install_stand_ins() -> None:
    """Call this once the package's own modules are imported."""
    for path, classes in _STAND_INS.items():
        name = f"{__package__}.{path}"
        vars(sys.modules.setdefault(name, ModuleType(name))).update(classes)


def current_state(saved: dict[str, Any]) -> dict[str, Any]:
    """The state of an `Experiment` or a `Tracker`, from that of any release so far."""
    if "version" not in saved:
        return _of_experiment(saved["_record"]) if "_record" in saved else _of_tracker(saved)
    check_version(saved)
    return saved


def _known_from(features: Features | None) -> Known | None:
    if features is None:
        return None
    each = zip(features.columns, features.steps, strict=True)
    return Known(None, [c.astype(str) if step else c for c, step in each], features.n)


def _model_from(old: Any, n: int) -> Model:
    """`old` is None in the first release."""
    return Model(n, old.name, _known_from(old.features), is_scaled=True) if old else Model(n)


def _learner_from(old: Any) -> dict[str, Any]:
    learner = Learner(old.n, _model_from(old.model, old.n))
    survey = [Told(k, pairs, total, True) for k, (pairs, total) in enumerate(old._survey)]
    kept = "_next_fit", "_owed", "_usual", "_recent"
    vars(learner).update({name: vars(old)[name] for name in kept}, _warmed=old._surveyed)
    learner._warm_up = deque(survey, old._survey.maxlen)
    standing = {k.replace("probe", "spot_check"): v for k, v in vars(old._standing).items()}
    learner._standing = assembled(Standing, standing)
    if old._contest:
        filters = [_filter_from(rival) for rival in old._contest._filters]
        learner._contest = assembled(Contest, vars(old._contest) | {"_filters": filters})
        learner._features = _roster_of(old._contest._filters[0])
    return learner.state()


def _roster_of(old: Any) -> Features:
    """An old filter's features, and each item's number as a last category. See `_part_from`."""
    known = next((term.features for term in old.terms if hasattr(term, "features")), None)
    if known is None:
        return Features.none(old.n)
    return Features(np.vstack([known.columns, np.arange(old.n)]), np.append(known.steps, 1))


def _part_from(old: Any, roster: Features) -> Part:
    if (kind := type(old).__name__) == "ItemEffects":
        return ItemEffects()
    if kind == "Distances":
        return Distances(np.append(old.scales, 0), old.overall)
    # A kernel that only tells items apart gives back any basis.
    scales, mixing = 100 * np.eye(roster.count)[-1], np.pad(old.basis[: roster.n], ((0, 1), (0, 0)))
    basis = Basis(scales, roster.columns, mixing, np.ones(mixing.shape[1]))
    return Products(basis) if kind == "Products" else MainEffects(basis)


def _filter_from(old: Any) -> Filter:
    roster, terms = _roster_of(old), []
    mean: Floats = old._belief.mean
    covariance = old._belief._covariance - old._belief._updates.T @ old._belief._updates
    for index, term in enumerate(old.terms):
        own = np.flatnonzero(old._owner == index)
        part = _part_from(term, roster)
        terms.append(
            Term(part, len(own), np.arange(len(own)), old._prior[1 + own], old._levels[own])
        )
        if isinstance(part, ItemEffects):  # they used to count less their mean
            centring = np.eye(len(mean))
            centring[np.ix_(1 + own, 1 + own)] -= 1 / len(own)
            mean, covariance = centring @ mean, centring @ covariance @ centring
    made = Filter(old.n, old._offset / (old.n // 2), old._unit, Terms(terms, old.n // 2), 1.0)
    kept = "_scatter", "_noise", "speed", "signs", "_independent", "_doubt", "_steps"
    vars(made).update({name: vars(old)[name] for name in kept}, _belief=Gaussian(mean, covariance))
    return made


def _of_ledger(n: int, rules: Any, model: Any) -> dict[str, Any]:
    return {
        "n": n,
        "rules": (rules.maximize, rules.forbidden) if rules else (True, None),
        "model": _model_from(model, n).state(),
        "has_features": bool(model and model.features is not None),
        "layouts": {},
    }


def _of_experiment(record: Any) -> dict[str, Any]:
    design, values = vars(record.design), record.totals._values
    names = {"MinimalSchedule": "minimal", "ExchangeSchedule": "exchange"}
    name = "adaptive" if "_chosen" in design else names.get(type(record.design).__name__, "random")
    ids, stored = np.flatnonzero(~np.isnan(values)), design.get("_chosen", {})
    return _of_ledger(design["n"], design.get("rules"), design.get("model")) | {
        "header": (design["n"], name, design["budget"], design["seed"]),
        "pending": [tuple(Entry("ask", number)) for number in sorted(record.asked)],
        "next": max([int(ids.max(initial=-1)), *record.asked]) + 1,
        "budget": design["budget"],
        "recorded": 0,
        "ids": ids,
        "totals": values[ids],
        "stored": stored,
        "conditions": {},
        "skipped": [],
        "handed_out": list(record.handed_out),
        "had_journal": record._journaled,
    }


def _of_tracker(old: dict[str, Any]) -> dict[str, Any]:
    n, learner = old["_learner"].n, _learner_from(old["_learner"])
    state = _of_ledger(n, old["_rules"], old["_learner"].model)
    return state | {
        "header": (n, "tracker", None, old["_seed"]),
        "pending": [tuple(Entry("ask", *trial)) for trial in old["_pending"].items()],
        "next": old["_next"],
        "observations": old["_told"],
        "learner": None,
        # It kept no totals, so a correction starts from what it knew when it was saved.
        "origin": (n, state["model"], learner),
        "history": None,
    }
