"""Labels: checking them, recognising them in another file, and keeping them safe in CSV."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from pairing.files.notes import excerpt
from pairing.files.text.sheet import Row, Rows, Sheet

_FORMULA = re.compile(r"'*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d{1,30}(\.\d{0,30})?(e[+-]?\d{1,2})?", re.ASCII)


def read_labels(sheet: Sheet, cells: Sequence[tuple[Row, int]], advice: str = "") -> list[str]:
    """The labels in the given cells, which must be filled and distinct."""
    labels = [unescape(row.cell(column)) for row, column in cells]
    return _checked(sheet, labels, cells.__getitem__, advice)


def column_labels(sheet: Sheet, rows: Rows, columns: Sequence[int], advice: str = "") -> list[str]:
    """One label a row, joined from the cells of these columns."""
    parts = zip(*map(rows.column, columns), strict=True)
    labels = [unescape(" ".join(filter(None, cells))) for cells in parts]
    return _checked(sheet, labels, lambda i: (rows[i], columns[0]), advice)


def _checked(
    sheet: Sheet, labels: list[str], cell_of: Callable[[int], tuple[Row, int]], advice: str
) -> list[str]:
    seen: dict[str, int] = {}
    for i, label in enumerate(labels):
        if not label:
            raise sheet.error(*cell_of(i), f"the label is blank{advice}")
        if seen.setdefault(label, i) != i:
            first = sheet.place(*cell_of(seen[label]))
            problem = f"duplicate label {excerpt(label)}, which is also at {first}{advice}"
            raise sheet.error(*cell_of(i), problem)
    return labels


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


def gist(label: str) -> str:
    """What two spellings of one name have in common: also its width and a last full stop go."""
    if label.isascii() and label[:1].isalpha():
        return label.rstrip(".,;:").lower()
    return loose(unicodedata.normalize("NFKC", label).rstrip(".,;:") or label)


@dataclass(frozen=True)
class Numbering(Sequence[str]):
    """The labels 1 to ``n``, each made when it is asked for."""

    n: int

    def __len__(self) -> int:
        return self.n

    def __iter__(self) -> Iterator[str]:
        return map(str, range(1, self.n + 1))

    def __getitem__(self, index: Any) -> Any:
        found = range(1, self.n + 1)[index]
        return tuple(map(str, found)) if isinstance(found, range) else str(found)


class Roster:
    """Finds items by label: exactly, or else by a looser ``key`` that fits only one of them."""

    def __init__(self, labels: Sequence[str], key: Callable[[str], str] = gist) -> None:
        self.labels = labels
        self._key = key

    @cached_property
    def exact(self) -> dict[str, int]:
        return {label: item for item, label in enumerate(self.labels)}

    @cached_property
    def _similar(self) -> dict[str, list[int]]:
        similar = defaultdict(list)
        for item, label in enumerate(self.labels):
            similar[self._key(label)].append(item)
        return similar

    def add_short_names(self, short_names: Iterable[Sequence[str]]) -> None:
        """Let each item also go by other names, as far as they are nobody's label."""
        taken = set(self._similar)
        for item, names in enumerate(short_names):
            for key in set(map(self._key, filter(None, names))) - taken:
                self._similar[key].append(item)

    def find(self, label: str) -> int | None:
        if label in self.exact:
            return self.exact[label]
        similar = self._similar.get(self._key(label), [])
        return similar[0] if len(similar) == 1 else None

    def nearest(self, name: str) -> list[str]:
        """The labels that a name which fits nobody may have been meant for."""
        from difflib import get_close_matches

        name, label_of = name.casefold(), {label.casefold(): label for label in self.labels}
        near = [key for key in label_of if name in key.split()]
        return [label_of[key] for key in near or get_close_matches(name, [*label_of][:10_000])]
