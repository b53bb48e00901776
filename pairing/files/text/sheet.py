"""Rows of text cells that know their place in the file. Text files and workbooks both give them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, repeat
from typing import overload

import numpy as np
from numpy.typing import NDArray

from pairing._wording import STEERING
from pairing.errors import FileError
from pairing.files.notes import blocks
from pairing.files.options import Options
from pairing.limits import check_bytes

_CELLS_AT_ONCE = 1 << 16
BLANK = " \t\xa0"
_COLOUR_CODE = r"(?:\x1b\[|\x9b)[0-9;]{1,20}[A-Za-z]"
_INVISIBLE = re.compile(
    f"{_COLOUR_CODE}|(?!\\s)[{STEERING}\u200b\ufeff\ufffe\uffff\\ud800-\\udfff]"
)
MOST_TITLE_ROWS = 30
BYTES_PER_CELL = 8


def clean(cell: str) -> str:
    """A cell without the differences that nobody can see, or that a terminal would obey."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    if "_x000D_" in cell:  # A workbook's carriage return, which other programs pass on.
        cell = cell.replace("_x000D_", " ")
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
        return self.text.count("\t", 0, len(self.text) - len(self.text.lstrip(BLANK)))

    @cached_property
    def extent(self) -> int:
        """The number of cells up to the last filled one."""
        end = len(self.text.rstrip(BLANK))
        return self.width - self.text.count("\t", end) if end else 0

    @property
    def span(self) -> int:
        """The number of cells from the first filled one to the last."""
        return self.extent - self.margin

    @property
    def words(self) -> str:
        """The start of the row as one would read it aloud."""
        return clean(self.text.lstrip(BLANK)[:400])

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


class Rows(Sequence[Row]):
    """Many rows. A `Row` is made only when it is asked for, so whole columns are quick to take."""

    def __init__(self, lines: NDArray[np.int64], texts: list[str]) -> None:
        self.lines, self.texts = lines, texts

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Rows":
        if isinstance(rows, Rows):
            return rows
        return cls(np.array([row.line for row in rows], np.int64), [row.text for row in rows])

    def __len__(self) -> int:
        return len(self.texts)

    def __iter__(self) -> Iterator[Row]:
        return map(Row, map(int, self.lines), self.texts)

    @overload
    def __getitem__(self, index: int | np.intp) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "Rows": ...
    def __getitem__(self, index: int | np.intp | slice) -> "Row | Rows":
        if isinstance(index, slice):
            return Rows(self.lines[index], self.texts[index])
        return Row(int(self.lines[index]), self.texts[index])

    @cached_property
    def widths(self) -> NDArray[np.int32]:
        return self._count_cells(self.texts)

    def follows_gap(self, index: int) -> bool:
        return bool(self.lines[index] > self.lines[index - 1] + 1)

    def extents(self, chosen: NDArray[np.intp]) -> NDArray[np.int32]:
        """`Row.extent` for the rows at these indices."""
        texts = map(self.texts.__getitem__, chosen.tolist())
        return self._count_cells(map(str.rstrip, texts, repeat(BLANK)))

    def raw_cells(self, columns: Sequence[int], step: str) -> Iterator[list[str]]:
        """The cells of some columns, not cleaned, row by row and in blocks of whole rows."""
        size = max(_CELLS_AT_ONCE // int(self.widths[:100].max(initial=1)), 1)
        last, count = max(columns), len(columns)
        for block in blocks(len(self), size, step):
            texts, widths = self.texts[block], self.widths[block]
            if (width := int(widths[0])) > last and (widths == width).all():
                every = "\t".join(texts).split("\t")
                cells = [""] * (len(texts) * count)
                for k, column in enumerate(columns):
                    cells[k::count] = every[column::width]
                yield cells
            else:
                split = (text.split("\t", last + 1) for text in texts)
                yield [row[j] if j < len(row) else "" for row in split for j in columns]

    def column(self, column: int) -> list[str]:
        parts = self.raw_cells([column], "reading a column")
        return [clean(cell) for cells in parts for cell in cells]

    @staticmethod
    def _count_cells(texts: Iterable[str]) -> NDArray[np.int32]:
        return np.fromiter(map(str.count, texts, repeat("\t")), np.int32) + 1


@dataclass(frozen=True, eq=False)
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
    hidden : frozenset of int
        The lines that a workbook does not show.
    origins : sequence of int
        The file's column for each column here, if some were taken out.
    options : Options
        What the user said about the file.
    """

    name: str
    rows: Rows
    separator: str | None
    decimal: str | None
    blank_widths: dict[int, int] = field(default_factory=dict)
    advice: str = ""
    hidden: frozenset[int] = frozenset()
    origins: Sequence[int] = ()
    options: Options = field(default_factory=Options)

    def without_lines(self, lines: Iterable[int]) -> "Sheet":
        kept = ~np.isin(self.rows.lines, list(lines))
        return replace(self, rows=Rows(self.rows.lines[kept], [*compress(self.rows.texts, kept)]))

    def padded(self) -> "Sheet":
        """With rows of one width, for lists that may be of any length."""
        rows, width = self.rows, self.rows.widths.max()
        check_bytes(BYTES_PER_CELL * int(width) * len(rows), self.name, self.options.max_bytes)
        texts = [text + "\t" * k for text, k in zip(rows.texts, width - rows.widths, strict=True)]
        return replace(self, rows=Rows(rows.lines, texts))

    def with_columns(self, columns: Sequence[int]) -> "Sheet":
        """Only these columns, in this order. Errors still name their places in the file."""
        split = ((row.line, row.text.split("\t")) for row in self.rows)
        rows = [
            Row.of(line, (cells[j] for j in columns if j < len(cells))) for line, cells in split
        ]
        origins = [self._origin(column) for column in columns]
        return replace(self, rows=Rows.of([row for row in rows if row.extent]), origins=origins)

    def _origin(self, column: int) -> int:
        return self.origins[column] if column < len(self.origins) else column

    def place(self, row: Row, column: int | None = None) -> str:
        """A row or a cell, as the user's editor numbers it."""
        column = None if column is None else self._origin(column)
        if self.separator is None:
            return f"row {row.line}" + ("" if column is None else f", column {_letters(column)}")
        return f"line {row.line}" + ("" if column is None else f", column {column + 1}")

    def error(self, row: Row, column: int | None, problem: str) -> FileError:
        message = f"{self.name}, {self.place(row, column)}: {problem}"
        message += f". {self.advice}" if self.advice else ""
        number = None if column is None else self._origin(column) + 1
        return FileError(message, self.name, row.line, number)

    def is_slight(self, skipped: Sequence[Row], rows: int, columns: int) -> bool:
        """Whether some rows are little beside a table of this size, and so may be passed over."""
        # Between spaces, the words of a title are not cells.
        cells = sum(1 if self.separator == " " else sum(map(bool, r.cells)) for r in skipped)
        return len(skipped) <= rows or 2 * cells <= rows * columns


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
