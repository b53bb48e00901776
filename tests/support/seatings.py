"""Rounds as meetings and a turn, listed by brute force or read from a result."""

from itertools import combinations


def meetings(result):
    return [*map(tuple, result.pairs.tolist()), *combinations(result.trio or (), 2)]


def turn_takers(result):
    return list(result.trio or result.unpaired.tolist())


def every_round(items, odd_size):
    """Each as its meetings and its turn."""
    if len(items) % 2:
        for turn in combinations(items, odd_size):
            for pairs, _ in every_round([i for i in items if i not in turn], 0):
                yield [*pairs, *combinations(turn, 2)], turn
    elif not items:
        yield [], ()
    else:
        for other in items[1:]:
            for pairs, _ in every_round([i for i in items[1:] if i != other], 0):
                yield [(items[0], other), *pairs], ()
