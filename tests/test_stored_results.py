"""What a release pickled must open in every later one. Add a file per release, and edit none."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pickles import load_pickle

from pairing import CertificateError, Edges, Points, schedule, solve, verify


@pytest.mark.parametrize(
    "path",
    sorted(Path(__file__).with_name("stored").glob("results-*.pickle")),
    ids=lambda p: p.stem,
)
def test_pickled_results_open_whole(path):
    stored = load_pickle(path)
    table, best = stored["table"], stored["solve"]
    verify(table, best)
    verify(-table.scores, stored["batch"][1])
    assert best.constraints.forbidden.tolist() == [[0, 2]]
    assert (best.labelled_pairs, best.total) == ([("b", "d"), ("c", "e")], 7)
    assert (stored["p2opt"].total, stored["p2opt"].exchanges) == (9.5, 1)
    assert solve(table, warm_start=best).total == 9.5


def test_constrained_results_verify_against_every_source():
    """Their placeholders may lie in blossoms, and `solo` has two forms."""
    stored = load_pickle(Path(__file__).with_name("stored") / "constrained-0.1.pickle")
    assert len(stored) == 40
    for points, scores, result in stored:
        pairs = np.argwhere(np.tri(len(scores), k=-1))
        sources = [scores, Edges(pairs, scores[tuple(pairs.T)])]
        for source in sources + [Points(points)] * (not result.maximize):
            verify(source, result)
            duals = result.certificate.item_duals.copy()
            duals[[0, -1]] += 1e3, -1e3
            with pytest.raises(CertificateError):
                verify(
                    source,
                    replace(result, certificate=replace(result.certificate, item_duals=duals)),
                )


def test_pickled_sources_and_schedules_open_whole():
    stored = load_pickle(Path(__file__).with_name("stored") / "sources-0.1.pickle")
    totals = {"table": (70, 389), "edges": (70, 396), "points": (23, 349), "bipartite": (44, 306)}
    for kind, source in stored["sources"].items():
        result, term = stored["results"][kind], stored["schedules"][kind]
        assert (result.total, term.total) == totals[kind]
        again = solve(source, forbidden=[("a", "e")], cutoff=result.constraints.cutoff)
        assert (again.total, again.labels) == (result.total, tuple("abcdefg"))
        for one in [result, *term, *filter(None, [stored["trios"].get(kind)])]:
            verify(source, one)
        assert schedule(source, history=term, repeats=True).first_round == 9
    assert stored["schedules"]["table"].repeats[0]._asdict() == {
        "round": 7,
        "a": "b",
        "b": "e",
        "last_met": 1,
    }
    assert stored["batch"].total.tolist() == [70, -23]
    for scores, result in zip(stored["stack"], stored["batch"], strict=True):
        verify(scores, result)
    assert stored["tsp"].cost(stored["tsp"].to_tour(stored["batch"][0].pairs)) == -70
