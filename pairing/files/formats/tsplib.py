"""TSPLIB 95 files (Reinelt 1991): keyword lines, then sections of numbers."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.kinds.distances import PointList
from pairing.files.kinds.ratings import symmetric_table
from pairing.files.notes import excerpt, notes
from pairing.files.options import Options
from pairing.files.text.numbers import is_digits, parse_stream
from pairing.files.text.sheet import Row, Rows, Sheet
from pairing.limits import check_size
from pairing.table import Table

_SIGNATURE = re.compile(
    r"(?:^|[\r\n])[ \t]*(?:DIMENSION[ \t]*(?::|[ \t]\d+[ \t]*[\r\n])|EDGE_WEIGHT_TYPE\b"
    r"|(?:NODE_COORD|EDGE_WEIGHT)_SECTION)"
)
_KEYWORD = re.compile(r"(?!inf|nan)([A-Z][A-Z_0-9]*)\s*:?\s*(.*)", re.IGNORECASE)
_METRICS = {
    kind: "tsplib_" + kind.partition("_")[0].lower()
    for kind in [
        "EUC_2D",
        "EUC_3D",
        "MAN_2D",
        "MAN_3D",
        "MAX_2D",
        "MAX_3D",
        "CEIL_2D",
        "ATT",
        "GEO",
    ]
}

# Which cells a layout lists, row by row: (lower triangle?, with the diagonal?). Going down the
# columns of one triangle lists the same pairs as going along the rows of the other.
_TRIANGLES = {
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
}


@dataclass
class _Parts:
    name: str
    keywords: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)

    def keyword(self, key: str) -> str:
        if not self.keywords.get(key):
            raise InputError(f"{self.name} looks like a TSPLIB file, but has no {key}")
        return self.keywords[key].split()[0].upper()

    def section(self, key: str) -> Sheet:
        if key not in self.sections:
            raise InputError(f"{self.name} looks like a TSPLIB file, but has no {key}")
        return Sheet(self.name, Rows.of(self.sections[key]), " ", ".")


def is_tsplib(text: str) -> bool:
    return _SIGNATURE.search(text, 0, 8192) is not None


def read_tsplib(lines: list[str], name: str, options: Options) -> Table | PointList:
    """The distances or the points, labelled with the file's node numbers."""
    parts = _split(lines, name, options)
    n = int(parts.keyword("DIMENSION"))
    if "FIXED_EDGES_SECTION" in parts.sections:
        notes.warning("%s: FIXED_EDGES_SECTION constrains tours, not pairs, and is ignored", name)
    if "EDGE_DATA_SECTION" in parts.sections:
        raise InputError(
            f"{name}: EDGE_DATA_SECTION is not read; list the edges for {option('kind', 'edges')}"
        )
    weight_type = parts.keyword("EDGE_WEIGHT_TYPE")
    if weight_type == "EXPLICIT":
        check_size(n, name, options.max_items)
        labels = tuple(str(node) for node in range(1, n + 1))
        scores = _explicit_weights(parts, n)
        return symmetric_table(
            scores, labels, options, lambda i, j: f"node {i + 1} to {j + 1}", name
        )
    if weight_type not in _METRICS:
        raise InputError(
            f"{name}: EDGE_WEIGHT_TYPE {excerpt(weight_type)} is not supported, "
            f"only EXPLICIT, {', '.join(_METRICS)}"
        )
    labels, points = _nodes(parts.section("NODE_COORD_SECTION"), n, 3 if "3D" in weight_type else 2)
    axes = ("latitude", "longitude") if weight_type == "GEO" else ("x", "y", "z")
    return PointList(points, _METRICS[weight_type], labels, axes[: points.shape[1]])


def _split(lines: list[str], name: str, options: Options) -> _Parts:
    parts = _Parts(name)
    section: list[Row] | None = None
    for number, line in enumerate(map(str.strip, lines), start=1):
        match = _KEYWORD.fullmatch(line)
        if match is None:
            if line and section is not None:
                section.append(Row(number, "\t".join(line.split())))
            continue
        key, value = match[1].upper(), match[2]
        if key == "EOF":
            break
        if key in parts.sections or parts.keywords.get(key, value) != value:
            raise InputError(f"{name}, line {number}: {key} appears twice")
        if key.endswith("_SECTION"):
            section = parts.sections[key] = [Row.of(number, value.split())] if value else []
        elif section is not None and ":" not in line:
            raise InputError(f"{name}, line {number}: expected numbers, not {excerpt(line)}")
        elif key == "DIMENSION" or key.startswith("EDGE_WEIGHT"):
            parts.keywords[key] = value
        if key == "DIMENSION":
            if not (is_digits(value) and len(value) < 100 and int(value) > 0):
                raise InputError(f"{name}, line {number}: DIMENSION cannot be {excerpt(value)}")
            options.check_items(int(value), name)
    return parts


def _explicit_weights(parts: _Parts, n: int) -> NDArray[np.float64]:
    layout = parts.keyword("EDGE_WEIGHT_FORMAT")
    if layout == "FULL_MATRIX":
        listed = np.ones((n, n), dtype=bool)
    elif layout in _TRIANGLES:
        lower, diagonal = _TRIANGLES[layout]
        listed = np.tri(n, k=0 if diagonal else -1, dtype=bool)
        listed = listed if lower else listed.T
    else:
        raise InputError(f"{parts.name}: EDGE_WEIGHT_FORMAT {excerpt(layout)} is not a layout")
    weights = parse_stream(parts.section("EDGE_WEIGHT_SECTION"))
    if len(weights) != (needed := np.count_nonzero(listed)):
        raise InputError(
            f"{parts.name}: EDGE_WEIGHT_SECTION has {len(weights)} numbers, "
            f"but {layout} with DIMENSION {n} needs {needed}"
        )
    scores = np.full((n, n), np.nan)
    np.fill_diagonal(scores, 0)
    scores[listed] = weights
    return scores


def _nodes(section: Sheet, n: int, axes: int) -> tuple[tuple[str, ...], NDArray[np.float64]]:
    for row in section.rows:
        if row.width != axes + 1 or not is_digits(row.cell(0)):
            raise section.error(row, None, f"expected a node number and {axes} coordinates")
    if len(section.rows) != n:
        raise InputError(
            f"{section.name}: NODE_COORD_SECTION has {len(section.rows)} nodes, "
            f"but DIMENSION is {n}"
        )
    points = parse_stream(section).reshape(n, axes + 1)[:, 1:]
    labels: dict[str, Row] = {}
    for row, point in zip(section.rows, points, strict=True):
        if labels.setdefault(row.cell(0).lstrip("0") or "0", row) is not row:
            raise section.error(row, 0, f"node {row.cell(0)} is listed twice")
        if np.isinf(point).any():
            raise section.error(row, None, "a coordinate is infinite")
    return tuple(labels), points
