"""`pairing plan`: write the pairings to try, from scratch or after those of a log."""

import argparse
import shlex
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pairing.cli.arguments import add_reading, reading_options, whole_number
from pairing.cli.constraints import gather, read_past
from pairing.cli.inputs import Input, group_columns
from pairing.cli.output import check_outputs, counted, output_path, say, show
from pairing.cli.trials import (
    Cast,
    Indices,
    add_shared,
    cast_of,
    conditions_of,
    files_of,
    learning_as_notes,
    read_log,
    roster_in,
)
from pairing.errors import InfeasibleError, InputError
from pairing.exact import solve
from pairing.files.notes import listing
from pairing.files.stored.plan import Plan, plan_rows, plan_text
from pairing.files.stored.writing import csv_bytes, workbook_bytes, write_atomically
from pairing.observation import Experiment, next_trials
from pairing.table import Table

SUMMARY = "write a sheet of pairings to try, when only their totals can be measured"

# What a spreadsheet can open, and what fits in memory.
_MOST_TRIALS, _MOST_ITEMS, _MOST_CELLS, _MOST_XLSX_CELLS = (
    2**20 - 1,
    2**14 - 2,
    50_000_000,
    2_000_000,
)
_NEXT_TRIALS = 5
_SHAPING = ["apart", "within", "forbid", "never", "require", "avoid", "n_pairs", "solo", "cutoff"]
_ABOUT_THE_ROSTER = ["absent", "only"]
_ALSO_FOR_FIT = [
    *_SHAPING,
    "bye",
    "trio",
    "allow_repeats",
    "items",
    "id_column",
    *_ABOUT_THE_ROSTER,
]
_ABOUT_THE_LOG = ["total", "conditions", "trust_totals"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "roster",
        nargs="?",
        metavar="COUNT|FILE",
        help="the number of items, or a file of names; - for stdin. With --from, those of the log",
    )
    add(
        "--from",
        dest="logs",
        action="append",
        metavar="LOG",
        help="choose the next trials by the totals in this plan or log; repeatable",
    )
    add(
        "--design",
        choices=["minimal", "random", "exchange"],
        help="minimal for exact totals (the default), random for noisy ones or with --budget",
    )
    add("--budget", type=whole_number(1), metavar="N", help="the number of trials; 5 with --from")
    add("--seed", type=whole_number(0), metavar="N", help="make a random plan repeatable")
    add("-o", "--output", type=output_path, metavar="FILE", help="write the plan to this new file")
    add("--format", choices=["csv", "xlsx"], help="default: by the extension of -o, or else csv")
    add_shared(parser)
    add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    path: Path | None = arguments.output
    check_outputs(
        [path], [arguments.roster, *(arguments.logs or []), *files_of(arguments)], arguments
    )
    if path and path.is_file() and path.stat().st_size:
        raise InputError(f"cannot write {path}: it exists, and a plan never replaces a file")
    is_workbook = path and (arguments.format or path.suffix.lower()[1:]) == "xlsx"
    design, advice = _design(arguments), _fit_command(arguments)
    log = read_log(arguments, arguments.logs) if arguments.logs else None
    names = table = None
    if arguments.roster is not None:
        options = reading_options(arguments)
        names, table = roster_in(arguments.roster, arguments, options.beside() if log else options)
    cast = cast_of(arguments, log, names, table)
    labels, rules = list(cast.given.roster.labels), gather(arguments, cast.given)
    n, best = len(labels), _best_allowed(arguments, cast.given, rules)
    experiment = None
    if design != "adaptive":
        experiment = Experiment(n, design=design, budget=arguments.budget, rng=arguments.seed)
    trials = experiment.budget if experiment else arguments.budget or _NEXT_TRIALS
    most_cells = _MOST_XLSX_CELLS if is_workbook else _MOST_CELLS
    if trials > _MOST_TRIALS or n > _MOST_ITEMS or trials * n > most_cells:
        raise InputError(
            f"{counted(trials, 'trial')} of {n:,} items are too many for a spreadsheet. "
            "Lower --budget, or measure from Python with pairing.observe"
        )
    rng = np.random.default_rng(arguments.seed)
    pairings: Iterator[Indices]
    if log and not experiment:
        pairings = _adaptive(arguments, log, cast, trials, best, rng)
    elif experiment and not _has_rules(arguments):
        pairings = (experiment.ask().pairs for _ in range(trials))
    else:
        pairings = (best(k, (draw := rng.random((n, n))) + draw.T) for k in range(trials))
    first = log.last_number + 1 if log else 1
    with learning_as_notes(cast, rules, log.trials if log else []):
        if path is None:
            show(plan_text(labels, pairings, first))
        elif is_workbook:
            write_atomically(path, workbook_bytes(plan_rows(labels, pairings, first), "Plan"))
        else:
            write_atomically(path, csv_bytes(plan_text(labels, pairings, first)))
    say(
        f"Planned {counted(trials, 'trial')} ({design} design) of {n:,} items: {listing(labels, 4)}"
    )
    if design in ("minimal", "exchange"):
        say(f"The {design} design needs exact totals. If yours are noisy, pass --design random")
    say(f"Fill in the column 'total', then run: {advice}")


