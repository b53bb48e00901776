"""`pairing fit`: the best pairing according to a plan's totals."""

import argparse
from pathlib import Path

import numpy as np

from pairing.cli.arguments import add_direction, add_reading, location, reading_options
from pairing.cli.output import add_output, check_outputs, counted, emit
from pairing.errors import InputError
from pairing.exact import solve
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
from pairing.observation import Estimate, fit

SUMMARY = "find the best pairing from a plan whose totals are filled in, or some of them"

_ROUNDING = 1e-12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the plan, as CSV or xlsx; - for stdin")
    add_direction(parser, "largest")
    add_reading(parser)
    add_output(parser).add_argument(
        "--scores", type=Path, metavar="FILE", help="also save the fitted scores, for pairing solve"
    )


def run(arguments: argparse.Namespace) -> None:
    check_outputs([arguments.output, arguments.scores], [arguments.file])
    plan = read_plan(location(arguments.file), reading_options(arguments))
    labels, measured = plan.labels, ~np.isnan(plan.totals)
    if not measured.any():
        raise InputError(f"{plan.name}: the column 'total' is empty. Fill in at least one trial")
    estimate = fit(plan.pairings[measured], plan.totals[measured], n=len(labels))
    maximize = arguments.maximize is not False
    result = solve(estimate.scores, maximize=maximize)
    if not estimate.determined:
        notes.warning("these trials do not determine every total; more may change the answer")
    is_noisy = (estimate.noise or 0) > _ROUNDING * np.abs(plan.totals[measured]).max()
    printout = Printout(
        pairs=[(labels[a], labels[b]) for a, b in result.pairs.tolist()],
        unpaired=[labels[item] for item in result.unpaired],
        total=result.total,
        optimal=bool(estimate.determined and not is_noisy),
        maximize=maximize,
        summary=(
            f"{'Maximised' if maximize else 'Minimised'} estimated total: {readable(result.total)} "
            f"({estimate.observations:,} of {counted(len(measured), 'trial')} measured; "
            f"{_quality(estimate, is_noisy)})"
        ),
        details={
            "method": "fit",
            "observations": estimate.observations,
            "noise": estimate.noise,
            "determined": bool(estimate.determined),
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
