"""Who must never meet: a pair in each row, or a name and then those to avoid.

A rule that is lost to a typo does harm, so an unknown name that resembles a known one is refused.
"""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.roles import (
    given_and_family,
    heads_items,
    is_date,
    is_date_heading,
    is_round_heading,
    is_score_heading,
)
from pairing.files.source import Location
from pairing.files.surroundings import note_titles, without_footnotes
from pairing.files.table import read_sheet
from pairing.files.text.labels import Roster, unescape
from pairing.files.text.numbers import is_missing, is_number
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Sheet
from pairing.result import Indices

_ALIKE = 0.75  # the share of two names that must agree
_AVOID = re.compile(r"(?i)avoid|never|\bnot\b|n.t\b|exclu|conflict|apart|separat|forbid")
_REMARK = re.compile(r"(?i)\b(why|reasons?|notes?|comments?|remarks?|timestamp)\b")
_MEMBER = re.compile(r"(?i)[abc]|from|to|with|(name|partner|person|pupil|student|item) ?\w?")
_NOBODY = re.compile(r"(?i)no|none|nobody|no.one|\(unpaired\)")
_JOINTS = [re.compile(joint) for joint in (r" ?[;|:] ?", r" ?[,&+/] ?| (?:[-–]|and|or|with) ")]


def read_never(location: Location, roster: Roster, options: Options) -> Indices:
    """Pairs of items, of shape (k, 2). Hidden rows count: a filter lifts no rule."""
    sheet = read_sheet(location, options.beside(), " ")
    sheet = without_footnotes(sheet, lambda row: _names_anyone(row, roster), needs_cells=False)
    header, body = _header_and_body(sheet, roster)
    own, others = _columns(sheet, header, body, roster)
    pairs: list[tuple[int, int]] = []
    strangers: dict[str, None] = {}
    for row in body:
        cells = [(own[0], " ".join(filter(None, map(row.cell, own))))]
        cells += [(j, row.cell(j)) for j in others]
        named = [(j, name) for j, cell in cells for name in _names(cell, roster)]
        if named and named[0][0] != own[0]:
            raise sheet.error(row, own[0], "the name is blank")
        items = [roster.find(name) for _, name in named]
        for (j, name), item in zip(named, items, strict=True):
            if item is None and name not in strangers:
                strangers[name] = None
                if near := _resembled(name, roster):
                    problem = (
                        f"{excerpt(name)} is not among the items. Did you mean {listing(near)}?"
                    )
                    raise sheet.error(row, j, f"{problem} If they have left, delete the name")
        if items and (first := items[0]) is not None:
            pairs += [(first, item) for item in items[1:] if item is not None and item != first]
    if strangers:
        notes.warning("%s: not among the items: %s", sheet.name, listing(list(strangers)))
    found = np.unique(np.sort(np.array(pairs, np.int64).reshape(-1, 2), axis=1), axis=0)
    if not len(found):
        if len(body) > 1 and not others and not strangers:
            raise sheet.error(body[0], None, "expected two names, or a name and those to avoid")
        notes.warning("%s: keeps no two of the items apart", sheet.name)
    return found


def _names(cell: str, roster: Roster) -> Iterator[str]:
    """A cell may list several. It is split only as far as its parts are nobody's name."""
    cell = unescape(cell)
    if cell and roster.find(cell) is not None:
        yield cell
    elif not (is_missing(cell) or _NOBODY.fullmatch(cell)):
        splits = [joint.split(cell) for joint in _JOINTS]
        if all(roster.find(word) is not None for word in cell.split()):
            splits.append(cell.split())
        for parts in splits:
            known = sum(roster.find(part) is not None for part in parts)
            # "Oak, Wren" may be one person who has left, although Wren is still here.
            is_one = known < 2 and "," in cell and parts is splits[1] and _has_commas(roster)
            if len(parts) > 1 and not is_one:
                yield from (name for part in parts for name in _names(part, roster))
                return
        yield cell


def _has_commas(roster: Roster) -> bool:
    return any("," in label for label in roster.labels[:100])


def _resembled(name: str, roster: Roster) -> list[str]:
    """The labels that it is a slip for, or a word of. Another number makes another person."""
    from difflib import SequenceMatcher

    def is_like(own: str, label: str) -> bool:
        is_near = own in label.split() or SequenceMatcher(None, own, label).ratio() >= _ALIKE
        return is_near and re.sub(r"\d", "", own) != re.sub(r"\d", "", label)

    return [label for label in roster.nearest(name) if is_like(name.casefold(), label.casefold())]


def _known(cell: str, roster: Roster) -> int:
    return sum(roster.find(name) is not None for name in _names(cell, roster))


def _names_anyone(row: Row, roster: Roster) -> bool:
    return any(_known(cell, roster) for cell in row.cells)


def _header_and_body(sheet: Sheet, roster: Roster) -> tuple[Row | None, list[Row]]:
    rows, header, start = list(sheet.rows), None, 0
    for i, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if _names_anyone(row, roster):
            break
        cells = list(filter(None, row.cells))
        if len(cells) == 1 and header is None:
            start = i + 1
        elif any(heads_items(c) or _MEMBER.fullmatch(c) or _AVOID.search(c) for c in cells):
            header, start = row, i + 1
            break
    if header is None and start == len(rows):
        start = 0  # Nothing would be left to be the title of.
    note_titles(sheet, rows[: start - (header is not None)])
    return header, rows[start:]


def _columns(
    sheet: Sheet, header: Row | None, body: list[Row], roster: Roster
) -> tuple[list[int], list[int]]:
    """Those that hold a row's own name, and those with whom to avoid."""
    width = max((row.extent for row in body), default=0)
    known = Counter({j: sum(_known(row.cell(j), roster) for row in body) for j in range(width)})
    columns = [j for j in range(width) if known[j] or any(_is_word(row.cell(j)) for row in body)]
    if header:
        columns = [j for j in columns if not _heads_aside(header.cell(j))]
        if any(map(_AVOID.search, header.cells[header.margin + 1 :])):
            return _asked_columns(header, columns, known)
        if len(columns) > 2:
            columns = _naming_columns(sheet, header, columns, known)
    return columns[:1] or [0], columns[1:]


def _is_word(cell: str) -> bool:
    return bool(cell) and not (is_number(cell) or is_date(cell))


def _heads_aside(heading: str) -> bool:
    tests = is_score_heading, is_round_heading, is_date_heading, _REMARK.search
    return any(is_it(heading) for is_it in tests)


def _asked_columns(
    header: Row, columns: list[int], known: Counter[int]
) -> tuple[list[int], list[int]]:
    """If headings ask whom to avoid, the other columns may be anything, as in a roster."""
    avoided = [j for j in columns if j > header.margin and _AVOID.search(header.cell(j))]
    rest = [j for j in columns if j not in avoided] or [header.margin]
    return given_and_family(header, rest) or [max(rest, key=known.__getitem__)], avoided


def _naming_columns(
    sheet: Sheet, header: Row, columns: list[int], known: Counter[int]
) -> list[int]:
    def may_name(heading: str) -> bool:
        return not heading or heads_items(heading) or bool(_MEMBER.fullmatch(heading))

    if skipped := [j for j in columns if not (known[j] or may_name(header.cell(j)))]:
        headings = listing([*map(header.cell, skipped)])
        notes.warning("%s: skipped %s, which names nobody", sheet.name, headings)
    return [j for j in columns if j not in skipped]
