"""Who has met whom, and who has had a turn, in terms of today's items."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pairing.result import Indices

Group = Sequence[int | None]  # None for a member who is no longer among the items


@dataclass(frozen=True, eq=False)
class Past:
    pairs: Indices  # (m, 2), smaller index first, oldest first; a pair may recur
    when: Indices  # the round of each, from 1
    rests: Indices  # how often each item has sat out
    trios: Indices  # and has been in a group of more than two
    rounds: int

    @staticmethod
    def of(n: int, rounds: Sequence[Iterable[Group]]) -> "Past":
        met: list[tuple[int, int, int]] = []
        rests, trios = np.zeros(n, np.int64), np.zeros(n, np.int64)
        for number, groups in enumerate(rounds, start=1):
            for group in groups:
                present = sorted({item for item in group if item is not None})
                met += [(a, b, number) for a, b in combinations(present, 2)]
                rests[present] += len(group) == 1
                trios[present] += len(group) > 2
        table = np.array(met, np.int64).reshape(-1, 3)
        return Past(table[:, :2], table[:, 2], rests, trios, len(rounds))

    def then(self, meetings: Indices, turn: Indices, in_trio: bool) -> "Past":
        """With one more round."""
        took = np.bincount(turn, minlength=len(self.rests))
        return Past(
            np.concatenate([self.pairs, meetings]),
            np.concatenate([self.when, np.full(len(meetings), self.rounds + 1)]),
            self.rests + took * (not in_trio),
            self.trios + took * in_trio,
            self.rounds + 1,
        )
