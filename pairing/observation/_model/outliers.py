"""Tell wrong totals from right ones, by their errors as the other rows predict them.

Errors are a mixture: a bulk as the model expects it, and ever wider components, whose shares are
learnt from the log. So one slip must be gross to count, while a log that is full of them is held to
a stricter standard.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pairing.observation._arrays import Floats

FEWEST_ROWS = 8  # with fewer, neither slips nor structure can be told from chance
SHORTEST_STAY = 3  # fewer rows off the level are wrong totals
# The components, in standard deviations of the bulk. The last three are for logs that show them.
_WIDTHS = np.array([1, 3.5, 10, 100, 1e4, 1e8, 2, 1.2, 1.2])
_CENTRES = np.array([0, 0, 0, 0, 0, 0, 0, 3, -3])
_USUAL = 6
_EVIDENCE, _MANY_ROWS = 2.0, 100  # the deviance and the log that those three need
_EXPECTED_SLIPS = 0.03  # of each component, in a log
_MOST_SLIPS = 0.3  # as a share of the rows
_SURE, _LEAST_DEVIATION = 0.9, 4.0
_ROUNDS = 25
_FEW_VALUES = 5
_NEIGHBOURS = 12  # rows on each side of a run
_FAR = 5.0  # standard deviations of the totals themselves


def spread_of(values: Floats) -> float:
    """The s.d. of the bulk about zero. It is 0 only if nine values in ten are."""
    half, most = np.quantile(np.abs(values), [0.5, 0.9])
    return float(half / 0.6745 if half > 1e-9 * most or half > 1e-9 else most / 1.645)


def deviations_from_bulk(logged: Floats, errors: Floats, variances: Floats) -> Floats:
    """In standard deviations of the bulk, since wrong totals have inflated those of the model."""
    says = _says(logged, variances)
    deviations = np.clip(errors / np.sqrt(variances), -1e15, 1e15)
    deviations -= _quantile(deviations, says, 0.5)
    half, most = (_quantile(np.abs(deviations), says, share) for share in (0.5, 1 - _MOST_SLIPS))
    return deviations / float(max(half / 0.6745, most / 2, 1e-6))


def stand_out(errors: Floats, variances: Floats, weights: Floats) -> NDArray[np.bool_]:
    """Rows whose errors are more than the echo of a worse one that is still in the fit."""
    sizes = np.abs(errors) / np.sqrt(variances)
    worst = float(sizes[weights > 0.5].max(initial=0))
    return np.asarray(sizes > np.clip(0.45 * worst, 1.5, 3))


def _says(logged: Floats, variances: Floats) -> Floats:
    """Each row's say in the bulk. One that others repeat or fix has no error, and so shows none."""
    _, place, counts = np.unique(logged, return_inverse=True, return_counts=True)
    says: Floats = np.minimum(variances / np.mean(variances), 1)
    return says / counts[place] if len(counts) > _FEW_VALUES else says


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(share * weights.sum(), below, values[order]))


def sentinels(totals: Floats) -> NDArray[np.bool_]:
    """Rows with a total that recurs far more than others do, such as 0 or -999."""
    values, place, counts = np.unique(totals, return_inverse=True, return_counts=True)
    is_common = counts >= 3 * np.quantile(counts, 0.75)
    # One that fills much of the log is its usual total, unless it lies apart from all the others.
    is_apart = len(values) >= FEWEST_ROWS and _is_far(values)
    return np.asarray((is_common & ((counts < _MOST_SLIPS * len(totals)) | is_apart))[place])


def plain_slips(totals: Floats) -> NDArray[np.bool_]:
    """Rows that, if they are off, are wrong and no step: sentinels, and runs in another unit."""
    found = sentinels(totals)
    with np.errstate(all="ignore"):  # a factor that is zero, infinite or NaN explains no run
        ratios = totals / np.median(totals)
        factors = np.sign(ratios) * 10 ** np.round(np.log10(np.abs(ratios)))
        factors[found | ~_is_far(totals)] = 1
        usual = np.flatnonzero(~found & (factors == 1))
        for run in np.split(np.arange(len(totals)), 1 + np.flatnonzero(np.diff(factors))):
            if len(run) >= SHORTEST_STAY and (factor := factors[run[0]]) != 1 and len(usual):
                place = int(np.searchsorted(usual, run[0]))
                near = usual[max(0, place - _NEIGHBOURS) : place + _NEIGHBOURS]
                found[run] = _has_slipped(totals[run], factor, totals[near])
    return found


