"""Whether the first row and column of a table look like labels."""

from collections.abc import Sequence

from pairing._wording import option
from pairing.files.matrix.bare_numbers import has_numeric_labels, looks_like_diagonal
from pairing.files.matrix.shape import find_indents, is_lower_triangle
from pairing.files.text.numbers import is_digits, is_text, mostly_text
from pairing.files.text.rows import Row
from pairing.files.text.sheet import Sheet


class Frame:
    """The edge of a table. Each question is asked only if the table has the shape for it.

    Attributes
    ----------
    margin : int
        The number of blank columns to the left of the table.
    across, side : list of str
        The first row and the first column, both with the corner.
    """

    def __init__(self, sheet: Sheet, rows: Sequence[Row]) -> None:
        self._sheet, self._rows = sheet, rows
        self.margin = min(row.margin for row in rows)
        self.across = rows[0].cells[self.margin : rows[0].extent]
        self.side = [row.cell(self.margin) for row in rows]
        corner = self.across[0]
        is_repeated = len(rows) > 1 and rows[1].cell(self.margin + 1) == corner
        self._has_filler = is_repeated and is_text(corner)  # Such as an x all down the diagonal.

    def has_labels_on_both_sides(self) -> bool:
        down = self.side[1:]
        heads = self.across[len(self.across) - len(down) :]
        if len(down) == 1:
            return heads == down and is_text(down[0])
        if mostly_text(down):
            return _can_label(heads) or bool(set(heads) & set(down))
        if not mostly_text(heads):
            if len(self.across) == len(down):
                return set(heads) == set(down)
            return has_numeric_labels(self._sheet, self._rows, self.margin)
        # Words above and numbers at the left: those are row numbers, or the first scores.
        if not self.across[0] or set(heads) == set(down):
            return True
        return _can_label(down) and not is_lower_triangle(self._rows[1:], self.margin)

    def has_labels_on_top(self) -> bool:
        rows, across = self._rows, self.across
        if mostly_text(self.side[2:]):
            return False
        is_numeric = not mostly_text(across)
        is_set_apart = len(rows) > 1 and rows[1].line > rows[0].line + 1
        is_prose = is_numeric or len(across) == 1 or self._sheet.separator == " "
        if is_set_apart and is_prose and is_text(across[0]):
            return False  # A title such as "Saved, 2031", or any with as many words as columns.
        if is_numeric and len(rows) == len(across) > 1 and not self.margin:
            return _can_label(across) and (self._lacks_a_blank_row() or self._are_labels(across))
        return self._are_labels(across)

    def has_labels_on_left(self) -> bool:
        if mostly_text(self.across[2:]) or not self._are_labels(self.side):
            return False
        return not self._starts_with_title()

    def has_no_labels(self) -> bool:
        has_heading = is_text(self.across[0]) and not self._has_filler
        return not (has_heading or mostly_text(self.across[1:]) or mostly_text(self.side[1:]))

    def _lacks_a_blank_row(self) -> bool:
        """Whether a row of bare separators completes a triangle that has no diagonal."""
        rows, blank_lines = self._rows, self._sheet.blank_widths
        if rows[1].line - 1 not in blank_lines and rows[-1].line + 1 not in blank_lines:
            return False
        diagonal = {row.cell(self.margin + i) for i, row in enumerate(rows[:100])}
        return not looks_like_diagonal(diagonal) and any(not all(row.cells) for row in rows[1:3])

    def _are_labels(self, cells: Sequence[str]) -> bool:
        """Numbers on one side are labels only if they are not part of a matrix themselves."""
        if self._has_filler or 2 * cells.count("") >= len(cells):
            return False
        if mostly_text(cells):
            return True
        shared = min(len(self.across), len(self.side))
        if shared > 2 and self.across[:shared] == self.side[:shared]:
            return False  # A symmetric matrix that has lost its last row or column.
        return len(cells) > 1 and _can_label(cells) and not find_indents(self._rows, self.margin)

    def _starts_with_title(self) -> bool:
        """Whether a lone first cell is a title, and not the first label of a lower triangle."""
        rows = self._rows
        if len(self.across) > 1 or len(rows) < 3:
            return False
        if not looks_like_diagonal({row.cell(row.extent - 1) for row in rows[1:100]}):
            return False
        is_set_apart = rows[1].line - rows[0].line > rows[2].line - rows[1].line
        could_be_scores = rows[-1].width > rows[-1].extent or rows[1].cell(self.margin + 1) == "1"
        if could_be_scores and not is_set_apart:
            problem = (
                f"this may be a title or a label. Delete it, or pass {option('labels', 'left')}"
            )
            raise self._sheet.error(rows[0], self.margin, problem)
        return True


def _can_label(cells: Sequence[str]) -> bool:
    """Words can be labels, and so can whole numbers if none repeats."""
    if mostly_text(cells):
        return True
    return len(set(cells)) == len(cells) and all(is_digits(c) or is_text(c) for c in cells)
