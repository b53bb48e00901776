from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.problem.rules import SolverRules
from pairing.result import Indices, Pairing, Reals

def solve(
    kind: str,
    data: tuple[Any, ...],
    maximize: bool,
    rules: SolverRules | None,
    time_limit: float,
    seed: int | None,
    warm_start: tuple[Indices, Reals, Indices, Reals, Indices] | None,
    workers: int,
) -> tuple[Pairing, bool, float, dict[str, NDArray[Any]], tuple[Any, ...]]: ...
def empty_records(count: int, n: int) -> NDArray[np.void]: ...
def solve_stack(
    stack: NDArray[Any], maximize: bool, records: NDArray[np.void], abandoned: bytearray | None
) -> None: ...
