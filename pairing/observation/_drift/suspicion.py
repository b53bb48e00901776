"""Tell a wrong total from a sudden change, as they arrive.

Both are far from what the filter foresaw. So such a total is held back. If the next of its kind,
spot check or play, is as foreseen again, it was wrong. If several in a row are wild, the world has
changed, and the filter gets them all. A wild value that is zero, or that different pairings share,
is always an outage.
"""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._plain import stored

_IN_A_ROW = {True: 2, False: 3}  # wild spot checks, and plays, that make a change
_REMEMBERED = 1000


@stored
@dataclass(frozen=True)
class Told:
    trial: int
    pairs: Indices
    total: float
    is_spot_check: bool
    conditions: Any = None
    features: Any = None


@stored
class Suspicion:
    def __init__(self) -> None:
        self._held: dict[bool, list[tuple[Told, float]]] = {True: [], False: []}
        self._streaks = {True: 0, False: 0}
        self._last_wild: Told | None = None
        self._sentinels: deque[float] = deque(maxlen=8)
        self._suspects: deque[tuple[int, float, float]] = deque(maxlen=_REMEMBERED)

    @property
    def needs_spot_check(self) -> bool:
        """To decide about the totals that are held."""
        return bool(self._held[True]) or len(self._held[False]) > 1

    def admit(self, told: Told, expected: float, is_wild: bool) -> list[Told]:
        """Returns the totals to learn from now."""
        kind, held = told.is_spot_check, self._held[told.is_spot_check]
        if is_wild:
            last, self._last_wild = self._last_wild, told
            is_shared = (
                last and last.total == told.total and not np.array_equal(last.pairs, told.pairs)
            )
            if is_shared and told.total not in self._sentinels:
                self._sentinels.append(told.total)
        if is_wild and (told.total == 0 or told.total in self._sentinels):
            self.add([told], np.array([expected]))
            return []
        self._streaks[kind] = self._streaks[kind] + 1 if is_wild else 0
        if is_wild:
            held.append((told, expected))
            if self._streaks[kind] < _IN_A_ROW[kind]:
                return []
        self._held[kind] = []
        if is_wild:
            return [each for each, _ in held if each.total not in self._sentinels]
        self.add([each for each, _ in held], np.array([fair for _, fair in held]))
        return [told]

    def add(self, wrong: list[Told], expected: Floats) -> None:
        for told, fair in zip(wrong, expected.tolist(), strict=True):
            self._suspects.append((told.trial, told.total, fair))

    def worst_first(self) -> tuple[Indices, Floats, Floats]:
        """The ids of the suspects and of those held, their totals, and what was expected."""
        held = [
            (told.trial, told.total, fair) for kind in self._held.values() for told, fair in kind
        ]
        rows = np.array(list({row[0]: row for row in [*self._suspects, *held]}.values())).reshape(
            -1, 3
        )
        ids, totals, expected = rows[np.argsort(-np.abs(rows[:, 1] - rows[:, 2]), kind="stable")].T
        return ids.astype(np.intp), totals, expected
