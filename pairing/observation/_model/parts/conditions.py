"""Parts for what else is known of each row: the day, the crew, the load.

A column of numbers may be a measure or a code, so it gets a slope, a curve, and a level for each
value that recurs. The totals tell which of these matter.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import Floats
from pairing.observation._model.log import Log
from pairing.observation._model.parts.part import Clues, Part
from pairing.observation._plain import stored

_MOST_LEVELS = 1000
_BUMPS = 10


@stored
@dataclass(frozen=True)
class Levels(Part):
    """A level for each of some values of a condition. A gap is a value too."""

    column: int
    values: NDArray[Any]

    @property
    def name(self) -> str:
        return f"levels of condition {self.column}"

    def columns(self, log: Log) -> Floats:
        if not log.conditions:
            return np.zeros((log.rows, len(self.values)))
        column, values = log.conditions[self.column][:, None], self.values
        if values.dtype.kind == "U":
            return np.asarray(column == values, np.float64)
        return np.asarray((column == values) | (np.isnan(column) & np.isnan(values)), np.float64)


@stored
@dataclass(frozen=True)
class Slope(Part):
    """In proportion to a condition. An unknown value counts as the middle."""

    column: int
    middle: float
    unit: float

    @property
    def name(self) -> str:
        return f"slope of condition {self.column}"

    def columns(self, log: Log) -> Floats:
        if not log.conditions:
            return np.zeros((log.rows, 1))
        values = log.conditions[self.column] / self.unit - self.middle / self.unit
        return np.asarray(np.nan_to_num(values)[:, None])


@stored
@dataclass(frozen=True)
class Curve(Part):
    """A smooth function of a condition: overlapping bumps at some of its quantiles."""

    column: int
    knots: Floats

    @property
    def name(self) -> str:
        return f"curve of condition {self.column}"

    def columns(self, log: Log) -> Floats:
        places = np.arange(len(self.knots))
        if not log.conditions:
            return np.zeros((log.rows, len(places)))
        along = np.interp(log.conditions[self.column], self.knots, places)
        bumps, usual = (np.exp(-((x[:, None] - places) ** 2) / 3) for x in (along, places))
        return np.asarray(np.nan_to_num(bumps - usual.mean(axis=0)))


def find_conditions(clues: Clues) -> list[Part]:
    parts: list[Part] = []
    for index, column in enumerate(clues.log.conditions):
        is_text = column.dtype.kind == "U"
        known = column if is_text else column[~np.isnan(column)]
        values, counts = np.unique(known, return_counts=True)
        # A value that occurs once cannot be told from noise.
        commonest = np.argsort(-counts, kind="stable")[: min(_MOST_LEVELS, np.sum(counts > 1))]
        are_codes = len(values) > 1 if is_text else 2 < len(values) <= len(known) / 2
        levels = values[np.sort(commonest)] if are_codes else values[:0]
        if 0 < len(known) < len(column) - 1:
            levels = np.append(levels, np.nan)
        if len(levels):
            parts.append(Levels(index, levels))
        if not is_text and len(values) > 1:
            unit = float(values[-1] / 2 - values[0] / 2)
            parts.append(Slope(index, float(np.mean(known / unit)) * unit, unit))
        if not is_text and len(values) > _BUMPS:
            parts.append(
                Curve(index, values[np.linspace(0, len(values) - 1, _BUMPS).astype(np.intp)])
            )
    return parts
