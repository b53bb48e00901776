"""What `assign` takes, returns and refuses, and what `verify` refuses of its results."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from pairing import (
    Bipartite,
    CertificateError,
    Edges,
    InfeasibleError,
    InputError,
    Points,
    assign,
    verify,
)

JOBS = Bipartite([[9, 5, 1], [8, 7, 2]], row_labels="AB", column_labels="xyz")
AGES = Points([30, 28, 60, 33, 57, 62, 45], labels="AvBwxyz")
GROUPS = ["case", "pool", "case", "pool", "pool", "pool", "pool"]


@pytest.mark.parametrize(
    "capacity",
    [(2, 1), ([2, 2], 1), {"rows": 2}, {"A": 2, "B": 2.0}, [2, 2, 1, 1, 1], ({"A": 2, "B": 9}, 1)],
)
def test_forms_of_capacity(capacity):
    result = assign(JOBS, capacity=capacity)
    assert result.labelled_pairs == [("A", "x"), ("B", "y"), ("B", "z")]
    assert result.partners == [[2], [3, 4], [0], [1], [1]]


def test_forms_of_sides():
    pd = pytest.importorskip("pandas")
    by_label = dict(zip(AGES.labels, GROUPS, strict=True))
    for sides in GROUPS, iter(GROUPS), np.array(GROUPS), by_label, pd.Series(by_label)[::-1]:
        result = assign(AGES, sides=sides, capacity={"case": 2, "B": 1})
        assert result.labelled_pairs == [("A", "v"), ("A", "w"), ("B", "y")]
        assert (result.groups, result.labelled_unpaired) == (("case", "pool"), ["x", "z"])
    assert result.to_frame().to_numpy().tolist() == [["A", "v", 2], ["A", "w", 3], ["B", "y", 2]]
    flags = np.array(GROUPS) == "pool"
    for sides in flags, flags.astype(int), pd.Series(flags):
        assert assign(Points(AGES.coordinates), sides=sides, capacity={0: 2}).total == 10


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        (JOBS, {"capacity": -1}, "whole number from 0"),
        (JOBS, {"capacity": [1, 1, 1.5, 1, 1]}, "capacity for 'x' must be a whole"),
        (JOBS, {"capacity": math.nan}, "whole number"),
        (JOBS, {"capacity": "2"}, "whole number"),
        (JOBS, {"capacity": [1, 2]}, "one number or 5"),
        (JOBS, {"capacity": (1, 2, 3)}, "for rows, for columns"),
        (JOBS, {"capacity": {"Q": 1}}, "names 'Q'"),
        (JOBS, {"at_least": {"y": 2}}, "'y' is to have at least 2"),
        (JOBS, {"n_pairs": 1.0}, "n_pairs must be"),
        (JOBS, {"sides": [0, 0, 1, 1, 1]}, "has its sides already"),
        (AGES, {}, "give sides"),
        (AGES, {"sides": [1] * 7}, "only one"),
        (AGES, {"sides": np.arange(7) % 3}, "there are 3"),
        (AGES, {"sides": [*GROUPS[:6], None]}, "no side for 'z'"),
        (AGES, {"sides": GROUPS, "required": [("A", "B")]}, "on the same side"),
        (AGES, {"sides": list("AvAvvvv"), "capacity": {"A": 2}}, "both a side and an item"),
        ([[1, np.inf]], {}, r"scores\[0, 1\].* is inf"),
        ([[1e308, 1e308]], {"capacity": 2}, "overflow"),
    ],
)
def test_bad_arguments(scores, options, message):
    with pytest.raises(InputError, match=message):
        assign(scores, **options)


@pytest.mark.parametrize("turned", [False, True])
def test_a_shortage_names_who_is_short_and_what_they_compete_for(turned):
    scores = np.full((4, 5), -np.inf)
    scores[:3, :2], scores[3] = 1, 2
    labels = {"row_labels": "ABCD", "column_labels": "vwxyz"}
    if turned:
        scores, labels = scores.T, {"row_labels": "vwxyz", "column_labels": "ABCD"}
    message = "'A', 'B' and 'C' need at least 3 .* only 2; they compete for 'v' and 'w'$"
    for capacity in 1, {"D": 5}:
        with pytest.raises(InfeasibleError, match=message) as caught:
            assign(
                Bipartite(scores, **labels), capacity=capacity, at_least=dict.fromkeys("ABCD", 1)
            )
        error = caught.value
        assert [error.labels[item] for item in error.groups[0] + error.blockers] == list("ABCvw")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_pairs": 3}, "at most 2 pairs"),
        ({"n_pairs": 10**30}, "at most 2 pairs"),
        ({"n_pairs": 1, "at_least": (1, 0)}, "needs more pairs"),
        ({"required": [("A", "x"), ("A", "y")]}, "'A' is in 2 required"),
        ({"required": [("A", "z")], "cutoff": 2}, "not allowed"),
        ({"capacity": (9, 1), "at_least": {"A": 4}}, "'A' needs at least 4 .* only 3"),
    ],
)
def test_other_things_that_cannot_be(options, message):
    with pytest.raises(InfeasibleError, match=message):
        assign(JOBS, **options)


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_an_empty_side(shape):
    result = assign(np.empty(shape), capacity=2)
    verify(np.empty(shape), result)
    assert (result.pairs.shape, len(result.unpaired)) == ((0, 2), sum(shape))
    assert repr(result).startswith("Assignment: 0 pairs")


@pytest.mark.parametrize("penalty", [1e15, 1e30, 1e300, 1e306])
@pytest.mark.parametrize("n_pairs", ["max", 25])
def test_a_huge_penalty_does_not_flatten_the_rest(penalty, n_pairs):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        costs, is_bad = rng.random((20, 14)), rng.random((20, 14)) < 0.8
        huge, modest = (
            assign(np.where(is_bad, size, costs), capacity=2, maximize=False, n_pairs=n_pairs)
            for size in (penalty, 1000)
        )
        assert (
            huge.pairs[huge.pair_scores < 1].tolist()
            == modest.pairs[modest.pair_scores < 1].tolist()
        )
        verify(np.where(is_bad, penalty, costs), huge)


@pytest.mark.parametrize("columns", [420, 440, 900])
@pytest.mark.parametrize("form", ["cells", "edges", "points"])
def test_with_one_partner_each_either_solver_gives_the_total(form, columns):
    rng = np.random.default_rng(0)
    scores, sides = rng.random((420, columns)), None
    if form != "cells":
        sides, cells = np.arange(420 + columns) < 420, np.argwhere(scores < 0.1)
        edges = Edges(cells + np.array([0, 420]), scores[tuple(cells.T)])
        scores = edges if form == "edges" else Points(rng.random((420 + columns, 2)))
    by_engine, by_paths = (assign(scores, sides=sides, time_limit=limit) for limit in (None, 1e6))
    verify(scores, by_engine)
    assert by_engine.total == pytest.approx(by_paths.total, rel=1e-12)


def test_forged_results_are_refused():
    scores = np.random.default_rng(1).random((6, 9))
    scores[:3, 1:] = -np.inf
    result = pickle.loads(pickle.dumps(assign(scores, capacity=(2, 1))))
    verify(scores, result)
    proof, rules = result.certificate, result.constraints
    worst = assign(np.where(scores > 0, -scores, scores), capacity=(2, 1))
    poorer = {"pairs": worst.pairs, "pair_scores": -worst.pair_scores, "total": -worst.total}
    fewer = assign(scores, capacity=(2, 1), n_pairs=4)
    fewer = replace(fewer, constraints=replace(fewer.constraints, most_pairs=True))
    forgeries = {
        "not proven optimal": replace(result, **poorer),
        "the duals give": replace(result, **poorer, bound=-worst.total),
        "scores add up": replace(result, total=result.total + 1e-9),
        "has 2 partners": replace(result, capacity=np.ones(15, int)),
        "is to have from 1": replace(result, at_least=np.ones(15, int)),
        "is not allowed": replace(result, constraints=replace(rules, forbidden=result.pairs[:1])),
        "is required": replace(result, constraints=replace(rules, required=np.array([[0, 14]]))),
        "the sides are not": replace(result, is_column=np.arange(15) >= 5),
        "not finite": replace(result, certificate=replace(proof, pair_dual=math.nan)),
        "all proportion": replace(result, certificate=replace(proof, pair_dual=1e20)),
        "nothing proves": fewer,
        "has room": replace(fewer, certificate=replace(fewer.certificate, cut=proof.cut)),
        "avoids the cut": replace(
            fewer, certificate=replace(fewer.certificate, cut=np.zeros(15, bool))
        ),
    }
    for message, forged in forgeries.items():
        with pytest.raises(CertificateError, match=message):
            verify(scores, forged)
    row, column = np.argwhere((scores > 0) & (scores < 0.1))[-1]
    scores[row, column] = 5
    with pytest.raises(CertificateError, match="do not cover"):
        verify(scores, result)
