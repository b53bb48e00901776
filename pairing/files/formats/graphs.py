"""Numbered items and their edges, as DIMACS and Matrix Market write them.

DIMACS has a line ``p edge ITEMS EDGES``, then ``e A B SCORE`` for each edge. Matrix Market
(Boisvert, Pozo and Remington 1996) has a banner, the sizes, then entries.
"""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Bipartite, Edges
from pairing._wording import option
from pairing.errors import FileError, InputError
from pairing.files.kinds.ratings import EdgeRows, numbered_edges, settle_edges, symmetric_table
from pairing.files.kinds.two_sided import numbered_sides, two_sides
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.text.delimited import split_cells
from pairing.files.text.numbers import is_count, parse_stream
from pairing.files.text.sheet import Sheet
from pairing.limits import check_edges, check_size
from pairing.result import Reals
from pairing.table import Table

_GRAPHS = ("edge", "edges", "col", "mat", "sp", "asn")
_OTHERS = ("min", "max", "cnf", "wcnf", "geom")
_PROBLEM = re.compile(
    rf"p[ \t]+({'|'.join(_GRAPHS + _OTHERS)})[ \t]+(\d{{1,18}})[ \t]+(\d{{1,18}})(?!\S)", re.ASCII
)
_NO_COMMENT = re.compile(r"(?:\A|[\r\n])[ \t]*(?=[^c\s])")
_ABOUT_ITEMS = re.compile(r"\s*(n|d|v|x(?=\s+[A-Za-z]))(\s|$)")  # nodes, geometry and parameters
_BANNER = re.compile(r"\s*%%?MatrixMarket\b([^\r\n]{0,200})", re.IGNORECASE)
_READABLE = [
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric"),
]


def is_dimacs(text: str) -> bool:
    start = _NO_COMMENT.search(text)
    return start is not None and _PROBLEM.match(text, start.end()) is not None


def is_assignment(text: str) -> bool:
    """Whether a DIMACS file holds the costs between two sides."""
    start = _NO_COMMENT.search(text)
    return bool(start and (found := _PROBLEM.match(text, start.end())) and found[1] == "asn")


def read_dimacs(lines: list[str], name: str, options: Options) -> Edges | Bipartite:
    """Items are labelled from 1, and a pair that is not listed is forbidden."""
    top, found = next((i, p) for i, line in enumerate(lines) if (p := _PROBLEM.match(line.strip())))
    kind, n, announced = found[1], int(found[2]), int(found[3])
    if kind not in _GRAPHS or not n:
        raise _error(
            name, top, f"the DIMACS problem {excerpt(found[0])} is no graph of items to pair"
        )
    options.check_items(n, name)
    check_edges(announced, name, options.max_edges)
    nodes = _keep_only_edges(lines, name, top, n if kind == "asn" else None)
    if options.kind == "two-sided" and not 0 < len(nodes) < n:
        raise _error(
            name, top, "only 'p asn' with lines 'n' has two sides; these are pairs within one set"
        )
    sheet = split_cells(lines, " ", name, ".")
    body = sheet.rows
    # Files differ on whether an edge that is listed both ways round counts once or twice.
    if announced not in (len(body), 2 * len(body), len(body) / 2):
        raise _error(
            name, top, f"this line announces {announced:,} edges, but {len(body):,} follow"
        )
    has_scores = bool(body) and body[0].width > 3
    listed = numbered_edges(sheet, body, n, 1, has_scores)
    edges = settle_edges(listed, options)
    if announced > len(body):
        notes.warning("%s: only half of the %d edges that it announces follow", name, announced)
    if not 0 < len(nodes) < n:
        return edges
    return _assignment(listed, edges, nodes, options)


def _error(name: str, index: int, problem: str) -> FileError:
    return FileError(f"{name}, line {index + 1}: {problem}", name, index + 1)


