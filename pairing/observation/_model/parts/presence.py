"""Parts for logs in which not every row holds every item."""

from dataclasses import dataclass

import numpy as np

from pairing.observation._arrays import Floats
from pairing.observation._model.log import Log
from pairing.observation._model.parts.part import Clues, Part
from pairing.observation._plain import stored


@stored
@dataclass(frozen=True)
class ItemEffects(Part):
    """Each item adds the same to every pair that it is in."""

    name = "items"

    def columns(self, log: Log) -> Floats:
        return log.presence()

    def scores(self, weights: Floats, log: Log) -> Floats:
        return np.add.outer(weights, weights)


@stored
@dataclass(frozen=True)
class Overhead(Part):
    """The same in every total, however many pairs it has."""

    name = "overhead"

    def columns(self, log: Log) -> Floats:
        return np.ones((log.rows, 1))


def find_item_effects(clues: Clues) -> list[Part]:
    return [] if clues.log.has_everyone or not clues.log.shares_items else [ItemEffects()]


def find_overhead(clues: Clues) -> list[Part]:
    return [Overhead()] if np.ptp(clues.log.counts) else []
