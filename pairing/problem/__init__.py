"""Scores with their rules, as the C library takes them, and its verdict as an error."""

from pairing.problem.dense import Problem, cell_name, make_problem, symmetric_cells

__all__ = ["Problem", "cell_name", "make_problem", "symmetric_cells"]