def _keep_only_edges(lines: list[str], name: str, top: int, n: int | None) -> set[int]:
    """Empty the other lines. In an assignment of ``n`` items, return those of the first side."""
    skipped, nodes = set(), set()
    for i in [i for i, line in enumerate(lines) if line[:2] not in ("e ", "a ")]:
        letter, node, *_ = *lines[i].split(None, 2), "", ""
        if letter in ("e", "a"):
            continue
        if n and letter == "n":
            if not (is_count(node) and 1 <= int(node) <= n):
                raise _error(name, i, f"{excerpt(node)} is not the number of an item, 1 to {n}")
            nodes.add(int(node) - 1)
        elif _ABOUT_ITEMS.match(lines[i]):
            skipped.add(letter)
        elif i != top and letter[:1] not in ("", "c"):
            raise _error(name, i, f"expected an edge such as 'e 1 2 5', not {excerpt(lines[i])}")
        lines[i] = ""
    if skipped:
        notes.info("%s: ignored the lines that start with %s", name, listing(sorted(skipped)))
    return nodes


def _assignment(
    listed: EdgeRows, edges: Edges, nodes: set[int], options: Options
) -> Edges | Bipartite:
    is_row = np.zeros(n := len(edges), bool)
    is_row[list(nodes)] = True
    if (within := is_row[listed.ends[:, 0]] == is_row[listed.ends[:, 1]]).any():
        raise listed.error(int(within.argmax()), "this arc joins two items of the same side")
    if options.kind != "two-sided" and 2 * len(nodes) == n and options.unrated_score is None:
        return edges  # All are paired, so the sides add nothing.
    sides = np.flatnonzero(is_row), np.flatnonzero(~is_row)
    place = np.where(is_row, np.cumsum(is_row), np.cumsum(~is_row)) - 1
    ends = np.where(is_row[edges.pairs[:, :1]], edges.pairs, edges.pairs[:, ::-1])
    shape = len(sides[0]), len(sides[1])
    rows, columns = ([str(item + 1) for item in side.tolist()] for side in sides)
    return _rectangle(shape, place[ends], edges.scores, options, rows, columns)


def _rectangle(
    shape: tuple[int, int],
    places: NDArray[Any],
    values: Reals,
    options: Options,
    *labels: list[str],
) -> Bipartite:
    """A cell that is not listed is forbidden, unless the user gave it a score."""
    if options.unrated_score is not None:
        check_size(math.isqrt(math.prod(shape)), "a square as large as this", options.max_items)
        scores = np.full(shape, np.nan)
        scores[tuple(places.T)] = values
        return two_sides(scores, options.unrated, *labels)
    # What `Bipartite` makes of a sparse matrix, which only scipy could hand to it.
    sides, edges = (
        Bipartite.__new__(Bipartite),
        Edges(places + np.array([0, shape[0]]), values, n=sum(shape)),
    )
    rows, columns = labels or numbered_sides(*shape)
    vars(sides).update(labels=(*rows, *columns), _edges=edges, _shape=shape)
    return sides


def is_matrix_market(text: str) -> bool:
    return _BANNER.match(text) is not None


