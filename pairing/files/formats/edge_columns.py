"""Finding the table in an edge list, and which of its columns hold the labels and the score."""

import operator
from collections.abc import Sequence
from dataclasses import replace

from pairing._wording import option, option_name
from pairing.errors import InputError
from pairing.files.notes import excerpt, listing, notes
from pairing.files.text.headings import (
    is_date_heading,
    is_end_heading,
    is_label_heading,
    is_number_heading,
    is_remark_heading,
    is_round_heading,
    is_score_heading,
)
from pairing.files.text.numbers import is_count, is_number
from pairing.files.text.records import Records, numeric_columns, records_from, split_records
from pairing.files.text.rows import Row, Rows
from pairing.files.text.sheet import MOST_TITLE_ROWS, Sheet

_SAMPLE = 200


def take_counts(sheet: Sheet) -> tuple[Sheet, tuple[Row, int] | None]:
    """The sheet without a first line ``ITEMS EDGES``, and that line with its number of items."""
    table = sheet.table
    first, rest = table[0], len(table) - 1
    cells = [cell for cell in first.cells if cell] if first.extent < 10 else []
    if not (
        rest and len(cells) in (2, 3) and all(map(is_count, cells)) and len({*cells[:-1]}) == 1
    ):
        return sheet, None
    if first.margin != table[1].margin:  # pandas' headings 0 and 1, after a blank
        return sheet, None
    n, announced = int(cells[0]), int(cells[-1])
    if len(cells) < sum(map(bool, table[1].cells)):  # It cannot be an edge.
        has_header = not any(map(is_number, table[1].cells))
        if announced not in (rest, rest - has_header):
            problem = (
                f"as a line of counts this announces {announced:,} edges, but {rest:,} rows "
                "follow; as an edge it lacks its score"
            )
            raise sheet.error(first, None, problem)
    else:
        ends = [row.cell(first.margin + end) for row in table[1 : _SAMPLE + 1] for end in (0, 1)]
        if announced != rest or not all(is_count(end) and int(end) <= n for end in ends):
            return sheet, None
        notes.warning(
            "%s, %s: read %s as the numbers of items and edges. If it is an edge, put a header "
            "above it",
            *(sheet.name, sheet.place(first), excerpt(" ".join(cells))),
        )
    return replace(sheet, table=table[1:]), (first, n)


