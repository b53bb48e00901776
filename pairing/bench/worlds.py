"""Hidden problems with structure, on which learning from totals is judged. All are maximised.

A learner is given totals, and features where there are any. It never sees the scores or the noise.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pairing import noma
from pairing.exact import solve
from pairing.observation import share_of_gain

Matrix = NDArray[Any]
Crowd = Callable[[int, Generator], tuple[Matrix, Any]]  # scores and features of n newcomers
WORLDS = ("noma", "plane", "far")
_SIGNS = {"plane": -1, "far": 1}


def totals(scores: Matrix, pairings: Matrix) -> Any:
    """The total of one pairing, or of each in a stack."""
    return scores[pairings[..., 0], pairings[..., 1]].sum(axis=-1)


def random_pairings(n: int, count: int, rng: Generator) -> Matrix:
    order = rng.permuted(np.tile(np.arange(n), (count, 1)), axis=1)
    return order[:, : n - n % 2].reshape(count, n // 2, 2)


def noise_for(scores: Matrix, rng: Generator) -> float:
    """The s.d. of the noise on one total: 15 % of that of a random pairing's total."""
    return 0.15 * float(totals(scores, random_pairings(len(scores), 300, rng)).std())


def random_log(scores: Matrix, count: int, rng: Generator) -> tuple[Matrix, Matrix]:
    """Random pairings and their noisy totals."""
    pairings = random_pairings(len(scores), count, rng)
    return pairings, rng.normal(totals(scores, pairings), noise_for(scores, rng))


def share(scores: Matrix, pairings: Matrix) -> float:
    """The share of gain of a pairing, or the mean of those of a stack."""
    return share_of_gain(totals(scores, pairings).mean(), scores, solve(scores).total)


def _mean_snr_db(n: int, rng: Generator) -> Matrix:
    return 14.3 - 37.6 * np.log10(np.sqrt(rng.uniform(0.035**2, 0.5**2, n)))


def _sum_rates(snr_db: Matrix) -> Matrix:
    return noma.sum_rates(10 ** (snr_db / 10), residual=0.01)


def _distances(points: Matrix) -> Matrix:
    found: Matrix = np.sqrt(sum((x[:, None] - x) ** 2 for x in points.T))
    return found


def with_features(name: str, n: int, rng: Generator) -> tuple[Matrix, Matrix]:
    """The scores of one of the `WORLDS`, and the (n, p) features behind them."""
    if name == "noma":
        snr_db = _mean_snr_db(n, rng) + 8 * rng.normal(size=n)
        snr_db += 10 * np.log10(rng.exponential(size=n))
        return _sum_rates(snr_db), snr_db[:, None]
    points = rng.random((n, 2))
    return _SIGNS[name] * _distances(points), points


def drifting(name: str, n: int, memory: float, rng: Generator) -> Iterator[Matrix]:
    """The scores at each observation. Shadowing or position forgets in `memory` observations."""
    kept = np.exp(-1 / memory)
    mean_db, state = _mean_snr_db(n, rng), rng.normal(size=(n, 2))
    while True:
        state = kept * state + np.sqrt(1 - kept**2) * rng.normal(size=(n, 2))
        if name == "noma":
            yield _sum_rates(mean_db + 8 * state[:, 0])
        else:
            yield _SIGNS[name] * _distances(state)


def cohorts(crowd: str | Crowd, count: int, rng: Generator) -> Iterator[tuple[Any, Matrix, float]]:
    """The features, pairs and noisy total of cohorts of 10 to 40 items, each paired at random."""
    make = partial(with_features, crowd) if isinstance(crowd, str) else crowd
    noise = np.median([noise_for(make(24, rng)[0], rng) for _ in range(9)])
    for _ in range(count):
        scores, features = make(2 * int(rng.integers(5, 21)), rng)
        pairs = rng.permutation(len(scores)).reshape(-1, 2)
        yield features, pairs, float(totals(scores, pairs) + noise * rng.normal())
