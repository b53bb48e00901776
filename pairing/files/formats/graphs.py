"""Numbered items and their edges, as DIMACS and Matrix Market write them.

DIMACS has a line ``p edge ITEMS EDGES``, then ``e A B SCORE`` for each edge. Matrix Market
(Boisvert, Pozo and Remington 1996) has a banner, the sizes, then entries.
"""

import re
from dataclasses import replace

import numpy as np

from pairing._sources import Edges
from pairing.errors import FileError, InputError
from pairing.files.kinds.ratings import numbered_edges, settle_edges, symmetric_table
from pairing.files.notes import excerpt, notes
from pairing.files.options import Options
from pairing.files.text.delimited import split_cells
from pairing.files.text.numbers import is_count, parse_stream
from pairing.files.text.sheet import Sheet
from pairing.limits import check_edges, check_size
from pairing.table import Table

_GRAPHS = ("edge", "edges", "col", "mat", "sp", "asn")
_OTHERS = ("min", "max", "cnf", "wcnf", "geom")
_PROBLEM = re.compile(
    rf"p[ \t]+({'|'.join(_GRAPHS + _OTHERS)})[ \t]+(\d{{1,18}})[ \t]+(\d{{1,18}})(?!\S)", re.ASCII
)
_PREAMBLE = re.compile(r"(?:\s++|c[^\r\n]*+)*+")
_BANNER = re.compile(r"\s*%%?MatrixMarket\b([^\r\n]{0,200})", re.IGNORECASE)
_READABLE = [
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric"),
]


def is_dimacs(text: str) -> bool:
    preamble = _PREAMBLE.match(text)
    return preamble is not None and _PROBLEM.match(text, preamble.end()) is not None


def read_dimacs(lines: list[str], name: str, options: Options) -> Edges:
    """Items are labelled from 1, and a pair that is not listed is forbidden."""

    def error(index: int, problem: str) -> FileError:
        return FileError(f"{name}, line {index + 1}: {problem}", name, index + 1)

    top, found = next((i, p) for i, line in enumerate(lines) if (p := _PROBLEM.match(line.strip())))
    kind, n, announced = found[1], int(found[2]), int(found[3])
    if kind not in _GRAPHS or not n:
        raise error(top, f"the DIMACS problem {excerpt(found[0])} is no graph of items to pair")
    options.check_items(n, name)
    check_edges(announced, name, options.max_edges)
    has_nodes = False
    for i in [i for i, line in enumerate(lines) if line[:2] not in ("e ", "a ")]:
        letter = "".join(lines[i].split(None, 1)[:1])
        if letter not in ("e", "a"):
            if i != top and letter not in ("", "n") and letter[0] != "c":
                raise error(i, f"expected an edge such as 'e 1 2 5', not {excerpt(lines[i])}")
            has_nodes, lines[i] = has_nodes or letter == "n", ""
    if has_nodes and kind != "asn":
        notes.info("%s: ignored the lines that start with 'n', which describe single items", name)
    sheet = split_cells(lines, " ", name, ".")
    body = sheet.rows
    # Files differ on whether an edge that is listed both ways round counts once or twice.
    if announced not in (len(body), 2 * len(body), len(body) / 2):
        raise error(top, f"this line announces {announced:,} edges, but {len(body):,} follow")
    has_scores = bool(body) and body[0].width > 3
    edges = settle_edges(numbered_edges(sheet, body, n, 1, has_scores), options)
    if announced > len(body):
        notes.warning("%s: only half of the %d edges that it announces follow", name, announced)
    return edges


def is_matrix_market(text: str) -> bool:
    return _BANNER.match(text) is not None


def read_matrix_market(lines: list[str], name: str, options: Options) -> Edges | Table:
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
    n, *entries = _sizes(sheet, layout, options)
    body = sheet.rows[1:]
    if layout == "array":
        return _read_array(replace(sheet, rows=body), n, symmetry == "symmetric", options)
    check_edges(entries[0], name, options.max_edges)
    if len(body) != entries[0]:
        problem = f"this line announces {entries[0]:,} entries, but {len(body):,} follow"
        raise sheet.error(sheet.rows[0], 2, problem)
    listed = numbered_edges(sheet, body, n, 0, field != "pattern")
    if symmetry == "symmetric":  # Each entry speaks for both sides.
        unrated = None if options.unrated_score is None else options.unrated
        options = replace(options, symmetrize=None, unrated=unrated)
    # Some programs add up repeated entries, and others keep the last.
    return settle_edges(listed, options, may_repeat=field == "pattern")


def _sizes(sheet: Sheet, layout: str, options: Options) -> list[int]:
    """The number of items and, for the coordinate layout, of entries."""
    if not sheet.rows:
        raise InputError(f"{sheet.name} has nothing after its Matrix Market banner")
    row, expected = sheet.rows[0], ["rows", "columns", "entries"][: 2 + (layout != "array")]
    if row.width != len(expected) or not all(map(is_count, row.cells)):
        raise sheet.error(row, None, f"expected the numbers of {', '.join(expected)}")
    rows, *others = map(int, row.cells)
    if rows != others[0] or not rows:
        raise sheet.error(row, None, f"a matrix of {rows} by {others[0]} is no square of scores")
    check_size(rows, sheet.name, options.max_items, dense=options.makes_matrix or layout == "array")
    return others


def _read_array(sheet: Sheet, n: int, is_symmetric: bool, options: Options) -> Table:
    """The entries go down the columns: of a symmetric matrix, from the diagonal on."""
    values = parse_stream(sheet)
    if len(values) != (needed := n * (n + 1) // 2 if is_symmetric else n * n):
        raise InputError(f"{sheet.name} has {len(values):,} entries, but its size needs {needed:,}")
    if is_symmetric:
        scores, upper = np.empty((n, n)), np.tri(n, dtype=bool).T
        scores[upper] = scores.T[upper] = values
    else:
        scores = values.reshape(n, n).T.copy()
    labels = tuple(map(str, range(1, n + 1)))
    return symmetric_table(scores, labels, options, lambda i, j: f"({i + 1}, {j + 1})", sheet.name)
