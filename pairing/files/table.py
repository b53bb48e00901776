"""From cells to the one table in them, for every reader of a sheet.

What surrounds the table is set aside, its header is found, and each column gets a role. A reader
adds only what it knows: its usual headings, or which rows are items.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option_name
from pairing.errors import InputError
from pairing.files.formats.xlsx import read_workbook
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.roles import (
    Role,
    given_and_family,
    heads_items,
    is_beside_scores,
    is_count_heading,
    is_label_heading,
    is_names_heading,
    is_number_heading,
    is_own_name_heading,
    is_row_name_heading,
    role_of_words,
)
from pairing.files.source import Location, Source, open_source, refuse_foreign_text
from pairing.files.surroundings import (
    IsItem,
    end_of_titles,
    has_numbers,
    is_list,
    note_titles,
    set_aside,
    without_footnotes,
    without_inner_headings,
)
from pairing.files.text.delimited import read_delimited
from pairing.files.text.labels import Roster, unescape
from pairing.files.text.numbers import (
    is_count,
    is_digits,
    is_missing,
    is_number,
    is_text,
    parse_columns,
)
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Rows, Sheet, clean

_SAMPLE = 40
_USUAL_HEADING = re.compile(r"id|name|label|score|weight|cost|distance|source|target|from|to")
_YEAR = re.compile(r"(19|20)\d\d")
FindHeader = Callable[[Rows], int | None]


class _Doubt(IntEnum):
    """How good a column is for naming the rows, from the best to the worst."""

    OWN_NAME = auto()
    HEADED_WORDS = auto()
    HEADED_NUMBERS = auto()
    NAMES = auto()
    EMAILS = auto()
    ROW_NUMBERS = auto()
    OTHER_WORDS = auto()


@dataclass(frozen=True)
class Column:
    """Numbers and ticks are floats, with NaN for a missing number. All else is text."""

    role: Role
    values: NDArray[np.float64] | list[str]


@dataclass(frozen=True, eq=False)
class Records:
    """The table of a sheet. Columns go by their index in the sheet.

    Attributes
    ----------
    columns : list of int
        The columns that hold anything.
    numeric : list of int
        Those of them that hold more numbers than words.
    """

    sheet: Sheet
    titles: list[Row]
    header: Row | None
    body: Rows
    columns: list[int]
    numeric: list[int]
    _roles: dict[int, Role] = field(default_factory=dict)

    @property
    def end(self) -> int:
        """The column after the last that has a heading or holds anything."""
        return max(self.columns[-1] + 1, self.header.extent if self.header else 0)

    def name(self, column: int) -> str:
        """The heading of a column, or its number if there is no header."""
        return self.header.cell(column) if self.header else str(column + 1)

    def names(self, columns: Iterable[int]) -> str:
        """Some headings, for a message."""
        return listing([self.name(column) for column in columns], 30)

    def role(self, column: int) -> Role:
        if column not in self._roles:
            self._roles[column] = self._find_role(column)
        return self._roles[column]

    def _find_role(self, column: int) -> Role:
        heading = self.name(column)
        if column not in self.numeric:
            cells = self.body.column(column)
            if any(map(is_text, cells)) or not any(map(is_number, cells)):
                return role_of_words(heading, cells)
        if not self.is_headed_as_names(column):
            return Role.NUMBER
        return Role.NAME if self.are_distinct(column) else Role.CATEGORY

    def values(self, column: int, rows: Sequence[Row] | None = None) -> Column:
        """A column as its role reads it, for all rows or for some."""
        role, rows = self.role(column), self.body if rows is None else Rows.of(rows)
        if role is Role.NUMBER:
            return Column(role, parse_columns(self.sheet, rows, [column])[:, 0])
        cells = [unescape(cell) for cell in rows.column(column)]
        if role is Role.TICK:
            return Column(role, np.array([not is_missing(cell) for cell in cells], float))
        return Column(role, cells)

    def labels(self, naming: Sequence[int]) -> list[str]:
        """Each row's cells in these columns as one name, which may be blank or repeated."""
        parts = zip(*map(self.body.column, naming), strict=True)
        return [unescape(" ".join(filter(None, cells))) for cells in parts]

    def are_distinct(self, column: int) -> bool:
        return len(set(self.body.column(column)) - {""}) == len(self.body)

    def is_headed_as_names(self, column: int) -> bool:
        """Whether the heading says that a column identifies the rows, even if it holds numbers."""
        heading, is_first = self.name(column), column == self.columns[0]
        if not heading:
            return is_first
        if column in self.numeric and is_count_heading(heading):
            has_words = any(self.are_distinct(j) for j in self.columns if j not in self.numeric)
            return is_first and not has_words and self.are_distinct(column)
        if is_label_heading(heading) or is_row_name_heading(heading):
            return True
        if heading in ("X", "...1"):  # as R calls a column without a heading
            is_axis = len(self.numeric) < 2 or any(self.name(j) == "Y" for j in self.columns)
            return is_first and not is_axis and self.counts_rows(column)
        if not is_number_heading(heading):
            return False
        cells = [cell.removesuffix(".0").removesuffix(".") for cell in self.body.column(column)]
        return all(map(is_count, cells)) and len(set(cells)) == len(cells)

    def naming(
        self, taken: Sequence[int] = (), *, takes_ids: bool = True, may_repeat: bool = False
    ) -> list[int]:
        """The column that names the rows, the two over which a name is spread, or none.

        With ``takes_ids``, a column headed like ``id`` goes before words under any other heading.
        """
        free = [column for column in self.columns if column not in taken]
        words = [column for column in free if column not in self.numeric]
        if self.header and (both := given_and_family(self.header, words)):
            return both
        headed = [j for j in free if self.is_headed_as_names(j)]
        headed += [j for j in free if not takes_ids and is_names_heading(self.name(j))]
        doubts = {j: self._doubt(j, j in headed, takes_ids) for j in sorted({*words, *headed})}
        candidates = sorted(doubts, key=lambda j: doubts[j])
        if may_repeat or not candidates:
            return candidates[:1]
        if doubts[candidates[0]] is _Doubt.OWN_NAME:
            # Two people of one name are a fault, and no reason to call everyone by their town.
            ids = [j for j in headed if takes_ids and is_label_heading(self.name(j))]
            candidates = [candidates[0], *ids]
        if distinct := next(([j] for j in candidates if self.are_distinct(j)), None):
            return distinct
        if self.header is None and len(words) > 1 and words[:2] == self.columns[:2]:
            return words[:2]
        is_sure = doubts[candidates[0]] is _Doubt.OWN_NAME
        return [j for j in candidates if is_sure or j in (*headed, self.columns[0])][:1]

    def _doubt(self, column: int, is_headed: bool, takes_ids: bool) -> "_Doubt":
        heading = self.name(column)
        if column in self.numeric:
            is_named = is_label_heading(heading) if takes_ids else not is_number_heading(heading)
            if is_named and (takes_ids or not is_count_heading(heading)):
                return _Doubt.HEADED_NUMBERS
            return _Doubt.ROW_NUMBERS
        if is_own_name_heading(heading):
            return _Doubt.OWN_NAME
        if is_headed:
            return _Doubt.HEADED_WORDS
        by_role = {
            Role.NAME: _Doubt.NAMES,
            Role.EMAIL: _Doubt.NAMES if takes_ids else _Doubt.EMAILS,
        }
        return by_role.get(self.role(column), _Doubt.OTHER_WORDS)

    def is_beside_scores(self, column: int) -> bool:
        """Whether a column in a grid of scores is about the rows, and is not an item."""
        return is_beside_scores(self.name(column), self.body.column(column))

    def with_header_of_numbers(self) -> "Records":
        """The first row as the header, if it has years, or the numbers of columns or rooms."""
        if self.header or len(self.body) < 2 or not self._starts_with_headings():
            return self
        notes.warning("%s: read the first row of numbers as the header", self.sheet.name)
        return records_from(replace(self.sheet, rows=self.body), 0, True)

    def _starts_with_headings(self) -> bool:
        first, rest = self.body[0], self.body[1:20]
        corner, *heads = (first.cell(column) for column in self.columns)
        if not all(map(is_count, heads)) or len(set(heads)) < len(heads):
            return False
        if is_number(corner):  # pandas counts its columns from 0.
            counts = [corner, *heads] == [str(j) for j in range(len(self.columns))]
            return counts and not any(is_digits(cell) for row in rest for cell in row.cells)
        side = rest.column(self.columns[0])
        if heads_items(corner) and not any(map(heads_items, side)):
            return True
        if len(heads) > 1 and all(map(_YEAR.fullmatch, heads)) and heads == sorted(heads):
            return not any(map(_YEAR.fullmatch, rest.column(self.columns[-1])))
        return not corner

    def find(self, wanted: str) -> int:
        """The column with this heading, or else this number, counted from 1."""
        wanted = clean(str(wanted))
        # A column may have a heading and nothing below it.
        columns = [
            j for j in range(self.end) if j in self.columns or (self.header and self.name(j))
        ]
        names = [self.name(column) for column in columns]
        if self.header and names.count(wanted) > 1:
            raise self.sheet.error(self.header, None, f"two columns are named {excerpt(wanted)}")
        if (found := Roster(names).find(wanted)) is not None:
            return columns[found]
        if is_digits(wanted) and len(wanted) < 9 and int(wanted) - 1 in self.columns:
            return int(wanted) - 1
        raise InputError(f"{self.sheet.name} has no column {excerpt(wanted)}: {listing(names, 30)}")

    def counts_rows(self, column: int) -> bool:
        """Whether a column goes 0, 1, 2, or 1, 2, 3, or 101, 102, 103."""
        first, last = (self.body[i].cell(column) for i in (0, -1))
        if not (is_count(first) and is_count(last) and (int(first) == 0 or int(first) % 100 == 1)):
            return False
        numbers = range(int(first), int(last) + 1)
        if len(numbers) != len(self.body):
            return False
        cells = zip(self.body.column(column), numbers, strict=True)
        return all(is_count(cell) and int(cell) == number for cell, number in cells)

    def find_joined(self, wanted: str) -> list[int]:
        """One column, or several whose headings are joined by commas."""
        wanted = str(wanted)
        is_heading = any(self.name(j).casefold() == clean(wanted).casefold() for j in self.columns)
        return self.find_all([wanted] if is_heading else wanted.split(","))

    def find_all(self, wanted: Sequence[str]) -> list[int]:
        columns = [self.find(name) for name in wanted]
        if len(set(columns)) < len(columns):
            raise InputError(
                f"{option_name('columns')} names a column twice: {listing(list(map(str, wanted)))}"
            )
        return columns


