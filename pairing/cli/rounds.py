"""`pairing rounds`: plan several rounds in which nobody meets twice."""

import argparse
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from pairing._sources.equal import equal_scores
from pairing.cli.arguments import location, reading_options, seconds, whole_number
from pairing.cli.attendance import attending
from pairing.cli.constraints import add_keep, add_rules, gather, read_past
from pairing.cli.inputs import (
    Input,
    add_kinds,
    add_limits,
    check_partner_columns,
    group_columns,
    items_beside,
    read_input,
    require_distinct,
    with_flags,
)
from pairing.cli.output import add_output, check_outputs, counted
from pairing.cli.printing import note_changes, note_compromises, printout_of, with_tally, write
from pairing.errors import InputError, ScoreError
from pairing.files.kinds.items import holds_only_names, read_roster
from pairing.files.notes import notes
from pairing.files.source import open_source
from pairing.files.stored.printout import Printout, readable
from pairing.files.text.labels import Roster
from pairing.limits import check_size
from pairing.rounds import Past, Schedule, schedule

SUMMARY = "plan several rounds, from names or scores, in which nobody meets twice"

_NEED_SCORES = "labels symmetrize unrated metric columns categories missing cutoff solo"
_LONG_JOB = 10**5  # rounds times pairs, from which there is a progress bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="names, or scores as for solve; - for stdin")
    add = parser.add_argument
    add("--rounds", type=whole_number(1), default=1, metavar="K", help="how many (default: 1)")
    add(
        "--history", action="extend", nargs="+", metavar="FILE", help="earlier rounds, oldest first"
    )
    add("--seed", type=whole_number(0), metavar="N", help="pick another schedule")
    add("--time-limit", type=seconds, metavar="SECONDS", help="stop improving the total")
    add_kinds(parser, "names, or a square matrix").add_argument(
        "--names", dest="kind", action="store_const", const="names", help="ignore any numbers"
    )
    add_keep(add_rules(parser))
    add_limits(parser)
    add_output(parser, by_item=True)


def run(arguments: argparse.Namespace) -> None:
    inputs = [arguments.file, arguments.items, arguments.bye, arguments.solo, arguments.keep]
    inputs += [*(arguments.history or []), *(arguments.never or [])]
    check_outputs([arguments.output], inputs, arguments)
    given = attending(arguments, _read(arguments))
    if arguments.by_item:
        require_distinct("--by-item", given.roster)
    past = read_past("--history", arguments.history, arguments, given)
    is_long = arguments.rounds * len(given.source) ** 2 >= _LONG_JOB
    try:
        term = noted_schedule(
            arguments,
            given,
            past,
            rounds=arguments.rounds,
            time_limit=arguments.time_limit,
            rng=arguments.seed,
            progress=is_long and getattr(sys.stderr, "isatty", bool)(),
            **gather(arguments, given),
        )
    except ScoreError as error:
        raise with_flags(error, given) from None
    write(with_tally(_printout(term, given), given, term), given, arguments)


def noted_schedule(
    arguments: argparse.Namespace, given: Input, past: Past, **keywords: Any
) -> Schedule:
    """With notes on what --keep has changed, and on any compromise."""
    kept = read_past("--keep", arguments.keep and [arguments.keep], arguments, given)
    term = schedule(
        given.source, history=past, keep=kept, repeats=arguments.allow_repeats, **keywords
    )
    if arguments.keep:
        note_changes(term, kept, given)
    note_compromises(term, past.before(kept), given)
    return term


def _read(arguments: argparse.Namespace) -> Input:
    if arguments.kind not in (None, "names"):
        return read_input(arguments, location(arguments.file), dense=False)
    own_groups = group_columns(arguments) if arguments.items is None else []
    options = replace(reading_options(arguments), group_columns=own_groups)
    file = open_source(location(arguments.file), options)
    if arguments.kind is None and not holds_only_names(file, options, arguments.id_column):
        try:
            return read_input(arguments, file, dense=False)
        except InputError as error:
            error.add_note("To use only the names in this file, pass --names")
            raise
    for name in _NEED_SCORES.split():
        if getattr(arguments, name) is not None or arguments.standardize:
            flag = "standardize" if arguments.standardize else name
            raise InputError(
                f"--{flag} needs scores, but {arguments.file} is read as names. For a row of "
                "measurements per item pass --features, and for a list of pairs --edges"
            )
    names, table = read_roster(file, options, arguments.id_column)
    roster = Roster(names)
    if table and any("choice" in table.records.name(j).lower() for j in table.records.columns):
        notes.warning("only the names in %s count. For its choices too, pass --choices", file.name)
    check_size(len(roster.labels), arguments.file, arguments.max_items, dense=False)
    table = items_beside(arguments, roster) or table
    check_partner_columns(arguments, table)
    source = equal_scores(len(roster.labels), tuple(roster.labels))
    return Input(source, arguments.maximize is not False, roster, table=table, has_scores=False)


def _printout(term: Schedule, given: Input) -> Printout:
    counts = f"{counted(len(given.source), 'item')}, {counted(len(term), 'round')}"
    counts += f", {counted(len(term.repeats), 'repeat')}" if term.repeats else ", no repeats"
    summary = f"Planned: {counts}"
    if given.has_scores:
        goal, side = ("Maximised", "most") if given.maximize else ("Minimised", "least")
        gap = np.format_float_positional(100 * term.gap, 2, fractional=False, trim="-")
        quality = f"within {gap} % of the optimum, which is at {side} "
        quality = "proven optimal" if term.optimal else quality + readable(term.bound)
        summary = f"{goal} total: {readable(term.total)} ({counts}; {quality})"
    repeats = [repeat._asdict() for repeat in term.repeats]
    details = {"bound": term.bound, "gap": term.gap, "method": "schedule", "repeats": repeats}
    rounds = [
        replace(printout_of(result, given), number=number)
        for number, result in enumerate(term, start=term.first_round)
    ]
    return Printout(
        [], [], term.total, term.optimal, given.maximize, summary, details=details, rounds=rounds
    )
