"""A square table of scores, or the reason why a sheet is none."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.kinds.matrix_layout import Layout, find_layout, is_lower_triangle
from pairing.files.kinds.ratings import symmetric_table
from pairing.files.notes import excerpt, listing, note_reading, notes
from pairing.files.options import Options
from pairing.files.roles import (
    Role,
    is_number_heading,
    is_remark_heading,
    is_total_heading,
    role_of_words,
)
from pairing.files.table import (
    has_numbers,
    is_footnote,
    note_titles,
    without_footnotes,
    without_hidden,
    without_totals,
)
from pairing.files.text.labels import Roster, gist, loose, read_labels, unescape
from pairing.files.text.numbers import is_number, is_text, mostly_text, parse_block
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Sheet
from pairing.limits import check_size
from pairing.table import Table

_MOST_ROWS_STUDIED = 10_000


def read_matrix(sheet: Sheet, options: Options) -> Table:
    """The matrix in a sheet, with its columns put in the order of its rows."""
    refuse_too_tall(sheet, sheet.name)
    gone = {gist(row.cell(row.margin)) for row in sheet.rows if row.line in sheet.hidden}
    # The last row of a triangle is a lone cell too, so unmarked footnotes go only if they must.
    sheet = without_footnotes(sheet, lambda row: not is_footnote(row), needs_cells=True)
    whole = _without_other_columns(without_hidden(without_totals(sheet)), gone)
    if (layout := find_layout(sheet := whole, options.labels)) is None:
        sheet = without_footnotes(whole, None, needs_cells=True)
        if sheet is not whole:
            sheet = _without_other_columns(without_totals(sheet), gone)
            layout = find_layout(sheet, options.labels)
    if layout is None or (len(layout.body) == 1 and sheet is not whole):
        raise explain_misfit(sheet)
    size = len(layout.body)
    check_size(size, sheet.name, options.max_items)
    labels, row_items, column_items = _identify_items(sheet, layout)
    if sheet.separator == " " and options.labels is None:
        _note_words_as_labels(sheet, layout, labels)
    sides = {(1, 1): "on both sides", (1, 0): "on top", (0, 1): "on the left", (0, 0): "nowhere"}
    where = sides[layout.header is not None, layout.has_row_labels]
    how = f"read a matrix of {max(row_items) + 1:,} items, with labels {where}"
    note_reading(sheet.name, how, option("labels"), is_plain=True)
    row_of = {item: i for i, item in enumerate(row_items)}
    column_of = {item: j for j, item in enumerate(column_items)}

    def sheet_column(i: int, j: int) -> int:
        return layout.first_score + max(j - layout.indents[i], 0)

    def complain(i: int, j: int, problem: str) -> InputError:
        return sheet.error(layout.body[i], sheet_column(i, j), problem)

    def describe(a: int, b: int) -> str:
        pair = f"{excerpt(labels[a])} with {excerpt(labels[b])}" if labels else f"{a} with {b}"
        if a not in row_of or b not in column_of:
            return pair
        i, j = row_of[a], column_of[b]
        return f"{pair} ({sheet.place(layout.body[i], sheet_column(i, j))})"

    texts = [
        "\t" * indent + row.tail(layout.first_score)
        for row, indent in zip(layout.body, layout.indents, strict=True)
    ]
    scores = parse_block(sheet, texts, size, complain, [column_of.get(a) for a in row_items])
    if row_items != column_items:
        block, n = scores, max(row_items) + 1
        scores = np.full((n, n), np.nan)
        np.fill_diagonal(scores, 0)
        scores[np.ix_(row_items, column_items)] = block
    return symmetric_table(scores, tuple(labels) or None, options, describe, sheet.name)


def _identify_items(sheet: Sheet, layout: Layout) -> tuple[list[str], list[int], list[int]]:
    """The labels (empty if there are none), and the item of each row and of each column."""
    n = len(layout.body)
    in_order = list(range(n))
    header, first = layout.header, layout.first_label
    top = [(header, first + j) for j in in_order] if header else []
    side = [(row, layout.first_score - 1) for row in layout.body] if layout.has_row_labels else []
    across, down = read_labels(sheet, top), read_labels(sheet, side)
    if not across or not down or across == down:
        return down or across, in_order, in_order
    for key in (loose, _as_r_name):
        found = list(map(Roster(down, key).find, across))
        items = [item for item in found if item is not None]
        if len(set(items)) == n:
            return down, in_order, items
    if _is_r_dist(layout, across, down):
        return [across[0], *down], list(range(1, n + 1)), in_order
    if _is_numbering(across) or _is_numbering(down):
        if not _is_numbering(across):
            return across, in_order, in_order
        if not _is_numbering(down) or len(set(across) & set(down)) in (0, n - 1):
            return down, in_order, in_order
    j = next(j for j, item in enumerate(found) if item is None or item in found[:j])
    unmatched = next(label for item, label in enumerate(down) if item not in found)
    raise sheet.error(
        *top[j],
        f"the column {excerpt(across[j])} has no row, and the row {excerpt(unmatched)} has no "
        "column. Rows and columns must name the same items. If they do, in the same order, pass "
        f"{option('labels', 'left')}. To pair rows with columns, pass "
        f"{option('kind', 'two-sided')}; for measurements, {option('kind', 'features')}",
    )


def _note_words_as_labels(sheet: Sheet, layout: Layout, labels: list[str]) -> None:
    """Between spaces a title is a row of cells, so only row labels can confirm a header."""
    if layout.header is None or not any(map(is_text, labels)):
        return
    if layout.has_row_labels and unescape(layout.body[-1].cell(layout.first_score - 1)) in labels:
        return
    notes.warning(
        "%s, %s: read %s as labels. If that is a title, pass %s",
        *(sheet.name, sheet.place(layout.header), listing(labels, 4)),
        option("labels", "left" if layout.has_row_labels else "none"),
    )


def _is_r_dist(layout: Layout, across: list[str], down: list[str]) -> bool:
    """R prints distances without the first row and the last column, which would be blank."""
    body, first = layout.body, layout.first_score
    if len(body) < 2 or across[1:] != down[:-1] or across[0] == "0":
        return False
    ends_in_scores = any(row.cell(first + i).strip("0.,-") for i, row in enumerate(body))
    return ends_in_scores and is_lower_triangle(body, first)


def _as_r_name(label: str) -> str:
    """R turns the column names ``Le Mans`` and ``7`` into ``Le.Mans`` and ``X7``."""
    return re.sub(r"^x(?=\d)|\W", "", label.casefold())


def _is_numbering(labels: Sequence[str]) -> bool:
    """Whether the labels only count positions, as R and pandas do for a side that has none."""
    return any(
        all(label == f"{prefix}{i}" for i, label in enumerate(labels, start))
        for prefix, start in [("", 0), ("", 1), ("V", 1), ("X", 1)]
    )


def _without_other_columns(sheet: Sheet, gone: set[str]) -> Sheet:
    """Take out remarks, totals and the items that are ``gone``, if each row still has a column."""
    rows = sheet.rows
    for start, header in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 2)]):
        if header.extent - header.margin < len(rows) - start - 1:
            continue
        body, headings = rows[start + 1 :], [gist(cell) for cell in header.cells]
        margin, end = min(row.margin for row in body), max(header.extent, body[0].extent)
        for side in dict.fromkeys([margin, margin + 1, end - 1]):
            # A row of scores holds those of its column, so numbers count only at the left.
            if is_number(header.cell(side)) or (side > margin and not is_text(body[-1].cell(side))):
                continue
            names = {gist(row.cell(side)) for row in body}
            items = [j for j, h in enumerate(headings) if j != side and h and h in names]
            if not len(body) == len(names) == len(items) or header.width < body[0].extent:
                continue
            others = sorted({j for j, h in enumerate(headings) if h} - {side, *items})
            cells = ((j, [row.cell(j) for row in body]) for j in others)
            if (not others and side < items[0]) or not all(
                headings[j] in gone or is_beside_scores(header.cell(j), column)
                for j, column in cells
            ):
                return sheet
            if others:
                ignored = listing([header.cell(j) for j in others])
                notes.info("%s: ignored the column(s) %s", sheet.name, ignored)
            note_titles(sheet, rows[:start])
            return replace(sheet, rows=rows[start:]).with_columns([side, *items])
    return sheet


def is_beside_scores(heading: str, cells: list[str]) -> bool:
    """Whether a column in a grid of scores is about its rows, and not an item."""
    if is_remark_heading(heading) or is_total_heading(heading) or is_number_heading(heading):
        return True
    words = [cell for cell in cells if is_text(cell) and not cell.startswith(("=", "#"))]
    is_tick = role_of_words(heading, cells) is Role.TICK
    return 2 * len(words) > len(cells) and not is_tick and not any(map(is_number, cells))


def explain_misfit(sheet: Sheet) -> InputError:
    """The likeliest reason why no layout fits."""
    rows = list(sheet.rows)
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
    table = sheet.rows
    if len(table) > _MOST_ROWS_STUDIED and len(table) > 2 * (width := int(table.widths.max())):
        raise InputError(
            f"{name} is not a square matrix: it has over {_MOST_ROWS_STUDIED:,} rows of {width} "
            f"columns. {likely_kind(sheet)}"
        )


def looks_like_edges(sheet: Sheet) -> bool:
    """Whether the last row is two words and a number, or three cells below a line of counts."""
    first, last = sheet.rows[0], sheet.rows[-1]
    cells = [cell for cell in last.cells if cell]
    has_counts = first.extent == 2 and first.cell(1) == str(len(sheet.rows) - 1)
    return len(cells) == 3 and is_number(cells[2]) and (has_counts or all(map(is_text, cells[:2])))


def likely_kind(sheet: Sheet) -> str:
    """What a sheet that is no matrix seems to be, and how to read that."""
    edges, features = option("kind", "edges"), option("kind", "features")
    if any(re.search(r"(?i)\bchoice", row.words) for row in sheet.rows[:MOST_TITLE_ROWS]):
        return f"For ranked wishes pass {option('kind', 'choices')}"
    if _is_mostly_words(sheet):
        advice = "To pair a list of names without scores, use the command `pairing rounds`"
        has_pairs = sum(map(bool, sheet.rows[-1].cells)) > 1
        return advice + f". For rows of two who may be paired, pass {edges}" * has_pairs
    return (
        f"For rows of two labels and a score pass {edges}; "
        f"for one row of measurements per item pass {features}; "
        f"to pair rows with columns pass {option('kind', 'two-sided')}"
    )


def _start_of_words(rows: list[Row]) -> int:
    """Where the rows without numbers at the end begin."""
    return len(rows) - next((k for k, row in enumerate(reversed(rows)) if has_numbers(row)), 0)


def _is_mostly_words(sheet: Sheet) -> bool:
    sample = sheet.rows[-50:]
    return 3 * sum(map(has_numbers, sample)) < len(sample)
