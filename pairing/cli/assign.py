"""`pairing assign`: pair two sides, where an item may take several partners."""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pairing._inputs.places import Sides, as_sides
from pairing.assignment import Assignment, assign
from pairing.cli import plot
from pairing.cli.arguments import location, reading_options, score, seconds
from pairing.cli.attendance import attending
from pairing.cli.constraints import (
    add_pair_rules,
    count_or_max,
    groups_under,
    listed_scores,
    pair_rules,
)
from pairing.cli.inputs import (
    Input,
    add_kinds,
    add_limits,
    read_input,
    require_distinct,
    with_flags,
)
from pairing.cli.output import add_output, check_outputs, counted, emit_text, output_format, say
from pairing.cli.printing import with_tally, write
from pairing.errors import InputError, ScoreError
from pairing.files.notes import excerpt, listing, muted
from pairing.files.stored.printout import Printout, aligned, readable
from pairing.files.table import find_table, read_sheet
from pairing.files.text.labels import column_labels, loose
from pairing.files.text.numbers import is_missing, is_number
from pairing.result import Reals

SUMMARY = "pair two sides, where an item may take several partners"

_NOBODY = "(none)"


class _Places(NamedTuple):
    """One value of --capacity or --at-least. The kinds are in the order in which they apply."""

    kind: int
    text: str
    number: float = math.nan


_FOR_ALL, _FOR_SIDE, _IN_COLUMN, _IN_FILE = range(4)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV, xlsx, npy, Matrix Market or DIMACS; - for stdin"
    )
    add_kinds(parser, "two-sided, or with --sides a square matrix")
    group = parser.add_argument_group("rules")
    add = group.add_argument
    add("--sides", metavar="COLUMN", help="the column that says which of two groups an item is in")
    for flag, what in [("--capacity", "most partners (default: 1)"), ("--at-least", "fewest")]:
        add(
            flag,
            action="extend",
            type=_places,
            default=[],
            metavar="K|SIDE=K|COLUMN|FILE",
            help=f"an item's {what}; a side is rows, columns or a group; repeatable",
        )
    add_pair_rules(group)
    add("--n-pairs", type=count_or_max, default="max", metavar="K|max", help="default: max")
    add("--time-limit", type=seconds, metavar="SECONDS", help="then fill in the rest hastily")
    add_limits(parser)
    add_output(parser, by_item=True).add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the features' balance, or else the scores"
    )
    parser.set_defaults(apart=None)


def _places(text: str) -> list[_Places]:
    if _is_count_like(text):
        return [_Places(_FOR_ALL, text, _count(text))]
    parts = [part.rpartition("=") for part in text.split(",")]
    if not all(equals for _, equals, _ in parts):
        parts = [text.rpartition("=")]  # The name of the side has a comma.
    if text == "-" or Path(text).is_file():
        return [_Places(_IN_FILE, text)]
    if parts[0][1]:
        return [_Places(_FOR_SIDE, side.strip(), _count(count)) for side, _, count in parts]
    return [_Places(_IN_COLUMN, text)]


def _is_count_like(text: str) -> bool:
    return is_number(text) or text.strip().lower() == "inf"


def _count(text: str) -> float:
    try:
        count = score(text.strip())
    except ValueError:
        count = math.nan
    if not (count >= 0 and (count == math.inf or count.is_integer())):
        raise argparse.ArgumentTypeError(f"needs a whole number from 0, or inf, not {text!r}")
    return count


def run(arguments: argparse.Namespace) -> None:
    places: list[_Places] = [*arguments.capacity, *arguments.at_least]
    files = [value.text for value in places if value.kind == _IN_FILE]
    inputs = [arguments.file, arguments.items, *dict.fromkeys(files), *(arguments.never or [])]
    check_outputs([arguments.output, arguments.plot], inputs, arguments)
    if arguments.plot:
        plot.check(arguments.plot)
    given = attending(arguments, _read(arguments, places))
    if arguments.by_item:
        require_distinct("--by-item", given.roster)
    groups = _groups(arguments, given)
    shape, n = given.source._sides(), len(given.source)
    sides = Sides(np.arange(n) >= shape[0]) if shape else as_sides(groups, n, given.source.labels)
    try:
        result = assign(
            given.source,
            sides=groups,
            capacity=_counts("--capacity", arguments.capacity, 1, sides, given, arguments),
            at_least=_counts("--at-least", arguments.at_least, 0, sides, given, arguments),
            maximize=given.maximize,
            n_pairs=arguments.n_pairs,
            time_limit=arguments.time_limit,
            **pair_rules(arguments, given),
        )
    except ScoreError as error:
        raise with_flags(error, given) from None
    _report(result, given, arguments)


