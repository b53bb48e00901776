"""The merits of the sources that hold their scores: a table, two sides and edges."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Bipartite, Edges, Table
from pairing.certificate._cover import Cover
from pairing.certificate._merits import Merits, Pairs, Rules
from pairing.result import Indices, Reals, Result

_BLOCK_CELLS = 2**16  # a block stays in the cache
_FEWEST_ROWS = 16
_EDGES_AT_A_TIME = 2**17


class Stripe:
    """Rows that are neighbours in the cover's order, and so lie in much the same blossoms.

    Two items share at least the lesser of what each shares with a third. With the last row as the
    third, that is exact for nearly every cell.
    """

    def __init__(self, rows: Indices, cover: Cover, rules: Rules) -> None:
        self.rows, self._duals, self._rules = rows, cover.duals[rows], rules
        self._shared = None
        if cover.between[cover.position[rows[-1]] :][:2].any():
            self._shared = cover.shared_with(int(rows[-1]))

    def uncovered(self, surplus: Reals, columns: Indices) -> tuple[Indices, Indices]:
        """The suspect cells, given each one's merit less its column's dual. It overwrites that."""
        if self._shared is not None:
            surplus -= np.minimum(self._shared[self.rows, None], self._shared[columns])
        flagged = np.flatnonzero(~(surplus.max(axis=1, initial=-np.inf) <= self._duals))
        rows = self.rows[flagged]
        if not len(rows):
            return rows, rows
        if 2 * len(rows) > len(surplus):
            over = ~(surplus <= self._duals[:, None])[flagged]
        else:
            over = ~(surplus[flagged] <= self._duals[flagged, None])
        if 16 * np.count_nonzero(over) > over.size:
            over &= self._rules.may_permit(rows[:, None], columns)
        i, j = np.divmod(np.flatnonzero(over), len(columns))
        return rows[i], columns[j]


class _RowMerits(Merits):
    """The rows of ``cells`` are the first items, and its columns are the last."""

    def __init__(self, cells: NDArray[Any], absent: NDArray[np.bool_] | None, rules: Rules) -> None:
        super().__init__(rules)
        self._cells, self._absent = cells, absent
        self._first_column = rules.n - cells.shape[1]

    def suspects(self, cover: Cover) -> Iterator[Pairs]:
        rules, columns = self.rules, np.arange(self._first_column, self.rules.n)
        height = max(_FEWEST_ROWS, _BLOCK_CELLS // (len(columns) + 1))
        negated = -cover.duals[columns]
        add = np.add if rules.sign > 0 else np.subtract
        order = cover.lined_up(len(self._cells))
        for top in range(0, len(order), height):
            stripe = Stripe(order[top : top + height], cover, rules)
            surplus = self._cells[stripe.rows].astype(float, copy=False)
            add(negated, surplus, out=surplus)
            if len(columns) == rules.n:
                surplus[np.arange(len(surplus)), stripe.rows] = -np.inf
            if self._absent is not None:
                np.putmask(surplus, self._absent[stripe.rows], -np.inf)
            i, j = stripe.uncovered(surplus, columns)
            if len(i):
                yield Pairs(i, j, self.of_pairing(i, j))


class TableMerits(_RowMerits):
    """A pair's merit is the mean of two cells, so it is covered if both of them are."""

    def __init__(self, table: Table, result: Result) -> None:
        cells = table.scores
        by_rows = abs(cells.strides[1]) <= abs(cells.strides[0])
        super().__init__(cells if by_rows else cells.T, None, Rules(table, result, table.forbidden))

    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        there, back = self._cells[i, j].astype(float), self._cells[j, i].astype(float)
        return self.rules.sign * np.where(there == back, there, there / 2 + back / 2)


class _CellMerits(_RowMerits):
    def __init__(self, sides: Bipartite, result: Result) -> None:
        super().__init__(sides.scores, sides.forbidden, Rules(sides, result))

    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        rows, columns = np.minimum(i, j), np.maximum(i, j) - self._first_column
        exists = (rows < len(self._cells)) & (columns >= 0)
        if self._absent is not None:
            exists[exists] = ~self._absent[rows[exists], columns[exists]]
        merits = np.full(len(rows), -np.inf)
        merits[exists] = self.rules.sign * self._cells[rows[exists], columns[exists]]
        return merits


class EdgeMerits(Merits):
    is_sparse = True

    def __init__(self, edges: Edges, result: Result, whole: Bipartite | None = None) -> None:
        """`whole` is the sparse rectangle that the edges stand for."""
        super().__init__(Rules(edges if whole is None else whole, result))
        self._edges = edges

    def _batches(self) -> Iterator[Pairs]:
        for start in range(0, len(self._edges.pairs), _EDGES_AT_A_TIME):
            batch = slice(start, start + _EDGES_AT_A_TIME)
            a, b = self._edges.pairs[batch].T
            merits = self.rules.sign * self._edges.scores[batch]
            yield Pairs(np.minimum(a, b), np.maximum(a, b), merits)

    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        mate, best = np.full(self.rules.n, -1), np.full(self.rules.n, -np.inf)
        mate[i], mate[j] = j, i
        for a, b, merits in self._batches():
            chosen = mate[a] == b
            np.maximum.at(best, a[chosen], merits[chosen])
        return best[np.minimum(i, j)]

    @cached_property
    def _sorted(self) -> tuple[Indices, Reals]:
        """A key for each edge in each direction, and its best merit."""
        n, (a, b) = self.rules.n, self._edges.pairs.astype(np.int64, copy=False).T
        keys, which = np.unique([a * n + b, b * n + a], return_inverse=True)
        merits = np.full(len(keys), -np.inf)
        np.maximum.at(merits, which.ravel(), np.tile(self.rules.sign * self._edges.scores, 2))
        return keys, merits

    def of_pairs(self, i: Indices, j: Indices) -> Reals:
        (keys, merits), wanted = self._sorted, self.rules.keys(i, j)
        if not len(keys):
            return np.full(wanted.shape, -np.inf)
        at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, merits[at], -np.inf)

    def neighbours(self, item: int) -> Indices:
        keys, n = self._sorted[0], self.rules.n
        start, stop = keys.searchsorted(np.array([item, item + 1], np.int64) * n)
        return np.asarray(keys[start:stop] % n)

    def suspects(self, cover: Cover) -> Iterator[Pairs]:
        for i, j, merits in self._batches():
            over = ~(merits - cover.duals[j] <= cover.duals[i])
            yield Pairs(i[over], j[over], merits[over])


def side_merits(sides: Bipartite, result: Result) -> Merits:
    edges = sides._edges
    return _CellMerits(sides, result) if edges is None else EdgeMerits(edges, result, sides)
