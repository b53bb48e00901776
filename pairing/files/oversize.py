"""Refusing a long input from its start, when that alone shows that it cannot be read."""

import io
import re

from pairing.files.formats import npy
from pairing.files.formats.dimacs import is_dimacs
from pairing.files.formats.foreign import refuse_foreign_text
from pairing.files.formats.matrix_market import is_matrix_market
from pairing.files.formats.phylip import may_be_phylip
from pairing.files.formats.tsplib import is_tsplib
from pairing.files.matrix.misfit import refuse_too_tall
from pairing.files.options import Options
from pairing.files.text.decoding import known_encoding
from pairing.files.text.delimited import first_rows, start_of_sheet
from pairing.files.text.numbers import is_text
from pairing.files.text.rows import Rows, clean
from pairing.files.text.sheet import MOST_TITLE_ROWS
from pairing.limits import check_size, item_limit

_DIMENSION = re.compile(r"^\s*DIMENSION[ \t:]+(\d{1,30})\s", re.MULTILINE)
_EXPLICIT = re.compile(r"^\s*EDGE_WEIGHT_TYPE[ \t:]+EXPLICIT", re.MULTILINE)
_LONGEST_TITLE = 100  # In words, which are cells if spaces separate them.
_NOT_ITEMS = MOST_TITLE_ROWS + 2  # Titles, the header, and a last row that breaks off.
_MANY_LINES = 10_000


def refuse_oversized(start: bytes, name: str, options: Options) -> None:
    """Input that may be just within the limit passes, and is counted exactly once it is read."""
    if start.startswith(npy.MAGIC):
        npy.read_header(io.BytesIO(start), name, options)
        return
    text = start.decode(known_encoding(start, options.encoding) or "utf-8", "replace")
    text = text.lstrip("\ufeff")
    refuse_foreign_text(text, name)
    if is_matrix_market(text) or is_dimacs(text):
        return
    limit = item_limit(options.max_items)
    if options.kind == "matrix" and is_tsplib(text):
        if dimension := _DIMENSION.search(text):
            dense = options.makes_matrix or _EXPLICIT.search(text) is not None
            check_size(int(dimension[1]), name, options.max_items, dense=dense)
        return
    if options.kind == "matrix":
        _refuse_wide_rows(text, name, limit)
    most = item_limit(options.max_items, dense=options.makes_matrix)
    if text.count("\n") + text.count("\r") <= (_MANY_LINES if options.kind == "matrix" else most):
        return
    if sheet := start_of_sheet(text, f"the start of {name} alone"):
        if options.kind == "features":
            options.check_items(len(sheet.table) - _NOT_ITEMS, sheet.name)
        elif options.kind == "edges":
            options.check_items(_fewest_items(sheet.table[_NOT_ITEMS:]), sheet.name)
        elif options.kind == "matrix" and not may_be_phylip(text):
            refuse_too_tall(sheet, name)


def _refuse_wide_rows(text: str, name: str, limit: int) -> None:
    for row in first_rows(text, _NOT_ITEMS):
        cells = row.extent - row.margin
        if cells > max(limit + 1, _LONGEST_TITLE):
            has_label = is_text(row.cell(row.margin)) and not is_text(row.cell(row.margin + 1))
            check_size(cells - has_label, f"{name}, judging by its first rows,", limit)


def _fewest_items(edges: Rows) -> int:
    """Whichever two columns are the labels, one is as varied as the second least varied."""
    if not edges or not 2 <= (width := edges[0].width) <= 10:
        return 0
    cells = [cell for block in edges.raw_cells(range(width), "counting") for cell in block]
    return sorted(len(set(map(clean, set(cells[j::width])))) for j in range(width))[1]