def read_sheet(location: Location | Source, options: Options, not_separators: str = "") -> Sheet:
    """The cells of a workbook or of delimited text."""
    source = open_source(location, options)
    if source.is_workbook:
        sheet = read_workbook(source.binary, source.name, options)
    elif source.binary:
        raise InputError(f"{source.name} is an npy file, but a CSV or xlsx table is needed here")
    elif options.sheet is not None:
        raise InputError(
            f"{option_name('sheet')} applies to xlsx workbooks, and {source.name} is not one"
        )
    else:
        refuse_foreign_text(source.text, source.name)
        sheet = read_delimited(source.text, source.name, options, not_separators)
    if not sheet.rows:
        raise InputError(f"{sheet.name} is empty" + " on those lines" * bool(options.lines))
    return replace(sheet, options=options)


def find_table(
    sheet: Sheet,
    find_header: FindHeader | None = None,
    *,
    has_header: bool | None = None,
    is_item: IsItem | None = None,
    needs_cells: bool = False,
    has_scores: bool = True,
) -> Records:
    """The table, past its titles and without what follows it.

    Parameters
    ----------
    find_header : callable, optional
        Gives the index of the row with the reader's own headings, if there is one.
    has_header : bool, optional
        What the user said. If true, a first row of numbers is the header; if false, no row is.
    is_item : callable, optional
        Whether a row names a known item. Such a row is never a title, a header or a footnote.
    needs_cells : bool
        Whether a lone cell cannot be a record.
    has_scores : bool
        If false, columns of numbers do not show where the table starts.
    """
    sheet = set_aside(sheet, is_item, needs_cells)
    rows, numeric = sheet.rows, None
    if find_header and has_header is not False and (top := find_header(rows)) is not None:
        start, is_headed = top, True
    elif is_list(rows) and not has_scores:
        sheet = sheet if is_item else replace(sheet, rows=rows[end_of_titles(sheet) :])
        start, is_headed = 0, False
    elif has_scores and (numeric := numeric_columns(rows, first_row(rows, has_numbers) or 0)):
        start, is_headed = _start_by_numbers(rows, numeric, has_header)
    else:
        start, is_headed = _start_by_words(sheet, has_header, is_item)
    if is_item:
        start, is_headed = _start_by_items(rows, is_item, start, is_headed)
    sheet = without_inner_headings(sheet, start) if is_headed else sheet
    return records_from(sheet, start, is_headed, numeric or None)


