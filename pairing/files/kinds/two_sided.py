"""A table whose rows are one side and whose columns are the other."""

import math
from collections.abc import Sequence

import numpy as np

from pairing._sources import Bipartite
from pairing._wording import option, option_name
from pairing.errors import InputError
from pairing.files.kinds.ratings import blank_advice, note_tempting_blanks
from pairing.files.notes import listing, note_reading, notes
from pairing.files.options import FORBID, Options
from pairing.files.roles import Role, heads_items, statistics_among
from pairing.files.table import Records, find_table, records_from
from pairing.files.text.labels import column_labels, read_labels
from pairing.files.text.numbers import Complaint, is_count, is_text, mostly_text, parse_block
from pairing.files.text.sheet import Sheet
from pairing.limits import check_size
from pairing.result import Reals

_MOST_STATISTICS = 8


def read_two_sided(sheet: Sheet, options: Options) -> Bipartite:
    records = _split(sheet, options)
    sheet, header, body = records.sheet, records.header, records.body
    side = _column_of_labels(records, options.labels)
    end = records.end
    start = min(records.columns[0], header.margin if header and side is None else end)
    places = [j for j in range(start, end) if j != side]
    size = math.isqrt(len(body) * len(places))
    check_size(size, f"a square as large as {sheet.name}", options.max_items)
    rows = None if side is None else column_labels(sheet, body, [side])
    places = _without_facts(records, places, side or 0) if header else places
    if not places:
        raise sheet.error(body[0], None, "expected scores beside the labels")
    columns = read_labels(sheet, [(header, j) for j in places]) if header else None
    if places == list(range(places[0], end)):
        texts = [row.tail(places[0]) for row in body]
    else:
        texts = ["\t".join([row.cells[j] for j in places if j < row.width]) for row in body]

    def complain(i: int, j: int, problem: str) -> InputError:
        return sheet.error(body[i], places[j], problem)

    scores = parse_block(sheet, texts, len(places), complain)
    check_blanks(scores, sheet.name, options, complain)
    sides = two_sides(scores, options.unrated, rows, columns)
    labels, count = [str(label) for label in sides.labels or ()], len(scores)
    how = f"one side is {listing(labels[:count], 4)}, and the other is {listing(labels[count:], 4)}"
    note_reading(sheet.name, how, option("labels"))
    return sides


def _without_facts(records: Records, places: list[int], side: int) -> list[int]:
    numeric = set(records.numeric)
    suspects = [j for j in places if j not in numeric or j < side]
    facts = list(filter(records.is_beside_scores, suspects))
    last = places[-_MOST_STATISTICS:]
    facts += [last[k] for k in statistics_among([*map(records.name, last)])]
    if facts := sorted(set(facts)):
        notes.info("%s: ignored the column(s) %s", records.sheet.name, records.names(facts))
    return [j for j in places if j not in facts]


def two_sides(
    scores: Reals,
    unrated: float | str | None,
    rows: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
) -> Bipartite:
    """NaN is a blank, for which ``unrated`` stands. A side without labels is numbered from 1."""
    blank, numbered = np.isnan(scores), numbered_sides(*scores.shape)
    scores[blank] = 0 if unrated in (None, FORBID) else unrated
    return Bipartite(
        np.ma.array(scores, mask=blank) if unrated == FORBID else scores,
        row_labels=rows or numbered[0],
        column_labels=columns or numbered[1],
    )


def numbered_sides(rows: int, columns: int) -> tuple[list[str], list[str]]:
    return [f"row {i + 1}" for i in range(rows)], [f"column {j + 1}" for j in range(columns)]


def check_blanks(scores: Reals, name: str, options: Options, complain: Complaint) -> None:
    if options.unrated is None and (blank := np.isnan(scores)).any():
        i, j = divmod(int(blank.argmax()), scores.shape[1])
        raise complain(
            i, j, f"the score is missing. Fill it in, or {blank_advice(scores, options)}"
        )
    note_tempting_blanks(scores, name, options)


def _split(sheet: Sheet, options: Options) -> Records:
    if options.labels is not None:
        return find_table(sheet, has_header=options.labels in ("top", "both"))
    records = find_table(sheet)
    if records.header is not None or len(records.body) < 2:
        return records
    if records.titles and sheet.separator != " " and records.titles[-1].extent > 2:
        widest = records.body[records.body.widths.argmax()]
        problem = f"this row does not fit the headings of {sheet.place(records.titles[-1])}"
        raise sheet.error(widest, None, problem)
    first = records.body[0]
    corner, *heads = first.cells[records.columns[0] : first.extent]
    may_head = all(map(is_count, heads)) and len(set(heads)) == len(heads)
    if may_head and not mostly_text(records.body[1:].column(records.columns[0])):
        if not corner:  # It may be a missing score.
            raise sheet.error(first, None, _doubt("row"))
        if is_text(corner):
            return records_from(records.sheet, len(records.titles), True)
    records = records.with_header_of_numbers()
    if records.header is None and _counts(heads if is_text(corner) else [corner, *heads]):
        raise sheet.error(first, None, _doubt("row"))
    return records


def _column_of_labels(records: Records, labels: str | None) -> int | None:
    margin = records.columns[0]
    if labels is not None:
        return margin if labels in ("both", "left") else None
    cells = records.body.column(margin)
    if mostly_text(cells) and records.role(margin) is not Role.DATE:
        return margin
    words = sorted(set(records.columns) - set(records.numeric))
    if named := [j for j in words if records.role(j) is Role.NAME and records.are_distinct(j)]:
        return named[0]
    corner = records.name(margin)
    is_only_word = is_text(corner) and all(is_count(records.name(j)) for j in records.columns[1:])
    if (
        mostly_text(cells)
        or not corner
        or heads_items(corner)
        or (is_only_word and records.columns[1:])
    ):
        return margin
    if records.header and _counts(cells):
        raise records.sheet.error(records.body[0], margin, _doubt("column"))
    return None


def _doubt(line: str) -> str:
    flag = option_name("labels")
    return f"this {line} may hold labels or scores. Say which sides have labels with {flag}"


def _counts(cells: Sequence[str]) -> bool:
    """Whether three or more cells go up by one each."""
    if len(cells) < 3 or not all(map(is_count, cells)):
        return False
    return all(int(cell) == number for number, cell in enumerate(cells, int(cells[0])))
