from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing.result import Constraints, Indices, Labels, Reals, Result

class Rules(NamedTuple):
    solo: Reals | None = None
    bye: Reals | None = None
    n_pairs: int | Literal["max"] | None = None
    forbidden: Indices | None = None
    mask: NDArray[np.bool_] | None = None
    apart: Indices | None = None
    within: Indices | None = None
    cutoff: float | None = None
    @property
    def alone(self) -> Reals | None: ...

NO_RULES: Rules

class Solve:
    def __init__(
        self,
        maximize: bool,
        time_limit: float,
        seed: int | None,
        warm_start: tuple[Indices, Reals, Indices, Reals, Indices] | None,
        workers: int,
        abandoned: bytearray | None,
    ) -> None: ...
    @property
    def maximize(self) -> bool: ...
    def give_places(
        self, is_column: NDArray[np.bool_], capacity: Indices | None, at_least: Indices | None
    ) -> None: ...
    def assignment(
        self,
    ) -> tuple[Indices, Reals, float, float, bool, Reals, float, Indices | None]: ...
    def dense(self, scores: NDArray[Any], rules: Rules) -> None: ...
    def edges(self, pairs: Indices, scores: Reals, n: int, rules: Rules) -> None: ...
    def points(self, coordinates: Reals, metric: str, rules: Rules) -> None: ...
    def bipartite(self, scores: NDArray[Any], rules: Rules) -> None: ...
    def pair_count(self) -> int: ...
    def answer(self, labels: Labels | None, constraints: Constraints | None) -> Result: ...
    def stack(self, matrices: NDArray[Any]) -> NDArray[np.void]: ...
