"""That a result is an allowed pairing, with the total that it states."""

import math

import numpy as np

from pairing.certificate.merits import Merits, Pairs
from pairing.errors import CertificateError
from pairing.result import Reals, Result

ROUNDING = 2.0**-50  # of sums in float64, as a share of the size of their terms


def exact_sum(terms: Reals) -> float:
    """As `math.fsum`, but partial sums may overflow."""
    try:
        return math.fsum(terms.tolist())
    except OverflowError:
        return math.fsum(terms / 2.0**32) * 2.0**32


def check_answer(merits: Merits, result: Result) -> Pairs:
    rules, n = merits.rules, merits.rules.n
    pairs, unpaired = np.asarray(result.pairs), np.asarray(result.unpaired)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise CertificateError("pairs must be indices of shape (k, 2)")
    if not np.array_equal(np.sort(np.concatenate([pairs.ravel(), unpaired])), np.arange(n)):
        raise CertificateError("pairs and unpaired do not hold every item exactly once")
    pairs, unpaired, mate = pairs.astype(np.int64), unpaired.astype(np.int64), np.full(n, -1)
    mate[pairs] = pairs[:, ::-1]
    if not np.array_equal(mate, result.mate):
        raise CertificateError("mate does not agree with pairs")
    if not rules.any_number and len(unpaired) != rules.left_out:
        raise CertificateError(f"{len(unpaired)} items are unpaired, not {rules.left_out}")
    if (missing := mate[rules.required[:, 0]] != rules.required[:, 1]).any():
        name = rules.name(*rules.required[missing.argmax()])
        raise CertificateError(f"{name} is required, but is not in the result")

    i, j = pairs.T
    paired = merits.of_pairing(i, j)
    doubt = merits.doubt(paired)
    paired[~rules.permits(i, j) | (paired + doubt < rules.cutoff)] = -np.inf
    earned = np.concatenate([paired, rules.alone[unpaired]])
    if not np.isfinite(earned).all():
        k = int(np.argmin(np.isfinite(earned)))
        a, b = pairs[k] if k < len(pairs) else (unpaired[k - len(pairs)], n)
        raise CertificateError(f"{rules.name(a, b)} is not allowed")
    total = rules.sign * exact_sum(earned)
    if not abs(total - result.total) <= np.sum(ROUNDING * np.abs(earned)) + doubt.sum():
        raise CertificateError(f"the total is {result.total!r}, but the scores add up to {total!r}")
    return Pairs(i, j, paired)
