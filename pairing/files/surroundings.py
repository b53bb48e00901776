"""What surrounds a table: titles, footnotes, rows of totals and hidden rows.

Whatever is set aside gets a note, which says how to have it read all the same.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pairing._wording import in_shell
from pairing.files.notes import excerpt, listing, notes
from pairing.files.roles import TICKS, is_number_heading, is_statistic_heading, is_total_heading
from pairing.files.text.numbers import (
    is_count,
    is_missing,
    is_number,
    is_text,
    mostly_text,
    parse_number,
    possible_marks,
)
from pairing.files.text.sheet import BLANK, MOST_TITLE_ROWS, Row, Rows, Sheet, clean

_SAMPLE, _MOST_TOTALS, _COLUMNS_CHECKED = 40, 100, 5
_MOST_SEARCHED = 100_000  # rows; in a longer table, totals are sought only at the end
_MOST_SEARCHED_WIDTH = 200
_TOWERING = 1.5  # times the largest number above
_TOTAL = re.compile(r"(?i)\s*(grand|sub|row|column|total|sum|gesamt|totaa?l|mean|median|av)")
_FOOTNOTE = re.compile(
    r"(?i)[*†‡©]|\(.*\)$|.*\S(: | = )\S|(notes?|sources?|totals?|(last )?(updated|modified)|as of"
    r"|generated|exported|printed|created|prepared|end of|page(?= \d))\b.? \S"
    r"|(?-i:\d+ [a-z]+( [a-z]+)*\.?$)"
)
_TITLE = re.compile(
    r"(?i).*:|.*\b(list|class|roster|group|names|register|attendance|club|team|year|grade|term"
    r"|course|period|members|participants|students|pupils)\b.*"
)
IsItem = Callable[[Row], bool]


def is_list(rows: Rows) -> bool:
    """Whether there is only one column."""
    return all(row.span == 1 for row in rows[-200:])


def has_numbers(row: Row) -> bool:
    filled = row.text.lstrip(BLANK)[:2000].split("\t")
    return any(is_number(clean(cell)) for cell in filled)


def set_aside(sheet: Sheet, is_item: IsItem | None = None, needs_cells: bool = False) -> Sheet:
    """The sheet without its footnotes, totals and hidden rows. `find_table` has the arguments."""
    sheet = without_footnotes(sheet, is_item, needs_cells)
    return _without_hidden(_without_totals(sheet, is_item))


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


def _without_hidden(sheet: Sheet) -> Sheet:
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
    usual = sorted(row.span for row in upper)[len(upper) // 2]
    for i in range(end - 1, max(end - MOST_TITLE_ROWS, 1), -1):
        if not _may_be_footnote(sheet, i, usual) or (is_item and is_item(rows[i])):
            break
        if _starts_footnotes(sheet, i, end, usual, needs_cells):
            end = i
    footnotes = list(rows[end:])
    if not footnotes or not sheet.is_slight(footnotes, end, usual):
        return sheet
    _note_skipped(sheet, footnotes, "a footnote", footnotes[-1].line)
    return replace(sheet, rows=rows[:end])


def _is_lone(row: Row) -> bool:
    return row.span == 1 and is_text(row.cell(row.margin))


def _is_marked(sheet: Sheet, row: Row) -> bool:
    return bool(_FOOTNOTE.match(row.words if sheet.separator == " " else row.cell(row.margin)))


def _may_be_footnote(sheet: Sheet, i: int, usual_span: int) -> bool:
    row = sheet.rows[i]
    if _is_lone(row) or (_is_marked(sheet, row) and sheet.rows.follows_gap(i)):
        return True
    if sheet.separator == " " and row.span != usual_span and mostly_text(row.words.split()):
        return True
    return row.span < usual_span and is_footnote(row) and not has_numbers(row)


def _starts_footnotes(sheet: Sheet, i: int, end: int, usual_span: int, needs_cells: bool) -> bool:
    """Whether the rows from ``i`` to ``end`` stand out from the names above them."""
    rows, is_marked = sheet.rows, _is_marked(sheet, sheet.rows[i])
    names = [above.cell(above.margin) for above in rows[max(i - 200, 0) : i]]
    is_unlike = all(_is_prose(below.words, names) for below in rows[i:end])
    if rows.follows_gap(i) and (is_unlike or (needs_cells and not is_marked)):
        return True
    is_marked_alone = is_marked and 3 * sum(map(bool, map(_FOOTNOTE.match, names))) < len(names)
    is_stray = needs_cells and _is_lone(rows[i]) and is_unlike and usual_span > 2
    return i == end - 1 and (is_marked_alone or is_stray)


def _is_prose(text: str, names: list[str]) -> bool:
    """Whether some words have a mark of a sentence that none of the names below a header has."""

    def marks(text: str) -> list[bool]:
        words = text.split() or [""]
        is_long, has_digits = len(words) > 4, len(words) > 1 and any(map(str.isdigit, text))
        ends_low = len(words) > 1 and words[-1].islower() and not text.islower()
        return [is_long, has_digits, ends_low, bool(_FOOTNOTE.match(text)), text.endswith(":")]

    usual = zip(*map(marks, names[len(names) // 3 :]), strict=True)
    return any(own and not any(seen) for own, seen in zip(marks(text), usual, strict=True))


def _without_totals(sheet: Sheet, is_item: IsItem | None) -> Sheet:
    """A row of totals says that it is one, and its numbers bear that out."""
    rows, found = sheet.rows, list[int]()
    if sheet.options.lines:
        return sheet
    for i in _rows_like_totals(rows):
        if (is_item and is_item(rows[i])) or not _is_total(sheet, i, found):
            continue
        found.append(i)
        if all(is_statistic_heading(_label(row)) for row in rows[i + 1 :]):
            found += range(i + 1, len(rows))
            break
    if not found and _sums_all_above(sheet) and not (is_item and is_item(rows[-1])):
        found = [len(rows) - 1]
    if found:
        _note_skipped(sheet, [rows[i] for i in found], "totals", rows[-1].line)
    return sheet.without_lines(rows.lines[found]) if found else sheet


def _is_total(sheet: Sheet, i: int, earlier: list[int]) -> bool:
    rows, is_last = sheet.rows, i + 1 == len(sheet.rows)
    is_on_top = not is_last and has_numbers(rows[i + 1]) and not has_numbers(rows[i - 1])
    others = list(rows[i + 1 :]) if is_on_top else [rows[k] for k in range(i) if k not in earlier]
    since = earlier[-1] + 1 - len(earlier) if earlier else 0
    if not (agree := _agreements(sheet, rows[i], others, since)):
        return False
    is_likely = _is_likely_total(rows, i)
    if all(agree) and (len(agree) > 1 or not _label(rows[i])):
        return True
    if is_likely and (all(agree) if is_on_top else 2 * sum(agree) >= len(agree)):
        return True
    if is_last and _label(rows[i]):
        _doubt_last_row(sheet, others, is_likely)
    return False


def _sums_all_above(sheet: Sheet) -> bool:
    """Whether the last row, by whatever name, holds sums that are too many to be chance."""
    rows = sheet.rows
    if len(rows) < 5 or rows[-1].width > _MOST_SEARCHED_WIDTH or not (label := _label(rows[-1])):
        return False
    fewest = 1 if "total" in label.lower() else 2

    def sums(above: Rows, is_enough: Callable[[float, float], bool]) -> bool:
        found = 0
        for _, claim, cells in _columns_above(sheet, rows[-1], list(above)):
            values = [*filter(math.isfinite, cells)]
            if not is_enough(claim, sum(values)):
                return False
            found += sum(map(bool, values)) > 2
        return found >= fewest

    # The nearest rows rule out nearly every table, so that few are read to the top.
    may_sum = sums(
        rows[-_SAMPLE:-1], lambda claim, part: claim >= part or math.isclose(claim, part)
    )
    return may_sum and sums(rows[:-1], math.isclose)


def _label(row: Row) -> str:
    return " ".join(filter(is_text, row.cells))


def _rows_like_totals(rows: Rows) -> list[int]:
    start = 1 if len(rows) <= _MOST_SEARCHED else len(rows) - _SAMPLE
    found = [i for i in range(start, len(rows)) if _TOTAL.match(rows.texts[i])]
    # Below named rows, the totals may go without a name.
    if len(rows) > 3 and rows[-1].margin > (margin := rows[-2].margin):
        found += [len(rows) - 1] * all(is_text(row.cell(margin)) for row in rows[-4:-1])
    return [i for i in dict.fromkeys(found[-_MOST_TOTALS:]) if may_be_total(rows[i])]


def may_be_total(row: Row) -> bool:
    label = _label(row)
    return has_numbers(row) and (not label or is_total_heading(label))


def _is_next_number(row: Row, above: list[Row], column: int) -> bool:
    """Whether a column such as ``No.`` goes on counting in this row."""
    cells = [other.cell(column) for other in [*above[-2:], row]]
    headings = (top.cell(column) for top in above[:MOST_TITLE_ROWS])
    if len(cells) < 3 or not all(map(is_count, cells)) or not any(map(is_number_heading, headings)):
        return False
    a, b, c = map(int, cells)
    return c - b == b - a > 0


def _is_likely_total(rows: Rows, i: int) -> bool:
    """Whether its name and place speak for totals. An item of a matrix has a column of its own."""
    row, label = rows[i], _label(rows[i])
    if not label or any(label in top.cells[1:] for top in rows[: min(i, 3)]):
        return False
    has_header = any(top.span > 2 and mostly_text(top.cells[1:]) for top in rows[:3])
    if not has_header and 3 < row.width == 1 + sum(other.span > 1 for other in rows):
        return False
    return "total" in label.lower() or all(is_statistic_heading(_label(r)) for r in rows[i:])


def _doubt_last_row(sheet: Sheet, above: list[Row], is_likely: bool) -> None:
    """Sums that are out of date still tower over their columns. Else it may be someone's name."""
    row = sheet.rows[-1]
    name = excerpt(_label(row))
    towers = len(above) > 3 and all(
        claim > max([0, *filter(math.isfinite, cells)]) * _TOWERING
        for _, claim, cells in _columns_above(sheet, row, above)
    )
    if towers or (is_likely and sheet.options.kind == "features"):
        problem = (
            f"{name} looks like a summary, but the rows above do not add up to it. "
            f"Delete it; or, if it is an item, {_pick_lines(sheet, 1, row.line)}"
        )
        raise sheet.error(row, row.margin, problem)
    if not is_likely:
        return
    notes.warning(
        "%s, %s: read %s as an item, since the rows above do not add up to it. If it is none, %s",
        *(sheet.name, sheet.place(row), name, _pick_lines(sheet, 1, row.line - 1)),
    )


