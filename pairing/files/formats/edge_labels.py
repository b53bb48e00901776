"""From the two columns of labels in an edge list to items, in order of first mention."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from pairing.files.notes import notes
from pairing.files.options import Options
from pairing.files.progress import blocks
from pairing.files.text.labels import gist, loose, unescape
from pairing.files.text.number_rows import plain_columns
from pairing.files.text.numbers import is_digits
from pairing.files.text.records import Records
from pairing.files.text.rows import Rows, clean
from pairing.files.text.sheet import Sheet
from pairing.limits import item_limit

Ends = tuple[list[str], NDArray[np.int32]]


def read_ends(records: Records, columns: Sequence[int], options: Options) -> Ends:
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
    _note_near_twins(sheet, item_of)
    return list(item_of), items[codes].reshape(-1, 2)


def _note_near_twins(sheet: Sheet, labels: Iterable[str]) -> None:
    spelling: dict[str, str] = {}
    for label in labels:
        if (other := spelling.setdefault(gist(label), label)) != label:
            notes.warning("%s: %r and %r count as two items", sheet.name, other, label)
            break
