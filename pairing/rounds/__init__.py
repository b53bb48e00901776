"""Several rounds of pairs, planned together, in which nobody meets twice."""

from pairing.rounds._history import Past as Past
from pairing.rounds._records import past_in_files as past_in_files
from pairing.rounds._result import Repeat, Schedule
from pairing.rounds._schedule import schedule

__all__ = ["Repeat", "Schedule", "schedule"]  # the others are for the command line
