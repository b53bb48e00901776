"""`pairing fit`: the best pairing according to a plan's totals."""

import argparse
import math
from pathlib import Path

import numpy as np

from pairing.cli.arguments import add_direction, add_reading, location, reading_options
from pairing.cli.output import add_output, check_outputs, counted, emit
from pairing.errors import InputError
from pairing.exact import solve
from pairing.files.kinds.items import read_item_table
from pairing.files.notes import notes
from pairing.files.stored.plan import read_plan
from pairing.files.stored.printout import Printout, readable
from pairing.files.stored.writing import (
    csv_bytes,
    csv_text,
    label_cell,
    number_cell,
    write_atomically,
)
from pairing.files.text.labels import Roster
from pairing.observation import Estimate, fit

SUMMARY = "find the best pairing from a plan whose totals are filled in, or some of them"

_ROUNDING = 1e-12
_INTERVAL = 1.645  # standard deviations that hold 90 %


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the plan, as CSV or xlsx; - for stdin")
    parser.add_argument(
        "--items",
        metavar="FILE",
        help="a table of what is known about the items: their names, and numbers or categories",
    )
    add_direction(parser, "largest")
    add_reading(parser)
    add_output(parser).add_argument(
        "--scores", type=Path, metavar="FILE", help="also save the fitted scores, for pairing solve"
    )


def run(arguments: argparse.Namespace) -> None:
    check_outputs(
        [arguments.output, arguments.scores], [arguments.file, arguments.items], arguments
    )
    options = reading_options(arguments)
    plan = read_plan(location(arguments.file), options)
    labels, measured = plan.labels, ~np.isnan(plan.totals)
    if not measured.any():
        raise InputError(f"{plan.name}: the column 'total' is empty. Fill in at least one trial")
    if not (plan.pairings[measured] >= 0).any():
        raise InputError(f"{plan.name}: no trial that has a total has a pair")
    features = None
    if arguments.items is not None:
        table = read_item_table(location(arguments.items), Roster(labels), options)
        if not (columns := table.features()):
            raise InputError(f"{arguments.items} has names, but no column of features beside them")
        features = np.array(list(columns.values()), object).T
    estimate = fit(plan.pairings[measured], plan.totals[measured], n=len(labels), features=features)
    maximize = arguments.maximize is not False
    result = solve(estimate.scores, maximize=maximize)
    total, sd = estimate.predict(result)
    interval = [total - _INTERVAL * sd, total + _INTERVAL * sd] if math.isfinite(sd) else None
    if not estimate.determined:
        notes.warning("these trials do not determine every total; more may change the answer")
    is_noisy = (estimate.noise or 0) > _ROUNDING * np.abs(plan.totals[measured]).max()
    is_optimal = bool(estimate.determined and not is_noisy)
    printout = Printout(
        pairs=[(labels[a], labels[b]) for a, b in result.pairs.tolist()],
        unpaired=[labels[item] for item in result.unpaired],
        total=total,
        optimal=is_optimal,
        maximize=maximize,
        summary=(
            f"{'Maximised' if maximize else 'Minimised'} estimated total: "
            f"{_rounded(total, sd, is_optimal)} "
            f"({estimate.observations:,} of {counted(len(measured), 'trial')} measured; "
            f"{_quality(estimate, is_noisy)}). "
            f"Model: {estimate.model}.{_interval(interval, sd, is_optimal)}"
        ),
        details={
            "method": "fit",
            "observations": estimate.observations,
            "noise": estimate.noise,
            "determined": bool(estimate.determined),
            "model": estimate.model,
            "interval": interval,
        },
    )
    emit(printout, arguments)
    if arguments.scores:
        cells = [label_cell(label) for label in labels]
        rows = [[a, *map(number_cell, row)] for a, row in zip(cells, estimate.scores, strict=True)]
        write_atomically(arguments.scores, csv_bytes(csv_text([["name", *cells], *rows])))


def _quality(estimate: Estimate, is_noisy: bool) -> str:
    if is_noisy:
        return f"a best guess, with noise of about {estimate.noise:.3g} in one total"
    return "optimal if the totals are exact" if estimate.determined else "a best guess"


def _interval(interval: list[float] | None, sd: float, is_optimal: bool) -> str:
    if interval is None:
        return " One trial gives no interval."
    if sd == 0:
        return ""
    low, high = (_rounded(end, sd, is_exact=False) for end in interval)
    return f" 90 % interval{' if they are not' * is_optimal}: {low} to {high}."


def _rounded(value: float, sd: float, is_exact: bool) -> str:
    """To the second digit of the standard deviation."""
    if is_exact or not 0 < sd < math.inf:
        return readable(value)
    return readable(round(value, 1 - math.floor(math.log10(sd))))
