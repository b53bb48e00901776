"""A model as the user asked for it, and what it says of a log."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pairing.errors import InputError
from pairing.observation._arrays import ABSENT, Floats, Indices
from pairing.observation._features import Encoding, Known, read_known, warn_of_shuffled_index
from pairing.observation._model.log import Log
from pairing.observation._model.parts.order import times_of
from pairing.observation._model.posterior import Posterior
from pairing.observation._plain import from_plain, stored, to_plain
from pairing.observation._scorer import Scorer, scorer_of

NAMES = ("auto", "independent", "low_rank", "features")


@stored
@dataclass(frozen=True)
class Model:
    """`features` are as the user gave them, unless an old pickle has only kept them scaled."""

    n: int
    name: str = "auto"
    features: Known | None = None
    robust: bool = True
    is_scaled: bool = False

    @classmethod
    def checked(cls, name: object, features: Any, n: int, robust: object = True) -> Self:
        if not isinstance(robust, bool | np.bool_):
            raise InputError(f"robust must be True or False, not {robust!r}")
        if not isinstance(name, str) or name not in NAMES:
            raise InputError(f"model must be one of {', '.join(map(repr, NAMES))}, not {name!r}")
        if name == "features" and features is None:
            raise InputError('the model "features" needs features, with a row for each item')
        known = None if features is None else read_known(features, n)
        warn_of_shuffled_index(features)
        return cls(n, name, known, bool(robust))

    def with_items(self, count: int, features: Any) -> "Model":
        if self.features is None:
            return replace(self, n=self.n + count)
        if features is None:
            raise InputError("the newcomers need features, with the columns of the other items")
        if self.is_scaled:
            raise InputError(
                "this was pickled by a release that did not keep the units of the features, so "
                "newcomers cannot be compared; open its journal instead, or start anew and `record`"
            )
        both = Known.joined([self.features, read_known(features, count, like=self.features)])
        return replace(self, n=self.n + count, features=both)

    def state(self) -> dict[str, Any]:
        return to_plain(self)

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Model":
        model: Model = from_plain(state)
        return model

    @cached_property
    def encoding(self) -> Encoding | None:
        is_used = self.features is not None and self.name in ("auto", "features")
        return Encoding(self.features) if self.features and is_used else None

    def prior(
        self,
        pairings: NDArray[np.integer],
        totals: Floats,
        conditions: Known | None = None,
        earlier: Posterior | None = None,
    ) -> Posterior:
        """Ready to `learn`. Needs two rows, and a pair in each."""
        features = (
            self.encoding.features(self.features) if self.encoding and self.features else None
        )
        columns = conditions.columns if conditions else []
        log = Log(pairings, self.n, times_of(totals), columns, features)
        traits = {"independent": False, "low_rank": True}.get(self.name)
        return Posterior(log, totals, traits=traits, robust=self.robust, earlier=earlier)


@stored
@dataclass(frozen=True)
class Fitted:
    """A log and its model. A pickle holds only these, and the posterior is computed again.

    Attributes
    ----------
    keeps_totals : bool
        Whether predictions are centred on the totals under the estimate's own scores.
    """

    model: Model
    pairings: NDArray[np.integer]
    totals: Floats
    conditions: Known | None = None
    keeps_totals: bool = False

    @classmethod
    def of(
        cls,
        model: Model,
        pairings: Indices,
        totals: Floats,
        conditions: Known | Sequence[Any] | None = None,
    ) -> tuple[Self, Indices]:
        """And the rows that it has. A row without pairs says nothing about any score."""
        rows = np.flatnonzero((pairings[..., 0] != ABSENT).any(axis=1))
        known = conditions if isinstance(conditions, Known) else conditions_of(conditions)
        known = known and Known(known.names, [column[rows] for column in known.columns], len(rows))
        return cls(
            model, pairings.astype(np.min_scalar_type(-model.n))[rows], totals[rows], known
        ), rows

    @cached_property
    def prior(self) -> Posterior:
        return self.model.prior(self.pairings, self.totals, self.conditions)

    @cached_property
    def posterior(self) -> Posterior:
        return self.prior.learn()

    @property
    def knows_single_items(self) -> bool:
        return self.model.n % 2 == 1 or ABSENT in self.pairings

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        mean, sd = self.posterior.predict(pairs)
        return (total, math.hypot(sd, mean - total)) if self.keeps_totals else (mean, sd)

    @cached_property
    def scorer(self) -> Scorer | None:
        """From a fit without traits, which would keep for these items what holds for all."""
        if not self.model.encoding or self.model.is_scaled:
            return None
        posterior = self.posterior.without_traits()
        return scorer_of(posterior, self.model.encoding) if posterior.name == "features" else None


def conditions_of(told: Sequence[Any] | None, like: Known | None = None) -> Known | None:
    """From what `tell` was given for each row: nothing, a cell, a list or a mapping."""
    first = next((row for row in told or () if row is not None), None)
    if first is None or told is None:
        return None
    if isinstance(first, Mapping):
        table: Any = {name: [row and row[name] for row in told] for name in first}
    elif isinstance(first, list):
        table = [row or [None] * len(first) for row in told]
    else:
        table = list(told)
    return read_known(table, len(told), "conditions", like=like, of_rows=True)
