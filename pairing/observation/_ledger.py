"""Asking, telling and the journal: all that an experiment and a tracker have in common.

Every change is an `Entry`. It is checked, written to the journal and then applied, and resuming
checks and applies the same entries. So a journal restores whatever memory held.
"""

import logging
import os
import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from pairing._inputs.arguments import as_count
from pairing.errors import InputError
from pairing.limits import check_size
from pairing.observation._arrays import Indices
from pairing.observation._checks import are_same_pairing, as_total
from pairing.observation._entries import (
    Table,
    as_absent,
    as_conditions,
    as_pairs,
    as_step,
    as_table,
    layout_of,
    rows_in,
    with_texts_quoted,
)
from pairing.observation._journal import NO_PAIRS, Entry, Header, Journal
from pairing.observation._migrations import current_state
from pairing.observation._model.model import Model
from pairing.observation._rules import Rules

RandomSource: TypeAlias = (
    "int | np.integer[Any] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator"
)

_notes = logging.getLogger("pairing.observation")


@dataclass(frozen=True, eq=False)
class Trial:
    """A pairing to measure.

    Attributes
    ----------
    id : int
        The number of the observation, from 0.
    pairs : ndarray of shape (n // 2, 2)
        With odd n one item is left out, and with absent items there are fewer pairs.

    Examples
    --------
    >>> import pairing
    >>> trial = pairing.Experiment(4).ask()
    >>> trial.id, trial.pairs.tolist()
    (0, [[0, 1], [2, 3]])
    """

    id: int
    pairs: Indices


def trial_of(entry: Entry) -> Trial:
    trial = Trial(entry.number, entry.pairs.astype(np.intp))
    # This tells an edited trial from one of another experiment, in any process.
    vars(trial)["_asked"] = compact(entry.pairs)
    return trial


