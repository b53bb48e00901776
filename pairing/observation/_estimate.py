"""What observation finds out."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pairing._inputs.arguments import as_floats
from pairing.errors import InputError
from pairing.observation._arrays import ABSENT, Floats, Indices, totals_under
from pairing.observation._checks import as_pairings
from pairing.result import Result


class Uncertainty(Protocol):
    """How far totals under an estimate's scores may be from the truth."""

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        """The mean and s.d. of the true total of `pairs`, to which the scores give `total`."""

    @property
    def knows_single_items(self) -> bool:
        """Whether the totals say what a pairing is worth when more items are left out."""


@dataclass(frozen=True)
class Exact:
    """For scores from totals that are taken as exact, and that determine all others."""

    knows_single_items: bool

    def predict(self, pairs: Indices, total: float) -> tuple[float, float]:
        return total, 0.0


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
        The model behind the scores: the one asked for, or the one that "auto" chose.
    converged : bool
        False if the fit did not settle, of which it has also logged a warning.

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
    # Pickles of release 0.1 lack these fields, and get the defaults.
    model: str = "independent"
    converged: bool = field(default=True, repr=False)
    _uncertainty: Uncertainty | None = field(default=None, repr=False)
    suspects: tuple[int, ...] = field(default=(), repr=False)
    _expected: tuple[float, ...] = field(default=(), repr=False)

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
        if self._uncertainty:
            for row, (pairing, total) in enumerate(zip(stack, totals.tolist(), strict=True)):
                found[row] = self._uncertainty.predict(pairing[pairing[:, 0] != ABSENT], total)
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
        knows_items = self._uncertainty.knows_single_items if self._uncertainty else n % 2
        if not knows_items and (checked == ABSENT).any():
            raise InputError(
                f"pairs must hold all {n} items: totals of whole pairings cannot tell what fewer "
                "pairs are worth"
            )
        return checked, array.ndim == 2
