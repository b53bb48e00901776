"""`read`: from any supported file to a `Table`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.files.formats import npy
from pairing.files.formats.edges import looks_like_edges, read_edges
from pairing.files.formats.feature_distances import distances
from pairing.files.formats.features import read_features
from pairing.files.formats.tsplib import is_tsplib, read_tsplib
from pairing.files.matrix.scores import read_matrix
from pairing.files.matrix.symmetry import make_symmetric
from pairing.files.options import Options
from pairing.files.oversize import refuse_oversized
from pairing.files.source import Location, Source, open_source
from pairing.files.tabular import read_sheet
from pairing.files.text.sheet import Row, Sheet
from pairing.table import Table


@dataclass(frozen=True)
class Contents:
    """A table, and what else the file tells: whether it holds distances, and between what."""

    table: Table
    are_distances: bool = False
    points: NDArray[np.float64] | None = None


def read(
    path: Location,
    *,
    kind: Literal["matrix", "edges", "features"] = "matrix",
    labels: Literal["both", "top", "left", "none"] | None = None,
    symmetrize: Literal["mean", "min", "max"] | None = None,
    metric: Literal["euclidean", "cosine", "mahalanobis"] | None = None,
    columns: Sequence[str] | None = None,
    id_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    max_items: int | None = None,
) -> Table:
    """Read scores from a CSV, TSV, space-separated, xlsx, npy or TSPLIB file.

    The format, separator, encoding, decimal mark and labels are found from the content. Guesses
    are logged to the logger ``pairing.files``.

    Parameters
    ----------
    path : str, path or open file
    kind : {"matrix", "edges", "features"}
        A square table of scores; rows of two labels and a score, where pairs that are not listed
        are forbidden; or one row of measurements per item, which gives their distances.
    labels : {"both", "top", "left", "none"}, optional
        Which sides of a matrix or of a table of features hold labels.
    symmetrize : {"mean", "min", "max"}, optional
        How to combine the two scores of a pair. Without it they must agree.
    metric : {"euclidean", "cosine", "mahalanobis"}, optional
        The distance between features. The default is Euclidean.
    columns : sequence of str, optional
        The features to use, or the two labels and the score of an edge: by heading, or else by
        position counted from 1.
    id_column : str, optional
        The column that names the items of a table of features.
    sheet : str, optional
        The sheet of a workbook. The default is the first that holds a table.
    encoding : str, optional
        The encoding of text that has no byte-order mark.
    decimal : {".", ","}, optional
        The decimal mark.
    max_items : int, optional
        Refuse more items than this. The default is ``PAIRING_MAX_ITEMS`` from the environment,
        or else 20,000.

    Returns
    -------
    Table
        Symmetric float64 scores, with labels as strings. TSPLIB files and features give
        distances, so solve those with ``maximize=False``.

    Raises
    ------
    InputError
        If the file is unreadable, invalid or ambiguous. The message names the place.
    """
    options = Options(
        kind, labels, symmetrize, metric, columns, id_column, sheet, encoding, decimal, max_items
    )
    return load(path, options).table


def load(location: Location, options: Options) -> Contents:
    source = open_source(location, options, partial(refuse_oversized, options=options))
    if source.binary.startswith(npy.MAGIC):
        return _load_array(source, options)
    if options.kind == "matrix" and is_tsplib(source.text):
        table, points = read_tsplib(source.text, source.name, options)
        return Contents(table, True, points)
    sheet = read_sheet(source, options)
    del source  # The text is as large as the matrix that is about to be made.
    return _load_sheet(sheet, options)


def _load_sheet(sheet: Sheet, options: Options) -> Contents:
    if options.kind == "features":
        table, points = read_features(sheet, options)
        return Contents(table, True, points)
    if options.kind == "edges":
        return Contents(read_edges(sheet, options))
    if looks_like_edges(sheet):
        sheet = replace(sheet, advice="For rows of two labels and a score pass --edges")
    return Contents(read_matrix(sheet, options))


def _load_array(source: Source, options: Options) -> Contents:
    name = source.name
    values, is_single = npy.read_array(source.binary, name, options)
    if options.kind == "matrix":
        if values.shape[0] != values.shape[1]:
            raise InputError(
                f"{name} is not a square matrix: its shape is {values.shape}. "
                "For one row of measurements per item pass --features"
            )
        np.fill_diagonal(values, np.where(np.isnan(values.diagonal()), 0, values.diagonal()))
        values = make_symmetric(
            values, options.symmetrize, lambda i, j: f"[{i}, {j}]", name, is_single=is_single
        )
        return Contents(Table(values))
    if not values.size:
        raise InputError(f"{name} is empty")
    if options.kind == "edges" or options.columns or options.id_column or options.labels:
        rows = [Row.of(i, map(_as_cell, row)) for i, row in enumerate(values.tolist(), start=1)]
        return _load_sheet(Sheet(name, rows, "\t", "."), options)
    if not np.isfinite(values).all():
        index = np.argwhere(~np.isfinite(values))[0].tolist()
        raise InputError(f"{name}, at {index}: a feature must be a finite number")
    scores = distances(values, options.metric, lambda i, why: InputError(f"{name}, row {i}: {why}"))
    return Contents(Table(scores), True, values)


def _as_cell(value: float) -> str:
    return repr(value).removesuffix(".0")
