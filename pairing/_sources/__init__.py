"""The kinds of source, one class each, and the choice among them for what a user passes.

The cells of a `Table` are checked where they are used. The other sources check theirs when made.
"""

from collections.abc import Hashable

from numpy import ndarray

from pairing._inputs.arrays import to_array
from pairing._inputs.frames import is_frame, square_frame
from pairing._inputs.graphs import graph_edges
from pairing._inputs.libraries import is_sparse
from pairing._sources.bipartite import Bipartite
from pairing._sources.edges import Edges
from pairing._sources.points import Points
from pairing._sources.source import Source
from pairing._sources.table import Table, table_form, table_of
from pairing._wording import option_name
from pairing.errors import InputError

__all__ = [
    "Bipartite",
    "Edges",
    "Points",
    "Source",
    "Table",
    "as_source",
    "as_table",
    "two_sided_source",
]


def as_source(scores: object, weight: Hashable = "weight") -> Source:
    """Return ``scores`` as a checked source. ``weight`` is as in `solve`.

    Graphs and sparse matrices give `Edges`, and other arrays and frames a `Table`. A numeric square
    array is neither copied nor converted. A table's mask, if any, is symmetric with a false
    diagonal. Its forbidden cells and its diagonal may hold anything.

    Raises
    ------
    InputError
        If the input has the wrong shape or is not numeric, if its labels repeat or disagree, or if
        a whole number in it would be rounded.
    """
    is_usual_weight = isinstance(weight, str) and weight == "weight"
    if is_usual_weight and isinstance(scores, ndarray):
        return table_of(scores)
    if graph := graph_edges(scores, weight):
        return Edges(graph.pairs, graph.scores, n=graph.n, labels=graph.labels)
    if not is_usual_weight:
        raise InputError(
            f"weight names an attribute of a graph's edges, but the scores are of type "
            f"{type(scores).__name__}"
        )
    if isinstance(scores, Source):
        return scores._checked()
    if is_frame(scores):
        return Table(*square_frame(scores))
    if is_sparse(scores):
        return Edges._of_sparse(scores)
    return table_of(to_array(scores))


def two_sided_source(scores: object, has_sides: bool, weight: Hashable = "weight") -> Source:
    """As `as_source`, but an array or frame is a rectangle unless its items are given sides."""
    as_is = has_sides or isinstance(scores, Source) or graph_edges(scores, weight) is not None
    source = as_source(scores if as_is else Bipartite(scores), weight)
    if has_sides and source._sides() is not None:
        raise InputError(f"a rectangle has its sides already, so leave out {option_name('sides')}")
    if not has_sides and source._sides() is None:
        raise InputError(
            f"any two of these items may pair; give {option_name('sides')}, to say which of two "
            "groups each is in"
        )
    return source


def as_table(scores: object, weight: Hashable = "weight", maximize: bool | None = None) -> Table:
    """As `as_source`, but always a matrix, for which there is a limit to the number of items.

    ``maximize`` chooses between parallel edges. Without it they must agree.
    """
    what = "the sparse matrix" if is_sparse(scores) else "the input"
    return table_form(as_source(scores, weight), what, maximize)