def find_tables(
    sheet: Sheet, is_header: Callable[[Row], bool], count_items: Callable[[Row], int]
) -> Iterator[Records]:
    """The tables of a log, one below the other. Their rows may be of any length.

    A filter that was left on must not undo what happened, so hidden rows count.
    """
    sheet = without_footnotes(sheet, lambda row: count_items(row) > 0, needs_cells=False).padded()
    rows = sheet.rows
    tops = [i for i, row in enumerate(rows) if is_header(row)]
    above = rows[: tops[0] if tops else None]
    if not tops or (any(map(count_items, above)) and any(row.span > 1 for row in above)):
        yield records_from(replace(sheet, rows=above), 0, False)
    else:
        note_titles(sheet, above)
    for top, end in pairwise([*tops, len(rows)]):
        if end > top + 1:
            yield records_from(replace(sheet, rows=rows[top:end]), 0, True)


def first_row(rows: Rows, is_it: Callable[[Row], object]) -> int | None:
    """The first such row, among those at which a table may start."""
    return next((i for i, row in enumerate(rows[: MOST_TITLE_ROWS + 2]) if is_it(row)), None)


def _start_by_items(rows: Rows, is_item: IsItem, start: int, is_headed: bool) -> tuple[int, bool]:
    """The first known item is in the table, whatever the other evidence said."""
    if (item := first_row(rows, is_item)) is None:
        return start, is_headed
    if item < start + is_headed:
        return item, False
    if is_list(rows) or (not is_headed and item and rows[item - 1].span > 1):
        return max(item - 1, 0), item > 0
    return start, is_headed


