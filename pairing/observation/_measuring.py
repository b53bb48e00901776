"""Call `measure` on every trial that has no total."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any, TypeAlias

import numpy as np

from pairing._inputs.arguments import as_count, as_floats
from pairing._parallel import check_executor, default_in_flight, run_tasks
from pairing._progress import progress_bar
from pairing.errors import InputError
from pairing.observation._arrays import Indices
from pairing.observation._checks import as_total, unusable_number, usable
from pairing.observation._record import Record

Measure: TypeAlias = Callable[[Indices], Any]


def check_options(measure: object, executor: object, in_flight: object) -> None:
    if not callable(measure):
        raise InputError(f"measure must be a function, not {type(measure).__name__}")
    check_executor(executor)
    if in_flight is not None:
        as_count(in_flight, "in_flight", least=1)


def measure_all(
    record: Record,
    measure: Measure,
    *,
    batched: bool,
    executor: Executor | None,
    in_flight: int | None,
    progress: bool,
) -> None:
    design = record.design
    if executor is None:
        in_flight = 1
    elif in_flight is None:
        in_flight = min(default_in_flight(executor), design.trials_ahead() or design.budget)
    blocks = _blocks(record, in_flight)

    with progress_bar(progress, design.budget, "observing", initial=len(record.totals)) as advance:

        def keep_one(trial: int, value: object) -> None:
            with record.lock:
                record.add_one(trial, as_total(value, trial))
            advance(1)

        def keep_block(ids: Indices, values: object) -> None:
            _keep_block(record, ids, values)
            advance(len(ids))

        if batched:
            run_tasks(measure, blocks, keep_block, executor, in_flight=in_flight)
        else:
            trials = (
                task for ids, block in blocks for task in zip(ids.tolist(), block, strict=True)
            )
            run_tasks(measure, trials, keep_one, executor, in_flight=in_flight)


def _blocks(record: Record, in_flight: int) -> Iterator[tuple[Indices, Indices]]:
    """The ids and pairings still to measure, in blocks small enough to keep all workers busy."""
    design = record.design
    shared_out = max(1, design.budget - len(record.totals))
    start = 0
    while start < design.budget:
        size = min(design.block_size(), -(-(design.trials_ahead() or shared_out) // in_flight))
        ids = np.arange(start, min(start + size, design.budget))
        start += size
        with record.lock:
            ids = ids[record.totals.missing(ids)]
            block = design.pairings(ids)
        if len(ids):
            yield ids, block


def _keep_block(record: Record, ids: Indices, values: object) -> None:
    name = f"the totals of observations {ids[0]} to {ids[-1]}"
    totals = as_floats(values, name)
    if totals.shape != ids.shape:
        raise InputError(f"{name} must have shape {ids.shape}, but measure gave {totals.shape}")
    good = usable(totals)
    with record.lock:
        record.add_many(ids[good], totals[good])
    if not good.all():
        bad = np.argmin(good)
        raise unusable_number(f"the total of observation {ids[bad]}", totals[bad])
