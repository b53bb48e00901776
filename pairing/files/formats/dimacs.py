"""DIMACS graphs: a line ``p edge ITEMS EDGES``, then ``e A B`` or ``e A B SCORE`` for each edge."""

import re

from pairing._sources.edges import Edges
from pairing.errors import FileError
from pairing.files.edge_scores import numbered_edges, settle_edges
from pairing.files.notes import excerpt, notes
from pairing.files.options import Options
from pairing.files.text.delimited import split_cells
from pairing.limits import check_edges

_GRAPHS = ("edge", "edges", "col", "mat", "sp", "asn")
_OTHERS = ("min", "max", "cnf", "wcnf", "geom")
_PROBLEM = re.compile(
    rf"p[ \t]+({'|'.join(_GRAPHS + _OTHERS)})[ \t]+(\d{{1,18}})[ \t]+(\d{{1,18}})(?!\S)", re.ASCII
)
_PREAMBLE = re.compile(r"(?:\s++|c[^\r\n]*+)*+")


def is_dimacs(text: str) -> bool:
    preamble = _PREAMBLE.match(text)
    return preamble is not None and _PROBLEM.match(text, preamble.end()) is not None


def read_dimacs(lines: list[str], name: str, options: Options) -> Edges:
    """Items are labelled from 1, and a pair that is not listed is forbidden."""

    def error(index: int, problem: str) -> FileError:
        return FileError(f"{name}, line {index + 1}: {problem}", name, index + 1)

    top, found = next((i, p) for i, line in enumerate(lines) if (p := _PROBLEM.match(line.strip())))
    kind, n, announced = found[1], int(found[2]), int(found[3])
    if kind not in _GRAPHS or not n:
        raise error(top, f"the DIMACS problem {excerpt(found[0])} is no graph of items to pair")
    options.check_items(n, name)
    check_edges(announced, name, options.max_edges)
    has_nodes = False
    for i in [i for i, line in enumerate(lines) if line[:2] not in ("e ", "a ")]:
        letter = "".join(lines[i].split(None, 1)[:1])
        if letter not in ("e", "a"):
            if i != top and letter not in ("", "n") and letter[0] != "c":
                raise error(i, f"expected an edge such as 'e 1 2 5', not {excerpt(lines[i])}")
            has_nodes, lines[i] = has_nodes or letter == "n", ""
    if has_nodes and kind != "asn":
        notes.info("%s: ignored the lines that start with 'n', which describe single items", name)
    sheet = split_cells(lines, " ", name, ".")
    body = sheet.table
    # Files differ on whether an edge that is listed both ways round counts once or twice.
    if announced not in (len(body), 2 * len(body), len(body) / 2):
        raise error(top, f"this line announces {announced:,} edges, but {len(body):,} follow")
    has_scores = bool(body) and body[0].width > 3
    edges = settle_edges(numbered_edges(sheet, body, n, 1, has_scores), options)
    if announced > len(body):
        notes.warning("%s: only half of the %d edges that it announces follow", name, announced)
    return edges
