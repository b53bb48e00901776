import io
import itertools
from collections import Counter

import numpy as np
import pytest
from saved_files import Style, read_text

import pairing
from pairing import InputError

PEOPLE = ["Wren", "Robin", "Finch", "Heron", "Egret", "Swift"]
MENTORS = ["Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Oak"]
WORDS = ["First", "Second", "Third"]


def layouts(wishes, offered):
    """The same wishes, as forms and people write them."""
    full = {who: [*chosen, "", ""][:3] for who, chosen in wishes.items()}

    def grid(spell):
        return [
            [who, *(spell(c.index(x)) if x in c else "" for x in offered)]
            for who, c in wishes.items()
        ]

    yield [["Name", *(f"{word} choice" for word in WORDS)], *([who, *c] for who, c in full.items())]
    yield [[who, *chosen] for who, chosen in full.items()]
    yield [[f"{who}: {chosen[0]}", *chosen[1:]] for who, chosen in wishes.items()]
    yield [["Name", "Top pick", "2nd pick", "3rd pick"], *([who, *c] for who, c in full.items())]
    yield [
        ["Student", "Partner 3", "Partner 2", "Partner 1"],
        *([w, *c[::-1]] for w, c in full.items()),
    ]
    yield [
        [
            "Timestamp",
            "Email Address",
            "What is your name?",
            "Dietary preference",
            "1st choice",
            "Why this 1st choice?",
            "2nd choice",
            "3rd choice",
        ],
        *(
            [f"1/2/2031 9:0{k}", f"u{k}@x.org", who, "vegan", c[0].upper(), "fun", *c[1:]]
            for k, (who, c) in enumerate(full.items())
        ),
    ]
    yield [
        ["ID", "Name", "Rank them"],
        *([k, w, ";".join([*c, ""])] for k, (w, c) in enumerate(wishes.items())),
    ]
    yield [
        ["Name", "Choice", "Rank"],
        *([w, x, k + 1] for w, c in wishes.items() for k, x in enumerate(c)),
    ]
    yield [["", *offered], *grid(lambda k: k + 1)]
    yield [
        ["Name", *(f"Your ranking [{x}]" for x in offered)],
        *grid(lambda k: f"{WORDS[k]} choice"),
    ]


def merit(wishes, pairs):
    ranks = [wishes[a].index(b) + 1 if b in wishes[a] else None for a, b in pairs if a in wishes]
    return ranks.count(None), sum(filter(None, ranks)), Counter(ranks)


@pytest.mark.parametrize("offered", [PEOPLE, MENTORS])
@pytest.mark.parametrize("seed", range(6))
def test_the_fewest_unnamed_and_then_the_least_ranks(offered, seed):
    rng = np.random.default_rng(seed)
    wishes = {
        who: [x for x in rng.permutation(offered).tolist() if x != who][: rng.integers(1, 4)]
        for who in PEOPLE
    }
    named = sorted({x for chosen in wishes.values() for x in chosen})
    if offered is MENTORS:
        offered, size = named, min(len(named), len(PEOPLE))
        options = [
            [*zip(some, order, strict=True)]
            for some in itertools.combinations(PEOPLE, size)
            for order in itertools.permutations(named, size)
        ]
    else:
        options = [
            [*zip(p, [p[k ^ 1] for k in range(6)], strict=True)]
            for p in itertools.permutations(PEOPLE)
        ]
    best = min(merit(wishes, pairs)[:2] for pairs in options)
    for rows in layouts(wishes, offered):
        ranked = pairing.read(io.BytesIO(Style().save(rows)), kind="choices")
        result = pairing.solve(ranked)
        spelt = {name.upper(): name for name in PEOPLE + MENTORS}
        pairs = [(spelt[a.upper()], spelt[b.upper()]) for a, b in result.labelled_pairs]
        *found, counts = merit(wishes, pairs + [pair[::-1] for pair in pairs])
        assert tuple(found) == best, rows
        assert Counter(ranked.tally(result)) == counts


def test_a_choice_that_names_nobody_gets_the_nearest_name(caplog):
    text = "Name,Choice 1,Choice 2\nWren Ash,Robbin Box,finch\nRobin Box,Wren,\nFinch Elm,Wren Ash,"
    assert read_text(text, kind="choices").ranks.tolist() == [[0, 0, 2], [1, 0, 0], [1, 0, 0]]
    assert "line 2, column 2: 'Robbin Box' names nobody" in caplog.text
    assert "mean 'Robin Box'?" in caplog.text


@pytest.mark.parametrize("chosen", ["b@x.org", "S17", "Box Bo", '"Box, Bo"', "bo"])
def test_people_may_be_chosen_by_address_number_or_part_of_a_name(chosen):
    text = f"ID,Name,Email,Choice\nS4,Al Ash,a@x.org,{chosen}\nS17,Bo Box,b@x.org,Al Ash"
    assert read_text(text, kind="choices").ranks.tolist() == [[0, 1], [1, 0]]


def test_a_slip_on_the_other_side_is_reported(caplog):
    read_text("Name,Choice\nWren,Alder\nRobin,Alder\nFinch,Aldre\nHeron,Birch", kind="choices")
    assert "'Aldre' was chosen once" in caplog.text


@pytest.mark.parametrize(
    ("first", "second", "choice"),
    [
        ("2031-01-02 09:00", "2031-01-02 10:00", 2),
        ("2031-01-03 09:00", "2031-01-02 10:00", 1),
        ("1/2/2031 1:00 PM", "1/2/2031 11:00 AM", 1),
        ("2/10/2031 9:00", "30/9/2031 9:00", 1),
    ],
)
def test_the_later_answer_counts(first, second, choice, caplog):
    rows = [
        f"{first},Wren,Robin",
        f"{first},Robin,Wren",
        f"{first},Finch,Wren",
        f"{second},wren,Finch",
    ]
    ranks = read_text("\n".join(["Timestamp,Name,First choice", *rows]), kind="choices").ranks
    assert ranks[0].nonzero()[0].tolist() == [choice]
    assert "answered twice" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,Email,Choice\nA,a@x.org,B\nB,b@x.org,A\nA,c@x.org,B", "line 4.* another address"),
        ("Name,A,B,Height\nA,,1,170\nB,1,,180", "line 2, column 4: '170' is not a rank"),
        ("Name,A,B\nA,,1.5\nB,1,", "line 2, column 3: '1.5' is not a rank"),
        ("Name,Choice\nA,B\n,A\nB,A", "line 3, column 1: the name is blank"),
        ("Timestamp,Choice\n2031-01-02,A\n2031-01-03,B", "no column of names"),
        ("Name,2nd choice\nA,B\nB,A", "no first choice"),
        ("Name,Town\nA,Ely\nB,Rye", "neither ranks nor"),
        ("Name,Choice\nA,B\nB,X\nC,Y", "some who were chosen have a row"),
    ],
)
def test_doubtful_forms_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text, kind="choices")
