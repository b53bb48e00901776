"""Call a function on many items, through any executor or on threads of our own."""

import threading
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from pairing.errors import InputError

Item = TypeVar("Item")
Key = TypeVar("Key")
Value = TypeVar("Value")

_IN_FLIGHT_IF_SIZE_UNKNOWN = 64
POLL_SECONDS = 0.1  # on Windows, Ctrl-C cannot interrupt a wait that has no timeout


def parallel_map(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    executor: Executor | None = None,
    *,
    in_flight: int | None = None,
    advance: Callable[[int], object] = lambda steps: None,
) -> list[Value]:
    """Return ``[function(item) for item in items]``, calling ``advance(1)`` as each is done."""
    values: dict[int, Value] = {}

    def keep(index: int, value: Value) -> None:
        values[index] = value
        advance(1)

    run_tasks(function, enumerate(items), keep, executor, in_flight=in_flight)
    return [values[index] for index in range(len(values))]


def run_tasks(
    function: Callable[[Item], Value],
    tasks: Iterable[tuple[Key, Item]],
    deliver: Callable[[Key, Value], object],
    executor: Executor | None = None,
    *,
    in_flight: int | None = None,
) -> None:
    """Call ``deliver(key, function(item))`` for each ``(key, item)``, in order of completion.

    `tasks` is read only as room opens, and `deliver` runs in the calling thread. After an error
    nothing more is submitted, the tasks under way are still delivered, and then the first error
    is raised. Ctrl-C delivers what has finished and waits for nothing.
    """
    if executor is None:
        for key, item in tasks:
            deliver(key, function(item))
        return
    check_executor(executor)
    limit = in_flight or default_in_flight(executor)
    flight = _Flight(deliver)
    try:
        for key, item in tasks:
            flight.add(key, executor.submit(_call, function, item, uuid.uuid4().hex))
            flight.deliver_until(limit - 1)
        flight.deliver_until(0)
    except Exception:
        # Other executors, Dask's among them, also "cancel" running tasks and drop their results.
        if isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor):
            flight.cancel()
        while flight.keys:
            with suppress(Exception):
                flight.deliver_until(0)
        raise
    finally:
        flight.abandon()


def run_on_threads(work: Callable[[], None], count: int, abandoned: bytearray) -> None:
    """Call `work` on this thread and on up to ``count - 1`` others, as many as can be started.

    After an error or Ctrl-C, ``abandoned[0]`` is set, and `work` should then end soon.
    """
    crashes: list[BaseException] = []
    others: list[threading.Thread] = []

    def assist() -> None:
        try:
            work()
        except BaseException as crash:
            crashes.append(crash)
            abandoned[0] = 1

    try:
        with suppress(RuntimeError):
            for _ in range(count - 1):
                other = threading.Thread(target=assist)
                other.start()
                others.append(other)
        work()
        _join(others)
    except BaseException as crash:
        crashes.append(crash)
        abandoned[0] = 1
        _join(others)
    if crashes:  # the first is the cause; the others were cancelled by it
        raise crashes[0]


def _join(threads: list[threading.Thread]) -> None:
    for thread in threads:
        while thread.is_alive():
            thread.join(POLL_SECONDS)


def check_executor(executor: object) -> None:
    """Raise `InputError` unless `executor` is None or an executor."""
    if executor is not None and not isinstance(executor, Executor):
        hint = "; pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}"
        )


def default_in_flight(executor: Executor) -> int:
    """Two tasks per worker, so that no worker waits for the caller."""
    workers = getattr(executor, "_max_workers", None)
    return 2 * workers if isinstance(workers, int) else _IN_FLIGHT_IF_SIZE_UNKNOWN


def _call(function: Callable[[Item], Value], item: Item, unique: str) -> Value:
    # Dask runs tasks with equal arguments only once; `unique` keeps repeats apart.
    return function(item)


class _Flight(Generic[Key, Value]):
    """The tasks that have been submitted and not yet delivered."""

    def __init__(self, deliver: Callable[[Key, Value], object]) -> None:
        self.keys: dict[Future[Value], Key] = {}
        self._finished: SimpleQueue[Future[Value]] = SimpleQueue()
        self._deliver = deliver

    def add(self, key: Key, future: Future[Value]) -> None:
        self.keys[future] = key
        # Unlike concurrent.futures.wait, a callback also hears of a task cancelled by shutdown.
        future.add_done_callback(self._finished.put)

    def deliver_until(self, left: int) -> None:
        """Deliver whatever has finished, and wait until at most `left` tasks remain."""
        while len(self.keys) > left or not self._finished.empty():
            try:
                future = self._finished.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            key = self.keys.pop(future)
            self._deliver(key, future.result())

    def cancel(self) -> None:
        for future in self.keys:
            future.cancel()

    def abandon(self) -> None:
        self.cancel()
        for future, key in self.keys.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                with suppress(Exception):
                    self._deliver(key, future.result())
