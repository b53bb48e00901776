"""`verify` on every source and rule, against a literal reading of the proof."""

import contextlib
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from cases import KINDS, RULES, Case, random_case, random_points

from pairing import (
    Bipartite,
    Certificate,
    CertificateError,
    Constraints,
    Edges,
    InfeasibleError,
    Points,
    Result,
    solve,
    verify,
)
from pairing._sources import as_table
from pairing._sources.metrics import METRICS
from pairing.certificate import _points as points
from pairing.certificate._cover import read_duals


@pytest.fixture
def use_tree(monkeypatch):
    return lambda choice: monkeypatch.setattr(points, "_suits_a_tree", lambda d, n: choice and n)


def literal_cover(proof):
    holds = np.zeros((len(proof.item_duals), len(proof.blossom_duals)))
    for item, blossom in enumerate(proof.item_blossom):
        while blossom >= 0:
            holds[item, blossom], blossom = 1, proof.blossom_parent[blossom]
    return proof.item_duals[:, None] + proof.item_duals + holds * proof.blossom_duals @ holds.T


def with_proof(result, **arrays):
    return replace(result, certificate=replace(result.certificate, **arrays))


def with_rules(result, **rules):
    return replace(result, constraints=replace(result.constraints, **rules))


def solved_cases(kind, names, count):
    rng, found = np.random.default_rng([KINDS.index(kind), *map(RULES.index, names)]), 0
    while found < count:
        case = random_case(rng, kind, int(rng.integers(6, 50)), names)
        try:
            result = case.solved_as_matrix()
        except InfeasibleError:
            continue
        found += 1
        yield rng, case, result


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "names", [[], *([name] for name in RULES), ["solo", "n_pairs"], RULES[2:3] + RULES[5:]], ids=str
)
def test_moved_duals_are_rejected_just_if_they_uncover_something(kind, names, use_tree):
    rejected = 0
    for rng, case, result in solved_cases(kind, names, 8):
        use_tree(rng.random() < 0.5)
        verify(case.source, result)
        n, sign, proof = len(case.matrix), 1 if case.maximize else -1, result.certificate
        scale = np.nanmax(np.abs(case.matrix), initial=1e-9)
        for pair in result.pairs[:4]:  # its own cover and the bound stay as they are
            duals = proof.item_duals.copy()
            duals[pair] += scale * rng.choice([0.003, 0.1, 0.7]) * np.array([1, -1])
            forged = with_proof(result, item_duals=duals)
            excess = sign * (case.matrix - literal_cover(forged.certificate)[:n, :n])
            if excess[case.allowed()].max() > 1e-7 * scale:
                rejected += 1
                with pytest.raises(CertificateError, match="do not cover"):
                    verify(case.source, forged)
            elif len(duals) == n and "solo" not in names:
                verify(case.source, forged)
    assert rejected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["forbidden", "mask", "apart", "within", "required", "cutoff"])
def test_a_rule_can_be_neither_dropped_nor_broken(kind, name, use_tree):
    bound = 0
    for rng, case, result in solved_cases(kind, [name], 15):
        use_tree(rng.random() < 0.5)
        free = replace(case, rules={}).solved_as_matrix()
        if name == "cutoff" and len(free.pairs):  # one that bites
            sign = 1 if case.maximize else -1
            case.rules["cutoff"] = sign * ((sign * free.pair_scores).min() + 1e-3)
            with contextlib.suppress(InfeasibleError):
                result = case.solved_as_matrix()
        if abs(free.total - result.total) > 1e-6 * abs(free.total) + 1e-9:
            bound += 1
            with pytest.raises(CertificateError, match="do not cover"):
                verify(case.source, replace(result, constraints=None))
            with pytest.raises(CertificateError, match=r"not allowed|is required"):
                verify(case.source, replace(free, constraints=result.constraints))
    assert bound


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("names", [["solo"], ["solo", "n_pairs"], ["bye"]], ids=str)
def test_a_better_score_for_staying_alone_is_not_covered(kind, names):
    tried = 0
    for _, case, result in solved_cases(kind, names, 10):
        if len(result.pairs) and len(result.unpaired):
            tried += 1
            alone = case.rules[names[0]].copy()
            alone[result.pairs[0]] = 1e15 if case.maximize else -1e15
            with pytest.raises(CertificateError, match="do not cover"):
                verify(case.source, with_rules(result, **{names[0]: alone}))
    assert tried


