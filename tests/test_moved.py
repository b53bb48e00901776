"""What a release exported or documented stays where it was. Add to the list, and remove none."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

import pairing
from pairing._moved import MOVED

RELEASED = {
    "": "BatchResult Bipartite Certificate CertificateError Constraints Edges Estimate Experiment "
    "InfeasibleError InputError Points Result Schedule Stats Table Tracker Trial center compat fit "
    "get_include noma observation observe p2opt pnn read schedule solve solve_batch tsp verify "
    "__version__",
    ".batch": "solve_batch",
    ".bench": "run",
    ".certificate": "verify",
    ".cli": "main",
    ".compat": "linear_sum_assignment max_weight_matching min_weight_matching",
    ".errors": "CertificateError FileError InfeasibleError InputError LimitError ScoreError",
    ".exact": "solve",
    ".files": "read",
    ".heuristics": "p2opt pnn",
    ".infeasible": "infeasible_error",
    ".inputs": "Bipartite Edges Labels Points Source as_source as_table",
    ".inputs.bipartite": "Bipartite",
    ".inputs.edges": "Edges",
    ".inputs.points": "Points",
    ".limits": "DEFAULT_MAX_ITEMS check_size item_limit",
    ".noma": "drop_users oma_rates random_pairs split_halves strongest_with_weakest sum_rates "
    "user_rates",
    ".observation": "closed_form exchange_rule performance share_of_gain",
    ".problem": "Problem as_direction cell_name make_problem seed_from symmetric_cells",
    ".result": "BatchResult Certificate Constraints Result Stats TrioBranch TrioProof",
    ".rounds": "Repeat Schedule schedule",
    ".rounds._result": "Repeat Schedule",
    ".table": "Table",
    ".trio": "solve_with_trio wants_trio",
    ".tsp": "PairingTSP",
}


@pytest.mark.parametrize("path", RELEASED)
def test_released_names_are_where_they_were(path):
    module = import_module(f"pairing{path}")
    for name in RELEASED[path].split():
        value = getattr(module, name)
        assert value is getattr(pairing, name, value)


@pytest.mark.parametrize("path", MOVED)
def test_a_moved_module_imports_and_invents_nothing(path):
    with pytest.raises(AttributeError):
        import_module(f"pairing.{path}").nothing  # noqa: B018
    with pytest.raises(ModuleNotFoundError):
        import_module(f"pairing.{path}.nothing")


def test_the_exported_helpers_work_as_they_did():
    from pairing.inputs import Source, as_source, as_table
    from pairing.problem import Problem, cell_name, make_problem, symmetric_cells
    from pairing.trio import solve_with_trio, wants_trio

    points = pairing.Points([0, 1, 3])
    table = as_table(points)
    assert type(as_source(table.scores)) is pairing.Table
    assert isinstance(table, Source)
    problem = make_problem(points, None, [(0, 1)])
    assert isinstance(problem, Problem)
    assert (problem.maximize, problem.barred, problem.transposed) == (False, np.inf, False)
    assert symmetric_cells(problem)[0].tolist() == [0, np.inf, 3]
    assert cell_name(0, 1, None) == "scores[0, 1]"
    assert wants_trio(True, solo=None)
    assert solve_with_trio(points, pairing.solve(points), pairing.solve, np.inf).total == 6


def test_moved_modules_are_attributes_and_load_only_when_used():
    program = (
        "import sys, pairing; assert 'pairing.inputs' not in sys.modules;"
        "assert pairing.inputs.edges.Edges is pairing.Edges; assert not hasattr(pairing, 'nothing')"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