def _columns_above(
    sheet: Sheet, total: Row, above: list[Row]
) -> Iterator[tuple[int, float, list[float]]]:
    """For the first numbers of a row: the column, the value, and the values above it or NaN."""

    def value(cell: str) -> float:
        with suppress(ValueError, IndexError):
            return parse_number(cell, possible_marks(cell)[-(sheet.separator == ";")])
        return math.nan

    # Between spaces, a blank cell leaves no trace.
    shift = above[-1].extent - total.extent if sheet.separator == " " else 0
    for j in [j for j, cell in enumerate(total.cells) if is_number(cell)][:_COLUMNS_CHECKED]:
        if not _is_next_number(total, above, j):
            yield j, value(total.cell(j)), [value(row.cell(max(j + shift, 0))) for row in above]


def _agreements(sheet: Sheet, total: Row, above: list[Row], since: int) -> list[bool]:
    """For its first numbers, whether each sums, averages or counts the rows, or those ``since``."""
    agree, columns = [], list(_columns_above(sheet, total, above))
    label = _label(total).lower()
    for column, claim, cells in columns:
        # The first row may be a header of numbers.
        runs = [[*filter(math.isfinite, cells[top:])] for top in (0, 1, since)]
        results = [sum(run) for run in runs if len(run) > 1]
        results += [sum(row.cell(column).casefold() in TICKS for row in above) or math.nan]
        if label != "sum":  # That is also a name, so chance gets less room.
            results += [sum(run) / len(run) for run in runs if len(run) > 1]
            results += [float(np.median(run)) for run in runs if len(run) > 1 and "median" in label]
            results += [len(above) - k for k in range(3) if len(columns) == 1]
        decimals = re.split("[.,]", total.cell(column) + ".")[1]
        rounding = 0.501 / 10 ** len(decimals[:15])
        agree.append(any(math.isclose(x, claim, abs_tol=rounding) for x in results))
    return agree


