"""Ask for pairings, and tell their totals whenever they arrive."""

import os
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from pairing._inputs.arguments import as_count, seed_from
from pairing.errors import InputError
from pairing.limits import check_size
from pairing.observation._arrays import Floats, Indices
from pairing.observation._checks import are_same_pairing, as_total
from pairing.observation._designs import design_named
from pairing.observation._estimate import Estimate
from pairing.observation._journal import SEED_BITS, Header
from pairing.observation._measuring import Measure, check_options, measure_all
from pairing.observation._models.model import Model
from pairing.observation._record import Record
from pairing.observation._rules import Rules

RandomSource: TypeAlias = (
    "int | np.integer[Any] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator"
)


@dataclass(frozen=True, eq=False)
class Trial:
    """A pairing to measure.

    Attributes
    ----------
    id : int
        The number of the observation, from 0.
    pairs : ndarray of shape (n // 2, 2)
        With odd n one item is left out.

    Examples
    --------
    >>> import pairing
    >>> trial = pairing.Experiment(4).ask()
    >>> trial.id, trial.pairs.tolist()
    (0, [[0, 1], [2, 3]])
    """

    id: int
    pairs: Indices


class Experiment:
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
    model, features : optional
        What to assume of the scores, and what is known about the items; see `fit`.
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
        self._record = Record(header, journal, rules, Model.checked(model, features, n))
        self._next = 0  # every lower id has been handed out or has a total

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        n = self._record.design.n
        return f"<Experiment on {n} items: {self.observations} of {self.budget} totals>"

    @property
    def budget(self) -> int:
        """The number of trials in all."""
        return self._record.design.budget

    @property
    def observations(self) -> int:
        """The number of totals told, including those read from the journal."""
        return len(self._record.totals)

    @property
    def done(self) -> bool:
        """Whether every trial has its total."""
        return self._record.complete

    @property
    def remaining(self) -> int:
        """How many more times `ask` can be called."""
        with self._record.lock:
            return self.budget - self.observations - len(self._record.handed_out)

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for, also before a restart, and await their totals."""
        with self._record.lock:
            return [self._trial(trial) for trial in sorted(self._record.asked)]

    def ask(self) -> Trial:
        """Return the next pairing to measure. Any number may be outstanding.

        After a restart, the trials that were never answered are handed out again.

        Raises
        ------
        InputError
            If `remaining` is 0.
        """
        with self._record.lock:
            if not self.remaining:
                raise InputError(
                    f"no trial is left to ask for: of {self.budget}, {self.observations} have "
                    f"their totals and {len(self._record.handed_out)} await them"
                )
            self._record.check_open()
            while self._record.totals.get(self._next) is not None:
                self._next += 1
            trial = self._trial(self._next)
            self._record.note_asked(trial.id, trial.pairs)
            self._record.handed_out[trial.id] = trial
            self._next += 1
            return trial

    def tell(self, trial: Trial | int, total: float) -> None:
        """Record the total of a trial. With a journal, it is on disk when this returns.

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
            If the journal cannot be written. The total stays in memory; tell it again to save it.
        """
        number = as_count(trial.id if isinstance(trial, Trial) else trial, "the trial's id")
        total = as_total(total, number)
        with self._record.lock:
            record = self._record
            known = record.totals.get(number)
            if known == total and number in record.unsaved:
                record.save()
                return
            if known is not None:
                raise InputError(f"trial {number} already has the total {known}")
            if number not in record.asked:
                raise InputError(f"trial {number} has not been asked for")
            if isinstance(trial, Trial) and not self._is_ours(trial):
                raise InputError(f"trial {number} has other pairs in this experiment")
            record.check_open()
            record.add_one(number, total)

    def run(
        self,
        measure: Measure,
        *,
        batched: bool = False,
        executor: Executor | None = None,
        in_flight: int | None = None,
        progress: bool = False,
    ) -> Estimate:
        """Measure every trial that has no total, pending ones too, and return the estimate.

        The parameters are those of `observe`, and so is the handling of exceptions.
        """
        check_options(measure, executor, in_flight)
        record = self._record
        try:
            with record.lock:
                record.save()
                if not self.done:
                    record.check_open()
            measure_all(
                record,
                measure,
                batched=batched,
                executor=executor,
                in_flight=in_flight,
                progress=progress,
            )
            return self.estimate()
        except BaseException as error:
            self._attach_to(error)
            raise

    def estimate(self) -> Estimate:
        """Return what the totals told so far say.

        A finished "minimal" or "exchange" gives C̃, as `closed_form` does. Otherwise this is
        `fit` of the `log`.
        """
        with self._record.lock:
            return self._record.design.estimate()

    def log(self) -> tuple[Indices, Floats]:
        """Return the pairings measured so far, in order of id, and their totals."""
        with self._record.lock:
            return self._record.design.log(), self._record.totals.values()

    def close(self) -> None:
        """Release the journal, as the last total also does. `estimate` and `log` still work."""
        with self._record.lock:
            self._record.close()

    def _trial(self, number: int) -> Trial:
        return Trial(number, self._record.design.pairings(np.array([number]))[0])

    def _is_ours(self, trial: Trial) -> bool:
        # The caller is free to change the pairs of the very object that `ask` returned.
        if self._record.handed_out.get(trial.id) is trial:
            return True
        return are_same_pairing(self._trial(trial.id).pairs, trial.pairs)

    def _attach_to(self, error: BaseException) -> None:
        vars(error)["experiment"] = self
        with self._record.lock:
            self._record.mend()
        error.add_note(
            f"{self.observations} of {self.budget} totals were measured. "
            "They are in this exception's `experiment` attribute."
        )
