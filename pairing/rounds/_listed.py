"""With a trio and few items, every possible round can be listed, and several chosen at once."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np
from numpy.random import Generator

from pairing.result import Indices, Reals
from pairing.rounds._turns import Quota

MOST_LISTED = 11  # items, whose pairs fit the bits of one integer
_MOST_OPTIONS = 2500  # rounds
_CELLS = 400_000  # partial plans times options, at each step


def _pairings(items: tuple[int, ...]) -> Iterator[list[tuple[int, int]]]:
    if not items:
        yield []
    for k in range(1, len(items)):
        for rest in _pairings(items[1:k] + items[k + 1 :]):
            yield [(items[0], items[k]), *rest]


@cache
def every_round(n: int) -> Indices:
    """A column for each round, of the flat indices of its meetings. The trio's come last."""
    rounds = [
        [a * n + b for a, b in [*pairs, *combinations(trio, 2)]]
        for trio in combinations(range(n), 3)
        for pairs in _pairings(tuple(i for i in range(n) if i not in trio))
    ]
    return np.ascontiguousarray(np.transpose(rounds))


def best_rounds(merits: Reals, guide: Reals, count: int, quota: Quota, rng: Generator) -> Indices:
    """A beam search for `count` columns of `every_round` that share no pair. It may find none.

    Partial plans are ranked by the values in `guide`, and whole ones by `merits`.
    """
    n, cells = len(merits), every_round(len(merits))
    members = np.zeros((cells.shape[1], n), np.int8)
    np.put_along_axis(members, np.transpose([cells[-3] // n, *divmod(cells[-1], n)]), 1, 1)
    worth, rank = merits.take(cells).sum(axis=0), guide.take(cells).sum(axis=0)
    options = np.flatnonzero((worth > -np.inf) & ~members[:, quota.most <= 0].any(axis=1))
    options = rng.permutation(options)
    options = options[np.argsort(-rank[options], kind="stable")[:_MOST_OPTIONS]]
    worth, rank, members = worth[options], rank[options], members[options]
    bit = np.cumsum(np.triu(np.ones((n, n), np.int64), 1))
    pairs = (1 << bit[cells[:, options]]).sum(axis=0)
    trios = members @ (1 << np.arange(n))

    # A plan takes its rounds in the order of the options, so none is reached twice.
    plans, used, turns = np.full((1, 1), -1), np.zeros(1, np.int64), np.zeros((1, n), np.int8)
    for left in reversed(range(count)):
        full, due = (
            wanted @ (1 << np.arange(n))
            for wanted in (turns >= quota.most, quota.least - turns > left)
        )
        fits = (used[:, None] & pairs == 0) & (plans[:, -1:] < np.arange(len(options)))
        old, new = np.nonzero(fits)
        fair = (trios[new] & full[old] == 0) & (trios[new] & due[old] == due[old])
        old, new = old[fair], new[fair]
        values = rank if left else worth
        promise = values[plans[:, 1:]].sum(axis=1)[old] + (1 + left) * values[new]
        width = _CELLS // (len(options) + 1) if left else 1
        if len(old) > width:
            kept = (
                np.sort(np.argsort(-promise, kind="stable")[:width]) if left else [promise.argmax()]
            )
            old, new = old[kept], new[kept]
        plans = np.column_stack([plans[old], new])
        used, turns = used[old] | pairs[new], turns[old] + members[new]
    return np.asarray(options[plans[:1, 1:].ravel()])
