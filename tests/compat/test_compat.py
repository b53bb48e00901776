"""The replacements for networkx's and scipy's functions, against those libraries."""

import importlib.metadata
import itertools
import os
import subprocess
import sys
import textwrap
import tomllib
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from pairing.compat import linear_sum_assignment, max_weight_matching, min_weight_matching

nx = pytest.importorskip("networkx")
optimize = pytest.importorskip("scipy.optimize")


def size_and_weight(graph, matching):
    assert type(matching) is set
    assert nx.is_matching(graph, matching)
    return len(matching), sum(Fraction(graph.edges[edge].get("weight", 1)) for edge in matching)


def assert_as_networkx(graph):
    for ours, theirs, options in [
        (max_weight_matching, nx.max_weight_matching, {}),
        (max_weight_matching, nx.max_weight_matching, {"maxcardinality": True}),
        (min_weight_matching, nx.min_weight_matching, {}),
    ]:
        found, expected = (size_and_weight(graph, f(graph, **options)) for f in (ours, theirs))
        assert found[1] == expected[1]
        assert found[0] == expected[0] or (ours is max_weight_matching and not options)


WEIGHTS = {
    "small": lambda rng: int(rng.integers(-2, 6)),
    "float": lambda rng: rng.normal(),
    "offset": lambda rng: 10**30 + int(rng.integers(9)),
    "int64": lambda rng: int(rng.integers(4)) * 2**60 + int(rng.integers(4)),
    "wide": lambda rng: int.from_bytes(rng.bytes(30), signed=True),
    # Ties in the leading bits, which each later stage has to settle.
    "tiers": lambda rng: sum(int(rng.integers(3)) << shift for shift in (0, 43, 90, 133, 1100)),
    "carries": lambda rng: (int(rng.integers(4)) << 99) + int(rng.integers(-3, 4) * 2**55) + 1,
}


@pytest.mark.parametrize("kind", WEIGHTS)
def test_random_graphs_weigh_what_networkx_finds(kind):
    rng = np.random.default_rng(0)
    for seed in range(25):
        graph = nx.gnp_random_graph(int(rng.integers(1, 22)), rng.uniform(0.1, 0.6), seed)
        for edge in graph.edges:
            graph.edges[edge]["weight"] = WEIGHTS[kind](rng)
        assert_as_networkx(nx.relabel_nodes(graph, str))


def test_large_integers_keep_nested_blossoms_full():
    rng = np.random.default_rng(0)
    for _ in range(5):
        x = (rng.integers(6, size=(8, 2)) * 30).repeat(3, axis=0) + rng.integers(3, size=(24, 2))
        graph = nx.complete_graph(24)
        for i, j in graph.edges:
            distance = int(np.abs(x[i] - x[j]).sum())
            graph[i][j]["weight"] = (distance << 120) + int.from_bytes(rng.bytes(9))
        assert_as_networkx(graph)


@pytest.mark.parametrize("unit", [1, 0.5, 10**40, 1.7e308])
def test_an_infinite_weight_outweighs_the_rest(unit):
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, {(0, 1): unit, (1, 2): np.inf, (2, 3): unit}, "weight")
    assert max_weight_matching(graph) == {(1, 2)}
    graph.add_edge(0, 3, weight=-unit)
    assert min_weight_matching(graph) == {(0, 1), (2, 3)}
    graph.remove_edge(0, 1)
    assert min_weight_matching(graph) == {(0, 3), (1, 2)}


def test_odd_weights():
    assert max_weight_matching(nx.Graph([(0, 1, {"weight": 0})])) == {(0, 1)}
    assert max_weight_matching(nx.Graph([(0, 1, {"weight": Fraction(1, 3)})])) == {(0, 1)}
    with pytest.raises(TypeError, match=r"edge \(0, 1\) is '3'"):
        max_weight_matching(nx.Graph([(0, 1, {"weight": "3"})]))
    with pytest.raises(ValueError, match=r"edge \(0, 1\) is NaN"):
        max_weight_matching(nx.Graph([(0, 1, {"weight": np.nan})]))


