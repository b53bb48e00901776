import pickle
import tracemalloc
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from oracles import mirrored
from ruled_cases import ruled_case
from seatings import every_round, meetings, turn_takers

import pairing
from pairing import InfeasibleError, InputError, schedule, solve, verify


@pytest.fixture(autouse=True)
def _shorter_searches(monkeypatch, request):
    if "full_effort" not in request.fixturenames:
        monkeypatch.setattr("pairing.rounds._search._CELLS_PER_STAGE", 2 * 10**6)


@pytest.fixture
def full_effort():
    return


def count_turns(results, n):
    return np.bincount([i for result in results for i in turn_takers(result)], minlength=n)


def assert_fresh_and_fair(term, n):
    assert max(Counter(pair for result in term for pair in meetings(result)).values()) == 1
    assert np.ptp(count_turns(term, n)) <= 1
    assert term.repeats == term.extra_turns == ()
    for result in term:
        assert sorted([*result.pairs.ravel(), *turn_takers(result)]) == list(range(n))


def traps(n, rng):
    """Round by round uses up the pairs between two odd halves, and is then stuck."""
    side = np.arange(n) < n // 2 | 1
    return mirrored(rng.random((n, n))) + 9 * (side[:, None] != side)


@pytest.mark.parametrize("n", [*range(2, 16), 23, 30])
def test_it_is_never_stuck_up_to_the_full_rotation(n):
    full = n - 1 + n % 2
    for rounds in {max(full // 2 + 2, 1) if n > 3 else 1, max(full - 1, 1), full}:
        for scores in (n, traps(n, np.random.default_rng(n))):
            term = schedule(scores, rounds)
            assert len(term) == rounds
            assert_fresh_and_fair(term, n)
            assert all(np.ptp(count_turns(term[:k], n)) <= 1 for k in range(1, rounds))
    with pytest.raises(InfeasibleError, match=rf"for {full} rounds? at most.*pass repeats=True"):
        schedule(n, full + 1)


@pytest.mark.usefixtures("full_effort")
@pytest.mark.parametrize(("n", "most"), [(3, 1), (9, 6), (11, 7), (13, 9), (23, 19)])
def test_trios_go_as_far_as_counting_allows(n, most):
    assert_fresh_and_fair(schedule(n, most, trio=True), n)
    with pytest.raises(InfeasibleError, match="at most"):
        schedule(n, most + 1, trio=True)


def test_a_second_trio_of_five_must_repeat_a_pair():
    with pytest.raises(InfeasibleError, match="no way was found"):
        schedule(5, 2, trio=True)
    assert len(schedule(5, 2, trio=True, repeats=True).repeats) == 1


def test_it_finds_the_optimum_of_brute_force_and_stays_within_its_bound():
    rng, compared = np.random.default_rng(0), 0
    for _ in range(30):
        n, rounds, trio = int(rng.choice([5, 6, 7])), int(rng.integers(2, 4)), rng.random() < 0.3
        source, rules, merits, sign = ruled_case(n, rng)
        rounds, kept = 2 if trio else rounds, {tuple(sorted(p)) for p in rules.get("required", [])}
        options = [
            (set(pairs) - kept, turn, worth)
            for pairs, turn in every_round(list(range(n)), 3 if trio else 1)
            if (worth := sum(merits[pair] for pair in pairs)) > -np.inf and kept <= set(pairs)
        ]
        ranked = [
            (
                -sum(
                    count**2 for count in Counter(i for _, turn, _ in plan for i in turn).values()
                ),
                sum(worth for *_, worth in plan),
            )
            for plan in combinations(options, rounds)
            if not any(a[0] & b[0] for a, b in combinations(plan, 2))
        ]
        if not ranked:
            with pytest.raises(InfeasibleError):
                schedule(source, rounds, trio=trio, **rules)
            continue
        term, compared = schedule(source, rounds, trio=trio, **rules), compared + 1
        evenness, best = max(ranked)
        assert -np.square(count_turns(term, n)).sum() == evenness
        assert sign * term.total == pytest.approx(best)
        assert sign * term.bound >= best - 1e-9
        for result in term:
            verify(source, result)
    assert compared > 9


@pytest.mark.usefixtures("full_effort")
@pytest.mark.parametrize(("n", "rounds", "trio"), [(12, 5, False), (11, 6, False), (9, 2, True)])
def test_it_is_within_one_percent_of_cp_sat(n, rounds, trio):
    pytest.importorskip("ortools")
    from bench.peers.cpsat import best_schedule

    scores = mirrored(np.random.default_rng(n).integers(-500, 500, (n, n)))
    best, term = best_schedule(scores, rounds, trio, 10), schedule(scores, rounds, trio=trio)
    assert best.is_proven
    assert 0.99 * best.total <= term.total <= best.total <= term.bound


@pytest.mark.parametrize("n", [16, 17, 30])
def test_it_is_never_below_round_by_round(n):
    scores, met, byes, total = mirrored(np.random.default_rng(n).random((n, n))), [], np.zeros(n), 0
    for _ in range(6):
        result = solve(scores, forbidden=met, bye=byes)
        met, byes[result.unpaired], total = met + meetings(result), -np.inf, total + result.total
    term = schedule(scores, 6)
    assert total < term.total
    assert term.gap < 0.01
    assert schedule(scores, 6, time_limit=0).total == pytest.approx(total)


def test_a_seed_fixes_the_schedule():
    scores = mirrored(np.random.default_rng(0).integers(3, size=(13, 13)))
    for source, trio in [(13, True), (scores, False)]:
        terms = [schedule(source, 4, trio=trio, rng=seed) for seed in (None, None, 1, 1, 2)]
        none, none_again, one, one_again, two = ([*map(meetings, term)] for term in terms)
        assert none == none_again
        assert one == one_again != two


@pytest.mark.parametrize("n", [6, 7])
def test_after_a_full_rotation_it_starts_again(n):
    full = n - 1 + n % 2
    term = schedule(mirrored(np.random.default_rng(0).random((n, n))), 2 * full + 2, repeats=True)
    assert_fresh_and_fair(pairing.Schedule(term[:full], 0, 0, False), n)
    assert [*map(meetings, term[full:])] == [*map(meetings, term[:-full])]
    assert len(term.repeats) == (full + 2) * (n // 2)
    assert {repeat.round - repeat.last_met for repeat in term.repeats} == {full}


def test_repeats_are_the_fewest_then_fair_then_the_oldest():
    rng = np.random.default_rng(1)
    for _ in range(40):
        n, trio = int(rng.choice([5, 6, 7])), bool(rng.random() < 0.4)
        options = list(every_round(list(range(n)), 3 if trio else 1))
        played = [options[k] for k in rng.integers(len(options), size=rng.integers(2, 8))]
        last_met = {pair: k for k, (pairs, _) in enumerate(played, start=1) for pair in pairs}
        taken = Counter(item for _, turn in played for item in turn)
        scores = mirrored(rng.integers(100, size=(n, n)))

        def standing(pairs, turn, last_met=last_met, taken=taken, scores=scores):
            when = [last_met[pair] for pair in pairs if pair in last_met]
            return (
                len(when),
                sum(map(taken.get, turn, [0] * 3)),
                sum(when),
                -sum(scores[p] for p in pairs),
            )

        history = [
            [*pairs[: n // 2 - (len(turn) > 1)], *[turn][: len(turn)]] for pairs, turn in played
        ]
        term = schedule(scores, history=history, repeats=True, trio=trio)
        assert standing(meetings(term[0]), turn_takers(term[0])) == min(
            standing(*o) for o in options
        )
        listed = {(r.a, r.b): r.last_met for r in term.repeats}
        assert listed == {pair: last_met[pair] for pair in meetings(term[0]) if pair in last_met}


def test_repeats_are_the_fewest_over_several_rounds():
    rng = np.random.default_rng(2)
    options = [set(pairs) for pairs, _ in every_round(list(range(6)), 0)]
    for _ in range(15):
        met = [pair for pair in combinations(range(6), 2) if rng.random() < 0.4] or [(0, 1)]
        most_fresh = max(len(set().union(*plan) - set(met)) for plan in combinations(options, 3))
        term = schedule(mirrored(rng.random((6, 6))), 3, history=[met], repeats=True)
        assert len(term.repeats) == 9 - most_fresh


@pytest.mark.parametrize("n", [6, 9, 10])
def test_names_alone_can_be_planned_one_round_at_a_time(n):
    for seed in range(4):
        so_far = []
        for _ in range(n - 1 + n % 2):
            so_far += schedule(n, history=so_far, rng=seed)
        assert_fresh_and_fair(pairing.Schedule(tuple(so_far), 0, 0, False), n)


def test_people_join_and_leave():
    spring = schedule(list("ABCDE"), 3)
    summer = pickle.loads(pickle.dumps(schedule(list("FGEDCBH"), 2, history=spring)))
    met = [frozenset(pair) for result in [*spring, *summer] for pair in result.labelled_pairs]
    rested = [name for result in [*spring, *summer] for name in result.labelled_unpaired]
    assert (len(set(met)), len(set(rested)), summer.first_round) == (12, 5, 4)
    assert repr(summer).startswith("Schedule: 2 rounds, total 6 (optimal)\n  4: ")
    pytest.importorskip("pandas")
    assert summer.to_frame()["round"].tolist() == [4, 4, 4, 5, 5, 5]


def test_numbers_as_labels_are_not_taken_for_indices():
    term = schedule([3, 2, 1, 0, 7, 9], 3, history=[[(3, 2)]], forbidden=[(0, 1)])
    met = {frozenset(pair) for result in term for pair in result.labelled_pairs}
    assert len(met - {frozenset([2, 3]), frozenset([0, 1])}) == 9


def test_turns_give_way_to_fresh_pairs_and_say_so():
    term = schedule(list("ABC"), history=[[("A",)], [("A", "B")], [("A", "C")]])
    assert (term[0].labelled_unpaired, term.extra_turns) == (["A"], ("A",))


@pytest.mark.parametrize("rules", [{"n_pairs": 2}, {"n_pairs": 3}, {"solo": 0.4}, {"bye": 1}])
def test_turns_are_even_however_many_sit_out(rules):
    scores = mirrored(np.random.default_rng(0).random((9, 9)))
    term = schedule(scores, 7, **rules)
    assert_fresh_and_fair(term, 9)
    assert term.total == pytest.approx(sum(result.total for result in term))
    for result in term:
        verify(scores, result)


def test_a_huge_penalty_does_not_drown_the_scores_when_trios_go_round():
    scores, history = mirrored(np.random.default_rng(0).random((9, 9))), [[(0, 1, 2)], [(3, 4, 5)]]
    best = schedule(scores, history=history, trio=True, forbidden=[(0, 3)])[0]
    scores[0, 3] = scores[3, 0] = -1e18
    assert meetings(schedule(scores, history=history, trio=True)[0]) == meetings(best)
    assert best.trio == (6, 7, 8)


def test_each_odd_site_shares_its_own_turns():
    sites = np.repeat([0, 1, 2], [3, 7, 4])
    term = schedule(14, 3, within=sites, n_pairs="max")
    turns = count_turns(term, 14)
    assert (turns[:3].tolist(), turns[3:10].max(), turns[10:].max()) == ([1, 1, 1], 1, 0)
    assert term.extra_turns == ()
    assert [len(r.pairs) for r in schedule(14, 4, within=sites, n_pairs="max")] == [6, 6, 6, 3]


@pytest.mark.parametrize("columns", [5, 7])
def test_two_sides_rotate_fully(columns):
    sides = pairing.Bipartite(np.random.default_rng(0).random((5, columns)))
    term = schedule(sides, columns)
    assert len({pair for result in term for pair in meetings(result)}) == 5 * columns
    verify(sides, term[-1])
    after = schedule(sides, 2, history=[*term[:-1], [(0, 1)]], n_pairs="max")
    assert [result.total for result in after] == [term[-1].total, 0]


def test_a_large_source_goes_round_by_round_without_a_matrix(monkeypatch):
    monkeypatch.setattr("pairing.rounds._planning._MOST_PLANNED_TOGETHER", 100)
    monkeypatch.setattr("pairing._rules.AllowedPairs.matrix", None)
    term = schedule(pairing.Points(np.random.default_rng(0).random((151, 2))), 3)
    assert_fresh_and_fair(term, 151)
    assert term.bound < term.total


def test_the_benchmark_reports_gaps_and_proofs(monkeypatch):
    bench = pytest.importorskip("bench.rounds")
    settings = bench.Settings(seeds=1, sizes=[12], only=["plane"])
    assert all(
        0 <= r["gap %"] <= r["round by round gap %"] + 1e-9 for r in bench.term(settings).rows
    )
    monkeypatch.setattr(bench, "_FEW", [(5, 2, True), (7, 2, True), (6, 2, False)])
    assert [row["optimal"] for row in bench.few(settings).rows] == [1, 1, 1]
    assert [row["proven"] for row in bench.trio(settings).rows] == [1]


def test_the_stuck_are_named_with_the_remedy():
    history = [[("Ash", other)] for other in ("Bay", "Elm", "Fir")]
    for rounds in (1, 2):
        with pytest.raises(InfeasibleError, match=r"Ash.*repeats=True"):
            schedule(["Ash", "Bay", "Elm", "Fir"], rounds, history=history)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scores": 4, "rounds": 0}, "rounds must be at least 1"),
        ({"scores": 4, "rounds": 10**9, "repeats": True}, "at most"),
        ({"scores": ["A", "B", "A"]}, "duplicate"),
        ({"scores": {"A", "B"}}, "not a set"),
        ({"scores": 4, "repeats": 2}, "True or False"),
        ({"scores": 4, "history": 5}, "history is 5"),
        ({"scores": 4, "history": [[("A", "B")]]}, "none of the items"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        schedule(**arguments)


@pytest.mark.parametrize("n", [0, 1])
def test_too_few_to_pair(n):
    assert [len(result.unpaired) for result in schedule(n, 2)] == [n, n]


def standing(plan, merits, earlier=()):
    """Repeats, uneven turns, haste, recency and loss, for rounds from `every_round`."""
    met, turns, repeats, haste, recency = {}, Counter(), 0, 0, 0
    for number, (pairs, turn) in enumerate([*earlier, *plan], start=1):
        if number > len(earlier):
            haste += repeats
            repeats += sum(pair in met for pair in pairs)
            recency += sum(met.get(pair, 0) for pair in pairs)
        met |= dict.fromkeys(pairs, number)
        turns.update(turn)
    total = sum(merits[pair] for pairs, _ in plan for pair in pairs)
    return repeats, sum(count**2 for count in turns.values()), haste, recency, -total


@pytest.mark.parametrize(
    ("n", "rounds", "played"), [(5, 2, 0), (5, 3, 0), (5, 3, 2), (7, 2, 0), (7, 2, 1)]
)
def test_few_items_with_a_trio_get_the_proven_best(n, rounds, played):
    options, rng = list(every_round(list(range(n)), 3)), np.random.default_rng(n + rounds)
    for _ in range(3):
        scores = mirrored(rng.integers(0, 10, (n, n)))
        earlier = [options[k] for k in rng.integers(len(options), size=played)]
        history = [[*pairs[:-3], turn] for pairs, turn in earlier]
        term = schedule(scores, rounds, trio=True, repeats=True, history=history)
        best = min(standing(plan, scores, earlier) for plan in product(options, repeat=rounds))
        assert standing([(meetings(r), r.trio) for r in term], scores, earlier) == best
        assert term.optimal
        assert term.bound == term.total


@pytest.mark.parametrize("most_plans", [0, 10**5])
def test_uneven_turns_are_not_fixed_on_whoever_had_them_first(most_plans, monkeypatch):
    monkeypatch.setattr("pairing.rounds._exhaustive._MOST_PLANS", most_plans)
    upper = np.triu(np.random.default_rng(70).integers(0, 10, (7, 7)), 1)
    term = schedule(upper + upper.T, 2, trio=True)
    assert (term.total, sorted(count_turns(term, 7))) == (56, [0, 0, 1, 1, 1, 1, 2])


def test_one_round_gives_the_trio_to_those_who_had_fewest_and_is_then_the_best():
    rng, options = np.random.default_rng(5), list(every_round(list(range(7)), 3))
    for _ in range(40):
        scores, taken = mirrored(rng.integers(0, 3, (7, 7))), rng.integers(0, 3, 7)
        teams = rng.permutation([0, 0, 0, 1, 1, 2, rng.integers(1, 4)])
        history = [[(i, 98, 99)] for i in range(7) for _ in range(taken[i])]
        term = schedule(scores, trio=True, apart=teams, history=history)
        assert (taken[list(term[0].trio)].sum(), -term.total) == min(
            (taken[list(turn)].sum(), -sum(scores[pair] for pair in pairs))
            for pairs, turn in options
            if all(teams[a] != teams[b] for a, b in pairs)
        )
        assert term.optimal


MANY = np.arange(3001)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"trio": True, "apart": MANY % 7},
        {"trio": True, "apart": MANY * 3 // len(MANY), "maximize": False},
        {"trio": True, "within": np.minimum(MANY // 20, 149), "required": [(0, 1)]},
        {"n_pairs": 1000, "rng": 1},
    ],
)
def test_many_names_need_no_matrix(rules):
    tracemalloc.start()
    term = schedule(len(MANY), 2, history=(first := schedule(len(MANY), **rules)), **rules)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(MANY) ** 2  # a byte for each cell
    met = [pair for result in [*first, *term] for pair in meetings(result) if pair != (0, 1)]
    assert len(set(met)) == len(met)
    assert count_turns([*first, *term], len(MANY)).max() <= 1 + ("n_pairs" in rules)
    assert term.optimal
    verify(np.ones((len(MANY),) * 2, np.float32), term[-1])


def test_many_names_fall_back_on_every_pair_when_a_draw_is_not_enough():
    n = 1002
    shunned = [(0, other) for other in range(1, n) if other != 700]
    assert schedule(n, forbidden=shunned)[0].mate[0] == 700
    most = schedule(n, apart=[0] * (n - 2) + [1, 1], n_pairs="max")[0]
    assert len(most.pairs) == 2
    verify(np.ones((n, n)), most)
    with pytest.raises(InfeasibleError, match=r"\{0}.* none is allowed"):
        schedule(n, forbidden=[*shunned, (0, 700)])
