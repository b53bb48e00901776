"""The errors that the package raises.

They cross process boundaries, so each fact has a default: unpickling passes only the message.
"""

from collections.abc import Hashable, Sequence


class InputError(ValueError):
    """The input is not valid. The message names the cause and the place."""


class ScoreError(InputError):
    """The score of one pair cannot be used.

    Attributes
    ----------
    cause : {"nan", "asymmetric", "unbounded", "forbidden"}
        The score is NaN, differs from the one across the diagonal, or is infinitely good; or a
        heuristic was left with this forbidden pair.
    pair : tuple of int
        Its row and column.
    matrix : int or None
        From `solve_batch`, the index in the stack.
    """

    def __init__(
        self,
        message: str,
        cause: str = "",
        pair: tuple[int, int] = (-1, -1),
        matrix: int | None = None,
    ) -> None:
        super().__init__(message)
        self.cause, self.pair, self.matrix = cause, pair, matrix


class FileError(InputError):
    """One place in a file cannot be read.

    Attributes
    ----------
    file : str
        Its name, and the sheet if it has several.
    line, column : int or None
        Counted from 1. A column is a cell of the line.
    """

    def __init__(
        self, message: str, file: str = "", line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message)
        self.file, self.line, self.column = file, line, column


class LimitError(InputError):
    """The input is larger than a limit, which can be raised.

    Attributes
    ----------
    option : str
        The limit's name, such as ``"max_items"``.
    limit : int
        Its value.
    """

    def __init__(self, message: str, option: str = "", limit: int = 0) -> None:
        super().__init__(message)
        self.option, self.limit = option, limit


class InfeasibleError(ValueError):
    """The allowed pairs hold no pairing of the kind that was asked for.

    The proof is a Tutte set. Each of ``groups`` has an odd number of items, and outside their own
    group those may be paired only with ``blockers``, of which there are too few.

    Attributes
    ----------
    groups : list of list of int
        The odd groups, by index.
    blockers : list of int
        The Tutte set, by index. It may be empty.
    labels : sequence or None
        The label of each index, if the input had labels.
    """

    def __init__(
        self,
        message: str,
        groups: Sequence[Sequence[int]] = (),
        blockers: Sequence[int] = (),
        labels: Sequence[Hashable] | None = None,
    ) -> None:
        super().__init__(message)
        self.groups = [list(group) for group in groups]
        self.blockers = list(blockers)
        self.labels = labels


class CertificateError(Exception):
    """A result's certificate does not prove what the result claims."""
