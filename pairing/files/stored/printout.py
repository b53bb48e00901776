"""A pairing as a table, CSV or JSON. These are stored formats, which `history` reads back."""

import json
import math
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pairing.files.stored.writing import csv_text, label_cell, number_cell

FORMAT_VERSION = 1
HEADINGS = ("a", "b", "score")
UNPAIRED = "(unpaired)"

Item = str | int


@dataclass(frozen=True)
class Printout:
    """What the command line says about a pairing.

    Attributes
    ----------
    pair_scores, unpaired_scores : sequence of float or None
        None where there are no such scores.
    summary : str
        One line for people.
    details : mapping
        Further keys for JSON.
    """

    pairs: Sequence[tuple[Item, Item]]
    unpaired: Sequence[Item]
    total: float
    optimal: bool
    maximize: bool
    summary: str
    pair_scores: Sequence[float] | None = None
    unpaired_scores: Sequence[float] | None = None
    details: Mapping[str, object] = field(default_factory=dict)


def readable(value: float | None) -> str:
    """A number for people: whole numbers in full, others without the noise of their last digits."""
    if not isinstance(value, float) or (value.is_integer() and abs(value) < 1e16):
        return number_cell(value)
    return f"{value:.12g}"


def as_columns(printout: Printout) -> str:
    """Columns are two or more spaces apart, and no label holds two spaces in a row."""
    headings = HEADINGS if printout.pair_scores is not None else (*HEADINGS[:2], "")
    rows = [headings, *_rows(printout, str, readable, UNPAIRED)]
    widths = [max(map(_display_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        a, b, score = (" " * (w - _display_width(c)) for w, c in zip(widths, row, strict=True))
        lines.append(f"{row[0]}{a}  {row[1]}{b}  {score}{row[2]}".rstrip())
    return "\n".join([*lines, "", printout.summary, ""])


def as_csv(printout: Printout) -> str:
    return csv_text([HEADINGS, *_rows(printout, label_cell, number_cell, "")])


def as_json(printout: Printout) -> str:
    content = {
        "format_version": FORMAT_VERSION,
        "objective": "maximize" if printout.maximize else "minimize",
        "total": printout.total,
        "optimal": printout.optimal,
        **printout.details,
        "pairs": printout.pairs,
        "pair_scores": printout.pair_scores,
        "unpaired": printout.unpaired,
    }
    lines = []
    for key, value in content.items():
        if isinstance(value, float) and not math.isfinite(value):
            value = None  # JSON has no infinity.
        lines.append(f'  "{key}": {json.dumps(value, ensure_ascii=False, allow_nan=False)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


WRITERS = {"table": as_columns, "csv": as_csv, "json": as_json}


def _rows(
    printout: Printout,
    label: Callable[[str], str],
    number: Callable[[float | None], str],
    nobody: str,
) -> Iterator[tuple[str, str, str]]:
    for k, (a, b) in enumerate(printout.pairs):
        score = printout.pair_scores[k] if printout.pair_scores else None
        yield label(str(a)), label(str(b)), number(score)
    for k, item in enumerate(printout.unpaired):
        score = printout.unpaired_scores[k] if printout.unpaired_scores else None
        yield label(str(item)), nobody, number(score)


def _display_width(text: str) -> int:
    visible = [c for c in text if not unicodedata.combining(c)]
    return len(visible) + sum(unicodedata.east_asian_width(c) in "WF" for c in visible)
