"""`--items` of `plan` and `fit`: the features of the old and the new, and perhaps a new roster."""

import argparse
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pairing.cli.arguments import location, reading_options
from pairing.cli.inputs import group_columns
from pairing.errors import InputError
from pairing.files.kinds.items import ItemTable, read_item_table, read_roster
from pairing.files.notes import excerpt, listing, muted, notes
from pairing.files.source import open_source
from pairing.files.stored.plan import is_slip
from pairing.files.text.labels import Roster


class ItemsFile:
    """`old` are the items of the log, and come first among everyone."""

    def __init__(self, arguments: argparse.Namespace, old: Roster) -> None:
        self._arguments, self._old = arguments, old
        self._options = reading_options(arguments)
        self._file = open_source(location(arguments.items), self._options)
        self._as_roster = "as --roster" if hasattr(arguments, "files") else "after `pairing plan`"

    def as_new_roster(self) -> tuple[list[str] | None, ItemTable | None]:
        """Its names, if some of the log have gone and several have come. One may be a slip."""
        if self._has(self._old):
            return None, None
        names, table = self._own_names
        new = [name for name in names if self._old.find(name) is None]
        stayed = set(map(self._old.find, names))
        gone = [label for item, label in enumerate(self._old.labels) if item not in stayed]
        may_be_slips = any(is_slip(name, label) for name in new for label in gone)
        return (names, table) if len(new) > 1 and not may_be_slips else (None, None)

    def read(
        self, everyone: Roster, listed: list[int], roster: ItemTable | None
    ) -> tuple[dict[str, Any] | None, ItemTable | None]:
        """The features of everyone, and the table that has the groups of those `listed`."""
        known = self._known(everyone, listed, roster)
        table = self._table(Roster([everyone.labels[item] for item in known]))
        features = None
        if self._old.labels:
            if len(table.rows) < len(table.records.body) and roster is None:
                note = "To pair those too, by their features, name a list of those to pair %s"
                notes.info(note, self._as_roster)
            groups = group_columns(self._arguments) if self._has_groups(table) else []
            features = table.features(without=groups)
            if len(known) < len(everyone.labels):
                features = self._completed(features, known, everyone, listed, roster)
        if set(listed) <= set(known) and not (roster and self._has_groups(roster)):
            roster = replace(table, rows=table.rows[np.searchsorted(known, listed)])
        return features or None, roster

    def _known(self, everyone: Roster, listed: list[int], roster: ItemTable | None) -> list[int]:
        """Those to read. Newcomers may have their row in the roster, and those who left none."""
        items, old = list(range(len(everyone.labels))), len(self._old.labels)
        if not old or self._has(everyone):
            return items
        may_lack = set(items[:old]) - set(listed)
        if roster and len(roster.records.columns) > len(roster.naming):
            if self._has(self._old):
                return items[:old]
            may_lack.update(items[old:])
        named = set(map(everyone.find, self._own_names[0]))
        lacking = [item for item in items[:old] if item not in named]
        if named and 2 * len(lacking) > old and may_lack.issuperset(lacking):
            raise InputError(
                f"{self._arguments.items} names none of the items of the log, or too few to "
                "learn a rule from. Pass the table of the old items as --items, and that of the "
                f"new ones {self._as_roster}"
            )
        if (needed := [item for item in lacking if item not in may_lack]) and named - {None}:
            raise InputError(
                f"{self._arguments.items} has no row for "
                f"{listing([everyone.labels[item] for item in needed])}. If they have left, name "
                f"a list of those to pair {self._as_roster}"
            )
        return [item for item in items if item in named or item not in may_lack or not named]

    def _completed(
        self,
        features: dict[str, Any],
        known: list[int],
        everyone: Roster,
        listed: list[int],
        roster: ItemTable | None,
    ) -> dict[str, Any]:
        old, lacking = len(self._old.labels), set(range(len(everyone.labels))) - set(known)
        if gone := [everyone.labels[item] for item in sorted(lacking) if item < old]:
            note = "%s has no row for %s, who are left out. In the trials they count as average"
            notes.warning(note, self._arguments.items, listing(gone))
        places = [place for place, item in enumerate(listed) if item in lacking]
        theirs: dict[str, Any] = {}
        if roster and places:
            with muted():
                columns = replace(roster, rows=roster.rows[places]).features()
            theirs = {heading.casefold(): values for heading, values in columns.items()}
        completed = {}
        for heading, values in features.items():
            if roster and places and heading.casefold() not in theirs:
                raise InputError(
                    f"the newcomers need the feature {excerpt(heading)}: add that column to "
                    f"{roster.records.sheet.name}, or their rows to {self._arguments.items}"
                )
            usual = "(unknown)" if values.dtype == object else np.median(values)
            completed[heading] = column = np.full(len(everyone.labels), usual, object)
            column[known] = values
            column[[listed[place] for place in places]] = theirs.get(heading.casefold())
        return completed

    @cached_property
    def _own_names(self) -> tuple[list[str], ItemTable | None]:
        with suppress(InputError), muted():
            return read_roster(self._file, self._options.beside(), self._arguments.id_column)
        return [], None

    def _table(self, roster: Roster) -> ItemTable:
        return read_item_table(self._file, roster, self._options, self._arguments.id_column)

    def _has(self, roster: Roster) -> bool:
        with suppress(InputError), muted():
            return bool(self._table(roster))
        return False

    def _has_groups(self, table: ItemTable) -> bool:
        with suppress(InputError), muted():
            table.groups(group_columns(self._arguments))
            return True
        return False
