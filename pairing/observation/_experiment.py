"""Ask for the pairings of a design, and tell their totals whenever they arrive."""

import logging
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from pairing._inputs.arguments import as_count, seed_from
from pairing._parallel import default_in_flight
from pairing._progress import progress_bar
from pairing.errors import InputError
from pairing.limits import check_size
from pairing.observation._arrays import ABSENT, Floats, Indices
from pairing.observation._claims import claim, claimed_by_others, tidy
from pairing.observation._designs import design_named
from pairing.observation._designs.choice import choose
from pairing.observation._entries import as_absent
from pairing.observation._estimate import Estimate
from pairing.observation._journal import SEED_BITS, Entry, Header
from pairing.observation._ledger import Ledger, RandomSource, Trial, compact, trial_of
from pairing.observation._measuring import Block, Measure, Run, check_options
from pairing.observation._model.model import Model
from pairing.observation._rules import Rules
from pairing.observation._trials import Trials

_MOST_AVOIDED = 1000  # of the pending trials, and of the skipped ones
_notes = logging.getLogger("pairing.observation")


class Experiment(Ledger):
    """An observation in progress, for totals that take time or arrive out of order.

    Its methods may be called from several threads. As a context manager it closes its journal.

    Parameters
    ----------
    n : int
        The number of items.
    design : {"minimal", "exchange", "random", "adaptive"}
        "minimal" takes the fewest exact totals that determine all others, d = (n-1)(n-2)/2 for
        even n. "exchange" is the schedule of Fujita et al. "random" is for noisy totals.
        "adaptive" tries pairings with ever better totals as it learns.
    budget : int, optional
        The number of observations: by default 2d for "random" and d for "adaptive". The other
        designs fix it themselves.
    model, features, robust : optional
        What to assume of the scores, what is known about the items, and whether to set wrong
        totals aside; see `fit`.
    maximize : bool
        Whether "adaptive" seeks high totals or low ones.
    forbidden : pairs or boolean mask, optional
        Pairs that "random" and "adaptive" never try. Pass them to `solve` as well, since the
        estimate has a score for every pair.
    journal : path, optional
        A file that keeps every total. If it exists, the experiment resumes from it.
    rng : int or numpy.random.Generator, optional
        Seeds "random" and "adaptive". An experiment that resumes keeps its first seed.

    Raises
    ------
    InputError
        If an argument is invalid, or the journal is in use, damaged or of another experiment.
    InfeasibleError
        If the forbidden pairs leave no pairing.

    Examples
    --------
    >>> import pairing
    >>> experiment = pairing.Experiment(6)
    >>> while not experiment.done:
    ...     trial = experiment.ask()
    ...     experiment.tell(trial, trial.pairs.prod(axis=1).sum())
    >>> pairing.solve(experiment.estimate()).pairs.tolist()
    [[0, 1], [2, 3], [4, 5]]
    """

    def __init__(
        self,
        n: int,
        *,
        design: str = "minimal",
        budget: int | None = None,
        model: str = "auto",
        features: Any = None,
        robust: bool = True,
        maximize: bool = True,
        forbidden: Any = None,
        journal: str | os.PathLike[str] | None = None,
        rng: "RandomSource | None" = None,
    ) -> None:
        n = as_count(n, "n")
        check_size(n, "the experiment")
        wanted = None if budget is None else as_count(budget, "budget")
        seed = seed_from(rng) >> (64 - SEED_BITS)
        rules = Rules.checked(n, maximize, forbidden)
        budget = design_named(design).budget_for(n, wanted, rules)
        # The direction changes no pairing of another design, so their journals serve both.
        header = Header(
            n, design, budget, seed, rules.maximize or design != "adaptive", rules.digest()
        )
        checked = Model.checked(model, features, n, robust)
        super().__init__(header, rules, checked, features is not None)
        opened = None if journal is None else self._resume(journal)
        self._start(budget)
        if opened:
            self._replay(opened)
            self._with_others.update(claimed_by_others(opened.file.absolute, self._pending))
            tidy(opened.file.absolute, self._pending)
            self._save()

    def __exit__(self, *exception: object) -> None:
        if exception[0] is None:
            self.close()
        else:
            super().close()  # which claims nothing, so that others may take up its trials

    def __repr__(self) -> str:
        return f"<Experiment on {self._n} items: {self.observations} of {self._ids} totals>"

    @property
    def budget(self) -> int:
        """The number of trials to ask for, with those that `extend` has added."""
        return self._design.budget

    @property
    def observations(self) -> int:
        """The number of totals told or recorded, including those read from the journal."""
        return len(self._log)

    @property
    def done(self) -> bool:
        """Whether every trial has its total or was skipped."""
        return not self._unfinished

    @property
    def remaining(self) -> int:
        """How many more times `ask` can be called."""
        with self._lock:
            return self._unfinished - len(self._under_way)

    @property
    def skipped(self) -> list[Trial]:
        """The trials that were given up."""
        with self._lock:
            return [trial_of(self._entry("skip", number)) for number in sorted(self._skipped)]

    def ask(self, absent: Any = ()) -> Trial:
        """Return the next pairing to measure. Any number may be outstanding.

        Trials that were pending when the journal was opened are handed out again when no new one
        is left, except those of a worker in another process that is still running.

        Parameters
        ----------
        absent : sequence of int, or boolean mask
            Items to leave out of this trial.

        Raises
        ------
        InputError
            If `remaining` is 0, or fewer than two items are present.
        InfeasibleError
            If the forbidden pairs leave no pairing of those present.
        """
        with self._lock:
            self._check_open()
            while self._is_finished(self._cursor) or self._cursor in self._pending:
                self._cursor += 1
            number: int | None = self._cursor
            if self._cursor >= self._ids:
                under_way = self._under_way
                number = next((k for k in self._pending if k not in under_way), None)
            if number is None:
                raise InputError(
                    f"no trial is left to ask for: of {self._ids}, {self.observations} have their "
                    f"totals and {len(self._pending)} await them, in `pending`. extend adds more"
                )
            entry = Entry("ask", number, absent=as_absent(absent, self._log.n))
            entry = entry._replace(pairs=self._pairs_for(entry, self._pending))
            self._commit(entry)
            self._handed_out.add(number)
            return self._hand_out(number)

    def extend(self, more: int) -> None:
        """Add `more` trials to the budget. Those of "minimal" and "exchange" are random."""
        with self._lock:
            self._commit(Entry("extend", as_count(more, "more")))

    def close(self) -> None:
        """Release the journal, if there is one. It then takes no more; `estimate` still works.

        While this process runs, `ask` gives the trials that it asked for to no other process.
        """
        with self._lock:
            if self._journal and self._journal.file.is_locked:
                claim(self._journal.file.absolute, self._handed_out)
                tidy(self._journal.file.absolute, self._pending)
            super().close()

    def run(
        self,
        measure: Measure,
        *,
        batched: bool = False,
        skip_failures: bool = False,
        executor: Executor | None = None,
        in_flight: int | None = None,
        progress: bool = False,
    ) -> Estimate:
        """Measure every trial that has no total, pending ones too, and return the estimate.

        The parameters are those of `observe`, and so is the handling of exceptions.
        """
        check_options(measure, executor, in_flight)
        try:
            with self._lock:
                self._save()
                if not self.done:
                    self._check_open()
            if executor is None:
                in_flight = 1
            elif in_flight is None:
                ahead = self._design.trials_ahead(self._log) or self.budget
                in_flight = min(default_in_flight(executor), ahead)
            blocks = self._blocks(in_flight, are_under_way=executor is not None)
            skip, finished = self._skip_failed, self._ids - self._unfinished
            with progress_bar(progress, self._ids, "observing", initial=finished) as advance:
                keep = self._keep_one, self._keep_many
                run = Run(*keep, skip if skip_failures else None, self._log.__len__, advance)
                run.finish(measure, blocks, batched, executor, in_flight)
            return self.estimate()
        except BaseException as error:
            self._attach_to(error)
            raise

    def estimate(self) -> Estimate:
        """Return what the totals told so far say.

        A finished "minimal" or "exchange" gives C̃, as `closed_form` does, unless trials were
        skipped, changed or added. Otherwise this is `fit` of the `log`.
        """
        with self._lock:
            length, log = self._design.length, self._log
            lost = sum(number < length for number in {*self._skipped, *log.stored})
            if length and (lost or self._ids > length or log.n > self._design.n):
                cause = f"{lost} were skipped or changed" if lost else "trials or items were added"
                _notes.warning(
                    'the design "%s" needs exactly its %d trials, but %s, so the scores come from '
                    "fit instead",
                    *(self._header.design, length, cause),
                )
            return self._design.estimate(log, self._model)

    def log(self) -> tuple[Indices, Floats]:
        """Return the pairings measured so far, in order of id, and their totals.

        A pairing that lacks pairs ends in ``[-1, -1]`` for each, as `fit` expects.
        """
        with self._lock:
            return self._log.pairings(self._log.ids()), self._log.totals()

    @property
    def _ids(self) -> int:
        return self.budget + self._recorded

    @property
    def _unfinished(self) -> int:
        return self._ids - len(self._log) - len(self._skipped)

    @property
    def _under_way(self) -> set[int]:
        if not self._with_others:
            return self._handed_out
        return self._handed_out | (self._with_others & self._pending.keys())

    @property
    def _follows_formula(self) -> bool:
        return not self._design.adapts and self._log.n == self._design.n

    def _start(self, budget: int) -> None:
        first, seed = self._header.n or 0, self._header.seed
        rules = self._rules.among(np.arange(first))
        self._design = design_named(self._header.design)(first, seed, budget, rules)
        self._log = Trials(self._n or 0, self._design.pairings)
        self._recorded = 0
        self._skipped: dict[int, None] = {}
        self._handed_out: set[int] = set()  # the pending trials that this object was asked for
        self._with_others: set[int] = set()  # those that running workers had at the opening
        self._cursor = 0  # no lower id is free
        self._unsaved: list[Entry] = []
        self._lost_journal = False

    def _state(self) -> dict[str, Any]:
        return {
            "budget": self.budget,
            "recorded": self._recorded,
            "ids": self._log.ids(),
            "totals": self._log.totals(),
            "stored": dict(self._log.stored),
            "conditions": dict(self._log.conditions),
            "skipped": list(self._skipped),
            "handed_out": list(self._handed_out),
            "had_journal": self._lost_journal or self._journal is not None,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._start(state["budget"])
        self._log.set_totals(state["ids"], state["totals"])
        self._log.stored, self._log.conditions = state["stored"], state["conditions"]
        self._recorded, self._lost_journal = state["recorded"], state["had_journal"]
        self._skipped, self._handed_out = dict.fromkeys(state["skipped"]), set(state["handed_out"])
        # Older pickles hold only the ids of pending trials.
        self._pending = {
            k: e._replace(pairs=self._log.pairs_of(k)) for k, e in self._pending.items()
        }

    def _entry(self, kind: str, number: int, total: float = np.nan) -> Entry:
        return Entry(kind, number, self._log.pairs_of(number), total)

    def _told(self, number: int) -> Entry | None:
        total = self._log.total_of(number)
        return None if total is None else self._entry("tell", number, total)

    def _is_finished(self, number: int) -> bool:
        return self._log.total_of(number) is not None or number in self._skipped

    def _id_to_record(self) -> int:
        return max(self._next, self._design.length)

    def _pairs_for(self, ask: Entry, under_way: Iterable[int]) -> Indices:
        """Those that the trial has already, unless they hold an absent item."""
        if ask.number in self._pending or self._follows_formula:
            pairs = self._log.pairs_of(ask.number)
            if not (ask.absent and np.isin(pairs, ask.absent).any()):
                return pairs
            if ask.number in self._pending:
                raise InputError(
                    f"only trials from before a restart are left, and trial {ask.number} holds an "
                    "absent item. Skip it, or extend the budget"
                )
        seed, log = self._header.seed, self._log
        rng = np.random.default_rng([seed, ask.number])
        scores = self._design.draw(ask.number, log, self._model, rng)
        groups = (islice(reversed(list(ids)), _MOST_AVOIDED) for ids in (under_way, self._skipped))
        taken = [log.stored[k] for ids in groups for k in ids if k in log.stored]
        return choose(ask, log.n, scores, self._rules, seed, taken)

    def _blocks(self, in_flight: int, *, are_under_way: bool) -> Iterator[Block]:
        """The trials still to measure, in blocks small enough to keep all workers busy."""
        log, start, shared_out = self._log, 0, max(1, self._unfinished)
        under_way: list[int] = []
        while start < self._ids:
            with self._lock:
                ahead = self._design.trials_ahead(log) or shared_out
                stop = min(start + min(log.block_size(), -(-ahead // in_flight)), self._ids)
                ids, start = np.arange(start, stop), stop
                self._next, self._cursor = max(self._next, stop), max(self._cursor, stop)
                ids = ids[log.lacks(ids) & ~np.isin(ids, list(self._skipped))]
                if not self._follows_formula:
                    under_way = [k for k in under_way if not self._is_finished(k)]
                    for number in ids.tolist():
                        pairs = self._pairs_for(Entry("ask", number), [*self._pending, *under_way])
                        self._keep_pairs(number, pairs)
                        under_way += [number] * are_under_way
                block = log.pairings(ids)
            if log.stored or log.n > self._design.n:  # `measure` never sees an absent pair
                widths = (block[..., 0] != ABSENT).sum(axis=1)
                yield from ((ids[widths == k], block[widths == k, :k]) for k in np.unique(widths))
            elif len(ids):
                yield ids, block

    def _keep_one(self, number: int, total: float) -> None:
        with self._lock:
            if self._journal or self._pending or self._skipped:
                self._keep_many(np.array([number]), np.array([total]))
            elif self._log.total_of(number) is None:
                self._log.set_total(number, total)

    def _keep_many(self, ids: Indices, totals: Floats) -> None:
        """As `tell` does, but in bulk, and passing over what another thread has finished."""
        with self._lock:
            is_new = self._log.lacks(ids)
            if self._skipped:
                is_new &= np.array([number not in self._skipped for number in ids.tolist()], bool)
            ids, totals = ids[is_new], totals[is_new]
            self._log.set_totals(ids, totals)
            if self._journal:
                self._unsaved += map(partial(self._entry, "tell"), ids.tolist(), totals.tolist())
            for number in ids.tolist() if self._pending else ():
                self._pending.pop(number, None)
                self._handed_out.discard(number)
            self._save()

    def _skip_failed(self, number: int) -> None:
        with self._lock:
            if not self._is_finished(number):
                self._commit(self._entry("skip", number))

    def _check_turn(self, entry: Entry) -> None:
        number = entry.number
        if entry.kind in ("extend", "add_items", "correct"):
            return
        if number >= self._ids + (entry.kind == "record"):
            raise InputError(f"trial {number} is beyond the budget")
        is_known = number in self._pending or self._is_finished(number)
        if entry.kind == "record" and (is_known or number < self._design.length):
            raise InputError(f"there is another trial {number}")
        is_free = entry.kind == "record" or entry.edited or (entry.absent and not is_known)
        is_fixed = (is_known or self._follows_formula) and not is_free
        if is_fixed and not np.array_equal(entry.pairs, self._log.pairs_of(number)):
            raise InputError(f"these are not the pairs of trial {number}")
        if number in self._skipped:
            raise InputError(f"trial {number} was skipped")
        known = self._log.total_of(number)
        if known is not None and entry.kind != "ask" and entry.total != known:
            raise InputError(f"trial {number} already has the total {known}")

    def _take(self, entry: Entry, asked: Entry | None) -> None:
        kind, number, log = entry.kind, entry.number, self._log
        if kind == "extend":
            self._design.budget += number
        elif kind in ("add_items", "correct"):
            self._design.forget()
            log.n = self._n or 0
        else:
            may_differ = entry.absent or entry.edited or not (asked or self._follows_formula)
            if kind == "record" or self._design.adapts or may_differ:
                self._keep_pairs(number, entry.pairs)
            if kind != "ask" and number in self._handed_out:
                # This keeps the journal while it measures, so it would await the others for ever.
                self._with_others.clear()
            if kind != "ask" or self._is_finished(number):
                self._pending.pop(number, None)
                self._handed_out.discard(number)
        if kind in ("tell", "record", "correct"):
            log.set_total(number, entry.total)
        if kind == "skip":
            self._skipped[number] = None
        if entry.conditions is not None:
            log.conditions[number] = entry.conditions
        self._recorded += kind == "record"

    def _keep_pairs(self, number: int, pairs: Indices) -> None:
        if self._design.adapts or not np.array_equal(pairs, self._log.pairs_of(number)):
            self._log.stored[number] = compact(pairs)

    def _awaited(self, trial: Trial | int) -> Entry:
        # A total that a full disk kept from the journal may be told again.
        number = getattr(trial, "id", trial)
        unsaved = (entry for entry in self._unsaved if entry.number == number)
        return next(unsaved, None) or super()._awaited(trial)

    def _commit(self, entry: Entry) -> None:
        self._check_open()
        if entry.kind == "skip" and self._is_finished(entry.number):
            super()._awaited(entry.number)
        if entry.kind != "tell":
            super()._commit(entry)
        elif (known := self._log.total_of(entry.number)) is None:
            # A total goes into memory first, so that it outlives a failure of the disk.
            self._apply(entry, self._model_after(entry))
            self._unsaved += [entry] * bool(self._journal)
        elif known != entry.total:
            super()._awaited(entry.number)
        self._save()

    def _write(self, entry: Entry) -> None:
        self._save()
        super()._write(entry)

    def _save(self) -> None:
        """Bring the journal up to date, and release it if nothing is left to measure."""
        if self._journal and self._unsaved:
            self._check_open()
            self._journal.append(self._unsaved)
            self._unsaved = []
        if self._journal and self.done and self._journal.file.is_locked:
            tidy(self._journal.file.absolute, ())
            self._journal.file.release()

    def _check_open(self) -> None:
        if self._lost_journal:
            raise self._closed()
        super()._check_open()

    def _attach_to(self, error: BaseException) -> None:
        vars(error)["experiment"] = self
        with self._lock:
            # Ctrl-C may have struck halfway through recording a total.
            self._log.recount()
            self._pending = {k: e for k, e in self._pending.items() if not self._is_finished(k)}
            self._handed_out &= self._pending.keys()
            self._cursor = 0
            with suppress(OSError, InputError):
                self._save()
        error.add_note(
            f"{self.observations} of {self._ids} totals were measured. "
            "They are in this exception's `experiment` attribute."
        )
