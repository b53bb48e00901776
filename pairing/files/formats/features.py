"""Tables with one row of measurements per item."""

import re

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.distances import PointList, check_coordinates
from pairing.files.formats.feature_columns import (
    feature_columns,
    globe_columns,
    in_globe_order,
    label_columns,
)
from pairing.files.formats.feature_values import read_values
from pairing.files.formats.item_table import ItemTable
from pairing.files.notes import excerpt, notes
from pairing.files.options import Options
from pairing.files.text.labels import column_labels
from pairing.files.text.numbers import is_digits, is_number
from pairing.files.text.records import Records, numeric_columns, records_from, split_records
from pairing.files.text.sheet import MOST_TITLE_ROWS, Sheet

_SUMMARY_LABEL = re.compile(r"(grand )?totals?:?|sum|mean|average", re.IGNORECASE)


def read_features(sheet: Sheet, options: Options) -> PointList:
    records = _split(sheet, options)
    options.check_items(len(records.body), sheet.name)
    body, metric = records.body, options.metric or "euclidean"
    chosen = records.find_all(options.columns) if options.columns is not None else None
    other = [*(options.categories or []), *options.group_columns]
    aside = [column for heading in other for column in records.find_joined(heading)]
    naming = label_columns(records, [*(chosen or []), *aside], options)
    has_numbers = bool(set(records.numeric) - {*naming, *aside}) or not options.categories
    columns = chosen or (feature_columns(records, naming, options, aside) if has_numbers else [])
    if metric == "haversine":
        columns = in_globe_order(records, columns)
    elif options.metric is None and (globe := globe_columns(records, columns)):
        notes.warning(
            "%s: %s and %s count as flat coordinates. For kilometres on the globe, pass %s",
            *(
                sheet.name,
                *(excerpt(records.name(c)) for c in globe),
                option("metric", "haversine"),
            ),
        )
    labels = _read_labels(records, naming) if naming else None
    points, axes, origins, rows = read_values(records, columns, labels, options)

    def complain(i: int, j: int | None, problem: str) -> InputError:
        return sheet.error(body[rows[i]], None if j is None else origins[j], problem)

    check_coordinates(points, metric, complain)
    parts = list(zip(*map(body.column, naming), strict=True)) if len(naming) > 1 else []
    if len(rows) < len(body):  # Items without labels keep the numbers of their rows.
        labels = tuple(labels[i] if labels else str(i) for i in rows.tolist())
        parts = parts and [parts[i] for i in rows.tolist()]
    table = ItemTable(records, rows) if options.keeps_rows else None
    return PointList(points, metric, labels, axes, parts, table)


def _read_labels(records: Records, columns: list[int]) -> tuple[str, ...]:
    sheet, body = records.sheet, records.body
    remedy = f"{option('id_column')} or {option('labels', 'top')}"
    labels = column_labels(
        sheet, body, columns, f". If this does not name the items, pass {remedy}"
    )
    if _SUMMARY_LABEL.fullmatch(labels[-1]):
        problem = f"{excerpt(labels[-1])} looks like a summary, not an item. Delete the row"
        raise sheet.error(body[-1], columns[0], problem)
    return tuple(labels)


def _split(sheet: Sheet, options: Options) -> Records:
    if (named := options.columns or options.categories) and not numeric_columns(sheet.table):
        wanted = str(named[0]).strip().casefold()
        for i, row in enumerate(sheet.table[:MOST_TITLE_ROWS]):
            if wanted in map(str.casefold, row.cells):
                return records_from(sheet, i, True)
    if options.labels is not None:
        return split_records(sheet, has_header=options.labels in ("top", "both"))
    records = split_records(sheet)
    if records.header is None and len(records.body) > 1:
        if _is_numeric_header(records):
            notes.warning("%s: read the first row of numbers as the header", sheet.name)
            return split_records(sheet, has_header=True)
        first = sheet.place(records.body[0])
        notes.info(
            "%s: no header, so %s is an item (else pass %s)", sheet.name, first, option("labels")
        )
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
