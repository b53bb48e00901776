import io
import itertools

import pytest
from saved_files import workbook

from pairing import InputError
from pairing.files.options import Options
from pairing.files.stored.history import read_history
from pairing.files.text.labels import Roster

PEOPLE = ["Ash", "Box", "Elm", "Fir", "May"]
ROUNDS = [[("Ash", "Box", "Elm"), ("Fir", "May")], [("Ash", "Fir"), ("Box", "May"), ("Elm",)]]


def rounds_of(content, people=PEOPLE):
    stream = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    history = read_history(stream, Roster(list(people)), Options())
    return [list(played.groups) for played in history.rounds]


@pytest.mark.parametrize("has_header", [True, False])
@pytest.mark.parametrize("people", [PEOPLE, ["1", "2", "3", "4", "5"]])
def test_other_columns_may_stand_anywhere(has_header, people):
    label = dict(zip(PEOPLE, people, strict=True))
    expected = [[tuple(map(label.get, group)) for group in groups] for groups in ROUNDS]
    for places in itertools.product(range(4), repeat=2):
        rows = [(["Person 1", "Person 2", "Person 3"], "Date", "Round")] * has_header
        for k, groups in enumerate(expected, start=1):
            when = f"0{k}/02/2031", str(k) if has_header else f"Week {k}"
            rows += [([*group, "", ""][:3], *when) for group in groups]
        lines = []
        for cells, *facts in rows:
            for place, fact in zip(places, facts, strict=True):
                cells = [*cells[:place], fact, *cells[place:]]
            lines.append(",".join(cells))
        assert rounds_of("\n".join(lines), people) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Ash,Box,Elm\nFir,May\nAsh,Fir\nBox,May\nElm,bye",
        "Ash,Box,Elm,3 Feb\nFir,May,3 Feb\nAsh,Fir,9 Feb\nBox,May,9 Feb\nElm,9 Feb",
        "Week 1\nAsh Box Elm\nFir May\n\nWeek 2\nAsh - Fir\nBox vs May\nElm sits out",
        "Week 1: Ash & Box & Elm\nWeek 1: Fir & May\nAsh & Fir\nBox and May\nElm",
        "Ash,Box & Elm\nFir,May\nAsh,Fir\nBox,May\nElm,",
        "Ash,Box,Elm (late)\nFir-May\nAsh*,Fir\nBox,May\nElm",
        "1,Ash,Box,Elm\n1,Fir,May\n2,Ash,Fir\n2,Box,May\n2,Elm",
        "a,b,score\nAsh,Box,Elm\nFir,May,3\na,b,score\nAsh,Fir,1\nBox,May,2\nElm,,",
        "round,a,b,c\n10,Ash,Fir\n10,Box,May\n10,Elm\n9,Ash,Box,Elm\n9,Fir,May",
        "Month,a,b,c\nMay,Ash,Box,Elm\n,Fir,May\nJune,Ash,Fir\n,Box,May\n,Elm",
        "a,b,room,c\nAsh,Box,Hall,Elm\nFir,May,Attic\nAsh,Fir,Hall\nBox,May,\nElm,,Attic",
        "a,b,c,bye\nAsh,Box,Elm\nFir,May\nAsh,Fir\nBox,May,,Elm",
        "Pair,Notes\nAsh & Box & Elm,fine\nFir & May,fine\nAsh & Fir,\nBox & May,late\nElm,",
        "1,Ash & Box & Elm,4\n1,Fir & May,2\n2,Ash & Fir,3\n2,Box & May,5\n2,Elm & bye,",
        "a  b  score\nAsh  Box  Elm\nFir  May  3\nAsh  Fir  1\nBox  May  1\nElm  (unpaired)",
        '{"pairs": [["Ash", "Box", "Elm"], ["Fir", "May"]]}\n'
        "a,b,score\nAsh,Fir,1\nBox,May,1\nElm,,",
    ],
)
def test_lists_kept_by_hand(text):
    assert rounds_of(text) == ROUNDS


def test_a_round_a_sheet_with_or_without_our_headings():
    first = [["a", "b", "score", "c"], ["Ash", "Box", 1, "Elm"], ["Fir", "May", 1]]
    assert rounds_of(workbook([["Notes"]], first, ROUNDS[1])) == ROUNDS


def test_in_a_column_of_pairs_one_who_left_is_a_partner():
    text = "Week 1,Ash & Gone\nWeek 1,Box & Elm"
    assert rounds_of(text) == [[("Ash", "Gone"), ("Box", "Elm")]]


def test_those_who_left_are_kept_and_make_no_rest():
    assert rounds_of("Ash,Gone\nBox,Elm\nLeft,Fir") == [
        [("Ash", "Gone"), ("Box", "Elm"), ("Left", "Fir")]
    ]


@pytest.mark.parametrize(
    "text", ["Wren Oak Robin Elm", "Wren,Oak,Robin,Elm", "Wren Oak,Robin Elm\nRobin Elm,Wren Oak"]
)
def test_full_names(text):
    assert rounds_of(text, ["Wren Oak", "Robin Elm"]) == [[("Wren Oak", "Robin Elm")]]


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("0,1,9.5\n2,3,1", ["01", "23"]),
        ("0,1,3\n2,3,1\n4,5,1", ["01", "23", "45"]),
        ("0,1,2\n3,4", ["012", "34"]),
        ("0,1,2\n3,4,5", ["012", "345"]),
        ("1,1,0\n1,2,3", ["10", "23"]),
        ("a,b,room\n0,1,2\n3,4,5", ["01", "34"]),
    ],
)
def test_numbers_as_labels(text, groups):
    assert rounds_of(text, "012345") == [list(map(tuple, groups))]


@pytest.mark.parametrize(
    ("text", "people", "message"),
    [
        ("0,1,2", "012345", "line 1, column 3: .* Add a header"),
        ("1,0,2\n1,3,4", "012345", "line 1, column 1: .* Add a header"),
        ("Ash,Box,Elm,Fir", PEOPLE, "line 1, column 4: expected a pair or a trio"),
        ("Name,Week 1,Week 2\nAsh,Box,Elm", PEOPLE, "line 1, column 2: .* one pair a row"),
        ("Ash\nBox\nElm", PEOPLE, "no row of it is a pair"),
    ],
)
def test_doubtful_files_are_refused(text, people, message):
    with pytest.raises(InputError, match=message):
        rounds_of(text, people)


def test_one_very_long_row_does_not_blow_up_the_others():
    text = "Ash,Box" + "," * 50_000 + "\n" + "Elm,Fir\n" * 5000
    with pytest.raises(InputError, match="limit"):
        rounds_of(text)
