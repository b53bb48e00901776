"""With a trio among few items, the best plan by trying them all. Prices cannot prove one."""

import numpy as np
from numpy.random import Generator

from pairing.rounds._board import Board
from pairing.rounds._seating import MOST_LISTED, Plan, every_round, listed_seating

_MOST_PLANS = 2_000_000
_MOST_ROUNDS = 6


def best_of_all(board: Board, rounds: int, repeats: bool, rng: Generator) -> Plan | None:
    """The plan of the best `Standing`. None if there are too many to try, or none is allowed."""
    n = len(board)
    if not (board.turns.in_trio and 3 <= n <= MOST_LISTED and rounds <= _MOST_ROUNDS):
        return None
    worths = (board.merits if repeats else board.fresh).take(every_round(n)).sum(axis=0)
    options = rng.permutation(np.flatnonzero(worths > -np.inf))
    if not 0 < len(options) ** rounds <= _MOST_PLANS:
        return None
    cells, cell_of = np.unique(every_round(n)[:, options], return_inverse=True)
    meets, members = np.zeros((len(options), len(cells))), np.zeros((len(options), n))
    np.put_along_axis(meets, cell_of.reshape(-1, len(options)).T, 1, axis=1)
    trios = np.concatenate(np.divmod(every_round(n)[-3:, options], n))
    np.put_along_axis(members, trios.T, 1, axis=1)

    # A row for each plan so far, and a column for each way to go on.
    last_met, taken = board.last_met.take(cells)[None], 1.0 * board.turns.taken[None]
    again = haste = recency = loss = unfairness = np.zeros((1, 1))
    for number in range(board.played + 1, board.played + rounds + 1):
        again, haste, recency, loss = (x.reshape(-1, 1) for x in (again, haste, recency, loss))
        haste = (haste + again).repeat(len(options), axis=1)
        again = again + (last_met > 0) @ meets.T
        recency = recency + last_met @ meets.T
        loss = loss - worths[options]
        unfairness = np.square(taken).sum(axis=1, keepdims=True) + 2 * taken @ members.T
        if number < board.played + rounds:
            last_met = np.where(meets > 0, number, last_met[:, None]).reshape(-1, len(cells))
            taken = (taken[:, None] + members).reshape(-1, n)

    best = np.arange(loss.size)
    for field in again, unfairness, haste, recency, loss:
        values = field.take(best)
        best = best[values == values.min()]
    if again.take(best[0]) and not repeats:
        return None
    chosen = np.unravel_index(best[0], (len(options),) * rounds)
    return [listed_seating(n, options[k]) for k in chosen]
