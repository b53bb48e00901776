"""From the chosen columns to coordinates: categories, missing values and a common scale."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option, option_name
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.text.number_rows import parse_columns
from pairing.files.text.numbers import is_missing, is_text
from pairing.files.text.records import Records
from pairing.result import Indices, Reals

_MOST_LEVELS = 1000
_MOST_LEVELS_LIKE_NUMBERS = 12  # more than this are surely dates, or numbers with a unit


class Values(NamedTuple):
    coordinates: Reals
    axes: tuple[str, ...]
    columns: list[int]  # of each axis
    rows: Indices  # of each item


def read_values(
    records: Records, columns: list[int], labels: tuple[str, ...] | None, options: Options
) -> Values:
    """A column of categories becomes one axis for each level, with 1 for that level or else 0."""
    declared = records.find_all(options.categories or [])
    columns = columns + [column for column in declared if column not in columns]
    if options.metric == "haversine" and (declared or options.standardize):
        name = option_name("categories" if declared else "standardize")
        raise InputError(f"{option('metric', 'haversine')} cannot be combined with {name}")
    has_words = [c for c in columns if c not in records.numeric and options.metric != "haversine"]
    kinds = [c for c in columns if c in declared or (c in has_words and _has_levels(records, c))]
    origins = [column for column in columns if column not in kinds]
    axes = [records.name(c) if records.header else f"column {c + 1}" for c in origins]
    measured = len(origins)
    parts = [parse_columns(records.sheet, records.body, origins)] if origins else []
    for column in kinds:
        levels, indicators = _indicators(records, column, column in declared)
        parts.append(indicators)
        axes += [f"{records.name(column)}: {level}" for level in levels]
        origins += [column] * len(levels)
    points = parts[0] if len(parts) == 1 else np.hstack(parts)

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
        if np.isnan(points[i, j]):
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