def read_matrix_market(lines: list[str], name: str, options: Options) -> Edges | Table | Bipartite:
    """Items are labelled from 1. In the coordinate layout, a pair that is absent is forbidden."""
    banner = next(filter(None, map(_BANNER.match, lines)))
    words = banner[1].lower().split()
    if len(words) != len(_READABLE):
        raise InputError(f"{name}: the Matrix Market banner must have four words after its name")
    for word, readable in zip(words, _READABLE, strict=True):
        if word not in readable:
            raise InputError(
                f"{name}: Matrix Market's {excerpt(word)} cannot hold the scores of pairs; "
                f"it must be {' or '.join(readable)}"
            )
    _, layout, field, symmetry = words
    lines[:] = ["" if "%" in line and line.lstrip()[0] == "%" else line for line in lines]
    sheet = split_cells(lines, " ", name, ".")
    height, n, *entries = _sizes(sheet, layout, symmetry, options)
    body, is_symmetric = sheet.rows[1:], symmetry == "symmetric"
    if layout == "array":
        scores = _read_array(replace(sheet, rows=body), height, n, is_symmetric)
        if options.kind == "two-sided":
            return two_sides(scores, None)
        labels = tuple(map(str, range(1, n + 1)))
        return symmetric_table(scores, labels, options, lambda i, j: f"({i + 1}, {j + 1})", name)
    check_edges(entries[0], name, options.max_edges)
    if len(body) != entries[0]:
        problem = f"this line announces {entries[0]:,} entries, but {len(body):,} follow"
        raise sheet.error(sheet.rows[0], 2, problem)
    listed = numbered_edges(sheet, body, max(height, n), 0, field != "pattern")
    if options.kind == "two-sided":
        return _listed_cells(listed, (height, n), is_symmetric, options)
    if is_symmetric:  # Each entry speaks for both sides.
        unrated = None if options.unrated_score is None else options.unrated
        options = replace(options, symmetrize=None, unrated=unrated)
    # Some programs add up repeated entries, and others keep the last.
    return settle_edges(listed, options, may_repeat=field == "pattern")


def _listed_cells(
    listed: EdgeRows, shape: tuple[int, int], is_symmetric: bool, options: Options
) -> Bipartite:
    ends, scores = listed.ends, listed.scores
    is_again = np.ones(len(ends), bool)
    is_again[np.unique(np.sort(ends) if is_symmetric else ends, True, axis=0)[1]] = False
    for faults, problem in [
        ((ends >= shape).any(axis=1), "this entry lies outside the {} by {} matrix".format(*shape)),
        (np.isnan(scores), "the score is missing"),
        (is_again & (listed.score_column is not None), "this entry is listed again"),
    ]:
        if faults.any():
            raise listed.error(int(faults.argmax()), problem)
    if is_symmetric:
        ends, scores = np.vstack([ends, ends[:, ::-1]]), np.tile(scores, 2)
    return _rectangle(shape, ends, scores, options)


def _sizes(sheet: Sheet, layout: str, symmetry: str, options: Options) -> list[int]:
    """The numbers of rows and columns and, for the coordinate layout, of entries."""
    if not sheet.rows:
        raise InputError(f"{sheet.name} has nothing after its Matrix Market banner")
    row, expected = sheet.rows[0], ["rows", "columns", "entries"][: 2 + (layout != "array")]
    if row.width != len(expected) or not all(map(is_count, row.cells)):
        raise sheet.error(row, None, f"expected the numbers of {', '.join(expected)}")
    rows, *others = map(int, row.cells)
    may_be_oblong = symmetry == "general" and min(rows, others[0]) > 0
    if options.kind == "two-sided" and (may_be_oblong or rows == others[0] > 0):
        check_size(rows + others[0], sheet.name, options.max_items, dense=False)
        return [rows, *others]
    if rows != others[0] or not rows:
        problem = f"a matrix of {rows} by {others[0]} is no square of scores"
        advice = f". To pair rows with columns, pass {option('kind', 'two-sided')}"
        raise sheet.error(row, None, problem + advice * may_be_oblong)
    check_size(rows, sheet.name, options.max_items, dense=options.makes_matrix or layout == "array")
    return [rows, *others]


def _read_array(sheet: Sheet, height: int, n: int, is_symmetric: bool) -> Reals:
    """The entries go down the columns: of a symmetric matrix, from the diagonal on."""
    values = parse_stream(sheet)
    if len(values) != (needed := n * (n + 1) // 2 if is_symmetric else height * n):
        raise InputError(f"{sheet.name} has {len(values):,} entries, but its size needs {needed:,}")
    if not is_symmetric:
        return values.reshape(n, height).T.copy()
    scores, upper = np.empty((n, n)), np.tri(n, dtype=bool).T
    scores[upper] = scores.T[upper] = values
    return scores
