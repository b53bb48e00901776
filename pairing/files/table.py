"""From cells to the one table in them, for every reader of a sheet.

Titles, footnotes, rows of totals and hidden rows are set aside here, each with a note, and the
header is found. A reader adds only what it knows: its usual headings, or which rows are items.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from pairing._wording import in_shell, option_name
from pairing.errors import InputError
from pairing.files.formats.xlsx import read_workbook
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.roles import (
    TICKS,
    Role,
    given_and_family,
    is_count_heading,
    is_label_heading,
    is_names_heading,
    is_number_heading,
    is_own_name_heading,
    is_row_name_heading,
    is_total_heading,
    role_of_words,
)
from pairing.files.source import Location, Source, open_source, refuse_foreign_text
from pairing.files.text.delimited import read_delimited
from pairing.files.text.labels import Roster, unescape
from pairing.files.text.numbers import (
    is_count,
    is_digits,
    is_missing,
    is_number,
    is_text,
    mostly_text,
    parse_columns,
    parse_number,
    possible_marks,
)
from pairing.files.text.sheet import BLANK, MOST_TITLE_ROWS, Row, Rows, Sheet, clean

_SAMPLE, _MOST_TOTALS = 40, 100
_MOST_SEARCHED = 100_000  # rows; in a longer table, totals are sought only at the end
_USUAL_HEADING = re.compile(r"id|name|label|score|weight|cost|distance|source|target|from|to")
_TOTAL = re.compile(r"(?i)\s*(grand|sub|row|column|total|sum|gesamt|totaa?l|mean|av)")
_FOOTNOTE = re.compile(
    r"(?i)[*†‡©]|\(.*\)$|.*\S(: | = )\S|(notes?|sources?|totals?|(last )?(updated|modified)|as of"
    r"|generated|exported|printed|created|prepared|end of|page(?= \d))\b.? \S"
    r"|(?-i:\d+ [a-z]+( [a-z]+)*\.?$)"
)
_TITLE = re.compile(
    r"(?i).*:|.*\b(list|class|roster|group|names|register|attendance|club|team|year|grade|term"
    r"|course|period|members|participants|students|pupils)\b.*"
)
FindHeader = Callable[[Rows], int | None]
IsItem = Callable[[Row], bool]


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
        headed = [column for column in free if self.is_headed_as_names(column)]
        headed += [j for j in free if not takes_ids and is_names_heading(self.name(j))]
        ids = [j for j in headed if is_label_heading(self.name(j))]

        def doubt(column: int) -> int:
            heading = self.name(column)
            if column not in words:
                is_named = not (is_number_heading(heading) or is_count_heading(heading))
                return 3 if (column in ids if takes_ids else is_named) else 6
            if is_own_name_heading(heading):
                return 0
            if column in headed:
                return 1
            return {Role.NAME: 4, Role.EMAIL: 4 + may_repeat}.get(self.role(column), 7)

        candidates = sorted({*words, *headed}, key=lambda column: (doubt(column), column))
        if may_repeat:
            return candidates[:1]
        if candidates and not doubt(candidates[0]):
            # Two people of one name are a fault, and no reason to call everyone by their town.
            candidates = [candidates[0], *(ids if takes_ids else [])]
        if distinct := next(([j] for j in candidates if self.are_distinct(j)), None):
            return distinct
        if self.header is None and words[:2] == self.columns[:2] and len(words) > 1:
            return words[:2]
        return [j for j in candidates if doubt(j) < 2 or j in (*headed, self.columns[0])][:1]

    def find(self, wanted: str) -> int:
        """The column with this heading, or else this number, counted from 1."""
        wanted = clean(str(wanted))
        # A column may have a heading and nothing below it.
        columns = sorted({*self.columns, *range(self.header.extent if self.header else 0)})
        columns = [column for column in columns if column in self.columns or self.name(column)]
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
    sheet = without_totals(without_footnotes(sheet, is_item, needs_cells), is_item)
    sheet = without_hidden(sheet)
    rows, numeric = sheet.rows, None
    leading = list(rows[: MOST_TITLE_ROWS + 2])
    first = next((i for i, row in enumerate(leading) if has_numbers(row)), 0)
    if find_header and has_header is not False and (top := find_header(rows)) is not None:
        start, is_headed = top, True
    elif is_list(rows) and not has_scores:
        sheet = sheet if is_item else replace(sheet, rows=rows[_end_of_titles(sheet) :])
        start, is_headed = 0, False
    elif has_scores and (numeric := numeric_columns(rows, first)):
        start, is_headed = _start_by_numbers(rows, numeric, has_header)
    else:
        start, is_headed = _start_by_words(sheet, has_header, is_item)
    if (
        is_item
        and (item := next((i for i, r in enumerate(leading) if is_item(r)), None)) is not None
    ):
        if item < start + is_headed:
            start, is_headed = item, False
        elif is_list(rows) or (not is_headed and item and _span(rows[item - 1]) > 1):
            start, is_headed = max(item - 1, 0), item > 0
    if (
        is_headed
        and start + 2 < len(rows)
        and _are_units(units := rows[start + 1], rows[start + 2])
    ):
        notes.warning(
            "%s, %s: skipped %s as units", sheet.name, sheet.place(units), excerpt(units.words)
        )
        sheet = sheet.without_lines([units.line])
    return records_from(sheet, start, is_headed, numeric or None)


def _are_units(row: Row, record: Row) -> bool:
    """Whether a row has only dashes, or words over the numbers of the next, and no name."""
    side = next((j for j, cell in enumerate(record.cells) if is_text(cell)), None)
    filled = (j for j, cell in enumerate(row.cells) if not is_missing(cell))
    is_over_numbers = all(is_text(row.cells[j]) and is_number(record.cell(j)) for j in filled)
    return is_over_numbers and side is not None and not row.cell(side)


def headed(*headings: str) -> FindHeader:
    """Finds the first row that has any of these headings, each of which may also be ``A,B``."""
    parts = (part for heading in map(str, headings) for part in [heading, *heading.split(",")])
    wanted = {clean(part).casefold() for part in parts if is_text(part)}

    def find(rows: Rows) -> int | None:
        leading = list(rows[:MOST_TITLE_ROWS])
        found = [i for i, row in enumerate(leading) if wanted & {*map(str.casefold, row.cells)}]
        # A title may be the same word, but it stands alone.
        return next((i for i in found if _span(leading[i]) > 1), found[0] if found else None)

    return find


def is_list(rows: Rows) -> bool:
    """Whether there is only one column."""
    return all(_span(row) == 1 for row in rows[-200:])


def has_numbers(row: Row) -> bool:
    filled = row.text.lstrip(BLANK)[:2000].split("\t")
    return any(is_number(clean(cell)) for cell in filled)


def _span(row: Row) -> int:
    return row.extent - row.margin


def note_titles(sheet: Sheet, titles: Iterable[Row]) -> None:
    for row in titles:
        notes.info(
            "%s, %s: skipped %s as a title", sheet.name, sheet.place(row), excerpt(row.words)
        )


def _pick_lines(sheet: Sheet, first: int, last: int) -> str:
    if sheet.options.is_beside:
        return "edit the file"
    return f"pass --lines {first}-{last}" if in_shell() else f"pass lines=({first}, {last})"


def _note_skipped(sheet: Sheet, rows: Sequence[Row], what: str, last: int) -> None:
    notes.warning(
        "%s, %s: skipped %s as %s. To read every row, %s",
        *(sheet.name, sheet.place(rows[0]), listing([row.words for row in rows], 3), what),
        _pick_lines(sheet, 1, last),
    )


def without_hidden(sheet: Sheet) -> Sheet:
    hidden = [row for row in sheet.rows if row.line in sheet.hidden] if sheet.hidden else []
    if sheet.options.lines or len(hidden) in (0, len(sheet.rows)):
        return sheet
    _note_skipped(sheet, hidden, "hidden", sheet.rows[-1].line)
    return sheet.without_lines(sheet.hidden)


def without_footnotes(sheet: Sheet, is_item: IsItem | None, needs_cells: bool) -> Sheet:
    """A footnote is a last row with too few cells, which reads like one or is set apart."""
    rows, end = sheet.rows, len(sheet.rows)
    if sheet.options.lines or end < 3:
        return sheet
    upper = list(rows[: (end + 1) // 2][-_SAMPLE:])
    usual = sorted(map(_span, upper))[len(upper) // 2]
    for i in range(end - 1, max(end - MOST_TITLE_ROWS, 1), -1):
        row = rows[i]
        words, is_lone = row.words, _span(row) == 1 and is_text(row.cell(row.margin))
        is_marked = _FOOTNOTE.match(words if sheet.separator == " " else row.cell(row.margin))
        is_prose = sheet.separator == " " and _span(row) != usual and mostly_text(words.split())
        is_short = _span(row) < usual and _FOOTNOTE.match(words) and not has_numbers(row)
        is_apart = row.line > rows[i - 1].line + 1
        if not (is_lone or is_prose or is_short or (is_marked and is_apart)):
            break
        if is_item and is_item(row):
            break
        names = [above.cell(above.margin) for above in rows[max(i - 200, 0) : i]]
        is_marked_alone = is_marked and 3 * sum(map(bool, map(_FOOTNOTE.match, names))) < len(names)
        is_unlike = all(_is_prose(below.words, names) for below in rows[i:end])
        is_stray = needs_cells and is_lone and is_unlike and usual > 2
        if ((is_marked_alone or is_stray) and i == end - 1) or (
            is_apart and (is_unlike or (needs_cells and not is_marked))
        ):
            end = i
    footnotes = list(rows[end:])
    if not footnotes or not sheet.is_slight(footnotes, end, usual):
        return sheet
    _note_skipped(sheet, footnotes, "a footnote", footnotes[-1].line)
    return replace(sheet, rows=rows[:end])


def _is_prose(text: str, names: list[str]) -> bool:
    """Whether some words have a mark of a sentence that none of the names below a header has."""

    def marks(text: str) -> list[bool]:
        words = text.split() or [""]
        is_long, has_digits = len(words) > 4, len(words) > 1 and any(map(str.isdigit, text))
        ends_low = len(words) > 1 and words[-1].islower() and not text.islower()
        return [is_long, has_digits, ends_low, bool(_FOOTNOTE.match(text)), text.endswith(":")]

    usual = zip(*map(marks, names[len(names) // 3 :]), strict=True)
    return any(own and not any(seen) for own, seen in zip(marks(text), usual, strict=True))


def without_totals(sheet: Sheet, is_item: IsItem | None = None) -> Sheet:
    """A row of totals says that it is one, and its numbers bear that out."""
    rows, found = sheet.rows, list[int]()
    start = 2 if len(rows) <= _MOST_SEARCHED else len(rows) - _SAMPLE
    suspects = [i for i in range(start, len(rows)) if _TOTAL.match(rows.texts[i])]
    # Below named rows, the totals may go without a name.
    if len(rows) > 3 and rows[-1].margin > (margin := rows[-2].margin):
        suspects += [len(rows) - 1] * all(is_text(row.cell(margin)) for row in rows[-4:-1])
    for i in () if sheet.options.lines else dict.fromkeys(suspects[-_MOST_TOTALS:]):
        row, label = rows[i], " ".join(filter(is_text, rows[i].cells))
        is_total, is_last = "total" in label.lower(), i == len(rows) - 1
        if (label and not is_total_heading(label)) or not has_numbers(row):
            continue
        if is_item and is_item(row):
            continue
        above = [rows[k] for k in range(i) if k not in found]
        agree = _agreements(sheet, row, above, since=found[-1] + 1 - len(found) if found else 0)
        heads_column = any(label in top.cells[1:] for top in rows[: min(i, 3)])
        is_likely = (
            label and not heads_column and (is_total or all(map(_TOTAL.match, rows.texts[i:])))
        )
        if (all(agree) and (len(agree) > 1 or not label)) or (
            is_likely and 2 * sum(agree) >= len(agree)
        ):
            found.append(i)
        elif is_last and is_likely:
            problem = (
                f"{excerpt(label)} looks like a summary, but the rows above do not add up to it. "
                f"Delete it; or, if it is an item, {_pick_lines(sheet, 1, row.line)}"
            )
            raise sheet.error(row, row.margin, problem)
    if found:
        _note_skipped(sheet, [rows[i] for i in found], "totals", rows[-1].line)
    return sheet.without_lines(rows.lines[found]) if found else sheet


def _agreements(sheet: Sheet, total: Row, above: list[Row], since: int) -> list[bool]:
    """For its first numbers, whether each sums, averages or counts the rows, or those ``since``."""

    def value(cell: str) -> float:
        with suppress(ValueError, IndexError):
            return parse_number(cell, possible_marks(cell)[-(sheet.separator == ";")])
        return math.nan

    agree, columns = [], [j for j, cell in enumerate(total.cells) if is_number(cell)]
    # Between spaces, a blank cell leaves no trace.
    shift = above[-1].extent - total.extent if sheet.separator == " " else 0
    for column in columns[:3]:
        cells = [value(row.cell(max(column + shift, 0))) for row in above]
        claim, decimals = value(total.cell(column)), re.split("[.,]", total.cell(column) + ".")[1]
        # The first row may be a header of numbers.
        runs = [[*filter(math.isfinite, cells[top:])] for top in (0, 1, since)]
        results = [sum(run) / k for run in runs if len(run) > 1 for k in (1, len(run))]
        results += [len(above) - k for k in range(3) if len(columns) == 1]
        results += [sum(row.cell(column).casefold() in TICKS for row in above) or math.nan]
        rounding = 0.501 / 10 ** len(decimals[:15])
        agree.append(any(math.isclose(x, claim, abs_tol=rounding) for x in results))
    return agree


def _end_of_titles(sheet: Sheet) -> int:
    """Above a bare list, titles are set apart by an empty line, and written unlike the names."""
    rows = list(sheet.rows[:200])
    gaps = [k for k in range(1, len(rows)) if rows[k].line > rows[k - 1].line + 1]
    end = gaps[0] if gaps and gaps[0] < min(4, len(rows) - 1) and gaps[0] + 1 not in gaps else 0
    if sheet.options.lines or len(rows) < 2:
        return 0
    if end and all(_stands_out(row.words, [r.words for r in rows[end:]]) for row in rows[:end]):
        _note_skipped(sheet, rows[:end], "a title", sheet.rows[-1].line)
        return end
    names = [row.words.casefold() for row in rows]
    is_out_of_order = len(names) > 5 and names[1:] == sorted(names[1:]) and names[0] > names[1]
    if end == 1 or is_out_of_order or _stands_out(rows[0].words, [r.words for r in rows[1:]]):
        notes.warning(
            "%s, %s: read %s as a name. If it is a title or a heading, %s",
            *(sheet.name, sheet.place(rows[0]), excerpt(rows[0].words)),
            _pick_lines(sheet, rows[1].line, sheet.rows[-1].line),
        )
    return 0


def _stands_out(first: str, others: list[str]) -> bool:
    def traits(name: str) -> list[bool]:
        marks = " " in name, "@" in name, any(map(str.isdigit, name)), is_title(name)
        return [name.isupper(), name.islower(), is_number(name), *marks]

    if len(others) < 3:
        return is_title(first) and not any(map(is_title, others))
    usual = zip(*map(traits, others), strict=True)
    is_unlike = any(own not in seen for own, seen in zip(traits(first), usual, strict=True))
    return is_unlike or _is_prose(first, others)


def is_footnote(row: Row) -> bool:
    return _FOOTNOTE.match(row.words) is not None


def is_title(text: str) -> bool:
    return _TITLE.fullmatch(text[:200]) is not None


def _start_by_words(
    sheet: Sheet, has_header: bool | None, is_item: IsItem | None
) -> tuple[int, bool]:
    """The first row that is about as wide as the table. A header is unlike the rows below it."""
    rows = sheet.rows
    leading, last = list(rows[: MOST_TITLE_ROWS + 1]), rows[-1]

    def fits(i: int, row: Row) -> bool:
        if sheet.separator == " ":  # Only here can a title be wider than the table.
            return row.extent == last.extent
        is_apart = i + 1 < len(rows) and rows[i + 1].line > row.line + 1
        return row.extent >= last.extent or (_span(row) > 1 and not is_apart)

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
