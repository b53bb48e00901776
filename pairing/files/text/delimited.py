"""CSV and its relatives: cells separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pairing.errors import FileError, InputError
from pairing.files.notes import notes
from pairing.files.progress import blocks
from pairing.files.text.rows import BLANK, Row, Rows
from pairing.files.text.separator import find_separator, is_comment
from pairing.files.text.sheet import Sheet

_EXCEL_HINT = re.compile(r'"?sep=([\t;,| ])"?[\t;, ]*', re.IGNORECASE)
_BLANK_LINE = re.compile(f"\n[{BLANK}]*\n")
_SPACE = re.compile(r"\s")
_LINES_AT_ONCE = 2048
_MOST_CELLS = 1 << 20  # in one line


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
        separator = find_separator(lines)
        if separator in not_separators:
            separator = "\t"
    sheet = split_cells(lines, separator, name, decimal)
    if not sheet.table:
        raise InputError(f"{name} is empty")
    return sheet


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
        return sheet if sheet.table else None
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
