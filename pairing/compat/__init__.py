"""Replacements for the matching functions of networkx and scipy.

They take the same arguments, return the same types and raise the same exceptions. Among equally
good answers they may choose another.
"""

from pairing.compat.assignment import linear_sum_assignment
from pairing.compat.matching import max_weight_matching, min_weight_matching

__all__ = ["linear_sum_assignment", "max_weight_matching", "min_weight_matching"]
