"""What the speed benchmarks share: flags, timing, targets and output."""

import argparse
import json
import logging
import platform
import statistics
import tracemalloc
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

from bench.peers import Run
from pairing.bench.report import Report, Row

T = TypeVar("T")
_MOST_RUNS = 5
_ENOUGH_SECONDS = 0.3


@dataclass(frozen=True)
class Settings:
    """The command line's choices. Without ``sizes``, each section uses those of its targets."""

    seeds: int = 3
    sizes: list[int] | None = None
    only: list[str] | None = None
    batch: int = 1000
    output: Path = Path("build/bench")
    earlier: Path | None = None
    tables: Sequence[Path] = ()

    def rngs(self) -> Iterator[Generator]:
        return map(np.random.default_rng, range(self.seeds))

    def sizes_or(self, *default: int) -> list[int]:
        return self.sizes or list(default)

    def among(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.only is None or name in self.only]


Section = Callable[[Settings], Report]


def _repeated(attempt: Callable[[], tuple[float, T]]) -> tuple[float, T]:
    """Every contender gets the same rule: the median of five runs, or fewer if they are slow."""
    times: list[float] = []
    while len(times) < _MOST_RUNS and sum(times) < _ENOUGH_SECONDS:
        seconds, answer = attempt()
        times.append(seconds)
    return 1000 * statistics.median(times), answer


def time_once(call: Callable[[], T]) -> tuple[float, T]:
    """Seconds for one call, and its answer."""
    start = perf_counter()
    answer = call()
    return perf_counter() - start, answer


def time_call(call: Callable[[], T]) -> tuple[float, T]:
    """Milliseconds for a whole call, and its answer."""
    return _repeated(lambda: time_once(call))


def time_peer(peer: Callable[[], Run]) -> tuple[float, Run]:
    """Milliseconds by a peer's own clock, and its answer."""
    return _repeated(lambda: ((run := peer()).seconds, run))


def medians(samples: Iterable[Mapping[str, float]]) -> Row:
    """The median of each figure over the seeds."""
    rows = list(samples)
    return {name: float(statistics.median(row[name] for row in rows)) for name in rows[0]}


def means(samples: Iterable[Mapping[str, float]]) -> Row:
    """The mean of each figure, to three decimals."""
    rows = list(samples)
    return {name: round(float(np.mean([row[name] for row in rows])), 3) for name in rows[0]}


def seconds_and_peak(call: Callable[[], Any]) -> Row:
    """From two runs, since tracing the memory slows a run down."""
    seconds = time_once(call)[0]
    tracemalloc.start()
    try:
        call()
        return {"s": seconds, "peak MB": tracemalloc.get_traced_memory()[1] / 1e6}
    finally:
        tracemalloc.stop()


def at_least(row: Row, figure: str, target: float | None) -> Row:
    """The row with its target beside it. None means that no target is set for this row."""
    return row if target is None else _judged(row, f">= {target:g}", row[figure] >= target)


def at_most(row: Row, figure: str, target: float | None) -> Row:
    """As `at_least`, for a figure that should be small."""
    return row if target is None else _judged(row, f"<= {target:g}", row[figure] <= target)


def between(row: Row, figure: str, low: float, high: float) -> Row:
    return _judged(row, f"{low:g} to {high:g}", low <= row[figure] <= high)


def _judged(row: Row, target: str, met: bool) -> Row:
    return row | {"target": target, "met": "yes" if met else "NO"}


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{next(models, platform.processor())}; {platform.system()} {platform.machine()}; "
        f"Python {platform.python_version()}; numpy {np.__version__}"
    )


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def _size(text: str) -> int:
    if int(text) < 4 or int(text) % 2:
        raise argparse.ArgumentTypeError("must be even and at least 4")
    return int(text)


def main(
    name: str,
    sections: Mapping[str, Section],
    kinds: Collection[str],
    on_request: Collection[str] = (),
) -> None:
    """Run the chosen sections, printing and saving each as soon as it is done."""
    parser = argparse.ArgumentParser(
        f"python -m bench.{name}",
        epilog="sections:\n" + "\n".join(f"  {k:12}{f.__doc__}" for k, f in sections.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add(
        "sections",
        nargs="*",
        help="default: " + " ".join(k for k in sections if k not in on_request),
    )
    add("--seeds", type=_positive, default=Settings.seeds, help="matrices per figure")
    add("--sizes", type=_size, nargs="+", metavar="N", help="instead of each section's own")
    add("--only", nargs="+", choices=kinds, metavar="KIND", help="of: " + " ".join(kinds))
    add("--batch", type=_positive, default=Settings.batch, help="matrices in a stack")
    add("--output", type=Path, default=Settings.output, help="folder for JSON and plots")
    add(
        "--earlier", type=Path, metavar="FOLDER", help="another version, for a section of that name"
    )
    add("--tables", type=Path, nargs="+", default=(), metavar="CSV", help="of measured scores")
    arguments = vars(parser.parse_args())
    chosen = arguments.pop("sections") or [k for k in sections if k not in on_request]
    if unknown := set(chosen) - set(sections):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    settings = Settings(**arguments)

    logging.getLogger("pairing.observation").setLevel(logging.ERROR)  # the faults are on purpose
    settings.output.mkdir(parents=True, exist_ok=True)
    print(f"{_machine()}. Medians over {settings.seeds} seeds.\n", flush=True)
    for section in chosen:
        report = sections[section](settings)
        if report.rows:
            print(report.markdown(), flush=True)
            record = {"machine": _machine(), "seeds": settings.seeds, **asdict(report)}
            (settings.output / f"{name}-{section}.json").write_text(json.dumps(record, indent=1))