def headed(*headings: str) -> FindHeader:
    """Finds the first row that has any of these headings, each of which may also be ``A,B``."""
    parts = (part for heading in map(str, headings) for part in [heading, *heading.split(",")])
    wanted = {clean(part).casefold() for part in parts if is_text(part)}

    def find(rows: Rows) -> int | None:
        leading = list(rows[:MOST_TITLE_ROWS])
        found = [i for i, row in enumerate(leading) if wanted & {*map(str.casefold, row.cells)}]
        # A title may be the same word, but it stands alone.
        return next((i for i in found if leading[i].span > 1), found[0] if found else None)

    return find


def _start_by_words(
    sheet: Sheet, has_header: bool | None, is_item: IsItem | None
) -> tuple[int, bool]:
    """The first row that is about as wide as the table. A header is unlike the rows below it."""
    rows = sheet.rows
    leading, last = list(rows[: MOST_TITLE_ROWS + 1]), rows[-1]

    def fits(i: int, row: Row) -> bool:
        if sheet.separator == " ":  # Only here can a title be wider than the table.
            return row.extent == last.extent
        is_apart = i + 1 < len(rows) and rows.follows_gap(i + 1)
        return row.extent >= last.extent or (row.span > 1 and not is_apart)

    start = next((i for i, row in enumerate(leading) if fits(i, row)), 0)
    if has_header is not None:
        return start, has_header
    top, below = rows[start], rows[start + 1 : start + 200]
    if is_item or not below:
        return start, bool(below) and not (is_item and is_item(top))
    for column, cell in enumerate(top.cells[:_SAMPLE]):
        role = role_of_words("", below.column(column))
        is_telling = role in (Role.EMAIL, Role.DATE) or (role is Role.TICK and len(below) > 2)
        if is_telling and is_text(cell) and role_of_words("", [cell]) is not role:
            return start, True
    return start, all(map(has_numbers, below)) and not has_numbers(top)


