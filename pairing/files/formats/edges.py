"""Lists of allowed pairs: rows of two labels and a score."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.files.matrix.symmetry import make_symmetric
from pairing.files.notes import excerpt, listing, notes
from pairing.files.options import Options
from pairing.files.text.labels import loose, unescape
from pairing.files.text.number_rows import parse_columns
from pairing.files.text.numbers import is_digits, is_number, is_text
from pairing.files.text.records import Records, split_records
from pairing.files.text.sheet import Sheet
from pairing.limits import check_size
from pairing.table import Table

_SCORE_HEADING = re.compile(
    r"(score|weight|cost|distance|dist|rating|value|similarity|affinity|w)s?", re.IGNORECASE
)


def read_edges(sheet: Sheet, options: Options) -> Table:
    """The items in order of first mention. Pairs that are not listed are forbidden."""
    records = split_records(sheet)
    body = records.body
    *end_columns, score_column = _choose_columns(records, options.columns)
    labels, ends = _read_ends(records, end_columns)
    check_size(len(labels), sheet.name, options.max_items)
    _refuse_skipped_edges(records, end_columns, score_column, set(labels))
    _note_doubtful_rows(records, ends, score_column)
    values = parse_columns(sheet, body, [score_column])[:, 0]
    a, b = ends.T
    if (blank := np.isnan(values) & (a != b)).any():
        raise sheet.error(body[blank.argmax()], score_column, "the score is missing")

    def place(edge: int) -> str:
        return sheet.place(body[edge], score_column)

    def describe(i: int, j: int) -> str:
        edge = int(((a == i) & (b == j)).argmax())
        return f"{excerpt(labels[i])} with {excerpt(labels[j])} ({place(edge)})"

    scores = np.full((len(labels), len(labels)), np.nan)
    _, first = np.unique(a * len(labels) + b, return_index=True)
    scores[a[first], b[first]] = values[first]
    if (repeated := (scores[a, b] != values) & (a != b)).any():
        edge = int(repeated.argmax())
        problem = f"{describe(a[edge], b[edge])} is listed again here with a different score"
        raise sheet.error(body[edge], score_column, problem)
    np.fill_diagonal(scores, 0)
    make_symmetric(scores, options.symmetrize, describe, sheet.name, allow_absent=True)
    forbidden = np.isnan(scores)
    scores[forbidden] = 0
    return Table(scores, tuple(labels), forbidden if forbidden.any() else None)


def looks_like_edges(sheet: Sheet) -> bool:
    """Whether the last row is two words and a number."""
    cells = [cell for cell in sheet.rows[-1].cells if cell]
    return len(cells) == 3 and all(map(is_text, cells[:2])) and is_number(cells[2])


def _choose_columns(records: Records, wanted: Sequence[str] | None) -> list[int]:
    """The columns of the two labels and of the score."""
    if wanted is not None:
        if len(wanted) != 3:
            raise InputError("for --edges, --columns takes three columns: two labels and the score")
        return records.find_all(wanted)
    columns = records.columns
    if len(columns) > 3 and not records.name(columns[0]):
        columns = columns[1:]  # The row numbers that pandas and R write.
    if len(columns) < 3:
        problem = "an edge needs three cells: two labels and a score"
        raise records.sheet.error(records.body[0], None, problem)
    numeric = [column for column in records.numeric if column in columns]
    candidates = [c for c in columns if _SCORE_HEADING.fullmatch(records.name(c))] or numeric
    if len(columns) == 3 and candidates:
        return [*(column for column in columns if column != candidates[-1]), candidates[-1]]
    if candidates == [columns[2]]:
        ignored = listing([records.name(column) for column in columns[3:]])
        notes.info("%s: ignored the column(s) %s", records.sheet.name, ignored)
        return columns[:3]
    raise InputError(
        f"{records.sheet.name} has the columns {listing([records.name(c) for c in columns], 30)}. "
        "Name the two labels and the score with --columns A,B,SCORE"
    )


def _read_ends(records: Records, columns: Sequence[int]) -> tuple[list[str], NDArray[np.intp]]:
    """The labels, and the two items of each row."""
    cells = [row.cell(column) for row in records.body for column in columns]
    if "" in cells:
        row, end = divmod(cells.index(""), 2)
        raise records.sheet.error(records.body[row], columns[end], "the label is blank")
    label_of = {cell: unescape(cell) for cell in dict.fromkeys(cells)}
    if all(is_digits(loose(cell)) for cell in label_of):
        # An array of floats saves item 3 as 3.0 or 3.0e+00.
        label_of = {cell: cell if is_digits(cell) else loose(cell) for cell in label_of}
    labels = list(dict.fromkeys(label_of.values()))
    spelling: dict[str, str] = {}
    for label in labels:
        if (other := spelling.setdefault(_gist(label), label)) != label:
            notes.warning("%s: %r and %r count as two items", records.sheet.name, other, label)
            break
    item_of = {label: item for item, label in enumerate(labels)}
    return labels, np.array([item_of[label_of[cell]] for cell in cells], np.intp).reshape(-1, 2)


def _gist(label: str) -> str:
    """What two spellings of one name have in common."""
    return loose(unicodedata.normalize("NFKC", label).rstrip(".,;:"))


def _refuse_skipped_edges(
    records: Records, end_columns: Sequence[int], score_column: int, labels: set[str]
) -> None:
    """A first edge with a bad score looks like a header, except that it names an item."""
    for row in filter(None, [*records.titles, records.header]):
        score = row.cell(score_column)
        ends = [row.cell(column) for column in end_columns]
        are_headings = _SCORE_HEADING.fullmatch(score) or (score.isalpha() and ends == ["a", "b"])
        if all(ends) and labels.intersection(ends) and not are_headings:
            problem = f"{excerpt(score)} is not a number" if score else "the score is missing"
            raise records.sheet.error(row, score_column, problem)


def _note_doubtful_rows(records: Records, ends: NDArray[np.intp], score_column: int) -> None:
    """A title such as "Pairs for 2024" has the form of an edge, and so has "Grand total 45"."""
    sheet, header, body = records.sheet, records.header, records.body
    if header and is_number(header.cell(score_column)):
        sheet.note_titles([header])
    is_isolated = (np.bincount(ends.ravel())[ends] == 1).all(axis=1)
    for k in [-1] if header else [0, -1]:
        if is_isolated[k] and len(body) > 1 and not (k and is_isolated.all()):
            notes.warning(
                "%s, %s: read %s as a pair, although no other row names either item. "
                "If it is a title or a footnote, delete it",
                *(sheet.name, sheet.place(body[k]), excerpt(" ".join(body[k].cells).strip())),
            )
