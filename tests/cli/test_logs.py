"""`plan` and `fit` with rules, with the logs that people keep, and in a loop."""

import csv
import io
import itertools
import shlex
from pathlib import Path

import numpy as np
import pytest
from saved_files import Style, workbook

CASES = Path(__file__).with_name("cases")
BIRDS = ["Egret", "Finch", "Heron", "Robin", "Swift", "Wren"]
SKILL = dict(zip([*BIRDS, "Owl", "Kite"], [1, 2, 4, 7, 11, 16, 3, 9], strict=True))
BEST = {"Egret Finch", "Heron Robin", "Swift Wren"}
HEADER = ["trial", "total", *(f"pair{k}_{side}" for k in (1, 2, 3) for side in "ab")]


def pairs_in(names):
    return [pair for pair in zip(names[::2], names[1::2], strict=False) if all(pair)]


def total_of(names):
    return sum(SKILL[a] * SKILL[b] for a, b in pairs_in(names))


def spelt(pairs):
    return {" ".join(sorted(pair)) for pair in pairs}


def orders(count, names=BIRDS, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.permutation(names).tolist() for _ in range(count)]


def wide(trials):
    return [HEADER, *([k, total_of(names), *names] for k, names in enumerate(trials, 1))]


def save(rows, name="log.csv"):
    Path(name).write_bytes(Style().save(rows))
    return name


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def filled(text):
    header, *rows = rows_of(text)
    return [header, *([row[0], total_of(row[2:]), *row[2:]] for row in rows)]


def test_the_log_with_a_row_for_each_pair(shell):
    result = shell.json("fit", CASES / "log_by_pair.csv")
    assert spelt(result["pairs"]) == {"Robin Wren", "Finch Heron", "Egret Swift"}
    assert result["total"] == pytest.approx(57)


def test_two_sides_are_kept_apart_when_asked(shell):
    files = CASES / "two_sides_plan.csv", "--items", CASES / "two_sides_items.csv"
    low, high = shell.json("fit", *files)["interval"]
    assert "no pair within a side, such as 'mentor0' with 'mentor1'" in shell.err
    assert high - low > 10
    result = shell.json("fit", *files, "--apart", "role")
    assert "ever tried" not in shell.err
    assert all(a[:5] != b[:5] for a, b in result["pairs"])
    assert result["total"] == pytest.approx(99.21, abs=0.05)


def test_groups_that_never_met_get_a_note_unless_a_rule_keeps_to_them(shell):
    sites = [["name", "site"], *([f"P{k}", "AB"[k % 2]] for k in range(16))]
    rule = "--items", save(sites, "sites.csv"), "--within", "site"
    header, *rows = rows_of(shell("plan", "sites.csv", *rule, "--budget", 40, "--seed", 0))
    save([header, *([k, sum(a < b for a, b in pairs_in(row)), *row] for k, _, *row in rows)])
    shell("fit", "log.csv")
    assert "no pair across two groups" in shell.err
    shell("fit", "log.csv", *rule)
    assert "ever tried" not in shell.err


def test_a_typo_is_named_and_set_aside_unless_totals_are_trusted(shell):
    result = shell.json("fit", CASES / "plan_one_typo.csv")
    pairs = "S-01 S-06,S-02 S-05,S-03 S-07,S-04 S-08,S-010 S-09"
    assert spelt(result["pairs"]) == set(pairs.split(","))
    expected = pytest.approx(42.3, abs=3)
    assert result["suspects"] == [
        {"trial": "trial 11 (line 12)", "total": 423, "expected": expected}
    ]
    assert "trial 11 (line 12) has the total 423, but the others suggest 4" in shell.err
    assert "robust" not in shell.err
    assert shell.json("fit", CASES / "plan_one_typo.csv", "--trust-totals")["suspects"] == []