def test_random_assignments_cost_what_scipy_finds():
    rng = np.random.default_rng(0)
    for _ in range(200):
        maximize = rng.random() < 0.5
        costs = rng.integers(50, size=rng.integers(1, 20, 2)).astype(rng.choice(["f4", "f8", "u1"]))
        ours, theirs = (
            f(costs, maximize) for f in (linear_sum_assignment, optimize.linear_sum_assignment)
        )
        assert costs[ours].sum() == costs[theirs].sum()
        assert [(a.dtype, a.shape) for a in ours] == [(a.dtype, a.shape) for a in theirs]
        assert np.all(np.diff(ours[0]) > 0)
        assert len(set(ours[1])) == len(ours[1])


@pytest.mark.parametrize("kind", ["offset", "int64", "tiers"])
def test_assignments_of_large_integers_are_exact(kind):
    rng = np.random.default_rng(0)
    for best in [min, max] * 5:
        costs = [[WEIGHTS[kind](rng) for _ in range(5)] for _ in range(4)]
        rows, columns = linear_sum_assignment(
            np.array(costs) if kind == "int64" else costs, best is max
        )
        totals = (sum(map(list.__getitem__, costs, p)) for p in itertools.permutations(range(5), 4))
        assert sum(costs[i][j] for i, j in zip(rows, columns, strict=True)) == best(totals)


def test_the_largest_float_may_stand_for_never():
    never = np.finfo(float).max
    costs = np.array([[never, never, 2], [never, never, 1], [never, never, 3]])
    assert sorted(linear_sum_assignment(costs)[1]) == [0, 1, 2]


@pytest.mark.parametrize(
    "costs",
    [
        3,
        [1, 2],
        [[None]],
        [["a"]],
        [[1j]],
        [[1, 2], [3]],
        [[np.inf]],
        [[-np.inf]],
        [[10**30, np.inf], [1, np.inf]],
    ]
    + [np.ones((2, 2), kind) for kind in (object, complex, str)],
    ids=str,
)
def test_bad_costs_raise_what_scipy_raises(costs):
    with pytest.raises((TypeError, ValueError)) as theirs:
        optimize.linear_sum_assignment(costs)
    with pytest.raises(theirs.type) as ours:
        linear_sum_assignment(costs)
    assert str(ours.value) == str(theirs.value)


@pytest.fixture
def python(tmp_path):
    """Runs code in a new interpreter that sees our entry points, as after an installation."""
    paths = list(filter(None, [os.environ.get("PYTHONPATH")]))
    if "pairing" not in importlib.metadata.entry_points(group="networkx.backends").names:
        project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
        groups = project["project"]["entry-points"]
        (info := tmp_path / "pairing_solver-0.dist-info").mkdir()
        (info / "METADATA").write_text("Name: pairing-solver\nVersion: 0\n")
        (info / "entry_points.txt").write_text(
            "".join(f"[{group}]\npairing = {names['pairing']}\n" for group, names in groups.items())
        )
        paths += [str(tmp_path), str(Path(__file__).parents[2])]

    def run(code, **variables):
        environment = os.environ | variables | {"PYTHONPATH": os.pathsep.join(paths)}
        command = [sys.executable, "-c", textwrap.dedent(code)]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr

    return run


def test_the_back_end_loads_only_when_used_and_never_serves_a_stale_graph(python):
    python("""
        import sys, warnings
        warnings.simplefilter("error")
        import networkx as nx
        assert not {"numpy", "pairing"} & set(sys.modules)
        assert "pairing" in nx.max_weight_matching.backends
        graph = nx.path_graph(3)
        for edge in (0, 1), (1, 2), (0, 1):
            graph.edges[edge]["weight"] = graph.size("weight") + 1
            assert nx.max_weight_matching(graph, backend="pairing") == {edge}

        import random
        random.seed(0)
        for n in 2, 3, 30:
            graph = nx.complete_graph(n)
            for i, j in graph.edges:
                graph[i][j]["length"] = random.random()
            graph.add_edge(0, 0)
            tour = nx.approximation.christofides(graph, "length", backend="pairing")
            assert tour[0] == tour[-1] and sorted(tour[1:]) == list(graph)
    """)


