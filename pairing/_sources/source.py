"""What every kind of source answers for: its scores, its partners and its call of the C library.

The members with an underscore are for the whole package, and not for users. A source keeps nothing
between calls, since its arrays may be the user's own, which may change.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.labels import name_of
from pairing._inputs.numbers import DOUBLE, Precision, pair_keys
from pairing._native import exact as native
from pairing._native.call import Failure
from pairing.errors import InputError
from pairing.result import Indices, Labels, Reals

_BLOCK_CELLS = 2**16
_SAMPLED_PAIRS = 2**18

ScoreLookup = Callable[[Any, Any], Reals]


def barred_score(maximize: bool) -> float:
    """The score that forbids a pair."""
    return -inf if maximize else inf


def spread_of(values: NDArray[Any]) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.max()) - float(finite.min()) if finite.size else 0.0


def row_blocks(n: int) -> Iterator[slice]:
    """The rows of an n x n matrix, as many at a time as stay in the cache."""
    height = 1 + _BLOCK_CELLS // (n + 1)
    return (slice(top, top + height) for top in range(0, n, height))


def with_mask(rules: native.Rules, mask: NDArray[np.bool_]) -> native.Rules:
    """The rules, with the cells that a source itself forbids."""
    return rules._replace(
        mask=np.ascontiguousarray(mask if rules.mask is None else mask | rules.mask)
    )


class Source(ABC):
    """The scores of ``len(source)`` items, in one form."""

    labels: Labels | None

    _maximizes = True  # unless the user says otherwise
    _is_square = False  # whether it takes as much room as its matrix would

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def _solve(self, call: native.Solve, rules: native.Rules) -> None:
        """Hand the arrays to the C library, which checks them and may raise `Failure`."""

    @abstractmethod
    def _partners(self, maximize: bool) -> "Partners":
        """The pairs that exist, and their scores."""

    @abstractmethod
    def _spread(self) -> float:
        """No two finite scores differ by more."""

    def _among(self, items: Indices, labels: Labels) -> "Source | None":
        """The same scores for these items, in ascending order. None leaves it to the matrix."""
        return None

    def _checked(self) -> "Source":
        return self

    def _error(self, failure: Failure, maximize: bool) -> InputError:
        """The error for anything that the C library found, except that no pairing exists."""
        return InputError(f"row {failure.row}: " * (failure.row >= 0) + failure.message)

    def _sides(self) -> tuple[int, int] | None:
        """If every pair is one of the first items and one of the rest, how many each side has."""
        return None

    def _listed_pairs(self) -> Indices | None:
        """The only pairs with a score, if they are held as a list."""
        return None

    def _is_on_line(self) -> bool:
        """Whether the scores are distances along one line."""
        return False

    def _most_pairs(self) -> int:
        return min(self._sides() or [len(self) // 2])

    def _precision(self) -> Precision:
        """What the scores had been rounded to when the user gave them."""
        return DOUBLE

    def _some_scores(self) -> Reals:
        """Those of a fair sample of the pairs. They are infinite for pairs that are not allowed."""
        n, rng = len(self), np.random.default_rng(0)
        rows, columns = self._sides() or (n, n)
        i = rng.integers(rows, size=_SAMPLED_PAIRS)
        j = rng.integers(n - columns, n, _SAMPLED_PAIRS)
        return self._partners(self._maximizes).scores(i[i != j], j[i != j])

    def _work(self) -> int:
        """About what one solve costs, counted in cells of a matrix."""
        return len(self) ** 2

    def _square(self, maximize: bool | None) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        """Every score, and where there is none. `maximize` chooses between two for one pair."""
        n, scores = len(self), self._partners(self._maximizes).scores
        square, items = np.empty((n, n)), np.arange(n)
        for rows in row_blocks(n):
            square[rows] = scores(items[rows, None], items)
        np.fill_diagonal(square, 0)
        return square, square == barred_score(self._maximizes)

    def _unusable(self, place: str, items: Sequence[int], score: float, maximize: bool) -> str:
        """The message for the score of two items that is NaN or infinitely good."""
        names = " with ".join(name_of(item, self.labels) for item in items)
        return (
            f"{place} ({names}) is {score}; with maximize={maximize} a score must be finite, or "
            f"{barred_score(maximize)} to forbid the pair"
        )


class Partners:
    """For a source in which any two items may have a score.

    ``scores(i, j)`` takes two arrays of items that broadcast, and is infinitely bad for no pair.
    """

    def __init__(self, n: int, scores: ScoreLookup) -> None:
        self.n, self.scores = n, scores

    def of(self, item: int) -> Indices:
        """At least the items that it has a score with."""
        return np.arange(self.n, dtype=np.int64)

    def among(self, items: Indices) -> Iterator[tuple[Indices, Indices]]:
        """At least the pairs with a score, in batches: two places in `items`, the earlier first."""
        places = np.arange(len(items))
        for rows in row_blocks(len(items)):
            p, q = np.nonzero(places[rows, None] < places)
            yield rows.start + p, q


class ListedPartners(Partners):
    """For a source that lists its pairs. Of a pair that is listed twice, the better counts."""

    def __init__(self, n: int, pairs: Indices, scores: Reals, maximize: bool) -> None:
        super().__init__(n, self._look_up)
        keys, scores = pair_keys(pairs, pairs[:, ::-1], n).ravel(), scores.repeat(2)
        order = np.lexsort((-scores if maximize else scores, keys))
        self._keys, first = np.unique(keys[order], return_index=True)
        self._scores, self._barred = scores[order[first]], barred_score(maximize)
        self._starts = self._keys.searchsorted(pair_keys(np.arange(n + 1), 0, n))

    def _look_up(self, i: Any, j: Any) -> Reals:
        keys = pair_keys(i, j, self.n)
        if not len(self._keys):
            return np.full(keys.shape, self._barred)
        at = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._scores[at], self._barred)

    def of(self, item: int) -> Indices:
        return self._keys[self._starts[item] : self._starts[item + 1]] % self.n

    def among(self, items: Indices) -> Iterator[tuple[Indices, Indices]]:
        starts, order = self._starts[items], np.argsort(items)
        degrees = self._starts[items + 1] - starts
        p = np.repeat(np.arange(len(items)), degrees)
        ends = self._keys[np.arange(len(p)) + (starts - np.cumsum(degrees) + degrees)[p]] % self.n
        q = order.take(items[order].searchsorted(ends), mode="clip")
        found = (items[q] == ends) & (p < q)
        yield p[found], q[found]
