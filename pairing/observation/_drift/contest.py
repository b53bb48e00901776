"""Tune a filter as it runs, by letting variants of it predict the same totals.

Each round, the rivals start as copies of the leader with one thing changed. Whichever foresees the
totals of the round best leads the next. So speed and rank follow the data, in both directions.
"""

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._drift.filter import Filter
from pairing.observation._drift.terms import Terms
from pairing.observation._plain import stored

_ROUND = 2.5  # steps per item
_SHORTEST_ROUND = 50
_SPEED_FACTOR = 2.5
# In log likelihood. One round is too short for doubt to pay, so a faster rival gets a head start.
_HEAD_START, _COST_OF_A_CHANGE, _DECISIVE = 0.7, 1.0, 8.0
_ALARM, _ALARM_MEMORY = 4.0, 5  # a mean surprise over so many steps suggests a sudden change
_SHAKE = 0.15  # the share of the past that a rival then forgets
_MOST_TRAITS, _MOST_NUMBERS = 6, 2000  # the covariance has the square of the latter


def most_traits(n: int) -> int:
    return min(_MOST_TRAITS, _MOST_NUMBERS // max(n, 1), n // 4)


@stored
class Contest:
    """All its filters must have the same terms, offset and unit."""

    _filters: list[Filter]  # the leader first
    _points: Floats  # their log likelihoods in this round
    _surprise: float
    _is_shaken: bool

    def __init__(self, leader: Filter) -> None:
        self._rounds = 0
        self._start_round(leader)

    @property
    def leader(self) -> Filter:
        return self._filters[0]

    def learn(self, pairs: Indices, row: Floats, total: float) -> tuple[float, bool]:
        """Returns the leader's error, and whether its errors have just begun to surge."""
        errors, variances = np.transpose(
            [rival.learn(pairs, row, total) for rival in self._filters]
        )
        surprises = errors**2 / variances
        self._points -= (np.log(variances) + 9 * np.log1p(surprises / 8)) / 2  # Student's t
        self._steps_left -= 1
        self._surprise += (surprises[0] - self._surprise) / _ALARM_MEMORY
        is_alarming = self._surprise > _ALARM and not self._is_shaken
        if self._steps_left <= 0 or self._points.max() - self._points[0] > _DECISIVE:
            self._start_round(self._filters[self._points.argmax()])
        elif is_alarming:
            shaken, self._is_shaken = self.leader.copy(), True
            shaken.drift(_SHAKE)
            self.enter(shaken)
        return float(errors[0]), bool(is_alarming)

    def adopt(self, terms: Terms, n: int) -> None:
        for rival in self._filters:
            rival.adopt(terms, n)

    def shake(self, share: float) -> None:
        """Have the leader forget this share of its past."""
        leader = self._filters[self._points.argmax()]
        leader.drift(share)
        self._start_round(leader)

    def enter(self, rival: Filter, head_start: float = 0.0) -> None:
        """Add a rival to this round."""
        self._filters.append(rival)
        self._points = np.append(self._points, self._points[0] + head_start)

    def _start_round(self, leader: Filter) -> None:
        leader.straighten()
        self._rounds += 1
        self._steps_left = max(_SHORTEST_ROUND, int(_ROUND * 2 * leader.terms.width))
        self._filters, self._points = [leader], np.zeros(1)
        self._surprise, self._is_shaken = 1.0, False
        for direction in 1, -1:
            rival = leader.copy()
            rival.change_speed(_SPEED_FACTOR**direction)
            self.enter(rival, direction * _HEAD_START)
        rank, rival = len(leader.signs), leader.copy()
        if rank and self._rounds % 2:
            rival.drop_trait()
            self.enter(rival, -_COST_OF_A_CHANGE)
        elif rank < most_traits(leader.n):
            rival.grow()
            self.enter(rival, -_COST_OF_A_CHANGE)
