"""Learn scores from the totals of whole pairings."""

from pairing.observation._equivalence import center, closed_form, exchange_rule
from pairing.observation._estimate import Estimate
from pairing.observation._experiment import Experiment
from pairing.observation._fit import fit, fit_cohorts
from pairing.observation._ledger import Trial
from pairing.observation._migrations import install_stand_ins as _install_stand_ins
from pairing.observation._observe import observe
from pairing.observation._planning import next_trials as next_trials
from pairing.observation._planning import strangers as strangers
from pairing.observation._quality import performance, share_of_gain
from pairing.observation._scorer import Scorer
from pairing.observation._tracker import Tracker

_install_stand_ins()

__all__ = [
    "Estimate",
    "Experiment",
    "Scorer",
    "Tracker",
    "Trial",
    "center",
    "closed_form",
    "exchange_rule",
    "fit",
    "fit_cohorts",
    "observe",
    "performance",
    "share_of_gain",
]
