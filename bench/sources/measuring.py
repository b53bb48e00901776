"""Timing and weighing one proven solve."""

import multiprocessing
import statistics
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pairing
from bench.harness import at_least, time_call, time_once
from pairing.bench.report import Row

CHECKED = "Every answer passed `verify`."
MEMORY = "Memory is the peak resident size of a fresh process, and extra is its rise in the call."


def _prove(source: Any, result: pairing.Result) -> None:
    if not result.optimal:
        raise AssertionError("solve stopped short of the optimum")
    pairing.verify(source, result)


def time_source(make: Callable[[], Any], **options: Any) -> tuple[float, pairing.Result]:
    """Milliseconds for making the source and solving it, and the proven result."""
    milliseconds, result = time_call(lambda: pairing.solve(make(), **options))
    _prove(make(), result)
    return milliseconds, result


def same_total(ours: float, theirs: float, case: str, tolerance: float = 0) -> None:
    if not abs(ours - theirs) <= tolerance:
        raise AssertionError(f"{case}: our total is {ours!r}, but the peer's is {theirs!r}")


def mean_speed_up(rows: list[Row], figure: str, target: float | None) -> Row:
    mean = statistics.geometric_mean(row[figure] for row in rows)
    return at_least({"kind": "geometric mean", "N": rows[0]["N"], figure: mean}, figure, target)


def _resident_mb() -> tuple[float, float]:
    """Now and at the peak, by Linux's account of this process. NaN elsewhere."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    sizes = {x.split(":")[0]: int(x.split()[1]) * 1024 / 1e6 for x in lines if x.startswith("Vm")}
    return sizes.get("VmRSS", float("nan")), sizes.get("VmHWM", float("nan"))


def _footprint(load: Callable[[], Any], make: Callable[..., Any], options: dict[str, Any]) -> Row:
    arrays = load()
    before, _ = _resident_mb()
    seconds, result = time_once(lambda: pairing.solve(make(*arrays), **options))
    _, peak = _resident_mb()
    proving, _ = time_once(lambda: _prove(make(*arrays), result))
    return {
        "solve ms": 1e3 * seconds,
        "verify ms": 1e3 * proving,
        "peak MB": peak,
        "extra MB": peak - before,
    }


def footprint(load: Callable[[], Any], make: Callable[..., Any], **options: Any) -> Row:
    """One solve of ``make(*load())``, in a process that no earlier peak or freed memory blurs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_footprint, load, make, options).result()
