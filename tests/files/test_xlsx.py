import datetime
import io
import re
import sys

import pytest
from saved_files import rewritten, workbook

from pairing import InputError, read

ROWS = [[None, "A", "B", 7], ["A", None, 1.234, 2], ["B", None, None, "3"], [7]]
SCORES = [[0, 1.234, 2], [1.234, 0, 3], [2, 3, 0]]


def test_an_offset_table_under_a_title_on_a_later_sheet():
    data = workbook([["Read me"]], [["League"], [], *([None, *row] for row in ROWS)])
    table = read(io.BytesIO(data))
    assert (table.labels, table.scores.tolist()) == (("A", "B", "7"), SCORES)


def test_sheets_are_chosen_by_name():
    data = workbook(ROWS, [[0, 9], [9, 0]])
    assert read(io.BytesIO(data), sheet="page2").scores.tolist() == [[0, 9], [9, 0]]
    with pytest.raises(InputError, match="no sheet 'x', only 'Page1', 'Page2'"):
        read(io.BytesIO(data), sheet="x")


def with_saved_value(value, *sheets, is_flagged=True):
    """openpyxl, like other programs that cannot calculate, sets fullCalcOnLoad."""

    def change(content):
        content = re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, content)
        return content if is_flagged else content.replace(b'fullCalcOnLoad="1"', b"")

    return io.BytesIO(rewritten(workbook(*sheets), change))


@pytest.mark.parametrize(("value", "is_flagged"), [(5, True), (5, False), (0, False)])
def test_formulas_give_their_saved_values(value, is_flagged):
    stream = with_saved_value(value, [[0, "=2+3"], ["=2+3", 0]], is_flagged=is_flagged)
    assert read(stream).scores[0, 1] == value


def test_formulas_that_a_program_saved_as_zero_are_refused():
    sheets = [[0, "=2+3"], ["=2+3", 0]], [[0, 0], [0, 0]]
    with pytest.raises(InputError, match=r"row 1, column B: '=2\+3' is saved as 0.*never calc"):
        read(with_saved_value(0, *sheets))
    assert len(read(with_saved_value(0, *sheets), sheet="Page2")) == 2


def test_a_column_of_formulas_without_values_is_not_passed_over():
    rows = [["name", "x", "y"], ["A", 1, "=2+3"], ["B", 2, "=2+4"]]
    with pytest.raises(InputError, match=r"row 2, column C: .* never calculated"):
        read(io.BytesIO(workbook(rows)), kind="features")


@pytest.mark.parametrize("cell", ["=2+3", datetime.date(2031, 5, 1), "#REF!"])
def test_dates_errors_and_uncalculated_formulas_are_not_scores(cell):
    with pytest.raises(InputError, match=r"row 2, column C: .* is not a number"):
        read(io.BytesIO(workbook([[None, "A", "B"], ["A", 0, cell], ["B", 5, 0]])))


def test_a_damaged_workbook():
    with pytest.raises(InputError, match="not a readable xlsx"):
        read(io.BytesIO(workbook(ROWS)[:900]))


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"pairing-solver\[excel\]"):
        read(io.BytesIO(b"PK\x03\x04"))
