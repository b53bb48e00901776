"""`--only` and `--absent`: who takes part today."""

import argparse
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pairing._absence import source_among
from pairing.cli.inputs import Input, Whole, require_distinct
from pairing.errors import InputError
from pairing.files.kinds.items import ItemTable
from pairing.files.notes import excerpt, listing, notes
from pairing.files.text.labels import Roster
from pairing.files.text.sheet import clean


def add_attendance(group: "argparse._ArgumentGroup") -> None:
    group.add_argument(
        "--only",
        action="append",
        type=_condition,
        metavar="COLUMN=VALUE",
        help="take only the items with this value; repeatable",
    )
    group.add_argument(
        "--absent", action="extend", nargs="+", metavar="NAME", help="leave these out"
    )


def _condition(text: str) -> str:
    if not text.rpartition("=")[0].strip():
        raise argparse.ArgumentTypeError(f"needs a heading, = and a value, not {text!r}")
    return text


def find_named(name: str, roster: Roster, flag: str) -> int:
    if (item := roster.find(clean(name))) is None:
        near = roster.nearest(name)
        hint = f"Did you mean {listing(near)}?" if near else f"They are {listing(roster.labels)}"
        raise InputError(f"{flag} names {excerpt(name)}, who is not among the items. {hint}")
    return item


def takes_part(
    arguments: argparse.Namespace, everyone: Roster, listed: Sequence[int], table: ItemTable | None
) -> NDArray[np.bool_]:
    """For each of the `listed` items, about which the table has a row each."""
    if arguments.absent:
        require_distinct("--absent", everyone)
    absent = [find_named(name, everyone, "--absent") for name in arguments.absent or ()]
    is_in = ~np.isin(listed, absent)
    if arguments.only:
        if table is None:
            raise InputError(
                f"--only needs the column {excerpt(arguments.only[0].rpartition('=')[0])}. Pass "
                "--items with a file that has a column of the labels, and that one"
            )
        is_in &= table.meets(arguments.only)
    if (arguments.only or arguments.absent) and is_in.sum() < 2:
        raise InputError(f"pairs need at least two items, but this leaves {is_in.sum()}")
    return is_in


def attending(arguments: argparse.Namespace, given: Input) -> Input:
    """The input without those who are left out."""
    if not (arguments.only or arguments.absent):
        return given
    points, table = given.points, given.table
    everyone = given.roster
    if points and points.left_out:
        everyone = Roster([*everyone.labels, *points.left_out])
        everyone.add_short_names(points.short_labels)
    present = np.flatnonzero(takes_part(arguments, everyone, range(len(given.source)), table))
    if away := np.delete(np.arange(len(everyone.labels)), present).tolist():
        notes.info("left out %s", listing([everyone.labels[item] for item in away]))
    if (sides := given.source._sides()) and not present[0] < sides[0] <= present[-1]:
        raise InputError("pairs need both sides, but this leaves nobody on one of them")
    labels = tuple(everyone.labels[item] for item in present.tolist())
    return replace(
        given,
        source=source_among(given.source, present, labels),
        roster=Roster(labels),
        points=points and replace(points, coordinates=points.coordinates[present]),
        table=table and table.among(present),
        part_of=Whole(everyone, present, given.source),
    )
