"""Finding the matrix in a sheet: past any titles, with labels on two sides, one or none."""

from collections.abc import Iterator, Sequence

from pairing.files.matrix.bare_numbers import settle_bare_triangle
from pairing.files.matrix.frame import Frame
from pairing.files.matrix.misfit import explain_misfit, has_numbers
from pairing.files.matrix.shape import (
    Layout,
    blank_row,
    find_indents,
    is_lower_triangle,
    is_upper_triangle,
)
from pairing.files.notes import notes
from pairing.files.text.numbers import is_number, is_text, mostly_text
from pairing.files.text.rows import Row
from pairing.files.text.sheet import MOST_TITLE_ROWS, Sheet

_SAMPLE = 100


def find_layout(sheet: Sheet, labels: str | None) -> Layout:
    """The layout that fits with the fewest titles. ``labels`` fixes the sides that have labels."""
    rows = sheet.rows
    if not any(map(has_numbers, reversed(rows))):
        raise explain_misfit(sheet)
    layout = _search(sheet, len(rows), labels)
    if layout is None and (end := _start_of_footnotes(rows)) < len(rows):
        layout = _search(sheet, end, labels)
        if layout is not None:
            notes.info("%s: skipped the text from %s on", sheet.name, sheet.place(rows[end]))
    if layout is None:
        raise explain_misfit(sheet)
    return layout


def _search(sheet: Sheet, end: int, labels: str | None) -> Layout | None:
    rows, footnotes = sheet.rows[:end], sheet.rows[end:]
    if len(rows) > max(row.extent for row in rows) + MOST_TITLE_ROWS + 2:
        return None
    for start in range(min(len(rows), MOST_TITLE_ROWS + 1)):
        if not sheet.is_slight(rows[:start] + footnotes, end - start, end - start):
            break
        for layout in _layouts(sheet, rows[start:], labels):
            if len(layout.body) == 1 and (start or footnotes):
                continue  # Almost any last row would pass for a matrix of one item.
            if not start or labels or not _is_header(sheet, rows[start - 1], layout):
                sheet.note_titles(rows[:start])
                return layout
        is_prose = labels and sheet.separator == " " and mostly_text(rows[start].cells)
        is_size = rows[start].text.split() == [str(rows[-1].extent)] * 2
        if _holds_scores(rows[start], rows[-1].width) and not (is_prose or is_size):
            break
    return None


def _start_of_footnotes(rows: Sequence[Row]) -> int:
    """Footnotes are lone cells of text at the end, below an empty row."""
    for i in range(len(rows) - 1, 0, -1):
        if rows[i].extent > rows[i].margin + 1 or not is_text(rows[i].cell(rows[i].margin)):
            break
        if rows[i].line > rows[i - 1].line + 1:
            return i
    return len(rows)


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


def _holds_scores(row: Row, width: int) -> bool:
    filled = [cell for cell in row.cells[:_SAMPLE] if cell]
    numbers = sum(map(is_number, filled))
    return 2 * numbers > max(len(filled), 2) or (numbers > 0 and row.extent == width > 2)


def _is_header(sheet: Sheet, row: Row, layout: Layout) -> bool:
    """Whether a row is too like a header to be skipped, although it does not fit as one."""
    if layout.header is not None or sheet.separator == " ":
        return False
    filled = sum(map(bool, row.cells))
    return filled > max(len(layout.body) / 2, 2) or (filled > 1 and row.margin > 0)
