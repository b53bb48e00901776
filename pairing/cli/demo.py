"""`pairing demo`: observe a hidden problem through its totals, then pair it."""

import argparse
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pairing import noma
from pairing.cli.arguments import whole_number
from pairing.cli.output import show
from pairing.exact import solve
from pairing.heuristics import p2opt
from pairing.limits import check_size
from pairing.observation import observe, share_of_gain

SUMMARY = "observe a hidden problem through totals alone, then pair it"

# The setting of Fujita et al.
_HIGHEST_SCORE, _EXCHANGE_LIMIT = 10_000, 600

# With this much interference left after cancellation, no sorting of the users is best.
_USERS, _THROUGHPUTS, _RESIDUAL, _NOISE = 1000, 100, 0.01, 1.0

T = TypeVar("T")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--items", type=whole_number(4), default=200, metavar="N", help="default: 200")
    add("--seed", type=whole_number(0), default=0, metavar="N", help="pick another problem")


def run(arguments: argparse.Namespace) -> None:
    n: int = arguments.items
    check_size(n, "the demo")
    rng = np.random.default_rng(arguments.seed)
    upper = np.triu(rng.integers(0, _HIGHEST_SCORE, (n, n), endpoint=True), 1)
    hidden = upper + upper.T

    def measure(pairs: NDArray[np.intp]) -> NDArray[np.int64]:
        totals: NDArray[np.int64] = hidden[pairs[..., 0], pairs[..., 1]].sum(axis=-1)
        return totals

    show(
        f"{n:,} items have a hidden score from 0 to {_HIGHEST_SCORE:,} for each of their "
        f"{n * (n - 1) // 2:,} pairs.\nOnly the total of a whole pairing can be measured.\n\n"
    )
    is_slow = n > 600 and sys.stderr.isatty()
    estimate, took = _timed(lambda: observe(measure, n, batched=True, progress=is_slow))
    show(f"Observations: {estimate.observations:,} totals, in {took:.2f} s\n\n")

    optimum = solve(hidden).total
    scores = estimate.scores
    heuristic, heuristic_took = _timed(
        lambda: p2opt(scores, max_exchanges=_EXCHANGE_LIMIT, rng=rng)
    )
    exact, exact_took = _timed(lambda: solve(scores))
    at_random = rng.permutation(n)[: n // 2 * 2].reshape(-1, 2)

    show(f"{'':<38}{'true total':>12}{'share of gain':>15}{'time':>12}\n")
    for name, pairs, duration in [
        ("a random pairing", at_random, ""),
        ("the paper's heuristic (PNN + P2-opt)", heuristic.pairs, f"{heuristic_took * 1e3:.1f} ms"),
        ("solve (exact)", exact.pairs, f"{exact_took * 1e3:.1f} ms"),
    ]:
        total = int(measure(pairs))
        share = share_of_gain(total, hidden, optimum)
        show(f"{name:<38}{total:>12,}{share:>15.1%}{duration:>12}".rstrip() + "\n")
    show(
        f"\nWith the hidden scores in plain view, the best total is {optimum:,.0f}.\n"
        "Share of gain runs from the average pairing (0%) to that one (100%).\n"
    )
    _pair_a_cell(rng)


def _pair_a_cell(rng: np.random.Generator) -> None:
    snr = noma.drop_users(_USERS, rng=rng)
    rates = noma.sum_rates(snr, residual=_RESIDUAL)

    def throughput(pairs: NDArray[np.integer]) -> float:
        return float(rates[pairs[:, 0], pairs[:, 1]].sum())

    show(
        f"\nReal scores have structure, and then far fewer totals do. A NOMA radio cell pairs "
        f"{_USERS:,} users.\nThe learner knows each user's SNR, but not the formula for the rates. "
        f"It measures the noisy\nthroughput of {_THROUGHPUTS} random pairings.\n\n"
    )
    estimate = observe(
        lambda pairs: rng.normal(throughput(pairs), _NOISE),
        _USERS,
        design="random",
        budget=_THROUGHPUTS,
        features=10 * np.log10(snr),
        rng=rng,
    )
    best = solve(rates)
    show(f"{'':<38}{'bit/s/Hz':>12}{'share of gain':>15}\n")
    for name, pairs in [
        ("users paired at random", noma.random_pairs(_USERS, rng=rng)),
        ("strongest with weakest", noma.strongest_with_weakest(snr)),
        ("the best, knowing the formula", best.pairs),
        (f"learnt from {_THROUGHPUTS} throughputs", solve(estimate.scores).pairs),
    ]:
        total = throughput(pairs)
        show(f"{name:<38}{total:>12,.0f}{share_of_gain(total, rates, best.total):>15.1%}\n")


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start
