"""`pairing fit`: the best pairing according to a plan's totals."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pairing.cli.arguments import add_reading, reading_options
from pairing.cli.constraints import gather, read_past
from pairing.cli.output import add_output, check_outputs, counted, emit
from pairing.cli.printing import note_compromises, printout_of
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
from pairing.errors import InputError
from pairing.exact import solve
from pairing.files.notes import notes
from pairing.files.stored.plan import Plan
from pairing.files.stored.printout import readable
from pairing.files.stored.writing import (
    csv_bytes,
    csv_text,
    label_cell,
    number_cell,
    write_atomically,
)
from pairing.observation import Estimate, fit
from pairing.result import Result
from pairing.rounds import schedule
from pairing.table import Table

SUMMARY = "find the best pairing from a plan whose totals are filled in, or from a log of your own"

_ROUNDING = 1e-12
_INTERVAL = 1.645  # standard deviations that hold 90 %


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="plans or logs, as CSV or xlsx; - for stdin")
    add("--roster", metavar="COUNT|FILE", help="the items to pair now, who may be new")
    add_shared(parser)
    add_reading(parser)
    add_output(parser).add_argument(
        "--scores", type=Path, metavar="FILE", help="also save the fitted scores, for pairing solve"
    )


def run(arguments: argparse.Namespace) -> None:
    inputs = [*arguments.files, arguments.roster, *files_of(arguments)]
    check_outputs([arguments.output, arguments.scores], inputs, arguments)
    plan = read_log(arguments, arguments.files)
    if np.isnan(plan.totals).all():
        raise InputError(f"{plan.name}: the column 'total' is empty. Fill in at least one trial")
    rows = np.flatnonzero(~np.isnan(plan.totals) & (plan.pairings >= 0).any(axis=(1, 2)))
    if not len(rows):
        raise InputError(f"{plan.name}: no trial that has a total has a pair")
    names = table = None
    if arguments.roster is not None:
        options = reading_options(arguments).beside()
        names, table = roster_in(arguments.roster, arguments, options)
    cast = cast_of(arguments, plan, names, table)
    rules = gather(arguments, cast.given)
    _check_comparable(rules, plan.pairings[rows], len(plan.labels), len(cast.present))
    with learning_as_notes(cast, rules, [plan.trials[row] for row in rows]):
        estimate = fit(
            cast.padded(plan.pairings[rows]),
            plan.totals[rows],
            n=len(cast.labels),
            features=cast.features,
            conditions=conditions_of(arguments, plan, rows) or None,
            robust=not arguments.trust_totals,
        )
        suspects = _note_suspects(estimate, plan, rows)
        scores = estimate.scores[np.ix_(cast.present, cast.present)]
        result = _best(scores, cast, rules, arguments)
        total, sd = _predicted(estimate, result, cast)
    interval = [total - _INTERVAL * sd, total + _INTERVAL * sd] if math.isfinite(sd) else None
    if not estimate.determined:
        notes.warning("these trials do not determine every total; more may change the answer")
    is_noisy = (estimate.noise or 0) > _ROUNDING * np.abs(plan.totals[rows]).max()
    is_optimal = bool(estimate.determined and result.optimal and not (is_noisy or suspects))
    printout = replace(
        printout_of(result, cast.given),
        total=total,
        optimal=is_optimal,
        summary=(
            f"{'Maximised' if cast.given.maximize else 'Minimised'} estimated total: "
            f"{_rounded(total, sd, is_optimal)} "
            f"({len(rows):,} of {counted(len(plan.totals), 'trial')} measured"
            f"{f', {len(suspects):,} set aside' * bool(suspects)}; "
            f"{_quality(estimate, is_noisy)}). "
            f"Model: {estimate.model}.{_interval(interval, sd, is_optimal, len(rows))}"
        ),
        details={
            "method": "fit",
            "observations": estimate.observations,
            "noise": estimate.noise,
            "determined": bool(estimate.determined),
            "model": estimate.model,
            "interval": interval,
            "suspects": suspects,
        },
    )
    emit(printout, arguments)
    if arguments.scores:
        cells = [label_cell(label) for label in cast.given.roster.labels]
        lines = [[a, *map(number_cell, row)] for a, row in zip(cells, scores, strict=True)]
        write_atomically(arguments.scores, csv_bytes(csv_text([["name", *cells], *lines])))


def _check_comparable(rules: dict[str, Any], pairings: Indices, n: int, present: int) -> None:
    flags = [name for name in ("cutoff", "solo") if rules[name] is not None]
    flags += ["n-pairs"] * (rules["n_pairs"] not in (None, "max", present // 2))
    if flags and n % 2 == 0 and (pairings >= 0).all() and n > 2:
        raise InputError(
            f"--{flags[0]} compares single pairs, which trials of everyone cannot tell apart. "
            f"Measure some with fewer pairs, as `pairing plan` writes them with --{flags[0]}"
        )


def _note_suspects(estimate: Estimate, plan: Plan, rows: Indices) -> list[dict[str, object]]:
    suspects: list[dict[str, object]] = []
    for row, expected in zip(rows[list(estimate.suspects)], estimate._expected, strict=True):
        total, about = float(plan.totals[row]), _rounded(expected, estimate.noise or 0, False)
        note = "%s has the total %s, but the others suggest %s, so it is set aside"
        notes.warning(note, plan.trials[row], readable(total), about)
        suspects.append({"trial": plan.trials[row], "total": total, "expected": float(expected)})
    if suspects:
        notes.info("Correct such totals, or pass --trust-totals if they are right")
    return suspects


def _best(scores: Any, cast: Cast, rules: dict[str, Any], arguments: argparse.Namespace) -> Result:
    table = Table(scores, tuple(cast.given.roster.labels))
    if not arguments.avoid:
        return solve(table, **rules)
    past = read_past("--avoid", arguments.avoid, arguments, cast.given)
    term = schedule(table, history=past, repeats=arguments.allow_repeats, **rules)
    note_compromises(term, past, cast.given)
    return replace(term[0], optimal=term.optimal)


def _predicted(estimate: Estimate, result: Result, cast: Cast) -> tuple[float, float]:
    """The total with its s.d. A trio, and scores for staying alone, count as they are."""
    try:
        mean, sd = estimate.predict(cast.present[result.pairs])
    except InputError:
        notes.warning("every trial had everyone, so the total takes those left out as average")
        return float(result.total), math.inf
    rest = result.total - math.fsum(result.pair_scores)
    return mean + rest, math.inf if result.trio else sd


def _quality(estimate: Estimate, is_noisy: bool) -> str:
    if is_noisy:
        return f"a best guess, with noise of about {estimate.noise:.3g} in one total"
    return "optimal if the totals are exact" if estimate.determined else "a best guess"


def _interval(interval: list[float] | None, sd: float, is_optimal: bool, trials: int) -> str:
    if interval is None:
        return " One trial gives no interval." * (trials == 1)
    if sd == 0:
        return ""
    low, high = (_rounded(end, sd, is_exact=False) for end in interval)
    return f" 90 % interval{' if they are not' * is_optimal}: {low} to {high}."


def _rounded(value: float, sd: float, is_exact: bool) -> str:
    """To the second digit of the standard deviation."""
    if is_exact or not 0 < sd < math.inf:
        return readable(value)
    return readable(round(value, 1 - math.floor(math.log10(sd))))
