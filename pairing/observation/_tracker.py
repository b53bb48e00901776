"""Play good pairings without end, while the scores move."""

import os
import threading
from collections import deque
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pairing._inputs.arguments import as_count, seed_from
from pairing.errors import InputError
from pairing.limits import check_size
from pairing.observation._arrays import Indices
from pairing.observation._checks import are_same_pairing, as_total
from pairing.observation._designs.uniform import random_pairings
from pairing.observation._estimate import Estimate
from pairing.observation._experiment import RandomSource, Trial
from pairing.observation._fit import fit_checked
from pairing.observation._journal import SEED_BITS, Entry, Header, Journal
from pairing.observation._models.model import Model
from pairing.observation._rules import Rules
from pairing.observation._tracking.filter import Filter
from pairing.observation._tracking.learner import SURVEY, Learner

_MOST_PENDING = 10_000
_REPLAYED, _REPLAYED_PROBES = 5000, 2  # totals, and surveys' worth of probes before those


class Tracker:
    """Asks for pairings and is told their totals, and keeps playing well while the scores drift.

    It is told neither the noise nor the speed of change. The first 5n pairings are random, or as
    few as 60 if the features matter. So is one in a hundred after that, and a run of them after a
    sudden change. Its time per step and its memory do not grow. Its methods may be called from
    several threads, and as a context manager it closes its journal.

    Parameters
    ----------
    n : int
        The number of items, at least 2.
    features : array_like or DataFrame of shape (n, p), optional
        What is known about the items, as for `fit`.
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
        n: int,
        *,
        features: Any = None,
        maximize: bool = True,
        forbidden: Any = None,
        journal: str | os.PathLike[str] | None = None,
        rng: "RandomSource | None" = None,
    ) -> None:
        n = as_count(n, "n", least=2)
        check_size(n, "the tracker")
        self._rules = rules = Rules.checked(n, maximize, forbidden)
        self._learner = Learner(n, Model.checked("auto", features, n))
        self._seed = seed_from(rng) >> (64 - SEED_BITS)
        self._pending: dict[int, Indices] = {}
        self._next = self._told = 0
        self._lock = threading.RLock()
        self._journal: Journal | None = None
        if journal is not None:
            header = Header(n, "tracker", None, self._seed, rules.maximize, rules.digest())
            self._journal = Journal(journal, header)
            self._seed = self._journal.header.seed
            try:
                self._replay(self._journal)
            except BaseException:
                self.close()
                raise

    def __getstate__(self) -> dict[str, Any]:
        # Only one object may write to a journal, so a copy goes on without.
        return vars(self) | {"_journal": None, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Tracker on {self._learner.n} items: {self._told} totals>"

    @property
    def observations(self) -> int:
        """The number of totals told, including those read from the journal."""
        return self._told

    @property
    def pending(self) -> list[Trial]:
        """The trials that await their totals, also from before a restart. At most 10,000."""
        with self._lock:
            return [Trial(trial, pairs.astype(np.intp)) for trial, pairs in self._pending.items()]

    def ask(self) -> Trial:
        """Return the next pairing to play. It is mostly good, and partly a test."""
        with self._lock:
            trial, belief = self._next, self._learner.filter
            if belief and not self._learner.wants_probe(trial):
                pairs = self._rules.best(belief.draw(np.random.default_rng([self._seed, trial])))
            else:
                pairs = self._probe(trial)
            self._write(Entry(trial, None, pairs))
            self._await(trial, pairs)
            return Trial(trial, pairs)

    def tell(self, trial: Trial | int, total: float) -> None:
        """Record the total of a trial. With a journal, it is on disk when this returns.

        Totals may come in any order, and each counts as measured when it is told.

        Parameters
        ----------
        trial : Trial or int
            What `ask` returned, or its id.
        total : float

        Raises
        ------
        InputError
            If the trial does not await a total, or `total` is not a finite number.
        OSError
            If the journal cannot be written. Nothing is recorded, so tell it again.
        """
        number = as_count(trial.id if isinstance(trial, Trial) else trial, "the trial's id")
        total = as_total(total, number)
        with self._lock:
            if number not in self._pending:
                reason = "has not been asked for" if number >= self._next else "awaits no total"
                raise InputError(f"trial {number} {reason}")
            pairs = self._pending[number].astype(np.intp)
            if isinstance(trial, Trial) and not are_same_pairing(trial.pairs, pairs):
                raise InputError(f"trial {number} has other pairs in this tracker")
            self._write(Entry(number, total, pairs))
            del self._pending[number]
            self._told += 1
            self._learner.learn(pairs, total, np.array_equal(pairs, self._probe(number)))

    def estimate(self) -> Estimate:
        """Return what the totals say of the scores as they are now.

        Noise is not told from drift, so after the first random pairings its `noise` is None.
        """
        with self._lock:
            learner = self._learner
            if not (belief := learner.filter):
                return fit_checked(*learner.survey(), learner.n, learner.model)
            name = "low_rank" if len(belief.signs) else "independent"
            name = "features" if len(belief.terms) > learner.n % 2 else name
            snapshot = _Snapshot(belief.copy(), knows_single_items=learner.n % 2 == 1)
            return Estimate(belief.scores(), self._told, None, False, name, _uncertainty=snapshot)

    def close(self) -> None:
        """Release the journal, if there is one. It then takes no more totals; `estimate` works."""
        with self._lock:
            if self._journal:
                self._journal.close()

    def _probe(self, trial: int) -> Indices:
        """The pairing of a trial, if it is a random one."""
        pairs: Indices = random_pairings(
            self._learner.n, self._seed, np.array([trial]), self._rules
        )[0]
        return pairs

    def _write(self, entry: Entry) -> None:
        if self._journal and self._journal.closed:
            raise InputError("the journal of this tracker is closed; to go on, open it again")
        if self._journal:
            self._journal.append([entry])

    def _await(self, trial: int, pairs: Indices) -> None:
        self._pending[trial] = pairs.astype(np.min_scalar_type(self._learner.n))
        self._next = trial + 1
        if len(self._pending) > _MOST_PENDING:
            del self._pending[next(iter(self._pending))]

    def _replay(self, journal: Journal) -> None:
        """Of a long journal only the end is learnt again, after the last probes before it."""
        latest: deque[tuple[Indices, float, bool]] = deque()
        earlier: deque[tuple[Indices, float, bool]]
        earlier = deque(maxlen=_REPLAYED_PROBES * SURVEY * self._learner.n)
        for line, (trial, total, pairs) in journal.entries():
            if total is None and trial >= self._next:
                self._await(trial, pairs)
            elif total is not None and np.array_equal(self._pending.pop(trial, ()), pairs):
                latest.append((pairs, total, np.array_equal(pairs, self._probe(trial))))
                if len(latest) > _REPLAYED and (oldest := latest.popleft())[2]:
                    earlier.append(oldest)
                self._told += 1
            else:
                raise journal.damaged(line, f"trial {trial} is out of turn, or has other pairs")
        for told in *earlier, *latest:
            self._learner.learn(*told)


@dataclass(frozen=True)
class _Snapshot:
    belief: Filter
    knows_single_items: bool

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        return total, self.belief.deviation(pairs)
