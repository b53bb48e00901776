"""The quality and speed of `schedule` and of the trio: ``python -m bench.rounds``."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import pairing
from bench import harness
from bench.families import FAMILIES
from bench.harness import Settings, at_most, medians, time_once
from bench.peers.cpsat import best_schedule
from pairing.bench.report import Report, Row

_SMALL = [(10, 3), (12, 4), (12, 6), (12, 9), (11, 5), (9, 7)]  # items and rounds
_SMALL_WITH_TRIO = [(9, 3), (9, 4), (11, 3), (11, 5)]
_CP_SAT_EFFORT = 2.0  # deterministic seconds
_ROUNDS = 20


def _whole(family: str, n: int, rng: Generator) -> NDArray[Any]:
    scores = FAMILIES[family](n, rng)
    return np.asarray(np.round(1000 * scores / np.abs(scores).max()))


def optimum(settings: Settings) -> Report:
    """small schedules against CP-SAT; no timing"""
    rows = []
    for trio, shapes in [(False, _SMALL), (True, _SMALL_WITH_TRIO)]:
        for family in settings.among(FAMILIES):
            shortfalls, proven = [], 0
            for rng in settings.rngs():
                for n, rounds in shapes:
                    scores = _whole(family, n, rng)
                    term = pairing.schedule(scores, rounds, trio=trio)
                    if best := best_schedule(scores, rounds, trio, _CP_SAT_EFFORT):
                        if best.total > term.bound or (best.is_proven and term.total > best.total):
                            raise AssertionError(f"CP-SAT disagrees on {family}, N = {n}")
                        shortfalls.append(100 * (best.total - term.total) / abs(best.total))
                        proven += best.is_proven
            row = {"family": family, "trio": trio, "cases": len(shortfalls), "proven": proven}
            row |= {"as good": sum(s <= 0 for s in shortfalls), "worst %": max([0.0, *shortfalls])}
            rows.append(at_most(row, "worst %", 1))
    method = (
        "Scores rounded to whole numbers up to 1000; N = 9 to 12, 3 to 9 rounds. The cases are "
        "those in which CP-SAT, on one worker, found a schedule."
    )
    return Report("Schedules against CP-SAT", method, rows)


def _term_sample(family: str, n: int, trio: bool, rng: Generator) -> Row:
    scores, rounds = FAMILIES[family](n, rng), min(_ROUNDS, n // 4)
    seconds, term = time_once(lambda: pairing.schedule(scores, rounds, trio=trio))
    start = pairing.schedule(scores, rounds, trio=trio, time_limit=0).total
    size = max(abs(term.bound), abs(start))
    return {
        "round by round gap %": 100 * (term.bound - start) / size,
        "gap %": 100 * term.gap,
        "seconds": seconds,
    }


def term(settings: Settings) -> Report:
    """200 people for 20 rounds: the gap to the bound, and the time"""
    rows = [
        {"family": family, "N": n + trio, "trio": trio}
        | medians(_term_sample(family, n + trio, trio, rng) for rng in settings.rngs())
        for n in settings.sizes_or(200)
        for trio in (False, True)
        for family in settings.among(FAMILIES)
    ]
    return Report("A term of rounds", "The whole call. Gaps are to the schedule's bound.", rows)


def _trio_sample(family: str, n: int, rng: Generator) -> Row:
    scores = FAMILIES[family](n, rng)
    seconds, result = time_once(lambda: pairing.solve(scores, trio=True))
    checking, _ = time_once(lambda: pairing.verify(scores, result))
    assert result.trio_proof is not None
    return {
        "proven": float(result.optimal),
        "solves": 1 + len(result.trio_proof.branches),
        "seconds": seconds,
        "verify seconds": checking,
    }


def trio(settings: Settings) -> Report:
    """the best trio, with its proof"""
    rows = [
        {"family": family, "N": n + 1}
        | medians(_trio_sample(family, n + 1, rng) for rng in settings.rngs())
        for n in settings.sizes_or(200, 1000)
        for family in settings.among(FAMILIES)
    ]
    return Report("The best trio", "The whole call.", rows)


if __name__ == "__main__":
    harness.main("rounds", {"optimum": optimum, "term": term, "trio": trio}, list(FAMILIES))
