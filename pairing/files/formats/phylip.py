"""PHYLIP distance matrices: the number of items, then each one's name and its row of distances.

A row may run over several lines. A name is either the first word or the first ten characters.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pairing.errors import FileError
from pairing.files.kinds.matrix import read_matrix
from pairing.files.notes import notes
from pairing.files.options import Options
from pairing.files.text.numbers import is_number, is_text
from pairing.files.text.sheet import Row, Rows, Sheet
from pairing.table import Table

_START = re.compile(r"\s*(\d{1,9})[ \t]*[\r\n]\s*(\S[^\r\n]{0,200})", re.ASCII)
_ZERO = re.compile(r"[+-]?0+(\.0*)?(e[+-]?\d+)?", re.IGNORECASE)
_NAME_WIDTH = 10
_YEARS = range(1900, 2101)

Record = tuple[int, str]  # the number of its first line, and its text
Split = Callable[[str], list[str]]


def may_be_phylip(text: str) -> bool:
    start = _START.match(text)
    return bool(start and is_text(start[2].split()[0]) and not re.search("[,;]", start[2]))


def phylip_sheet(lines: list[str], name: str, decimal: str | None) -> Sheet | None:
    """One row of cells for each item, or None if the first line is rather a title."""
    (top, count), *filled = [(i, line) for i, line in enumerate(lines, start=1) if line.strip()]
    n = int(count)
    records = filled if len(filled) == n else _unwrapped(filled)
    if len(records) < n and n not in _YEARS:
        problem = f"this line announces {n} items, as in PHYLIP, but {len(records)} follow"
        raise FileError(f"{name}, line {top}: {problem}. If it is a title, delete it", name, top)
    if len(records) != n or n < 2:
        return None
    # A diagonal of zeros confirms where the names end, so those shapes come first.
    for has_diagonal in True, False:
        for split in _first_word, _fixed_width, _up_to_the_numbers:
            if rows := _fitting_rows(records, split, has_diagonal):
                return Sheet(name, Rows.of(rows), "\t", decimal)
    return None


def read_phylip(sheet: Sheet, options: Options) -> Table:
    """PHYLIP writes -1 where it could not work out a distance."""
    table = read_matrix(sheet, replace(options, labels="left"))
    if options.maximize:
        notes.warning(
            "%s: PHYLIP holds distances, so the farthest are paired. For the nearest, pass %s",
            *(sheet.name, "--minimize"),
        )
    if not (undefined := (table.scores == -1) & ~np.eye(len(table), dtype=bool)).any():
        return table
    effect = "their pairs are forbidden" if options.unrated_score is None else "count as unrated"
    notes.warning(
        "%s: %d distance(s) are -1, undefined, and %s", sheet.name, undefined.sum() // 2, effect
    )
    table.scores[undefined] = options.unrated_score or 0
    if options.unrated_score is not None:
        return table
    return replace(
        table, forbidden=undefined if table.forbidden is None else undefined | table.forbidden
    )


def _unwrapped(filled: list[Record]) -> list[Record]:
    records: list[tuple[int, list[str]]] = []
    for number, line in filled:
        if records and is_number(line.split(None, 1)[0]):
            records[-1][1].append(line)
        else:
            records.append((number, [line]))
    return [
        (number, parts[0].ljust(_NAME_WIDTH) + " ".join(["", *parts[1:]]))
        for number, parts in records
    ]


def _first_word(text: str) -> list[str]:
    return text.split()


def _fixed_width(text: str) -> list[str]:
    return [text[:_NAME_WIDTH], *text[_NAME_WIDTH:].split()]


def _up_to_the_numbers(text: str) -> list[str]:
    words = text.split()
    end = next((i for i, word in enumerate(words) if i and is_number(word)), len(words))
    return [" ".join(words[:end]), *words[end:]]


def _fitting_rows(records: list[Record], split: Split, has_diagonal: bool) -> list[Row] | None:
    """The rows, if they make a square or one of its triangles."""
    n, rows = len(records), []
    shapes = {"lower", "upper", "square"} if has_diagonal else {"lower", "upper"}
    for i, (number, text) in enumerate(records):
        cells = split(text)
        lengths = {"lower": i + has_diagonal, "upper": n - 1 - i + has_diagonal, "square": n}
        shapes = {shape for shape in shapes if lengths[shape] == len(cells) - 1}
        if has_diagonal:
            shapes = {s for s in shapes if _ZERO.fullmatch(cells[1 if s == "upper" else 1 + i])}
        if not shapes:
            return None
        rows.append(Row.of(number, cells))
    return rows
