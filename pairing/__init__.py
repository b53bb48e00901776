"""Split N items into pairs with the best total score, even when only totals can be measured."""

from functools import partial as _partial
from typing import TYPE_CHECKING

from pairing import _moved, compat, noma, observation, tsp
from pairing._include import get_include
from pairing._native.call import version as _version
from pairing._sources import Bipartite, Edges, Points
from pairing.assignment import Assignment, assign
from pairing.batch import solve_batch
from pairing.certificate import verify
from pairing.errors import CertificateError, InfeasibleError, InputError
from pairing.exact import solve
from pairing.files import read
from pairing.heuristics import p2opt, pnn
from pairing.observation import (
    Estimate,
    Experiment,
    Scorer,
    Tracker,
    Trial,
    center,
    fit,
    fit_cohorts,
    observe,
)
from pairing.result import BatchResult, Certificate, Constraints, Result, Stats
from pairing.rounds import Schedule, schedule
from pairing.table import Table

__version__ = _version()
if not TYPE_CHECKING:  # a checker would then accept any name
    __getattr__ = _partial(_moved.moved_module, __name__)

__all__ = [
    "Assignment",
    "BatchResult",
    "Bipartite",
    "Certificate",
    "CertificateError",
    "Constraints",
    "Edges",
    "Estimate",
    "Experiment",
    "InfeasibleError",
    "InputError",
    "Points",
    "Result",
    "Schedule",
    "Scorer",
    "Stats",
    "Table",
    "Tracker",
    "Trial",
    "assign",
    "center",
    "compat",
    "fit",
    "fit_cohorts",
    "get_include",
    "noma",
    "observation",
    "observe",
    "p2opt",
    "pnn",
    "read",
    "schedule",
    "solve",
    "solve_batch",
    "tsp",
    "verify",
]
