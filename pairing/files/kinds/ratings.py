"""Two ratings of a pair, or one, or none, make one score: in a matrix and in a list of edges."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.symmetry import first_asymmetry, first_disagreement, mean_of
from pairing._sources import Edges
from pairing._wording import option
from pairing.errors import FileError, InputError
from pairing.files.notes import excerpt, notes
from pairing.files.options import FORBID, Options
from pairing.files.text.labels import Numbering
from pairing.files.text.numbers import parse_columns
from pairing.files.text.sheet import Rows, Sheet
from pairing.result import Labels
from pairing.table import Table

Floats = NDArray[np.float64]
Describe = Callable[[int, int], str]
_MOST_IDLE_LABELS = 100_000
_TILE = 256  # A tile and its mirror image stay in cache.


def combine(a: Floats, b: Floats, rule: str) -> Floats:
    """An infinity forbids the pair, and one side's veto stands under every rule."""
    if rule == "mean":
        return mean_of(a, b)
    chosen = np.minimum(a, b) if rule == "min" else np.maximum(a, b)
    return np.where(np.isinf(a), a, np.where(np.isinf(b), b, chosen))


def are_opposite_infinities(a: Floats, b: Floats) -> NDArray[np.bool_]:
    opposite: NDArray[np.bool_] = np.isinf(a) & np.isinf(b) & (a != b)
    return opposite


def _poor_score(scores: Floats, maximize: bool) -> int:
    """A round score that is no better than any of these."""
    known = scores[np.isfinite(scores)]
    if maximize:
        return 0 if (lowest := float(known.min(initial=0))) == 0 else math.floor(lowest) - 1
    return math.floor(float(known.max(initial=0))) + 1


def blank_advice(scores: Floats, options: Options) -> str:
    """A blank that counted as 0 would be the best of all where low scores are good."""
    high, low = (option("unrated", _poor_score(scores, maximize)) for maximize in (True, False))
    choices = {True: high, False: low, None: f"{high} if high scores are good, {low} if low are,"}
    return f"say what a blank means with {choices[options.maximize]} or {option('unrated', FORBID)}"


def note_tempting_blanks(scores: Floats, name: str, options: Options) -> None:
    filler, sign = options.unrated_score, 1 if options.maximize else -1
    if filler is None or options.maximize is None or not (known := np.isfinite(scores)).any():
        return
    if sign * filler > (sign * scores[known & (scores != 0)]).max(initial=-np.inf) > -np.inf:
        notes.warning(
            "%s: with %s a blank beats every score that was given. If it should not, pass %s",
            *(name, option("unrated", f"{filler:g}")),
            option("unrated", _poor_score(scores, options.maximize)),
        )


def missing_side(
    options: Options, name: str, scores: Floats, count: int, example: str, is_mixed: bool
) -> float | str | None:
    """What stands for the missing rating of ``count`` pairs that only one side has rated.

    That is a score, `FORBID`, or None for the rating that is there. A file that gives every pair
    once has no sides, unless the user says so by naming a rule.
    """
    if options.symmetrize is None and not is_mixed:
        return None
    if options.unrated == FORBID:
        return FORBID
    if options.symmetrize is not None and options.unrated is not None:
        return options.unrated_score
    rule = "" if options.symmetrize else f"pass {option('symmetrize', 'mean')} and "
    notes.warning(
        "%s: %d pair(s) are rated by one side only, such as %s, and that rating counts for both. "
        "To change that, %s%s",
        *(name, count, example, rule, blank_advice(scores, options)),
    )
    return None


def asymmetry(
    name: str, there: tuple[str, float], back: tuple[str, float], advice: str = ""
) -> InputError:
    """Each side is a description of the cell, and its score."""
    if np.isinf(there[1]) and np.isinf(back[1]):
        advice = "Opposite infinities cannot be combined"
    elif not advice:
        rules = f"{option('symmetrize', 'mean')}, min or max"
        advice = f"If each side rates the other, combine the two with {rules}"
    first, second = (f"{cell} is {float(x)!r}".removesuffix(".0") for cell, x in (there, back))
    return InputError(f"{name}: the scores are not symmetric: {first}, but {second}. {advice}")


