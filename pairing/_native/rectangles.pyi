from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.result import Indices, Reals

def best_cells(
    costs: object, maximize: bool
) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None: ...
def other_than_floats(matrices: list[Any]) -> list[int]: ...
def is_plain(scores: object) -> bool: ...
def solve_rectangles(
    matrices: list[Any], maximize: bool, abandoned: bytearray | None
) -> tuple[Indices, Indices, Reals, Reals, NDArray[np.void]]: ...