def _read(arguments: argparse.Namespace, places: list[_Places]) -> Input:
    columns = [value.text for value in places if value.kind == _IN_COLUMN]
    if missing := [text for text in columns if Path(text).suffix.lower() in (".csv", ".xlsx")]:
        raise InputError(f"there is no file {missing[0]}")
    if arguments.kind == "features" and arguments.sides is None:
        raise InputError("--features needs --sides, the column that says which group an item is in")
    if arguments.kind is None and arguments.sides is None:
        arguments.kind = "two-sided"
    others: list[str] = []
    for value in arguments.capacity if arguments.kind == "choices" else ():
        if value.kind == _IN_FILE and value.text != "-":
            others += _names_in(value.text, arguments)
    columns += filter(None, [arguments.sides])
    return read_input(arguments, location(arguments.file), False, columns, others)


def _names_in(path: str, arguments: argparse.Namespace) -> list[str]:
    """A file of places also lists those whom nobody chose."""
    with muted():
        sheet = read_sheet(location(path), reading_options(arguments).beside(), " ")
        records = find_table(sheet)
        naming = records.naming(takes_ids=False) or records.columns[:1]
        return column_labels(sheet, records.body, naming)


def _groups(arguments: argparse.Namespace, given: Input) -> list[Any] | None:
    source = given.source
    if source._sides() is not None:
        if arguments.sides is not None:
            raise InputError("the rows and the columns are the sides already, so drop --sides")
        return None
    if arguments.sides is not None:
        return groups_under("--sides", [arguments.sides], given)
    pairs = source._listed_pairs()
    if pairs is not None and not np.intersect1d(*pairs.T).size:
        is_column = np.isin(np.arange(len(source)), pairs[:, 1])
        return ["columns" if flag else "rows" for flag in is_column.tolist()]
    raise InputError(
        "any two of these items may pair. Name the column that gives each its side with --sides, "
        "or use `pairing solve`"
    )


def _counts(
    flag: str,
    values: list[_Places],
    usual: int,
    sides: Sides,
    given: Input,
    arguments: argparse.Namespace,
) -> Reals:
    counts = np.full(len(given.source), float(usual))
    for value in sorted(values, key=lambda value: value.kind):
        if value.kind == _FOR_ALL:
            counts[:] = value.number
        elif value.kind == _FOR_SIDE:
            counts[sides.items(_side_called(value.text, flag, sides))] = value.number
        else:
            if value.kind == _IN_FILE:
                listed = listed_scores(flag, value.text, arguments, given)
            else:
                listed = _column_of_counts(flag, value.text, given)
            counts = np.where(np.isnan(listed), counts, listed)
    return counts


def _side_called(name: str, flag: str, sides: Sides) -> int:
    for names in sides.groups, ("rows", "columns"):
        if loose(name) in (known := [loose(str(side)) for side in names]):
            return known.index(loose(name))
    shown = [str(group) for group in sides.groups] or ["rows", "columns"]
    raise InputError(f"{flag} names the side {excerpt(name)}, but the sides are {listing(shown)}")


def _column_of_counts(flag: str, heading: str, given: Input) -> Reals:
    """NaN for an item whose cell is blank, or that has no row."""
    if given.table is None:
        raise InputError(
            f"{flag} takes a number, SIDE=K, a file or a column, but there is no file "
            f"{excerpt(heading)}. For a column of that name, pass --items with its table"
        )
    records = given.table.records
    column, counts = records.find(heading), np.full(len(given.source), math.nan)
    cells = records.body.column(column)
    for item, row in enumerate(given.table.rows.tolist()):
        if row >= 0 and not is_missing(cells[row]):
            try:
                counts[item] = _count(cells[row])
            except argparse.ArgumentTypeError as error:
                raise records.sheet.error(records.body[row], column, f"{flag} {error}") from None
    return counts


