"""User pairing for two-user downlink NOMA (non-orthogonal multiple access).

Each pair shares one channel. The weak user decodes its signal through the strong user's; the
strong user first cancels the weak user's. SNRs are linear, not in dB, and are what a user would
have with the channel's whole power. Rates are in bit/s/Hz of one channel.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pairing._inputs.arguments import as_count, as_floats, disjoint_pairs
from pairing.errors import InputError

__all__ = [
    "drop_users",
    "oma_rates",
    "random_pairs",
    "split_halves",
    "strongest_with_weakest",
    "sum_rates",
    "user_rates",
]

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]
_THERMAL_NOISE_DBM_PER_HZ = -174
_BLOCK_ROWS = 64


def drop_users(
    n: int,
    *,
    radius: float = 500.0,
    min_distance: float = 35.0,
    power_dbm: float = 30.0,
    bandwidth: float = 180e3,
    noise_figure_db: float = 9.0,
    shadowing_db: float = 8.0,
    fading: bool = True,
    rng: Any = None,
) -> _Floats:
    """Drop users uniformly over a ring around a base station, and return their SNRs.

    The path loss is ``128.1 + 37.6 log10(km)`` dB.

    Parameters
    ----------
    n : int
        The number of users.
    radius, min_distance : float
        The ring's outer and inner radius in metres.
    power_dbm, bandwidth : float
        The power of one channel, and its width in Hz.
    noise_figure_db : float
        The receivers' noise figure.
    shadowing_db : float
        The standard deviation of log-normal shadowing.
    fading : bool
        Whether to add Rayleigh fading.
    rng : Generator or seed, optional

    Returns
    -------
    ndarray of shape (n,)

    Examples
    --------
    >>> from pairing import noma
    >>> noma.drop_users(6, rng=0).shape
    (6,)
    """
    n, rng = as_count(n, "n"), np.random.default_rng(rng)
    inner = _number(min_distance, "min_distance", 1e-3)
    outer = _number(radius, "radius", inner)
    noise_dbm = _THERMAL_NOISE_DBM_PER_HZ + 10 * np.log10(_number(bandwidth, "bandwidth", 1))
    noise_dbm += _number(noise_figure_db, "noise_figure_db", 0)
    km = outer / 1000 * np.sqrt(rng.uniform((inner / outer) ** 2, 1, n))
    shadow_db = rng.normal(0, _number(shadowing_db, "shadowing_db", 0), n)
    loss_db = 128.1 + 37.6 * np.log10(km) + shadow_db
    snr = 10 ** ((_number(power_dbm, "power_dbm", -np.inf) - noise_dbm - loss_db) / 10)
    return np.asarray(snr * rng.exponential(size=n) if fading else snr)


def sum_rates(
    snr: ArrayLike,
    *,
    residual: float = 0.0,
    share: float | None = None,
    min_rate: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> _Floats:
    """The score matrix of a cell: for every two users, the sum of their rates as a pair.

    By default the weak user gets just the power that matches its OMA rate, and the strong user
    gets the rest. ``share`` or ``min_rate`` chooses another rule.

    Parameters
    ----------
    snr : array_like of shape (n,)
        Linear SNRs. Of two equal users, the later counts as the strong one.
    residual : float
        The fraction of the weak user's signal that cancellation leaves, from 0 to 1.
    share : float, optional
        Give the strong user this fixed fraction of the power.
    min_rate : float or array_like of shape (n,), optional
        Give the weak user just the power for its minimum rate. A pair in which either user would
        miss its minimum scores ``-inf``, which forbids it.
    weights : float or array_like of shape (n,), optional
        Multiply each user's rate, such as by 1 / its mean rate for proportional fairness. Weights
        do not change the split of power.

    Returns
    -------
    ndarray of shape (n, n)
        To be maximised. The diagonal is zero.

    Examples
    --------
    >>> from pairing import noma
    >>> round(float(noma.sum_rates([3, 21])[0, 1]), 6)
    4.0
    """
    cell = _Cell.checked(snr, residual, share, min_rate)
    n = len(cell.snr)
    weight = _per_user(1 if weights is None else weights, "weights", n)
    order = np.argsort(cell.snr, kind="stable")
    scores = np.zeros((n, n))
    for top in range(0, n, _BLOCK_ROWS):
        strong, weak = order[top : top + _BLOCK_ROWS, None], order[: top + _BLOCK_ROWS]
        strong_rate, weak_rate, served = cell.rates(strong, weak)
        total = weight[strong] * strong_rate + weight[weak] * weak_rate
        rates = np.tril(np.where(served, total, -np.inf), top - 1)
        scores[strong, weak] = rates
        scores[weak, strong] += rates
    return scores


def user_rates(
    snr: ArrayLike,
    pairs: ArrayLike,
    *,
    residual: float = 0.0,
    share: float | None = None,
    min_rate: ArrayLike | None = None,
) -> _Floats:
    """Each user's rate under a pairing. Their sum is the cell's throughput.

    Parameters
    ----------
    snr, residual, share, min_rate
        As in `sum_rates`.
    pairs : Result or array_like of shape (k, 2)
        Pairs of users, in any order.

    Returns
    -------
    ndarray of shape (n,)
        Zero for a user in no pair, and for both users of a pair that cannot meet ``min_rate``.

    Examples
    --------
    >>> from pairing import noma
    >>> noma.user_rates([3, 21], [[0, 1]]).round(6).tolist()
    [1.0, 3.0]
    """
    cell = _Cell.checked(snr, residual, share, min_rate)
    first, second = np.sort(disjoint_pairs(pairs, len(cell.snr)), axis=1).T
    strong, weak = np.where(cell.snr[first] > cell.snr[second], (first, second), (second, first))
    strong_rate, weak_rate, served = cell.rates(strong, weak)
    rates = np.zeros(len(cell.snr))
    rates[strong], rates[weak] = np.where(served, (strong_rate, weak_rate), 0)
    return rates


def oma_rates(snr: ArrayLike) -> _Floats:
    """The orthogonal baseline: each user's rate when it has a channel for half of the time.

    Examples
    --------
    >>> from pairing import noma
    >>> noma.oma_rates([3, 15]).tolist()
    [1.0, 2.0]
    """
    return _capacity(_snrs(snr)) / 2


def random_pairs(n: int, *, rng: Any = None) -> _Indices:
    """The random baseline: any of the pairings of ``n`` users, with equal chance.

    Examples
    --------
    >>> from pairing import noma
    >>> noma.random_pairs(6, rng=0).shape
    (3, 2)
    """
    return np.random.default_rng(rng).permutation(as_count(n, "n"))[n % 2 :].reshape(-1, 2)


def strongest_with_weakest(snr: ArrayLike) -> _Indices:
    """Pair the strongest user with the weakest, and so on inwards.

    Returns (strong, weak) pairs. Of an odd number of users, the weakest is left out.

    Examples
    --------
    >>> from pairing import noma
    >>> sorted(map(sorted, noma.strongest_with_weakest([40, 30, 20, 10]).tolist()))
    [[0, 3], [1, 2]]
    """
    strong, weak = _halves(snr)
    return np.column_stack((strong, weak[::-1]))


def split_halves(snr: ArrayLike) -> _Indices:
    """Pair the user of rank k with the user of rank k + n / 2.

    Returns (strong, weak) pairs. Of an odd number of users, the weakest is left out.

    Examples
    --------
    >>> from pairing import noma
    >>> sorted(map(sorted, noma.split_halves([40, 30, 20, 10]).tolist()))
    [[0, 2], [1, 3]]
    """
    return np.column_stack(_halves(snr))


def _halves(snr: ArrayLike) -> tuple[_Indices, _Indices]:
    order = np.argsort(_snrs(snr), kind="stable")[::-1]
    half = len(order) // 2
    return order[:half], order[half : 2 * half]


def _capacity(sinr: _Floats) -> _Floats:
    return np.asarray(np.log1p(sinr) / np.log(2))


@dataclass(frozen=True)
class _Cell:
    """Users' SNRs and the rule that splits a channel's power between two of them."""

    snr: _Floats
    residual: float
    share: _Floats  # by weak user: its partner's fraction of the power, negative if none is left
    min_rate: _Floats

    @classmethod
    def checked(
        cls, snr: ArrayLike, residual: float, share: float | None, min_rate: ArrayLike | None
    ) -> "_Cell":
        snr = _snrs(snr)
        floor = _per_user(0 if min_rate is None else min_rate, "min_rate", len(snr))
        if share is not None and min_rate is not None:
            raise InputError("share and min_rate are two rules for splitting power; give one")
        if share is not None:
            shares = np.full(len(snr), _number(share, "share", 0, 1))
        elif min_rate is None:
            shares = 1 / (np.sqrt(1 + snr) + 1)
        else:
            shares = np.where(floor > 0, -1.0, 1.0)
            within_reach = (floor > 0) & (floor <= _capacity(snr))
            needed = np.expm1(floor[within_reach] * np.log(2))
            shares[within_reach] = np.maximum(1 - needed / snr[within_reach], 0) / (1 + needed)
        return cls(snr, _number(residual, "residual", 0, 1), shares, floor)

    def rates(self, strong: _Indices, weak: _Indices) -> tuple[_Floats, _Floats, NDArray[np.bool_]]:
        """The strong users' rates, the weak users' rates, and whether both minima are met."""
        high, low, share = self.snr[strong], self.snr[weak], np.maximum(self.share[weak], 0)
        strong_rate = _capacity(share * high / (1 + self.residual * (1 - share) * high))
        weak_rate = _capacity((1 - share) * low / (1 + share * low))
        served = (self.share[weak] >= 0) & (strong_rate >= self.min_rate[strong])
        return strong_rate, weak_rate, served


def _reals(values: ArrayLike, name: str, low: float, high: float, hint: str = "") -> _Floats:
    array = as_floats(values, name)
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        place = f"{name}{np.argwhere(bad)[0].tolist()}" if array.ndim else "it"
        limits = f"finite and between {low:g} and {high:g}"
        raise InputError(f"{name} must be {limits}, but {place} is {array[bad][0]}{hint}")
    return array


def _number(value: float, name: str, low: float, high: float = np.inf) -> float:
    array = _reals(value, name, low, high)
    if array.ndim:
        raise InputError(f"{name} must be one number, but it has shape {array.shape}")
    return float(array)


def _per_user(values: ArrayLike, name: str, n: int) -> _Floats:
    array = _reals(values, name, 0, np.inf)
    if array.shape not in ((), (n,)):
        raise InputError(f"{name} must be one number or {n}, but it has shape {array.shape}")
    return np.broadcast_to(array, n)


def _snrs(snr: ArrayLike) -> _Floats:
    array = _reals(snr, "snr", 0, np.inf, ". SNRs are linear: for dB, pass 10 ** (snr / 10)")
    if array.ndim != 1:
        raise InputError(f"snr must have one value a user, but it has shape {array.shape}")
    return array
