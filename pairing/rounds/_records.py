"""From whatever a user passes as a history to a `Past`."""

import os
import re
import reprlib
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from pairing._inputs.labels import item_finder
from pairing.errors import InputError
from pairing.files.notes import listing, notes
from pairing.files.options import Options
from pairing.files.source import Location
from pairing.files.stored.history import History, read_history
from pairing.files.text.labels import Roster
from pairing.result import Labels, Result
from pairing.rounds._history import Group, Past
from pairing.rounds._result import groups_of

_NUMBER = re.compile(r"[1-9]\d{0,3}", re.ASCII)
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?", re.ASCII)

Dated = tuple[str, list[Group]]  # a round, after its number or date if it has one


def as_past(history: Any, n: int, labels: Labels | None, argument: str = "history") -> Past:
    if isinstance(history, Past):
        return history
    rounds = [] if history is None else list(_Objects(n, labels).rounds(history, argument))
    members = [item for _, groups in rounds for group in groups for item in group]
    if members and all(item is None for item in members):
        kind = "an index" if labels is None else "a label"
        raise InputError(f"{argument} names none of the items; each goes by {kind}")
    return _in_order(n, rounds)


def past_in_files(locations: Sequence[Location], roster: Roster, options: Options) -> Past:
    files = _Files(roster, options)
    return _in_order(len(roster.labels), [r for place in locations for r in files.rounds(place)])


def _in_order(n: int, rounds: list[Dated]) -> Past:
    """By number or date if each round has its own. A shell lists round10 before round2."""
    by_time = dict(rounds)
    if rounds and len(by_time) == len(rounds):
        if all(map(_NUMBER.fullmatch, by_time)):
            numbers = range(1, max(map(int, by_time)) + 1)
            return Past.of(n, [by_time.get(str(number), []) for number in numbers])
        if all(map(_ISO_DATE.fullmatch, by_time)):
            return Past.of(n, [by_time[date] for date in sorted(by_time)])
    return Past.of(n, [groups for _, groups in rounds])


class _Files:
    def __init__(self, roster: Roster, options: Options) -> None:
        self._roster, self._options = roster, options
        self._seen: list[object] = []

    def rounds(self, location: Location) -> Iterator[Dated]:
        history = read_history(location, self._roster, self._options)
        # A repeat of a whole round has another number or date.
        content = sorted((r.when, group) for r in history.rounds for group in r.groups)
        if content in self._seen and any(len(group) > 1 for group in history.groups):
            notes.warning("%s: counted once, as it repeats an earlier file", history.name)
            return
        self._seen.append(content)
        item_of = _items_of(history, self._roster)
        for played in history.rounds:
            yield played.when, [[*map(item_of.get, group)] for group in played.groups]


def _items_of(history: History, roster: Roster) -> dict[str, int]:
    items: dict[str, int] = {}
    gone: dict[str, None] = {}
    # "AL" is not "Al" retyped if they were there together.
    others = set()
    for played in history.rounds:
        present = {name for group in played.groups for name in group}
        for name in present - roster.exact.keys():
            if (item := roster.find(name)) is not None and roster.labels[item] in present:
                others.add(name)
    for name in (name for group in history.groups for name in group):
        if (item := roster.find(name)) is None or name in others:
            gone[name] = None
        else:
            items[name] = item
    if gone:
        notes.warning("%s: no longer among the items: %s", history.name, listing(list(gone)))
    return items


class _Objects:
    """Results, paths and lists of groups, in lists of any depth."""

    def __init__(self, n: int, labels: Labels | None) -> None:
        self._labels = labels
        self._names, self._find = labels or range(n), item_finder(n, labels)

    @cached_property
    def _files(self) -> _Files:
        self._require_distinct()
        return _Files(Roster([str(name) for name in self._names]), Options())

    def rounds(self, entry: Any, place: str) -> Iterator[Dated]:
        if isinstance(entry, str | os.PathLike):
            yield from self._files.rounds(entry)
        elif (
            isinstance(entry, Result)
            and entry.labels == self._labels
            and len(entry.mate) == len(self._names)
        ):
            yield (
                "",
                [
                    *entry.pairs.tolist(),
                    *filter(None, [entry.trio]),
                    *entry.unpaired[:, None].tolist(),
                ],
            )
        elif isinstance(entry, Result):
            yield "", self._groups(groups_of(entry))
        elif not _is_list(entry) or hasattr(entry, "columns"):
            raise InputError(
                f"{place} is {reprlib.repr(entry)}; a history is a list of results, of paths, or "
                "of rounds, and a round is a list of pairs"
            )
        elif (parts := list(entry)) and all(map(self._is_group, parts)):
            yield "", self._groups(parts)
        else:
            for k, part in enumerate(parts):
                yield from self.rounds(part, f"{place}[{k}]")

    def _groups(self, groups: Iterable[Iterable[Hashable]]) -> list[Group]:
        """A partner of None is nobody."""
        self._require_distinct()
        return [[self._item(name) for name in group if name is not None] for group in groups]

    def _require_distinct(self) -> None:
        if len(set(self._names)) < len(self._names):
            raise InputError("history names items by label, but a row and a column share one")

    def _item(self, name: Hashable) -> int | None:
        try:
            return self._find(name, "history")
        except InputError:
            return None

    def _is_group(self, entry: Any) -> bool:
        if isinstance(entry, Iterator) or not _is_list(entry) or not len(entry):
            return False
        return all(
            self._item(name) is not None or not (_is_list(name) or isinstance(name, Result))
            for name in entry
        )


def _is_list(entry: Any) -> bool:
    return isinstance(entry, Iterable) and not isinstance(entry, str | bytes)
