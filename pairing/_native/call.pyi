from typing import Any, Literal

from numpy.typing import NDArray

from pairing.result import Indices

class Failure(Exception):
    message: str
    cause: Literal["nan", "asymmetric", "unbounded", "infeasible", "forbidden"] | None
    row: int
    column: int
    groups: Indices  # the Tutte group of each item; only for "infeasible"
    index: int  # in the stack; only from Solve.stack

def check(scores: NDArray[Any], maximize: bool) -> bool: ...
def is_readable(cells: NDArray[Any]) -> bool: ...
def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str | None) -> None: ...
def version() -> str: ...
