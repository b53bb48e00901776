"""The best matching for integers of any size, from solves on their leading bits.

Take any duals, and call an edge's cover less its weight its slack. A full pairing's weight is the
duals' bound less its *loss*: the slacks of its edges, and each blossom's dual for every pair that
the blossom lacks. After a solve on the leading bits, the other bits can make up only a small loss.
So edges with more slack can go, and larger blossom duals can be capped. The loss and the other bits
then make smaller weights with the same best pairings.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Edges
from pairing.certificate import smallest_common_blossoms
from pairing.errors import InputError
from pairing.exact import solve
from pairing.result import Indices, Result

Integers = NDArray[Any]  # Python's own, as objects

EXACT_BELOW = 2**53
_LEADING_BITS = 44  # leaves float64 room for duals that are far larger than the weights
_QUARTERS = 4  # the duals of whole weights are multiples of a quarter


def best_edges_exactly(n: int, pairs: Indices, weights: Integers, *, most_pairs: bool) -> Indices:
    """The rows of ``pairs`` in a heaviest matching, in order. No pair may be listed twice."""
    if not len(pairs):
        return np.empty(0, np.int64)
    if most_pairs:  # one more pair then outweighs any choice of the others
        weights = weights + (n * (weights.max() - weights.min()) + 1 - weights.min())
    # In two copies of the graph, an item that stays alone is paired with its twin.
    twins = np.arange(2 * n).reshape(2, n).T
    doubled = np.concatenate([weights, weights, np.zeros(n, object)])
    rows = _best_full_pairing(2 * n, np.concatenate([pairs, pairs + n, twins]), doubled)
    return rows[rows < len(pairs)]


def _best_full_pairing(n: int, pairs: Indices, weights: Integers) -> Indices:
    rows, earlier_bits = np.arange(len(pairs)), None
    while True:
        weights = weights - weights.min()
        bits = weights.max().bit_length()
        if earlier_bits is not None and bits >= earlier_bits:
            raise InputError("the graph is too large for exact weights of this size; pass floats")
        shift = 0 if weights.max() < EXACT_BELOW else bits - _LEADING_BITS
        leading = weights >> shift
        result = solve(Edges(pairs, leading.astype(float), n=n))
        chosen = result.mate[pairs[:, 0]] == pairs[:, 1]
        if not shift:
            best: Indices = rows[chosen]
            return best
        kept, gains = _gains(result, pairs, leading, chosen)
        rest = (weights - (leading << shift))[kept]
        rows, pairs, earlier_bits = rows[kept], pairs[kept], bits
        weights = (gains << shift) + _QUARTERS * rest


def _gains(
    result: Result, pairs: Indices, weights: Integers, chosen: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], Integers]:
    """The edges that may still be best, and in quarters what each takes off the capped loss."""
    proof, half = result.certificate, len(result.pairs)
    assert proof is not None
    items, blossoms = (
        np.array([round(_QUARTERS * dual) for dual in duals.tolist()], object)
        for duals in (proof.item_duals, proof.blossom_duals)
    )
    parents, common = proof.blossom_parent.tolist(), smallest_common_blossoms(proof, *pairs.T)
    sizes = np.bincount(proof.item_blossom % (len(parents) + 1), minlength=len(parents) + 1)
    for blossom in reversed(range(len(parents))):
        sizes[parents[blossom]] += sizes[blossom]

    def shared(duals: Integers) -> Integers:
        sums = [*duals, 0]
        for blossom, parent in enumerate(parents):
            sums[blossom] += sums[parent]
        return np.array(sums, object)[common]

    slack = items[pairs[:, 0]] + items[pairs[:, 1]] + shared(blossoms) - _QUARTERS * weights
    bound = items.sum() + (blossoms * (sizes[:-1] // 2).astype(object)).sum()
    # The first two terms are 0 if float64 held the duals exactly.
    cap = bound - _QUARTERS * weights[chosen].sum() + half * (max(-slack.min(), 0) + _QUARTERS)
    kept = slack < cap
    return kept, (shared(np.array([min(dual, cap) for dual in blossoms], object)) - slack)[kept]
