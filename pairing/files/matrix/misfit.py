"""Saying why a sheet is not a matrix."""

from collections import Counter

from pairing.errors import InputError
from pairing.files.notes import excerpt
from pairing.files.text.numbers import mostly_text
from pairing.files.text.sheet import Sheet


def explain_misfit(sheet: Sheet) -> InputError:
    """The likeliest reason why no layout fits."""
    rows = sheet.rows
    widths = Counter(row.width for row in reversed(rows))
    extent = Counter(row.extent for row in reversed(rows)).most_common(1)[0][0]
    width, count = widths.most_common(1)[0]
    start = next((i for i, row in enumerate(rows) if 2 * row.extent > extent), 0)
    first, body = rows[start], rows[start + 1 :]
    if not body:
        return sheet.error(first, None, "a matrix needs rows of scores, and none follow this row")
    has_header = mostly_text(first.cells[1:])
    if 2 * count >= len(body):
        for row in body if has_header else [first, *body]:
            if row.width < width or (row.width > width and row.extent > width):
                problem = f"ragged row: it has {row.width} cells, but other rows have {width}"
                return sheet.error(row, min(row.width, width), problem)
    margin = min(row.margin for row in body)
    down = [row.cell(margin) for row in body]
    if has_header and mostly_text(down) and len(set(first.cells) & set(down)) > len(down) / 2:
        for row, label in zip(body, down, strict=True):
            if not label:
                return sheet.error(row, margin, "the label is blank")
            if label not in first.cells:
                return sheet.error(row, margin, f"the row {excerpt(label)} has no column")
        for column in range(margin + 1, first.extent):
            if (label := first.cells[column]) not in down:
                return sheet.error(first, column, f"the column {excerpt(label)} has no row")
    if not mostly_text(down) and mostly_text([row.cell(extent - 1) for row in body]):
        problem = "this column holds words, but only the first may. For features pass --features"
        return sheet.error(body[0], extent - 1, problem)
    for row in body:
        if row.extent > max(extent, first.extent + has_header * (first.extent < extent)):
            return sheet.error(row, row.extent - 1, "this cell lies outside the matrix")
    return InputError(
        f"{sheet.name}, {sheet.place(first)} to {sheet.place(body[-1])}: the table is not a square "
        f"matrix: it has {len(body) + 1} rows and {max(extent, first.extent) - margin} columns, "
        "counting labels. For rows of a, b, score pass --edges; for one row of measurements per "
        "item pass --features"
    )
