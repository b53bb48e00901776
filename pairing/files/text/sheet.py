"""Rows of text cells that know their place in the file. Text files and workbooks both give one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pairing.errors import FileError
from pairing.files.notes import excerpt, notes
from pairing.files.text.rows import Row, Rows

MOST_TITLE_ROWS = 30


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a file that hold anything.

    Attributes
    ----------
    table : Rows
        The same as `rows`, for readers that may meet millions.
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
    table: Rows
    separator: str | None
    decimal: str | None
    blank_widths: dict[int, int] = field(default_factory=dict)
    advice: str = ""

    @cached_property
    def rows(self) -> list[Row]:
        return list(self.table)

    def place(self, row: Row, column: int | None = None) -> str:
        """A row or a cell, as the user's editor numbers it."""
        if self.separator is None:
            return f"row {row.line}" + ("" if column is None else f", column {_letters(column)}")
        return f"line {row.line}" + ("" if column is None else f", column {column + 1}")

    def error(self, row: Row, column: int | None, problem: str) -> FileError:
        message = f"{self.name}, {self.place(row, column)}: {problem}"
        message += f". {self.advice}" if self.advice else ""
        return FileError(message, self.name, row.line, None if column is None else column + 1)

    def is_slight(self, skipped: Sequence[Row], rows: int, columns: int) -> bool:
        """Whether some rows are little beside a table of this size, and so may be passed over."""
        # Between spaces, the words of a title are not cells.
        cells = sum(1 if self.separator == " " else sum(map(bool, r.cells)) for r in skipped)
        return len(skipped) <= rows or 2 * cells <= rows * columns

    def skip_titles(self, titles: Sequence[Row], rows: int, columns: int) -> None:
        """Pass over the rows above a table of this size, unless they are most of the file."""
        if not self.is_slight(titles, max(rows, 2), columns):
            problem = (
                f"the {len(titles)} rows from here do not fit the {rows} below them, and are too "
                "many for titles. If they are titles, delete them or start each with '# '"
            )
            raise self.error(titles[0], None, problem)
        self.note_titles(titles)

    def note_titles(self, titles: Sequence[Row]) -> None:
        for row in titles:
            text = excerpt(" ".join(filter(None, row.cells)))
            notes.info("%s, %s: skipped %s as a title", self.name, self.place(row), text)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