def test_weights_that_the_back_end_cannot_take_are_left_to_networkx(python):
    code = """
        import networkx as nx, numpy as np
        from fractions import Fraction
        from pairing.compat import backend

        class Cost:  # adds and compares, as quantities and symbols do, but is no Real
            pass

        for name in "add radd sub rsub mul rmul truediv lt le gt ge".split():
            method = lambda self, x, name=name: getattr(3.0, f"__{name}__")(3.0 if x is self else x)
            setattr(Cost, f"__{name}__", method)
        odd = [Cost(), Fraction(10**400, 3), 10**400, float("nan")]
        for weight in [*odd, 2, 2.5, np.float32(2), float("inf")]:
            graph = nx.complete_graph(4)
            nx.set_edge_attributes(graph, Fraction(1, 2) if weight is odd[1] else 0.5, "cost")
            graph.edges[0, 1]["cost"] = weight
            calls = {"max_weight_matching": (graph, False, "cost"), "christofides": (graph, "cost")}
            for name, args in calls.items():
                verdicts = backend.can_run(name, args, {}), backend.can_run(
                    name, (), {"G": graph, "weight": "cost"}
                )
                assert {v is True for v in verdicts} == {all(weight is not w for w in odd)}, weight
            if weight is odd[0] or weight is odd[3]:
                for function in nx.max_weight_matching, nx.min_weight_matching:
                    own = function(graph, weight="cost", backend="networkx")
                    assert function(graph, weight="cost") == own
        """
    python(code, NETWORKX_BACKEND_PRIORITY="pairing")


def test_christofides_is_within_its_bound_and_builds_the_lightest_tree():
    from pairing.compat import tours
    from pairing.compat.matching import weighted_edges

    rng = np.random.default_rng(0)
    for _ in range(10):
        x = rng.integers(20, size=(7, 2))
        distances = np.abs(x[:, None] - x).sum(axis=2) + 1
        graph = nx.from_numpy_array(distances)
        tour = tours.christofides(graph)
        cycles = np.array([(0, *rest, 0) for rest in itertools.permutations(range(1, 7))])
        shortest = distances[cycles[:, :-1], cycles[:, 1:]].sum(axis=1).min()
        assert distances[tour[:-1], tour[1:]].sum() <= 1.5 * shortest
        tree = tours._spanning_tree(7, *weighted_edges(graph, "weight")[1:])
        assert distances[tuple(tree.T)].sum() == nx.minimum_spanning_tree(graph).size("weight")


COUNTING = """
    import pytest
    calls = set()
    def counted(function):
        return lambda *a, **k: calls.add(function.__name__) or function(*a, **k)
    def run(*arguments):
        assert pytest.main(["-q", "-p", "no:cacheprovider", "--pyargs", *arguments]) == 0
"""


def test_the_installed_tests_of_networkx_pass_on_the_back_end(python):
    pytest.importorskip("networkx.algorithms.tests.test_matching")
    code = """
    from pairing.compat import backend
    names = {"christofides", "max_weight_matching", "min_weight_matching"}
    for name in names:
        setattr(backend, name, counted(getattr(backend, name)))
    modules = ["tests.test_" + name for name in ("matching", "covering", "euler", "regular")]
    run(*("networkx.algorithms." + module for module in modules), "--noconftest")
    tours = "networkx.algorithms.approximation.tests.test_traveling_salesman"
    run(tours, "--noconftest", "-k", "christofides or TSP_ or _tsp")
    assert calls == names
    """
    python(COUNTING + code, NETWORKX_BACKEND_PRIORITY="pairing")


def test_the_installed_tests_of_scipy_pass_on_ours(python):
    pytest.importorskip("scipy.optimize.tests.test_linear_assignment")
    code = """
    import pairing, scipy.optimize
    scipy.optimize.linear_sum_assignment = counted(pairing.compat.linear_sum_assignment)
    run("scipy.optimize.tests.test_linear_assignment", "--noconftest")
    assert calls
    """
    python(COUNTING + code)
