"""`absent` and `keep`: people drop out and join."""

from itertools import combinations

import numpy as np
import pytest
import scipy.sparse
from oracles import mirrored
from ruled_cases import ruled_case
from seatings import every_round, meetings, turn_takers

from pairing import Bipartite, InfeasibleError, InputError, Points, schedule, solve

BIRDS = ["Wren", "Robin", "Finch", "Heron", "Egret", "Swift", "Crane", "Stork"]


def named(result):
    groups = [*result.labelled_pairs, *combinations(result.labelled_trio or (), 2)]
    return {tuple(sorted(pair)) for pair in groups}


def random_groups(n, rng):
    """Of some of the items, with a trio or one alone if they are odd."""
    items = rng.permutation(n)[rng.integers(3) :].tolist()
    odd = len(items) % 2 * int(rng.choice([1, 3]))
    pairs = zip(items[odd::2], items[odd + 1 :: 2], strict=True)
    return [tuple(sorted(group)) for group in [items[:odd], *pairs] if group]


def pairs_in(groups):
    return {pair for group in groups for pair in combinations(group, 2)}


@pytest.mark.parametrize("seed", range(200))
def test_mending_is_the_best_of_brute_force(seed, monkeypatch):
    monkeypatch.setattr("pairing.rounds._mending._NEAR_PAIRS", 1)
    rng = np.random.default_rng(seed)
    n, trio, repeats = int(rng.integers(4, 9)), rng.random() < 0.5, rng.random() < 0.3
    source, rules, merits, sign = ruled_case(n, rng)
    absent = rng.permutation(n)[: rng.integers(3)].tolist()
    if any(set(pair) & set(absent) for pair in rules.get("required", [])):
        absent = []
    present = [i for i in range(n) if i not in absent]
    handed_out, earlier = random_groups(n, rng), random_groups(n, rng)
    if pairs_in(handed_out) == pairs_in(earlier):
        earlier = []
    required = {tuple(sorted(pair)) for pair in rules.get("required", [])}
    kept = {
        p for p in pairs_in(handed_out) - required if {*p} <= {*present} and merits[p] > -np.inf
    }
    ends = [i for pair in kept for i in pair]
    in_pairs = {i for pair in kept if all(ends.count(j) == 1 for j in pair) for i in pair}
    met = pairs_in(earlier) - required
    had_turn = {i for group in earlier if len(group) == (3 if trio else 1) for i in group}

    def standing(pairs, turn):
        return (
            -len(kept & set(pairs)),
            len(in_pairs & set(turn)) * trio,
            len(met & set(pairs)) * repeats,
            len(had_turn & set(turn)),
            -sum(merits[pair] for pair in pairs),
        )

    allowed = [
        standing(pairs, turn)
        for pairs, turn in every_round(present, 3 if trio else 1)
        if required <= set(pairs)
        and all(merits[pair] > -np.inf for pair in pairs)
        and (repeats or not (met - kept) & set(pairs))
    ]
    rules |= {"absent": absent, "keep": [handed_out], "history": [earlier], "repeats": repeats}
    if not allowed:
        with pytest.raises(InfeasibleError):
            schedule(source, trio=trio, **rules)
        return
    term = schedule(source, trio=trio, **rules)
    turn = [present[i] for i in turn_takers(term[0])]
    assert standing(named(term[0]), turn) == pytest.approx(min(allowed))
    assert sign * term.total == pytest.approx(-min(allowed)[-1])


@pytest.mark.parametrize("n", [26, 3000])
def test_one_leaves_and_one_joins(n):
    names = [f"p{i}" for i in range(n)]
    first = schedule(names, rng=1)[0]
    partner = names[first.mate[0]]
    rest = named(first) - {tuple(sorted(["p0", partner]))}
    alone = schedule(names, absent=["p0"], keep=first)[0]
    assert (named(alone), alone.labelled_unpaired) == (rest, [partner])
    joined = schedule(names, absent=["p0"], keep=first, trio=True)[0]
    assert rest < named(joined)
    assert partner in joined.labelled_trio
    assert named(schedule([*names[1:], "new"], keep=first)[0]) == rest | {("new", partner)}
    barred = schedule([*names[1:], "new"], keep=first, forbidden=[("new", partner)])[0]
    assert len(rest - named(barred)) == 1


def test_the_history_may_hold_the_round_to_mend():
    term = schedule(BIRDS, 3)
    for history in term, term[:2]:
        mended = schedule(BIRDS, history=history, keep=term[2])
        assert (mended.first_round, mended.repeats) == (3, ())
        assert named(mended[0]) == named(term[2])


def test_a_term_is_mended_round_by_round_and_planned_on():
    people = [*BIRDS, "Owl", "Kite", "Lark", "Tern"]
    term = schedule(people, 3)
    mended = schedule(people, 4, keep=term, absent=["Wren", "Robin"])
    met = [pair for result in mended for pair in meetings(result)]
    assert len(set(met)) == len(met) == 20
    stayed = [len(named(old) & named(new)) for old, new in zip(term, mended, strict=False)]
    assert min(stayed) >= 3
    with pytest.raises(InputError, match=r"keep holds 3 rounds.*rounds=3"):
        schedule(people, keep=term)


@pytest.mark.parametrize(
    ("rules", "count"), [({"n_pairs": 2}, 2), ({"solo": 5}, 3), ({"n_pairs": "max"}, 3)]
)
def test_pairs_stay_under_rules_that_leave_some_alone(rules, count):
    first = schedule(BIRDS)[0]
    mended = schedule(BIRDS, keep=first, absent=["Wren"], **rules)[0]
    assert len(named(mended) & named(first)) == len(mended.pairs) == count


def test_rules_that_name_the_absent_stay_valid():
    term = schedule(
        BIRDS[:6],
        absent=["Wren"],
        required=[("Wren", "Robin"), ("Finch", "Heron")],
        forbidden=[("Wren", "Egret")],
        apart={"Wren": "red", "Robin": "red", "Egret": "red"},
        bye={"Wren": 9, "Egret": 2},
        history=[[("Wren", "Swift")]],
    )
    assert named(term[0]) == {("Finch", "Heron"), ("Robin", "Swift")}
    assert (term.total, term.first_round) == (4, 2)


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array])
def test_either_of_two_sides_may_be_absent(kind):
    scores = np.random.default_rng(0).random((4, 5))
    term = schedule(Bipartite(kind(scores)), absent=[1, 4 + 2])
    best = solve(Bipartite(np.delete(np.delete(scores, 1, 0), 2, 1)))
    assert term.total == pytest.approx(best.total)
    assert term[0].labels == (0, 2, 3, 4, 5, 7, 8)


def test_absence_changes_no_score():
    points = Points(np.random.default_rng(0).random((8, 2)), metric="mahalanobis")
    best = solve(points)
    term = schedule(points, absent=best.pairs[0])
    assert term.total == pytest.approx(best.pair_scores[1:].sum())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"absent": "Wren"}, "list of items"),
        ({"absent": ["Wran"]}, "absent names 'Wran'"),
        ({"keep": [("Ash", "Bay")]}, "keep names none"),
        ({"keep": 3}, "keep is 3"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        schedule(BIRDS, **arguments)


def test_scores_decide_among_equally_small_changes():
    scores = mirrored(np.random.default_rng(3).random((401, 401)))
    first = solve(scores[:400, :400])
    joined = schedule(scores, keep=first, trio=True)
    gains = scores[400, first.pairs].sum(axis=1)
    assert joined.total == pytest.approx(first.total + gains.max())
    assert joined.optimal
