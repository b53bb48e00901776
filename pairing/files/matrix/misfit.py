"""Saying why a sheet is not a matrix."""

from collections import Counter

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import excerpt
from pairing.files.text.numbers import is_number, is_text, mostly_text
from pairing.files.text.rows import BLANK, Row, clean
from pairing.files.text.sheet import Sheet

_MOST_ROWS_STUDIED = 10_000


def explain_misfit(sheet: Sheet) -> InputError:
    """The likeliest reason why no layout fits."""
    rows = sheet.rows
    if not any(map(has_numbers, reversed(rows))) and (len(rows) > 1 or not rows[0].margin):
        return InputError(f"{sheet.name} holds no scores. {likely_kind(sheet)}")
    widths = Counter(row.width for row in reversed(rows))
    extent = Counter(row.extent for row in reversed(rows)).most_common(1)[0][0]
    width, count = widths.most_common(1)[0]
    start = next((i for i, row in enumerate(rows) if 2 * row.extent > extent), 0)
    first, body = rows[start], rows[start + 1 :]
    if len(rows) > 1 and (start > len(body) + 1 or _start_of_words(rows) < len(rows) / 2):
        return InputError(
            f"{sheet.name} is not a square matrix: most of its rows hold no row of scores. If they "
            f"are titles or footnotes, delete them. {likely_kind(sheet)}"
        )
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
        problem = f"this column holds words, but only the first may. {likely_kind(sheet)}"
        return sheet.error(body[0], extent - 1, problem)
    for row in body:
        if row.extent > max(extent, first.extent + has_header * (first.extent < extent)):
            return sheet.error(row, row.extent - 1, "this cell lies outside the matrix")
    return InputError(
        f"{sheet.name}, {sheet.place(first)} to {sheet.place(body[-1])}: the table is not a square "
        f"matrix: it has {len(body) + 1} rows and {max(extent, first.extent) - margin} columns, "
        f"counting labels. {likely_kind(sheet)}"
    )


def refuse_too_tall(sheet: Sheet, name: str) -> None:
    """Millions of rows are no matrix, and too many to look at one by one for the reason."""
    table = sheet.table
    if len(table) > _MOST_ROWS_STUDIED and len(table) > 2 * (width := int(table.widths.max())):
        raise InputError(
            f"{name} is not a square matrix: it has over {_MOST_ROWS_STUDIED:,} rows of {width} "
            f"columns. {likely_kind(sheet)}"
        )


def looks_like_edges(sheet: Sheet) -> bool:
    """Whether the last row is two words and a number, or three cells below a line of counts."""
    first, last = sheet.table[0], sheet.table[-1]
    cells = [cell for cell in last.cells if cell]
    has_counts = first.extent == 2 and first.cell(1) == str(len(sheet.table) - 1)
    return len(cells) == 3 and is_number(cells[2]) and (has_counts or all(map(is_text, cells[:2])))


def likely_kind(sheet: Sheet) -> str:
    """What a sheet that is no matrix seems to be, and how to read that."""
    edges, features = option("kind", "edges"), option("kind", "features")
    if _is_mostly_words(sheet):
        advice = "To pair a list of names without scores, use the command `pairing rounds`"
        has_pairs = sum(map(bool, sheet.table[-1].cells)) > 1
        return advice + f". For rows of two who may be paired, pass {edges}" * has_pairs
    return (
        f"For rows of two labels and a score pass {edges}; "
        f"for one row of measurements per item pass {features}; "
        f"to pair rows with columns pass {option('kind', 'two-sided')}"
    )


def has_numbers(row: Row) -> bool:
    filled = row.text.lstrip(BLANK)[:2000].split("\t")
    return any(is_number(clean(cell)) for cell in filled)


def _start_of_words(rows: list[Row]) -> int:
    """Where the rows without numbers at the end begin."""
    return len(rows) - next((k for k, row in enumerate(reversed(rows)) if has_numbers(row)), 0)


def _is_mostly_words(sheet: Sheet) -> bool:
    sample = sheet.table[-50:]
    return 3 * sum(map(has_numbers, sample)) < len(sample)