def symmetric_table(
    scores: Floats,
    labels: Labels | None,
    options: Options,
    describe: Describe,
    name: str,
    *,
    is_single: bool = False,
) -> Table:
    """The table of ``scores``, which are changed in place. NaN off the diagonal is a blank.

    Parameters
    ----------
    describe : callable
        Says which pair the cell ``(i, j)`` is, and where it stands in the file.
    is_single : bool
        Whether the scores were saved as float32, which rounds more.
    """
    np.fill_diagonal(scores, np.where(np.isnan(scores.diagonal()), 0, scores.diagonal()))
    blank = np.isnan(scores)
    forbidden = _fill_blanks(scores, blank, options, describe, name) if blank.any() else None
    del blank
    if all(np.array_equal(upper, lower) for _, _, upper, lower in _tiles(scores)):
        return Table(scores, labels, forbidden)

    def refusal(i: int, j: int) -> InputError:
        advice = ""
        if len(scores) > 2 and not (np.triu(scores, 1).any() and np.tril(scores, -1).any()):
            advice, given = (
                "One triangle is all zeros: leave it blank",
                scores[~np.eye(len(scores), dtype=bool)],
            )
            if given.min() >= 0 or given.max() <= 0:  # Else each rule would lose some scores.
                advice += f", or pass {option('symmetrize', 'max' if given.min() >= 0 else 'min')}"
        sides = (describe(i, j), scores[i, j]), (describe(j, i), scores[j, i])
        return asymmetry(name, *sides, advice)

    if options.symmetrize is None:
        cells = scores.astype(np.float32) if is_single else np.ascontiguousarray(scores)
        faults = [first_asymmetry(cells, maximize) for maximize in (True, False)]
        if faults[0] and faults[1]:
            raise refusal(*faults[0])
        if any(faults):  # It depends on the direction, so the solver must judge the very cells.
            return Table(cells, labels, forbidden)
    for top, left, upper, lower in _tiles(scores):
        if (clash := are_opposite_infinities(upper, lower)).any():
            raise refusal(*np.argwhere(clash)[0] + (top, left))
        upper[...] = lower[...] = combine(upper, lower, options.symmetrize or "mean")
    return Table(scores, labels, forbidden)


def _fill_blanks(
    scores: Floats, blank: NDArray[np.bool_], options: Options, describe: Describe, name: str
) -> NDArray[np.bool_] | None:
    """Returns the pairs that their blanks forbid."""
    absent = np.empty_like(blank)
    for (_, _, upper, lower), (_, _, here, there) in zip(
        _tiles(blank), _tiles(absent), strict=True
    ):
        here[...] = there[...] = upper & lower
    if options.unrated is None and absent.any():
        i, j = divmod(int(absent.argmax()), len(scores))
        raise InputError(
            f"{name}: there is no score for {describe(i, j)}, nor for {describe(j, i)}. Fill in "
            f"one of them, or {blank_advice(scores, options)}"
        )
    note_tempting_blanks(scores, name, options)
    filler = None
    one_sided = blank & ~absent
    if count := int(np.count_nonzero(one_sided)):
        i, j = divmod(int(one_sided.argmax()), len(scores))
        is_mixed = 2 * count + np.count_nonzero(absent) < len(scores) * (len(scores) - 1)
        filler = missing_side(options, name, scores, count, describe(j, i), bool(is_mixed))
    if isinstance(filler, float):
        scores[one_sided] = filler
    for _, _, upper, lower in _tiles(scores):
        np.copyto(upper, lower, where=np.isnan(upper))
        np.copyto(lower, upper, where=np.isnan(lower))
    if options.unrated != FORBID:
        scores[absent] = options.unrated_score
        return None
    forbidden = blank | blank.T if filler == FORBID else absent
    scores[forbidden] = 0
    return forbidden if forbidden.any() else None


def _tiles(square: NDArray[Any]) -> Iterator[tuple[int, int, NDArray[Any], NDArray[Any]]]:
    for top in range(0, len(square), _TILE):
        for left in range(top, len(square), _TILE):
            rows, columns = slice(top, top + _TILE), slice(left, left + _TILE)
            yield top, left, square[rows, columns], square[columns, rows].T


@dataclass(frozen=True)
class EdgeRows:
    """Edges as a file lists them, one for each of ``rows``. A missing score is NaN."""

    sheet: Sheet
    rows: Rows
    labels: Sequence[str]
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
    name, is_pair = listed.sheet.name, ends[:, 0] != ends[:, 1]
    note_tempting_blanks(scores, name, options)
    if (blank := np.isnan(scores) & is_pair).any():
        raise listed.error(int(blank.argmax()), "the score is missing")
    edges, back = _opposite_rows(listed, np.flatnonzero(is_pair), may_repeat)
    is_mutual = back >= 0
    settled = scores[edges]
    settled[is_mutual] = _one_score(listed, edges[is_mutual], back[is_mutual], options.symmetrize)
    if count := len(edges) - int(np.count_nonzero(is_mutual)):
        example = listed.describe(int(edges[~is_mutual].min()))
        filler = missing_side(options, name, scores, count, example, count < len(edges))
        if filler == FORBID:
            edges, settled = edges[is_mutual], settled[is_mutual]
        elif isinstance(filler, float) and options.symmetrize:
            given = settled[~is_mutual]
            vetoed = are_opposite_infinities(given, np.array(filler))
            combined = combine(given, np.array(filler), options.symmetrize)
            settled[~is_mutual] = np.where(vetoed, given, combined)
    if not isinstance(listed.labels, Numbering) or n <= ends.size + _MOST_IDLE_LABELS:
        return Edges(ends[edges], settled, n=n, labels=listed.labels)
    graph = Edges(ends[edges], settled, n=n)
    vars(graph)["labels"] = listed.labels  # A short file must not cost a string for each item.
    return graph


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
    labels, ends = Numbering(n), numbers.astype(np.int64) - 1
    return EdgeRows(sheet, rows, labels, ends, scores, columns[2] if has_scores else None)
