"""The merits of a square matrix and of two sides, read along their rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Bipartite
from pairing.certificate.cover import Cover
from pairing.certificate.merits import Merits, Pairs
from pairing.certificate.rules import Rules
from pairing.certificate.stripes import stripes
from pairing.result import Indices, Reals
from pairing.table import Table

_BLOCK_CELLS = 2**16  # a block stays in the cache
_FEWEST_ROWS = 16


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
        for stripe in stripes(cover.lined_up(len(self._cells)), height, cover, rules):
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

    def __init__(self, table: Table, rules: Rules) -> None:
        cells = table.scores
        by_rows = abs(cells.strides[1]) <= abs(cells.strides[0])
        super().__init__(cells if by_rows else cells.T, None, rules)

    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        there, back = self._cells[i, j].astype(float), self._cells[j, i].astype(float)
        return self.rules.sign * np.where(there == back, there, there / 2 + back / 2)


class SideMerits(_RowMerits):
    def __init__(self, sides: Bipartite, rules: Rules) -> None:
        super().__init__(sides.scores, sides.forbidden, rules)

    def of_pairing(self, i: Indices, j: Indices) -> Reals:
        rows, columns = np.minimum(i, j), np.maximum(i, j) - self._first_column
        exists = (rows < len(self._cells)) & (columns >= 0)
        if self._absent is not None:
            exists[exists] = ~self._absent[rows[exists], columns[exists]]
        merits = np.full(len(rows), -np.inf)
        merits[exists] = self.rules.sign * self._cells[rows[exists], columns[exists]]
        return merits
