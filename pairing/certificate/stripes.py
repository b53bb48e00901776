"""Finding the uncovered cells of a few rows of merits at once."""

from collections.abc import Iterator

import numpy as np

from pairing.certificate.cover import Cover
from pairing.certificate.rules import Rules
from pairing.result import Indices, Reals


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


def stripes(rows: Indices, height: int, cover: Cover, rules: Rules) -> Iterator[Stripe]:
    return (Stripe(rows[top : top + height], cover, rules) for top in range(0, len(rows), height))
