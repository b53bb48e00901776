"""How long a search goes on. It is counted in rounds solved, so that a seed fixes the result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic

from numpy.random import Generator

from pairing._progress import progress_bar

_CELLS = 4 * 10**7  # read in one stage
_CELLS_PER_STEP = 10**4  # what a step costs besides


class Effort:
    """The random choices of a search, its deadline, and its progress."""

    def __init__(self, rng: Generator, seconds: float = inf, progress: bool = False) -> None:
        self.rng, self.steps_left, self._progress = rng, 0, progress
        self._deadline, self._is_optional = monotonic() + seconds, False
        self._advance: Callable[[int], object] = int

    @contextmanager
    def stage(self, name: str, steps: int, is_optional: bool = False) -> Iterator[None]:
        """The deadline ends only a stage that is optional."""
        self.steps_left, self._is_optional = steps, is_optional
        with progress_bar(self._progress, steps, name) as self._advance:
            yield
            self._advance(self.steps_left)

    def step(self, count: int = 1) -> None:
        count = min(count, self.steps_left)
        self.steps_left -= count
        self._advance(count)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - monotonic(), 0)

    @property
    def is_late(self) -> bool:
        return self._is_optional and monotonic() >= self._deadline

    @property
    def is_spent(self) -> bool:
        return not self.steps_left or self.is_late


def usual_steps(n: int, rounds: int) -> int:
    """About a second's worth, or less where there is little to choose."""
    return min(_CELLS // (n * n + _CELLS_PER_STEP), 8 * n * n * rounds)
