"""What a release pickled must open in every later one. Add a file per release, and edit none."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pickles import load_pickle

from pairing import CertificateError, Edges, Points, solve, verify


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