def _start_by_numbers(rows: Rows, numeric: list[int], has_header: bool | None) -> tuple[int, bool]:
    """The header is the last row above the data with words in the columns of numbers."""
    leading = list(rows[: MOST_TITLE_ROWS + 2])

    def is_data(row: Row) -> bool:
        return row.extent > numeric[-1] and 2 * _count_numbers(row, numeric) >= len(numeric)

    def can_head(row: Row) -> bool:
        lacks_corner = row.width == rows[-1].width - 1 > 1
        is_wide = row.extent + lacks_corner > numeric[-1]
        return is_wide and any(is_text(row.cell(column)) for column in numeric)

    def is_plain_header(row: Row) -> bool:
        return can_head(row) and _has_usual_heading(row) and not _count_numbers(row, numeric)

    # A title such as "Pairs for 2024" looks like data, unless a header follows it.
    top = next((i for i, row in enumerate(leading[:3]) if is_plain_header(row)), 0)
    # Where most cells are blank, no row may look like data.
    below_header = next((i + 1 for i, row in enumerate(leading) if can_head(row)), 0)
    start = next((i for i, row in enumerate(leading) if i >= top and is_data(row)), below_header)
    headers = [i for i, row in enumerate(leading[:start]) if can_head(row)]
    while len(headers) > 1 and _is_record_below(rows[headers[-1]], rows[headers[-2]]):
        headers.pop()
    if (headers or has_header) and has_header is not False:
        return headers[-1] if headers else start, True
    while start and _count_numbers(rows[start - 1], numeric) and rows[start - 1].extent > 1:
        start -= 1  # A record with gaps is not a title.
    return start, False


def records_from(
    sheet: Sheet, start: int, has_header: bool, numeric: list[int] | None = None
) -> Records:
    """The table that begins at a known row."""
    rows = sheet.rows
    titles, body = list(rows[:start]), rows[start + has_header :]
    if not body:
        raise sheet.error(rows[-1], None, "no rows follow the header")
    header = _align_header(rows[start], body) if has_header else None
    _refuse_ragged_rows(sheet, header, body)
    columns = _filled_columns(body)
    if not columns:
        raise InputError(f"{sheet.name} is empty")
    if not sheet.is_slight(titles, max(len(body) + has_header, 2), len(columns)):
        problem = (
            f"the {len(titles)} rows from here do not fit the {len(body) + has_header} below them, "
            "and are too many for titles. If they are titles, delete them or start each with '# '"
        )
        raise sheet.error(titles[0], None, problem)
    note_titles(sheet, titles)
    numeric = numeric_columns(body) if numeric is None else numeric
    return Records(sheet, titles, header, body, columns, sorted(set(numeric) & set(columns)))


def numeric_columns(rows: Rows, first: int = 0) -> list[int]:
    """The columns that hold more numbers than words, in a sample from the row ``first`` on."""
    balance: Counter[int] = Counter()
    for row in [*rows[first : -1 : 1 + len(rows) // _SAMPLE], rows[-1]]:
        for column, cell in enumerate(row.cells):
            balance[column] += 2 * is_number(cell) - is_text(cell)
    return sorted(column for column, lead in balance.items() if lead > 0)


def _filled_columns(body: Rows) -> list[int]:
    filled = {j for row in body[:3] for j, cell in enumerate(row.cells) if cell}
    if others := [j for j in range(body.widths.max()) if j not in filled]:
        for cells in body.raw_cells(others, "finding columns"):
            count = len(others)
            filled |= {j for k, j in enumerate(others) if clean("".join(cells[k::count]))}
    return sorted(filled)


def _is_record_below(row: Row, above: Row) -> bool:
    """Whether a row of words is rather a faulty record, under a header that is just as good."""
    if row.line != above.line + 1 or row.extent != above.extent:
        return False
    is_complete = all(above.cells[1 : above.extent])
    return is_complete and not _has_usual_heading(row)


def _has_usual_heading(row: Row) -> bool:
    return any(_USUAL_HEADING.fullmatch(cell.lower()) for cell in row.cells)


def _count_numbers(row: Row, columns: Sequence[int]) -> int:
    return sum(is_number(row.cells[column]) for column in columns if column < row.width)


def _align_header(header: Row, body: Rows) -> Row:
    """R writes no heading over the row names."""
    width = header.width + 1
    if body[0].extent == width and (body.extents(np.arange(len(body))) == width).all():
        return Row(header.line, "\t" + header.text)
    return header


def _refuse_ragged_rows(sheet: Sheet, header: Row | None, body: Rows) -> None:
    """A separator too many or too few shifts the cells after it into the wrong columns."""
    widths = body.widths
    width = header.width if header else int(widths[np.bincount(widths)[widths].argmax()])
    is_ragged = (widths < width) & (sheet.separator == " ")
    wide = np.flatnonzero(widths > width)
    is_ragged[wide] = body.extents(wide) > width
    if is_ragged.any():
        row = body[is_ragged.argmax()]
        problem = f"ragged row: it has {row.extent} cells, but the table has {width} columns"
        raise sheet.error(row, min(width, row.width), problem)
