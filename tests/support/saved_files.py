"""Tables written the ways that people save them, by code that the readers do not share."""

import csv
import io
import zipfile
from dataclasses import dataclass

import pytest
from properties import st

from pairing import read


def read_text(text, **options):
    return read(io.BytesIO(text.encode()), **options)


def off_diagonal(scores):
    return [[x for j, x in enumerate(row) if j != i] for i, row in enumerate(list(scores))]


def workbook(*sheets):
    """The bytes of an xlsx file. Each sheet is a list of rows."""
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, start=1):
        page = book.create_sheet(f"Page{number}")
        for row in rows:
            page.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def rewritten(data, change):
    """A zip archive with `change` applied to the bytes of each member."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)), zipfile.ZIP_DEFLATED)
    return stream.getvalue()


@dataclass(frozen=True)
class Style:
    separator: str = ","
    encoding: str = "utf-8"
    newline: str = "\n"
    decimal_comma: bool = False
    quote_all: bool = False
    title: tuple = ()
    pad_title: bool = False
    empty_row: bool = False
    stray_spaces: bool = False
    trailing_separator: bool = False

    def save(self, rows):
        """The bytes of a file. Cells are strings or numbers."""
        width = max(map(len, rows))
        rows = [[self._cell(cell) for cell in row] for row in rows]
        if self.empty_row:
            rows.insert(len(rows) // 2 + 1, [])
        if self.title:
            rows[:0] = [[*self.title, *[""] * (width - len(self.title)) * self.pad_title], []]
        stream = io.StringIO()
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        writer = csv.writer(
            stream, delimiter=self.separator, lineterminator=self.newline, quoting=quoting
        )
        writer.writerows([*row, *[""] * self.trailing_separator] if row else [] for row in rows)
        return stream.getvalue().encode(self.encoding)

    def _cell(self, cell):
        if not isinstance(cell, str):
            cell = repr(cell).replace(".", "," if self.decimal_comma else ".")
        return f" {cell}  " if self.stray_spaces else cell


styles = st.builds(
    Style,
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    decimal_comma=st.booleans(),
    quote_all=st.booleans(),
    title=st.sampled_from([(), ("Spring league",), ("Scores; round 2, final",), ("Saved", "2031")]),
    pad_title=st.booleans(),
    empty_row=st.booleans(),
    stray_spaces=st.booleans(),
    trailing_separator=st.booleans(),
)

NAMES = ["Ash", "Zoë Fir", "Elm, Jr.", "O'Oak", 'The "Yew"', "Bay;2", "=1+1", "Team 7", "Müßig"]
names = st.permutations(NAMES)

# Three decimals are left out: 1,234 is ambiguous, and has tests of its own.
scores = st.one_of(
    st.integers(-50, 5000),
    st.integers(-9999, 9999).map(lambda hundredths: hundredths / 100),
    st.sampled_from([1e-300, 2.5e300, 0.1 + 0.2, float("inf")]),
)
