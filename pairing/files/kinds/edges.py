"""Lists of allowed pairs: rows of two labels, with a score or without."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Edges
from pairing._wording import option, option_name
from pairing.errors import InputError
from pairing.files.kinds.ratings import EdgeRows, settle_edges
from pairing.files.notes import blocks, excerpt, listing, note_reading, notes
from pairing.files.options import Options
from pairing.files.roles import (
    is_date_heading,
    is_end_heading,
    is_label_heading,
    is_number_heading,
    is_remark_heading,
    is_round_heading,
    is_score_heading,
)
from pairing.files.surroundings import note_titles
from pairing.files.table import Records, find_table
from pairing.files.text.labels import gist, loose, unescape
from pairing.files.text.numbers import is_count, is_digits, is_number, parse_columns, plain_columns
from pairing.files.text.sheet import MOST_TITLE_ROWS, Row, Rows, Sheet, clean
from pairing.limits import check_edges, item_limit

_PREAMBLE = re.compile(r"(?:(?:%[^\r\n]*|#[^,;\t\r\n0-9]*)[\r\n]+)*")
_NETWORKX = re.compile(r"(?m)^\S+ \S+ \{(?:'weight': [^,{}\s]+)?\}\r?$")
_SAMPLE = 200
Ends = tuple[list[str], NDArray[np.int32]]


def plain_edge_text(text: str) -> str:
    """The text without what graph tools add: comments with %, and networkx's dictionaries."""
    preamble = _PREAMBLE.match(text)
    end = preamble.end() if preamble else 0
    # Above words, a line that starts with # may be a pair of hashtags.
    if end and (text[0] == "%" or text[end : end + 1].isdigit()):
        text = re.sub(r"[^\r\n]+", "#", text[:end]) + text[end:]
    if _NETWORKX.search(text, 0, 4096) and text.count("': ") == text.count("{'weight': "):
        text = text.replace(" {}", " 1").replace("{'weight': ", "").replace("}", "")
    return text


