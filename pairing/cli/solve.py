"""`pairing solve`: pair the items of a file."""

import argparse
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from pairing.cli import plot
from pairing.cli.arguments import location, seconds, whole_number
from pairing.cli.attendance import attending
from pairing.cli.constraints import add_keep, add_rules, gather, read_past
from pairing.cli.inputs import (
    Input,
    add_kinds,
    add_limits,
    read_input,
    require_distinct,
    with_flags,
)
from pairing.cli.output import add_output, check_outputs, counted, output_path
from pairing.cli.printing import group_counts, printout_of, with_tally, write
from pairing.cli.rounds import noted_schedule
from pairing.errors import InputError, ScoreError
from pairing.exact import solve
from pairing.files.notes import listing
from pairing.files.stored.printout import Printout, readable
from pairing.heuristics import p2opt, pnn
from pairing.result import Result
from pairing.rounds import Past

SUMMARY = "pair the items of a file of scores, edges, features or choices"

_EXACT_ONLY = [
    "bye",
    "solo",
    "n_pairs",
    "apart",
    "within",
    "require",
    "cutoff",
    "trio",
    "time_limit",
    "allow_repeats",
    "keep",
]
_METHOD_OF_FLAG = dict.fromkeys(_EXACT_ONLY, "exact") | {"max_exchanges": "p2opt"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, xlsx, npy, TSPLIB, Matrix Market, DIMACS or PHYLIP; - for stdin",
    )
    add_kinds(parser, "a square matrix")
    add_keep(rules := add_rules(parser))
    rules.add_argument(
        "--avoid", action="append", metavar="FILE", help="an earlier round's output; repeatable"
    )

    add = parser.add_argument_group("method").add_argument
    add("--method", choices=["exact", "p2opt", "pnn"], default="exact", help="default: exact")
    add("--seed", type=whole_number(0), metavar="N", help="vary how ties and starts are chosen")
    add("--time-limit", type=seconds, metavar="SECONDS", help="stop exact with the best so far")
    add("--max-exchanges", type=whole_number(0), metavar="N", help="stop p2opt after N exchanges")

    add_limits(parser)
    add_output(parser, by_item=True).add_argument(
        "--plot", type=output_path, metavar="FILE", help="draw the pairing as png, svg or pdf"
    )


def run(arguments: argparse.Namespace) -> None:
    for name, method in _METHOD_OF_FLAG.items():
        value = getattr(arguments, name)
        if value is not None and value is not False and arguments.method != method:
            raise InputError(f"--{name.replace('_', '-')} needs --method {method}")
    if arguments.kind == "two-sided" and arguments.method != "exact":
        raise InputError("--two-sided needs --method exact")
    inputs = [arguments.file, arguments.items, arguments.bye, arguments.solo, arguments.keep]
    inputs += [*(arguments.avoid or []), *(arguments.never or [])]
    check_outputs([arguments.output, arguments.plot], inputs, arguments)
    if arguments.plot:
        plot.check(arguments.plot)
    given = read_input(arguments, location(arguments.file), dense=arguments.method != "exact")
    given = attending(arguments, given)
    if arguments.by_item:
        require_distinct("--by-item", given.roster)
    rules = gather(arguments, given)
    past = read_past("--avoid", arguments.avoid, arguments, given)
    try:
        run_method = _exact if arguments.method == "exact" else _heuristic
        result = run_method(given, rules, past, arguments)
    except ScoreError as error:
        raise with_flags(error, given) from None
    printout = with_tally(_printout(result, given, arguments.method), given, [result])
    write(printout, given, arguments)
    if arguments.plot:
        plot.save(arguments.plot, printout, _links(result), given.source, given.points)


def _exact(
    given: Input, rules: dict[str, Any], past: Past, arguments: argparse.Namespace
) -> Result:
    rules = rules | {"time_limit": arguments.time_limit, "rng": arguments.seed}
    if not (arguments.avoid or arguments.keep):
        return solve(given.source, **rules)
    term = noted_schedule(arguments, given, past, **rules)
    return replace(term[0], optimal=term.optimal, bound=term.bound)


def _heuristic(
    given: Input, rules: dict[str, Any], past: Past, arguments: argparse.Namespace
) -> Result:
    source, maximize = given.source, given.maximize
    if len(source) % 2 and (rested := np.flatnonzero(past.rests > past.rests.min()).tolist()):
        names = listing([given.roster.labels[i] for i in rested])
        raise InputError(f"keeping {names} from sitting out again needs --method exact")
    forbidden = [*(rules["forbidden"] or []), *past.pairs.tolist()] or None
    seed = arguments.seed or 0  # The same command gives the same pairs.
    if arguments.method == "pnn":
        return pnn(source, maximize=maximize, forbidden=forbidden, rng=seed)
    limit = arguments.max_exchanges
    return p2opt(source, maximize=maximize, forbidden=forbidden, max_exchanges=limit, rng=seed)


def _links(result: Result) -> Any:
    return np.array([*result.pairs, *combinations(result.trio or (), 2)], np.intp).reshape(-1, 2)


def _printout(result: Result, given: Input, method: str) -> Printout:
    maximize = given.maximize
    details: dict[str, object] = {"bound": result.bound, "method": method}
    if result.optimal:
        quality = "proven optimal"
    elif method == "exact":
        side = "most" if maximize else "least"
        quality = f"stopped early; the optimum is at {side} {readable(result.bound)}"
    else:
        quality = f"{method} heuristic, not proven optimal"
    if method == "p2opt":
        details |= {"exchanges": result.exchanges, "checks": result.checks}
    summary = (
        f"{'Maximised' if maximize else 'Minimised'} total: {readable(result.total)} "
        f"({counted(len(given.source), 'item')}, {group_counts(result)}; {quality})"
    )
    return replace(printout_of(result, given), summary=summary, details=details)
