"""What a fit must tell its user: totals set aside, pairs never tried, totals that are no sums."""

import logging

import numpy as np

from pairing.observation._arrays import Floats, Indices
from pairing.observation._model import outliers
from pairing.observation._model.posterior import Posterior

_MOST_NAMED = 5
_FEWEST_TO_JUDGE = 20
_PLAIN = 6.0  # standard errors
_TOO_MANY = 0.12  # suspects, as a share of the rows
_UNCHECKED = 15  # spreads of the bulk

_notes = logging.getLogger("pairing.observation")


def warn_of_suspects(ids: Indices, totals: Floats, expected: Floats, count: int) -> None:
    if not len(ids):
        return
    each = zip(ids[:_MOST_NAMED].tolist(), totals, expected, strict=False)
    named = ", ".join(
        f"{k} ({total:.6g}, where {fair:.4g} was expected)" for k, total, fair in each
    )
    _notes.warning(
        "set aside %d of %d totals, which the others contradict: %s%s. Estimate.suspects lists "
        "them, and robust=False keeps them",
        *(len(ids), count, named, " and more" * (len(ids) > _MOST_NAMED)),
        extra={"suspects": ids},
    )


def warn_of_unchecked(totals: Floats, ids: Indices) -> None:
    """For totals that are taken as exact with no row to spare, where nothing can contradict one."""
    off = totals - np.median(totals)
    if len(totals) < outliers.FEWEST_ROWS or not (
        spread := outliers.spread_of(off / (np.abs(off).max() or 1))
    ):
        return
    if 1 <= len(far := np.flatnonzero(np.abs(off / np.abs(off).max()) > _UNCHECKED * spread)) <= 2:
        _notes.warning(
            "the total %s lies far from the others, and no other trial can check it. It was "
            "taken as exact; if it is a slip, correct it",
            " and ".join(f"{totals[row]:.6g}" for row in far),
            extra={"unchecked": ids[far]},
        )


def warn_of_doubts(posterior: Posterior) -> None:
    log = posterior.log
    if posterior.low_rank and not posterior.low_rank.converged:
        _notes.warning("the low-rank fit did not settle, so its scores may be poor")
    if log.shares_items and log.sides is not None:
        _warn_of_sides(log.sides, log.is_two_sided)
    if log.rows < _FEWEST_TO_JUDGE or posterior.is_level:
        return
    is_kept = np.isin(np.arange(log.rows), posterior.suspects, invert=True)
    with np.errstate(over="ignore"):
        everything = posterior.logged / posterior.unit
    totals, counts = everything[is_kept], log.counts[is_kept]
    expected = posterior.expected() / posterior.unit
    limits = totals.min(), totals.max()  # the suspects may be the very rows that bend
    if np.ptp(counts) and _ignore_their_counts(totals, counts):
        _notes.warning(
            "the totals do not grow with the number of pairs, so they may not be sums. If each "
            "is a mean, multiply it by its number of pairs"
        )
    elif not posterior.is_steered and (
        _bend(expected[is_kept], totals) or _bend(expected, np.clip(everything, *limits))
    ):
        _notes.warning(
            "the totals bend away from a sum of scores, as a product, a largest score or a capped "
            "total would, so the scores may be poor. Of a product, take the logarithm"
        )
    elif np.mean(~is_kept & ~outliers.plain_slips(posterior.logged)) > _TOO_MANY:
        _notes.warning(
            "so many totals contradict the others that they may not be sums of scores at all. Of "
            "a product, take the logarithm"
        )


def _warn_of_sides(sides: Indices, is_two_sided: bool) -> None:
    text = (
        "this log only ever pairs across two sides, so it says nothing of pairs within a side. "
        "Give solve the same rule, with apart="
        if is_two_sided
        else "this log never pairs across some groups, so it says nothing of such pairs. "
        "Give solve the same rule, with within="
    )
    _notes.warning(text, extra={"sides": sides, "is_two_sided": is_two_sided})


def warn_unless_features_count(posterior: Posterior) -> None:
    if posterior.name != "features":
        _notes.warning("these totals show no clear effect of the features, so the rule is a guess")


def _ignore_their_counts(totals: Floats, counts: Floats) -> bool:
    """Whether they are plainly not in proportion to their counts, and nearly level instead."""
    varied = counts - counts.mean()
    slope = varied @ totals / (varied @ varied)
    error = np.std(totals - slope * varied) / np.linalg.norm(varied)
    of_sums = abs(totals.mean()) / counts.mean()
    return bool(of_sums > _PLAIN * error and abs(slope) < max(3 * error, 0.02 * of_sums))


def _bend(expected: Floats, totals: Floats) -> bool:
    """Whether the square of what was expected explains much of the error."""
    if not np.ptp(expected):
        return False
    x = (expected - expected.mean()) / expected.std()
    axes = np.linalg.qr(np.column_stack([np.ones(len(x)), x, np.minimum(x**2, 9)]))[0]
    errors = totals - axes[:, :2] @ (totals @ axes[:, :2])
    bent = (errors @ axes[:, 2]) ** 2
    # Against each row's own error, since a few rows at the ends would otherwise decide.
    is_sure = bent > 14 * np.sum((errors * axes[:, 2]) ** 2)
    return bool(is_sure and bent > max(0.05 * (errors @ errors), 0.003 * np.var(totals) * len(x)))