class Ledger(ABC):
    """Each public method holds the lock."""

    def __init__(self, header: Header, rules: Rules, model: Model, has_features: bool) -> None:
        self._header, self._rules, self._model = header, rules, model
        self._has_features = has_features
        self._n = header.n
        self._pending: dict[int, Entry] = {}  # the one that has waited longest comes first
        self._next = 0  # above every id in use
        self._layouts: dict[str, Any] = {}  # of the first conditions, and of a step's features
        self._given: WeakValueDictionary[int, Trial] = WeakValueDictionary()  # by `ask`
        self._lock = threading.RLock()
        self._journal: Journal | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        # Only one object may write to a journal, so a copy has none.
        with self._lock:
            return self._state() | {
                "version": 1,
                "header": tuple(self._header),
                "n": self._n,
                "rules": (self._rules.maximize, self._rules.forbidden),
                "model": self._model.state(),
                "has_features": self._has_features,
                "pending": [tuple(entry) for entry in self._pending.values()],
                "next": self._next,
                "layouts": dict(self._layouts),
            }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        state = current_state(saved)
        header, model = Header(*state["header"]), Model.from_state(state["model"])
        Ledger.__init__(self, header, Rules(*state["rules"]), model, state["has_features"])
        self._n, self._next, self._layouts = state["n"], state["next"], state["layouts"]
        self._pending = {fields[1]: Entry(*fields) for fields in state["pending"]}
        self._restore(state)

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for, also before a restart, and await their totals."""
        with self._lock:
            return [trial_of(self._pending[number]) for number in sorted(self._pending)]

    def tell(self, trial: Trial | int, total: float, conditions: Any = None) -> None:
        """Give the total of a trial. With a journal, it is on disk when this returns.

        Parameters
        ----------
        trial : Trial or int
            What `ask` returned, or its id. If its `pairs` were edited into another pairing, the
            total counts for that one, with a warning.
        total : float
        conditions : number, str, or a sequence or mapping of those, optional
            What else is known of the measurement, such as the day or the load. Give it in the
            same form each time. A text is a category, even if it spells a number.

        Raises
        ------
        InputError
            If the trial does not await a total, or `total` is not a finite number.
        OSError
            If the journal cannot be written. Tell the total again.
        """
        total, conditions = as_total(total, _id_of(trial)), as_conditions(conditions)
        with self._lock:
            asked = self._awaited(trial)
            entry = Entry("tell", asked.number, asked.pairs, total, conditions)
            given = trial if isinstance(trial, Trial) else self._given.get(asked.number)
            if given and not _are_same(asked.pairs, given.pairs):
                if given is trial:
                    entry = self._as_edited(entry, given.pairs, self._items_in(asked))
                else:
                    note = "the pairs of trial %d were edited, but its id means those asked for"
                    _notes.warning(note + ". To log edited pairs, tell the Trial", asked.number)
            self._commit(entry)

    def skip(self, trial: Trial | int) -> None:
        """Give up a pending trial that failed. It is not asked for again, even after a restart."""
        with self._lock:
            asked = self._awaited(trial)
            self._commit(Entry("skip", asked.number, asked.pairs))

    def correct(self, trial: Trial | int, total: float) -> None:
        """Replace the total of a trial, as if the wrong one had never been told."""
        number = _id_of(trial)
        entry = Entry("correct", number, total=as_total(total, number))
        with self._lock:
            _check_is_ours(trial, self._told(number))
            self._commit(entry)

    def record(
        self, pairs: Any, total: float, conditions: Any = None, *, features: Any = None
    ) -> Trial:
        """Add the total of a pairing that you chose yourself. It uses none of the budget.

        Parameters
        ----------
        pairs : Result or array_like of shape (k, 2)
            A whole pairing, or part of one.
        total, conditions
            As for `tell`.
        features : optional
            For ``Tracker(None)``, the items that `pairs` refers to, as for `Tracker.ask`.

        Returns
        -------
        Trial
            With an id of its own, for `correct`.
        """
        with self._lock:
            entry = Entry("record", self._id_to_record(), pairs, total, conditions, features)
            entry = self._checked(entry)
            if not len(entry.pairs):
                raise InputError("pairs must hold at least one pair")
            self._commit(entry)
            return trial_of(entry)

    def add_items(self, count: int = 1, features: Any = None) -> range:
        """Let newcomers join all later trials, and return their numbers. What was learnt stays.

        Parameters
        ----------
        count : int
        features : array_like or DataFrame of shape (count, p), optional
            Needed if the other items have features, and with the same columns.
        """
        count = as_count(count, "count")
        with self._lock:
            if (first := self._n) is None:
                raise InputError("Tracker(None) has no roster; pass each step's items to ask")
            if features is not None and not self._has_features:
                raise InputError("newcomers cannot have features, since the other items have none")
            if count:
                if count == 1 and hasattr(features, "to_frame") and len(features) > 1:
                    features = features.to_dict()  # a row of a frame
                table = None if features is None else as_table(features)
                if count == 1 and isinstance(table, list) and {len(row) for row in table} == {1}:
                    table = [[cell for (cell,) in table]]  # one newcomer's row, given bare
                encoding = self._model.encoding
                self._commit(Entry("add_items", count, features=table))
                for stranger in encoding.strangers(encoding.read(table)) if encoding else ():
                    _notes.warning("%s, so that item's scores are a guess at first", stranger)
            return range(first, first + count)

    def close(self) -> None:
        """Release the journal, if there is one. It then takes no more; `estimate` still works."""
        with self._lock:
            if self._journal:
                self._journal.close()

    @abstractmethod
    def _state(self) -> dict[str, Any]:
        """The rest of a pickle, in plain values and arrays."""

    @abstractmethod
    def _restore(self, state: dict[str, Any]) -> None:
        """The inverse of `_state`."""

    @abstractmethod
    def _told(self, number: int) -> Entry | None:
        """The pairs and the total of a trial, if it has one that is still known."""

    @abstractmethod
    def _check_turn(self, entry: Entry) -> None:
        """Raise `InputError` if an entry of a journal cannot follow those before it."""

    @abstractmethod
    def _take(self, entry: Entry, asked: Entry | None) -> None:
        """Apply an entry beyond the ledger. `asked` is its trial, if that was pending."""

    def _id_to_record(self) -> int:
        return self._next

    def _hand_out(self, number: int) -> Trial:
        self._given[number] = trial = trial_of(self._pending[number])
        return trial

    def _resume(self, path: str | os.PathLike[str]) -> Journal:
        self._journal = Journal(path, self._header)
        self._header = self._journal.header
        return self._journal

    def _replay(self, journal: Journal) -> None:
        try:
            for line, read in journal.entries():
                try:
                    self._check_turn(entry := self._checked(read))
                    self._apply(entry, self._model_after(entry))
                except InputError as error:
                    if read.kind != "add_items":
                        raise journal.damaged(line, str(error)) from None
                    place = f"line {line} of the journal {journal.file.path}"
                    raise InputError(f"the newcomers at {place} cannot join: {error}") from None
        except BaseException:
            self.close()
            raise

    def _commit(self, entry: Entry) -> None:
        self._check_open()
        model = self._model_after(entry)
        self._write(entry)
        self._apply(entry, model)

    def _write(self, entry: Entry) -> None:
        if self._journal:
            self._journal.append([entry])

    def _check_open(self) -> None:
        if self._journal and self._journal.file.closed:
            raise self._closed()

    def _closed(self) -> InputError:
        name = type(self).__name__.lower()
        return InputError(f"the journal of this {name} is closed; to go on, open it again")

    def _model_after(self, entry: Entry) -> Model:
        """Raises `InputError` if the entry cannot be applied, so that `_apply` never does."""
        if entry.conditions is not None:
            layout = layout_of(entry.conditions)
            if layout != (first := self._layouts.get("conditions", layout)):
                raise InputError(f"conditions must be {first} as before, not {layout}")
        if entry.kind == "correct" and not self._told(entry.number):
            raise InputError(f"trial {entry.number} has no total that can still be corrected")
        if entry.kind != "add_items":
            return self._model
        check_size((self._n or 0) + entry.number, "the roster")
        return self._with_items(self._model, entry)

    def _with_items(self, model: Model, entry: Entry) -> Model:
        # A journal may be resumed without the features that it was started with.
        return model.with_items(entry.number, entry.features if self._has_features else None)

    def _apply(self, entry: Entry, model: Model) -> None:
        if entry.conditions is not None:
            self._layouts.setdefault("conditions", layout_of(entry.conditions))
            entry = entry._replace(conditions=with_texts_quoted(entry.conditions))
        if self._n is None and "features" not in self._layouts and self._items_in(entry):
            self._layouts["features"] = layout_of(entry.features)
        self._model, asked = model, None
        if entry.kind == "add_items":
            self._n = (self._n or 0) + entry.number
            self._rules = self._rules.with_items(entry.number)
        elif entry.kind not in ("extend", "correct"):
            asked = self._pending.pop(entry.number, None)
            self._next = max(self._next, entry.number + 1)
            if entry.kind == "ask":
                self._pending[entry.number] = entry
        self._take(entry, asked)

    def _checked(self, entry: Entry) -> Entry:
        """With plain and valid values in place of those that were given or read."""
        kind, number, pairs, total, conditions, features, absent, *flags = entry
        if kind in ("tell", "record", "correct"):
            total = as_total(total, number)
        if conditions is not None:
            conditions = as_conditions(conditions)
        if kind in ("ask", "record"):
            features = self._checked_step(features)
            n = self._n if features is None else rows_in(features)
        else:
            features = as_table(features) if kind == "add_items" and features is not None else None
            asked = self._pending.get(number)
            n = self._items_in(asked) if asked else self._n
        if pairs is not NO_PAIRS:
            pairs = as_pairs(pairs, n or 0)
        if absent is not None:
            absent = as_absent(absent, n or 0)
        return Entry(kind, number, pairs, total, conditions, features, absent, *flags)

    def _checked_step(self, features: Any) -> Table | None:
        if self._n is not None:
            if features is not None:
                raise InputError("only Tracker(None) takes features for one trial; see add_items")
            return None
        if features is None:
            raise InputError("Tracker(None) needs features, with a row for each item present")
        if not (count := rows_in(table := as_table(features))):
            return table
        check_size(count, "the step")
        return as_step(table, self._layouts.get("features"))

    def _items_in(self, entry: Entry) -> int:
        return rows_in(entry.features or []) if self._n is None else self._n

    def _awaited(self, trial: Trial | int) -> Entry:
        number = _id_of(trial)
        if asked := self._pending.get(number):
            _check_is_ours(trial, asked)
            return asked
        if told := self._told(number):
            raise InputError(
                f"trial {number} awaits no total: it already has the total {told.total}, which "
                "correct can replace"
            )
        if number >= self._next:
            raise InputError(f"trial {number} has not been asked for")
        raise InputError(f"trial {number} awaits no total; record can add one with its pairs")

    def _as_edited(self, entry: Entry, pairs: Indices, n: int) -> Entry:
        try:
            if not len(edited := as_pairs(pairs, n)):
                raise InputError("no pair is left")
        except InputError as error:
            # The array is the caller's, who may have used it for something else.
            what = f"into no pairing ({error}), so the total counts for those that were asked for"
        else:
            what, entry = "and the total counts for the new ones", entry._replace(pairs=edited)
            entry = entry._replace(edited=True)
        _notes.warning("the pairs of trial %d were edited %s", entry.number, what)
        return entry


def compact(pairs: Indices) -> Indices:
    """A copy in the smallest type that holds its items."""
    return pairs.astype(np.min_scalar_type(pairs.max(initial=0)))


def _id_of(trial: Trial | int) -> int:
    return as_count(trial.id if isinstance(trial, Trial) else trial, "the trial's id")


def _check_is_ours(trial: Trial | int, entry: Entry | None) -> None:
    if entry and isinstance(trial, Trial):
        versions = vars(trial).get("_asked", trial.pairs), trial.pairs
        if not any(_are_same(entry.pairs, pairs) for pairs in versions):
            raise InputError(
                f"trial {entry.number} has other pairs here; record adds a pairing of your own"
            )


def _are_same(pairs: Indices, given: Any) -> bool:
    return np.shape(given) == pairs.shape and are_same_pairing(pairs, given)
