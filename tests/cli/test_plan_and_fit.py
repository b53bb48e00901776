import csv
import io
import itertools
from pathlib import Path

import numpy as np
import pytest
from saved_files import NAMES, Style, workbook

STORED = """\
trial,total,pair1_a,pair1_b,pair2_a,pair2_b
1,4,A,B,C,D
2,7.5,A,C,B,D
3,5,A,D,B,C
"""


def measured_plan(shell, names, *flags):
    """The rows of a plan with true totals, and the total of every pairing."""
    rng = np.random.default_rng(0)
    hidden = {
        frozenset(pair): int(rng.integers(400)) / 4 for pair in itertools.combinations(names, 2)
    }

    def total(order):
        return sum(hidden[frozenset(pair)] for pair in zip(order[::2], order[1::2], strict=False))

    shell.write("names.txt", "\n".join(names))
    header, *rows = csv.reader(io.StringIO(shell("plan", "names.txt", *flags)))
    for row in rows:
        assert row[1] == ""
        row[1] = total([cell.removeprefix("'") for cell in row[2:]])
    return [header, *rows], [total(order) for order in itertools.permutations(names)]


@pytest.mark.parametrize("n", [2, 3, 6, 7])
@pytest.mark.parametrize("flags", ["", "--design exchange", "--budget 60 --seed 1"])
def test_exact_totals_give_the_best_pairing(shell, n, flags):
    rows, totals = measured_plan(shell, NAMES[:n], *flags.split())
    Path("plan.csv").write_bytes(Style().save(rows))
    best = shell.json("fit", "plan.csv", "--scores", "fitted.csv")
    assert (best["total"], best["optimal"]) == (pytest.approx(max(totals)), True)
    assert shell.json("fit", "plan.csv", "--minimize")["total"] == pytest.approx(min(totals))
    assert shell.json("solve", "fitted.csv")["pairs"] == best["pairs"]


@pytest.mark.parametrize(
    "save",
    [
        Style(";", "cp1252", "\r\n", decimal_comma=True, title=("Week 3",), pad_title=True).save,
        Style("\t", "utf-16", empty_row=True, stray_spaces=True, trailing_separator=True).save,
        lambda rows: Style().save([["notes", *row[::-1]] for row in [rows[0], *rows[:0:-1]]]),
        lambda rows: Style().save([*rows[:4], rows[0], *rows[4:]]),
        workbook,
    ],
)
def test_a_resaved_plan_means_the_same(shell, save):
    rows, totals = measured_plan(shell, NAMES[:7])
    Path("plan").write_bytes(save(rows))
    result = shell.json("fit", "plan")
    assert result["total"] == pytest.approx(max(totals))
    assert {*itertools.chain(*result["pairs"]), *result["unpaired"]} == set(NAMES[:7])


def test_the_first_stored_format_still_opens(shell):
    assert shell.json("fit", shell.write("plan.csv", STORED))["pairs"] == [["A", "C"], ["B", "D"]]


@pytest.mark.parametrize(
    "text", [STORED.replace("3,5", "3,"), STORED + "4,7,A,C,B,D\n5,4.5,A,B,C,D\n"]
)
def test_too_few_or_noisy_totals_claim_no_optimum(shell, text):
    assert not shell.json("fit", shell.write("plan.csv", text))["optimal"]
    assert "a best guess" in shell.err


def test_a_count_numbers_the_items_and_takes_the_fewest_trials(shell):
    _, *rows = csv.reader(io.StringIO(shell("plan", 10)))
    assert len(rows) == 9 * 8 // 2
    assert all(sorted(map(int, row[2:])) == [*range(1, 11)] for row in rows)


@pytest.mark.parametrize(
    ("text", "flags", "names"),
    [
        ("Ash Bay\n\n Elm \n", [], ["Ash Bay", "Elm"]),
        ("Name\nAsh\nElm\n", [], ["Ash", "Elm"]),
        ("Ash,Elm\n", [], ["Ash", "Elm"]),
        ("Bay, Ash\nFir, Elm\n", [], ["Bay, Ash", "Fir, Elm"]),
        ("Class list\nage;name\n3;Ash\n4;Elm\n", [], ["Ash", "Elm"]),
        ("tree,age\nAsh,3\nElm,4\n", ["--id-column", "Tree"], ["Ash", "Elm"]),
    ],
)
def test_files_of_names(shell, text, flags, names):
    rows = list(csv.reader(io.StringIO(shell("plan", shell.write("names", text), *flags))))
    assert rows[1][2:] == names


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("1", "at least two items"),
        ("1000000000", "over the limit"),
        ("3000", "too many for a spreadsheet"),
        ("6 --design minimal --budget 4", "--budget needs --design random"),
        ("twice.txt", "line 3, column 1: duplicate label 'Ash'"),
        ("table.csv", "--id-column"),
    ],
)
def test_bad_plans_are_refused(shell, arguments, message):
    shell.write("twice.txt", "Ash\nElm\nAsh\n")
    shell.write("table.csv", "tree,age\nAsh,3\nElm,4\n")
    assert message in shell.fails("plan", *arguments.split())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7.5", "7,5", "line 3, column 7: ragged row"),
        ("7.5", "soon", "line 3, column 2: 'soon' is not a number"),
        ("7.5", "inf", "line 3, column 2: the total is infinite"),
        ("A,C,B", "A,C,Bee", "line 3, column 5: expected the name of an item, but 'Bee'"),
        ("A,C,B", "A,C,C", "line 3, column 5: 'C' is also at line 3, column 4"),
        ("pair2_b", "other", "one column pair2_b, but this has 0"),
        ("total", "sum", "is not a plan"),
    ],
)
def test_damaged_plans_are_refused_with_the_place(shell, old, new, message):
    assert message in shell.fails("fit", shell.write("plan.csv", STORED.replace(old, new)))


