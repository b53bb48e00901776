"""What `plan` and `fit` share: the log, who is to be paired, their features, and the rules."""

import argparse
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources.equal import equal_scores
from pairing.cli.arguments import add_direction, location, reading_options
from pairing.cli.attendance import takes_part
from pairing.cli.constraints import add_rules
from pairing.cli.inputs import Input, Whole, group_columns
from pairing.cli.items_file import ItemsFile
from pairing.errors import InputError
from pairing.files.kinds.items import ItemTable, read_roster
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.stored.plan import Plan, read_plan
from pairing.files.text.labels import Roster
from pairing.limits import check_size
from pairing.observation import strangers

Indices = NDArray[np.intp]


def add_shared(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--items",
        metavar="FILE",
        help="a table of what is known about the items: their names, and numbers or categories",
    )
    add("--id-column", metavar="NAME", help="the heading over the names, in a table")
    add_direction(parser, "largest")
    add = parser.add_argument_group("the log").add_argument
    add("--total", metavar="COLUMN", help="the heading over the totals")
    add("--conditions", metavar="A,B,...|none", help="the columns that also move a total")
    add("--trust-totals", action="store_true", help="set no total aside, however unlikely")
    add_rules(parser).add_argument(
        "--avoid", action="append", metavar="FILE", help="an earlier round's output; repeatable"
    )


def files_of(arguments: argparse.Namespace) -> list[str | None]:
    lists = [*(arguments.avoid or []), *(arguments.never or [])]
    return [arguments.items, arguments.bye, arguments.solo, *lists]


def read_log(arguments: argparse.Namespace, files: list[str]) -> Plan:
    return read_plan(
        [location(file) for file in files],
        reading_options(arguments),
        arguments.total,
        checks_spelling=arguments.items is None,  # which must have a row for every name
    )


def conditions_of(arguments: argparse.Namespace, plan: Plan, rows: Indices) -> dict[str, Any]:
    asked = arguments.conditions
    wanted = None if asked is None else [asked] if asked in plan.further else asked.split(",")
    return plan.conditions(rows.tolist(), [] if asked == "none" else wanted)


@dataclass(frozen=True)
class Cast:
    """Everyone: first those of the log, and then the newcomers.

    Attributes
    ----------
    present : ndarray
        The items to pair now. `given` holds only these, in this order.
    """

    labels: list[str]
    features: dict[str, Any] | None
    present: Indices
    given: Input

    def padded(self, pairings: Indices) -> Indices:
        """With as many absent pairs as the newcomers would have made."""
        more = len(self.labels) // 2 - pairings.shape[1]
        return np.pad(pairings, ((0, 0), (0, more), (0, 0)), constant_values=-1)


def roster_in(
    text: str, arguments: argparse.Namespace, options: Options
) -> tuple[list[str], ItemTable | None]:
    """From a count, or a file of names."""
    table = None
    if text.removeprefix("-").isdecimal() and len(text) < 40:
        check_size(int(text), "the plan", arguments.max_items)
        labels = [str(number) for number in range(1, int(text) + 1)]
    else:
        groups = [] if arguments.items else group_columns(arguments)
        options = replace(options, group_columns=groups)
        labels, table = read_roster(location(text), options, arguments.id_column)
        check_size(len(labels), text, arguments.max_items)
    if len(labels) < 2:
        raise InputError(f"a plan needs at least two items, but {text} gives {len(labels)}")
    return labels, table


