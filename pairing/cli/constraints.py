"""From the flags that state rules to the keywords of `solve` and `schedule`."""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.cli.arguments import location, reading_options, score, whole_number
from pairing.cli.attendance import add_attendance, find_named
from pairing.cli.inputs import Input, require_distinct
from pairing.errors import InputError
from pairing.files.kinds.items import read_item_scores
from pairing.files.kinds.never import read_never
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.text.numbers import is_number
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
    add_attendance(group)
    add("--within", action="append", metavar="COLUMN", help="pair only those of the same site")
    for flag, what in [("--forbid", "never"), ("--require", "always")]:
        add(flag, action="append", nargs=2, metavar=("A", "B"), help=f"{what} pair these two")
    add("--never", action="append", metavar="FILE", help="pairs, or names with those to avoid")
    add("--cutoff", type=_score, metavar="SCORE", help="form no pair that is worse than this")


def add_keep(group: "argparse._ArgumentGroup") -> None:
    group.add_argument(
        "--keep", metavar="FILE", help="a round already handed out, to change as little as possible"
    )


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
    barred = -np.inf if given.maximize else np.inf
    return {
        "maximize": given.maximize,
        "bye": _per_item("--bye", arguments, given, unlisted=0),
        "solo": _per_item("--solo", arguments, given, unlisted=barred),
        "n_pairs": arguments.n_pairs,
        "apart": _groups("--apart", arguments.apart, given),
        **pair_rules(arguments, given),
        "trio": arguments.trio,
    }


def pair_rules(arguments: argparse.Namespace, given: Input) -> dict[str, Any]:
    forbidden = _pairs("--forbid", arguments.forbid, given) + _never(arguments, given)
    return {
        "within": _groups("--within", arguments.within, given),
        "forbidden": _of_those_present(forbidden, given),
        "required": _of_those_present(_pairs("--require", arguments.require, given), given),
        "cutoff": arguments.cutoff,
    }


def read_past(
    flag: str, paths: list[str] | None, arguments: argparse.Namespace, given: Input
) -> Past:
    roster = given.whole.roster
    if paths:
        require_distinct(flag, roster)
    # Our own files are UTF-8, whatever the encoding of the scores.
    options = Options(max_bytes=arguments.max_bytes)
    past = past_in_files([location(path) for path in paths or []], roster, options)
    return past if given.part_of is None else past.among(given.part_of.present)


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


def _pairs(flag: str, pairs: list[list[str]] | None, given: Input) -> list[list[int]]:
    """In the numbering of everyone."""
    roster, found = given.whole.roster, []
    for pair in pairs or ():
        require_distinct(flag, roster)
        rule = " ".join([flag, *pair])
        a, b = (find_named(name, roster, rule) for name in pair)
        if a == b:
            raise InputError(f"{rule} names {excerpt(roster.labels[a])} twice")
        found.append([a, b])
    return found


def _never(arguments: argparse.Namespace, given: Input) -> list[list[int]]:
    roster, options, found = given.whole.roster, reading_options(arguments), []
    for path in arguments.never or ():
        require_distinct("--never", roster)
        found += read_never(location(path), roster, options).tolist()
    if sides := given.whole.source and given.whole.source._sides():  # One side never meets anyway.
        return [[a, b] for a, b in found if a < sides[0] <= b]
    return found


def _of_those_present(pairs: list[list[int]], given: Input) -> list[list[int]] | None:
    if given.part_of is not None:
        place = {item: k for k, item in enumerate(given.part_of.present.tolist())}
        pairs = [[place[a], place[b]] for a, b in pairs if a in place and b in place]
    return pairs or None


def listed_scores(flag: str, path: str, arguments: argparse.Namespace, given: Input) -> Floats:
    """For each item that takes part, its number in a file, or NaN."""
    roster, present, _ = given.whole
    require_distinct(flag, roster)
    return read_item_scores(location(path), roster, reading_options(arguments))[present]


def _per_item(
    flag: str, arguments: argparse.Namespace, given: Input, unlisted: float
) -> Floats | None:
    if (argument := getattr(arguments, flag[2:])) is None:
        return None
    if not is_number(argument):
        scores = listed_scores(flag, argument, arguments, given)
        return np.where(np.isnan(scores), unlisted, scores)
    try:
        return np.full(len(given.source), score(argument))
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
