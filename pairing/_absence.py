"""Leaving items out, while the rules that name them stay valid."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.items import forbidden_pairs, group_numbers, per_item, required_pairs
from pairing._inputs.labels import item_finder
from pairing._sources import Source
from pairing._sources.source import barred_score
from pairing._sources.table import table_form
from pairing.errors import InputError
from pairing.result import Indices, Labels


def present_items(absent: Any, source: Source) -> Indices:
    if isinstance(absent, str | bytes) or not np.iterable(absent):
        raise InputError(f"absent must be a list of items, even if it has only one, not {absent!r}")
    find = item_finder(len(source), source.labels)
    return np.delete(np.arange(len(source)), [find(item, "absent") for item in absent])


def source_among(source: Source, present: Indices, labels: Labels | None = None) -> Source:
    """With the same scores. By default, items without labels get their old indices as labels."""
    names = source.labels or range(len(source))
    labels = labels or tuple(names[item] for item in present.tolist())
    part = source._among(present, labels)
    return table_form(source, "the input")._among(present, labels) if part is None else part


def rules_among(
    rules: dict[str, Any], source: Source, present: Indices, maximize: bool
) -> dict[str, Any]:
    """The keywords of `solve` for `source`, restated for `source_among`."""
    n, labels, barred = len(source), source.labels, barred_score(maximize)

    def pairs_among(pairs: NDArray[Any]) -> Any:
        if pairs.dtype == bool:
            return pairs[np.ix_(present, present)]
        names, kept = labels or range(n), pairs[np.isin(pairs, present).all(axis=1)]
        return [(names[a], names[b]) for a, b in np.sort(kept, axis=1).tolist()] or None

    def restated(name: str, value: Any) -> Any:
        if name in ("forbidden", "required"):
            read = forbidden_pairs if name == "forbidden" else required_pairs
            return pairs_among(read(value, n, labels, source._sides()))
        if name in ("solo", "bye"):
            return per_item(value, name, n, labels, barred, 0 if name == "bye" else barred)[present]
        if name in ("apart", "within"):
            groups = group_numbers(value, name, n, labels)[present].tolist()
            return [None if group < 0 else group for group in groups]
        return value

    return {name: None if value is None else restated(name, value) for name, value in rules.items()}
