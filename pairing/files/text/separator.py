"""Finding what separates the cells of a text."""

import re
from itertools import filterfalse, islice

from pairing.files.text.numbers import is_number

_SEPARATORS = "\t;,|"  # In order of precedence: a comma may be a decimal mark, a tab may not.
_QUOTED = re.compile(r'"[^"]*"')
_QUOTED_CELL = re.compile(r'(?<![^\t;,| \n])"[^"]*+(?:""[^"]*+)*+"(?![^\t;,| \n])')
_SAMPLED_LINES, _SAMPLED_LENGTH = 20, 400
_LONGEST_CELL = 20_000  # in lines


def is_comment(line: str) -> bool:
    return line.startswith(("# ", "```")) or line == "#"


def find_separator(lines: list[str]) -> str:
    """Of the marks on most lines, the one that sets free the most numbers.

    The last lines are the sample, because titles come first.
    """
    sample = _last_lines(lines)
    if any(line.count('"') % 2 for line in sample):  # A cell may span them all.
        text = "\n".join(line[: 1 << 16] for line in lines[-_LONGEST_CELL:])
        sample = _last_lines(_QUOTED_CELL.sub(_mask, text).split("\n"))
    sample = [_without_quotes(line) for line in sample]

    def merit(mark: str) -> tuple[int, int]:
        split = [line.split(mark) for line in sample if mark in line]
        return sum(is_number(cell.strip()) for cells in split for cell in cells), len(split)

    least = max(len(sample) / 3, 1)
    common = [mark for mark in _SEPARATORS if sum(mark in line for line in sample) >= least]
    if not common:
        return " "
    best = max(common, key=merit) if len(common) > 1 else common[0]
    run_together = sum(any(_is_run(cell, best) for cell in line.split(best)) for line in sample)
    return " " if 2 * run_together > len(sample) else best


def _last_lines(lines: list[str]) -> list[str]:
    filled = (line for line in filter(None, reversed(lines)) if not line.isspace())
    return list(islice(filterfalse(is_comment, filled), _SAMPLED_LINES))


def _without_quotes(line: str) -> str:
    """The start of a line, in which no mark is part of a quoted cell."""
    start = _QUOTED.sub(_mask, line[:_SAMPLED_LENGTH])
    is_cut_inside = len(line) > _SAMPLED_LENGTH and start.find('"') > 0
    return start.partition('"')[0] + "x" if is_cut_inside else start


def _mask(quoted: re.Match[str]) -> str:
    return "0" if is_number(quoted[0][1:-1]) else "x"


def _is_run(cell: str, separator: str) -> bool:
    """Whether a cell is several numbers with spaces between them."""
    parts = [part for part in cell.split(" ") if part] if " " in cell else []
    if len(parts) < 2 or not all(map(is_number, parts)):
        return False
    return separator == "," or not is_number(cell.strip())
