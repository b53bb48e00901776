"""CSV and its relatives: cells separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import filterfalse, islice

import numpy as np
from numpy.typing import NDArray

from pairing.errors import FileError, InputError
from pairing.files.notes import blocks, notes
from pairing.files.options import Options
from pairing.files.text.numbers import is_number
from pairing.files.text.sheet import BLANK, Row, Rows, Sheet

_EXCEL_HINT = re.compile(r'"?sep=([\t;,| ])"?[\t;, ]*', re.IGNORECASE)
_BLANK_LINE = re.compile(f"\n[{BLANK}]*\n")
_SPACE = re.compile(r"\s")
_LINES_AT_ONCE = 2048
_MOST_CELLS = 1 << 20  # in one line
_SEPARATORS = "\t;,|"  # In order of precedence: a comma may be a decimal mark, a tab may not.
_QUOTED = re.compile(r'"[^"]*"')
_QUOTED_CELL = re.compile(r'(?<![^\t;,| \n])"[^"]*(?:""[^"]*)*"(?![^\t;,| \n])')
_SAMPLED_LINES, _SAMPLED_LENGTH = 20, 400
_LONGEST_CELL = 20_000  # in lines


def split_lines(text: str) -> list[str]:
    """Lines as an editor counts them; `str.splitlines` also breaks at form feeds and the like."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a").split("\n")


def read_delimited(text: str, name: str, options: Options, not_separators: str = "") -> Sheet:
    """Split text into cells. If the separator is one of ``not_separators``, lines stay whole."""
    lines = split_lines(text)
    hint = _EXCEL_HINT.fullmatch(lines[0])
    if options.lines:
        lines = [line if options.reads_line(k) else "" for k, line in enumerate(lines, start=1)]
    if hint:
        separator, lines[0] = hint[1], ""
    else:
        separator = find_separator(lines)
        if separator in not_separators:
            separator = "\t"
    return split_cells(lines, separator, name, options.decimal)


def split_cells(lines: list[str], separator: str, name: str, decimal: str | None) -> Sheet:
    """The sheet of these lines, which are emptied on the way to save memory."""
    numbers: list[NDArray[np.int64]] = []
    texts: list[str] = []
    blank_widths: dict[int, int] = {}
    comments: list[int] = []
    done = 0
    for block in blocks(len(lines), _LINES_AT_ONCE, "splitting cells"):
        part = lines[done : block.stop]
        if not any(part):
            done = max(done, block.stop)
        elif plain := _plain_rows(part, separator):
            numbers.append(np.arange(done + 1, block.stop + 1))
            texts += plain
            done = block.stop
        else:
            rows, done = _rows(lines, range(done, block.stop), separator, name, comments)
            blank_widths |= {r.line: r.width for r in rows if not r.extent and r.width > 1}
            filled = Rows.of([row for row in rows if row.extent])
            numbers.append(filled.lines)
            texts += filled.texts
        lines[block] = [""] * (block.stop - block.start)
    if comments:
        notes.info("%s: skipped %d comment line(s) from line %d", name, len(comments), comments[0])
    table = Rows(np.concatenate([np.empty(0, np.int64), *numbers]), texts)
    return Sheet(name, table, separator, decimal, blank_widths)


def start_of_sheet(text: str, name: str) -> Sheet | None:
    """The whole rows at the start of a text that may break off anywhere, without any notes."""
    lines = ["" if is_comment(line) else line for line in split_lines(text)[:-1]]
    with suppress(InputError):
        sheet = split_cells(lines, find_separator(lines), name, None)
        return sheet if sheet.rows else None
    return None


def first_rows(text: str, count: int) -> list[Row]:
    """Up to ``count`` filled rows from the start of a text that may break off anywhere."""
    lines = [line for line in split_lines(text) if line.strip() and not is_comment(line)]
    separator = find_separator(lines[:count])
    rows: list[Row] = []
    done = 0
    with suppress(InputError):
        while done < len(lines) and len(rows) < count:
            (row,), done = _rows(lines, range(done, done + 1), separator, "", [])
            rows += [row] if row.extent else []
    return rows


