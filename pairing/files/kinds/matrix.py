"""A square table of scores, or the reason why a sheet is none."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.kinds.matrix_layout import Layout, find_layout, is_lower_triangle
from pairing.files.kinds.ratings import symmetric_table
from pairing.files.notes import excerpt, listing, note_reading, notes
from pairing.files.options import Options
from pairing.files.roles import is_beside_scores, is_measure_heading, statistics_among
from pairing.files.surroundings import (
    has_numbers,
    is_footnote,
    may_be_total,
    note_titles,
    set_aside,
)
from pairing.files.text.labels import Roster, gist, loose, read_labels, unescape
from pairing.files.text.numbers import is_number, is_text, mostly_text, parse_block
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Rows, Sheet
from pairing.limits import check_size
from pairing.table import Table

_MOST_ROWS_STUDIED = 10_000
Fault = tuple[Row, int, str]


def read_matrix(sheet: Sheet, options: Options) -> Table:
    """The matrix in a sheet, with its columns put in the order of its rows."""
    refuse_too_tall(sheet, sheet.name)
    sheet, layout = _find_square(sheet, options.labels)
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


def _find_square(whole: Sheet, labels: str | None) -> tuple[Sheet, Layout]:
    gone = {gist(row.cell(row.margin)) for row in whole.rows if row.line in whole.hidden}
    # The last row of a triangle is a lone cell too, so unmarked footnotes go only if they must.
    marked = set_aside(
        whole, lambda row: not (is_footnote(row) or may_be_total(row)), needs_cells=True
    )
    sheet = _only_items(marked, gone)
    if layout := find_layout(sheet, labels):
        return sheet, layout
    sheet = _only_items(set_aside(marked, needs_cells=True), gone)
    if (layout := find_layout(sheet, labels)) is None or len(layout.body) == 1:
        raise explain_misfit(sheet)
    return sheet, layout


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


def _only_items(sheet: Sheet, gone: set[str]) -> Sheet:
    """Take out remarks, totals and the items that are ``gone``, if each row still has a column."""
    if (found := _header_of_rows(sheet.rows)) is None:
        return sheet
    start, side, items = found
    header, body = sheet.rows[start], sheet.rows[start + 1 :]
    others = sorted({j for j, cell in enumerate(header.cells) if cell} - {side, *items})
    headings = [header.cell(j) for j in others]
    known = [others[k] for k in statistics_among(headings)]
    known += [j for j in others if len(header.cell(j)) > 2 and is_measure_heading(header.cell(j))]
    facts = (j for j in others if j not in known and gist(header.cell(j)) not in gone)
    is_plain = not others and side < items[0]
    if is_plain or not all(is_beside_scores(header.cell(j), body.column(j)) for j in facts):
        return sheet
    if others:
        notes.info("%s: ignored the column(s) %s", sheet.name, listing(headings))
    note_titles(sheet, sheet.rows[:start])
    return replace(sheet, rows=sheet.rows[start:]).with_columns([side, *items])


def _header_of_rows(rows: Rows) -> tuple[int, int, list[int]] | None:
    """The row that names all those below it, the column of their names, and their own columns."""
    for start, header in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 2)]):
        body = rows[start + 1 :]
        if header.span < len(body) or header.width < body[0].extent:
            continue
        headings, margin = [*map(gist, header.cells)], min(row.margin for row in body)
        for side in dict.fromkeys([margin, margin + 1, max(header.extent, body[0].extent) - 1]):
            # A row of scores holds those of its column, so numbers count only at the left.
            if is_number(header.cell(side)) or (side > margin and not is_text(body[-1].cell(side))):
                continue
            names = {gist(row.cell(side)) for row in body} - {""}
            items = [j for j, heading in enumerate(headings) if j != side and heading in names]
            if len(body) == len(names) == len(items):
                return start, side, items
    return None


def explain_misfit(sheet: Sheet) -> InputError:
    """The likeliest reason why no layout fits."""
    rows = list(sheet.rows)
    if not any(map(has_numbers, reversed(rows))) and (len(rows) > 1 or not rows[0].margin):
        return InputError(f"{sheet.name} holds no scores. {likely_kind(sheet)}")
    extent = Counter(row.extent for row in reversed(rows)).most_common(1)[0][0]
    start = next((i for i, row in enumerate(rows) if 2 * row.extent > extent), 0)
    first, body = rows[start], rows[start + 1 :]
    if len(rows) > 1 and (start > len(body) + 1 or _start_of_words(rows) < len(rows) / 2):
        return InputError(
            f"{sheet.name} is not a square matrix: most of its rows hold no row of scores. If they "
            f"are titles or footnotes, delete them. {likely_kind(sheet)}"
        )
    if not body:
        return sheet.error(first, None, "a matrix needs rows of scores, and none follow this row")
    if fault := next(_faulty_cells(sheet, first, body, extent), None):
        return sheet.error(*fault)
    columns = max(extent, first.extent) - min(row.margin for row in body)
    return InputError(
        f"{sheet.name}, {sheet.place(first)} to {sheet.place(body[-1])}: the table is not a square "
        f"matrix: it has {len(body) + 1} rows and {columns} columns, counting labels. "
        f"{likely_kind(sheet)}"
    )


def _faulty_cells(sheet: Sheet, first: Row, body: list[Row], extent: int) -> Iterator[Fault]:
    """What may keep a table from being square, the likeliest first. Most rows have this extent."""
    width, count = Counter(row.width for row in reversed(sheet.rows)).most_common(1)[0]
    has_header, margin = mostly_text(first.cells[1:]), min(row.margin for row in body)
    for row in [first, *body][has_header:] if 2 * count >= len(body) else ():
        if row.width < width or row.extent > width:
            problem = f"ragged row: it has {row.width} cells, but other rows have {width}"
            yield row, min(row.width, width), problem
    down = [row.cell(margin) for row in body]
    if not mostly_text(down):
        if mostly_text([row.cell(extent - 1) for row in body]):
            problem = f"this column holds words, but only the first may. {likely_kind(sheet)}"
            yield body[0], extent - 1, problem
    elif has_header and len(set(first.cells) & set(down)) > len(down) / 2:
        yield from _unmatched_labels(first, body, margin)
    for row in body:
        if row.extent > max(extent, first.extent):
            yield row, row.extent - 1, "this cell lies outside the matrix"


def _unmatched_labels(header: Row, body: list[Row], margin: int) -> Iterator[Fault]:
    down = [row.cell(margin) for row in body]
    for row, label in zip(body, down, strict=True):
        if not label:
            yield row, margin, "the label is blank"
        elif label not in header.cells:
            yield row, margin, f"the row {excerpt(label)} has no column"
    for column in range(margin + 1, header.extent):
        if (label := header.cells[column]) not in down:
            yield header, column, f"the column {excerpt(label)} has no row"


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
