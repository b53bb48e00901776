"""The matrix of any source, for the functions that need every score."""

import numpy as np

from pairing.errors import InputError
from pairing.inputs.bipartite import Bipartite
from pairing.inputs.distances import Metric
from pairing.inputs.edges import Edges
from pairing.inputs.items import name_of
from pairing.inputs.points import Points
from pairing.limits import check_size
from pairing.table import Table

_BLOCK_CELLS = 2**16


def dense_table(
    source: Edges | Points | Bipartite,
    what: str,
    maximize: bool | None = None,
    max_items: int | None = None,
) -> Table:
    """``what`` and ``max_items`` are for `check_size`. ``maximize`` is as in `as_table`."""
    n = len(source)
    check_size(n, what, max_items)
    square = np.zeros((n, n))
    if isinstance(source, Points):
        metric, height = Metric(*source.for_solver()), 1 + _BLOCK_CELLS // (n + 1)
        for top in range(0, n, height):
            rows = slice(top, top + height)
            square[rows] = metric.between(metric.axes[:, rows, None], metric.axes[:, None])
        np.fill_diagonal(square, 0)
        return Table(square, source.labels)

    absent = np.ones((n, n), bool)
    if isinstance(source, Edges):
        i, j, scores = _best_edges(source, maximize)
        square[i, j] = square[j, i] = scores
        absent[i, j] = absent[j, i] = False
    else:
        r = len(source.scores)
        square[:r, r:], square[r:, :r] = source.scores, source.scores.T
        absent[:r, r:] = False if source.forbidden is None else source.forbidden
        absent[r:, :r] = absent[:r, r:].T
    np.fill_diagonal(absent, False)
    return Table(square, source.labels, absent if absent.any() else None)


def _best_edges(edges: Edges, maximize: bool | None) -> tuple[np.ndarray, ...]:
    """The two ends and the score of each pair, once."""
    i, j = np.sort(edges.pairs, axis=1).T
    order = np.lexsort((-edges.scores if maximize else edges.scores, j, i))
    order = order[(i != j)[order]]
    i, j, scores = i[order], j[order], edges.scores[order]
    again = np.zeros(len(order), bool)
    again[1:] = (i[1:] == i[:-1]) & (j[1:] == j[:-1])
    if maximize is None and (differs := again & (scores != np.roll(scores, 1))).any():
        a, b = (name_of(int(ends[differs.argmax()]), edges.labels) for ends in (i, j))
        raise InputError(f"{a} and {b} are joined by edges with different scores; keep one")
    return i[~again], j[~again], scores[~again]