def _plain_rows(lines: list[str], separator: str) -> list[str] | None:
    """Short lines as rows, all at once; or None if any is blank, a comment or hard to unquote."""
    if sum(map(len, lines)) > _MOST_CELLS:
        return None
    text = "\n".join(["", *lines, ""])
    if "\n#" in text or "\n`" in text:
        return None
    if '"' in text:
        parts = text.split('"')
        inside = "".join(parts[1::2])
        opening = text.count(separator + '"') + text.count('\n"')
        closing = text.count('"' + separator) + text.count('"\n')
        if not (len(parts) == 2 * opening + 1 == 2 * closing + 1) or "\n" in inside:
            return None
        if separator in inside or (separator == " " and ('""' in text or _SPACE.search(inside))):
            return None
        text = "".join(parts)
    if separator == " " and not _has_single_spaces(text):
        text = "\n".join([_to_tabs(line, " ") for line in text.split("\n")])
    else:
        text = text.replace(" ", "\t") if separator == " " else _to_tabs(text, separator)
    return None if _BLANK_LINE.search(text) else text.split("\n")[1:-1]


def _has_single_spaces(text: str) -> bool:
    uneven = ["  ", "\n ", " \n", *"\t\v\f\x1c\x1d\x1e\x1f"]
    return text.isascii() and not any(spaces in text for spaces in uneven)


def _rows(
    lines: list[str], wanted: range, separator: str, name: str, comments: list[int]
) -> tuple[list[Row], int]:
    """The rows that start on some lines, and where the last of them ends."""
    rows, done = [], wanted.start
    while done < wanted.stop:
        line, done = lines[done], done + 1
        number = done
        if (
            len(line) > _MOST_CELLS
            and _to_tabs(line[: 1 << 26], separator).count("\t") > _MOST_CELLS
        ):
            problem = f"it has more than {_MOST_CELLS:,} cells"
            raise FileError(f"{name}, line {number}: {problem}", name, number)
        if is_comment(line):
            comments.append(number)
        elif '"' not in line:
            rows.append(Row(number, _to_tabs(line, separator)))
        elif (end := _end_of_lone_quote(line, separator)) > 0:
            label = line[1:end].replace("\t", " ")
            rows.append(Row(number, label + "\t" + _to_tabs(line[end + 2 :], separator)))
        else:
            try:
                cells, done = _quoted_cells(lines, number - 1, separator)
            except csv.Error:
                problem = 'a cell opens with " but is not closed'
                raise FileError(f"{name}, line {number}: {problem}", name, number) from None
            rows.append(Row.of(number, cells))
    return rows, done


def _to_tabs(line: str, separator: str) -> str:
    if separator == " ":
        return "\t".join(line.split())
    return line if separator == "\t" else line.replace("\t", " ").replace(separator, "\t")


def _end_of_lone_quote(line: str, separator: str) -> int:
    """Where the quotes end if only the first cell has any, as R writes a row; else 0."""
    line = line.rstrip() if separator == " " else line
    end = line.find('"', 1)
    lone = line[0] == '"' and end > 0 and line.find('"', end + 1) < 0
    return end if lone and line[end + 1 : end + 2] == separator else 0


def _quoted_cells(lines: list[str], first: int, separator: str) -> tuple[list[str], int]:
    """The cells of a row, which takes further lines while a quote is open, and where it ends."""
    taken = [" ".join(lines[first].split()) if separator == " " else lines[first]]

    def feed() -> Iterator[str]:
        yield taken[0] + "\n"
        for further in range(first + 1, len(lines)):
            taken.append(lines[further])
            yield taken[-1] + "\n"
        raise csv.Error

    cells = next(csv.reader(feed(), delimiter=separator, skipinitialspace=True))
    if len(taken) > 1:
        # Two stray quotes would otherwise swallow the rows between them.
        list(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
    return cells, first + len(taken)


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
