"""What the user can say about a file where its content is not enough."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

from pairing._sources.metrics import METRICS
from pairing._wording import option_name
from pairing.errors import InputError
from pairing.limits import check_size

FORBID = "forbid"
CHOICES = {
    "kind": ("matrix", "edges", "features", "two-sided", "choices"),
    "labels": ("both", "top", "left", "none"),
    "symmetrize": ("mean", "min", "max"),
    "metric": METRICS,
    "missing": ("mean", "drop"),
    "decimal": (".", ","),
}
_KINDS_OF_OPTION = {
    "labels": ("matrix", "features", "two-sided"),
    "symmetrize": ("matrix", "edges"),
    "unrated": ("matrix", "edges", "two-sided", "choices"),
    "metric": ("features",),
    "columns": ("edges", "features", "choices"),
    "id_column": ("features", "choices"),
    "categories": ("features",),
    "standardize": ("features",),
    "missing": ("features",),
}


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read`, checked. See there for their meaning."""

    kind: str = "matrix"
    labels: str | None = None
    symmetrize: str | None = None
    metric: str | None = None
    columns: Sequence[str] | None = None
    id_column: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    max_items: int | None = None
    unrated: float | str | None = None
    max_edges: int | None = None
    max_bytes: int | None = None
    dense: bool = True
    categories: Sequence[str] | None = None
    standardize: bool | None = None
    missing: str | None = None
    lines: tuple[int, int | None] | None = None
    # Whether this is a further file of a command, to which the flags that pick cells do not apply.
    is_beside: bool = False
    # For the command line: the direction, columns that hold teams or sites, and the rows as text.
    maximize: bool | None = None
    group_columns: Sequence[str] = ()
    keeps_rows: bool = False
    only: Sequence[str] = ()  # COLUMN=VALUE, for the rows of features to read
    # For choices: over how many rounds they are summed, and the other side if it is known.
    rounds: int = 1
    other_side: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value not in choices and (value is not None or name == "kind"):
                raise InputError(f"{name} must be one of {choices}, not {value!r}")
        for name, kinds in _KINDS_OF_OPTION.items():
            if getattr(self, name) is not None and self.kind not in kinds:
                raise InputError(
                    f"{option_name(name)} applies to a file of {' or '.join(kinds)}, "
                    f"but this one is read as {self.kind}"
                )
        for name, value in [("columns", self.columns), ("categories", self.categories)]:
            if value is not None and (isinstance(value, str) or not len(value)):
                raise InputError(f"{name} must be a list of column names, not {value!r}")
        is_score = isinstance(self.unrated, Real) and self.unrated == self.unrated
        if not is_score and self.unrated not in (None, FORBID):
            raise InputError(f"unrated must be a score or {FORBID!r}, not {self.unrated!r}")
        match self.lines:
            case None:
                pass
            case (int(first), int() | None as last) if first >= 1 and (
                last is None or last >= first
            ):
                pass
            case _:
                raise InputError(f"lines must be (first, last), counted from 1, not {self.lines!r}")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)  # Rejects codecs that are not for text, such as zip.
            except (LookupError, ValueError):
                raise InputError(f"{self.encoding!r} is not a known text encoding") from None

    def beside(self) -> "Options":
        return replace(self, sheet=None, lines=None, is_beside=True)

    def reads_line(self, line: int) -> bool:
        first, last = self.lines or (1, None)
        return first <= line <= (last or line)

    @property
    def makes_matrix(self) -> bool:
        """Whether edges and points become a matrix. A score for every absent pair needs one."""
        return self.dense or self.unrated_score is not None

    def check_items(self, n: int, what: str) -> None:
        """`check_size` for a file of edges or points."""
        check_size(n, what, self.max_items, dense=self.makes_matrix)

    @property
    def unrated_score(self) -> float | None:
        return None if self.unrated in (None, FORBID) else float(self.unrated or 0)
