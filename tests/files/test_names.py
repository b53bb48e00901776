import io

import pytest

from pairing.files.kinds.items import read_names
from pairing.files.options import Options


def names_in(text, heading=None):
    return read_names(io.StringIO(text), Options(), heading)


@pytest.mark.parametrize(
    "text",
    [
        "Pupils:\nAsh Oak\nBox Oak",
        "Class 4b\n\nAttendee\nAsh Oak\nBox Oak",
        "No.,Pupil\n1,Ash Oak\n2,Box Oak",
        "Roll,Called\n7,Ash Oak\n9,Box Oak",
        "Team,Employee\nRed,Ash Oak\nRed,Box Oak",
        "1,Ash Oak\n2,Box Oak",
        "Nachname;Vorname;Alter\nOak;Ash;9\nOak;Box;9",
        "Name,Surname\nAsh,Oak\nBox,Oak",
        "First name,Last name,Full name\nA,O,Ash Oak\nB,O,Box Oak",
    ],
)
def test_headings_and_numbers_are_no_names(text):
    assert names_in(text) == ["Ash Oak", "Box Oak"]


def test_two_columns_may_be_named():
    assert names_in("p,q\nOak,Ash\nOak,Box", "q,p") == ["Ash Oak", "Box Oak"]


@pytest.mark.parametrize(
    ("text", "is_doubtful"),
    [
        ("Singers\nAsh Oak\nBox Fir\nElm Yew", True),
        ("CHOIR\nAsh\nBox\nElm", True),
        ("Spring 2031\nAsh Oak\nBox\nElm", True),
        ("Singers\nAsh\nBox\nElm\nFir\nOak", True),
        ("Yew\nAsh\nOak\nElm\nFir\nBox", False),
    ],
)
def test_a_first_line_that_stands_out_gets_a_note(text, is_doubtful, caplog):
    assert names_in(text) == text.split("\n")
    assert ("line 1: read" in caplog.text) == is_doubtful