def find_records(sheet: Sheet, wanted: Sequence[str] | None) -> Records:
    table = sheet.table
    leading = list(table[: MOST_TITLE_ROWS + 1])
    for i, row in enumerate(leading):
        if _heads_ends(row, table[i + 1 : i + _SAMPLE], wanted):
            if i + 1 < len(table) and table[i + 1].cells == row.cells:
                continue
            return records_from(sheet, i, True)
        if sum(map(is_number, row.cells[:100])) > 1 or row.extent == table[-1].extent == 2:
            break
    first, last = table[0], table[-1]
    if first.margin == 1 and first.extent == last.extent > 2 and is_count(last.cell(0)):
        return records_from(sheet, 0, True)  # pandas leaves the heading of its index blank.
    has_two_columns = all(
        row.extent - row.margin <= 2 for row in table[-_SAMPLE:][-len(table) // 2 :]
    )
    if not has_two_columns and numeric_columns(table):
        return split_records(sheet)
    # Only between spaces can a title be wider than the table.
    is_wide_enough = operator.eq if sheet.separator == " " else operator.ge
    start = next((i for i, row in enumerate(leading) if is_wide_enough(row.extent, last.extent)), 0)
    top, *others = (any(map(is_number, row.cells)) for row in table[start : start + _SAMPLE])
    return records_from(sheet, start, bool(others) and all(others) and not top)


def _heads_ends(row: Row, below: Rows, wanted: Sequence[str] | None) -> bool:
    """Whether a row has the usual headings of an edge's ends, which are not names of items."""
    if row.width > 1000 or (below and row.extent < below[0].extent - 1):
        return False
    asked = [name.strip().casefold() for name in (wanted or ())[:2] if not is_number(name)]
    cells = row.cells
    ends = [j for j, cell in enumerate(cells) if is_end_heading(cell) or cell.casefold() in asked]
    if len(ends) < 2 or any(map(is_number, cells)):
        return False
    if any(map(is_score_heading, cells)):
        return True
    if not below:
        return len(cells[ends[0]]) > 1 and cells[ends[0]].isalpha()
    names = {other.cell(j) for other in below for j in ends[:2]}
    # "a, b" above other letters is an edge, and so is "Team 1, Team 2" above other teams.
    stems = {cells[j][:-1] for j in ends[:2]}
    is_alike = any(name[:-1] in stems and not is_number(name) for name in names if name)
    is_lower_case = all(cells[j].islower() for j in ends[:2]) and not any(map(str.islower, names))
    return not names & {cells[j] for j in ends[:2]} and (is_lower_case or not is_alike)


def choose_columns(records: Records, wanted: Sequence[str] | None) -> tuple[list[int], int | None]:
    """The columns of the two labels, and that of the score if there is one."""
    if wanted is not None:
        if len(wanted) not in (2, 3):
            raise InputError(
                f"for edges, {option_name('columns')} takes the two labels and perhaps the score"
            )
        a, b, *score = records.find_all(wanted)
        return [a, b], score[0] if score else None
    columns = records.columns
    if len(columns) > 3 and not records.name(columns[0]):
        columns = columns[1:]  # The row numbers that pandas and R write.
    headings = records.header.cells if records.header else []
    named = [j for j, heading in enumerate(headings) if is_score_heading(heading)]
    ends = [j for j in columns if is_end_heading(records.name(j))]
    found = _by_heading(records, columns, ends, named) if len(ends) == 2 else None
    ends, scores = found or _by_content(records, columns, named)
    if scores and not named and _numbers_rows(records, scores[0], ends):
        scores = []
    sheet = records.sheet
    for j in ends:
        if records.header and is_remark_heading(records.name(j)):
            problem = f"this column holds no labels. Name the two that do with {option('columns')}"
            raise sheet.error(records.header, j, problem)
    if ignored := [records.name(j) for j in columns if j not in (*ends, *scores)]:
        notes.info("%s: ignored the column(s) %s", sheet.name, listing(ignored))
    if not scores:
        notes.warning("%s has no column of scores, so every listed pair scores 1", sheet.name)
    return ends, scores[0] if scores else None


def _numbers_rows(records: Records, column: int, ends: list[int]) -> bool:
    """Whether the numbers before two labels only count the rows."""
    if column > min(ends):
        return False
    if records.header and not _may_score(records.name(column)):
        return True
    return len(records.body) > 2 and records.counts_rows(column)


def _by_heading(
    records: Records, columns: list[int], ends: list[int], named: list[int]
) -> tuple[list[int], list[int]] | None:
    others = [j for j in columns if j not in ends]
    if not named and any(j > min(ends) and not records.name(j) for j in others):
        return None
    scores = named or [j for j in others if j in records.numeric and _may_score(records.name(j))]
    if not scores and len(others) == 1 and _may_score(records.name(others[0])):
        return None  # It may hold scores that are not numbers.
    return (ends, scores) if len(scores) < 2 else None


def _may_score(heading: str) -> bool:
    tests = is_label_heading, is_number_heading, is_date_heading, is_round_heading
    return bool(heading) and not any(is_it(heading) for is_it in (*tests, is_remark_heading))


def _by_content(
    records: Records, columns: list[int], named: list[int]
) -> tuple[list[int], list[int]]:
    sheet, numeric = records.sheet, [j for j in records.numeric if j in columns]
    if len(columns) == 2 and len(numeric) != 1 and not named:
        return columns, []
    if len(columns) < 3:
        problem = "an edge needs three cells: two labels and a score; or two labels alone"
        raise sheet.error(records.body[0], None, problem)
    candidates = [j for j in named if j in columns] or numeric
    # Of numbered items and a word, the second number is no score.
    if len(columns) == 3 and candidates and (named or numeric != columns[:2]):
        return [j for j in columns if j != candidates[-1]], candidates[-1:]
    if candidates == [columns[2]]:
        return columns[:2], candidates
    raise InputError(
        f"{sheet.name} has the columns {listing([records.name(j) for j in columns], 30)}. "
        f"Name the two labels, and the score if there is one, with {option('columns')}"
    )
