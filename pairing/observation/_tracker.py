"""Play good pairings without end, while the scores move."""

import os
from collections import deque
from copy import deepcopy
from itertools import islice, takewhile
from typing import Any

import numpy as np

from pairing._inputs.arguments import as_count, seed_from
from pairing.errors import InputError
from pairing.limits import check_size
from pairing.observation._arrays import Floats, Indices
from pairing.observation._designs.choice import choose
from pairing.observation._drift.learner import Learner
from pairing.observation._estimate import Estimate
from pairing.observation._journal import SEED_BITS, Entry, Header
from pairing.observation._ledger import Ledger, RandomSource, Trial, compact
from pairing.observation._model.model import Model
from pairing.observation._rules import Rules

_MOST_PENDING = 10_000
_REPLAYED = 5000  # totals; a fifth of that without a roster, since each has its features
_SPOT_CHECKS_PER_ITEM = 10  # are replayed before those, for a learner to start from
# A trial that so many later ones have overtaken was probably lost, and must not bar its pairing.
_OVERTAKEN = 32


class Tracker(Ledger):
    """Asks for pairings and is told their totals, and keeps playing well while the scores drift.

    It is told neither the noise nor the speed of change. The first 5n pairings are random, or as
    few as 60 if the features matter. So is one in a hundred after that, and a run of them after a
    sudden change. Its time per step and its memory do not grow. Its methods may be called from
    several threads, and as a context manager it closes its journal.

    Parameters
    ----------
    n : int or None
        The number of items, at least 2. With None there is no roster: each step brings its own
        items to `ask`, and the tracker learns how their features make a pair's score.
    features : array_like or DataFrame of shape (n, p), optional
        What is known about the items, as for `fit`.
    robust : bool
        Whether to set aside totals that the others contradict, as for `fit`.
    maximize : bool
        Whether it seeks high totals or low ones.
    forbidden : pairs or boolean mask, optional
        Pairs that it never asks for.
    journal : path, optional
        A file that keeps every total. If it exists, the tracker goes on from it.
    rng : int or numpy.random.Generator, optional
        A tracker that resumes keeps its first seed.

    Raises
    ------
    InputError
        If an argument is invalid, or the journal is in use, damaged or of something else.
    InfeasibleError
        If the forbidden pairs leave no pairing.

    Examples
    --------
    >>> import numpy as np
    >>> from pairing import Tracker
    >>> skill = np.arange(8.0)
    >>> tracker = Tracker(8, rng=0)
    >>> for _ in range(250):
    ...     trial = tracker.ask()
    ...     tracker.tell(trial, skill[trial.pairs].prod(axis=1).sum())
    >>> tracker.ask().pairs.tolist()
    [[0, 1], [2, 3], [4, 5], [6, 7]]
    """

    def __init__(
        self,
        n: int | None,
        *,
        features: Any = None,
        robust: bool = True,
        maximize: bool = True,
        forbidden: Any = None,
        journal: str | os.PathLike[str] | None = None,
        rng: "RandomSource | None" = None,
    ) -> None:
        if n is not None:
            check_size(n := as_count(n, "n", least=2), "the tracker")
        elif features is not None or forbidden is not None:
            raise InputError(
                "Tracker(None) has no roster, and so takes no features or forbidden pairs; "
                "pass each step's features to ask"
            )
        rules = Rules.checked(n or 0, maximize, forbidden)
        seed = seed_from(rng) >> (64 - SEED_BITS)
        header = Header(n, "tracker", None, seed, rules.maximize, rules.digest())
        model = Model.checked("auto", features, n or 0, robust)
        super().__init__(header, rules, model, features is not None)
        self._observations = 0
        # A filter cannot unlearn, so the learner is always that of `_origin` after the history.
        self._origin: tuple[int | None, Model, dict[str, Any] | None] = n, model, None
        self._earlier: deque[Entry] = deque()
        self._latest: deque[Entry] = deque()
        self._learner: Learner | None = None  # until it is needed
        if journal is not None:
            self._replay(self._resume(journal))

    def __repr__(self) -> str:
        return f"<Tracker on {self._n or 'any'} items: {self._observations} totals>"

    @property
    def observations(self) -> int:
        """The number of totals told or recorded, including those read from the journal."""
        return self._observations

    def ask(self, absent: Any = (), *, features: Any = None) -> Trial:
        """Return the next pairing to play. It is mostly good, and partly a test.

        Totals may then come in any order, and each counts as measured when it is told.

        Parameters
        ----------
        absent : sequence of int, or boolean mask
            Items to leave out of this trial.
        features : array_like or DataFrame, optional
            For ``Tracker(None)``: a row for each item that is there now, with the same columns
            at every step. The trial's pairs number these rows from 0.

        Raises
        ------
        InputError
            If fewer than two items of a roster are present.
        InfeasibleError
            If the forbidden pairs leave no pairing of those present.
        """
        with self._lock:
            self._check_open()
            entry = self._checked(Entry("ask", self._next, features=features, absent=absent))
            learner, n, seed = self._current(), self._items_in(entry), self._header.seed
            scores = None
            if n > 1 and not learner.wants_spot_check(entry.number):
                scores = learner.draw(np.random.default_rng([seed, entry.number]), entry.features)
            pairs = choose(entry, n, scores, self._rules, seed, self._under_way(entry))
            self._commit(entry._replace(pairs=pairs, spot_check=scores is None))
            return self._hand_out(entry.number)

    def estimate(self) -> Estimate:
        """Return what the totals say of the scores as they are now.

        Noise is not told from drift, so after the first random pairings its `noise` is None.
        """
        with self._lock:
            return self._current().estimate(self._observations)

    def _under_way(self, ask: Entry) -> list[Indices]:
        told = next((entry for entry in reversed(self._latest) if entry.kind == "tell"), None)
        oldest = told.number - _OVERTAKEN if told else 0
        recent = takewhile(lambda entry: entry.number >= oldest, reversed(self._pending.values()))
        return [entry.pairs for entry in islice(recent, 1000) if entry.features == ask.features]

    def _current(self) -> Learner:
        if self._learner is None:
            n, model, state = self._origin
            learner = Learner(n, model) if state is None else Learner.from_state(deepcopy(state))
            for entry in *self._earlier, *self._latest:
                if entry.kind == "add_items":
                    model = self._with_items(model, entry)
                _teach(learner, entry, model)
            self._learner = learner
        return self._learner

    def _told(self, number: int) -> Entry | None:
        told = (entry for entry in reversed(self._latest) if entry.kind != "add_items")
        return next((entry for entry in told if entry.number == number), None)

    def _check_turn(self, entry: Entry) -> None:
        asked = self._pending.get(entry.number)
        if entry.kind in ("ask", "record"):
            is_in_turn = self._next <= entry.number < 2**62
        elif entry.kind in ("tell", "skip"):
            is_in_turn = bool(asked and (entry.edited or np.array_equal(asked.pairs, entry.pairs)))
        else:
            is_in_turn = entry.kind != "extend"
        if not is_in_turn:
            raise InputError(f"trial {entry.number} is out of turn, or has other pairs")

    def _take(self, entry: Entry, asked: Entry | None) -> None:
        entry = entry._replace(pairs=compact(entry.pairs))
        if entry.kind == "ask":
            self._pending[entry.number] = entry
            self._note_spot_check(entry)
            if len(self._pending) > _MOST_PENDING:
                del self._pending[next(iter(self._pending))]
        elif entry.kind == "correct":
            self._latest = deque(
                old._replace(total=entry.total)
                if old.number == entry.number and old.kind != "add_items"
                else old
                for old in self._latest
            )
            self._learner = None
        elif entry.kind != "skip":
            if asked:
                entry = entry._replace(
                    features=asked.features, spot_check=asked.spot_check and not entry.edited
                )
            self._observations += entry.kind != "add_items"
            self._remember(entry)
            learner, self._learner = self._learner, None  # in case it is interrupted halfway
            if learner:
                _teach(learner, entry, self._model)
            self._learner = learner

    def _note_spot_check(self, ask: Entry) -> None:
        """Older journals and pickles do not say which trials were random."""
        if ask.spot_check is None:
            random = choose(ask, self._items_in(ask), None, self._rules, self._header.seed, ())
            self._pending[ask.number] = ask._replace(spot_check=np.array_equal(ask.pairs, random))

    def _remember(self, entry: Entry) -> None:
        self._latest.append(entry)
        if len(self._latest) <= (_REPLAYED if self._n else _REPLAYED // 5):
            return
        oldest, (n, model, _) = self._latest.popleft(), self._origin
        if oldest.kind == "add_items":
            n, model = (n or 0) + oldest.number, self._with_items(model, oldest)
        elif oldest.spot_check:
            self._earlier.append(oldest)
            if len(self._earlier) > _SPOT_CHECKS_PER_ITEM * (self._n or 20):
                self._earlier.popleft()
        self._origin = n, model, None

    def _state(self) -> dict[str, Any]:
        n, model, state = self._origin
        return {
            "observations": self._observations,
            "learner": self._learner and self._learner.state(),
            "origin": (n, model.state(), state),
            "history": (len(self._earlier), _packed([*self._earlier, *self._latest])),
        }

    def _restore(self, state: dict[str, Any]) -> None:
        n, model, learner = state["origin"]
        self._origin = n, Model.from_state(model), learner
        self._observations = state["observations"]
        self._learner = state["learner"] and Learner.from_state(state["learner"])
        count, packed = state["history"] or (0, _packed([]))
        history = _unpacked(*packed)
        self._earlier, self._latest = deque(history[:count]), deque(history[count:])
        for entry in list(self._pending.values()):
            self._note_spot_check(entry)


def _teach(learner: Learner, entry: Entry, model: Model) -> None:
    if entry.kind == "add_items":
        learner.add_items(model)
    elif len(pairs := entry.pairs.astype(np.intp)):
        more = entry.conditions, entry.features
        learner.learn(entry.number, pairs, entry.total, bool(entry.spot_check), *more)


def _packed(history: list[Entry]) -> tuple[Any, ...]:
    """A few long arrays take far less room than thousands of short ones."""
    counts = [(entry.number, len(entry.pairs), bool(entry.spot_check)) for entry in history]
    pairs = np.concatenate([np.empty((0, 2), np.uint8), *(entry.pairs for entry in history)])
    rest = {
        place: (entry.kind, entry.conditions, entry.features)
        for place, entry in enumerate(history)
        if (entry.kind, entry.conditions, entry.features) != ("tell", None, None)
    }
    columns = [compact(column) for column in np.array(counts, np.intp).reshape(-1, 3).T]
    return *columns, compact(pairs), np.array([entry.total for entry in history]), rest


def _unpacked(
    ids: Indices,
    counts: Indices,
    spot_checks: Indices,
    pairs: Indices,
    totals: Floats,
    rest: dict[int, Any],
) -> list[Entry]:
    history, pairings = [], np.split(pairs, np.cumsum(counts, dtype=np.intp))
    for place, (number, total) in enumerate(zip(ids.tolist(), totals.tolist(), strict=True)):
        kind, *more = rest.get(place, ("tell",))
        entry = Entry(kind, number, pairings[place], total, *more)
        history.append(entry._replace(spot_check=bool(spot_checks[place])))
    return history
