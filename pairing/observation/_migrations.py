"""Open the pickles of earlier releases, which hold internal classes that are gone.

Pickle finds a stand-in under each old path, and fills its attributes. The functions here read those
and build today's state.
"""

import sys
from types import ModuleType
from typing import Any

import numpy as np

from pairing.errors import InputError
from pairing.observation._journal import Entry
from pairing.observation._models.model import Model
from pairing.observation._tracking.learner import Snapshot

_VERSION = 1


class _Old:
    """Holds the attributes of an object whose class is gone."""


# By module, within this package. A module that still exists only gains the names.
_STAND_INS: dict[str, dict[str, type]] = {
    "_record": {"Record": _Old},
    "_totals": {"Totals": _Old},
    "_designs.uniform": {"RandomDesign": _Old},
    "_tracker": {"_Snapshot": Snapshot},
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
    if saved["version"] != _VERSION:
        raise InputError(f"this pickle has version {saved['version']}, and needs a later release")
    return saved


def _model_from(old: Any, n: int) -> Model:
    """`old` is a `_models.model.Model`, or None from the first release."""
    return Model(old.name, old.features, n=n) if old else Model(n=n)


def _learner_from(old: Any) -> dict[str, Any]:
    """The state of a learner that goes on from a `_tracking.learner.Learner`."""
    state: dict[str, Any] = old.state()
    return state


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
