"""Whether some rows have the shape of a square matrix, or of one triangle of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from pairing.files.text.rows import Row


@dataclass(frozen=True)
class Layout:
    """Where a matrix stands in a sheet.

    Attributes
    ----------
    body : list of Row
        One row per row of the matrix.
    first_score : int
        The column of the sheet at which the scores start.
    indents : list of int
        For each row, how many columns of the matrix come before its first cell.
    header : Row or None
        The column labels, which start at its column ``first_label``.
    has_row_labels : bool
        Whether the column before ``first_score`` holds labels.
    """

    body: list[Row]
    first_score: int
    indents: list[int]
    header: Row | None = None
    first_label: int = 0
    has_row_labels: bool = False


def find_indents(body: Sequence[Row], first_score: int) -> list[int] | None:
    """The indent of each row, or None if the rows are ragged or do not make a square.

    A short row is accepted only as part of a whole triangle. Anywhere else, nothing says which of
    its cells is the missing one.
    """
    n = len(body)
    if not n or any(row.extent - first_score > n for row in body):
        return None
    widths = [row.width - first_score for row in body]
    extents = [max(row.extent - first_score, 0) for row in body]
    is_square = min(widths[:-1], default=n) >= n and widths[-1] >= n - 1 and max(extents) == n
    if is_square or is_lower_triangle(body, first_score):
        return [0] * n
    for gap in (0, 1):  # An upper triangle without its leading blanks, as spaces leave it.
        if [*widths[:-1], extents[-1]] == [n - i - gap for i in range(n)]:
            return [i + gap for i in range(n)]
    return None


def is_lower_triangle(body: Sequence[Row], first_score: int) -> bool:
    """Whether every row ends on the diagonal, or every row just before it."""
    ends = {max(row.extent - first_score, 0) - i for i, row in enumerate(body)}
    return ends in ({0}, {1})


def is_upper_triangle(body: Sequence[Row], first_score: int) -> bool:
    """Whether every row starts on the diagonal. Only for rows without labels."""
    return all(row.margin == first_score + i for i, row in enumerate(body))


def blank_row(line: int, width: int) -> Row:
    """The row that is wholly blank when neither the diagonal nor one triangle is filled in."""
    return Row(line, "\t" * (width - 1))