def without_inner_headings(sheet: Sheet, top: int) -> Sheet:
    """Below the header at ``top``: its units, its copies, and the titles of groups of rows."""
    header, body = sheet.rows[top], sheet.rows[top + 1 :]
    if len(body) > 1 and _are_units(body[0], body[1]):
        notes.warning(
            "%s, %s: skipped %s as units", sheet.name, sheet.place(body[0]), excerpt(body[0].words)
        )
        sheet = sheet.without_lines([body[0].line])
    if sheet.options.lines or not 1 < len(body) <= _MOST_SEARCHED // 10:
        return sheet
    inner = [row for row in body if row.text == header.text]
    inner += _titles_of_groups(header, body)
    if not inner:
        return sheet
    _note_skipped(sheet, inner, "a heading", body[-1].line)
    return sheet.without_lines(row.line for row in inner)


def _titles_of_groups(header: Row, body: Rows) -> list[Row]:
    """Lone cells such as "Red team", the first of them on top, in a column of other names."""
    margin = header.margin
    if header.span < 2 or body[0].extent != margin + 1:
        return []
    titles = [row for row in body if is_title(row.cell(margin)) and row.text != header.text]
    are_lone = all(row.extent == margin + 1 for row in titles)
    return titles if body[0] in titles and are_lone and 2 * len(titles) < len(body) else []