def test_a_slip_that_no_other_trial_can_check_is_named(shell):
    rows = filled(shell("plan", shell.write("names.txt", "\n".join(SKILL))))
    rows[7][1] *= 100
    shell("fit", save(rows))
    assert "trial 7 (line 8): the total" in shell.err


def test_a_crews_effect_is_taken_out(shell):
    header, *rows = wide(orders(40))
    crews = np.random.default_rng(0).integers(3, size=40).tolist()
    rows = [
        [k, t + 90 * c + k * k % 5, *names, "ABC"[c]]
        for (k, t, *names), c in zip(rows, crews, strict=True)
    ]
    result = shell.json("fit", save([[*header, "crew"], *rows]))
    assert spelt(result["pairs"]) == BEST
    assert result["noise"] < 5 < shell.json("fit", "log.csv", "--conditions", "none")["noise"]
    trials = rows_of(shell("plan", "--from", "log.csv", "--seed", 0))[1:]
    assert BEST in [spelt(pairs_in(row[2:])) for row in trials]


def day(k):
    return f"2026-{1 + k // 28:02}-{1 + k % 28:02}"


# Each gives the row of the jth pair of the kth trial.
LAYOUTS = {
    "date,first,second,total": lambda k, j, a, b, t: [day(k), a, b, t if j == 0 else ""],
    "Round,Player 1,Player 2,Total (mAh)": lambda k, j, a, b, t: [k + 1, a, b, t],
    "who,with,When,court,Team total": lambda k, j, a, b, t: [a, b, day(k), j, t if j == 2 else ""],
    "week,a,b,score": lambda k, j, a, b, t: [f"W{k}" * (j == 0), a, b, t if j == 0 else ""],
    "date,round,a,b,total": lambda k, j, a, b, t: [day(k // 2), k % 2, a, b, t],
    "date,a,b,result": lambda k, j, a, b, t: [day(k), a, b, SKILL[a] * SKILL[b]],
    "day,a,b,total": lambda k, j, a, b, t: [["Mon", "Tue", "Wed"][k % 3], a, b, t],
    "round,a,b,total": lambda k, j, a, b, t: [k, a, b, t * (j == 0)],
    "match,a,b,score": lambda k, j, a, b, t: [3 * k + j, a, b, SKILL[a] * SKILL[b]],
    "round,a,b,score,running total": lambda k, j, a, b, t: [k, a, b, t, 150 * k],
    "date,a,b,wins,losses": lambda k, j, a, b, t: [day(k), a, b, t + k, k],
}


@pytest.mark.parametrize("header", LAYOUTS)
@pytest.mark.parametrize("to_bytes", [Style(";", title=("Our club",)).save, workbook])
def test_logs_with_a_row_for_each_pair(shell, header, to_bytes):
    rows = [
        LAYOUTS[header](k, j, a, b, total_of(names))
        for k, names in enumerate(orders(40))
        for j, (a, b) in enumerate(pairs_in(names))
    ]
    Path("log").write_bytes(to_bytes([header.split(","), *rows]))
    result = shell.json("fit", "log")
    assert (spelt(result["pairs"]), result["total"]) == (BEST, pytest.approx(206))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,total\nA,B,3\nC,D,\n", "needs a column such as date or round"),
        ("round,a,b,total\n,A,B,3\n1,C,D,\n", "line 2, column 1: the first pair needs"),
        ("round,a,b,total\n1,A,B,3\n1,A,C,\n", "line 3, column 2: 'A' is also at line 2"),
        ("round,first,second,total\n1,sum,,3\n2,,sum,5\n", "no row of the log names an item"),
        ("round,a,b,c,total\n1,A,B,C,3\n2,B,C,A,4\n", "expected two columns of names"),
        ("round,a,b,result\n1,A,B,W\n2,A,C,L\n3,B,C,W\n4,B,C,rain\n", "'rain' is no win"),
        ("round,a,b,total (g),total (h)\n1,A,B,1,2\n", "Name one with --total"),
        (
            "round,a,b,total\n1,A,B,3\n1,C,D,4\n2,A,C,5\n2,B,D,\n3,A,D,1\n3,B,C,\n",
            "line 3, column 4: this trial has another total at line 2",
        ),
    ],
)
def test_doubtful_logs_are_refused_with_the_place(shell, text, message):
    assert message in shell.fails("fit", shell.write("log.csv", text))


