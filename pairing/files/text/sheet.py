"""Rows of text cells that know their place in the file. Text files and workbooks both give one."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pairing.errors import FileError
from pairing.files.notes import excerpt, notes

MOST_TITLE_ROWS = 30

_BLANK = " \t\xa0"
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")


def clean(cell: str) -> str:
    """A cell without the differences that nobody can see."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    return " ".join(cell.split())


@dataclass(frozen=True)
class Row:
    """One row, as its cells joined by tabs.

    A large matrix is never split into one string per cell: that would cost more than parsing it.
    """

    line: int
    text: str

    @classmethod
    def of(cls, line: int, cells: Iterable[str]) -> "Row":
        cells = list(cells)
        text = "\t".join(cells)
        if text.count("\t") >= len(cells):
            text = "\t".join(cell.replace("\t", " ") for cell in cells)
        return cls(line, text.replace("\n", " ").replace("\r", " "))

    @cached_property
    def cells(self) -> list[str]:
        return [clean(cell) for cell in self.text.split("\t")]

    @cached_property
    def width(self) -> int:
        """The number of cells, blank ones included."""
        return self.text.count("\t") + 1

    @cached_property
    def margin(self) -> int:
        """The number of blank cells before the first filled one."""
        return self.text.count("\t", 0, len(self.text) - len(self.text.lstrip(_BLANK)))

    @cached_property
    def extent(self) -> int:
        """The number of cells up to the last filled one."""
        end = len(self.text.rstrip(_BLANK))
        return self.width - self.text.count("\t", end) if end else 0

    def cell(self, column: int) -> str:
        """One cell, which is blank if the row ends before it."""
        if "cells" in self.__dict__:
            return self.cells[column] if column < len(self.cells) else ""
        start, end = cell_span(self.text, column)
        return clean(self.text[start:end])

    def tail(self, column: int) -> str:
        """The text from a column on."""
        return self.text[cell_span(self.text, column)[0] :]


def cell_span(text: str, column: int) -> tuple[int, int]:
    """Where a cell starts and ends in tab-joined text; the end of the text if there is none."""
    if column < 16:
        start = 0
        for _ in range(column):
            start = text.find("\t", start) + 1
            if not start:
                return len(text), len(text)
    else:
        one_byte_each = np.frombuffer(text.encode("latin-1", "replace"), np.uint8)
        tabs = np.flatnonzero(one_byte_each == ord("\t"))
        start = int(tabs[column - 1]) + 1 if column <= len(tabs) else len(text)
    end = text.find("\t", start)
    return start, end if end >= 0 else len(text)


@dataclass(frozen=True)
class Sheet:
    """The rows of a file that hold anything.

    Attributes
    ----------
    separator : str or None
        What separated the cells: a space for any run of white space, None in a workbook.
    decimal : str or None
        The decimal mark, if it is known.
    blank_widths : dict
        The number of cells on each line that holds only separators.
    advice : str
        What the file seems to be, if not what it is read as. It ends every error.
    """

    name: str
    rows: list[Row]
    separator: str | None
    decimal: str | None
    blank_widths: dict[int, int] = field(default_factory=dict)
    advice: str = ""

    def place(self, row: Row, column: int | None = None) -> str:
        """A row or a cell, as the user's editor numbers it."""
        if self.separator is None:
            return f"row {row.line}" + ("" if column is None else f", column {_letters(column)}")
        return f"line {row.line}" + ("" if column is None else f", column {column + 1}")

    def error(self, row: Row, column: int | None, problem: str) -> FileError:
        message = f"{self.name}, {self.place(row, column)}: {problem}"
        message += f". {self.advice}" if self.advice else ""
        return FileError(message, self.name, row.line, None if column is None else column + 1)

    def note_titles(self, titles: Sequence[Row]) -> None:
        for row in titles:
            text = excerpt(" ".join(filter(None, row.cells)))
            notes.info("%s, %s: skipped %s as a title", self.name, self.place(row), text)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