def _has_rules(arguments: argparse.Namespace) -> bool:
    """Whether they limit the pairings that may be tried."""
    has_byes = arguments.bye is not None and Path(arguments.bye).exists()
    return has_byes or any(getattr(arguments, name) is not None for name in _SHAPING)


def _design(arguments: argparse.Namespace) -> str:
    if arguments.roster is None and not arguments.logs:
        raise InputError("plan needs a number of items, a file of names, or --from LOG")
    for name in (
        name for name in _ABOUT_THE_LOG if getattr(arguments, name) and not arguments.logs
    ):
        raise InputError(f"--{name.replace('_', '-')} needs --from")
    needs = {
        "--budget": arguments.budget,
        "--from": arguments.logs,
        "a rule": _has_rules(arguments),
    }
    cause = next((cause for cause, applies in needs.items() if applies), None)
    if cause and arguments.design not in (None, "random"):
        raise InputError(
            f"{cause} needs --design random: {arguments.design} fixes all of its trials"
        )
    return arguments.design or ("adaptive" if arguments.logs else "random" if cause else "minimal")


def _best_allowed(
    arguments: argparse.Namespace, given: Input, rules: dict[str, Any]
) -> Callable[[int, Any], Indices]:
    """Trials are chosen by made-up scores, so of a rule's own scores only the bans count."""
    labels = tuple(given.roster.labels)
    bans = {name: rules[name] for name in ("maximize", "apart", "within", "required", "n_pairs")}
    past = read_past("--avoid", arguments.avoid, arguments, given)
    avoided = [] if arguments.allow_repeats else past.pairs.tolist()
    bans["forbidden"] = [*(rules["forbidden"] or []), *avoided] or None
    for name in (name for name in ("bye", "solo") if rules[name] is not None):
        bans[name] = np.where(np.isinf(rules[name]), rules[name], 0)
    compares_pairs = rules["n_pairs"] is None and ("solo" in bans or rules["cutoff"] is not None)
    if "solo" in bans and rules["n_pairs"] is None:
        bans["n_pairs"] = "max"

    def best(trial: int, scores: Any) -> Indices:
        table = Table(scores, labels)
        pairs = solve(table, **bans).pairs
        # Only trials that leave some out can tell what a single pair is worth.
        if compares_pairs and trial % 2 and 2 * len(pairs) == len(labels) > 2:
            with suppress(InfeasibleError):
                fewer: dict[str, Any] = {"n_pairs": len(pairs) - 1, "bye": None}
                pairs = solve(table, **bans | fewer).pairs
        return np.asarray(pairs, np.intp)

    return best


def _adaptive(
    arguments: argparse.Namespace,
    log: Plan,
    cast: Cast,
    count: int,
    best: Callable[[int, Any], Indices],
    rng: np.random.Generator,
) -> Iterator[Indices]:
    """The pairs number those who are present."""
    present, measured = cast.present, np.flatnonzero(~np.isnan(log.totals))
    columns = conditions_of(arguments, log, measured) if len(measured) else {}
    conditions: list[Any] = [None] * len(log.totals)
    for place, row in enumerate(measured.tolist()):
        conditions[row] = {heading: values.item(place) for heading, values in columns.items()}
    place_of = np.zeros(len(cast.labels), np.intp)
    place_of[present] = np.arange(len(present))
    for pairs in next_trials(
        cast.padded(log.pairings),
        log.totals,
        len(cast.labels),
        count,
        lambda k, scores: present[best(k, scores[np.ix_(present, present)])],
        features=cast.features,
        conditions=conditions if columns else None,
        robust=not arguments.trust_totals,
        rng=rng,
    ):
        yield place_of[pairs]


def _fit_command(arguments: argparse.Namespace) -> str:
    """The command that fits this plan under the same rules."""
    words = ["pairing", "fit", *(arguments.logs or []), str(arguments.output or "FILE")]
    may_name_others = (arguments.absent or arguments.only) and _has_rules(arguments)
    has_own_groups = group_columns(arguments) and not arguments.items
    if arguments.roster is not None and (arguments.logs or has_own_groups or may_name_others):
        words += ["--roster", arguments.roster]
    words += ["--minimize"] * (arguments.maximize is False)
    for name in *_ALSO_FOR_FIT, *_ABOUT_THE_LOG:
        flag, value = "--" + name.replace("_", "-"), getattr(arguments, name)
        if (
            value is None
            or value is False
            or (name in _ABOUT_THE_ROSTER and "--roster" not in words)
        ):
            continue
        for each in value if isinstance(value, list) else [value]:
            words += [flag] if each is True else [flag, *map(str, np.ravel(each).tolist())]
    return shlex.join(words)