def test_any_heading_can_be_named(shell):
    rows = wide(orders(30))
    rows[0] = ["trial", "Yield", *HEADER[2:]]
    assert "--total" in shell.fails("fit", save(rows))
    assert spelt(shell.json("fit", "log.csv", "--total", "yield")["pairs"]) == BEST


def test_wins_and_losses_lead_to_a_pairing_that_wins(shell):
    header, *rows = wide(orders(60))
    rows = [[k, "Win" if total > 180 else "loss", *names] for k, total, *names in rows]
    pairs = shell.json("fit", save([header, *rows]))["pairs"]
    assert total_of([*itertools.chain(*pairs)]) > 180
    assert "a win counts 1" in shell.err


@pytest.mark.parametrize("blank", ["", "-", "absent"])
def test_one_absent_partner_takes_the_pair_away(shell, blank):
    trials = orders(60)
    for k in range(0, 60, 4):
        trials[k][k % 6] = ""
    rows = [[blank if cell == "" else cell for cell in row] for row in wide(trials)]
    result = shell.json("fit", save(rows))
    assert (spelt(result["pairs"]), result["total"]) == (BEST, pytest.approx(206))
    assert "15 blank pair(s) count as absent, from line 2 on" in shell.err


@pytest.mark.parametrize("arrange", [list, reversed, lambda r: sorted(r, key=lambda row: row[1])])
def test_one_who_was_replaced_is_left_out(shell, arrange):
    header, *rows = wide(orders(30) + orders(40, [*BIRDS[:5], "Owl"]))
    result = shell.json("fit", save([header, *arrange(rows)]))
    assert spelt(result["pairs"]) == {"Egret Finch", "Heron Owl", "Robin Swift"}
    assert "'Wren' is left out, since 'Owl'" in shell.err
    roster = shell.write("names.txt", "\n".join(BIRDS))
    assert spelt(shell.json("fit", "log.csv", "--roster", roster)["pairs"]) == BEST


def test_a_stand_in_is_left_out_and_a_typo_is_refused(shell):
    trials = orders(40)
    trials[20][trials[20].index("Wren")] = "Kite"
    assert spelt(shell.json("fit", save(wide(trials)))["pairs"]) == BEST
    assert "'Kite' is left out" in shell.err
    shell.write("typo.csv", Path("log.csv").read_text().replace("Kite", "Wern"))
    assert "If it is no slip for 'Wren'" in shell.fails("fit", "typo.csv")


def test_further_columns_are_conditions_unless_they_cannot_be(shell):
    header, *rows = wide(orders(30))
    header = [*header, "crew", "load", "notes", "half of it", "site", "code"]
    rows = [
        [*r, "AB"[k % 2], k % 7 or "", "ok", r[1] / 2, "X", f"c{k}"] for k, r in enumerate(rows)
    ]
    totals = np.array([row[1] for row in rows])
    made = zip(rows, totals.cumsum().tolist(), np.diff(totals, prepend=0).tolist(), strict=True)
    shell("fit", save([[*header, "so far", "gain"], *([*row, a, b] for row, a, b in made)]))
    assert "the conditions are 'crew', 'load'." in shell.err
    shell("fit", "log.csv", "--conditions", "none")
    assert "conditions" not in shell.err
    assert "no column 'day'" in shell.fails("fit", "log.csv", "--conditions", "crew,day")


TEAMS = "name,team\n" + "".join(f"{name},{'AB'[k < 2]}\n" for k, name in enumerate(BIRDS))


