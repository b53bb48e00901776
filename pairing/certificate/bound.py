"""That no pairing beats a result's bound, and that its total meets the bound."""

import numpy as np

from pairing.certificate.answer import ROUNDING, exact_sum
from pairing.certificate.cover import LOWEST, Cover, read_duals
from pairing.certificate.merits import Merits, Pairs
from pairing.certificate.shortfall import check_covered
from pairing.errors import CertificateError
from pairing.result import Reals, Result

_GRID = 2.0**-37  # the gap allowed per item, as a share of the spread of the scores that matter


def check_bound(merits: Merits, result: Result, paired: Pairs) -> None:
    assert result.certificate is not None
    assert result.bound is not None
    rules = merits.rules
    cover, terms = read_duals(result.certificate, rules.sign)
    alone = rules.alone[np.asarray(result.mate) < 0]
    earned = np.concatenate([paired.merits, alone]) if rules.scored_alone else paired.merits

    # Huge duals that cancel could hide a shortfall in their rounding.
    needed = (np.abs(cover.duals).max(initial=0) - 1e-300) / (4 * max(rules.size, 1))
    if np.abs(earned).max(initial=0) < needed and not _has_merit_of_size(merits, needed):
        raise CertificateError("the duals are out of all proportion to the scores")
    slack = sum(float(np.sum(ROUNDING * np.abs(part))) for part in (terms, earned))
    slack += rules.size * 5e-323
    check_covered(merits, cover, paired, slack)

    objective = exact_sum(terms)
    if not abs(rules.sign * result.bound - objective) <= slack:
        raise CertificateError(
            f"the bound is {result.bound!r}, but the duals give {rules.sign * objective!r}"
        )
    gap = objective - exact_sum(earned)
    if result.optimal and not _is_closed(gap, slack, merits, paired.merits, earned):
        raise CertificateError(
            f"the total {result.total!r} is not proven optimal: the bound is {result.bound!r}"
        )


def _has_merit_of_size(merits: Merits, size: float) -> bool:
    rules = merits.rules
    alone = np.abs(rules.alone).max(initial=0, where=np.isfinite(rules.alone))
    if (rules.size > rules.n or rules.merged) and alone >= size / (1 + rules.merged):
        return True
    if limits := merits.limits():
        return limits[1] >= size
    return any(
        np.abs(values).max(initial=0, where=np.isfinite(values)) >= size
        for _, _, values in merits.allowed_suspects(Cover.level(rules.n, LOWEST))
    )


def _is_closed(gap: float, slack: float, merits: Merits, paired: Reals, earned: Reals) -> bool:
    """Whether the gap is within the rounding. The best merit is searched for only if it matters."""
    rules = merits.rules
    slack += merits.doubt(paired).sum()
    lowest = float(rules.alone[np.isfinite(rules.alone)].min(initial=0))
    # The solver's own pairing also holds what stands for the items that stay alone.
    padding = 2 * lowest if rules.merged else 0.0 if rules.any_number else np.inf
    worst = min(earned.min(initial=np.inf), padding)

    def is_within(best: float) -> bool:
        best = best if best > -np.inf else 0.0
        return bool(gap <= slack + rules.size * (_GRID * best - _GRID * min(worst, best)))

    best = paired.max(initial=-np.inf)
    if rules.scored_alone and rules.size > rules.n:
        best = rules.alone.max(initial=best)
    if rules.merged and rules.n > 1:
        best = max(best, 2 * rules.alone.max())
    elif rules.any_number and rules.n > 1:
        best = max(best, 0.0)
    if best > -np.inf and is_within(best):
        return True
    if limits := merits.limits():
        return is_within(max(best, limits[0]))
    for better in merits.allowed_suspects(Cover.level(rules.n, max(best / 2, LOWEST))):
        best = better.merits.max(initial=best)
    return is_within(best)
