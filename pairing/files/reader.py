"""`read`: from any supported file to scores that `solve` takes."""

from collections.abc import Sequence
from typing import Any, Literal

from pairing.files.contents import load
from pairing.files.options import Options
from pairing.files.source import Location


def read(
    path: Location,
    *,
    kind: Literal["matrix", "edges", "features", "two-sided", "choices"] = "matrix",
    dense: bool = True,
    labels: Literal["both", "top", "left", "none"] | None = None,
    symmetrize: Literal["mean", "min", "max"] | None = None,
    unrated: float | Literal["forbid"] | None = None,
    metric: str | None = None,
    columns: Sequence[str] | None = None,
    categories: Sequence[str] | None = None,
    standardize: bool = False,
    missing: Literal["mean", "drop"] | None = None,
    id_column: str | None = None,
    sheet: str | None = None,
    lines: tuple[int, int | None] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    max_items: int | None = None,
    max_edges: int | None = None,
    max_bytes: int | None = None,
) -> Any:
    """Read scores from delimited text, xlsx, npy, TSPLIB, Matrix Market, DIMACS or PHYLIP.

    The format, separator, encoding, decimal mark and labels are found from the content. Guesses
    are logged to the logger ``pairing.files``.

    Parameters
    ----------
    path : str, path or open file
    kind : {"matrix", "edges", "features", "two-sided", "choices"}
        A square table of scores; rows of two labels and a score, where pairs that are not listed
        are forbidden; one row of measurements per item, which gives their distances; a table
        whose rows are to be paired with its columns; or ranked wishes, as columns for the first,
        second and later choices or as a grid of ranks.
    dense : bool
        If false, a file of edges gives `Edges` and one of coordinates gives `Points`, so no matrix
        is made. A score for `unrated` needs one all the same, as do coordinates that `Points`
        refuses for their size.
    labels : {"both", "top", "left", "none"}, optional
        Which sides of a matrix or of a table of features hold labels.
    symmetrize : {"mean", "min", "max"}, optional
        How to combine the two scores of a pair. Without it they must agree.
    unrated : float or "forbid", optional
        What a rating that the file lacks counts as. By default a pair that only one side has rated
        takes that rating, and one that neither has is forbidden among edges and an error in a
        matrix.
    metric : str, optional
        The distance between features: any metric of `Points`. The default is Euclidean.
    columns : sequence of str, optional
        The features to use, the choices in order, or the two labels and the score of an edge: by
        heading, or else by position counted from 1. A feature of words counts as one 0 or 1 for
        each of its categories.
    categories : sequence of str, optional
        Further features that count in that way, even if their categories are numbers.
    standardize : bool
        Scale each feature of numbers to a standard deviation of 1.
    missing : {"mean", "drop"}, optional
        Put a feature's mean in place of its missing values, or leave out the items that have any.
    id_column : str, optional
        The column that names the items of features or choices, or two joined by a comma.
    sheet : str, optional
        The sheet of a workbook. The default is the first that holds a table.
    lines : (int, int or None), optional
        The first and last line of a table, counted from 1. No row among them is then set aside as
        hidden, as totals or as a footnote.
    encoding : str, optional
        The encoding of text that has no byte-order mark.
    decimal : {".", ","}, optional
        The decimal mark.
    max_items : int, optional
        Refuse more items than this. The default is ``PAIRING_MAX_ITEMS`` from the environment,
        or else 20,000 for a matrix and 10,000,000 without one.
    max_edges : int, optional
        Likewise for the rows of a list of edges: ``PAIRING_MAX_EDGES``, or 20,000,000.
    max_bytes : int, optional
        Likewise for what a gzip file, a workbook or a pipe expands to: ``PAIRING_MAX_BYTES``, or
        1,000,000,000.

    Returns
    -------
    Table, Edges, Points or Bipartite
        A `Table`, unless `dense` is false or there are two sides. Labels are strings. TSPLIB,
        PHYLIP and features give distances, so solve those with ``maximize=False``. Choices
        are minimised by default, and have a method ``tally(result)`` that counts who got which.

    Raises
    ------
    InputError
        If the file is unreadable, invalid or ambiguous. The message names the place.

    Examples
    --------
    >>> import io
    >>> from pairing import read
    >>> read(io.StringIO("from,to,score\\nAsh,Box,3\\nBox,Elm,5"), kind="edges").labels
    ('Ash', 'Box', 'Elm')
    """
    options = Options(
        kind=kind,
        dense=dense,
        labels=labels,
        symmetrize=symmetrize,
        unrated=unrated,
        metric=metric,
        columns=columns,
        categories=categories,
        standardize=standardize or None,
        missing=missing,
        id_column=id_column,
        sheet=sheet,
        lines=lines,
        encoding=encoding,
        decimal=decimal,
        max_items=max_items,
        max_edges=max_edges,
        max_bytes=max_bytes,
    )
    return load(path, options).scores(options)
