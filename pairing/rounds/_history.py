"""Who has met whom, and who has had a turn, in terms of today's items."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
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

    def last_met(self, item: int) -> Indices:
        """The round in which each item last met this one, or 0."""
        rows, ends = np.nonzero(self.pairs == item)
        last = np.zeros(len(self.rests), np.int64)
        np.maximum.at(last, self.pairs[rows, 1 - ends], self.when[rows])
        return last

    def among(self, present: Indices) -> "Past":
        """In terms of these items alone."""
        place = np.full(len(self.rests), -1)
        place[present] = np.arange(len(present))
        pairs = np.sort(place[self.pairs], axis=1)
        here = pairs[:, 0] >= 0
        return Past(
            pairs[here], self.when[here], self.rests[present], self.trios[present], self.rounds
        )

    def meetings(self) -> dict[int, Indices]:
        """By round, from the first that has any."""
        numbers = range(int(self.when.min(initial=self.rounds + 1)), self.rounds + 1)
        return {k: np.unique(self.pairs[self.when == k], axis=0) for k in numbers}

    def before(self, handed_out: "Past") -> "Past":
        """What precedes rounds that are to be mended. A history may well hold those too."""
        own, theirs, past = self.meetings(), handed_out.meetings(), self
        first = min(theirs, default=handed_out.rounds)
        # Rounds from 1 may just have no numbers, and then they would be the last.
        for shift in [self.rounds - handed_out.rounds] * (first == 1) + [0]:
            if theirs and all(
                np.array_equal(own.get(k + shift, self.pairs[:0]), theirs[k]) for k in theirs
            ):
                others = ~np.isin(self.when - shift, list(theirs))
                past = Past(
                    self.pairs[others],
                    self.when[others],
                    np.maximum(self.rests - handed_out.rests, 0),
                    np.maximum(self.trios - handed_out.trios, 0),
                    first + shift - 1 if handed_out.rounds + shift == self.rounds else self.rounds,
                )
                break
        return replace(past, rounds=max(past.rounds, first - 1))
