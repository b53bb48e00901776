"""From whatever a user passes to a source, with one module for each kind of object.

The cells of a `Table` are checked where they are used. The other sources check theirs when made.
"""

from pairing.inputs.bipartite import Bipartite
from pairing.inputs.edges import Edges
from pairing.inputs.points import Points
from pairing.inputs.scores import Source, as_source, as_table

__all__ = ["Bipartite", "Edges", "Points", "Source", "as_source", "as_table"]