def cast_of(
    arguments: argparse.Namespace,
    plan: Plan | None,
    names: list[str] | None,
    table: ItemTable | None,
) -> Cast:
    """`names` and their `table` are a roster that the user gave. Without, it is that of the log."""
    old = Roster(plan.labels if plan else [])
    about = None if arguments.items is None else ItemsFile(arguments, old)
    if about and names is None:
        names, table = about.as_new_roster()
    everyone = Roster([*old.labels, *(name for name in names or () if old.find(name) is None)])
    listed = _of_log(plan) if plan and names is None else _numbered(names or [], everyone)
    features = None
    if about:
        features, table = about.read(everyone, listed, table)
    places = np.flatnonzero(takes_part(arguments, everyone, listed, table))
    present = np.array(listed, np.intp)[places]
    if len(present) < 2:
        raise InputError(f"pairs need at least two items, but this leaves {len(present)}")
    if plan:
        _note_newcomers(everyone.labels, len(old.labels), present, features)
    labels = [everyone.labels[item] for item in present.tolist()]
    given = Input(
        equal_scores(len(labels), tuple(labels)),
        arguments.maximize is not False,
        Roster(labels),
        table=table and replace(table, rows=table.rows[places]),
        has_scores=False,
        part_of=Whole(everyone, present),
    )
    return Cast(list(everyone.labels), features, present, given)


def _of_log(plan: Plan) -> list[int]:
    if plan.replaced:
        gone, others = (
            listing([plan.labels[item] for item in items])
            for items in (plan.replaced, dict.fromkeys(plan.replaced.values()))
        )
        note = "%s is left out, since %s seems to have taken the place"
        if len(plan.replaced) > 1:
            note = "%s are left out, since %s seem to have taken their places"
        notes.warning(note + ". A roster overrules that", gone, others)
    return [item for item in range(len(plan.labels)) if item not in plan.replaced]


def _numbered(names: list[str], everyone: Roster) -> list[int]:
    listed = [item for name in names if (item := everyone.find(name)) is not None]
    if len(set(listed)) < len(listed):
        raise InputError("two names of the roster are spellings of one item of the log")
    return listed


def _note_newcomers(
    labels: Sequence[str], old: int, present: Indices, features: dict[str, Any] | None
) -> None:
    if new := present[present >= old].tolist():
        how = "by their features" if features else "blindly; pass --items with their features"
        names = [labels[item] for item in new]
        notes.warning("%s: in no trial so far, and so paired %s", listing(names), how)
    for item, heading, why in strangers(features, old, new) if features and new else ():
        note = "the %s of %s is %s, so that item's scores are a guess"
        notes.warning(note, heading, excerpt(labels[item]), why)


@contextmanager
def learning_as_notes(cast: Cast, rules: dict[str, Any], trials: list[str]) -> Iterator[None]:
    """Say the learner's warnings with names and flags. `trials` names the rows that it is given."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            facts = vars(record)
            if "sides" in facts:
                _note_sides(facts["sides"][cast.present], facts["is_two_sided"], cast, rules)
            elif "unchecked" in facts:
                named = " and ".join(trials[row] for row in facts["unchecked"])
                notes.warning("%s: %s", named, record.getMessage())
            elif "suspects" not in facts:  # `fit` names those itself
                notes.warning("%s", record.getMessage())

    logger, handler = logging.getLogger("pairing.observation"), Handler()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def _note_sides(sides: Indices, is_two_sided: bool, cast: Cast, rules: dict[str, Any]) -> None:
    """Unless the rules allow no pair of the kind that was never tried."""
    untried = np.equal.outer(sides, sides) == is_two_sided
    untried &= np.outer(sides >= 0, sides >= 0) & ~np.eye(len(sides), dtype=bool)
    if rules["apart"] is not None:
        groups = np.array(rules["apart"], object)
        untried &= (groups[:, None] != groups) | ~groups.astype(bool)
    if rules["within"] is not None:
        groups = np.array(rules["within"], object)
        untried &= groups[:, None] == groups
    for a, b in () if rules["forbidden"] is None else rules["forbidden"]:
        untried[a, b] = untried[b, a] = False
    if untried.any():
        a, b = (cast.given.roster.labels[k] for k in divmod(int(untried.argmax()), len(sides)))
        kind = "within a side" if is_two_sided else "across two groups"
        notes.warning(
            "no pair %s, such as %s with %s, was ever tried, so nothing is known of such pairs. "
            "If they are not allowed, pass --%s with the column that tells them apart",
            *(kind, excerpt(a), excerpt(b), "apart" if is_two_sided else "within"),
        )
