"""Call `measure` on blocks of trials, and decide what its failures mean."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from pairing._inputs.arguments import as_count, as_floats
from pairing._parallel import check_executor, run_tasks
from pairing.errors import InputError
from pairing.observation._arrays import Floats, Indices
from pairing.observation._checks import as_total, unusable_number, usable

Measure: TypeAlias = Callable[[Indices], Any]
Block: TypeAlias = tuple[Indices, Indices]  # ids, and their pairings

_MOST_FAILURES = 20  # in a row
_notes = logging.getLogger("pairing.observation")


def check_options(measure: object, executor: object, in_flight: object) -> None:
    if not callable(measure):
        raise InputError(f"measure must be a function, not {type(measure).__name__}")
    check_executor(executor)
    if in_flight is not None:
        as_count(in_flight, "in_flight", least=1)


@dataclass
class Run:
    """Hands each total to `keep_one` or `keep_many`, and each failed trial to `skip` if given.

    Nothing is skipped before `works` is true, so that a broken `measure` uses up no trials.
    """

    keep_one: Callable[[int, float], None]
    keep_many: Callable[[Indices, Floats], None]
    skip: Callable[[int], None] | None
    works: Callable[[], object]
    advance: Callable[[int], object]

    def __post_init__(self) -> None:
        self._failed: list[tuple[int, Exception]] = []  # and not yet skipped
        self._skipped: list[tuple[int, str]] = []
        self._streak = 0
        self._again: deque[Block] = deque()

    def finish(
        self,
        measure: Measure,
        blocks: Iterator[Block],
        batched: bool,
        executor: Executor | None,
        in_flight: int,
    ) -> None:
        call = partial(_catching, measure) if self.skip else measure
        if batched:
            for _ in range(2):  # blocks that are in flight at the end may still fail
                batches = self._batches(blocks)
                run_tasks(call, batches, self._take_block, executor, in_flight=in_flight)
        else:
            tasks = (
                task for ids, block in blocks for task in zip(ids.tolist(), block, strict=True)
            )
            run_tasks(call, tasks, self._take_one, executor, in_flight=in_flight)
        if self._failed:
            raise self._stopped(self._failed[-1][1])
        if self._skipped:
            note = "%d trial(s) failed and were skipped; the first was trial %d, with %s"
            _notes.warning(note, len(self._skipped), *self._skipped[0])

    def _batches(self, blocks: Iterator[Block]) -> Iterator[tuple[Block, Indices]]:
        """Blocks that failed come back a trial at a time."""
        while found := self._again.popleft() if self._again else next(blocks, None):
            ids, block = found
            yield found, block.copy() if self.skip and len(ids) > 1 else block

    def _take_one(self, trial: int, value: object) -> None:
        try:
            total = as_total(value, trial)
        except InputError as error:
            if self.skip and isinstance(value, _Failure):
                return self._fail(trial, value.error)
            if self.skip and (value is None or _is_not_finite(value)):
                return self._fail(trial, error)
            raise
        self.keep_one(trial, total)
        return self._succeed(1)

    def _take_block(self, measured: Block, values: object) -> None:
        ids, block = measured
        if isinstance(values, _Failure):
            if len(ids) == 1:
                self._fail(ids.item(), values.error)
            else:
                self._again.extend(zip(ids[:, None], block[:, None], strict=True))
            return
        name = f"the totals of observations {ids[0]} to {ids[-1]}"
        totals = as_floats(values, name)
        if totals.shape != ids.shape:
            raise InputError(f"{name} must have shape {ids.shape}, but measure gave {totals.shape}")
        good = usable(totals)
        self.keep_many(ids[good], totals[good])
        for trial, total in zip(ids[~good].tolist(), totals[~good], strict=True):
            error = unusable_number(f"the total of observation {trial}", total)
            if not self.skip:
                raise error
            self._streak *= not good.any()
            self._fail(trial, error)
        if good.any():
            self._succeed(int(good.sum()))

    def _succeed(self, count: int) -> None:
        self._streak = 0
        self.advance(count)
        if self._failed:
            self._skip_failed()

    def _fail(self, trial: int, error: Exception) -> None:
        self._streak += 1
        if self._streak > _MOST_FAILURES:
            raise self._stopped(error)
        self._failed.append((trial, error))
        if self.works():
            self._skip_failed()

    def _skip_failed(self) -> None:
        while self.skip and self._failed:
            trial, error = self._failed.pop(0)
            self.skip(trial)
            self._skipped.append((trial, repr(error)))
            self.advance(1)

    def _stopped(self, error: Exception) -> Exception:
        error.add_note(f"measure failed on the last {self._streak} trial(s), so the run stops.")
        return error


@dataclass(frozen=True)
class _Failure:
    error: Exception


def _catching(measure: Measure, pairs: Indices) -> Any:
    try:
        return measure(pairs)
    except Exception as error:
        return _Failure(error)


def _is_not_finite(value: object) -> bool:
    number = np.asarray(value)
    return number.dtype.kind == "f" and not number.ndim and not np.isfinite(number)