def test_an_unfilled_plan_is_refused(shell):
    shell("plan", 4, "-o", "plan.csv")
    assert "'total' is empty" in shell.fails("fit", "plan.csv")


def test_a_name_that_may_be_a_title_is_reported(shell):
    shell("plan", shell.write("names", "Team list\n\nAsh\nElm\n"))
    assert "line 1: skipped 'Team list' as a title" in shell.err


@pytest.mark.parametrize(("flags", "warns"), [("", 1), ("--design exchange", 1), ("--budget 9", 0)])
def test_a_plan_says_when_it_needs_exact_totals(shell, flags, warns):
    shell("plan", 6, *flags.split())
    assert shell.err.count("needs exact totals") == warns


def test_noisy_totals_of_a_minimal_plan_get_an_interval_that_holds_the_truth(shell):
    path = Path(__file__).with_name("cases") / "noisy_minimal.csv"
    low, high = shell.json("fit", path)["interval"]
    assert low < 28 < 39 < high
    assert "if the totals are exact). Model: independent. 90 % interval if" in shell("fit", path)


def test_repeats_that_agree_need_no_interval_and_one_trial_has_none(shell):
    assert "interval" not in shell("fit", shell.write("plan.csv", STORED + "4,4,A,B,C,D\n"))
    one = shell.write("one.csv", STORED.replace("7.5", "").replace("3,5", "3,"))
    assert shell.json("fit", one)["interval"] is None


@pytest.mark.parametrize("n", [6, 7])
def test_blank_pairs_were_absent(shell, n):
    (header, *rows), _ = measured_plan(shell, [f"P{k}" for k in range(n)], "--budget", 90)
    for k, row in enumerate(rows):
        if k % 3:
            row[2 * (k % 3) + 2 : 2 * (k % 3) + 4] = "", ""
            row[8:] = [""] * (n % 2)
        row[1] = sum(
            int(a[1]) * int(b[1]) for a, b in zip(row[2:8:2], row[3:8:2], strict=True) if a
        )
    Path("plan.csv").write_bytes(Style().save([header, *rows]))
    result = shell.json("fit", "plan.csv")
    assert result["total"] == pytest.approx({6: 0 + 6 + 20, 7: 2 + 12 + 30}[n])
    assert "60 blank pair(s) count as absent, from line 3 on" in shell.err


def test_a_pair_that_was_always_absent_is_not_among_the_items(shell):
    text = STORED.replace("total,", "total,pair3_a,pair3_b,").replace(",A", ",,,A")
    assert shell.json("fit", shell.write("plan.csv", text))["pairs"] == [["A", "C"], ["B", "D"]]


@pytest.fixture
def club(shell):
    """A plan whose totals are the age gaps of 30 members, and the rows of a table about them."""
    rng = np.random.default_rng(0)
    ages = {f"Member {k}": int(age) for k, age in enumerate(rng.integers(18, 70, 30))}
    shell.write("names.txt", "\n".join(ages))
    header, *rows = csv.reader(io.StringIO(shell("plan", "names.txt", "--budget", 30, "--seed", 0)))
    for row in rows:
        gaps = np.abs(np.diff([ages[name] for name in row[2:]])[::2])
        row[1] = round(int(gaps.sum()) + rng.normal(), 2)
    Path("plan.csv").write_bytes(Style().save([header, *rows]))
    table = [[str(rng.choice(["North", "South"])), name, age] for name, age in ages.items()]
    return ages, [["town", "name", "age"], ["North", "Guest", 30], *table[::-1]]


@pytest.mark.parametrize("save", [Style().save, Style(";", title=("Members",)).save, workbook])
def test_features_come_from_a_table_in_any_order(shell, club, save):
    ages, table = club
    Path("items").write_bytes(save(table))
    result = shell.json("fit", "plan.csv", "--items", "items", "--minimize")
    best = np.diff(sorted(ages.values()))[::2].sum()
    assert result["model"] == "features"
    assert sum(abs(ages[a] - ages[b]) for a, b in result["pairs"]) <= best + 4
    assert "skipped 'Guest'" in shell.err


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t[:-1], "has no row for 'Member 0'"),
        (lambda t: [*t, t[-1]], "line 33, column 2: duplicate label"),
        (lambda t: [*t[:-1], [*t[-1][:2], "old"]], "line 32, column 3: 'old' is not a number"),
        (lambda t: [*t[:-1], [*t[-1][:2], "NA"]], "line 32, column 3: every item needs"),
        (lambda t: [*t[:-1], ["", *t[-1][1:]]], "line 32, column 1: every item needs"),
        (lambda t: t[:2], "names none of the items"),
    ],
)
def test_bad_tables_of_items_are_refused_with_the_place(shell, club, spoil, message):
    Path("items.csv").write_bytes(Style().save(spoil(club[1])))
    assert message in shell.fails("fit", "plan.csv", "--items", "items.csv")
