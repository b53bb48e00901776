"""Many problems of one size, solved in a loop in C."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._native.call import Failure
from pairing._native.exact import empty_records, solve_stack
from pairing._parallel import POLL_SECONDS, check_executor, default_in_flight, run_tasks
from pairing.errors import InputError
from pairing.inputs.arguments import as_direction, as_workers
from pairing.inputs.libraries import without_tensors
from pairing.problem.dense import (
    Problem,
    float_copy,
    input_error,
    is_readable,
    make_problem,
    refuse_rounded,
)
from pairing.problem.infeasible import infeasible_error
from pairing.result import BatchResult

_MOST_BYTES_PER_CHUNK = 2**25


def solve_batch(
    stack: Any,
    *,
    maximize: bool = True,
    workers: int | None = None,
    executor: Executor | None = None,
) -> BatchResult:
    """Solve every matrix of a stack, with the same answers as `solve`.

    Parameters
    ----------
    stack : array_like of shape (B, n, n)
    maximize : bool
    workers : int, optional
        The number of threads; -1 for one per CPU. By default the calling thread does all.
    executor : concurrent.futures.Executor, optional
        Runs chunks of the stack instead, for example on a Dask cluster.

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
    maximize = as_direction(maximize)
    check_executor(executor)
    threads = as_workers(workers)
    if workers is not None and executor is not None:
        raise InputError("pass workers or executor, not both")
    matrices = _as_stack(stack, maximize)
    threads = min(len(matrices), threads)
    records = empty_records(*matrices.shape[:2])
    errors: dict[int, ValueError] = {}
    if executor is not None and len(matrices):
        _solve_on_executor(matrices, maximize, records, errors, executor)
    elif threads > 1:
        _solve_on_threads(matrices, maximize, records, errors, threads)
    elif error := _solve_into(records, matrices, 0, maximize):
        raise error
    if errors:
        raise errors[min(errors)]
    return BatchResult(records["mate"].copy(), records["total"].copy(), maximize, records)


def _as_stack(stack: Any, maximize: bool) -> NDArray[Any]:
    stack = without_tensors(stack, "the stack")
    if isinstance(stack, np.ndarray) and not np.ma.isMaskedArray(stack) and stack.dtype != object:
        stack = np.asarray(stack)
        if stack.ndim != 3 or stack.shape[1] != stack.shape[2]:
            raise InputError(f"the stack must have shape (B, n, n), not {stack.shape}")
        if stack.dtype.kind not in "biuf":
            raise InputError(f"the stack is not numeric: its dtype is {stack.dtype}")
        if is_readable(stack):
            return stack  # type: ignore[no-any-return]
        matrices = float_copy(stack)
        refuse_rounded(stack, matrices, lambda b, i, j: f"matrix {b}: scores[{i}, {j}]")
        return matrices

    if not np.iterable(stack):
        raise InputError(f"the stack must hold matrices, but is {type(stack).__name__}")
    listed: list[NDArray[Any]] = []
    for b, scores in enumerate(stack):
        try:
            problem = make_problem(scores, maximize, None)
        except InputError as error:
            raise InputError(f"matrix {b}: {error}") from None
        if listed and len(problem.matrix) != len(listed[0]):
            raise InputError(
                f"matrix {b} has {len(problem.matrix)} items, but matrix 0 has {len(listed[0])}"
            )
        listed.append(problem.matrix.T if problem.transposed else problem.matrix)
    return np.array(listed, order="C") if listed else np.empty((0, 0, 0))


def _chunks(matrices: NDArray[Any], workers: int) -> Iterator[slice]:
    """Ever smaller, so that there are few of them and yet the workers finish together.

    They start in order, so all those before a bad one are under way, and report their errors too.
    """
    most = max(1, _MOST_BYTES_PER_CHUNK // (matrices[0].nbytes + 1))
    first, count = 0, len(matrices)
    while first < count:
        step = min(most, 1 + max((count - first) // (2 * workers), count // (64 * workers)))
        yield slice(first, first + step)
        first += step


def _solve_on_threads(
    matrices: NDArray[Any],
    maximize: bool,
    records: NDArray[np.void],
    errors: dict[int, ValueError],
    threads: int,
) -> None:
    """The calling thread is one of them: it would otherwise compete to hand out the chunks."""
    waiting, abandoned = deque(_chunks(matrices, threads)), bytearray(1)

    def work() -> None:
        while not (errors or abandoned[0]):
            try:
                chunk = waiting.popleft()
            except IndexError:
                return
            first = chunk.start
            if error := _solve_into(records[chunk], matrices[chunk], first, maximize, abandoned):
                errors[first] = error

    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            others = [pool.submit(work) for _ in range(threads - 1)]
            work()
            while wait(others, POLL_SECONDS).not_done:
                pass
            for other in others:
                other.result()
        finally:
            abandoned[0] = 1


def _solve_on_executor(
    matrices: NDArray[Any],
    maximize: bool,
    records: NDArray[np.void],
    errors: dict[int, ValueError],
    executor: Executor,
) -> None:
    def keep(first: int, outcome: NDArray[np.void] | ValueError) -> None:
        if isinstance(outcome, ValueError):
            errors[first] = outcome
        else:
            records[first : first + len(outcome)] = outcome

    chunks = _chunks(matrices, max(1, default_in_flight(executor) // 2))
    tasks = ((chunk.start, (chunk.start, matrices[chunk])) for chunk in chunks if not errors)
    run_tasks(partial(_solve_remotely, maximize), tasks, keep, executor)


def _solve_remotely(
    maximize: bool, chunk: tuple[int, NDArray[Any]]
) -> NDArray[np.void] | ValueError:
    first, matrices = chunk
    if not is_readable(matrices):  # an executor may have laid it out anew
        matrices = float_copy(matrices)
    records = empty_records(*matrices.shape[:2])
    return _solve_into(records, matrices, first, maximize) or records


def _solve_into(
    records: NDArray[np.void],
    matrices: NDArray[Any],
    first: int,
    maximize: bool,
    abandoned: bytearray | None = None,
) -> ValueError | None:
    try:
        solve_stack(matrices, maximize, records, abandoned)
    except Failure as failure:
        index = first + failure.index
        if failure.cause == "infeasible":
            return infeasible_error(
                failure.groups, None, None, len(failure.groups) % 2, f"matrix {index}: "
            )
        problem = Problem(matrices[failure.index], maximize, None, False)
        return input_error(failure, problem, index)
    return None