def read_edges(sheet: Sheet, options: Options) -> Edges:
    """The items in order of first mention. Pairs that are not listed are forbidden."""
    sheet, counts = _take_counts(sheet)
    sample = sheet.rows[-_SAMPLE:][-len(sheet.rows) // 2 :]
    records = find_table(
        sheet,
        partial(_find_header, wanted=options.columns),
        needs_cells=True,
        has_scores=any(row.span > 2 for row in sample),
    )
    body = records.body
    check_edges(len(body), sheet.name, options.max_edges)
    end_columns, score_column = _choose_columns(records, options.columns)
    labels, ends = _read_ends(records, end_columns, options)
    _refuse_skipped_edges(records, end_columns, score_column, set(labels))
    if counts is None:
        _note_doubtful_rows(records, ends, score_column)
    else:
        labels += _unlisted_items(sheet, *counts, labels, options)
    if score_column is None:
        scores = np.ones(len(body))
    else:
        scores = parse_columns(sheet, body, [score_column])[:, 0]
    return settle_edges(EdgeRows(sheet, body, tuple(labels), ends, scores, score_column), options)


def _unlisted_items(
    sheet: Sheet, row: Row, n: int, labels: list[str], options: Options
) -> list[str]:
    """The items that a line of counts includes, but that have no edge."""
    if len(labels) > n:
        raise sheet.error(row, None, f"this announces {n:,} items, but {len(labels):,} are named")
    if len(labels) == n:
        return []
    options.check_items(n, sheet.name)
    numbers = {int(label) for label in labels if is_count(label)}
    everyone = range(n) if 0 in numbers else range(1, n + 1)
    if len(numbers) < len(labels) or max(numbers) > everyone[-1]:
        problem = f"this announces {n:,} items, but only {len(labels):,} are named"
        raise sheet.error(row, None, problem)
    if 0 not in numbers and n not in numbers:
        notes.warning("%s: numbered the items that have no edge from 1, not from 0", sheet.name)
    return [str(number) for number in everyone if number not in numbers]


def _refuse_skipped_edges(
    records: Records, end_columns: Sequence[int], score_column: int | None, labels: set[str]
) -> None:
    """A first edge with a bad score looks like a header, except that it names an item."""
    for row in filter(None, [*records.titles, records.header]):
        ends = [row.cell(column) for column in end_columns]
        if score_column is None:
            if row is not records.header and row.extent == 3 and is_number(row.cell(2)):
                problem = "this edge has a score, unlike those below. If it is a title, delete it"
                raise records.sheet.error(row, 2, problem)
            if labels.intersection(ends) and not all(map(is_end_heading, ends)):
                raise records.sheet.error(row, None, "this names an item, but is not two labels")
            continue
        score = row.cell(score_column)
        are_headings = is_score_heading(score) or (score.isalpha() and ends == ["a", "b"])
        if all(ends) and labels.intersection(ends) and not are_headings:
            problem = f"{excerpt(score)} is not a number" if score else "the score is missing"
            raise records.sheet.error(row, score_column, problem)


def _note_doubtful_rows(
    records: Records, ends: NDArray[np.int32], score_column: int | None
) -> None:
    """A title such as "Pairs for 2024" has the form of an edge, and so has "Grand total 45"."""
    sheet, header, body = records.sheet, records.header, records.body
    if header and score_column is not None and is_number(header.cell(score_column)):
        note_titles(sheet, [header])
    mentions = np.bincount(ends.ravel())
    for k in [-1] if header else [0, -1]:
        if (mentions[ends[k]] == 1).all() and len(body) > 1 and not (k and mentions.max() == 1):
            notes.warning(
                "%s, %s: read %s as a pair, although no other row names either item. "
                "If it is a title, a header or a footnote, delete it",
                *(sheet.name, sheet.place(body[k]), excerpt(" ".join(body[k].cells).strip())),
            )


def _take_counts(sheet: Sheet) -> tuple[Sheet, tuple[Row, int] | None]:
    """The sheet without a first line ``ITEMS EDGES``, and that line with its number of items."""
    table = sheet.rows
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
    return replace(sheet, rows=table[1:]), (first, n)


def _find_header(rows: Rows, wanted: Sequence[str] | None) -> int | None:
    for i, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        if _heads_ends(row, rows[i + 1 : i + _SAMPLE], wanted):
            if i + 1 == len(rows) or rows[i + 1].cells != row.cells:
                return i
        elif sum(map(is_number, row.cells[:100])) > 1 or row.extent == rows[-1].extent == 2:
            break
    first, last = rows[0], rows[-1]
    # pandas leaves the heading of its index blank.
    is_indexed = first.margin == 1 and first.extent == last.extent > 2 and is_count(last.cell(0))
    return 0 if is_indexed else None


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
    return not _blend_in({cells[j] for j in ends[:2]}, names)


def _blend_in(headings: set[str], names: set[str]) -> bool:
    """Above other letters "a, b" is an edge, and so is "Team 1, Team 2" above other teams."""
    if headings & names:
        return True
    if all(map(str.islower, headings)) and not any(map(str.islower, names)):
        return False
    stems = {heading[:-1] for heading in headings}
    return any(name[:-1] in stems and not is_number(name) for name in names if name)


def _choose_columns(records: Records, wanted: Sequence[str] | None) -> tuple[list[int], int | None]:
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
    how = f"read pairs from the columns {records.names(ends)}"
    how += f", and their scores from {records.names(scores)}" if scores else ""
    if ignored := [j for j in columns if j not in (*ends, *scores)]:
        how += f"; ignored the column(s) {records.names(ignored)}"
    note_reading(sheet.name, how, option("columns"), is_plain=not ignored)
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
        f"{sheet.name} has the columns {records.names(columns)}. "
        f"Name the two labels, and the score if there is one, with {option('columns')}"
    )


def _read_ends(records: Records, columns: Sequence[int], options: Options) -> Ends:
    """The labels, and the two items of each row."""
    labels, ends = _numbered_ends(records, columns) or _named_ends(records, columns, options)
    options.check_items(len(labels), records.sheet.name)
    return labels, ends


