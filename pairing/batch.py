"""Many problems, on one thread or several."""

from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import chain
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.arguments import as_direction, as_workers
from pairing._inputs.libraries import without_tensors
from pairing._inputs.numbers import NUMERIC, float_copy, refuse_rounded
from pairing._native import exact as native
from pairing._native.call import Failure, is_readable
from pairing._native.rectangles import other_than_floats, solve_rectangles
from pairing._parallel import (
    check_executor,
    default_in_flight,
    run_on_threads,
    run_tasks,
)
from pairing._solver import best_pairing, error_for
from pairing._sources import Bipartite, Source, Table, as_source
from pairing.errors import InfeasibleError, InputError, ScoreError
from pairing.result import BatchResult, RectangleRecords, Result

_MOST_BYTES_PER_CHUNK = 2**25


def solve_batch(
    stack: Any,
    *,
    maximize: bool | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    weight: Hashable = "weight",
    two_sided: bool = False,
) -> BatchResult:
    """Solve every problem of a stack, with the same answers as `solve`.

    Parameters
    ----------
    stack : array_like of shape (B, n, n), or an iterable of anything that `solve` accepts
        All must have the same number of items, unless all have two sides. An array is the quickest.
    maximize : bool, optional
        The default is that of `solve`, for each.
    workers : int, optional
        The number of threads; -1 for one per CPU. By default the calling thread does all.
    executor : concurrent.futures.Executor, optional
        Runs chunks of the stack instead, for example on a Dask cluster.
    weight : str or None
        As for `solve`.
    two_sided : bool
        Take each matrix as the rectangle of a `Bipartite`, so the stack may have shape (B, r, c).

    Returns
    -------
    BatchResult

    Raises
    ------
    InputError, InfeasibleError
        As `solve` does, naming the first matrix at fault.

    Examples
    --------
    >>> import numpy as np, pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> pairing.solve_batch([scores, np.negative(scores)]).total.tolist()
    [9.0, -2.0]
    """
    maximize = None if maximize is None else as_direction(maximize)
    check_executor(executor)
    threads = as_workers(workers)
    if workers is not None and executor is not None:
        raise InputError("pass workers or executor, not both")
    batch = _as_batch(stack, maximize, weight, two_sided)
    outcomes: dict[int, Any] = {}  # by the first index of each chunk
    if executor is not None and len(batch.problems):
        _solve_on_executor(batch, outcomes, executor)
    elif min(threads, len(batch.problems)) > 1:
        _solve_on_threads(batch, outcomes, min(threads, len(batch.problems)))
    else:
        outcomes[0] = _attempt(batch)
    parts = [outcomes[first] for first in sorted(outcomes)]
    for part in parts:
        if isinstance(part, ValueError):
            raise part
    return batch.joined(parts)


@dataclass(frozen=True)
class _Matrices:
    """A stack of plain matrices, or a chunk of one, which the C library loops over."""

    problems: NDArray[Any]
    maximize: bool
    first: int = 0

    def bytes_each(self) -> int:
        return int(self.problems[0].nbytes)

    def solve(self, abandoned: bytearray | None) -> NDArray[np.void]:
        # An executor may have laid it out anew.
        matrices = self.problems if is_readable(self.problems) else float_copy(self.problems)
        try:
            return native.Solve(self.maximize, inf, None, None, 1, abandoned).stack(matrices)
        except Failure as failure:
            error = error_for(failure, Table(matrices[failure.index]), self.maximize)
            raise _placed(error, self.first + failure.index) from None

    def joined(self, parts: list[NDArray[np.void]]) -> BatchResult:
        records = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return BatchResult(records["mate"].copy(), records["total"].copy(), self.maximize, records)


