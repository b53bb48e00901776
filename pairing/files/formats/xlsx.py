"""Excel workbooks. The XML is read here in one pass; openpyxl knows the formats of dates.

Its own reader fills in every blank cell, hides which rows are hidden, and issues warnings that
cannot be turned off for one thread alone.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from itertools import repeat
from xml.etree import ElementTree

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, notes, tracked
from pairing.files.options import Options
from pairing.files.source import refuse_foreign_archive
from pairing.files.text.numbers import EXACT_INTEGERS, UNCALCULATED, is_number
from pairing.files.text.sheet import BYTES_PER_CELL, Row, Rows, Sheet
from pairing.limits import check_bytes

_LAST_ROW, _LAST_COLUMN = 1 << 20, 1 << 14
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")


def read_workbook(data: bytes, name: str, options: Options) -> Sheet:
    """The sheet that ``options`` names, or else the first visible one that holds a table."""
    with _opened(data, name, options) as book:
        wanted = options.sheet
        if wanted is None:
            titles = [title for title in book.parts if title not in book.hidden]
        elif not (titles := [t for t in book.parts if t.casefold() == wanted.casefold()]):
            raise InputError(f"{name} has no sheet {wanted!r}, only {listing(list(book.parts))}")
        filled = []
        for title in titles:
            sheet, fault = book.sheet(
                title, f"{name}, sheet {title!r}" if book.has_several else name
            )
            filled += [(sheet, fault)] if sheet.rows else []
            if (
                sum(row.extent > 1 and any(map(is_number, row.cells)) for row in sheet.rows[:50])
                > 1
            ):
                filled = [(sheet, fault)]
                break
    if not filled:
        raise InputError(f"{name} is empty")
    sheet, fault = filled[0]
    if len(titles) > 1:
        remedy = "" if options.is_beside else f". To read another sheet, pass {option('sheet')}"
        notes.warning("read %s%s", sheet.name, remedy)
    if fault:
        raise fault
    return sheet


def read_every_sheet(data: bytes, name: str, options: Options) -> list[Sheet]:
    """The sheets that hold anything."""
    with _opened(data, name, options) as book:
        found = [book.sheet(title, f"{name}, sheet {title!r}") for title in book.parts]
    if fault := next((fault for _, fault in found if fault), None):
        raise fault
    if not (sheets := [sheet for sheet, _ in found if sheet.rows]):
        raise InputError(f"{name} is empty")
    return sheets


@contextmanager
def _opened(data: bytes, name: str, options: Options) -> Iterator["_Workbook"]:
    try:
        import openpyxl  # noqa: F401
    except ImportError:
        raise InputError(
            f"reading {name} needs openpyxl: pip install 'pairing-solver[excel]', "
            "or save the sheet as CSV"
        ) from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            refuse_foreign_archive(archive.namelist(), name)
            # zipfile stops at the size that a member declares.
            check_bytes(sum(part.file_size for part in archive.infolist()), name, options.max_bytes)
            yield _Workbook(archive, name, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # whatever the zip and XML parsers raise
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}). Save the table as CSV or xlsx"
        ) from None


class _Workbook:
    """The parts of a workbook that its sheets share.

    A program that cannot calculate saves 0 for each formula, and asks the spreadsheet to calculate
    on loading. So formulas are doubted only if the workbook asks that, and all on a sheet are 0.
    """

    def __init__(self, archive: zipfile.ZipFile, name: str, options: Options) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        self._archive, self._options = archive, options
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        root, links = ElementTree.fromstring(archive.read(main)), self._links(main)
        if "purl.oclc.org" in root.tag:
            raise InputError(
                f"{name} is a Strict OOXML workbook. That format is not read. "
                "Save it as an ordinary Excel workbook, or as CSV"
            )
        self.parts: dict[str, str] = {}
        self.hidden: set[str] = set()
        for page in root.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in page.items() if key.endswith("}id")), "")
            kind, path = links.get(link, ("", ""))
            if kind == "worksheet":
                self.parts[page.attrib["name"]] = path
            if page.get("state", "visible") != "visible":
                self.hidden.add(page.attrib["name"])
        self.has_several = len(self.parts) > 1
        settings = {key: value for part in root for key, value in part.items()}
        self._asks_to_calculate = settings.get("fullCalcOnLoad") in _TRUE
        self._counts_from_1904 = settings.get("date1904") in _TRUE
        self._strings: list[str] = []
        self._date_styles: set[str] = set()
        for kind, path in links.values():
            if kind == "sharedStrings":
                self._strings = [_text(item) for item in self._elements(path, "}si")]
            elif kind == "styles":
                styles = ElementTree.fromstring(archive.read(path))
                codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
                for own in styles.iterfind("{*}numFmts/{*}numFmt"):
                    codes[own.attrib["numFmtId"]] = own.get("formatCode")
                for k, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                    if is_date_format(codes.get(style.get("numFmtId", "0"))):
                        self._date_styles.add(str(k))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, file = posixpath.split(part)
        root = ElementTree.fromstring(
            self._archive.read(posixpath.join(folder, f"_rels/{file}.rels"))
        )
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in root
        }

    def _elements(self, path: str, tag: str) -> Iterator[ElementTree.Element]:
        with self._archive.open(path) as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag.endswith(tag):
                    yield element
                    element.clear()

    def sheet(self, title: str, name: str) -> tuple[Sheet, InputError | None]:
        """The sheet, and the reason to refuse it if it is the one that is wanted."""
        options, width = self._options, 0
        grid: dict[int, dict[int, str]] = {}
        hidden, has_fractions, is_calculated, first_zero = set[int](), False, False, None
        for line, column, cell, space in self._cells(title, hidden):
            text, formula = self._value(cell, space), cell.findtext(space + "f")
            is_numeric = cell.get("t", "n") == "n"
            if formula is not None:
                if text == "0":
                    first_zero = first_zero or (line, column, f"={formula}")
                elif text:
                    is_calculated = True
                elif is_numeric:
                    text = f"={formula}"  # It stays text, so that it is not taken as blank.
            if text:
                has_fractions = has_fractions or (is_numeric and "." in text and is_number(text))
                if column >= width or line not in grid:
                    width = max(width, column + 1)
                    size = BYTES_PER_CELL * width * (len(grid) + (line not in grid))
                    check_bytes(size, name, options.max_bytes)
                grid.setdefault(line, {})[column] = text
        # A cell far to the right costs the file nothing, so the blanks before it must not either.
        filled = sorted({column for cells in grid.values() for column in cells})
        origins = filled if width > 4 * len(filled) + 64 else list(range(width))
        rows = [Row.of(k, map(grid[k].get, origins, repeat(""))) for k in sorted(grid)]
        decimal = "." if has_fractions else options.decimal
        sheet = Sheet(name, Rows.of([row for row in rows if row.extent]), None, decimal)
        sheet = replace(sheet, hidden=frozenset(hidden), origins=origins, options=options)
        if first_zero is None or is_calculated or not self._asks_to_calculate:
            return sheet, None
        line, column, formula = first_zero
        problem = f"{excerpt(formula)} is saved as 0, but is {UNCALCULATED}"
        return sheet, sheet.error(Row(line, ""), origins.index(column), problem)

    def _cells(
        self, title: str, hidden: set[int]
    ) -> Iterator[tuple[int, int, ElementTree.Element, str]]:
        """Each line, column, cell and XML namespace. Hidden lines are added to ``hidden``."""
        line = 0
        for row in tracked(self._elements(self.parts[title], "}row"), "reading rows"):
            line, column = int(float(row.get("r", line + 1))), -1
            if not 0 < line <= _LAST_ROW:
                raise ValueError(f"it has a row beyond {_LAST_ROW:,}")
            if row.get("hidden") in _TRUE:
                hidden.add(line)
            space = row.tag.removesuffix("row")
            for cell in row.iterfind(space + "c") if self._options.reads_line(line) else ():
                place = cell.get("r")
                column = _column_number(place.rstrip("0123456789")) if place else column + 1
                yield line, column, cell, space

    def _value(self, cell: ElementTree.Element, space: str) -> str:
        kind, text = cell.get("t", "n"), cell.findtext(space + "v") or ""
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind(space + "is")))
        if not text or kind in ("str", "e"):
            return _unescaped(text)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return str(text in _TRUE)
        if kind == "d":
            return text.replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00")
        if cell.get("s") in self._date_styles:
            from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

            with suppress(OverflowError, ValueError):
                epoch = MAC_EPOCH if self._counts_from_1904 else WINDOWS_EPOCH
                return str(from_excel(float(text), epoch)).removesuffix(" 00:00:00")
            return "#VALUE!"
        if text.lstrip("-").isdecimal():
            return text
        value = float(text)
        return str(int(value) if value.is_integer() and abs(value) < EXACT_INTEGERS else value)


def _text(item: ElementTree.Element) -> str:
    """A string, which may be in runs of several fonts, without its phonetic guides."""
    parts = [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")]
    return _unescaped("".join(part.text or "" for part in parts))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)


@cache
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + "ABCDEFGHIJKLMNOPQRSTUVWXYZ".index(letter) + 1
    if not 0 < number <= _LAST_COLUMN:
        raise ValueError(f"it has a column {excerpt(letters)}")
    return number - 1
