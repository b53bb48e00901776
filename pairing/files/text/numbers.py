"""One cell as a number, in the spellings that people and spreadsheets use."""

import math
import re
import unicodedata
from collections.abc import Sequence

from pairing.files.notes import excerpt

EXACT_INTEGERS = 2**53  # float64 holds every integer below this.

UNCALCULATED = (
    "a formula that was never calculated. Open the file in a spreadsheet, recalculate and save it"
)

_MISSING = {"", "-", "--", "---", "\u2014", ".", "na", "n/a", "#n/a", "nan", "null", "none"}
_WORDS = {"true": 1.0, "false": 0.0} | {
    sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")
}
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?P<group>[{grouping} '])\d{{3}}(?:(?P=group)\d{{3}})*|\d*"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{decimal}]?\d)(?P<whole>{whole})(?:[{decimal}](?P<fraction>\d*))?"
        r"(?:(?P<exponent>e[+-]?\d+)|(?P<percent> ?%))?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _plain(cell: str) -> str:
    if not cell.isascii():
        # Only wide forms are folded: NFKC would also turn 10² into 102.
        narrow = (unicodedata.normalize("NFKC", c) if c >= "\uff00" else c for c in cell)
        cell = " ".join("".join(narrow).translate(_SPELLINGS).split())
    return cell.lower()


def is_missing(cell: str) -> bool:
    """Whether a cell is blank or says that it has no value."""
    return _plain(cell) in _MISSING


def possible_marks(cell: str) -> str:
    """The decimal marks under which a cell is a number: both for ``12`` and for ``1,234``."""
    plain = _plain(cell)
    if plain in _WORDS:
        return ".,"
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(plain))


def is_number(cell: str) -> bool:
    return is_digits(cell) or bool(possible_marks(cell))


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def mostly_text(cells: Sequence[str]) -> bool:
    """Whether words outnumber numbers among the first cells."""
    filled = [cell for cell in cells[:100] if not is_missing(cell)]
    return 2 * sum(map(is_text, filled)) > len(filled)


def is_digits(cell: str) -> bool:
    """Whether a cell is bare digits, as a numeric label is."""
    return cell.isascii() and cell.isdecimal()


def is_count(cell: str) -> bool:
    """Whether a cell is digits, and few enough to count what a file holds."""
    return is_digits(cell) and len(cell) < 19


def parse_number(cell: str, decimal: str) -> float:
    """The value of a cell, or NaN if it is missing. The `ValueError` says what is wrong."""
    plain = _plain(cell)
    if plain in _MISSING:
        return math.nan
    if plain in _WORDS:
        return _WORDS[plain]
    match = _PATTERNS[decimal].fullmatch(plain)
    if match is None:
        reason = f" with {decimal!r} as the decimal mark, as elsewhere" if is_number(cell) else ""
        reason = f", but {UNCALCULATED}" if cell.startswith("=") else reason
        raise ValueError(f"{excerpt(cell)} is not a number{reason}")
    whole = match["whole"].replace(match["group"] or " ", "")
    fraction = match["fraction"] or ""
    exponent = "e-2" if match["percent"] else match["exponent"] or ""
    value = float(f"{match['sign']}{whole}.{fraction}{exponent}")
    if math.isinf(value):
        raise ValueError(f"{excerpt(cell)} is too large for a 64-bit float")
    is_large_integer = abs(value) >= EXACT_INTEGERS and not exponent and not fraction.strip("0")
    if is_large_integer and int(whole.lstrip("0")) != abs(int(value)):
        raise ValueError(too_many_digits(cell))
    return value


def too_many_digits(integer: str) -> str:
    return (
        f"the integer {integer} has too many digits to be held exactly. Subtract a common offset "
        "from the scores, use an infinity to forbid a pair, or accept rounding by writing it "
        "like 1.5e18"
    )
