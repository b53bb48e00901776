"""The errors that the package raises.

They cross process boundaries, so each fact has a default: unpickling passes only the message.
"""

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any


class InputError(ValueError):
    """The input is not valid. The message names the cause and the place.

    Examples
    --------
    >>> import pairing
    >>> pairing.solve([[0, 1, 2], [1, 0, 3]])
    Traceback (most recent call last):
    pairing.errors.InputError: ...
    """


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

    Examples
    --------
    >>> import pairing
    >>> try:
    ...     pairing.solve([[0, 1], [2, 0]])
    ... except pairing.errors.ScoreError as error:
    ...     print(error.cause, sorted(error.pair))
    asymmetric [0, 1]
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
    r"""One place in a file cannot be read.

    Attributes
    ----------
    file : str
        Its name, and the sheet if it has several.
    line, column : int or None
        Counted from 1. A column is a cell of the line.

    Examples
    --------
    >>> import pathlib, pairing
    >>> _ = pathlib.Path("typo.csv").write_text(",A,B,C\nA,0,1,2\nB,1,0,x3\nC,2,3,0\n")
    >>> try:
    ...     pairing.read("typo.csv")
    ... except pairing.errors.FileError as error:
    ...     print(error.line, error.column)
    3 4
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

    Examples
    --------
    >>> import numpy as np, pairing
    >>> np.save("ten.npy", np.ones((10, 10)))
    >>> try:
    ...     pairing.read("ten.npy", max_items=4)
    ... except pairing.errors.LimitError as error:
    ...     print(error.option, error.limit)
    max_items 4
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

    Examples
    --------
    >>> import pairing
    >>> star = pairing.Edges([(0, 1), (0, 2), (0, 3)])
    >>> try:
    ...     pairing.solve(star)
    ... except pairing.InfeasibleError as error:
    ...     print(sorted(error.groups), error.blockers)
    [[1], [2], [3]] [0]
    """

    def __init__(
        self,
        message: str,
        groups: Sequence[Sequence[int]] = (),
        blockers: Sequence[int] = (),
        labels: Sequence[Hashable] | None = None,
    ) -> None:
        super().__init__(message)
        if len(groups):
            self.groups = [list(group) for group in groups]
        self.blockers = list(blockers)
        self.labels = labels

    # There may be millions of groups. So the solver leaves two arrays, to be listed if asked for:
    # the members of one group after another, and where each group ends.
    _members: Any = ()
    _ends: Any = ()

    @cached_property
    def groups(self) -> list[list[int]]:
        return self._first_groups(len(self._ends))

    def _first_groups(self, count: int) -> list[list[int]]:
        ends = [0, *map(int, self._ends[:count])]
        members = list(map(int, self._members[: ends[-1]]))
        return [members[begin:end] for begin, end in pairwise(ends)]


class CertificateError(Exception):
    """A result's certificate does not prove what the result claims.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> result = pairing.solve(scores)
    >>> scores[0][1] = scores[1][0] = 100
    >>> try:
    ...     pairing.verify(scores, result)
    ... except pairing.CertificateError:
    ...     print("not the best for these scores")
    not the best for these scores
    """
