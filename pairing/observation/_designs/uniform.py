"""Independent, uniformly random pairings."""

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InfeasibleError
from pairing.exact import solve
from pairing.observation._arrays import Indices
from pairing.observation._rules import Rules, in_standard_order


def random_pairings(n: int, seed: int, ids: Indices, rules: Rules) -> Indices:
    """Each is a function of the seed, its id and the forbidden pairs, and of no numpy stream.

    Journals rely on this function: it must not change.
    """
    streams = _splitmix64(np.full(1, seed, np.uint64), ids)
    keys = _splitmix64(streams[:, None], np.arange(n))
    # The keys of a row are distinct, so every sorting algorithm gives the same order.
    orders = np.argsort(keys, axis=1)
    pairings = orders[:, : n // 2 * 2].reshape(len(ids), n // 2, 2)
    if rules.forbidden is not None:
        for row in np.flatnonzero(rules.forbidden[pairings[..., 0], pairings[..., 1]].any(axis=1)):
            _mend(pairings[row], orders[row, n // 2 * 2 :], streams[row : row + 1], rules.forbidden)
    return in_standard_order(pairings)


def _mend(
    pairs: Indices, left_out: Indices, stream: NDArray[np.uint64], forbidden: NDArray[np.bool_]
) -> None:
    """Pair anew the items of the forbidden pairs, with as few others as that takes."""
    n, is_barred = len(forbidden), forbidden[pairs[:, 0], pairs[:, 1]]
    order, count = np.argsort(~is_barred, kind="stable"), int(is_barred.sum())
    while True:
        count *= 2
        items = np.append(pairs[order[:count]], left_out)
        cells = np.minimum.outer(items, items) * n + np.maximum.outer(items, items)
        # Scores of 48 random bits have one best pairing, whichever solver looks for it.
        scores = (_splitmix64(stream, n + cells) >> np.uint64(16)).astype(np.float64)
        scores[forbidden[np.ix_(items, items)]] = -np.inf
        try:
            pairs[order[:count]] = items[solve(scores).pairs]
        except InfeasibleError:
            if count >= len(pairs):
                raise
        else:
            return


def _splitmix64(seeds: NDArray[np.uint64], positions: Indices) -> NDArray[np.uint64]:
    """Outputs of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014), counted from 0."""
    steps = (positions + 1).astype(np.uint64)
    bits: NDArray[np.uint64] = seeds + steps * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return bits
