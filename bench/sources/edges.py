"""Sparse graphs against LEMON and rustworkx."""

import hashlib
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench import graphs as generators
from bench.graphs import GRAPHS, OTHER_GRAPHS, Graph
from bench.harness import Settings, at_least, at_most, medians, time_call, time_peer
from bench.peers.sparse import lemon_on_edges
from bench.sources.measuring import (
    CHECKED,
    MEMORY,
    footprint,
    mean_speed_up,
    same_total,
    time_source,
)
from pairing import Edges
from pairing.bench.report import Report, Row

_N = 100_000
_RACE = f"Making `Edges` and `solve`, against LEMON's `run()`. {CHECKED} The totals agreed."


def _stored(settings: Settings, name: str, n: int, seed: int) -> Path:
    """A graph's file. Making a large one takes longer than solving it."""
    version = hashlib.sha256(Path(generators.__file__).read_bytes()).hexdigest()[:8]
    path = settings.output / "graphs" / f"{name}-{n}-{seed}-{version}.npz"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        pairs, costs = (GRAPHS | OTHER_GRAPHS)[name](n, np.random.default_rng(seed))
        draft = path.with_suffix(f".{os.getpid()}.npz")
        np.savez(draft, pairs=pairs, costs=costs)
        draft.replace(path)
    return path


def _load(path: Path) -> Graph:
    with np.load(path) as arrays:
        return arrays["pairs"], arrays["costs"]


def _race(name: str, pairs: Any, costs: Any) -> Row:
    options: dict[str, Any] = {"solo": 0} if name == "solo" else {"maximize": False}
    ours, result = time_source(lambda: Edges(pairs, costs), **options)
    theirs, run = time_peer(lambda: lemon_on_edges(pairs, costs, perfect=name != "solo"))
    same_total(result.total, run.total, name)
    return {"edges": len(pairs), "solve ms": ours, "LEMON ms": theirs, "speed-up": theirs / ours}


def _races(settings: Settings, names: list[str], n: int, target: float) -> list[Row]:
    rows = []
    for name in names:
        files = (_stored(settings, name, n, seed) for seed in range(settings.seeds))
        row = {"kind": name, "N": n} | medians(_race(name, *_load(path)) for path in files)
        rows.append(at_least(row, "speed-up", {_N: target}.get(n)))
    return rows


def graphs(settings: Settings) -> Report:
    """the seven graphs against LEMON"""
    rows = []
    for n in settings.sizes_or(_N):
        races = _races(settings, settings.among(GRAPHS), n, 4)
        rows += races
        if len(races) == len(GRAPHS):
            rows.append(mean_speed_up(races, "speed-up", {_N: 8}.get(n)))
    return Report("Sparse graphs against LEMON", _RACE, rows)


def others(settings: Settings) -> Report:
    """graphs of awkward shape against LEMON"""
    names = settings.among(OTHER_GRAPHS)
    rows = [row for n in settings.sizes_or(_N) for row in _races(settings, names, n, 2)]
    return Report("Other graphs against LEMON", _RACE, rows)


def _growth(settings: Settings, name: str, n: int, seed: int) -> Row:
    small = _load(_stored(settings, name, max(n // 20 * 2, 4), seed))
    tenth, _ = time_source(lambda: Edges(*small), maximize=False)
    row = footprint(partial(_load, _stored(settings, name, n, seed)), Edges, maximize=False)
    return row | {"N / 10 ms": tenth, "growth": row["solve ms"] / tenth}


def huge_graphs(settings: Settings) -> Report:
    """time and memory of the seven graphs at N = 1,000,000 (only on request)"""
    rows = []
    for n in settings.sizes_or(10 * _N):
        for name in settings.among(GRAPHS):
            row = medians(_growth(settings, name, n, seed) for seed in range(settings.seeds))
            targets = {"growth": 20, "extra MB": 1000} if n == 10 * _N else {}
            rows.append(at_most({"kind": name, "N": n} | row, "growth", targets.get("growth")))
            if targets:
                memory = {"kind": name, "N": n, "extra MB": row["extra MB"]}
                rows.append(at_most(memory, "extra MB", targets["extra MB"]))
    return Report(
        "A million items", f"Growth is the time over that at N / 10. {MEMORY} {CHECKED}", rows
    )


def _against_rustworkx(n: int, seed: int) -> Row:
    import networkx as nx
    import rustworkx as rx

    graph = nx.gnm_random_graph(n, 5 * n, seed)
    weights = np.random.default_rng(seed).integers(1, 10**6, graph.size()).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    ours, result = time_source(lambda: graph, solo=0)
    peer: rx.PyGraph[int, int] = rx.PyGraph()
    peer.add_nodes_from(range(n))
    peer.add_edges_from(list(graph.edges(data="weight")))
    theirs, matching = time_call(lambda: rx.max_weight_matching(peer, weight_fn=int))
    same_total(result.total, sum(peer.get_edge_data(*pair) for pair in matching), "networkx")
    return {"solve ms": ours, "rustworkx ms": theirs, "speed-up": theirs / ours}


def networkx(settings: Settings) -> Report:
    """a networkx graph of 10,000 nodes and 50,000 edges against rustworkx"""
    rows = []
    for n in settings.sizes_or(10_000):
        row = medians(_against_rustworkx(n, seed) for seed in range(settings.seeds))
        rows.append(at_least({"N": n} | row, "speed-up", {10_000: 200}.get(n)))
    method = (
        "`solve(graph, solo=0)` with its conversion, on 5 N random edges. Building rustworkx's "
        f"own graph is not timed. {CHECKED} The totals agreed."
    )
    return Report("A networkx graph against rustworkx", method, rows)
