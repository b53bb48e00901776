"""Tables with one row of measurements per item."""

import re

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.files.formats.feature_distances import distances
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.text.labels import is_label_heading, read_labels
from pairing.files.text.number_rows import parse_columns
from pairing.files.text.numbers import is_digits, is_number
from pairing.files.text.records import Records, split_records
from pairing.files.text.sheet import Sheet
from pairing.limits import check_size
from pairing.table import Table

_SUMMARY_LABEL = re.compile(r"(grand )?totals?:?|sum|mean|average", re.IGNORECASE)


def read_features(sheet: Sheet, options: Options) -> tuple[Table, NDArray[np.float64]]:
    """The distances between the items, and their features."""
    records = _split(sheet, options)
    body = records.body
    check_size(len(body), sheet.name, options.max_items)
    chosen = records.find_all(options.columns) if options.columns is not None else None
    label_column = _find_label_column(records, chosen, options)
    columns = chosen or _default_columns(records, label_column, options)
    labels = None
    if label_column is not None:
        advice = ". If this column does not name the items, pass --id-column or --labels top"
        labels = tuple(read_labels(sheet, [(row, label_column) for row in body], advice))
        if _SUMMARY_LABEL.fullmatch(labels[-1]):
            problem = f"{excerpt(labels[-1])} looks like a summary, not an item. Delete the row"
            raise sheet.error(body[-1], label_column, problem)
    points = parse_columns(sheet, body, columns)
    if not np.isfinite(points).all():
        i, j = np.argwhere(~np.isfinite(points))[0]
        what = "missing" if np.isnan(points[i, j]) else "infinite"
        problem = f"the value is {what}. Correct it, or leave the column out with --columns"
        raise sheet.error(body[i], columns[j], problem)
    scores = distances(points, options.metric, lambda i, why: sheet.error(body[i], None, why))
    return Table(scores, labels), points


def _split(sheet: Sheet, options: Options) -> Records:
    if options.labels is not None:
        return split_records(sheet, has_header=options.labels in ("top", "both"))
    records = split_records(sheet)
    if records.header is None and len(records.body) > 1:
        if _is_numeric_header(records):
            notes.warning("%s: read the first row of numbers as the header", sheet.name)
            return split_records(sheet, has_header=True)
        first = sheet.place(records.body[0])
        notes.info("%s: no header, so %s is an item (else pass --labels)", sheet.name, first)
    return records


def _is_numeric_header(records: Records) -> bool:
    """Whether the first row holds pandas' column numbers, or years, rather than an item."""
    first, rest = records.body[0], records.body[1:20]
    corner, *others = (first.cell(column) for column in records.columns)
    if not is_number(corner):
        is_year = re.compile(r"(19|20)\d\d").fullmatch
        are_years = len(others) > 1 and all(map(is_year, others)) and others == sorted(set(others))
        if are_years and not any(is_year(row.cell(records.columns[-1])) for row in rest):
            return True
        return corner.lower() in ("", "id", "name", "label") and all(map(is_digits, others))
    counts = [corner, *others] == [str(i) for i in range(len(records.columns))]
    return counts and not any(is_digits(cell) for row in rest for cell in row.cells)


def _find_label_column(records: Records, chosen: list[int] | None, options: Options) -> int | None:
    if options.id_column is not None:
        return records.find(options.id_column)
    if options.labels is not None:
        return records.columns[0] if options.labels in ("left", "both") else None
    free = [column for column in records.columns if column not in (chosen or [])]
    words = [column for column in free if column not in records.numeric]
    headed = [column for column in free if _is_identifier(records, column)]
    # Names make better labels than numbers do, and the heading is better evidence than the place.
    candidates = [*(c for c in headed if c in words), *(c for c in headed if records.name(c))]
    candidates += [*words, *headed]
    for column in candidates:
        if len({row.cell(column) for row in records.body} - {""}) == len(records.body):
            return column
    return next((c for c in candidates if c in headed or c == records.columns[0]), None)


def _is_identifier(records: Records, column: int) -> bool:
    name = records.name(column)
    return is_label_heading(name) if name else column == records.columns[0]


def _default_columns(records: Records, label_column: int | None, options: Options) -> list[int]:
    """Every column of numbers that does not identify the items."""
    sheet = records.sheet
    columns = [c for c in records.numeric if c != label_column and not _is_identifier(records, c)]
    if not columns:
        raise InputError(f"{sheet.name} has no column of numbers to measure distances on")
    cells = [row.cell(columns[0]) for row in records.body]
    counts_rows = any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
    is_unexplained = label_column is None and options.labels is None
    if counts_rows and is_unexplained and len(cells) > 3 and len(columns) > 1:
        raise sheet.error(
            records.body[0],
            columns[0],
            "this column counts the rows, so it may be labels or a feature. "
            "Pass --id-column or --columns",
        )
    ignored = [records.name(c) for c in records.columns if c not in columns and c != label_column]
    notes.info(
        "%s: distances use the column(s) %s%s",
        sheet.name,
        listing([records.name(column) for column in columns]),
        f", not {listing(ignored)}" if ignored else "",
    )
    return columns
