"""What the solvers return.

Users pickle these classes. Keep their names and this module's, and give any new field a default.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from operator import index as as_index
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairing._wording import harmless

Indices = NDArray[np.int64]
Reals = NDArray[np.float64]
Labels = tuple[Hashable, ...]
Pairing = tuple[Indices, Indices, Indices, float, Reals]  # the first five fields of a Result

_SHOWN_PAIRS = 20


@dataclass(frozen=True, eq=False)
class Certificate:
    """The duals that prove a result's bound. Placeholders for staying alone follow the items.

    Attributes
    ----------
    item_duals : ndarray
        The price of each item, and then of each placeholder.
    item_blossom : ndarray
        The smallest blossom that holds each item, or -1.
    blossom_duals : ndarray
        The price of each blossom, which is a group of an odd number of items.
    blossom_parent : ndarray
        The next larger blossom, which has a lower index, or -1.
    tutte_group : ndarray or None
        For ``n_pairs="max"``, why no more pairs can form: each item's odd group, -1 for a blocker,
        or -2 for neither. None where counting shows it.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> result = pairing.solve(scores)
    >>> len(result.certificate.item_duals)
    4
    >>> pairing.verify(scores, result)
    """

    item_duals: Reals
    item_blossom: Indices
    blossom_duals: Reals
    blossom_parent: Indices
    tutte_group: Indices | None = None


class Stats(NamedTuple):
    """What `solve` did. The counts depend on the input alone, and may change between releases.

    Attributes
    ----------
    rounds : int
        Its iterations. Each searches the candidate pairs and checks the rest against the duals.
    candidates : int
        The pairs that it searched.
    rows_priced : int
        How many times it read all the scores of one item, not counting the check of the input.
    events : int
        The steps of those searches.
    refinements : int
        The further solves, each on a finer scale, that told small scores apart beside large ones.
    precision : float
        Scores were rounded to multiples of this. It is 0 if the pairs are exactly the best.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> pairing.solve(scores).stats.refinements
    0
    """

    rounds: int
    candidates: int
    rows_priced: int
    events: int
    refinements: int
    precision: float


@dataclass(frozen=True, eq=False)
class Constraints:
    """The constraints that `solve` was given, by index, which `verify` checks a result against.

    Attributes
    ----------
    forbidden : ndarray or None
        A symmetric mask, or pairs of shape (k, 2).
    solo, bye : ndarray or None
        One score per item.
    n_pairs : int or None
    most_pairs : bool
        Whether `n_pairs` was found as the most that can be formed.
    apart, within : ndarray or None
        A group number per item, or -1 for no group.
    required : ndarray of shape (k, 2) or None
    cutoff : float or None
        For scores in float32 or float16, it is rounded as they were if that lets more pairs pass.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> pairing.solve(scores, n_pairs=1).constraints.n_pairs
    1
    """

    forbidden: NDArray[Any] | None = None
    solo: Reals | None = None
    bye: Reals | None = None
    n_pairs: int | None = None
    most_pairs: bool = False
    apart: Indices | None = None
    within: Indices | None = None
    required: Indices | None = None
    cutoff: float | None = None


class TrioBranch(NamedTuple):
    """A further solve, with `bye` as its scores for staying alone, and a pair of `items` required.

    With one item, its duals are meant for that item's trios. With no `bye`, it has the most pairs.
    """

    items: tuple[int, ...]
    bye: Reals | None
    result: "Result"


class TrioProof(NamedTuple):
    """Why no trio beats the bound. Its results leave out the constraints that all of them share."""

    root: "Result"  # the best pairing with one item left out
    order: Indices  # of the items that may be in the trio; each trio belongs to its first member
    branches: tuple[TrioBranch, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A pairing, with its total. If it comes from `solve`, it also holds a proof.

    Attributes
    ----------
    pairs : ndarray of shape (k, 2)
        `solve` sorts them, with the smaller index first. The heuristics keep their own order.
    mate : ndarray of shape (n,)
        Each item's partner, or -1.
    unpaired : ndarray
        The items without a partner.
    total : float
        The sum of the pairs' scores, and of any bye and solo scores. It is an int if the scores
        are whole numbers whose sum a float would round.
    pair_scores : ndarray of shape (k,)
        The score of each row of `pairs`.
    maximize : bool
        Whether a high total was sought, or a low one.
    labels : tuple or None
        The items' names, if the input had any.
    optimal : bool
        Whether the total is proven to be the best.
    bound : float or None
        No pairing has a better total. From `solve` only, as is `certificate`.
    certificate : Certificate or None
        The proof of the bound, which `verify` checks.
    constraints : Constraints or None
        The rules under which that proof holds.
    exchanges, checks : int or None
        From `p2opt`. The checks are those that the literal algorithm would make.
    checks_per_exchange : ndarray or None
        `checks` also counts the last scan, if that found no exchange.
    stats : Stats or None
        From `solve`.
    trio : tuple of three indices, or None
        They are in neither `pairs` nor `unpaired`, and their `mate` is -1.
    trio_score : float or None
        The sum of its three pairs, which `total` includes.
    trio_proof : TrioProof or None
        The further solves that show that no other trio beats the bound.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> result = pairing.solve(scores)
    >>> result.pairs.tolist(), result.mate.tolist(), result.total
    ([[0, 2], [1, 3]], [2, 3, 0, 1], 9.0)
    """

    pairs: Indices
    mate: Indices
    unpaired: Indices
    total: float
    pair_scores: Reals
    maximize: bool = True
    labels: Labels | None = None
    optimal: bool = False
    bound: float | None = None
    certificate: Certificate | None = None
    constraints: Constraints | None = None
    exchanges: int | None = None
    checks: int | None = None
    checks_per_exchange: Indices | None = None
    stats: Stats | None = None
    trio: tuple[int, ...] | None = None
    trio_score: float | None = None
    trio_proof: TrioProof | None = None

    @property
    def labelled_pairs(self) -> list[tuple[Hashable, Hashable]]:
        """The pairs by label, or by index if there are no labels."""
        return [(self._label(i), self._label(j)) for i, j in self.pairs.tolist()]

    @property
    def labelled_unpaired(self) -> list[Hashable]:
        """The unpaired items by label, or by index if there are no labels."""
        return [self._label(i) for i in self.unpaired.tolist()]

    @property
    def labelled_trio(self) -> tuple[Hashable, ...] | None:
        """The trio by label, or by index if there are no labels."""
        return None if self.trio is None else tuple(map(self._label, self.trio))

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row per pair, and columns ``a``, ``b`` and ``score``.

        A trio is the last row, and adds a column ``c``.
        """
        try:
            import pandas
        except ImportError as missing:
            raise ImportError("to_frame needs pandas: pip install pandas") from missing
        if self.labelled_trio is not None:
            rows = [*((*pair, None) for pair in self.labelled_pairs), self.labelled_trio]
            frame = pandas.DataFrame(rows, columns=["a", "b", "c"], dtype=object)
            return frame.assign(score=[*self.pair_scores, self.trio_score])
        frame = pandas.DataFrame(self.labelled_pairs, columns=["a", "b"])
        return frame.assign(score=self.pair_scores)

    def _label(self, item: int) -> Hashable:
        return item if self.labels is None else self.labels[item]

    def _shown(self, item: int) -> str:
        return harmless(str(self._label(item)))

    def __repr__(self) -> str:
        count = len(self.pairs)
        standing = f"the {'maximum' if self.maximize else 'minimum'}"
        if not self.optimal:
            standing = f"not proven to be {standing}"
            standing += "" if self.bound is None else f"; bound {self.bound:.12g}"
        total = self.total if isinstance(self.total, int) else f"{self.total:.12g}"
        lines = [f"Result: {count} pair{'s' * (count != 1)}, total {total} ({standing})"]
        shown = [[self._shown(i) for i in pair] for pair in self.pairs[:_SHOWN_PAIRS].tolist()]
        width = max((len(name) for pair in shown for name in pair), default=0)
        for (a, b), score in zip(shown, self.pair_scores, strict=False):
            lines.append(f"  {a:<{width}}  {b:<{width}}  {score:.6g}")
        if count > _SHOWN_PAIRS:
            lines.append(f"  ... and {count - _SHOWN_PAIRS} more")
        if self.trio is not None:
            lines.append(f"  trio: {', '.join(map(self._shown, self.trio))}  {self.trio_score:.6g}")
        if len(self.unpaired):
            names = ", ".join(map(self._shown, self.unpaired[:_SHOWN_PAIRS].tolist()))
            lines.append(f"  unpaired: {names}{', ...' * (len(self.unpaired) > _SHOWN_PAIRS)}")
        return "\n".join(lines)


def sorted_pairs(mate: Indices) -> Indices:
    smaller = np.flatnonzero(mate > np.arange(len(mate)))
    return np.column_stack([smaller, mate[smaller]])


def exact_total(total: float, scores: Reals) -> float:
    """`total`, or an int if the scores are whole and a float cannot hold their sum."""
    if not 2.0**53 <= abs(total) < 2.0**90 or np.any(scores != np.floor(scores)):
        return total
    whole = sum(map(int, scores.tolist()))
    return total if whole == total else whole


@dataclass(frozen=True, eq=False)
class RectangleRecords:
    """What a `BatchResult` keeps of two-sided problems: a row each, filled out to the longest."""

    shapes: Indices
    duals: Reals  # of the items of each pair
    pair_scores: Reals
    figures: NDArray[np.void]  # total, bound, the duals of the unpaired and placeholders, stats
    labels: dict[int, Labels | None]

    def result(self, index: int, mate: Indices, maximize: bool) -> Result:
        rows, columns = self.shapes[index].tolist()
        total, bound, alone, placeholder, stats = self.figures[index].item()
        mate, scores = mate[: rows + columns].copy(), self.pair_scores[index, : min(rows, columns)]
        pairs, duals = (
            sorted_pairs(mate),
            np.repeat([alone, placeholder], [len(mate), abs(rows - columns)]),
        )
        duals[pairs.ravel()] = self.duals[index, : pairs.size]
        return Result(
            pairs,
            mate,
            np.flatnonzero(mate < 0),
            exact_total(total, scores),
            scores.copy(),
            maximize,
            self.labels.get(index % len(self.shapes)),
            optimal=True,
            bound=bound,
            certificate=Certificate(duals, np.full(len(duals), -1), np.empty(0), mate[:0].copy()),
            stats=Stats(*stats),
        )


@dataclass(frozen=True, eq=False, repr=False)
class BatchResult:
    """The best pairing of each problem in a batch. ``result[b]`` is a `Result`, with its proof.

    Attributes
    ----------
    mate : ndarray of shape (B, n)
        Each item's partner, or -1. The rows of smaller problems are filled out with -1.
    total : ndarray of shape (B,)
    maximize : bool or None
        None if some were maximised and others minimised.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> batch = pairing.solve_batch([scores, scores])
    >>> len(batch), batch[0].total
    (2, 9.0)
    """

    mate: Indices
    total: Reals
    maximize: bool | None
    _records: NDArray[np.void] | RectangleRecords | tuple[Result, ...]  # as C wrote them, or whole

    def __len__(self) -> int:
        return len(self.total)

    def __iter__(self) -> Iterator[Result]:
        return (self[b] for b in range(len(self)))

    def __getitem__(self, index: int) -> Result:
        if isinstance(self._records, tuple):
            return self._records[as_index(index)]
        if isinstance(self._records, RectangleRecords):
            b = as_index(index)
            return self._records.result(b, self.mate[b], bool(self.maximize))
        record = self._records[[as_index(index)]][0]  # a copy, so the batch can be freed
        mate, scores, blossoms = record["mate"], record["pair_scores"], record["blossom_count"]
        return Result(
            sorted_pairs(mate),
            mate,
            np.flatnonzero(mate < 0),
            exact_total(float(record["total"]), scores),
            scores,
            bool(self.maximize),
            optimal=True,
            bound=float(record["bound"]),
            certificate=Certificate(
                record["item_duals"],
                record["item_blossom"],
                record["blossom_duals"][:blossoms],
                record["blossom_parent"][:blossoms],
            ),
            stats=Stats(*record["stats"].item()) if "stats" in record.dtype.names else None,
        )

    def __repr__(self) -> str:
        return f"BatchResult: {len(self)} pairings of {self.mate.shape[1]} items"
