"""The flags that say what a file of scores holds, and reading it with its table of items."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from pairing._sources import Source
from pairing.cli.arguments import (
    add_direction,
    add_reading,
    location,
    reading_options,
    score,
    whole_number,
)
from pairing.errors import InputError, ScoreError
from pairing.files.contents import load
from pairing.files.kinds.distances import PointList
from pairing.files.kinds.items import ItemTable, read_item_table
from pairing.files.options import CHOICES, FORBID, Options
from pairing.files.source import Location
from pairing.files.source import Source as OpenedFile
from pairing.files.stored.printout import Item
from pairing.files.text.labels import Roster
from pairing.limits import DEFAULT_MAX_EDGES
from pairing.result import Indices

_ROW_AN_ITEM = ("features", "choices")


class Whole(NamedTuple):
    """An input before some of its items were left out."""

    roster: Roster
    present: Indices
    source: Source | None = None


@dataclass(frozen=True, eq=False)
class Input:
    source: Source
    maximize: bool
    roster: Roster
    points: PointList | None = None
    table: ItemTable | None = None
    has_scores: bool = True
    part_of: Whole | None = None

    @property
    def whole(self) -> Whole:
        """Rules and histories may name anyone in it."""
        return self.part_of or Whole(self.roster, np.arange(len(self.source)), self.source)

    def item(self, index: int) -> Item:
        if self.part_of and self.part_of.source and not self.part_of.source.labels:
            return int(self.part_of.present[index])
        return self.roster.labels[index] if self.source.labels else int(index)


def add_kinds(parser: argparse.ArgumentParser, default: str) -> "argparse._MutuallyExclusiveGroup":
    add_direction(parser, "smallest for TSPLIB, DIMACS asn, --features and --choices, else largest")

    group = parser.add_argument_group(f"what the file holds (default: {default})")
    kind = group.add_mutually_exclusive_group()
    for name, rows in [
        ("edges", "two labels, with a score or not"),
        ("features", "an item's measurements"),
        ("two-sided", "one side's scores with the other, which heads the columns"),
        ("choices", "a name with its first, second and later choices, or with ranks"),
    ]:
        kind.add_argument(
            f"--{name}", dest="kind", action="store_const", const=name, help=f"rows of {rows}"
        )
    add = group.add_argument
    add("--labels", choices=CHOICES["labels"], help="which sides of the table hold labels")
    add("--symmetrize", "--symmetrise", choices=CHOICES["symmetrize"], help="combine two ratings")
    add(
        "--unrated",
        type=_score_or_forbid,
        metavar="SCORE|forbid",
        help="what a missing rating counts as",
    )
    add("--metric", choices=CHOICES["metric"], metavar="NAME", help="between features: %(choices)s")
    add("--columns", metavar="A,B,...", help="the features, the choices, or an edge's columns")
    add("--categories", metavar="A,B,...", help="features whose numbers stand for categories")
    add("--standardize", "--standardise", action="store_true", help="put features on one scale")
    add("--missing", choices=CHOICES["missing"], help="what to do about missing features")
    add("--items", metavar="FILE", help="a row for each item, for --apart, --within and --by-item")
    add(
        "--id-column",
        metavar="NAME",
        help="the column that names the items, or two as A,B",
    )
    return kind


def add_limits(parser: argparse.ArgumentParser) -> None:
    add_reading(parser).add_argument(
        "--max-edges",
        type=whole_number(1),
        metavar="N",
        help=f"refuse more edges than this (default: PAIRING_MAX_EDGES, or {DEFAULT_MAX_EDGES})",
    )


def _score_or_forbid(text: str) -> float | str:
    try:
        return text if text == FORBID else score(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"needs a score or {FORBID}: {error}") from None


def group_columns(arguments: argparse.Namespace) -> list[str]:
    asked = [condition.rpartition("=")[0].strip() for condition in arguments.only or ()]
    return [*(arguments.apart or []), *(arguments.within or []), *asked]


def read_input(
    arguments: argparse.Namespace,
    file: Location | OpenedFile,
    dense: bool,
    columns: Sequence[str] = (),
    other_side: Sequence[str] = (),
) -> Input:
    """`columns` are more that hold rules and not features. `other_side` is as in `Options`."""
    options = replace(input_options(arguments, dense), other_side=other_side)
    if columns and arguments.kind in _ROW_AN_ITEM and arguments.items is None:
        options = replace(
            options, group_columns=[*options.group_columns, *columns], keeps_rows=True
        )
    contents = load(file, options)
    source = contents.scores(options)
    points = contents.data if isinstance(contents.data, PointList) else None
    maximize = not contents.are_distances if arguments.maximize is None else arguments.maximize
    if arguments.kind == "choices" and maximize:
        raise InputError("--choices makes the sum of ranks the smallest, so drop --maximize")
    labels = cast(Sequence[str] | None, source.labels)  # A file's labels are text.
    roster = Roster(labels or [str(item) for item in range(len(source))])
    if points and points.short_labels:
        roster.add_short_names(points.short_labels)
    table = items_beside(arguments, roster) or (points.table if points else contents.rows)
    check_partner_columns(arguments, table)
    return Input(source, maximize, roster, points, table)


def check_partner_columns(arguments: argparse.Namespace, table: ItemTable | None) -> None:
    if wanted := getattr(arguments, "partner_columns", None):
        if table is None:
            raise InputError("--partner-columns needs a row about each item. Pass --items")
        table.records.find_joined(wanted)


def items_beside(arguments: argparse.Namespace, roster: Roster) -> ItemTable | None:
    if arguments.items is None:
        return None
    require_distinct("--items", roster)
    options = reading_options(arguments)
    heading = None if arguments.kind in _ROW_AN_ITEM else arguments.id_column
    return read_item_table(location(arguments.items), roster, options, heading)


def input_options(arguments: argparse.Namespace, dense: bool) -> Options:
    has_own_table = arguments.kind in _ROW_AN_ITEM and arguments.items is None
    names_other_file = arguments.kind not in _ROW_AN_ITEM and arguments.items is not None
    return replace(
        reading_options(arguments),
        kind=arguments.kind or "matrix",
        dense=dense,
        rounds=getattr(arguments, "rounds", 1),
        maximize=arguments.maximize is not False,
        labels=arguments.labels,
        symmetrize=arguments.symmetrize,
        unrated=arguments.unrated,
        metric=arguments.metric,
        max_edges=arguments.max_edges,
        columns=None if arguments.columns is None else arguments.columns.split(","),
        categories=None if arguments.categories is None else arguments.categories.split(","),
        standardize=arguments.standardize or None,
        missing=arguments.missing,
        id_column=None if names_other_file else arguments.id_column,
        group_columns=group_columns(arguments) if has_own_table else (),
        only=(arguments.only or ()) if has_own_table else (),
        keeps_rows=has_own_table and bool(group_columns(arguments) or arguments.by_item),
    )


def require_distinct(flag: str, roster: Roster) -> None:
    """Two sides may share a label, but then another file cannot name either item."""
    if len(roster.exact) < len(roster.labels):
        twice = next(label for i, label in enumerate(roster.labels) if roster.exact[label] != i)
        raise InputError(
            f"{flag} names items by label, but {twice!r} is both a row and a column. Rename one"
        )


def with_flags(error: ScoreError, given: Input) -> InputError:
    """The same fault, with the remedy that the command line has."""
    (i, j), source, maximize = error.pair, given.source, given.maximize
    first_column, _ = source._sides() or (0, 0)
    a, b = given.item(i), given.item(first_column + j)
    if error.cause == "unbounded":  # Nearly always the user has forgotten the direction.
        good, bad, flag = ("Inf", "-Inf", "min") if maximize else ("-Inf", "Inf", "max")
        return InputError(
            f"the score of {a!r} with {b!r} is {good}, which forbids a pair only with "
            f"--{flag}imize. Pass that flag, or write {bad} to forbid the pair"
        )
    if error.cause == "forbidden":
        return InputError(
            f"the heuristic was left with the forbidden pair {a!r} and {b!r}; "
            "--method exact avoids forbidden pairs whenever that is possible"
        )
    if error.cause == "asymmetric":
        scores, _ = source._square(maximize)
        return InputError(
            f"the scores are not symmetric: {a!r} with {b!r} is {scores[i, j]}, but "
            f"{scores[j, i]} the other way round. Combine the two with --symmetrize"
        )
    return error
