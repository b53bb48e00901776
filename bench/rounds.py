"""The quality and speed of `schedule` and of the trio: ``python -m bench.rounds``."""

import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import pairing
from bench import harness
from bench.families import FAMILIES
from bench.harness import Settings, at_most, medians, time_once
from bench.peers.cpsat import best_schedule
from bench.peers.every_plan import fairest_plans
from pairing.bench.report import Report, Row
from pairing.cli import main as pairing_command

# Items and rounds.
_SMALL = [(5, 2), (6, 3), (7, 2), (8, 4), (10, 3), (12, 4), (12, 6), (12, 9), (11, 5), (9, 7)]
_SMALL_WITH_TRIO = [(7, 2), (7, 3), (9, 2), (9, 3), (9, 4), (11, 3), (11, 5)]
_FEW = [(5, 2, True), (7, 2, True), (7, 3, True), (9, 2, True)]  # items, rounds and the trio
_FEW += [(5, 3, False), (6, 3, False), (7, 3, False), (8, 3, False)]
_CP_SAT_EFFORT = 2.0  # deterministic seconds
_ROUNDS = 20
_FEW_NAMES, _MANY_NAMES, _TEAMS = 2001, 19_999, 7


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
        "Scores rounded to whole numbers up to 1000; N = 5 to 12, 2 to 9 rounds. The cases are "
        "those in which CP-SAT, on one worker, found a schedule."
    )
    return Report("Schedules against CP-SAT", method, rows)


def few(settings: Settings) -> Report:
    """five to nine items against brute force, also where turns cannot be even; no timing"""
    rows = []
    for n, rounds, trio in _FEW:
        plans, shortfalls = fairest_plans(n, rounds, trio), []
        for family in settings.among(FAMILIES):
            for rng in settings.rngs():
                scores = _whole(family, n + n % 2, rng)[:n, :n]
                best = scores.take(plans).sum(axis=1).max()
                total = pairing.schedule(scores, rounds, trio=trio, repeats=True).total
                if total > best:
                    raise AssertionError(f"brute force disagrees on {family}, N = {n}")
                shortfalls.append(100 * (best - total) / (abs(best) or 1))
        row = {"N": n, "rounds": rounds, "trio": trio, "cases": len(shortfalls)}
        row |= {"optimal": shortfalls.count(0), "worst %": max(shortfalls)}
        rows.append(at_most(row, "worst %", 1))
    method = "Whole scores up to 1000. Of the plans with the fewest repeats, the fairest count."
    return Report("Schedules against brute force", method, rows)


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


def _quietly(command: list[str]) -> None:
    with redirect_stderr(StringIO()) as said, redirect_stdout(said):
        if pairing_command(command):
            raise AssertionError(said.getvalue())


def _with_names(n: int, folder: str, from_shell: bool) -> tuple[float, float]:
    """Seconds and peak gigabytes. It needs a process of its own."""
    import resource

    roster, history = f"{folder}/{n}.csv", f"{folder}/{n}-history.csv"
    command = ["rounds", roster, "--apart", "Team", "--trio", "--history", history]
    people, teams = _names_and_teams(n)

    def run() -> None:
        if from_shell:
            _quietly([*command, "-o", f"{folder}/next.csv"])
        else:
            pairing.schedule(people, apart=teams, trio=True, history=history)

    seconds = min(time_once(run)[0] for _ in range(3))
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def _names_and_teams(n: int) -> tuple[list[str], list[str]]:
    return [f"Person {i}" for i in range(n)], [f"team {i % _TEAMS}" for i in range(n)]


def names(settings: Settings) -> Report:
    """many names without scores: the memory, and how the time grows"""
    rows = []
    with (
        TemporaryDirectory() as folder,
        get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        for n in _FEW_NAMES, _MANY_NAMES:
            roster = Path(folder, f"{n}.csv")
            lines = map(",".join, [("Name", "Team"), *zip(*_names_and_teams(n), strict=True)])
            roster.write_text("\n".join(lines), "utf-8")
            command = ["rounds", str(roster), "--apart", "Team", "--trio", "--rounds", "3"]
            pool.apply(_quietly, [[*command, "-o", f"{folder}/{n}-history.csv"]])
        for caller, from_shell in [("pairing rounds", True), ("schedule", False)]:
            few, _ = pool.apply(_with_names, (_FEW_NAMES, folder, from_shell))
            many, peak = pool.apply(_with_names, (_MANY_NAMES, folder, from_shell))
            row = {"caller": caller, "seconds": many}
            rows.append(at_most(row | {"figure": "peak GB", "value": peak}, "value", 0.5))
            rows.append(at_most(row | {"figure": "time ratio", "value": many / few}, "value", 15))
    method = (
        f"One round of {_MANY_NAMES:,} names in {_TEAMS} teams kept apart, with a trio, after "
        f"three rounds read from a file. The ratio is to {_FEW_NAMES:,} names. Times are the least "
        "of three, without the start of Python."
    )
    return Report("Names without scores", method, rows)


if __name__ == "__main__":
    sections = {"few": few, "optimum": optimum, "term": term, "trio": trio, "names": names}
    harness.main("rounds", sections, list(FAMILIES))
