"""`pairing plan`: write the pairings to try."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pairing.cli.arguments import add_reading, location, reading_options, whole_number
from pairing.cli.output import check_outputs, counted, output_path, say, show
from pairing.errors import InputError
from pairing.files.kinds.items import read_names
from pairing.files.notes import listing
from pairing.files.stored.plan import plan_text
from pairing.files.stored.writing import csv_bytes, write_atomically
from pairing.limits import check_size
from pairing.observation import Experiment

SUMMARY = "write a CSV of pairings to try, when only their totals can be measured"

# What a spreadsheet can open, and what fits in memory.
_MOST_TRIALS, _MOST_ITEMS, _MOST_CELLS = 2**20 - 1, 2**14 - 2, 50_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("items", metavar="COUNT|FILE", help="the number of items, or a file of names; - for stdin")
    add(
        "--design",
        choices=["minimal", "random", "exchange"],
        help="minimal for exact totals (the default), random for noisy ones or with --budget",
    )
    add("--budget", type=whole_number(1), metavar="N", help="the number of random pairings")
    add("--seed", type=whole_number(0), metavar="N", help="make a random plan repeatable")
    add("--id-column", metavar="NAME", help="the heading over the names, in a table")
    add("-o", "--output", type=output_path, metavar="FILE", help="write the plan to this new file")
    add_reading(parser, numbers=False)


def run(arguments: argparse.Namespace) -> None:
    path: Path | None = arguments.output
    check_outputs([path], [arguments.items])
    if path and path.is_file() and path.stat().st_size:
        raise InputError(f"cannot write {path}: it exists, and a plan never replaces a file")
    labels = _labels(arguments)
    n = len(labels)
    design = arguments.design or ("minimal" if arguments.budget is None else "random")
    if arguments.budget is not None and design != "random":
        raise InputError(f"--budget needs --design random: {design} fixes the number of trials")
    experiment = Experiment(n, design=design, budget=arguments.budget, rng=arguments.seed)
    trials = experiment.budget
    if trials > _MOST_TRIALS or n > _MOST_ITEMS or trials * n > _MOST_CELLS:
        raise InputError(
            f"{counted(trials, 'trial')} of {n:,} items are too many for a spreadsheet. "
            "Lower --budget, or measure from Python with pairing.observe"
        )
    text = plan_text(labels, _pairings(experiment))
    if path is None:
        show(text)
    else:
        write_atomically(path, csv_bytes(text))
    say(
        f"Planned {counted(trials, 'trial')} ({design} design) of {n:,} items: {listing(labels, 4)}"
    )
    if design != "random":
        say(f"The {design} design needs exact totals. If yours are noisy, pass --design random")
    say(f"Fill in the column 'total', then run: pairing fit {path or 'FILE'}")


def _labels(arguments: argparse.Namespace) -> list[str]:
    items: str = arguments.items
    if items.removeprefix("-").isdecimal() and len(items) < 40:
        check_size(int(items), "the plan", arguments.max_items)
        labels = [str(number) for number in range(1, int(items) + 1)]
    else:
        labels = read_names(location(items), reading_options(arguments), arguments.id_column)
        check_size(len(labels), items, arguments.max_items)
    if len(labels) < 2:
        raise InputError(f"a plan needs at least two items, but {items} gives {len(labels)}")
    return labels


def _pairings(experiment: Experiment) -> Iterator[NDArray[np.intp]]:
    while experiment.remaining:
        yield experiment.ask().pairs
