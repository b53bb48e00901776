"""Lists of allowed pairs: rows of two labels, with a score or without."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pairing._sources.edges import Edges
from pairing.files.edge_scores import EdgeRows, settle_edges
from pairing.files.formats.edge_columns import choose_columns, find_records, take_counts
from pairing.files.formats.edge_labels import read_ends
from pairing.files.notes import excerpt, notes
from pairing.files.options import Options
from pairing.files.text.headings import is_end_heading, is_score_heading
from pairing.files.text.number_rows import parse_columns
from pairing.files.text.numbers import is_count, is_number
from pairing.files.text.records import Records
from pairing.files.text.rows import Row
from pairing.files.text.sheet import Sheet
from pairing.limits import check_edges

_PREAMBLE = re.compile(r"(?:(?:%[^\r\n]*+|#[^,;\t\r\n0-9]*+)[\r\n]++)*+")
_NETWORKX = re.compile(r"(?m)^\S+ \S+ \{(?:'weight': [^,{}\s]+)?\}\r?$")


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
    sheet, counts = take_counts(sheet)
    records = find_records(sheet, options.columns)
    body = records.body
    check_edges(len(body), sheet.name, options.max_edges)
    end_columns, score_column = choose_columns(records, options.columns)
    labels, ends = read_ends(records, end_columns, options)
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
        sheet.note_titles([header])
    mentions = np.bincount(ends.ravel())
    for k in [-1] if header else [0, -1]:
        if (mentions[ends[k]] == 1).all() and len(body) > 1 and not (k and mentions.max() == 1):
            notes.warning(
                "%s, %s: read %s as a pair, although no other row names either item. "
                "If it is a title, a header or a footnote, delete it",
                *(sheet.name, sheet.place(body[k]), excerpt(" ".join(body[k].cells).strip())),
            )
