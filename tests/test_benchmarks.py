"""The unshipped benchmarks: their inputs, their peers, and that each section runs."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hidden_scores import every_pairing, totals_of, uniform_scores

ROOT = Path(__file__).resolve().parents[1]
cliffs = pytest.importorskip("bench.cliffs", reason="run python -m pytest from the checkout")
families = pytest.importorskip("bench.families")
peers = pytest.importorskip("bench.peers")


def require(peer):
    try:
        return peer(uniform_scores(4))
    except (ImportError, peers.compiled.PeerUnavailableError) as error:
        pytest.skip(str(error))


def best_by_brute_force(case):
    """Try every subset of the pairs of every pairing."""
    n, wanted = len(case.scores), case.options.get("n_pairs")
    first, second = every_pairing(n).T
    formed = np.sort(case.scores[first, second], axis=0)[::-1]
    if "solo" in case.options:
        solo = np.broadcast_to(case.options["solo"], n)
        formed = np.maximum(case.scores[first, second], solo[first] + solo[second])
    return formed[:wanted].sum(axis=0).max()


@pytest.mark.parametrize("family", families.FAMILIES)
def test_families_are_symmetric_across_blocks(family):
    scores = families.FAMILIES[family](150, np.random.default_rng(0))
    assert np.array_equal(scores, scores.T)
    assert np.isfinite(scores).all()


def test_blocks_do_not_change_the_random_stream():
    assert np.array_equal(families.uniform(150, np.random.default_rng(4)), uniform_scores(150, 4))


def test_observed_has_the_totals_of_uniform():
    scores = families.observed(8, np.random.default_rng(0))
    pairings = every_pairing(8)
    assert totals_of(scores, pairings) == pytest.approx(totals_of(uniform_scores(8), pairings))


_NEEDS_LEMON = [pytest.mark.compiles, pytest.mark.peers]


@pytest.mark.parametrize(
    "name", [pytest.param("lemon", marks=_NEEDS_LEMON), "rustworkx", "networkx"]
)
def test_peers_find_the_optimum_of_every_cliff(name):
    peer = getattr(peers, name)
    require(peer)
    for kind, make in cliffs.CLIFFS.items():
        case = make(10, np.random.default_rng(0))
        assert peer(case.plain()).total == pytest.approx(best_by_brute_force(case)), kind
    with pytest.raises(ValueError, match="no full pairing"):
        peer(np.full((4, 4), -np.inf))


@pytest.mark.compiles
def test_algorithm2_needs_a_strict_gain_and_keeps_to_its_limit():
    require(lambda scores: peers.algorithm2(scores, range(4)))
    level = peers.algorithm2(np.ones((8, 8)), range(8))
    assert (level.exchanges, level.checks) == (0, 6)
    assert peers.algorithm2(uniform_scores(40), range(40), 3).exchanges == 3


@pytest.mark.peers
@pytest.mark.parametrize(
    "command", ["learning faults real intervals", "tracking upsets", "cohorts rule growth"]
)
def test_the_sections_on_learning_run_on_a_table_of_the_users(tmp_path, command):
    table = tmp_path / "table.csv"
    rows = [[f"item {k}", k % 3, *row] for k, row in enumerate(uniform_scores(8))]
    table.write_text("\n".join(",".join(map(str, row)) for row in [range(10), *rows]))
    script, *sections = command.split()
    flags = ["--sizes", "8", "--seeds", "1", "--batch", "20", "--only", "noma"]
    flags += ["--tables", str(table), "--output", str(tmp_path)]
    subprocess.run(
        [sys.executable, "-m", f"bench.{script}", *sections, *flags], cwd=ROOT, check=True
    )
    for section in sections:
        assert json.loads((tmp_path / f"{script}-{section}.json").read_text())["rows"]


@pytest.mark.compiles
@pytest.mark.peers
@pytest.mark.parametrize(
    "command",
    [
        "heuristics p2opt pnn",
        "sides batch sparse line",
        "sources graphs others plane dimensions slopes embeddings line assignment networkx",
        "exact lemon packages assignment algorithm2 batch call threads scaling warm cliffs float32",
    ],
)
def test_sections_run_and_save_their_rows(tmp_path, command):
    pytest.importorskip("matplotlib")
    if command.startswith("sources"):
        pytest.importorskip("lap")
    for peer in peers.lemon, peers.rustworkx, peers.networkx, peers.assignment:
        require(peer)
    script, *sections = command.split()
    flags = ["--sizes", "12", "--seeds", "1", "--batch", "4", "--output", str(tmp_path)]
    subprocess.run(
        [sys.executable, "-m", f"bench.{script}", *sections, *flags], cwd=ROOT, check=True
    )
    for section in sections:
        assert json.loads((tmp_path / f"{script}-{section}.json").read_text())["rows"]
