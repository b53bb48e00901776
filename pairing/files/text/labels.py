"""Labels: checking them, recognising them in another file, and keeping them safe in CSV."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal

from pairing.files.notes import excerpt
from pairing.files.text.sheet import Row, Sheet

_FORMULA = re.compile(r"'*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d{1,30}(\.\d{0,30})?(e[+-]?\d{1,2})?", re.ASCII)
_HEADING = re.compile(
    r"(?i:#|n[or]\.?|index|people|unnamed: 0|(.*[ _.-])?(id|name|label)s?"
    r"|(item|subject|participant|patient|player|student|person|member|user)s?)|.*[a-z]I[Dd]"
)


def is_label_heading(heading: str) -> bool:
    """Whether a column with this heading names the items."""
    return _HEADING.fullmatch(heading) is not None


def read_labels(sheet: Sheet, cells: Sequence[tuple[Row, int]], advice: str = "") -> list[str]:
    """The labels in the given cells, which must be filled and distinct."""
    seen: dict[str, tuple[Row, int]] = {}
    for row, column in cells:
        label = unescape(row.cell(column))
        if not label:
            raise sheet.error(row, column, f"the label is blank{advice}")
        if label in seen:
            first = sheet.place(*seen[label])
            problem = f"duplicate label {excerpt(label)}, which is also at {first}{advice}"
            raise sheet.error(row, column, problem)
        seen[label] = (row, column)
    return list(seen)


def escape(label: str) -> str:
    """A label that a spreadsheet will not run as a formula."""
    return "'" + label if _FORMULA.match(label) else label


def unescape(cell: str) -> str:
    """The inverse of `escape`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def loose(label: str) -> str:
    """What is left of a label after retyping or a spreadsheet: ``007`` is ``7``, ``AL`` ``al``."""
    label = label.casefold()
    if not _NUMBER.fullmatch(label):
        return label
    digits = f"{Decimal(label):f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


class Roster:
    """Finds items by label: exactly, or else by a looser ``key`` that fits only one of them."""

    def __init__(self, labels: Sequence[str], key: Callable[[str], str] = loose) -> None:
        self.labels = labels
        self._key = key
        self.exact = {label: item for item, label in enumerate(labels)}
        self._similar = defaultdict(list)
        for item, label in enumerate(labels):
            self._similar[key(label)].append(item)

    def find(self, label: str) -> int | None:
        if label in self.exact:
            return self.exact[label]
        similar = self._similar.get(self._key(label), [])
        return similar[0] if len(similar) == 1 else None