def _are_units(row: Row, record: Row) -> bool:
    """Whether a row has only dashes, or words over the numbers of the next, and no name."""
    side = next((j for j, cell in enumerate(record.cells) if is_text(cell)), None)
    filled = (j for j, cell in enumerate(row.cells) if not is_missing(cell))
    is_over_numbers = all(is_text(row.cells[j]) and is_number(record.cell(j)) for j in filled)
    return is_over_numbers and side is not None and not row.cell(side)


def end_of_titles(sheet: Sheet) -> int:
    """Above a bare list, titles are set apart by an empty line, and written unlike the names."""
    rows = list(sheet.rows[:200])
    gaps = [k for k in range(1, len(rows)) if sheet.rows.follows_gap(k)]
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


def possible_starts(sheet: Sheet, is_header_known: bool) -> Iterator[int]:
    """Where a square of numbers may start, from the top down to the first row that is no title."""
    rows, is_spaced = sheet.rows, sheet.separator == " "
    for start, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        if not sheet.is_slight(rows[:start], len(rows) - start, len(rows) - start):
            return
        yield start
        is_prose = is_header_known and is_spaced and mostly_text(row.cells)
        is_size = row.text.split() == [str(rows[-1].extent)] * 2
        if _holds_scores(row, rows[-1].width) and not (is_prose or is_size):
            return


def _holds_scores(row: Row, width: int) -> bool:
    filled = [cell for cell in row.cells[:100] if cell]
    numbers = sum(map(is_number, filled))
    return 2 * numbers > max(len(filled), 2) or (numbers > 0 and row.extent == width > 2)


def is_footnote(row: Row) -> bool:
    return _FOOTNOTE.match(row.words) is not None


def is_title(text: str) -> bool:
    return _TITLE.fullmatch(text[:200]) is not None
