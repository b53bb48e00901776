"""A square table of scores."""

import re
from collections.abc import Sequence

import numpy as np

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.matrix.layout import find_layout
from pairing.files.matrix.misfit import refuse_too_tall
from pairing.files.matrix.shape import Layout, is_lower_triangle
from pairing.files.matrix.symmetry import symmetric_table
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.text.labels import Roster, loose, read_labels, unescape
from pairing.files.text.number_rows import parse_block
from pairing.files.text.numbers import is_text
from pairing.files.text.sheet import Sheet
from pairing.limits import check_size
from pairing.table import Table


def read_matrix(sheet: Sheet, options: Options) -> Table:
    """The matrix in a sheet, with its columns put in the order of its rows."""
    refuse_too_tall(sheet, sheet.name)
    layout = find_layout(sheet, options.labels)
    size = len(layout.body)
    check_size(size, sheet.name, options.max_items)
    labels, row_items, column_items = _identify_items(sheet, layout)
    if sheet.separator == " " and options.labels is None:
        _note_words_as_labels(sheet, layout, labels)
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
