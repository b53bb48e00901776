"""Which columns of a table of features name the items, which number them, and which measure."""

from collections.abc import Sequence

from pairing._wording import option, option_name
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.text.headings import (
    is_label_heading,
    is_latitude,
    is_longitude,
    is_measure_heading,
    is_number_heading,
    is_row_name_heading,
    name_columns,
)
from pairing.files.text.numbers import UNCALCULATED, is_count
from pairing.files.text.records import Records

_FEWEST_COUNTED = 4  # rows, below which 1, 2, 3 may well be chance


def label_columns(records: Records, chosen: list[int] | None, options: Options) -> list[int]:
    """None, one, or the two over which a name is spread."""
    if options.id_column is not None:
        return records.find_joined(options.id_column)
    if options.labels is not None:
        return records.columns[:1] if options.labels in ("left", "both") else []
    free = [column for column in records.columns if column not in (chosen or [])]
    words = [column for column in free if column not in records.numeric]
    if records.header and (both := name_columns(records.header, words)):
        return both
    headed = [column for column in free if _is_identifier(records, column)]
    # Names make better labels than numbers do, and the heading is better evidence than the place.
    candidates = [c for c in words if c in headed]
    candidates += [c for c in headed if is_label_heading(records.name(c))]
    candidates += [*words, *headed]
    for column in dict.fromkeys(candidates):
        if len(set(records.body.column(column)) - {""}) == len(records.body):
            return [column]
    if records.header is None and words[:2] == records.columns[:2] and len(words) > 1:
        return words[:2]
    return [c for c in candidates if c in headed or c == records.columns[0]][:1]


def _is_identifier(records: Records, column: int) -> bool:
    name = records.name(column)
    if not name:
        return column == records.columns[0]
    if is_label_heading(name) or is_row_name_heading(name):
        return True
    # R calls a column without a heading X or ...1.
    is_stand_in = name in ("X", "...1") and not any(records.name(c) == "Y" for c in records.columns)
    if not (is_number_heading(name) or (is_stand_in and column == records.columns[0])):
        return False
    if is_stand_in:
        return len(records.numeric) > 1 and records.counts_rows(column)
    cells = [cell.removesuffix(".0").removesuffix(".") for cell in records.body.column(column)]
    return all(map(is_count, cells)) and len(set(cells)) == len(cells)


def feature_columns(
    records: Records, labels: list[int], options: Options, aside: Sequence[int] = ()
) -> list[int]:
    """Every column of numbers that neither identifies nor numbers the items, nor is set `aside`."""
    sheet = records.sheet
    for column in set(records.columns) - {*records.numeric, *labels}:
        if sheet.separator is None and (cell := records.body[0].cell(column)).startswith("="):
            problem = f"{excerpt(cell)} is {UNCALCULATED}, or leave it out with {option('columns')}"
            raise sheet.error(records.body[0], column, problem)
    columns = [c for c in records.numeric if c not in labels and not _is_identifier(records, c)]
    columns = [column for column in columns if column not in aside]
    if options.metric == "haversine":
        columns = globe_columns(records, columns) or columns
    if len(records.body) >= _FEWEST_COUNTED and len(columns) > 1 and options.labels is None:
        columns = _without_counters(records, columns, bool(labels))
    if not columns:
        raise InputError(f"{sheet.name} has no column of numbers to measure distances on")
    ignored = [records.name(c) for c in records.columns if c not in (*columns, *labels, *aside)]
    notes.info(
        "%s: distances use the column(s) %s%s",
        sheet.name,
        listing([records.name(column) for column in columns]),
        f", not {listing(ignored)}" if ignored else "",
    )
    return columns


def _without_counters(records: Records, columns: list[int], has_labels: bool) -> list[int]:
    sheet = records.sheet
    if not has_labels and records.counts_rows(columns[0]):
        raise sheet.error(
            records.body[0],
            columns[0],
            "this column counts the rows, so it may be labels or a feature. "
            f"Pass {option('id_column')} or {option('columns')}",
        )
    # Without a heading, only the place before the labels tells a counter from a measure.
    suspects = columns if records.header else [c for c in columns if c == records.columns[0]]
    for column in suspects:
        if not is_measure_heading(records.name(column)) and records.counts_rows(column):
            notes.warning(
                "%s: the column %s only counts the rows, so it is left out. To use it, pass %s",
                *(sheet.name, excerpt(records.name(column)), option("columns")),
            )
            return [other for other in columns if other != column]
    return columns


def globe_columns(records: Records, columns: list[int]) -> list[int] | None:
    """The latitude and the longitude, if one of the columns is headed as each."""
    found = [
        [c for c in columns if is_it(records.name(c))] for is_it in (is_latitude, is_longitude)
    ]
    latitudes, longitudes = found
    return (
        latitudes + longitudes
        if len(latitudes) == len(longitudes) == 1 and latitudes != longitudes
        else None
    )


def in_globe_order(records: Records, columns: list[int]) -> list[int]:
    """The two columns that haversine needs: latitude, then longitude."""
    names = [records.name(column) for column in columns]
    if len(columns) != 2:
        raise InputError(
            f"{option('metric', 'haversine')} needs a latitude and a longitude, but has the "
            f"column(s) {listing(names)}. Name the two with {option('columns')}"
        )
    if headed := globe_columns(records, columns):
        return headed
    if [name.casefold() for name in names] == ["x", "y"]:
        columns, names = columns[::-1], names[::-1]
    notes.warning(
        "%s: read the column %s as latitude and %s as longitude. %s takes them in that order",
        *(records.sheet.name, *map(excerpt, names), option_name("columns")),
    )
    return columns