@dataclass(frozen=True)
class _Sources:
    """Any other batch, or a chunk of one."""

    problems: list[Source]
    maximize: bool | None
    first: int = 0

    def bytes_each(self) -> int:
        return 8 * self.problems[0]._work()

    def solve(self, abandoned: bytearray | None) -> list[Result]:
        results = []
        for index, source in enumerate(self.problems, self.first):
            maximize = source._maximizes if self.maximize is None else self.maximize
            try:
                results.append(best_pairing(source, maximize, abandoned=abandoned))
            except (InputError, InfeasibleError) as error:
                raise _placed(error, index) from None
        return results

    def joined(self, parts: list[list[Result]]) -> BatchResult:
        results = tuple(chain.from_iterable(parts))
        directions = {result.maximize for result in results}
        return BatchResult(
            _stacked([result.mate[None] for result in results], -1),
            np.array([result.total for result in results], float),
            directions.pop() if len(directions) == 1 else None,
            results,
        )


@dataclass(frozen=True)
class _Rectangles:
    """Two-sided problems of any shapes with no cell masked, which the C library loops over."""

    problems: list[Any]  # each a `Bipartite`, or a matrix of floats that is not checked yet
    maximize: bool
    first: int = 0

    def bytes_each(self) -> int:
        return max(int(getattr(cells, "scores", cells).nbytes) for cells in self.problems)

    def solve(self, abandoned: bytearray | None) -> tuple[NDArray[Any], ...]:
        try:
            return solve_rectangles(self.problems, self.maximize, abandoned)
        except Failure as failure:
            index = self.first + failure.index
            error = error_for(
                failure, _as_rectangle(self.problems[failure.index], index), self.maximize
            )
            raise _placed(error, index) from None

    def joined(self, parts: list[tuple[NDArray[Any], ...]]) -> BatchResult:
        shapes, mates, duals, scores, figures = zip(*parts, strict=True)
        records = RectangleRecords(
            np.concatenate(shapes),
            _stacked(duals, 0),
            _stacked(scores, 0),
            np.concatenate(figures),
            {b: self.problems[b].labels for b in other_than_floats(self.problems)},
        )
        return BatchResult(
            _stacked(mates, -1), records.figures["total"].copy(), self.maximize, records
        )


_Batch = _Matrices | _Sources | _Rectangles


def _stacked(blocks: Sequence[NDArray[Any]], filler: int) -> NDArray[Any]:
    """One below the other, each filled out to the widest."""
    if len(blocks) == 1:
        return blocks[0]
    shape = sum(map(len, blocks)), max(block.shape[1] for block in blocks)
    whole, top = np.full(shape, filler, blocks[0].dtype), 0
    for block in blocks:
        whole[top : top + len(block), : block.shape[1]] = block
        top += len(block)
    return whole


def _listed(stack: Any) -> list[Any]:
    if not np.iterable(stack):
        raise InputError(f"the stack must hold matrices, but is {type(stack).__name__}")
    return list(stack)


def _as_rectangle(scores: Any, index: int) -> Bipartite:
    try:
        return scores if isinstance(scores, Bipartite) else Bipartite(scores)
    except InputError as error:
        raise _placed(error, index) from None


def _of_rectangles(listed: list[Any], maximize: bool | None) -> _Batch:
    """Making a `Bipartite` of a small matrix takes about as long as solving it."""
    is_plain = True
    for b in other_than_floats(listed):
        listed[b] = sides = _as_rectangle(listed[b], b)
        is_plain = is_plain and sides._has_every_cell()
    if is_plain:
        return _Rectangles(listed, maximize is not False)
    return _Sources([_as_rectangle(scores, b) for b, scores in enumerate(listed)], maximize)


def _placed(error: ValueError, index: int) -> ValueError:
    error.args = (f"matrix {index}: {error}",)
    if isinstance(error, ScoreError):
        error.matrix = index
    return error


