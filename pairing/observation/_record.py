"""The state of an experiment, kept in memory and in its journal."""

import os
import threading
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from pairing.errors import InputError
from pairing.observation._arrays import Floats, Indices
from pairing.observation._designs import design_named
from pairing.observation._journal import Entry, Header, Journal
from pairing.observation._models.model import Model
from pairing.observation._rules import Rules
from pairing.observation._totals import Totals


class Record:
    """A total goes into memory first, so that it outlives a failure of the disk.

    Attributes
    ----------
    asked : set of int
        The trials that `note_asked` was told of, in this process or an earlier one, and that
        have no total.
    handed_out : dict
        What `Experiment.ask` returned for those of them that this process asked for.
    lock : threading.RLock
        To be held by whoever calls a method or reads the design.
    unsaved : list of int
        The trials whose totals have yet to reach the journal.
    """

    def __init__(
        self, header: Header, journal: str | os.PathLike[str] | None, rules: Rules, model: Model
    ) -> None:
        self.totals = Totals()
        self.asked: set[int] = set()
        self.handed_out: dict[int, object] = {}
        self.lock = threading.RLock()
        self.unsaved: list[int] = []
        self._journaled = journal is not None
        self._journal = None if journal is None else Journal(journal, header)
        n, design, budget, seed, *_ = header if self._journal is None else self._journal.header
        try:
            self.design = design_named(design)(n, seed, self.totals, budget or 0, rules, model)
            if self._journal:
                self._replay(self._journal)
                self.save()
        except BaseException:
            self.close()
            raise

    def __getstate__(self) -> dict[str, Any]:
        # Only one object may write to a journal, so a copy is closed.
        return vars(self) | {"_journal": None, "lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, lock=threading.RLock())

    @property
    def complete(self) -> bool:
        return len(self.totals) == self.design.budget

    def close(self) -> None:
        if self._journal:
            self._journal.close()

    def check_open(self) -> None:
        if self._journaled and (self._journal is None or self._journal.closed):
            raise InputError(
                "the journal of this experiment is closed; to go on, open it again with "
                "Experiment or observe"
            )

    def note_asked(self, trial: int, pairs: Indices) -> None:
        if self._journal and trial not in self.asked:
            self._journal.append([Entry(trial, None, pairs)])
        self.asked.add(trial)

    def add_one(self, trial: int, total: float) -> None:
        """Record the total of a trial, unless it has one."""
        if self.totals.get(trial) is not None:
            return
        self.totals.set_one(trial, total)
        if self.asked:
            self._stop_awaiting([trial])
        if self._journaled:
            self.unsaved.append(trial)
            self.save()

    def add_many(self, ids: Indices, totals: Floats) -> None:
        """Record the totals of distinct trials, except those that have one."""
        new = self.totals.missing(ids)
        ids, totals = ids[new], totals[new]
        self.totals.set_many(ids, totals)
        if self.asked:
            self._stop_awaiting(ids.tolist())
        if self._journaled:
            self.unsaved += ids.tolist()
            self.save()

    def save(self) -> None:
        """Bring the journal up to date, and release it if nothing is left to measure."""
        if self._journal and self.unsaved:
            self.check_open()
            # Made anew, because `measure` may have changed the arrays it was given.
            pairings = self.design.pairings(np.array(self.unsaved))
            self._journal.append(
                map(Entry, self.unsaved, map(self.totals.get, self.unsaved), pairings)
            )
            self.unsaved = []
        if self.complete:
            self.close()

    def mend(self) -> None:
        """Restore the invariants, in case Ctrl-C struck halfway through recording a total."""
        self.totals.recount()
        self._stop_awaiting([trial for trial in self.asked if self.totals.get(trial) is not None])
        with suppress(OSError, InputError):
            self.save()

    def _stop_awaiting(self, trials: list[int]) -> None:
        for trial in trials:
            self.handed_out.pop(trial, None)
            self.asked.discard(trial)

    def _replay(self, journal: Journal) -> None:
        entries = journal.entries()
        while block := list(islice(entries, min(1024, self.design.block_size()))):
            ids = np.array([entry.trial for _, entry in block])
            belong = self.design.restore(ids, np.array([entry.pairs for _, entry in block]))
            for (line, (trial, total, _)), belongs in zip(block, belong, strict=True):
                known = self.totals.get(trial)
                if not belongs:
                    raise journal.damaged(line, f"these are not the pairs of trial {trial}")
                if known is not None:
                    if total not in (None, known):
                        raise journal.damaged(line, f"trial {trial} already has the total {known}")
                elif total is None:
                    self.asked.add(trial)
                else:
                    self.totals.set_one(trial, total)
                    self.asked.discard(trial)
