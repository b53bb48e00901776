"""Run an experiment's trials, here or on an executor, and average them."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor

from pairing._inputs.arguments import as_count
from pairing._parallel import parallel_map
from pairing._progress import progress_bar
from pairing.bench.report import Report, Row
from pairing.bench.studies import STUDIES
from pairing.bench.trials import Point, Sample, Task
from pairing.errors import InputError
from pairing.limits import check_size

_QUICK_MATRICES, _FULL_MATRICES = 5, 100
_QUICK_STARTS = 20


def run(
    experiment: str,
    *,
    full: bool = False,
    sizes: Sequence[int] | None = None,
    matrices: int | None = None,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> Report:
    """Run one experiment.

    Parameters
    ----------
    experiment : str
        A name that ``python -m pairing.bench --help`` lists.
    full : bool
        Use the paper's sizes, 100 matrices and every start node, rather than a quick sample.
    sizes : sequence of int, optional
        Even values of N, in place of those that ``full`` chooses.
    matrices : int, optional
        The number of random matrices of each size.
    starts : int, optional
        The most start nodes that the experiment "start" tries on a matrix.
    seed : int
        Each matrix follows from the seed, its size and its number alone.
    executor : concurrent.futures.Executor, optional
        Runs one task per matrix. The figures are those of a serial run.
    progress : bool
        Draw a bar on standard error.

    Returns
    -------
    Report
        Has a ``title``, a ``method`` and ``rows``: one dict per point, with the keys "panel",
        "curve", "x", "mean" and "sd" (over the matrices; None if there is only one).
    """
    if experiment not in STUDIES:
        raise InputError(f"no experiment is called {experiment!r}; try {', '.join(STUDIES)}")
    study = STUDIES[experiment]
    if sizes is None:
        sizes = study.full if full else study.quick
    if matrices is None:
        matrices = _FULL_MATRICES if full else _QUICK_MATRICES
    if starts is None and not full:
        starts = _QUICK_STARTS
    matrices = as_count(matrices, "matrices", least=1) if study.random else 1
    starts = None if starts is None else as_count(starts, "starts", least=2)
    seed = as_count(seed, "seed")

    tasks = [Task(seed, n, k, starts) for n in _checked(sizes) for k in range(matrices)]
    with progress_bar(progress, len(tasks), experiment) as advance:
        samples = parallel_map(study.trial, tasks, executor, advance=advance)
    method = f"{study.scores}; matrices per size: {matrices}; seed {seed}."
    if experiment == "start":
        method += f" Up to {starts} start nodes a matrix." if starts else " Every start node."
    return Report(study.title, f"{method} {study.method}", _average(samples))


def _checked(sizes: Sequence[int]) -> list[int]:
    checked = sorted({as_count(n, "a size", least=4) for n in sizes})
    if not checked or any(n % 2 for n in checked):
        raise InputError(f"sizes must be one or more even numbers, as in the paper, not {checked}")
    check_size(checked[-1], "the largest size")
    return checked


def _average(samples: list[Sample]) -> list[Row]:
    values: defaultdict[Point, list[float]] = defaultdict(list)
    for sample in samples:
        for point, value in sample.items():
            values[point].append(float(value))
    return [
        {
            "panel": point.panel,
            "curve": point.curve,
            "x": point.x,
            "mean": statistics.fmean(found),
            "sd": statistics.stdev(found) if len(found) > 1 else None,
        }
        for point, found in values.items()
    ]