def _numbered_ends(records: Records, columns: Sequence[int]) -> Ends | None:
    """Large graphs number their items, and numbers need no string for each cell."""
    values = plain_columns(records.sheet, records.body, columns)
    if values is None or np.signbit(values).any() or _may_be_padded(records.body):
        return None
    numbers = values.ravel().astype(np.int64)
    if (numbers != values.ravel()).any():
        return None
    del values
    if numbers.max() < 2 * len(numbers):
        distinct = np.arange(numbers.max() + 1)
    else:
        distinct, numbers = np.unique(numbers, return_inverse=True)
    first = np.full(len(distinct), len(numbers))
    np.minimum.at(first, numbers, np.arange(len(numbers)))
    order = np.argsort(first)[: np.count_nonzero(first < len(numbers))]
    item_of = np.empty(len(distinct), np.int32)
    item_of[order] = np.arange(len(order))
    return list(map(str, distinct[order].tolist())), item_of[numbers].reshape(-1, 2)


def _may_be_padded(rows: Rows) -> bool:
    """007 is another label than 7."""
    for block in blocks(len(rows), 1 << 16, "reading labels"):
        text = "\t".join(["", *rows.texts[block], ""])
        data = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
        starts = (data[:-2] <= ord(" ")) | (data[:-2] == ord("?"))
        is_zero_padded = (data[1:-1] == ord("0")) & (data[2:] >= ord("0"))
        if (starts & is_zero_padded).any():
            return True
    return False


def _named_ends(records: Records, columns: Sequence[int], options: Options) -> Ends:
    sheet, body = records.sheet, records.body
    spellings: dict[str, int] = defaultdict(count().__next__)
    parts, limit = [], item_limit(options.max_items, dense=options.makes_matrix)
    for cells in body.raw_cells(columns, "reading labels"):
        parts.append(np.fromiter(map(spellings.__getitem__, cells), np.int32, len(cells)))
        if len(spellings) > 4 * limit + len(cells):
            seen = len(set(map(clean, spellings)))
            options.check_items(seen, f"the start of {sheet.name} alone")
    codes = np.concatenate(parts)
    written = [unescape(clean(cell)) for cell in spellings]
    if "" in written:
        row, end = divmod(int((codes == written.index("")).argmax()), 2)
        raise sheet.error(body[row], columns[end], "the label is blank")
    if all(is_digits(label) or is_digits(loose(label)) for label in written):
        # An array of floats saves item 3 as 3.0 or 3.0e+00.
        written = [label if is_digits(label) else loose(label) for label in written]
    item_of: dict[str, int] = defaultdict(count().__next__)
    items = np.fromiter(map(item_of.__getitem__, written), np.int32)
    return _join_spellings(sheet, list(item_of), items[codes].reshape(-1, 2))


def _join_spellings(sheet: Sheet, labels: list[str], ends: NDArray[np.int32]) -> Ends:
    """Letter case makes no new item, unless the file shows that it does."""
    first: dict[str, int] = {}
    same = np.array([first.setdefault(gist(x), i) for i, x in enumerate(labels)], np.int32)
    if len(first) == len(labels):
        return labels, ends
    twins = np.flatnonzero(same != np.arange(len(labels))).tolist()
    a, b = ends.T
    listed = set(a[a == b].tolist())  # A row with one label twice lists an item.

    def is_code(label: str) -> bool:
        return label not in (label.lower(), label.upper(), label.title(), label.capitalize())

    minds_case = ((same[a] == same[b]) & (a != b)).any() or any(
        {i, same[i]} <= listed or (is_code(labels[i]) and is_code(labels[same[i]])) for i in twins
    )
    apart = [i for i in twins if minds_case or is_number(labels[i])]
    if apart:
        pair = labels[same[apart[0]]], labels[apart[0]]
        notes.warning("%s: %r and %r count as two items", sheet.name, *pair)
    if joined := sorted(set(twins) - set(apart)):
        notes.warning(
            "%s: read %s as %s. To keep two spellings apart, list each in a row with itself",
            sheet.name,
            *(listing([labels[i] for i in items], 4) for items in (joined, same[joined])),
        )
    same[apart] = apart
    kept, items = np.unique(same, return_inverse=True)
    return [labels[i] for i in kept.tolist()], items.astype(np.int32)[ends]
