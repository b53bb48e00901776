"""Cells as numbers, in the spellings that people and spreadsheets use.

numpy's C parser takes the plain rows, and `parse_number` the rest.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import blocks, excerpt
from pairing.files.text.sheet import Row, Rows, Sheet, cell_span, clean

EXACT_INTEGERS = 2**53  # float64 holds every integer below this.
UNCALCULATED = (
    "a formula that was never calculated. Open the file in a spreadsheet, recalculate and save it"
)
_MISSING = {"", "-", "--", "---", "\u2014", ".", "na", "n/a", "#n/a", "nan", "null", "none"}
_WORDS = {"true": 1.0, "false": 0.0} | {
    sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")
}
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
Complaint = Callable[[int, int, str], InputError]
"""Makes the error for a problem at a row and column of the block that is being parsed."""
_ROWS_AT_ONCE = 64
_CELLS_IN_A_ROW = 1024
_CELLS_AT_ONCE = 1 << 16
_CELLS_OF_EVIDENCE = 5000
# Digits become 0, tabs and minus signs stay, and all else becomes a question mark.
_SHAPES = bytes(b if b in b"\t-" else ord("0" if b in b"0123456789" else "?") for b in range(256))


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


def parse_block(
    sheet: Sheet,
    texts: Sequence[str],
    width: int,
    complain: Complaint,
    diagonal: Sequence[int | None] | None = None,
) -> NDArray[np.float64]:
    """Parse rows of tab-joined cells, with NaN where a cell is missing.

    No row may have a filled cell past ``width``. The cell of each row that ``diagonal`` names may
    hold anything, and gives 0 if that is no number.
    """
    decimal = sheet.decimal or _find_decimal_mark(texts, sheet.separator, complain)
    own_columns = diagonal or [None] * len(texts)
    values = np.empty((len(texts), width))

    def parse_singly(i: int, columns: Iterable[int]) -> None:
        cells = texts[i].split("\t")
        for j in columns:
            try:
                if j != own_columns[i] and j < len(cells):
                    values[i, j] = parse_number(clean(cells[j]), decimal)
            except ValueError as error:
                raise complain(i, j, str(error)) from None

    for rows in blocks(len(texts), _ROWS_AT_ONCE, "reading numbers"):
        top, block = rows.start, values[rows]
        if not _load_rows(texts[rows], own_columns[rows], decimal, block):
            for i in range(top, top + len(block)):
                if not _load_row(texts[i], own_columns[i], decimal, values[i]):
                    parse_singly(i, range(width))
        # numpy rounds long integers and overflows to infinity without a word.
        large = np.abs(block) >= EXACT_INTEGERS
        for k in np.flatnonzero(large.any(axis=1)).tolist():
            columns, text = np.flatnonzero(large[k]).tolist(), texts[top + k]
            own = own_columns[top + k]
            if columns != [own] and len(columns) != _count_infinities(text, own, block[k]):
                parse_singly(top + k, columns)
    for i, own in enumerate(own_columns):
        if own is not None and math.isnan(values[i, own]):
            values[i, own] = 0
    return values


def parse_columns(sheet: Sheet, rows: Sequence[Row], columns: Sequence[int]) -> NDArray[np.float64]:
    """Parse some columns of a table, with NaN where a cell is missing."""
    count, rows = len(columns), Rows.of(rows)
    if (plain := plain_columns(sheet, rows, columns)) is not None:
        return plain
    cells = chain.from_iterable(rows.raw_cells(columns, "taking out numbers"))
    return parse_run(
        sheet,
        cells,
        len(rows) * count,
        lambda k, why: sheet.error(rows[k // count], columns[k % count], why),
    ).reshape(-1, count)


def plain_columns(sheet: Sheet, rows: Rows, columns: Sequence[int]) -> NDArray[np.float64] | None:
    """Columns straight from numpy's parser, or None unless they hold only ordinary numbers."""
    if sheet.decimal == "," or (sheet.decimal is None and sheet.separator == ";"):
        return None  # A point may set off thousands.
    values = np.empty((len(rows), len(columns)))
    for block in blocks(len(rows), 1 + _CELLS_AT_ONCE // len(columns), "reading numbers"):
        try:
            part = np.loadtxt(
                rows.texts[block], delimiter="\t", comments=None, usecols=columns, ndmin=2
            )
        except (ValueError, IndexError):
            return None
        if part.shape != values[block].shape or not (np.abs(part) < EXACT_INTEGERS).all():
            return None
        values[block] = part
    return values


def parse_run(
    sheet: Sheet, cells: Iterator[str], count: int, complain: Callable[[int, str], InputError]
) -> NDArray[np.float64]:
    """Parse ``count`` cells. They go to numpy in long rows, however the file had them."""
    width = min(max(count, 1), _CELLS_IN_A_ROW)
    texts = ["\t".join(islice(cells, width)) for _ in range(0, count, width)]
    next(cells, None)  # Their end takes down any progress bar.
    values = parse_block(sheet, texts, width, lambda i, j, why: complain(i * width + j, why))
    return values.ravel()[:count]


def parse_stream(sheet: Sheet) -> NDArray[np.float64]:
    """Every cell of a sheet in order, for formats in which line breaks carry no meaning."""
    table = sheet.rows
    starts = np.concatenate([[0], np.cumsum(table.widths, dtype=np.int64)])

    def complain(index: int, problem: str) -> InputError:
        i = int(np.searchsorted(starts, index, side="right")) - 1
        return sheet.error(table[i], index - int(starts[i]), problem)

    for i, text in enumerate(table.texts):
        if "," in text:
            column = text.count("\t", 0, text.index(","))
            raise sheet.error(table[i], column, "numbers in this format have no commas")
    cells = chain.from_iterable(text.split("\t") for text in table.texts)
    values = parse_run(sheet, cells, int(starts[-1]), complain)
    if np.isnan(values).any():
        raise complain(int(np.isnan(values).argmax()), "expected a number")
    return values


def _load(texts: Sequence[str], decimal: str) -> NDArray[Any] | None:
    """Rows of nothing but plain numbers, or None if they are not that."""
    if not all(texts):
        return None
    if decimal == ",":
        # A point here sets off thousands, so make numpy reject it.
        texts = [text.replace(".", "_").replace(",", ".") for text in texts]
    dtype = np.int64 if all(map(_are_small_integers, texts)) else np.float64
    try:
        return np.loadtxt(texts, dtype, delimiter="\t", comments=None, ndmin=2)
    except ValueError:
        return None


def _load_rows(
    texts: Sequence[str], owns: Sequence[int | None], decimal: str, out: NDArray[np.float64]
) -> bool:
    """Fill in rows that are full and plain, apart from their cells of the diagonal."""
    own_cells: Sequence[str] = ()
    plain = _load(texts, decimal)
    if plain is None and not (texts[-1].startswith("\t\t") or texts[0].endswith("\t\t")):
        zeroed, own_cells = zip(*map(_zero_own_cell, texts, owns), strict=True)
        plain = _load(zeroed, decimal)
    if plain is None or plain.shape != out.shape:
        return False
    out[...] = plain
    for row, own, cell in zip(out, owns, own_cells, strict=False):
        if own is not None:
            row[own] = _number_or_zero(cell, decimal)
    return True


def _zero_own_cell(text: str, own: int | None) -> tuple[str, str]:
    """The row with 0 on the diagonal, and what stood there."""
    start, end = (len(text), len(text)) if own is None else cell_span(text, own)
    return (f"{text[:start]}0{text[end:]}", text[start:end]) if start < len(text) else (text, "")


def _load_row(text: str, own: int | None, decimal: str, out: NDArray[np.float64]) -> bool:
    """Fill in a row that is plain apart from blanks at its ends and its cell of the diagonal."""
    out[:] = np.nan
    text, own_cell = _zero_own_cell(text, own)
    filled = text.lstrip("\t ")
    first = text.count("\t", 0, len(text) - len(filled))
    plain = _load([filled.rstrip("\t ")], decimal)
    if plain is not None:
        out[first : first + plain.size] = plain[0]
    if own is not None:
        out[own] = _number_or_zero(own_cell, decimal)
    return plain is not None


def _count_infinities(text: str, own: int | None, values: NDArray[np.float64]) -> int:
    """How many cells spell infinity. Only they have an f, unless the diagonal says "self"."""
    count = text.count("f") + text.count("F")
    if count and own is not None and not math.isinf(values[own]):
        start, end = cell_span(text, own)
        count -= text[start:end].lower().count("f")
    return count


def _are_small_integers(text: str) -> bool:
    """numpy parses these much faster as integers, but older versions do not report overflow."""
    if "." in text or not text.isascii():
        return False
    shape = text.encode().translate(_SHAPES)
    return b"?" not in shape and b"0" * 19 not in shape


def _number_or_zero(cell: str, decimal: str) -> float:
    try:
        return parse_number(clean(cell), decimal)
    except ValueError:
        return 0.0


def _find_decimal_mark(texts: Sequence[str], separator: str | None, complain: Complaint) -> str:
    """The mark of the first cell that allows only one. Failing that, the custom of the format."""
    has_commas = any("," in text for text in texts)
    if not has_commas and (separator == "," or not any("." in text for text in texts)):
        return "."
    doubtful: tuple[int, int, str] | None = None
    has_bare_integers = False
    seen = 0
    for i, text in enumerate(texts):
        if seen > _CELLS_OF_EVIDENCE and (doubtful or not ("," in text or "." in text)):
            continue
        for j, cell in enumerate(map(clean, text.split("\t"))):
            seen += 1
            marks = possible_marks(cell)
            if len(marks) == 1:
                return marks
            if marks and doubtful is None and ("," if has_commas else ".") in cell:
                doubtful = (i, j, cell)
            has_bare_integers |= is_digits(cell) and 0 < len(cell.lstrip("0")) < 4
    if doubtful is None:
        return "."
    if has_commas and separator == ";":
        return ","
    if not has_commas and not (separator == ";" and has_bare_integers):
        return "."
    i, j, cell = doubtful
    raise complain(
        i,
        j,
        f"in {cell!r} the mark may set off decimals or thousands. "
        f"Name the decimal mark with {option('decimal', '.')} or {option('decimal', ',')}",
    )