def allowed(count, is_allowed=lambda pairs: True):
    """The best total of so many pairs, by brute force."""
    names = (order[: 2 * count] for order in itertools.permutations(BIRDS))
    return max(total_of(some) for some in names if is_allowed(spelt(pairs_in(some))))


def is_across(pair):
    return sum(name in BIRDS[:2] for name in pair.split()) == 1


@pytest.mark.parametrize(
    ("flags", "count", "obeys"),
    [
        ("--forbid Swift Wren", 3, lambda pairs: "Swift Wren" not in pairs),
        ("--require Egret Wren", 3, lambda pairs: "Egret Wren" in pairs),
        ("--within team", 3, lambda pairs: not any(map(is_across, pairs))),
        ("--apart team --n-pairs max", 2, lambda pairs: all(map(is_across, pairs))),
        ("--n-pairs 2", 2, lambda pairs: True),
        ("--avoid old.csv", 3, lambda pairs: not pairs & BEST),
    ],
)
def test_plan_and_fit_agree_on_the_rules(shell, flags, count, obeys):
    shell.write("old.csv", "a,b\n" + "\n".join(pair.replace(" ", ",") for pair in BEST))
    shell("plan", shell.write("teams.csv", TEAMS), *flags.split(), "--budget", 90, "-o", "p.csv")
    command = shlex.split(shell.err.partition("then run: pairing")[2])
    rows = filled(Path("p.csv").read_text())
    save(rows, "p.csv")
    rows += rows_of(shell("plan", "teams.csv", "--from", "p.csv", *flags.split()))[1:]
    for row in rows[1:]:
        assert len(pairs_in(row[2:])) == count
        assert obeys(spelt(pairs_in(row[2:])))
    pairs = shell.json(*command)["pairs"]
    assert obeys(spelt(pairs))
    assert total_of([*itertools.chain(*pairs)]) == allowed(count, obeys)


@pytest.mark.parametrize(
    ("flags", "total"), [("--solo 5", 176 + 28 + 10), ("--cutoff 2.5", 176 + 14 + 4)]
)
def test_rules_about_single_pairs_need_trials_that_leave_some_out(shell, flags, total):
    assert "compares single pairs" in shell.fails("fit", save(wide(orders(30))), *flags.split())
    names = shell.write("names.txt", "\n".join(BIRDS))
    save(filled(shell("plan", names, *flags.split(), "--budget", 60, "--seed", 0)))
    assert shell.json("fit", "log.csv", *flags.split())["total"] == pytest.approx(total)


def test_a_trio_and_an_absence(shell):
    names = shell.write("names.txt", "\n".join([*BIRDS, "Owl"]))
    save(filled(shell("plan", names, "--trio")))
    result = shell.json("fit", "log.csv", "--trio")
    assert (sorted(result["trio"]), result["total"]) == (BIRDS[3:], pytest.approx(365 + 14))
    assert spelt(shell.json("fit", "log.csv", "--absent", "owl")["pairs"]) == BEST


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan", "needs a number of items"),
        ("plan 6 --design minimal --forbid 1 2", "a rule needs --design random"),
        ("plan --from log.csv --design exchange", "--from needs --design random"),
        ("plan 6 --total x", "--total needs --from"),
        ("plan --from log.csv --absent Wrenn", "'Wren'"),
        ("plan 3 --absent 1 2", "at least two items"),
        ("plan 6 --format xlsx", "needs a file"),
        ("plan --from log.csv -o log.csv", "also an input"),
        ("fit log.csv --apart team", "Pass --items"),
    ],
)
def test_bad_flags_are_refused(shell, arguments, message):
    save(wide(orders(5)))
    assert message in shell.fails(*arguments.split())