def _report(result: Assignment, given: Input, arguments: argparse.Namespace) -> None:
    printout = with_tally(_printout(result, given), given, [result])
    balance: list[plot.Balance] = []
    lines: list[str] = []
    if arguments.kind == "features":
        title, balance = _balance(result, given)
        cells = [[name, *map(_shown, figures)] for name, *figures in balance]
        lines = [title, *aligned([["feature", "before", "after"], *cells], last_to_right=True)]
        rows = [dict(zip(("feature", "before", "after"), row, strict=True)) for row in balance]
        printout = replace(printout, details={**printout.details, "balance": rows})
    is_table = output_format(arguments) == "table" and not arguments.by_item
    if is_table:
        text = [*_partner_lines(result, given), *lines, *[""] * bool(lines), printout.summary, ""]
        emit_text("\n".join(text), printout.summary, arguments)
    else:
        write(printout, given, arguments)
    for line in () if is_table and arguments.output is None else lines:
        say(line)
    if arguments.plot and lines:
        plot.save_balance(arguments.plot, printout.summary, lines[0], balance)
    elif arguments.plot:
        pairs = result.pairs.astype(np.intp)
        plot.save(arguments.plot, printout, pairs, given.source, given.points)


def _printout(result: Assignment, given: Input) -> Printout:
    unpaired = result.unpaired.tolist()
    quality = "proven optimal"
    if not result.optimal:
        side = "most" if given.maximize else "least"
        quality = f"stopped early; the optimum is at {side} {readable(result.bound)}"
    counts = f"{counted(len(given.source), 'item')}, {counted(len(result.pairs), 'pair')}"
    counts += f", {len(unpaired):,} unpaired" * bool(unpaired)
    verb = "Maximised" if given.maximize else "Minimised"
    return Printout(
        pairs=[(given.item(a), given.item(b)) for a, b in result.pairs.tolist()],
        unpaired=[given.item(item) for item in unpaired],
        total=result.total,
        optimal=result.optimal,
        maximize=given.maximize,
        summary=f"{verb} total: {readable(result.total)} ({counts}; {quality})",
        pair_scores=result.pair_scores.tolist(),
        details={"bound": result.bound},
    )


def _partner_lines(result: Assignment, given: Input) -> Iterator[str]:
    """A block for each side, with a blank line after it."""
    for side, name in enumerate(result.groups or ("rows", "columns")):
        rows = [[str(name), "partners"]]
        for item in np.flatnonzero(result.is_column == side).tolist():
            partners = ", ".join(str(given.item(partner)) for partner in result.partners[item])
            rows.append([str(given.item(item)), partners or _NOBODY])
        # One long list of partners must not widen every line.
        names = aligned([[row[0], "|"] for row in rows])
        yield from (name[:-1] + row[1] for name, row in zip(names, rows, strict=True))
        yield ""


def _balance(result: Assignment, given: Input) -> tuple[str, list[plot.Balance]]:
    """Each feature's difference of means, over the sides' pooled deviation before pairing.

    Afterwards each paired item of the smaller side counts once, and its partners share its weight.
    """
    assert given.points is not None
    side = int(2 * result.is_column.sum() < len(result.is_column))
    values, is_smaller = given.points.coordinates, result.is_column == side
    values = values - values[0]
    values = values / np.where((size := np.abs(values).max(axis=0)) > 0, size, 1)
    groups = values[is_smaller], values[~is_smaller]
    spread = np.sqrt(sum(group.var(axis=0, ddof=int(len(group) > 1)) for group in groups) / 2)
    before = groups[0].mean(axis=0) - groups[1].mean(axis=0)
    own, other = result.pairs[:, side], result.pairs[:, 1 - side]
    weights = 1 / np.bincount(own)[own]
    with np.errstate(all="ignore"):
        after = weights @ (values[own] - values[other]) / weights.sum()
        figures = [np.where(gap == 0, 0, gap / spread).tolist() for gap in (before, after)]
    known = [[x if math.isfinite(x) else None for x in column] for column in figures]
    title = f"Standardised difference, {result.groups[side]} minus {result.groups[1 - side]}"
    return title, list(zip(given.points.axes, known[0], known[1], strict=True))


def _shown(difference: float | None) -> str:
    return "-" if difference is None else f"{round(difference, 3) + 0.0: .3f}"
