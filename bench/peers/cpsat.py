"""The best schedule by CP-SAT, on one worker. It shares nothing with the package."""

from itertools import combinations
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Found(NamedTuple):
    total: float
    is_proven: bool


def best_schedule(scores: NDArray[Any], rounds: int, trio: bool, effort: float) -> Found | None:
    """Maximise whole `scores`, with no pair twice and turns that differ by one at most.

    `effort` is in CP-SAT's deterministic seconds, so that a busy machine gives the same answer.
    """
    from ortools.sat.python import cp_model

    n = len(scores)
    pairs = list(combinations(range(n), 2))
    odd_size = 3 if trio else 1
    groups = pairs + (list(combinations(range(n), odd_size)) if n % 2 else [])
    model: Any = cp_model.CpModel()
    forms = {(r, group): model.new_bool_var("") for r in range(rounds) for group in groups}
    for r in range(rounds):
        for item in range(n):
            model.add_exactly_one(forms[r, group] for group in groups if item in group)
        if n % 2:
            model.add_exactly_one(forms[r, group] for group in groups[len(pairs) :])
    meets = {pair: model.new_bool_var("") for pair in pairs}
    for (a, b), met in meets.items():
        model.add(met == sum(x for (_, group), x in forms.items() if a in group and b in group))
    seats = n % 2 * odd_size * rounds
    for item in range(n):
        turns = model.new_int_var(seats // n, -(-seats // n), "")
        model.add(turns == sum(x for (_, g), x in forms.items() if item in g and len(g) != 2))
        # Implied, but it lets the relaxation see all rounds at once.
        partners = sum(met for pair, met in meets.items() if item in pair)
        model.add(partners == rounds + (turns if trio else -turns))
    model.maximize(sum(int(scores[pair]) * met for pair, met in meets.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_deterministic_time = effort
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return Found(solver.objective_value, status == cp_model.OPTIMAL)