def _as_batch(stack: Any, maximize: bool | None, weight: Hashable, two_sided: bool) -> _Batch:
    stack = without_tensors(stack, "the stack", depth=0)
    is_array = isinstance(stack, np.ndarray) and not np.ma.isMaskedArray(stack)
    if is_array and stack.dtype != object and not two_sided:
        matrices = _as_matrices(np.asarray(stack))
        as_source(np.empty((0, 0)), weight)  # which refuses a weight
        return _Matrices(matrices, maximize is not False)
    listed = _listed(stack)
    if listed and (two_sided or all(isinstance(scores, Bipartite) for scores in listed)):
        as_source(np.empty((0, 0)), weight)  # which refuses a weight
        return _of_rectangles(listed, maximize)
    sources = _sources_of(listed, weight)
    if not listed:
        return _Matrices(np.empty((0, 0, 0)), maximize is not False)
    if all(_is_like(scores, listed[0]) for scores in listed):
        return _Matrices(_as_matrices(np.array(listed, order="C")), maximize is not False)
    return _Sources(sources, maximize)


def _sources_of(listed: list[Any], weight: Hashable) -> list[Source]:
    sources: list[Source] = []
    for b, scores in enumerate(listed):
        try:
            sources.append(as_source(scores, weight))
        except InputError as error:
            raise _placed(error, b) from None
        if len(sources[b]) != len(sources[0]):
            raise InputError(
                f"matrix {b} has {len(sources[b])} items, but matrix 0 has {len(sources[0])}"
            )
    return sources


def _is_like(scores: Any, first: Any) -> bool:
    """Whether two matrices can share an array, with no change to either."""
    is_plain = type(scores) is np.ndarray and scores.ndim == 2 and scores.dtype.kind in NUMERIC
    return is_plain and scores.dtype == first.dtype


def _as_matrices(stack: NDArray[Any]) -> NDArray[Any]:
    if stack.ndim != 3 or stack.shape[1] != stack.shape[2]:
        advice = "; to pair rows with columns, pass two_sided=True" * (stack.ndim == 3)
        raise InputError(f"the stack must have shape (B, n, n), not {stack.shape}{advice}")
    if stack.dtype.kind not in NUMERIC:
        raise InputError(f"the stack is not numeric: its dtype is {stack.dtype}")
    if is_readable(stack):
        return stack
    matrices = float_copy(stack)
    refuse_rounded(stack, matrices, lambda b, i, j: f"matrix {b}: scores[{i}, {j}]")
    return matrices


def _chunks(batch: _Batch, workers: int) -> Iterator[_Batch]:
    """Ever smaller, so that there are few of them and yet the workers finish together.

    They start in order, so all those before a bad one are under way, and report their errors too.
    """
    most = max(1, _MOST_BYTES_PER_CHUNK // (batch.bytes_each() + 1))
    first, count = 0, len(batch.problems)
    while first < count:
        step = min(most, 1 + max((count - first) // (2 * workers), count // (64 * workers)))
        problems: Any = batch.problems[first : first + step]
        yield replace(batch, problems=problems, first=first)
        first += step


def _attempt(chunk: _Batch, abandoned: bytearray | None = None) -> Any:
    """Its answers, or the error of its first bad problem."""
    try:
        return chunk.solve(abandoned)
    except (InputError, InfeasibleError) as error:
        return error


def _solve_on_threads(batch: _Batch, outcomes: dict[int, Any], threads: int) -> None:
    waiting, abandoned = deque(_chunks(batch, threads)), bytearray(1)

    def work() -> None:
        while not abandoned[0]:
            try:
                chunk = waiting.popleft()
            except IndexError:
                return
            outcomes[chunk.first] = outcome = _attempt(chunk, abandoned)
            if isinstance(outcome, ValueError):
                waiting.clear()

    run_on_threads(work, threads, abandoned)


def _solve_on_executor(batch: _Batch, outcomes: dict[int, Any], executor: Executor) -> None:
    failed = False

    def keep(first: int, outcome: object) -> None:
        nonlocal failed
        outcomes[first], failed = outcome, failed or isinstance(outcome, ValueError)

    chunks = _chunks(batch, max(1, default_in_flight(executor) // 2))
    run_tasks(_attempt, ((chunk.first, chunk) for chunk in chunks if not failed), keep, executor)
