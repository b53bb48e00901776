"""Earlier rounds: our own output in any of its formats, or a plain list of pairs."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from pairing.errors import InputError
from pairing.files.formats.xlsx import read_every_sheet
from pairing.files.notes import listing, notes
from pairing.files.options import Options
from pairing.files.source import Location, open_source
from pairing.files.stored.printout import FORMAT_VERSION, HEADINGS, UNPAIRED
from pairing.files.tabular import read_sheet
from pairing.files.text.delimited import split_lines
from pairing.files.text.labels import unescape
from pairing.files.text.numbers import is_text
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Sheet, clean

_TABLE_HEADER = re.compile(r" *a {2,}b( {2,}score)? *")
_SUMMARY = re.compile(r"M(ax|in)imised\b")
_CSV_HEADER = re.compile(r"^\W*a\W+b\W+score\b", re.MULTILINE | re.IGNORECASE)
_JSON_OPENING = re.compile(r'^[ \t]*(\{)\s*"', re.MULTILINE)


@dataclass
class Round:
    """Who met whom and who sat out, by label. Items without labels go by their index as text.

    ``is_bare`` says that nothing but its shape marks the file as a round.
    """

    name: str
    pairs: list[tuple[str, str]] = field(default_factory=list)
    unpaired: list[str] = field(default_factory=list)
    is_bare: bool = False

    def add(self, a: str, b: str) -> None:
        if a and b:
            self.pairs.append((a, b))
        else:
            self.unpaired.append(a or b)

    def unpair(self, nobody: str) -> None:
        """Count the partners of this lower-case label as having sat out."""
        pairs, self.pairs = self.pairs, []
        for pair in pairs:
            self.add(*("" if label.lower() == nobody else label for label in pair))

    def repeats(self, other: "Round") -> bool:
        return (self.pairs, self.unpaired) == (other.pairs, other.unpaired)


def read_round(location: Location, options: Options) -> Round:
    """One file, which may hold several rounds one after the other, in any mix of formats."""
    source = open_source(location, options)
    played = Round(source.name)
    if source.is_workbook:
        sheets = read_every_sheet(source.binary, source.name)
        results = [sheet for sheet in sheets if any(map(_is_header, sheet.rows[:MOST_TITLE_ROWS]))]
        for sheet in sheets:
            if results and sheet not in results:
                notes.warning("skipped %s: it has no headings a, b and score", sheet.name)
            else:
                _add_sheet(played, sheet)
        return played
    lines = split_lines(source.text.replace("\ufeff", ""))
    rest = _take_json(played, "\n".join(_take_tables(played, lines)))
    if rest == "\n".join(lines) or _CSV_HEADER.search(rest):
        _add_sheet(played, read_sheet(replace(source, text=rest), options))
    elif skipped := [line.strip() for line in rest.split("\n") if line.strip()]:
        notes.warning("%s: skipped what is not a result: %s", played.name, listing(skipped, 3))
    return played


def _take_json(played: Round, text: str) -> str:
    """Add the JSON objects, and return the text with empty lines in their place."""
    while opening := _JSON_OPENING.search(text):
        start = opening.start(1)
        try:
            content, end = json.JSONDecoder().raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{played.name} is not valid JSON: {error}") from None
        _add_object(played, content)
        text = text[:start] + "\n" * text.count("\n", start, end) + text[end:]
    return text


def _add_object(played: Round, content: dict[str, Any]) -> None:
    if "pairs" not in content:
        raise InputError(f'{played.name} has no key "pairs", so it is not an earlier result')
    if (version := content.get("format_version", 1)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{played.name} has format_version {version!r}, but this release reads only up to "
            f"{FORMAT_VERSION}. Upgrade pairing-solver"
        )
    pairs, unpaired = content["pairs"], content.get("unpaired", [])
    if not isinstance(pairs, list) or not _are_items(unpaired):
        raise InputError(f'{played.name}: "pairs" and "unpaired" must be lists of labels')
    for k, pair in enumerate(pairs):
        if not _are_items(pair) or len(pair) != 2:
            raise InputError(f"{played.name}: pairs[{k}] is not two labels")
        played.pairs.append((clean(str(pair[0])), clean(str(pair[1]))))
    played.unpaired.extend(clean(str(item)) for item in unpaired)


def _are_items(value: object) -> bool:
    return isinstance(value, list) and all(type(item) in (str, int) for item in value)


def _take_tables(played: Round, lines: list[str]) -> Iterator[str]:
    """Add the tables, each from header to summary. Yield the lines, emptied if they were used."""
    is_inside = False
    for number, line in enumerate(lines, start=1):
        cells = [clean(cell) for cell in re.split(r" {2,}", line.strip())]
        if _TABLE_HEADER.fullmatch(line) and (not is_inside or tuple(cells) == HEADINGS):
            is_inside = True
        elif not is_inside:
            yield line
            continue
        elif len(cells) in (2, 3):
            played.add(cells[0], "" if cells[1] == UNPAIRED else cells[1])
        elif _SUMMARY.match(cells[0]):
            is_inside = False
        elif any(cells):
            problem = "expected two labels with two or more spaces between them"
            raise InputError(f"{played.name}, line {number}: {problem}")
        yield ""


def _add_sheet(played: Round, sheet: Sheet) -> None:
    rows = sheet.rows
    start = next((i for i, row in enumerate(rows[:MOST_TITLE_ROWS]) if _is_header(row)), None)
    if start is None:
        played.is_bare = True
        margin = min(row.margin for row in rows)
        a, b = margin, margin + 1
        for i, row in enumerate(rows):
            if row.extent > margin + 3 or (i and is_text(row.cell(margin + 2))):
                problem = "expected two labels and at most a score, as in an earlier result"
                raise sheet.error(row, row.extent - 1, problem)
    else:
        headings = [cell.lower() for cell in rows[start].cells]
        a, b = map(headings.index, HEADINGS[:2])
        rows = [row for row in rows[start:] if not _is_header(row)]
        for row in rows:
            if row.extent > len(headings):
                raise sheet.error(row, len(headings), "ragged row: it is longer than the header")
    for row in rows:
        if row.cell(a) or row.cell(b):
            played.add(unescape(row.cell(a)), unescape(row.cell(b)))


def _is_header(row: Row) -> bool:
    return set(HEADINGS) <= {cell.lower() for cell in row.cells}
