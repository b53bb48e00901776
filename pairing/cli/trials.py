"""What `plan` and `fit` share: the log, who is to be paired, their features, and the rules."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources.equal import equal_scores
from pairing.cli.arguments import add_direction, location, reading_options
from pairing.cli.attendance import takes_part
from pairing.cli.constraints import add_rules
from pairing.cli.inputs import Input, Whole, group_columns
from pairing.errors import InputError
from pairing.files.kinds.items import ItemTable, read_item_table
from pairing.files.notes import excerpt, listing, muted, notes
from pairing.files.source import open_source
from pairing.files.stored.plan import Plan, read_plan
from pairing.files.text.labels import Roster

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


def cast_of(
    arguments: argparse.Namespace,
    plan: Plan | None,
    names: list[str] | None,
    table: ItemTable | None,
) -> Cast:
    """`names` and their `table` are a roster that the user gave. Without, it is that of the log."""
    old = Roster(plan.labels if plan else [])
    new = [name for name in names or () if old.find(name) is None]
    everyone = Roster([*old.labels, *new])
    if names is not None:
        listed = [item for name in names if (item := everyone.find(name)) is not None]
        if len(set(listed)) < len(listed):
            raise InputError("two names of the roster are spellings of one item of the log")
    else:
        replaced = plan.replaced if plan else {}
        listed = [item for item in range(len(old.labels)) if item not in replaced]
        for gone, other in replaced.items():
            note = "%s is left out, since %s seems to have taken the place. A roster overrules that"
            notes.warning(note, excerpt(old.labels[gone]), excerpt(old.labels[other]))
    features = items = None
    if arguments.items is not None:
        items, features = _read_items(arguments, old, everyone, table, listed, bool(plan))
    if items and (table is None or not _has_groups(arguments, table)):
        table = replace(items, rows=items.rows[listed])
    places = np.flatnonzero(takes_part(arguments, everyone, listed, table))
    present = np.array(listed, np.intp)[places]
    if len(present) < 2:
        raise InputError(f"pairs need at least two items, but this leaves {len(present)}")
    own = table and replace(table, rows=table.rows[places])
    new = [everyone.labels[item] for item in present.tolist() if item >= len(old.labels)]
    if plan and new:
        how = "by their features" if features else "blindly; pass --items with their features"
        notes.warning("%s: in no trial so far, and so paired %s", listing(new), how)
    labels = [everyone.labels[item] for item in present.tolist()]
    source, maximize = equal_scores(len(labels), tuple(labels)), arguments.maximize is not False
    whole = Whole(everyone, present)
    given = Input(source, maximize, Roster(labels), table=own, has_scores=False, part_of=whole)
    return Cast(list(everyone.labels), features, present, given)


def _has_groups(arguments: argparse.Namespace, table: ItemTable) -> bool:
    with suppress(InputError), muted():
        table.groups(group_columns(arguments))
        return True
    return False


def _read_items(
    arguments: argparse.Namespace,
    old: Roster,
    everyone: Roster,
    roster: ItemTable | None,
    listed: list[int],
    wants_features: bool,
) -> tuple[ItemTable | None, dict[str, Any] | None]:
    """The table of --items if it has everyone, and the features, some maybe from the roster."""
    options, heading = reading_options(arguments), arguments.id_column
    file = open_source(location(arguments.items), options)
    known = everyone
    if roster and old.labels and len(roster.records.columns) > len(roster.naming):
        try:
            with muted():
                read_item_table(file, everyone, options, heading)
        except InputError:
            known = old
    table = read_item_table(file, known, options, heading)
    if not wants_features:
        return table, None
    if len(table.rows) < len(table.records.body) and roster is None:
        how = "as --roster" if hasattr(arguments, "files") else "after `pairing plan`"
        notes.info("To pair those too, by their features, name a list of everyone %s", how)
    groups = group_columns(arguments) if _has_groups(arguments, table) else []
    features = table.features(without=groups)
    if len(known.labels) == len(everyone.labels) or roster is None:
        return table, features or None
    rows = roster.rows[[place for place, item in enumerate(listed) if item >= len(old.labels)]]
    with muted():
        theirs = {name.casefold(): v for name, v in replace(roster, rows=rows).features().items()}
    for name, values in features.items():
        if name.casefold() not in theirs:
            raise InputError(
                f"the newcomers need the feature {excerpt(name)}: add that column to "
                f"{roster.records.sheet.name}, or their rows to {arguments.items}"
            )
        features[name] = np.concatenate([values, theirs[name.casefold()]])
    return None, features or None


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
