"""Learn scores by calling a function that measures totals."""

import os
from concurrent.futures import Executor
from typing import Any

from pairing.observation._estimate import Estimate
from pairing.observation._experiment import Experiment
from pairing.observation._ledger import RandomSource
from pairing.observation._measuring import Measure, check_options


def observe(
    measure: Measure,
    n: int,
    *,
    design: str = "minimal",
    budget: int | None = None,
    model: str = "auto",
    features: Any = None,
    robust: bool = True,
    maximize: bool = True,
    forbidden: Any = None,
    batched: bool = False,
    skip_failures: bool = False,
    executor: Executor | None = None,
    in_flight: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool = False,
    rng: "RandomSource | None" = None,
) -> Estimate:
    """Learn the scores of `n` items from the totals of whole pairings.

    Parameters
    ----------
    measure : callable
        Takes an (n // 2, 2) integer array of pairs and returns their total. It may keep or change
        the array.
    n : int
        The number of items. If it is odd, each pairing leaves one out.
    design : {"minimal", "exchange", "random", "adaptive"}
        Use "minimal" for exact totals and "random" for noisy ones; see `Experiment`.
    budget : int, optional
        The number of observations of "random" or "adaptive".
    model, features, robust : optional
        What to assume of the scores, what is known about the items, and whether to set wrong
        totals aside; see `fit`.
    maximize : bool
        Whether "adaptive" seeks high totals or low ones.
    forbidden : pairs or boolean mask, optional
        Pairs that "random" and "adaptive" never try. Pass them to `solve` as well, since the
        estimate has a score for every pair.
    batched : bool
        `measure` takes a (B, n // 2, 2) array and returns B totals.
    skip_failures : bool
        Give up a trial if `measure` raises an exception or returns NaN. The run still stops if
        more than 20 fail in a row, or all do.
    executor : concurrent.futures.Executor, optional
        Runs the calls of `measure`. A process pool copies it for each call, so a `measure` that
        carries its own random generator repeats one draw, and `noise` comes out 0.
    in_flight : int, optional
        The most calls submitted to `executor` at once. By default two per worker, or 64 if the
        executor does not show its size.
    journal : path, optional
        A file that keeps every total. The same call resumes from it.
    progress : bool
        Draw a progress bar.
    rng : int or numpy.random.Generator, optional
        Seeds "random" and "adaptive".

    Returns
    -------
    Estimate
        From "minimal" and "exchange", its scores are C̃, as `closed_form` gives it.

    Raises
    ------
    InputError
        If an argument is invalid, or `measure` returns anything but finite totals.

    Notes
    -----
    Whatever exception stops the run, Ctrl-C included, has the `Experiment` with the totals
    gathered so far as its attribute ``experiment``.

    Examples
    --------
    >>> import numpy as np
    >>> from pairing import Estimate, observe
    >>> hidden = np.outer(np.arange(6), np.arange(6))
    >>> observe(lambda pairs: hidden[pairs[:, 0], pairs[:, 1]].sum(), 6)
    Estimate(observations=10, noise=None, determined=True, model='independent')
    """
    check_options(measure, executor, in_flight)  # before a journal is created
    with Experiment(
        n,
        design=design,
        budget=budget,
        model=model,
        features=features,
        robust=robust,
        maximize=maximize,
        forbidden=forbidden,
        journal=journal,
        rng=rng,
    ) as experiment:
        return experiment.run(
            measure,
            batched=batched,
            skip_failures=skip_failures,
            executor=executor,
            in_flight=in_flight,
            progress=progress,
        )
