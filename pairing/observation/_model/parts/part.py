"""What a part of the model is, and what its finder may go by."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from pairing.observation._arrays import Floats
from pairing.observation._model.log import Log


class Part(ABC):
    """Adds ``columns(log) @ weights`` to the totals. The weights share one unknown variance.

    Attributes
    ----------
    cost : float
        The deviance by which it must improve the fit, if it was picked from many candidates.
    is_of_pairs : bool
        Whether it tells one pairing of the same items from another.
    """

    cost: float = 0.0
    is_of_pairs: bool = False

    @property
    @abstractmethod
    def name(self) -> str:
        """Two parts of one name must have the same columns."""

    @abstractmethod
    def columns(self, log: Log) -> Floats:
        """What each weight adds to each row, of shape (rows, weights)."""

    def scores(self, weights: Floats, log: Log) -> Floats | float:
        """What it adds to the scores of the log's items. The diagonal means nothing."""
        return 0.0


@dataclass(frozen=True)
class Clues:
    """What the fit so far says, for a *finder*: a function that returns the parts of one kind.

    Attributes
    ----------
    logged : ndarray
        The totals as they were told.
    totals : ndarray
        Those in the model's unit, less what the parts of other kinds add.
    own : ndarray
        What the parts of this kind add.
    errors, variances : ndarray
        Of each total as the other rows predict it.
    weights : ndarray
        Of the rows.
    earlier : list of Part
        What this finder last returned, perhaps for the start of this log.
    is_news : bool
        Whether `totals` have changed enough since then to repeat a costly search.
    """

    log: Log
    logged: Floats
    totals: Floats
    own: Floats
    errors: Floats
    variances: Floats
    weights: Floats
    earlier: list[Part]
    is_news: bool
