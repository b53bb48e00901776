"""`Table`, a score matrix with labels and absent pairs."""

from pairing._sources.table import Table

__all__ = ["Table"]
