"""From --bye, --solo and --n-pairs to the constraints of `solve`."""

import argparse
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pairing.cli.arguments import location, reading_options, score
from pairing.errors import InputError
from pairing.files.formats.item_scores import read_item_scores
from pairing.files.options import Options
from pairing.files.text.labels import Roster
from pairing.files.text.numbers import is_number
from pairing.result import Constraints

Floats = NDArray[np.float64]


def gather(arguments: argparse.Namespace, roster: Roster, barred: float) -> Constraints:
    options = replace(reading_options(arguments), sheet=None)
    return Constraints(
        bye=_per_item("--bye", arguments.bye, roster, options, unlisted=0),
        solo=_per_item("--solo", arguments.solo, roster, options, unlisted=barred),
        n_pairs=None if arguments.n_pairs == "max" else arguments.n_pairs,
        most_pairs=arguments.n_pairs == "max",
    )


def require_distinct(flag: str, roster: Roster) -> None:
    """Two sides may share a label, but then another file cannot name either item."""
    if len(roster.exact) < len(roster.labels):
        twice = next(label for i, label in enumerate(roster.labels) if roster.exact[label] != i)
        raise InputError(
            f"{flag} names items by label, but {twice!r} is both a row and a column. Rename one"
        )


def with_surplus_alone(given: Constraints, sides: tuple[int, int], barred: float) -> Constraints:
    """The same rules for two sides, spelling out how many sit out, and from which side."""
    rows, columns = sides
    if given.solo is not None or given.most_pairs or given.n_pairs not in (None, min(sides)):
        return given
    alone = np.zeros(rows + columns) if given.bye is None else given.bye.copy()
    alone[slice(rows) if rows <= columns else slice(rows, None)] = barred
    return replace(given, solo=alone, bye=None, n_pairs=min(sides))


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