def claim(n, pairs, total, duals, maximize=False, blossoms=None, **rules):
    pairs, mate = np.array(pairs, np.int64).reshape(-1, 2), np.full(n, -1)
    mate[pairs] = pairs[:, ::-1]
    blossoms = blossoms or (np.full(len(duals), -1), np.zeros(0), np.zeros(0, np.int64))
    scores = np.full(len(pairs), total / max(len(pairs), 1))
    return Result(
        *(pairs, mate, np.flatnonzero(mate < 0), total, scores, maximize),
        optimal=True,
        bound=total,
        certificate=Certificate(np.array(duals, float), *blossoms),
        constraints=Constraints(**rules),
    )


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("maximize", [False, True], ids=["near", "far"])
def test_no_uncovered_pair_of_points_escapes_the_tree_or_the_blocks(metric, maximize, use_tree):
    rng = np.random.default_rng([METRICS.index(metric), maximize])
    for names in [], ["apart", "within", "cutoff"]:
        source = random_points(rng, 300, metric)
        case = Case(source, as_table(source).scores, maximize)
        result = case.solved_as_matrix() if not names else None
        if names:
            case.rules = {"apart": rng.integers(3, size=300), "within": rng.integers(2, size=300)}
            case.rules["cutoff"] = float(np.median(case.matrix))
            result = claim(
                300,
                [],
                0,
                np.quantile(case.matrix, 0.9 if maximize else 0.1, axis=0) / 2,
                maximize,
                **case.rules,
            )
        scale, merits = case.matrix.max(), points.PointMerits(source, result)
        rules = merits.rules
        duals = result.certificate.item_duals + scale * rng.normal(size=300) * 1e-3
        proof = replace(result.certificate, item_duals=duals)
        excess = rules.sign * (case.matrix - literal_cover(proof))
        uncovered = np.triu(case.allowed() & (excess > 1e-9 * scale), 1)
        assert uncovered.any()
        for tree in True, False:
            use_tree(tree)
            found = np.zeros((300, 300), bool)
            with np.errstate(all="ignore"):
                cover, _ = read_duals(proof, rules.sign)
                for i, j, _ in merits.suspects(cover):
                    found[i, j] = found[j, i] = True
            assert found[uncovered].all()


def test_what_two_items_share_is_the_sum_over_their_common_blossoms():
    rng = np.random.default_rng(0)
    parent = np.array([rng.integers(max(b - 3, -1), b) for b in range(200)])
    own = 3 - np.bincount(parent[parent >= 0], minlength=200) % 2
    home = rng.permutation(np.repeat(np.arange(200), own))
    proof = Certificate(np.zeros(len(home)), home, rng.integers(9, size=200) * 1.0, parent)
    cover, _ = read_duals(proof, 1)
    i, j = np.triu_indices(len(home), 1)
    assert np.array_equal(
        1e6 - cover.excess(i, j, np.full(len(i), 1e6)), literal_cover(proof)[i, j]
    )


def test_an_equal_distance_is_within_the_cutoff():
    line = Points([0, 3, 4, 7])
    result = claim(4, [(0, 1), (2, 3)], 6, [3, 0, 0, 3], cutoff=3)
    verify(line, result)
    with pytest.raises(CertificateError, match="not allowed"):
        verify(line, with_rules(result, cutoff=np.nextafter(3, 0)))
    with pytest.raises(CertificateError, match=r"cover the score of the pair \(0, 2\)"):
        verify(line, with_rules(with_proof(result, item_duals=np.array([4, -1, 1, 2])), cutoff=4))


def test_items_without_a_group_are_free_under_apart_and_together_under_within():
    ones, groups = np.ones((4, 4)), np.array([-1, -1, 0, 1])
    verify(ones, claim(4, [(0, 1), (2, 3)], 2, [0.5] * 4, apart=groups))
    with pytest.raises(CertificateError, match="not allowed"):
        verify(ones, claim(4, [(0, 2), (1, 3)], 2, [0.5] * 4, within=np.array([-1, -1, 0, -1])))


def test_a_pair_within_one_side_is_rejected():
    with pytest.raises(CertificateError, match=r"\(0, 1\) is not allowed"):
        verify(Bipartite(np.ones((2, 2))), claim(4, [(0, 1), (2, 3)], 2, [0.5] * 4))


STAR = [(0, 1), (0, 2), (0, 3)]


