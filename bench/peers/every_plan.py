"""Schedules of a few items by brute force. It shares nothing with the package."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Round = tuple[list[tuple[int, int]], tuple[int, ...]]  # who meets, and who has a turn


def fairest_plans(n: int, rounds: int, trio: bool) -> NDArray[np.int64]:
    """A row of flat cells for each plan with the fewest repeats, and then the most even turns."""
    options = list(_rounds(list(range(n)), 3 if trio else 1))
    cells = np.array([[a * n + b for a, b in pairs] for pairs, _ in options])
    turns = np.array([[item in turn for item in range(n)] for _, turn in options])
    plans = np.array(list(combinations(range(len(options)), rounds)))
    met = np.sort(cells[plans].reshape(len(plans), -1), axis=1)
    repeats = (np.diff(met) == 0).sum(axis=1)
    plans, met = plans[repeats == repeats.min()], met[repeats == repeats.min()]
    unevenness = np.square(turns[plans].sum(axis=1)).sum(axis=1)
    return np.asarray(met[unevenness == unevenness.min()])


def _rounds(items: list[int], turn_size: int) -> Iterator[Round]:
    if len(items) % 2:
        for turn in combinations(items, turn_size):
            for pairs, _ in _rounds([item for item in items if item not in turn], 0):
                yield [*pairs, *combinations(turn, 2)], turn
    elif not items:
        yield [], ()
    else:
        for other in items[1:]:
            for pairs, _ in _rounds([item for item in items[1:] if item != other], 0):
                yield [(items[0], other), *pairs], ()
