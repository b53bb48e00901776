"""Finding the square in a sheet, with labels on two sides, one or none.

A header of numbers looks like a row of scores, so here the shape shows where the table starts.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pairing._wording import option
from pairing.files.notes import notes
from pairing.files.surroundings import has_numbers, note_titles, possible_starts
from pairing.files.text.numbers import is_digits, is_missing, is_number, is_text, mostly_text
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Sheet

_SAMPLE = 30
_NEUTRAL = r"[+-]?(inf|[01]([.,]0*)?(e[+-]?0+)?)"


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


def _layouts(sheet: Sheet, rows: list[Row], labels: str | None) -> Iterator[Layout]:
    """The layouts whose shape fits, and whose labels look like labels unless the user said so."""
    frame = Frame(sheet, rows)
    first, rest, margin = rows[0], rows[1:], frame.margin

    # R leaves out the corner, and so does a file that is aligned with spaces.
    corner = len(frame.across) - len(rest)
    indents = find_indents(rest, margin + 1) if corner in (0, 1) else None
    if indents and (labels == "both" if labels else frame.has_labels_on_both_sides()):
        yield Layout(rest, margin + 1, indents, first, margin + corner, True)

    body = _with_blank_row(rest, margin, len(frame.across))
    indents = find_indents(body, margin) if len(body) == len(frame.across) else None
    if indents and (labels == "top" if labels else frame.has_labels_on_top()):
        _note_numbers(sheet, frame.across, labels, sheet.place(first))
        yield Layout(body, margin, indents, first, margin)

    indents = find_indents(rows, margin + 1)
    if indents and (labels == "left" if labels else frame.has_labels_on_left()):
        _note_numbers(sheet, frame.side, labels, "the first column")
        yield Layout(rows, margin + 1, indents, has_row_labels=True)

    indents = find_indents(rows, margin)
    if indents and (labels == "none" if labels else frame.has_no_labels()):
        yield settle_bare_triangle(sheet, Layout(rows, margin, indents), labels is None)


def _with_blank_row(body: list[Row], margin: int, n: int) -> list[Row]:
    if body and len(body) == n - 1:
        above = [blank_row(body[0].line - 1, margin + n), *body]
        if is_lower_triangle(above, margin):
            return above
        if is_upper_triangle(body, margin + 1):
            return [*body, blank_row(body[-1].line + 1, margin + n)]
    return body


def _note_numbers(sheet: Sheet, cells: Sequence[str], labels: str | None, where: str) -> None:
    if not labels and not mostly_text(cells):
        notes.warning("%s: read the numbers in %s as labels", sheet.name, where)


def _is_header(sheet: Sheet, row: Row, layout: Layout) -> bool:
    """Whether a row is too like a header to be skipped, although it does not fit as one."""
    if layout.header is not None or sheet.separator == " ":
        return False
    filled = sum(map(bool, row.cells))
    return filled > max(len(layout.body) / 2, 2) or (filled > 1 and row.margin > 0)


def find_layout(sheet: Sheet, labels: str | None) -> Layout | None:
    """The layout that fits with the fewest titles. ``labels`` fixes the sides that have labels."""
    rows = list(sheet.rows)
    is_too_tall = len(rows) > max(row.extent for row in rows) + MOST_TITLE_ROWS + 2
    if is_too_tall or not any(map(has_numbers, reversed(rows))):
        return None
    for start in possible_starts(sheet, is_header_known=labels is not None):
        for layout in _layouts(sheet, rows[start:], labels):
            if len(layout.body) == 1 and start:
                continue  # Almost any last row would pass for a matrix of one item.
            if not start or labels or not _is_header(sheet, rows[start - 1], layout):
                note_titles(sheet, rows[:start])
                return layout
    return None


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


def has_numeric_labels(sheet: Sheet, rows: Sequence[Row], margin: int) -> bool:
    """Whether the first row and column of a square of numbers are labels.

    A symmetric matrix with its labels around it is again a symmetric matrix, so the corner has to
    tell: it is a cell of the diagonal only if it looks like the others.
    """
    first, body = rows[0], rows[1:]
    corner, across = first.cell(margin), first.cells[margin + 1 : first.extent]
    down = [row.cell(margin) for row in body]
    if not all(across) or not all(down):
        return False
    is_distinct, is_mirrored = len(set(across)) == len(across), set(across) == set(down)
    if is_number(corner):
        if is_distinct and len(across) > 3 and all(map(is_digits, across)) and _ascend(across):
            _note_no_labels(sheet)
        return False
    are_names = all(is_digits(cell) or is_text(cell) for cell in across)
    verdict: bool | None
    if corner in {row.cell(margin + 1 + i) for i, row in enumerate(body[:_SAMPLE])}:
        may_label = are_names and is_mirrored and is_distinct
        verdict = may_label and _stand_out(sheet, across, _inner_cells(body, margin + 1))
    else:
        has_words = any(map(is_text, [corner, *across]))
        verdict = are_names or has_words or (is_mirrored and _ascend(across)) or None
    if verdict is None:
        problem = f"the first row and column may be labels or scores. Pass {_or_none('both')}"
        raise sheet.error(first, margin, problem)
    return verdict


def _inner_cells(body: Sequence[Row], first_score: int) -> list[str]:
    """Some of those off the diagonal."""
    some = range(min(len(body), _SAMPLE))
    cells = [row.cells[first_score:] + [""] * _SAMPLE for row in body[:_SAMPLE]]
    return [cells[i][j] for i in some for j in some if i != j]


def _stand_out(sheet: Sheet, across: list[str], inner: list[str]) -> bool | None:
    """Whether the cells of the first row are unlike the scores, or None if that is unclear."""
    if not inner:
        return False
    if any(map(is_missing, inner)) or any(map(is_text, across)):
        return True  # A blank triangle would have blanked the first row or column as well.
    if not _ascend(across) and _blend_in(across, inner):
        _note_no_labels(sheet)
        return False
    return (len(across) > 3 and not any(map(is_digits, inner))) or None


def _or_none(sides: str) -> str:
    return f"{option('labels', sides)} or {option('labels', 'none')}"


def _note_no_labels(sheet: Sheet) -> None:
    notes.warning(
        "%s: read the first row and column as scores (else pass %s)", sheet.name, option("labels")
    )


def _ascend(cells: Sequence[str]) -> bool:
    try:
        values = [float(cell) for cell in cells]
    except ValueError:
        return False
    return values == sorted(values)


def _blend_in(across: Sequence[str], inner: Sequence[str]) -> bool:
    """Whether the first row has as many digits as the other scores, which identifiers seldom do."""
    lengths = {len(cell) for cell in inner if is_digits(cell)}
    return any(len(cell) in lengths for cell in across)


def looks_like_diagonal(cells: set[str]) -> bool:
    """Whether cells are all fillers, or all 0, 1 or infinite."""
    if not any(map(is_number, cells)):
        return True
    return len(cells) == 1 and re.fullmatch(_NEUTRAL, min(cells).lower()) is not None


def settle_bare_triangle(sheet: Sheet, layout: Layout, may_have_labels: bool) -> Layout:
    """Decide whether a triangle without labels includes the diagonal. Others pass through.

    A column of numeric labels beside a triangle without the diagonal has the very same shape.
    """
    body, margin = layout.body, layout.first_score
    m = len(body)
    is_lower = is_lower_triangle(body, margin)
    is_upper = is_upper_triangle(body, margin)
    if not (is_lower or is_upper or any(layout.indents)):
        return layout
    # Without the diagonal, one row and one column are blank, and their separators show it.
    above, below = body[0].line - 1, body[-1].line + 1
    if is_upper and margin > 0 and sheet.blank_widths.get(below) == margin + m:
        return Layout([*body, blank_row(below, margin + m)], margin - 1, [0] * (m + 1))
    if is_lower and sheet.blank_widths.get(above) == body[-1].width == margin + m + 1:
        rows = [blank_row(above, margin + m + 1), *body]
        return replace(layout, body=rows, indents=[0] * (m + 1))
    edge = {row.cell(margin + i - layout.indents[i]) for i, row in enumerate(body)}
    side = [row.cell(margin) for row in body]
    if may_have_labels and len(set(side)) == m > 1 and all(map(is_digits, side)):
        if not looks_like_diagonal(edge):
            problem = f"this column may be labels or scores. Pass {_or_none('left')}"
            raise sheet.error(body[0], margin, problem)
        if m == 2 or _ascend(side):
            notes.warning(
                "%s: read the first column as scores (else %s)",
                sheet.name,
                option("labels", "left"),
            )
    if looks_like_diagonal(edge):
        return layout
    advice = "Write 0 on the diagonal, or add labels"
    is_framed = margin or above or sheet.blank_widths
    if is_framed or {row.width for row in body} != {m}:
        problem = f"this triangle may or may not include the diagonal. {advice}"
        raise sheet.error(body[0], margin, problem)
    if m > 1:
        notes.warning(
            "%s: read %d items, with the edge of the triangle as their diagonal. Is it not? %s",
            *(sheet.name, m, advice),
        )
    return layout
