from dataclasses import replace

import numpy as np
import pytest
from oracles import mirrored

from pairing import CertificateError, pnn, solve, verify


@pytest.fixture(params=[0, 1e9], ids=["plain", "offset"])
def solved(request):
    points = np.random.default_rng(3).random((60, 2))
    scores = request.param - np.linalg.norm(points[:, None] - points, axis=2)
    result = solve(scores)
    verify(scores, result)
    assert (result.certificate.blossom_parent >= 0).any()
    return scores, result


def with_pairs(result, scores, pairs):
    mate = np.full(len(scores), -1)
    mate[pairs] = pairs[:, ::-1]
    unpaired, total = np.flatnonzero(mate < 0), scores[tuple(pairs.T)].sum()
    return replace(
        result,
        pair_scores=scores[tuple(pairs.T)],
        pairs=pairs,
        mate=mate,
        unpaired=unpaired,
        total=total,
    )


def with_duals(result, **arrays):
    return replace(result, certificate=replace(result.certificate, **arrays))


def test_the_second_best_pairing_is_rejected(solved):
    scores, result = solved
    second = max((solve(scores, forbidden=[pair]) for pair in result.pairs), key=lambda r: r.total)
    worse = with_pairs(result, scores, second.pairs)
    with pytest.raises(CertificateError, match="not proven optimal"):
        verify(scores, worse)
    verify(scores, replace(worse, optimal=False))
    with pytest.raises(CertificateError, match="the duals give"):
        verify(scores, replace(worse, bound=worse.total))


@pytest.mark.parametrize("field", ["item_duals", "blossom_duals"])
@pytest.mark.parametrize("change", [1e-3, -1e-3, np.nan])
def test_a_change_to_any_dual_is_rejected(solved, field, change):
    scores, result = solved
    duals = getattr(result.certificate, field)
    for k in range(len(duals)):
        changed = np.where(np.arange(len(duals)) == k, duals + change, duals)
        with pytest.raises(CertificateError):
            verify(scores, with_duals(result, **{field: changed}))


@pytest.mark.parametrize(("shift", "message"), [(2, "do not cover"), (1e30, "proportion")])
def test_duals_that_keep_their_sum_are_rejected(solved, shift, message):
    scores, result = solved
    duals = result.certificate.item_duals + shift * (-1.0) ** np.arange(60)
    with pytest.raises(CertificateError, match=message):
        verify(scores, with_duals(result, item_duals=duals))


def test_each_pair_is_covered_by_the_blossoms_with_both_its_items(solved):
    scores, result = solved
    proof = result.certificate

    def around(item):
        blossom = proof.item_blossom[item]
        while blossom >= 0:
            yield blossom
            blossom = proof.blossom_parent[blossom]

    for i, j in np.random.default_rng(0).integers(60, size=(150, 2)):
        if i == j or result.mate[i] == j:
            continue
        shared = list(set(around(i)) & set(around(j)))
        cover = proof.item_duals[[i, j]].sum() + proof.blossom_duals[shared].sum()
        changed = scores.copy()
        changed[i, j] = changed[j, i] = cover - 1e-3
        verify(changed, result)
        changed[i, j] = changed[j, i] = cover + 1e-3
        with pytest.raises(CertificateError, match=rf"pair \({min(i, j)}, {max(i, j)}\)"):
            verify(changed, result)


@pytest.mark.parametrize(
    ("change", "message"), [(-1e-3, "add up to"), (-np.inf, "not allowed"), (np.nan, "not allowed")]
)
def test_a_changed_score_in_the_answer_is_rejected(solved, change, message):
    scores, result = solved
    scores[result.pairs[0], result.pairs[0, ::-1]] += change
    with pytest.raises(CertificateError, match=message):
        verify(scores, result)


def test_nan_outside_the_answer_is_rejected(solved):
    scores, result = solved
    i, j = result.pairs[:2, 0]
    scores[j, i] = np.nan
    with pytest.raises(CertificateError):
        verify(scores, result)


def test_malformed_results_are_rejected(solved):
    scores, result = solved
    proof = result.certificate
    moved = proof.item_blossom.copy()
    moved[moved.argmax()] = -1
    for broken, message in [
        (pnn(scores), "no certificate"),
        (solve(scores[:58, :58]), "58 items"),
        (replace(result, pairs=result.pairs % 59), "exactly once"),
        (replace(result, mate=result.mate[::-1]), "mate does not agree"),
        (with_pairs(result, scores, result.pairs[1:]), "2 items are unpaired"),
        (replace(result, maximize=False), "wrong sign"),
        (with_duals(result, item_duals=proof.item_duals[1:]), "59 item duals"),
        (with_duals(result, item_blossom=moved), "odd size"),
        (with_duals(result, item_blossom=proof.item_blossom + 99), "item_blossom"),
        (with_duals(result, blossom_parent=np.arange(len(proof.blossom_duals))), "blossom_parent"),
    ]:
        with pytest.raises(CertificateError, match=message):
            verify(scores, broken)


@pytest.mark.parametrize(
    ("options", "eased"),
    [
        ({"forbidden": np.tri(9, k=-4, dtype=bool)}, {"forbidden": None}),
        ({"forbidden": np.argwhere(np.tri(9, k=-4))}, {"forbidden": None}),
        ({"bye": np.where(np.arange(9) == 0, -np.inf, 0)}, {"bye": 9.0 * (np.arange(9) == 0)}),
        ({"solo": -1.0}, {"solo": None, "n_pairs": 2}),
        ({"n_pairs": 2}, {"n_pairs": 3}),
    ],
)
def test_a_proof_holds_only_under_its_own_constraints(options, eased):
    scores = mirrored(np.random.default_rng(0).random((9, 9)))
    result = solve(scores, **options)
    verify(scores, result)
    with pytest.raises(CertificateError):
        verify(scores, replace(result, constraints=replace(result.constraints, **eased)))


def test_a_forbidden_pair_in_the_answer_is_rejected():
    scores = np.ones((4, 4))
    result = solve(scores, forbidden=[(0, 1)])
    with pytest.raises(CertificateError, match=r"\(0, 1\) is not allowed"):
        verify(scores, with_pairs(result, scores, np.array([[0, 1], [2, 3]])))


def test_huge_duals_that_cancel_are_accepted_where_the_scores_need_them():
    scores, steps = np.full((200, 200), -np.inf), np.arange(199)
    scores[steps, steps + 1] = scores[steps + 1, steps] = steps % 2 * 1e306
    result = solve(scores)
    assert np.abs(result.certificate.item_duals / 1e308).sum() > 8
    verify(scores, result)
