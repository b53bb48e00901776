"""What observation finds out."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pairing._inputs.arguments import as_floats
from pairing.errors import InputError
from pairing.observation._arrays import ABSENT, Floats, Indices, totals_under
from pairing.observation._checks import as_pairings
from pairing.observation._plain import from_plain, stored, to_plain
from pairing.observation._scorer import Scorer
from pairing.result import Result


class Belief(Protocol):
    """What lies behind an estimate's scores."""

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        """The mean and s.d. of the true total of `pairs`, to which the scores give `total`."""

    @property
    def knows_single_items(self) -> bool:
        """Whether the totals say what a pairing is worth when more items are left out."""

    @property
    def scorer(self) -> Scorer | None: ...


@stored
@dataclass(frozen=True)
class Exact:
    """For scores from totals that are taken as exact, and that determine all others.

    Attributes
    ----------
    fitted : Belief, optional
        Of the same log, to give the rule behind the scores.
    error : float
        The s.d. of every total, for old estimates of two items.
    """

    knows_single_items: bool
    fitted: Belief | None = None
    error: float = 0.0

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        return total, self.error

    @property
    def scorer(self) -> Scorer | None:
        return self.fitted.scorer if self.fitted else None


@dataclass(frozen=True, eq=False)
class Estimate:
    """Scores learnt from totals. Solvers take it in place of its `scores`.

    Attributes
    ----------
    scores : ndarray of shape (n, n)
        Symmetric, with a zero diagonal. For even n, totals fix scores only up to per-item shifts:
        compare whole pairings by them, not single pairs.
    observations : int
        The number of totals used.
    noise : float or None
        The estimated standard deviation of the error in one total. None if the observations
        cannot tell noise from signal.
    determined : bool
        Whether the pairings observed fix the total of every pairing. If not, the scores are a
        best guess even when there is no noise.
    model : {"independent", "low_rank", "features"}
        The model that was asked for. With "auto", the most telling part that the totals clearly
        show; the scores are an average over all parts.
    converged : bool
        False if the fit did not settle, of which it has also logged a warning.
    suspects : ndarray of int
        The rows, or the ids of the trials, whose totals were set aside as wrong, worst first.

    Examples
    --------
    >>> import pairing
    >>> estimate = pairing.observe(lambda pairs: pairs.prod(axis=1).sum(), 6)
    >>> estimate.observations, estimate.determined
    (10, True)
    >>> pairing.solve(estimate).pairs.tolist()
    [[0, 1], [2, 3], [4, 5]]
    """

    scores: Floats = field(repr=False)
    observations: int
    noise: float | None
    determined: bool
    model: str = "independent"
    converged: bool = field(default=True, repr=False)
    suspects: Indices = field(default_factory=lambda: np.empty(0, np.intp), repr=False)
    _expected: Floats = field(default_factory=lambda: np.empty(0), repr=False)  # of the suspects
    _belief: Belief | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return to_plain(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "version" in state:
            vars(self).update(from_plain(state))
        else:  # `_migrations` has given the old classes stand-ins that know today's form
            old = state.pop("_uncertainty", None)
            belief = old.current() if hasattr(old, "current") else old
            vars(self).update(vars(Estimate(**state, _belief=belief)))

    @property
    def scorer(self) -> Scorer | None:
        """The rule behind the scores, for any items with features. None if no features counted."""
        if scorer := self._belief.scorer if self._belief else None:
            scorer.suspects = self.suspects  # the belief numbers only the rows that it was given
        return scorer

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.scores, dtype) if copy else np.asarray(self.scores, dtype)

    def predict(self, pairs: ArrayLike | Result) -> tuple[Any, Any]:
        """Return the mean and the standard deviation of a pairing's true total, without noise.

        The true total lies within 1.645 standard deviations of the mean about nine times in ten,
        even for the pairing that looks best. The mean corrects for errors that such pairs share,
        so it can differ from the total under `scores`. The first call may fit the model five
        more times.

        Parameters
        ----------
        pairs : Result, or array_like of shape (n // 2, 2) or (B, n // 2, 2)
            A pairing, or a stack of them. It may have fewer pairs if n is odd, or if the log had
            rows with absent pairs.

        Returns
        -------
        mean, sd : float, or ndarray of shape (B,)
            `sd` is infinite if nothing is known of it, as with fewer than two totals.

        Raises
        ------
        InputError
            If `pairs` is no pairing of the items.

        Examples
        --------
        >>> from pairing import fit
        >>> log = [[[0, 1], [2, 3]], [[0, 2], [1, 3]], [[0, 3], [1, 2]]] * 2
        >>> mean, sd = fit(log, [9.0, 5.2, 1.1, 9.2, 5.0, 0.9]).predict([[0, 1], [2, 3]])
        >>> round(mean, 1), sd < 0.5
        (9.1, True)
        """
        stack, is_single = self._as_stack(getattr(pairs, "pairs", pairs))
        totals = totals_under(self.scores, stack)
        found = np.column_stack([totals, np.full(len(totals), np.inf)])
        if self._belief:
            for row, (pairing, total) in enumerate(zip(stack, totals.tolist(), strict=True)):
                found[row] = self._belief.predict(pairing[pairing[:, 0] != ABSENT], total)
        mean, sd = found[0].tolist() if is_single else found.T
        return mean, sd

    def _as_stack(self, pairs: object) -> tuple[Indices, bool]:
        n, array = len(self.scores), as_floats(pairs, "pairs")
        if array.ndim not in (2, 3) or array.shape[-1] != 2 or array.shape[-2] > n // 2:
            raise InputError(
                f"pairs must have shape ({n // 2}, 2) or (B, {n // 2}, 2), not {array.shape}"
            )
        stack = array if array.ndim == 3 else array[None]
        lacking = np.full((len(stack), n // 2 - stack.shape[1], 2), ABSENT)
        checked, _ = as_pairings(np.hstack([stack, lacking]), n, may_lack_pairs=True)
        knows_items = self._belief.knows_single_items if self._belief else n % 2
        if not knows_items and (checked == ABSENT).any():
            raise InputError(
                f"pairs must hold all {n} items: totals of whole pairings cannot tell what fewer "
                "pairs are worth"
            )
        return checked, array.ndim == 2
