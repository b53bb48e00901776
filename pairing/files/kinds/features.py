"""Tables with one row of measurements per item."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option, option_name
from pairing.errors import InputError
from pairing.files.kinds.distances import PointList, check_coordinates
from pairing.files.kinds.items import ItemTable
from pairing.files.notes import excerpt, listing, note_reading, notes
from pairing.files.options import Options
from pairing.files.roles import Role, is_latitude, is_longitude, is_measure_heading
from pairing.files.table import Records, find_table, headed, numeric_columns
from pairing.files.text.labels import column_labels
from pairing.files.text.numbers import (
    UNCALCULATED,
    is_missing,
    is_text,
    parse_columns,
)
from pairing.files.text.sheet import Sheet
from pairing.result import Indices, Reals

_FEWEST_COUNTED = 4  # rows, below which 1, 2, 3 may well be chance
_MOST_LEVELS = 1000
_MOST_LEVELS_LIKE_NUMBERS = 12  # more than this are surely dates, or numbers with a unit


def read_features(sheet: Sheet, options: Options) -> PointList:
    records = _find_table(sheet, options)
    options.check_items(len(records.body), sheet.name)
    chosen = records.find_all(options.columns or [])
    other = [*(options.categories or []), *options.group_columns]
    aside = [column for heading in other for column in records.find_joined(heading)]
    naming, left_out = _naming(records, [*chosen, *aside], options), list[str]()
    if options.only and naming:  # Those who stay away may have left their cells blank.
        records, left_out = _only(records, naming, options)
    body, metric = records.body, options.metric or "euclidean"
    columns = chosen or _measures(records, naming, aside, options)
    if metric == "haversine":
        columns = _in_globe_order(records, columns)
    elif options.metric is None:
        _note_flat_globe(records, columns)
    remedy = f". If this does not name the items, pass {option('id_column')} or "
    remedy += option("labels", "top")
    labels = tuple(column_labels(sheet, body, naming, remedy)) if naming else None
    points, axes, origins, rows = _read_values(records, columns, labels, options)
    how = f"{records.names(naming)} names the items" if naming else "the items have no names"
    how += f"; distances use the column(s) {records.names(list(dict.fromkeys(origins))[:99])}"
    if ignored := [j for j in records.columns if j not in {*origins, *naming, *aside}]:
        how += f", not {records.names(ignored)}"
    note_reading(sheet.name, how, option("id_column"), option("columns"), is_plain=bool(chosen))

    def complain(i: int, j: int | None, problem: str) -> InputError:
        return sheet.error(body[rows[i]], None if j is None else origins[j], problem)

    check_coordinates(points, metric, complain)
    parts = list(zip(*map(body.column, naming), strict=True)) if len(naming) > 1 else []
    if len(rows) < len(body):  # Items without labels keep the numbers of their rows.
        labels = tuple(labels[i] if labels else str(i) for i in rows.tolist())
        parts = parts and [parts[i] for i in rows.tolist()]
    table = ItemTable(records, rows, naming) if options.keeps_rows else None
    return PointList(points, metric, labels, axes, parts, table, left_out)


def _naming(records: Records, taken: list[int], options: Options) -> list[int]:
    if options.id_column is not None:
        return records.find_joined(options.id_column)
    if options.labels is not None:
        return records.columns[:1] if options.labels in ("left", "both") else []
    return records.naming(taken)


def _note_flat_globe(records: Records, columns: list[int]) -> None:
    if globe := _globe_columns(records, columns):
        notes.warning(
            "%s: %s and %s count as flat coordinates. For kilometres on the globe, pass %s",
            *(records.sheet.name, *(excerpt(records.name(column)) for column in globe)),
            option("metric", "haversine"),
        )


def _only(records: Records, naming: list[int], options: Options) -> tuple[Records, list[str]]:
    """The rows that are asked for, and the names that only the others have."""
    table = ItemTable(records, np.arange(len(records.body)))
    is_in = table.meets(options.only)
    if is_in.sum() < 2:
        raise InputError(f"pairs need at least two items, but this leaves {is_in.sum()}")
    names = np.array(records.labels(naming), object)
    taken = {"", *names[is_in]}
    left_out = [name for name in dict.fromkeys(names) if name not in taken]
    return table.among(np.flatnonzero(is_in)).records, left_out


def _find_table(sheet: Sheet, options: Options) -> Records:
    named = [*(options.columns or []), *(options.categories or [])]
    has_header = options.labels in ("top", "both") if options.labels else None
    find_header = None if numeric_columns(sheet.rows) else headed(*named)
    records = find_table(sheet, find_header, has_header=has_header, needs_cells=not options.missing)
    if has_header is None and (records := records.with_header_of_numbers()).header is None:
        first = sheet.place(records.body[0])
        notes.info(
            "%s: no header, so %s is an item (else pass %s)", sheet.name, first, option("labels")
        )
    return records


def _measures(records: Records, naming: list[int], aside: list[int], options: Options) -> list[int]:
    """Every column of numbers that is not taken. Without any, the columns of ticks."""
    sheet = records.sheet
    free = [column for column in records.columns if column not in (*naming, *aside)]
    for column in set(free) - set(records.numeric):
        if sheet.separator is None and (cell := records.body[0].cell(column)).startswith("="):
            problem = f"{excerpt(cell)} is {UNCALCULATED}, or leave it out with {option('columns')}"
            raise sheet.error(records.body[0], column, problem)
    columns = [j for j in free if j in records.numeric and records.role(j) is Role.NUMBER]
    if options.metric == "haversine":
        columns = _globe_columns(records, columns) or columns
    if len(records.body) >= _FEWEST_COUNTED and len(columns) > 1 and options.labels is None:
        columns = _without_counters(records, columns, bool(naming))
    if columns or options.categories:
        return columns
    if ticks := [column for column in free if records.role(column) is Role.TICK]:
        return ticks
    raise InputError(
        f"{sheet.name} has no column of numbers to measure distances on. "
        f"Name any columns of categories with {option('columns')}"
    )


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


def _globe_columns(records: Records, columns: list[int]) -> list[int] | None:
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


def _in_globe_order(records: Records, columns: list[int]) -> list[int]:
    """The two columns that haversine needs: latitude, then longitude."""
    names = [records.name(column) for column in columns]
    if len(columns) != 2:
        raise InputError(
            f"{option('metric', 'haversine')} needs a latitude and a longitude, but has the "
            f"column(s) {listing(names)}. Name the two with {option('columns')}"
        )
    if headed := _globe_columns(records, columns):
        return headed
    if [name.casefold() for name in names] == ["x", "y"]:
        columns, names = columns[::-1], names[::-1]
    notes.warning(
        "%s: read the column %s as latitude and %s as longitude. %s takes them in that order",
        *(records.sheet.name, *map(excerpt, names), option_name("columns")),
    )
    return columns


class Values(NamedTuple):
    coordinates: Reals
    axes: tuple[str, ...]
    columns: list[int]  # of each axis
    rows: Indices  # of each item


def _read_values(
    records: Records, columns: list[int], labels: tuple[str, ...] | None, options: Options
) -> Values:
    """A column of categories becomes one axis for each level, with 1 for that level or else 0."""
    declared = records.find_all(options.categories or [])
    columns = columns + [column for column in declared if column not in columns]
    if options.metric == "haversine" and (declared or options.standardize):
        name = option_name("categories" if declared else "standardize")
        raise InputError(f"{option('metric', 'haversine')} cannot be combined with {name}")
    words = [c for c in columns if c not in records.numeric and options.metric != "haversine"]
    points, axes, origins, measured = _axes(records, columns, words, declared)
    _refuse_gaps(records, points, origins, options.missing)
    rows, gaps = np.arange(len(points)), np.isnan(points)
    if options.missing == "drop" and gaps.any():
        rows = _complete_rows(records, gaps, labels)
        points = points[rows]
    elif gaps.any():
        points = _with_means(records, points, origins)
    if options.standardize:
        points[:, :measured] = _standardized(points[:, :measured])
    return Values(points, tuple(axes), origins, rows)


def _axes(
    records: Records, columns: list[int], words: list[int], declared: list[int]
) -> tuple[Reals, list[str], list[int], int]:
    """The coordinates, their names and columns, and how many of them, at the start, are numbers."""
    ticks = [c for c in words if c not in declared and records.role(c) is Role.TICK]
    levelled = {*declared, *(c for c in words if c not in ticks and _has_levels(records, c))}
    numbers = [c for c in columns if c not in (*levelled, *ticks)]
    axes = [records.name(c) if records.header else f"column {c + 1}" for c in numbers]
    parts = [parse_columns(records.sheet, records.body, numbers)] if numbers else []
    parts += [np.array(records.values(column).values)[:, None] for column in ticks]
    axes += map(records.name, ticks)
    origins = numbers + ticks
    for column in sorted(levelled, key=columns.index):
        levels, indicators = _indicators(records, column, column in declared)
        parts.append(indicators)
        axes += [f"{records.name(column)}: {level}" for level in levels]
        origins += [column] * len(levels)
    return parts[0] if len(parts) == 1 else np.hstack(parts), axes, origins, len(numbers)


def _has_levels(records: Records, column: int) -> bool:
    cells = records.body.column(column)
    return any(map(is_text, cells)) and not cells[0].startswith("=")  # not a formula


def _indicators(records: Records, column: int, is_declared: bool) -> tuple[list[str], Reals]:
    sheet, name = records.sheet, excerpt(records.name(column))
    spellings: dict[str, str] = {}
    keys = []
    for cell in records.body.column(column):
        is_level = cell.casefold() == "none" or not is_missing(cell)  # "none" is a fair answer
        keys.append(spellings.setdefault(cell.casefold(), cell) if is_level else None)
    levels = list(spellings.values())
    like_numbers = sum(any(map(str.isdigit, level[:2])) for level in levels)
    is_doubtful = like_numbers > _MOST_LEVELS_LIKE_NUMBERS or len(levels) == len(keys) > 3
    if not 0 < len(levels) <= _MOST_LEVELS or (is_doubtful and not is_declared):
        problem = (
            f"the column {name} holds neither numbers nor a few categories, but {len(levels)} "
            f"different values: {listing(levels, 3)}"
        )
        advice = f". If they are categories, pass {option('categories')}" * is_doubtful
        raise sheet.error(records.body[0], column, problem + advice * (not is_declared))
    notes.info("%s: %s counts as the categories %s", sheet.name, name, listing(levels))
    number = {level: k for k, level in enumerate([*levels, None])}
    table = np.vstack([np.eye(len(levels)), np.full(len(levels), np.nan)])
    return levels, table[[number[key] for key in keys]]


def _refuse_gaps(records: Records, points: Reals, columns: list[int], missing: str | None) -> None:
    faults = np.isinf(points) if missing else ~np.isfinite(points)
    if faults.any():
        i, j = np.argwhere(faults)[0]
        problem = f"infinite. Correct it, or leave the column out with {option('columns')}"
        if np.isnan(points[i, j]) and len(set(points[~faults[:, j], j])) == 1 < faults[:, j].sum():
            # The mean of one value would make everyone alike.
            problem = "missing, and all others in its column are equal. If it means 0 or no, say so"
        elif np.isnan(points[i, j]):
            problem = (
                f"missing. Correct it, leave the column out with {option('columns')}, or pass "
                f"{option('missing', 'mean')} or {option('missing', 'drop')}"
            )
        raise records.sheet.error(records.body[i], columns[j], f"the value is {problem}")


def _complete_rows(
    records: Records, gaps: NDArray[np.bool_], labels: tuple[str, ...] | None
) -> Indices:
    sheet, lacks = records.sheet, gaps.any(axis=1)
    if lacks.all():
        raise InputError(f"{sheet.name}: every row has a missing value, so none is left")
    names = [labels[i] if labels else sheet.place(records.body[i]) for i in np.flatnonzero(lacks)]
    notes.warning(
        "%s: left out %d with a missing value: %s", sheet.name, len(names), listing(names)
    )
    return np.flatnonzero(~lacks)


def _with_means(records: Records, points: Reals, columns: list[int]) -> Reals:
    gaps = np.isnan(points)
    known = len(points) - gaps.sum(axis=0)
    if not known.all():
        problem = f"this column has no value at all. Leave it out with {option('columns')}"
        raise records.sheet.error(records.body[0], columns[int(known.argmin())], problem)
    counts = dict(zip(columns, (len(points) - known).tolist(), strict=True))
    filled = [f"{count} in {excerpt(records.name(c))}" for c, count in counts.items() if count]
    notes.warning(
        "%s: the mean stands in for missing values: %s", records.sheet.name, ", ".join(filled)
    )
    # Rounding must not make a constant column vary: standardising would blow that up.
    means = np.clip(np.nansum(points / known, axis=0), np.nanmin(points, 0), np.nanmax(points, 0))
    return np.where(gaps, means, points)


def _standardized(points: Reals) -> Reals:
    """Mean 0 and sample standard deviation 1. A constant column becomes 0."""
    # Scaling by a power of two is exact, and keeps the squares from overflow and underflow.
    points = np.ldexp(points, -np.frexp(np.abs(points).max(axis=0))[1])
    centred = (points - points.mean(axis=0)) * (np.ptp(points, axis=0) > 0)
    spreads = np.sqrt(np.square(centred).sum(axis=0) / max(len(points) - 1, 1))
    scaled: Reals = centred / np.where(spreads > 0, spreads, 1)
    return scaled