def test_a_plan_as_a_workbook_is_read_back_and_never_replaced(shell):
    openpyxl = pytest.importorskip("openpyxl")
    shell("plan", shell.write("names.txt", "\n".join(BIRDS)), "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    for row in book.active.iter_rows(min_row=2):
        row[1].value = total_of([cell.value for cell in row[2:]])
    book.save("plan.xlsx")
    assert spelt(shell.json("fit", "plan.xlsx")["pairs"]) == BEST
    assert "it is a plan" in shell.fails("fit", save(wide(orders(5))), "-o", "plan.xlsx")


def test_the_loop_climbs_while_people_come_and_go(shell):
    names, text, played = shell.write("names.txt", "\n".join(SKILL)), "", []
    for week in range(12):
        absent = ["--absent", BIRDS[week % 3]] * (week < 3)
        source = ["--from", "log.csv"] if week else ["--design", "random"]
        rows = filled(shell("plan", names, *source, *absent, "--budget", 5, "--seed", week))
        assert [int(row[0]) for row in rows[1:]] == [*range(5 * week + 1, 5 * week + 6)]
        assert len({frozenset(spelt(pairs_in(row[2:]))) for row in rows[1:]}) == 5
        assert week >= 3 or all(BIRDS[week] not in row for row in rows)
        played += [row[1] for row in rows[1:]]
        shell.write("log.csv", text := text + Style().save(rows).decode())
    assert np.median(played[-15:]) > 230  # a random pairing has 162
    assert shell.json("fit", "log.csv")["total"] == pytest.approx(253, rel=0.005)


def test_the_next_trials_differ_from_those_that_await_their_totals(shell):
    first = shell("plan", "--from", save(wide(orders(30))), "--budget", 7)
    second = shell("plan", "--from", "log.csv", "--from", shell.write("next.csv", first))
    trials = rows_of(first)[1:] + rows_of(second)[1:]
    assert len({frozenset(spelt(pairs_in(row[2:]))) for row in trials}) == 12
    assert [int(row[0]) for row in trials] == [*range(31, 43)]


@pytest.mark.parametrize("where", ["items", "roster"])
def test_a_new_roster_is_paired_by_the_rule_learnt_on_the_old(shell, where):
    rng = np.random.default_rng(0)
    ages = {f"P{k}": int(age) for k, age in enumerate(rng.integers(18, 70, 42))}
    old, new = [*ages][:30], [*ages][28:]

    def gaps(pairs):
        return sum(abs(ages[a] - ages[b]) for a, b in pairs)

    header = ["total", *(f"pair{k}_{side}" for k in range(1, 16) for side in "ab")]
    save([header, *([gaps(pairs_in(names)), *names] for names in orders(60, old))])
    listed = ages if where == "items" else old
    save([["name", "age"], *([name, ages[name]] for name in listed)], "items.csv")
    width = 1 + (where == "roster")
    save([["name", "Age"][:width], *([name, ages[name]][:width] for name in new)], "new.csv")
    pairs = shell.json(
        "fit", "log.csv", "--items", "items.csv", "--roster", "new.csv", "--minimize"
    )
    assert sorted(itertools.chain(*pairs["pairs"])) == sorted(new)
    assert gaps(pairs["pairs"]) <= np.diff(sorted(map(ages.get, new)))[::2].sum() + 4
    flags = "--from", "log.csv", "--items", "items.csv", "--minimize", "--seed", 0
    trials = rows_of(shell("plan", "new.csv", *flags))[1:]
    assert min(gaps(pairs_in(row[2:])) for row in trials) <= 1.5 * gaps(pairs["pairs"])


def test_items_alone_bring_a_new_roster_and_strangers_get_a_note(shell):
    rng = np.random.default_rng(0)
    ages = {f"P{k}": int(age) for k, age in enumerate(rng.integers(18, 70, 40))} | {"P39": 400}
    old, new = [*ages][:30], [*ages][2:]

    def gaps(pairs):
        return sum(abs(ages[a] - ages[b]) for a, b in pairs)

    def items(names):
        rows = ([name, ages.get(name, 30), "AB"[k % 2]] for k, name in enumerate(names))
        return "--items", save([["name", "age", "site"], *rows, ["Zed", 30, "C"]], "items.csv")

    header = ["total", *(f"pair{k}_{side}" for k in range(1, 16) for side in "ab")]
    save([header, *([gaps(pairs_in(names)), *names] for names in orders(120, old))])
    pairs = shell.json("fit", "log.csv", *items(new), "--minimize", "--absent", "Zed")["pairs"]
    assert sorted(itertools.chain(*pairs)) == sorted(new)
    assert gaps(pairs) <= np.diff(sorted(map(ages.get, new)))[::2].sum() + 60  # random: 670
    assert "no row for 'P0', 'P1'" in shell.err
    assert "the 'age' of 'P39' is 400.0, far outside" in shell.err
    assert "P35" in shell("plan", "--from", "log.csv", "--items", "items.csv", "--budget", 1)
    assert "the 'site' of 'Zed' is 'C', a category that was never seen" in shell.err
    assert "no row for 'P0'" in shell.fails("fit", "log.csv", *items(old[1:]))
    assert "no row for 'P10'" in shell.fails(
        "fit", "log.csv", *items([*old[:10], "P10x", *old[11:]])
    )
    assert "the old items as --items" in shell.fails("fit", "log.csv", *items(new[25:]))


@pytest.mark.parametrize("roster", ["7", "names.txt"])
@pytest.mark.parametrize("rule", ["--forbid 7 1", "--never never.csv", "--solo solo.csv"])
def test_the_printed_command_runs_when_a_rule_names_an_absent_item(shell, roster, rule):
    shell.write("names.txt", "name\n" + "\n".join("1234567"))
    shell.write("never.csv", "a,b\n7,1\n")
    shell.write("solo.csv", "name,score\n7,1\n2,1\n3,1\n")
    shell("plan", roster, "--absent", 7, *rule.split(), "-o", "p.csv")
    command = shlex.split(shell.err.partition("then run: pairing")[2])
    header, *rows = rows_of(Path("p.csv").read_text())
    totals = (sum(int(a) * int(b) for a, b in pairs_in(row[2:])) for row in rows)
    save([header, *([r[0], t, *r[2:]] for r, t in zip(rows, totals, strict=True))], "p.csv")
    assert "7" not in itertools.chain(*shell.json(*command)["pairs"])


SPLIT = {
    "match,a,b,total": lambda k, j, a, b, t: [3 * k + j, a, b, t],
    "date,a,b,total": lambda k, j, a, b, t: [f"{day(k)} 10:0{j}", a, b, "" if j else t],
    "round,a,b,total": lambda k, j, a, b, t: [k + 70 * ((k, j) == (7, 0)), a, b, "" if j else t],
}


@pytest.mark.parametrize("header", SPLIT)
def test_a_trials_total_never_passes_for_that_of_one_pair(shell, header):
    rows = [
        SPLIT[header](k, j, a, b, total_of(names))
        for k, names in enumerate(orders(30))
        for j, (a, b) in enumerate(pairs_in(names))
    ]
    assert "seems to share a total" in shell.fails("fit", save([header.split(","), *rows]))


@pytest.mark.parametrize("label", ["", "Total"])
def test_a_total_may_stand_in_a_row_below_its_pairs(shell, label):
    rows = [["date", "a", "b", "total"]]
    for k, names in enumerate(orders(30)):
        rows += [[day(k), *pair, ""] for pair in pairs_in(names)]
        rows.append(["", label, "", total_of(names)])
    result = shell.json("fit", save(rows))
    assert (spelt(result["pairs"]), result["unpaired"]) == (BEST, [])
    assert (result["total"], result["observations"]) == (pytest.approx(206), 30)


def test_all_who_were_replaced_share_one_note(shell):
    shell("fit", save(wide(orders(20) + orders(20, [*BIRDS[:4], "Owl", "Kite"]))))
    assert "'Swift', 'Wren' are left out, since 'Kite', 'Owl'" in shell.err