def _has_slipped(run: Floats, factor: float, near: Floats) -> bool:
    """Whether dividing by the factor brings it among its neighbours better than a step does."""
    unit = np.abs(near).max()  # so that no square overflows or vanishes
    run, near = run / unit, near / unit
    misses = (run / factor - near.mean()) / near.std()
    as_slips = misses @ misses + 2 * len(run) * np.log(abs(factor))
    # A step pays for its size, which it may choose freely.
    as_step = len(run) * run.var() / near.var() + np.log(
        (run.mean() - near.mean()) ** 2 / near.var()
    )
    return bool(as_slips < as_step and np.abs(misses).max() < _FAR)


def _is_far(values: Floats) -> NDArray[np.bool_]:
    off = values - np.median(values)
    return np.asarray(np.abs(off) > _FAR * np.median(np.abs(off)) / 0.6745)


def least_spread(totals: Floats) -> float:
    """Of an error. Among wins and losses, or small counts, no single step is a slip."""
    values = np.unique(totals)
    return (
        float(np.diff(values).min()) / 2
        if 1 < len(values) <= min(_FEW_VALUES, len(totals) / 3)
        else 0
    )


def judge(
    logged: Floats,
    errors: Floats,
    variances: Floats,
    weights: Floats,
    floor: float,
    is_in_order: bool,
) -> tuple[Floats, NDArray[np.bool_]]:
    """The variance to add to each row, and which rows to set aside.

    Parameters
    ----------
    floor : float
        The least s.d. that any error may be taken to have.
    """
    deviations, says = deviations_from_bulk(logged, errors, variances), _says(logged, variances)
    is_sentinel = sentinels(logged)
    usual, rich = (_mixture(deviations, says, is_sentinel, k) for k in (_USUAL, len(_WIDTHS)))
    is_rich = rich[0] < usual[0] - _EVIDENCE and len(errors) >= _MANY_ROWS
    _, scale, chances = rich if is_rich else usual
    may_be_wrong = np.abs(errors) > _LEAST_DEVIATION * floor
    may_be_wrong &= stand_out(errors, variances, weights) | is_sentinel
    if is_in_order:
        may_be_wrong &= ~_in_steps(deviations) | plain_slips(logged)
    squares = np.where(may_be_wrong, (deviations / scale) ** 2, 0)
    is_wrong = (chances[:, 0] < 1 - _SURE) & (squares > _LEAST_DEVIATION**2)
    is_wrong &= (errors**2 > 9 * variances) | (squares > 36)
    # Rows with one and the same total are judged together.
    for value in np.unique(logged[is_sentinel]):
        count = int(np.sum(alike := logged == value))
        if np.minimum(squares, 16)[alike].sum() > count + 5 * math.sqrt(2 * count) + 5:
            is_wrong |= alike & may_be_wrong
    # With this variance a row pulls about as hard as it does, on average, under the mixture.
    trust = np.where(_CENTRES, 0.05, _WIDTHS**-2.0)[: chances.shape[1]]
    return variances * (1 / (chances @ trust) - 1) * may_be_wrong, is_wrong


def _in_steps(deviations: Floats) -> NDArray[np.bool_]:
    """Rows that are far off together with their neighbours, and by as much: a step, not slips."""
    runs = sliding_window_view(deviations, SHORTEST_STAY)
    is_step = (np.abs(runs).min(axis=1) > _LEAST_DEVIATION) & (np.ptp(runs, axis=1) < 6)
    return np.convolve(is_step, np.ones(SHORTEST_STAY)) > 0


def _mixture(
    deviations: Floats, says: Floats, is_sentinel: NDArray[np.bool_], count: int
) -> tuple[float, float, Floats]:
    """By expectation and maximisation: the deviance, the bulk's s.d., and each row's chances."""
    rows, widths, centres = len(deviations), _WIDTHS[:count], _CENTRES[:count]
    shares = np.where(np.arange(count) < _USUAL, 1, rows / 100)
    shares[0], scale, middle = rows, 1.0, 0.0
    freedom = says.sum() ** 2 / (says @ says) / 2  # a short log leaves the bulk's s.d. in doubt
    for _ in range(_ROUNDS):
        squares = ((((deviations - middle) / scale)[:, None] - centres) / widths) ** 2
        logs = np.log(shares / (shares.sum() * scale * widths))
        logs = logs - (freedom + 1) / 2 * np.log1p(squares / freedom)
        tops = logs.max(axis=1)
        chances = np.exp(logs - tops[:, None])
        sums = chances.sum(axis=1)
        chances /= sums[:, None]
        # A meter that was stuck is no reason to doubt the totals that it gave when it was not.
        shares = ~is_sentinel @ chances + _EXPECTED_SLIPS
        shares[0] = max(shares[0] + is_sentinel.sum(), rows * (1 - _MOST_SLIPS))
        bulk = chances[:, 0] * says + 1e-300
        middle = float(bulk @ deviations / bulk.sum())
        scale = max(math.sqrt(bulk @ (deviations - middle) ** 2 / bulk.sum()), 0.5)
    return -2 * float(np.sum(tops + np.log(sums))), scale, chances
