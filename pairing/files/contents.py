"""From a file to what it holds: a matrix, edges, points or two sides."""

import io
import re
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Bipartite, Edges, Points
from pairing._sources.table import table_form
from pairing._wording import option, option_name
from pairing.errors import InputError
from pairing.files.formats import npy
from pairing.files.formats.graphs import (
    is_assignment,
    is_dimacs,
    is_matrix_market,
    read_dimacs,
    read_matrix_market,
)
from pairing.files.formats.phylip import may_be_phylip, phylip_sheet, read_phylip
from pairing.files.formats.tsplib import is_tsplib, read_tsplib
from pairing.files.kinds.choices import read_choices
from pairing.files.kinds.distances import PointList, as_points, check_coordinates, distance_table
from pairing.files.kinds.edges import plain_edge_text, read_edges
from pairing.files.kinds.features import read_features
from pairing.files.kinds.items import ItemTable
from pairing.files.kinds.matrix import looks_like_edges, read_matrix, refuse_too_tall
from pairing.files.kinds.ratings import symmetric_table
from pairing.files.kinds.two_sided import check_blanks, read_two_sided, two_sides
from pairing.files.notes import blocks, note_reading
from pairing.files.options import Options
from pairing.files.source import Location, Source, open_source, refuse_foreign_text
from pairing.files.table import read_sheet
from pairing.files.text.decoding import known_encoding
from pairing.files.text.delimited import first_rows, split_lines, start_of_sheet
from pairing.files.text.numbers import is_text
from pairing.files.text.sheet import MOST_TITLE_ROWS, Rows, Sheet, clean
from pairing.limits import check_size, item_limit
from pairing.table import Table

Data = Table | Edges | PointList | Bipartite
_GRAPH_FORMATS = [
    ("Matrix Market", is_matrix_market, read_matrix_market),
    ("DIMACS", is_dimacs, read_dimacs),
]
_DIMENSION = re.compile(r"^\s*DIMENSION[ \t:]+(\d{1,30})\s", re.MULTILINE)
_EXPLICIT = re.compile(r"^\s*EDGE_WEIGHT_TYPE[ \t:]+EXPLICIT", re.MULTILINE)
_LONGEST_TITLE = 100  # In words, which are cells if spaces separate them.
_NOT_ITEMS = MOST_TITLE_ROWS + 2  # Titles, the header, and a last row that breaks off.
_MANY_LINES = 10_000


@dataclass(frozen=True)
class Contents:
    """What a file holds, and whether its format says that the scores are distances or costs."""

    name: str
    data: Data
    are_distances: bool = False
    rows: ItemTable | None = None

    def scores(self, options: Options) -> Table | Edges | Points | Bipartite:
        """What `read` returns."""
        data = self.data
        if isinstance(data, PointList):
            points = None if options.dense else as_points(data)
            return self.table(options) if points is None else points
        return self.table(options) if options.makes_matrix and not data._sides() else data

    def table(self, options: Options) -> Table:
        if isinstance(self.data, PointList):
            return distance_table(self.data, self.name, options.max_items)
        if self.data._is_square:
            return cast(Table, self.data)
        table = table_form(self.data, self.name, max_items=options.max_items)
        if options.unrated_score is None or table.forbidden is None:
            return table
        table.scores[table.forbidden] = options.unrated_score
        return replace(table, forbidden=None)


