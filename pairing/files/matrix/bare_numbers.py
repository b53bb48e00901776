"""The two ways in which a table of nothing but numbers can be read as a matrix of either size."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pairing._wording import option
from pairing.files.matrix.shape import Layout, blank_row, is_lower_triangle, is_upper_triangle
from pairing.files.notes import notes
from pairing.files.text.numbers import is_digits, is_missing, is_number, is_text
from pairing.files.text.rows import Row
from pairing.files.text.sheet import Sheet

_SAMPLE = 30
_NEUTRAL = r"[+-]?(inf|[01]([.,]0*)?(e[+-]?0+)?)"


def has_numeric_labels(sheet: Sheet, rows: Sequence[Row], margin: int) -> bool:
    """Whether the first row and column of a square of numbers are labels.

    A symmetric matrix with its labels around it is again a symmetric matrix, so the corner has to
    tell: it is a cell of the diagonal only if it looks like the others.
    """
    first, body = rows[0], rows[1:]
    corner = first.cell(margin)
    across = first.cells[margin + 1 : first.extent]
    down = [row.cell(margin) for row in body]
    if not all(across) or not all(down):
        return False
    if is_number(corner):
        if len(set(across)) == len(across) > 3 and all(map(is_digits, across)) and _ascend(across):
            _note_no_labels(sheet)
        return False
    are_names = all(is_digits(cell) or is_text(cell) for cell in across)
    diagonal = {row.cell(margin + 1 + i) for i, row in enumerate(body[:_SAMPLE])}
    if corner not in diagonal:
        has_words = any(map(is_text, [corner, *across]))
        if are_names or has_words or (set(across) == set(down) and _ascend(across)):
            return True
    elif not are_names or set(across) != set(down) or len(set(across)) < len(across):
        return False
    else:
        inner = [
            cell
            for i, row in enumerate(body[:_SAMPLE])
            for j, cell in enumerate((row.cells[margin + 1 :] + [""] * _SAMPLE)[: len(body)])
            if i != j and j < _SAMPLE
        ]
        if not inner:
            return False
        if any(map(is_missing, inner)) or any(map(is_text, across)):
            return True  # A blank triangle would have blanked the first row or column as well.
        if not _ascend(across) and _blend_in(across, inner):
            _note_no_labels(sheet)
            return False
        if len(across) > 3 and not any(map(is_digits, inner)):
            return True
    raise sheet.error(
        first,
        margin,
        f"the first row and column may be labels or scores. Pass {_or_none('both')}",
    )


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
