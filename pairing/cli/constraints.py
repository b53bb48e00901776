"""From the flags that state rules to the keywords of `solve` and `schedule`."""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.cli.arguments import location, reading_options, score, whole_number
from pairing.cli.inputs import Input, require_distinct
from pairing.errors import InputError
from pairing.files.kinds.items import read_item_scores
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.text.labels import Roster
from pairing.files.text.numbers import is_number
from pairing.files.text.sheet import clean
from pairing.rounds import Past, past_in_files

Floats = NDArray[np.float64]


def add_rules(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("rules")
    add = group.add_argument
    add("--apart", action="append", metavar="COLUMN", help="never pair two of the same team")
    add_pair_rules(group)
    add("--trio", action="store_true", help="with an odd number, form a trio and leave nobody out")
    add("--bye", metavar="SCORE|FILE", help="the score for being the odd one out")
    add("--solo", metavar="SCORE|FILE", help="the score for staying alone, open to any number")
    add(
        "--n-pairs",
        type=count_or_max,
        metavar="K|max",
        help="form only the best K pairs, or as many as can be",
    )
    add("--allow-repeats", action="store_true", help="let pairs meet again once fresh ones run out")
    return group


def add_pair_rules(group: "argparse._ArgumentGroup") -> None:
    """Those that `assign` has too."""
    add = group.add_argument
    add("--within", action="append", metavar="COLUMN", help="pair only those of the same site")
    for flag, what in [("--forbid", "never"), ("--require", "always")]:
        add(flag, action="append", nargs=2, metavar=("A", "B"), help=f"{what} pair these two")
    add("--cutoff", type=_score, metavar="SCORE", help="form no pair that is worse than this")


def count_or_max(text: str) -> int | str:
    try:
        return text if text == "max" else whole_number(0)(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"needs a whole number from 0, or max, not {text!r}"
        ) from None


def _score(text: str) -> float:
    try:
        return score(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"needs a score: {error}") from None


def gather(arguments: argparse.Namespace, given: Input) -> dict[str, Any]:
    options, roster = reading_options(arguments), given.roster
    barred = -np.inf if given.maximize else np.inf
    return {
        "maximize": given.maximize,
        "bye": _per_item("--bye", arguments.bye, roster, options, unlisted=0),
        "solo": _per_item("--solo", arguments.solo, roster, options, unlisted=barred),
        "n_pairs": arguments.n_pairs,
        "apart": _groups("--apart", arguments.apart, given),
        **pair_rules(arguments, given),
        "trio": arguments.trio,
    }


def pair_rules(arguments: argparse.Namespace, given: Input) -> dict[str, Any]:
    return {
        "within": _groups("--within", arguments.within, given),
        "forbidden": _pairs("--forbid", arguments.forbid, given.roster),
        "required": _pairs("--require", arguments.require, given.roster),
        "cutoff": arguments.cutoff,
    }


def read_past(
    flag: str, paths: list[str] | None, arguments: argparse.Namespace, roster: Roster
) -> Past:
    if paths:
        require_distinct(flag, roster)
    # Our own files are UTF-8, whatever the encoding of the scores.
    options = Options(max_bytes=arguments.max_bytes)
    return past_in_files([location(path) for path in paths or []], roster, options)


def groups_under(flag: str, headings: list[str], given: Input) -> list[str | None]:
    if given.table is None:
        raise InputError(
            f"{flag} needs the column {excerpt(headings[0])}. Pass --items with a file that has a "
            "column of the labels, and that one"
        )
    return given.table.groups(headings)


def _groups(flag: str, headings: list[str] | None, given: Input) -> list[str | None] | None:
    if headings is None:
        return None
    groups = groups_under(flag, headings, given)
    assert given.table is not None
    if flag == "--apart" and (headings[1:] or given.table.records.find_joined(headings[0])[1:]):
        raise InputError("--apart takes one column. To keep further people apart, use --forbid")
    if blank := [given.roster.labels[i] for i, group in enumerate(groups) if group is None]:
        effect = "may meet anyone" if flag == "--apart" else "may meet only each other"
        notes.warning("those with no %s %s: %s", listing(headings), effect, listing(blank))
    return groups


def _pairs(flag: str, pairs: list[list[str]] | None, roster: Roster) -> list[list[int]] | None:
    def item(name: str, rule: str) -> int:
        if (found := roster.find(clean(name))) is None:
            near = roster.nearest(name)
            hint = (
                f"Did you mean {listing(near)}?" if near else f"They are {listing(roster.labels)}"
            )
            raise InputError(f"{rule} names {excerpt(name)}, who is not among the items. {hint}")
        return found

    if pairs is None:
        return None
    require_distinct(flag, roster)
    items = [[item(name, " ".join([flag, *pair])) for name in pair] for pair in pairs]
    for (a, b), pair in zip(items, pairs, strict=True):
        if a == b:
            raise InputError(f"{' '.join([flag, *pair])} names {excerpt(roster.labels[a])} twice")
    return items


def _per_item(
    flag: str, argument: str | None, roster: Roster, options: Options, unlisted: float
) -> Floats | None:
    if argument is None:
        return None
    if not is_number(argument):
        require_distinct(flag, roster)
        scores = read_item_scores(location(argument), roster, options)
        return np.where(np.isnan(scores), unlisted, scores)
    try:
        return np.full(len(roster.labels), score(argument))
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