def load(location: Location | Source, options: Options) -> Contents:
    source = open_source(location, options, partial(refuse_oversized, options=options))
    name, text = source.name, source.text
    has_own_format = source.binary.startswith(npy.MAGIC) or is_tsplib(text)
    if options.lines and (has_own_format or any(is_it(text) for _, is_it, _ in _GRAPH_FORMATS)):
        raise InputError(f"{option_name('lines')} applies to CSV or xlsx, and {name} is neither")
    if source.binary.startswith(npy.MAGIC):
        return _load_array(source, options)
    for form, is_it, read_graph in _GRAPH_FORMATS:
        if is_it(text):
            if options.kind in ("features", "choices"):
                raise InputError(f"{name} is a {form} file, which holds scores, not {options.kind}")
            lines, are_costs = split_lines(text), is_assignment(text)
            del source, text
            note_reading(name, f"read as {form}", is_plain=True)
            # Advice about blanks must not assume that costs are maximised.
            options = replace(options, maximize=None) if are_costs else options
            return Contents(name, read_graph(lines, name, options), are_costs)
    if options.kind == "matrix" and is_tsplib(text):
        note_reading(name, "read as TSPLIB", is_plain=True)
        return Contents(name, read_tsplib(split_lines(text), name, options), True)
    is_phylip = (
        options.kind == "matrix"
        and options.labels in (None, "left")
        and may_be_phylip(text)
        and not options.lines
    )
    if is_phylip and (sheet := phylip_sheet(split_lines(text), name, options.decimal)):
        return Contents(name, read_phylip(sheet, options))
    if options.kind == "edges":
        source = replace(source, text=plain_edge_text(text))
    del text
    sheet = read_sheet(source, options)
    del source  # The text is as large as the matrix that is about to be made.
    return _load_sheet(sheet, options)


def _load_sheet(sheet: Sheet, options: Options) -> Contents:
    if options.kind == "features":
        return Contents(sheet.name, read_features(sheet, options), True)
    if options.kind == "choices":
        ranked, table = read_choices(sheet, options)
        return Contents(sheet.name, ranked, True, table)
    if options.kind == "edges":
        return Contents(sheet.name, read_edges(sheet, options))
    if options.kind == "two-sided":
        return Contents(sheet.name, read_two_sided(sheet, options))
    if looks_like_edges(sheet):
        advice = f"For rows of two labels and a score pass {option('kind', 'edges')}"
        sheet = replace(sheet, advice=advice)
    return Contents(sheet.name, read_matrix(sheet, options))


def _load_array(source: Source, options: Options) -> Contents:
    name = source.name
    values, is_single = npy.read_array(source.binary, name, options)
    if options.kind == "matrix":
        if values.shape[0] != values.shape[1]:
            raise InputError(
                f"{name} is not a square matrix: its shape is {values.shape}. "
                f"For one row of measurements per item pass {option('kind', 'features')}, "
                f"and to pair rows with columns {option('kind', 'two-sided')}"
            )
        describe = "[{}, {}]".format
        return Contents(
            name, symmetric_table(values, None, options, describe, name, is_single=is_single)
        )
    if not values.size:
        raise InputError(f"{name} is empty")
    metric = options.metric or "euclidean"
    picks_columns = options.columns or options.id_column or options.labels or metric == "haversine"
    prepares = options.categories or options.standardize or options.missing or options.keeps_rows
    if options.kind in ("edges", "choices") or picks_columns or prepares:
        return _load_sheet(_as_sheet(values, name), options)

    def complain(i: int, j: int | None, problem: str) -> InputError:
        return InputError(f"{name}, at {[i] if j is None else [i, j]}: {problem}")

    if options.kind == "two-sided":
        check_blanks(values, name, options, complain)
        return Contents(name, two_sides(values, options.unrated))
    if not np.isfinite(values).all():
        i, j = np.argwhere(~np.isfinite(values))[0].tolist()
        raise complain(i, j, "a feature must be a finite number")
    check_coordinates(values, metric, complain)
    axes = tuple(f"column {j + 1}" for j in range(values.shape[1]))
    return Contents(name, PointList(values, metric, None, axes), True)


def _as_sheet(values: NDArray[np.float64], name: str) -> Sheet:
    texts: list[str] = []
    for block in blocks(len(values), 1 + (1 << 16) // values.shape[1], "reading rows"):
        text = "\n".join(["\t".join(map(repr, row)) for row in values[block].tolist()]) + "\n"
        texts += text.replace(".0\t", "\t").replace(".0\n", "\n").split("\n")[:-1]
    return Sheet(name, Rows(np.arange(1, len(texts) + 1), texts), "\t", ".")


def refuse_oversized(start: bytes, name: str, options: Options) -> None:
    """Input that may be just within the limit passes, and is counted exactly once it is read."""
    if options.lines:
        return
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
            options.check_items(len(sheet.rows) - _NOT_ITEMS, sheet.name)
        elif options.kind == "edges":
            options.check_items(_fewest_items(sheet.rows[_NOT_ITEMS:]), sheet.name)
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
