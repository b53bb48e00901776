"""CSV and its relatives: cells separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from pairing.errors import InputError
from pairing.files.notes import notes
from pairing.files.text.numbers import is_number
from pairing.files.text.sheet import Row, Sheet

_SEPARATORS = "\t;,|"  # In order of precedence: a comma may be a decimal mark, a tab may not.
_EXCEL_HINT = re.compile(r'"?sep=([\t;,| ])"?[\t;, ]*', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_COMMENT = ("# ", "```")


def split_lines(text: str) -> list[str]:
    """Lines as an editor counts them; `str.splitlines` also breaks at form feeds and the like."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a").split("\n")


def read_delimited(text: str, name: str, decimal: str | None, not_separators: str = "") -> Sheet:
    """Split text into cells. If the separator is one of ``not_separators``, lines stay whole."""
    lines = split_lines(text)
    if hint := _EXCEL_HINT.fullmatch(lines[0]):
        separator, lines[0] = hint[1], ""
    else:
        separator = _find_separator(lines)
        if separator in not_separators:
            separator = "\t"
    rows, blank_widths = [], {}
    for row in _rows(lines, separator, name):
        if row.extent:
            rows.append(row)
        elif row.width > 1:
            blank_widths[row.line] = row.width
    if not rows:
        raise InputError(f"{name} is empty")
    return Sheet(name, rows, separator, decimal, blank_widths)


def first_rows(text: str, count: int) -> list[Row]:
    """Up to ``count`` filled rows from the start of a text that may break off anywhere."""
    lines = [line for line in split_lines(text) if not line.startswith(_COMMENT) and line != "#"]
    rows: list[Row] = []
    with suppress(InputError):
        all_rows = _rows(lines, _find_separator(lines[:count]), "")
        rows.extend(islice((row for row in all_rows if row.extent), count))
    return rows


def _find_separator(lines: list[str]) -> str:
    """Of the marks on most lines, the one that sets free the most numbers.

    The last lines are the sample, because titles come first.
    """
    sample: list[str] = []
    for line in reversed(lines):
        if line.strip() and not line.startswith(_COMMENT):
            sample.append(_QUOTED.sub(_mask, line[:400]))
            if len(sample) == 20:
                break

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


def _mask(quoted: re.Match[str]) -> str:
    return "0" if is_number(quoted[0][1:-1]) else "x"


def _is_run(cell: str, separator: str) -> bool:
    """Whether a cell is several numbers with spaces between them."""
    parts = [part for part in cell.split(" ") if part] if " " in cell else []
    if len(parts) < 2 or not all(map(is_number, parts)):
        return False
    return separator == "," or not is_number(cell.strip())


def _rows(lines: list[str], separator: str, name: str) -> Iterator[Row]:
    numbered = enumerate(lines, start=1)
    comments = []
    for number, line in numbered:
        if line.startswith(_COMMENT) or line == "#":
            comments.append(number)
        elif '"' not in line:
            yield Row(number, _to_tabs(line, separator))
        elif (end := _end_of_lone_quote(line, separator)) > 0:
            label = line[1:end].replace("\t", " ")
            yield Row(number, label + "\t" + _to_tabs(line[end + 2 :], separator))
        else:
            try:
                yield Row.of(number, _quoted_cells(line, numbered, separator))
            except csv.Error:
                place = f"{name}, line {number}"
                raise InputError(f'{place}: a cell opens with " but is not closed') from None
    if comments:
        notes.info("%s: skipped %d comment line(s) from line %d", name, len(comments), comments[0])


def _to_tabs(line: str, separator: str) -> str:
    if separator == " ":
        return "\t".join(line.split())
    return line if separator == "\t" else line.replace("\t", " ").replace(separator, "\t")


def _end_of_lone_quote(line: str, separator: str) -> int:
    """Where the quotes end if only the first cell has any, as R writes a row; else 0."""
    end = line.find('"', 1)
    lone = line[0] == '"' and end > 0 and line.find('"', end + 1) < 0
    return end if lone and line[end + 1 : end + 2] == separator else 0


def _quoted_cells(line: str, following: Iterator[tuple[int, str]], separator: str) -> list[str]:
    """The cells of a row, which takes further lines while a quote is open."""
    taken = [line.replace("\t", " ").strip() if separator == " " else line]

    def feed() -> Iterator[str]:
        yield taken[0] + "\n"
        for _, further in following:
            taken.append(further)
            yield further + "\n"
        raise csv.Error

    cells = next(csv.reader(feed(), delimiter=separator, skipinitialspace=True))
    if len(taken) > 1:
        # Two stray quotes would otherwise swallow the rows between them.
        list(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
    return cells
