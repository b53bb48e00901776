"""From whatever a user passes to a `Table`, with one module for each kind of object.

Only shape, type and labels are checked here. The values are checked where they are used.
"""

from pairing.inputs.scores import as_table

__all__ = ["as_table"]
