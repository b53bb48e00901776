"""Refusing a long input from its start, when that alone shows too many items."""

import io
import re

from pairing.files.formats import npy
from pairing.files.formats.dimacs import is_dimacs
from pairing.files.formats.foreign import refuse_foreign_text
from pairing.files.formats.matrix_market import is_matrix_market
from pairing.files.formats.tsplib import is_tsplib
from pairing.files.options import Options
from pairing.files.text.decoding import known_encoding
from pairing.files.text.delimited import first_rows
from pairing.files.text.numbers import is_text
from pairing.files.text.sheet import MOST_TITLE_ROWS
from pairing.limits import check_size, item_limit

_DIMENSION = re.compile(r"^\s*DIMENSION[ \t:]+(\d{1,30})\s", re.MULTILINE)
_EXPLICIT = re.compile(r"^\s*EDGE_WEIGHT_TYPE[ \t:]+EXPLICIT", re.MULTILINE)
_LONGEST_TITLE = 100  # In words, which are cells if spaces separate them.
_NOT_ITEMS = MOST_TITLE_ROWS + 2  # Titles, the header, and a last row that breaks off.


def refuse_oversized(start: bytes, name: str, options: Options) -> None:
    """Input that may be just within the limit passes, and is counted exactly once it is read."""
    if start.startswith(npy.MAGIC):
        npy.read_header(io.BytesIO(start), name, options)
        return
    text = start.decode(known_encoding(start, options.encoding) or "utf-8", "replace")
    refuse_foreign_text(text, name)
    if is_matrix_market(text) or is_dimacs(text):
        return
    limit = item_limit(options.max_items)
    if options.kind == "features":
        lines = text.count("\n") + text.count("\r")
        if lines > item_limit(options.max_items, dense=options.makes_matrix):
            rows = first_rows(text, len(text))
            options.check_items(len(rows) - _NOT_ITEMS, f"the start of {name} alone")
    elif options.kind == "matrix" and is_tsplib(text):
        if dimension := _DIMENSION.search(text):
            dense = options.makes_matrix or _EXPLICIT.search(text) is not None
            check_size(int(dimension[1]), name, options.max_items, dense=dense)
    elif options.kind == "matrix":
        for row in first_rows(text, _NOT_ITEMS):
            cells = row.extent - row.margin
            if cells > max(limit + 1, _LONGEST_TITLE):
                has_label = is_text(row.cell(row.margin)) and not is_text(row.cell(row.margin + 1))
                check_size(cells - has_label, f"{name}, judging by its first rows,", limit)
