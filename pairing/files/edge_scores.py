"""From the rows of any file of edges to one score per pair, without making a matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.symmetry import first_disagreement
from pairing._sources.edges import Edges
from pairing.errors import FileError
from pairing.files.notes import excerpt
from pairing.files.options import FORBID, Options
from pairing.files.ratings import are_opposite_infinities, asymmetry, combine, missing_side
from pairing.files.text.number_rows import parse_columns
from pairing.files.text.rows import Rows
from pairing.files.text.sheet import Sheet


@dataclass(frozen=True)
class EdgeRows:
    """Edges as a file lists them, one for each of ``rows``. A missing score is NaN."""

    sheet: Sheet
    rows: Rows
    labels: tuple[str, ...]
    ends: NDArray[np.signedinteger[Any]]
    scores: NDArray[np.float64]
    score_column: int | None

    def describe(self, edge: int) -> str:
        a, b = (excerpt(self.labels[item]) for item in self.ends[edge])
        return f"{a} with {b} ({self.sheet.place(self.rows[edge], self.score_column)})"

    def error(self, edge: int, problem: str) -> FileError:
        return self.sheet.error(self.rows[edge], self.score_column, problem)


def settle_edges(listed: EdgeRows, options: Options, *, may_repeat: bool = True) -> Edges:
    """Each pair once. A row that pairs an item with itself only names the item."""
    ends, scores, n = listed.ends, listed.scores, len(listed.labels)
    is_pair = ends[:, 0] != ends[:, 1]
    if (blank := np.isnan(scores) & is_pair).any():
        raise listed.error(int(blank.argmax()), "the score is missing")
    edges, back = _opposite_rows(listed, np.flatnonzero(is_pair), may_repeat)
    is_mutual = back >= 0
    settled = scores[edges]
    settled[is_mutual] = _one_score(listed, edges[is_mutual], back[is_mutual], options.symmetrize)
    if count := len(edges) - int(np.count_nonzero(is_mutual)):
        example = listed.describe(int(edges[~is_mutual].min()))
        filler = missing_side(options, listed.sheet.name, count, example, count < len(edges))
        if filler == FORBID:
            edges, settled = edges[is_mutual], settled[is_mutual]
        elif isinstance(filler, float) and options.symmetrize:
            given = settled[~is_mutual]
            vetoed = are_opposite_infinities(given, np.array(filler))
            combined = combine(given, np.array(filler), options.symmetrize)
            settled[~is_mutual] = np.where(vetoed, given, combined)
    return Edges(ends[edges], settled, n=n, labels=listed.labels)


def _opposite_rows(
    listed: EdgeRows, edges: NDArray[np.intp], may_repeat: bool
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """One row for each pair, and the row that has it the other way round, or -1."""
    a, b = listed.ends[edges].T
    keys = np.minimum(a, b).astype(np.int64) * len(listed.labels) + np.maximum(a, b)
    ordered = np.sort(keys)
    if (ordered[1:] != ordered[:-1]).all():  # The usual case needs no slow sorting of indices.
        return edges, np.broadcast_to(np.intp(-1), len(edges))
    del ordered
    keys = 2 * keys + (a > b)
    order = np.argsort(keys, kind="stable")
    keys, edges = keys[order], edges[order]
    del order, a, b
    again = np.flatnonzero(keys[1:] == keys[:-1]) + 1
    differs = listed.scores[edges[again]] != listed.scores[edges[again - 1]]
    if len(faults := again[differs | (not may_repeat)]):
        k = faults[edges[faults].argmin()]
        problem = f"{listed.describe(edges[k - 1])} is listed again here"
        raise listed.error(edges[k], problem + " with a different score" * may_repeat)
    keys, edges = np.delete(keys, again) >> 1, np.delete(edges, again)
    second = np.flatnonzero(keys[1:] == keys[:-1]) + 1
    back = np.full(len(edges), -1, np.intp)
    back[second - 1] = edges[second]
    return np.delete(edges, second), np.delete(back, second)


def _one_score(
    listed: EdgeRows, edges: NDArray[np.intp], back: NDArray[np.intp], rule: str | None
) -> NDArray[np.float64]:
    a, b = listed.scores[edges], listed.scores[back]
    faults = np.flatnonzero(are_opposite_infinities(a, b))
    if rule is None and len(differing := np.flatnonzero(a != b)):
        usual = listed.scores[~np.isnan(listed.scores)]
        found = first_disagreement(a[differing], b[differing], usual)
        faults = faults if found is None else differing[[found]]
    if len(faults):
        there, other = (
            (listed.describe(k), listed.scores[k]) for k in (edges[faults[0]], back[faults[0]])
        )
        raise asymmetry(listed.sheet.name, there, other)
    return combine(a, b, rule or "mean")


def numbered_edges(
    sheet: Sheet, rows: Rows, n: int, first_column: int, has_scores: bool
) -> EdgeRows:
    """Rows of two numbers from 1 to ``n``, which are also the labels, and perhaps a score."""
    columns = [first_column, first_column + 1, first_column + 2][: 2 + has_scores]
    if len(wrong := np.flatnonzero(rows.widths != columns[-1] + 1)):
        problem = "expected the numbers of two items" + " and a score" * has_scores
        raise sheet.error(rows[wrong[0]], None, problem)
    values = parse_columns(sheet, rows, columns)
    numbers = values[:, :2]
    if (unknown := ~((numbers >= 1) & (numbers <= n) & (numbers == np.floor(numbers)))).any():
        i, j = np.argwhere(unknown)[0]
        problem = f"{excerpt(rows[i].cell(columns[j]))} is not the number of an item, 1 to {n}"
        raise sheet.error(rows[i], columns[j], problem)
    scores = values[:, 2].copy() if has_scores else np.ones(len(rows))
    labels, ends = tuple(map(str, range(1, n + 1))), numbers.astype(np.int64) - 1
    return EdgeRows(sheet, rows, labels, ends, scores, columns[2] if has_scores else None)
