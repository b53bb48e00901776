"""What one cell of a history says. Today's items are the best evidence of which cells are names."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from pairing.files.stored.printout import UNPAIRED
from pairing.files.text.labels import Roster, unescape
from pairing.files.text.numbers import is_missing, is_number
from pairing.files.text.rows import Row

_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|(mon|tues|wednes|thurs|fri|satur|sun)day)"
)
_ROUND = re.compile(r"(?i)(round|week|wk|session|month|term|day|cycle) ?#?\d{1,9}:?")
_DATE = re.compile(
    r"(?i)\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T][\d:.+z-]+( ?[ap]m)?)?|\d{4}-w?\d\d|\d\d?:\d\d"
    rf"|(\d\d?(st|nd|rd|th)?[ .-]+)?{_MONTH}([ .,-]+(\d{{1,4}}(st|nd|rd|th)?|{_MONTH})){{0,3}}"
)
_JOINT = re.compile(r"(?i) ?[,;&+/|:] ?| (?:[-–]|and|with|vs?\.?) ")
_REMARK = re.compile(r"(?<=\S) ?(?:\([^\d()]{1,40}\)|[*?!]{1,3})$")
_NOBODY = {"bye", UNPAIRED, "unpaired", "(bye)", "alone", "nobody", "rest", "sits out", "sat out"}
_FILLERS = {"&", "+", "/", "–", "and", "with", "v", "vs", "vs.", "x", "<->", "->", "sits", "out"}
_MOST_WORDS = 4  # of a name that is spread over cells


class Kind(Enum):
    NOTHING = auto()
    ITEM = auto()  # one or more of today's items, by a label that is no number
    NUMBER = auto()
    ROUND = auto()
    DATE = auto()
    WORDS = auto()  # somebody who has left, or a remark


@dataclass(frozen=True)
class Cell:
    kind: Kind
    text: str = ""
    names: tuple[str, ...] = ()


def is_date(text: str) -> bool:
    return len(text) < 60 and _DATE.fullmatch(text) is not None


def read_cells(row: Row, roster: Roster) -> list[Cell]:
    texts = _rejoined([unescape(cell) for cell in row.cells], roster)
    is_alone = sum(map(bool, texts)) == 1
    return [_read_cell(text, roster, is_alone) for text in texts]


def _read_cell(text: str, roster: Roster, is_alone: bool) -> Cell:
    if is_number(text):
        return Cell(Kind.NUMBER, text, (text,))
    if text and roster.find(text) is not None:
        return Cell(Kind.ITEM, text, (text,))
    if is_missing(text) or text.casefold() in _NOBODY or text.casefold() in _FILLERS:
        return Cell(Kind.NOTHING)
    if _ROUND.fullmatch(text):
        return Cell(Kind.ROUND, text)
    if is_date(text):
        return Cell(Kind.DATE, text)
    if roster.find(bare := _REMARK.sub("", text)) is not None:  # as in "Oak (late)"
        return Cell(Kind.ITEM, text, (bare,))
    if len(parts := _JOINT.split(text)) > 1 or len(parts := text.split("-")) > 1:
        cells = [_read_cell(part, roster, False) for part in parts]
        # "Oak, Wren" may be one person who has left, although Oak is still here.
        if sum(cell.kind is Kind.ITEM for cell in cells) >= 2 - is_alone:
            return Cell(Kind.ITEM, text, tuple(name for cell in cells for name in cell.names))
    return Cell(Kind.WORDS, text, (text,))


def _rejoined(texts: list[str], roster: Roster) -> list[str]:
    """Put together a full name or a "Week 2" that spaces or columns have parted."""
    for start in range(len(texts) - 1):
        for end in range(min(start + _MOST_WORDS, len(texts)), start + 1, -1):
            parts = texts[start:end]
            if not all(parts) or all(part in roster.exact for part in parts):
                continue
            joined = " ".join(parts)
            is_round = _ROUND.fullmatch(joined) and roster.find(parts[0]) is None
            if is_round or (not is_number(joined) and roster.find(joined) is not None):
                texts[start:end] = [joined, *[""] * (len(parts) - 1)]
                break
    return texts
