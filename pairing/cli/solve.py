"""`pairing solve`: pair the items of a file."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from pairing.cli import plot
from pairing.cli.arguments import (
    add_direction,
    add_reading,
    location,
    reading_options,
    score,
    seconds,
    whole_number,
)
from pairing.cli.constraints import gather, require_distinct, with_surplus_alone
from pairing.cli.output import add_output, check_outputs, counted, emit
from pairing.cli.turns import by_fairness, note_early_rests, read_past
from pairing.errors import InfeasibleError, InputError, ScoreError
from pairing.exact import solve
from pairing.files.contents import load
from pairing.files.distances import PointList
from pairing.files.notes import listing
from pairing.files.options import CHOICES, FORBID, Options
from pairing.files.stored.printout import Item, Printout, readable
from pairing.files.text.labels import Roster
from pairing.heuristics import p2opt, pnn
from pairing.inputs import Bipartite, Source
from pairing.limits import DEFAULT_MAX_EDGES, check_size
from pairing.result import Constraints, Result
from pairing.table import Table

SUMMARY = "pair the items of a file of scores, edges or features"

_METHOD_OF_FLAG = {
    "bye": "exact",
    "solo": "exact",
    "n_pairs": "exact",
    "time_limit": "exact",
    "max_exchanges": "p2opt",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, xlsx, npy, TSPLIB, Matrix Market, DIMACS or PHYLIP; - for stdin",
    )
    add_direction(parser, "smallest for TSPLIB and --features, else largest")

    group = parser.add_argument_group("what the file holds (default: a square matrix)")
    kind = group.add_mutually_exclusive_group()
    for name, rows in [
        ("edges", "two labels, with a score or not"),
        ("features", "an item's measurements"),
        ("two-sided", "one side's scores with the other, which heads the columns"),
    ]:
        kind.add_argument(
            f"--{name}", dest="kind", action="store_const", const=name, help=f"rows of {rows}"
        )
    add = group.add_argument
    add("--labels", choices=CHOICES["labels"], help="which sides of the table hold labels")
    add("--symmetrize", "--symmetrise", choices=CHOICES["symmetrize"], help="combine two ratings")
    add(
        "--unrated",
        type=_score_or_forbid,
        metavar="SCORE|forbid",
        help="what a missing rating counts as",
    )
    add("--metric", choices=CHOICES["metric"], help="between features (default: euclidean)")
    add("--columns", metavar="A,B,...", help="the features to use, or an edge's columns")
    add(
        "--id-column",
        metavar="NAME",
        help="the column that names the items of --features, or two as A,B",
    )

    add = parser.add_argument_group("constraints").add_argument
    add("--avoid", action="append", metavar="FILE", help="an earlier round's output; repeatable")
    add("--bye", metavar="SCORE|FILE", help="the score for being the odd one out")
    add("--solo", metavar="SCORE|FILE", help="the score for staying alone, open to any number")
    add(
        "--n-pairs",
        type=_count_or_max,
        metavar="K|max",
        help="form only the best K pairs, or as many as can be",
    )

    add = parser.add_argument_group("method").add_argument
    add("--method", choices=["exact", "p2opt", "pnn"], default="exact", help="default: exact")
    add("--seed", type=whole_number(0), metavar="N", help="vary how ties and starts are chosen")
    add("--time-limit", type=seconds, metavar="SECONDS", help="stop exact with the best so far")
    add("--max-exchanges", type=whole_number(0), metavar="N", help="stop p2opt after N exchanges")

    add_reading(parser).add_argument(
        "--max-edges",
        type=whole_number(1),
        metavar="N",
        help=f"refuse more edges than this (default: PAIRING_MAX_EDGES, or {DEFAULT_MAX_EDGES})",
    )
    add_output(parser).add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the pairing as png, svg or pdf"
    )


def _count_or_max(text: str) -> int | str:
    try:
        return text if text == "max" else whole_number(0)(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"needs a whole number from 0, or max, not {text!r}"
        ) from None


def _score_or_forbid(text: str) -> float | str:
    try:
        return text if text == FORBID else score(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"needs a score or {FORBID}: {error}") from None


def run(arguments: argparse.Namespace) -> None:
    for name, method in _METHOD_OF_FLAG.items():
        if getattr(arguments, name) is not None and arguments.method != method:
            raise InputError(f"--{name.replace('_', '-')} needs --method {method}")
    if arguments.kind == "two-sided" and arguments.method != "exact":
        raise InputError("--two-sided needs --method exact")
    inputs = [arguments.file, arguments.bye, arguments.solo, *(arguments.avoid or [])]
    check_outputs([arguments.output, arguments.plot], inputs)
    if arguments.plot:
        plot.check(arguments.plot)
    options = _options(arguments)
    contents = load(location(arguments.file), options)
    source = contents.scores(options)
    points = contents.data if isinstance(contents.data, PointList) else None
    maximize = not contents.are_distances if arguments.maximize is None else arguments.maximize
    roster = Roster([str(label) for label in source.labels or range(len(source))])
    roster.add_short_names(points.short_labels if points else [])
    constraints = gather(arguments, roster, -np.inf if maximize else np.inf)
    try:
        if arguments.avoid:
            result = _solve_in_turn(source, maximize, constraints, roster, arguments)
        else:
            result = _solve(source, maximize, constraints, arguments)
    except ScoreError as error:
        raise _with_flags(error, source, maximize) from None
    printout = _printout(result, source, maximize, constraints, arguments)
    emit(printout, arguments)
    if arguments.plot:
        plot.save(arguments.plot, printout, result.pairs, source, points)


def _options(arguments: argparse.Namespace) -> Options:
    return replace(
        reading_options(arguments),
        kind=arguments.kind or "matrix",
        dense=arguments.method != "exact" or bool(arguments.avoid),  # these hold every pair
        labels=arguments.labels,
        symmetrize=arguments.symmetrize,
        unrated=arguments.unrated,
        metric=arguments.metric,
        max_edges=arguments.max_edges,
        columns=None if arguments.columns is None else arguments.columns.split(","),
        id_column=arguments.id_column,
    )


def _with_flags(error: ScoreError, source: Source, maximize: bool) -> InputError:
    """The same fault, with the remedy that the command line has."""
    i, j = error.pair
    a, b = (
        _item(source, i),
        _item(source, j + len(source.scores) if isinstance(source, Bipartite) else j),
    )
    if error.cause == "unbounded":  # Nearly always the user has forgotten the direction.
        good, bad, flag = ("Inf", "-Inf", "min") if maximize else ("-Inf", "Inf", "max")
        return InputError(
            f"the score of {a!r} with {b!r} is {good}, which forbids a pair only with "
            f"--{flag}imize. Pass that flag, or write {bad} to forbid the pair"
        )
    if error.cause == "forbidden":
        return InputError(
            f"the heuristic was left with the forbidden pair {a!r} and {b!r}; "
            "--method exact avoids forbidden pairs whenever that is possible"
        )
    if error.cause == "asymmetric" and isinstance(source, Table):
        return InputError(
            f"the scores are not symmetric: {a!r} with {b!r} is {source.scores[error.pair]}, but "
            f"{source.scores.T[error.pair]} the other way round. Combine the two with --symmetrize"
        )
    return error


def _solve_in_turn(
    source: Source,
    maximize: bool,
    given: Constraints,
    roster: Roster,
    arguments: argparse.Namespace,
) -> Result:
    barred = -np.inf if maximize else np.inf
    if isinstance(source, Bipartite):
        require_distinct("--avoid", roster)
        check_size(len(source), "with --avoid, the input", arguments.max_items)
        given = with_surplus_alone(given, (len(source.scores), source.scores.shape[1]), barred)
    # Our own files are UTF-8, whatever the encoding of the scores.
    past = read_past(arguments.avoid, roster, Options(max_bytes=arguments.max_bytes))
    failure = None
    for constraints in by_fairness(given, past, barred):
        try:
            result = _solve(source, maximize, constraints, arguments)
        except InfeasibleError as error:
            failure = error
            continue
        if failure:
            note_early_rests(result.unpaired, past, roster)
        return result
    assert failure
    failure.add_note("With --avoid, no pair meets again")
    raise failure


def _solve(
    source: Source, maximize: bool, constraints: Constraints, arguments: argparse.Namespace
) -> Result:
    forbidden = constraints.forbidden
    if arguments.method == "exact":
        return solve(
            source,
            maximize=maximize,
            forbidden=forbidden,
            bye=constraints.bye,
            solo=constraints.solo,
            n_pairs="max" if constraints.most_pairs else constraints.n_pairs,
            time_limit=arguments.time_limit,
            rng=arguments.seed,
        )
    if constraints.bye is not None:
        rested = [str(_item(source, int(i))) for i in np.flatnonzero(np.isinf(constraints.bye))]
        raise InputError(f"keeping {listing(rested)} from sitting out again needs --method exact")
    seed = arguments.seed or 0  # The same command gives the same pairs.
    if arguments.method == "pnn":
        return pnn(source, maximize=maximize, forbidden=forbidden, rng=seed)
    limit = arguments.max_exchanges
    return p2opt(source, maximize=maximize, forbidden=forbidden, max_exchanges=limit, rng=seed)


def _item(source: Source, index: int) -> Item:
    return str(source.labels[index]) if source.labels else index


def _printout(
    result: Result,
    source: Source,
    maximize: bool,
    constraints: Constraints,
    arguments: argparse.Namespace,
) -> Printout:
    method = arguments.method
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
    unpaired = [int(i) for i in result.unpaired]
    alone = constraints.solo if arguments.solo else constraints.bye if arguments.bye else None
    counts = f"{counted(len(source), 'item')}, {counted(len(result.pairs), 'pair')}"
    counts += f", {len(unpaired):,} unpaired" if unpaired else ""
    return Printout(
        pairs=[(_item(source, a), _item(source, b)) for a, b in result.pairs.tolist()],
        unpaired=[_item(source, i) for i in unpaired],
        total=result.total,
        optimal=bool(result.optimal),
        maximize=maximize,
        summary=(
            f"{'Maximised' if maximize else 'Minimised'} total: {readable(result.total)} "
            f"({counts}; {quality})"
        ),
        pair_scores=[float(value) for value in result.pair_scores],
        unpaired_scores=None if alone is None else alone[unpaired].tolist(),
        details=details,
    )
