"""Pairs as a table, CSV, JSON or xlsx. These are stored formats, which `history` reads back."""

import json
import math
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pairing.files.stored.writing import csv_text, label_cell, number_cell, workbook_bytes

FORMAT_VERSION = 1
HEADINGS = ("a", "b", "score")
UNPAIRED = "(unpaired)"

Item = str | int
Cell = TypeVar("Cell")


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
    rounds : sequence of Printout
        Those of a schedule, each with its `number`. The schedule itself then has no pairs.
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
    trio: tuple[Item, ...] = ()
    trio_score: float | None = None
    rounds: Sequence["Printout"] = ()
    number: int | None = None

    @property
    def groups(self) -> list[tuple[Item, ...]]:
        return [*self.pairs, *filter(None, [self.trio])]


def readable(value: float | None) -> str:
    """A number for people: whole numbers in full, others without the noise of their last digits."""
    if not isinstance(value, float) or (value.is_integer() and abs(value) < 1e16):
        return number_cell(value)
    return f"{value:.12g}"


def rounds_of(printout: Printout) -> Sequence[Printout]:
    return printout.rounds or [printout]


def as_columns(printout: Printout) -> str:
    """Columns are two or more spaces apart, and no label holds two spaces in a row."""
    rows = list(_rows(printout, str, readable, UNPAIRED))
    if rounds_of(printout)[0].pair_scores is None:
        rows[0][-1] = ""
    lines = aligned(rows, last_to_right=True)
    # A blank line sets each round apart.
    for k in reversed(range(2, len(rows) if printout.rounds else 0)):
        if rows[k][0] != rows[k - 1][0]:
            lines.insert(k, "")
    return "\n".join([*lines, "", printout.summary, ""])


def aligned(rows: Sequence[Sequence[str]], last_to_right: bool = False) -> list[str]:
    widths = [max(map(_display_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (w - _display_width(c)) for w, c in zip(widths, row, strict=True)]
        cells = [cell + gap for cell, gap in zip(row, gaps, strict=True)]
        cells[-1] = gaps[-1] * last_to_right + row[-1]
        lines.append("  ".join(cells).rstrip())
    return lines


def as_csv(printout: Printout) -> str:
    return csv_text(_rows(printout, label_cell, number_cell, ""))


def as_workbook(printout: Printout) -> bytes:
    rows: Iterator[list[Any]] = _rows(printout, str, lambda number: number, "")
    return workbook_bytes(rows)


def as_json(printout: Printout) -> str:
    content = {
        "format_version": FORMAT_VERSION,
        "objective": "maximize" if printout.maximize else "minimize",
        "total": printout.total,
        "optimal": printout.optimal,
        **printout.details,
        **({} if printout.rounds else _groups_by_key(printout)),
    }
    lines = [f'  "{key}": {_dumped(value)}' for key, value in content.items()]
    if printout.rounds:
        rounds = (
            {"round": r.number, "total": r.total, **_groups_by_key(r)} for r in printout.rounds
        )
        lines.append('  "rounds": [\n' + ",\n".join(f"    {_dumped(r)}" for r in rounds) + "\n  ]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


WRITERS = {"table": as_columns, "csv": as_csv, "json": as_json}


def _groups_by_key(printout: Printout) -> dict[str, object]:
    return {
        "pairs": printout.pairs,
        "pair_scores": printout.pair_scores,
        **({"trio": printout.trio, "trio_score": printout.trio_score} if printout.trio else {}),
        "unpaired": printout.unpaired,
    }


def _dumped(value: object) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        value = None  # JSON has no infinity.
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _rows(
    printout: Printout,
    label: Callable[[str], str],
    number: Callable[[float | None], Cell],
    nobody: str,
) -> Iterator[list[str | Cell]]:
    """The header first. The columns ``round`` and ``c`` are there only if they are needed."""
    size = 3 if any(part.trio for part in rounds_of(printout)) else 2
    yield [*["round"] * bool(printout.rounds), *"abc"[:size], "score"]
    for part in rounds_of(printout):
        when = [number(part.number)] if printout.rounds else []
        scores: list[float | None] = [*(part.pair_scores or [])]
        scores += [None] * (len(part.pairs) - len(scores)) + [part.trio_score]
        for group, score in zip(part.groups, scores, strict=False):
            names = [label(str(item)) for item in group]
            yield [*when, *names, *[""] * (size - len(names)), number(score)]
        for k, item in enumerate(part.unpaired):
            score = part.unpaired_scores[k] if part.unpaired_scores else None
            yield [*when, label(str(item)), nobody, number(score)]


def _display_width(text: str) -> int:
    visible = [c for c in text if not unicodedata.combining(c)]
    return len(visible) + sum(unicodedata.east_asian_width(c) in "WF" for c in visible)
