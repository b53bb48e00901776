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
        n_pairs=arguments.n_pairs,
    )


def _per_item(
    flag: str, argument: str | None, roster: Roster, options: Options, unlisted: float
) -> Floats | None:
    if argument is None:
        return None
    if not is_number(argument):
        scores = read_item_scores(location(argument), roster, options)
        return np.where(np.isnan(scores), unlisted, scores)
    try:
        return np.full(len(roster.labels), score(argument))
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