@pytest.mark.parametrize(
    ("source", "rules"),
    [
        (Edges(STAR), {}),
        (np.ones((4, 4)), {"forbidden": np.array([(1, 2), (1, 3), (2, 3)])}),
        (Points([[0, 0], [1, 0], [0, 1], [-1, 0]]), {"cutoff": 1}),
        (Points([[0, 0], [1, 0], [0, 1], [-1, 0]]), {"apart": np.array([0, 1, 1, 1])}),
        (Bipartite([[1, np.inf], [1, np.inf]]), {}),
    ],
)
@pytest.mark.parametrize("tree", [False, True])
def test_the_most_pairs_need_their_own_proof(source, rules, tree, use_tree):
    use_tree(tree)
    hub = 2 if isinstance(source, Bipartite) else 0
    result = claim(4, [(1, hub)], 1, [0.5] * 4 + [-0.5] * 2, n_pairs=1, most_pairs=True, **rules)
    verify(source, with_proof(result, tutte_group=np.insert([0, 1, 2], hub, -1)))
    for group, message in [
        (None, "nothing proves"),
        (np.arange(4), "leaves a group"),
        (np.insert([0, 1, 2], hub, -2), "leaves a group"),
        (np.insert([0, 0, 1], hub, -1), "odd size"),
        (np.insert([0, 1, -2], hub, -1), "leave only 1 over"),
        (np.insert([0, 1, 2], hub, -3), "tutte_group"),
    ]:
        with pytest.raises(CertificateError, match=message):
            verify(source, with_proof(result, tutte_group=group))


@pytest.mark.parametrize("kind", ["edges", "points"])
def test_many_items_in_deep_blossoms_take_little_memory(kind):
    """Evenly spaced on a line. Blossom b holds the items from 2b + 1 on."""
    n = 60_000
    items, count = np.arange(n), n // 2 - 1
    source = Points(items) if kind == "points" else Edges(np.column_stack([items[:-1], items[1:]]))
    home, step = np.minimum((items - 1) // 2, count - 1), 2.0**-20
    duals = 0.5 + step * (items // 2) / 2
    duals[-2:] = 0.5 + step * count / 2
    blossoms = home, np.full(count, -step), np.arange(count) - 1
    result = claim(n, items, n / 2, duals, blossoms=blossoms)
    tracemalloc.start()
    verify(source, result)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500 * n
    duals[[40_000, 40_001]] += 1e-3, -1e-3
    with pytest.raises(CertificateError, match=r"\(39999, 40000\)"):
        verify(source, with_proof(result, item_duals=duals))


def misstatements(result):
    """The result with one of the numbers that it shows changed."""
    scores = result.pair_scores
    for k in range(len(scores)):
        for wrong in scores[k] + 1e-3 * (1 + abs(scores[k])), np.nan:
            yield replace(result, pair_scores=np.where(np.arange(len(scores)) == k, wrong, scores))
    if np.ptp(scores) > 1e-3:
        yield replace(result, pair_scores=np.roll(scores, 1))
    for wrong in scores[1:], np.append(scores, 0), scores[:, None], scores.astype(str), None:
        yield replace(result, pair_scores=wrong)
    for field in "total", "trio_score", "bound":
        stated = getattr(result, field)
        yield replace(result, **{field: np.nan})
        yield replace(result, **{field: 0.0 if stated is None else None})
        for step in -1, 1:
            yield replace(result, **{field: (stated or 0) + step * (1 + abs(stated or 0)) / 100})
    duals = result.certificate.item_duals
    yield replace(result, certificate=replace(result.certificate, item_duals=2 * duals + 1))
    yield replace(result, labels=("one",))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trio", [False, True])
def test_every_number_that_a_result_shows_is_checked(kind, trio):
    rng, checked = np.random.default_rng(0), 0
    for _ in range(12):
        case = random_case(rng, kind, 7, [])
        with contextlib.suppress(InfeasibleError):
            result = solve(case.source, maximize=case.maximize, trio=trio)
            verify(case.source, result)
            for wrong in misstatements(result) if len(result.pairs) else []:
                checked += 1
                with pytest.raises(CertificateError):
                    verify(case.source, wrong)
    assert bool(checked) != (trio and kind == "bipartite")


@pytest.mark.parametrize("large", [2**52, 2**60])
def test_whole_numbers_are_checked_to_the_last_digit(large):
    edges = Edges([(0, 1), (2, 3)], [large, 1])
    result = solve(edges)
    verify(edges, result)
    with pytest.raises(CertificateError, match="the total is"):
        verify(edges, replace(result, total=large + 2))
    with pytest.raises(CertificateError, match=r"the pair \(0, 1\) is said to score"):
        verify(edges, replace(result, pair_scores=np.array([large + large // 2**52, 1.0])))


@pytest.mark.parametrize("item", [0, 40, 70, 100])
def test_distant_points_on_a_line_need_each_dual(item):
    source = Points(np.arange(101.0) ** 2)
    result = solve(source, maximize=True)
    verify(source, result)
    duals = result.certificate.item_duals.copy()
    duals[result.pairs[(result.pairs == item).any(axis=1)][0]] += 0.5, -0.5
    with pytest.raises(CertificateError, match="do not cover"):
        verify(source, with_proof(result, item_duals=duals))
