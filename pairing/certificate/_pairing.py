"""The checks of a result without a trio, which are the same for every source."""

import math
from numbers import Real

import numpy as np

from pairing.assignment import Assignment
from pairing.certificate._cover import LOWEST, Cover, read_duals
from pairing.certificate._merits import Merits, Pairs, Rules
from pairing.errors import CertificateError
from pairing.result import Indices, Reals, Result

ROUNDING = 2.0**-50  # of sums in float64, as a share of the size of their terms
_SCORE_ROUNDING = 2.0**-44  # of one score, which another form of the source may have given
_EXACT_SUMS = 2.0**75  # up to this size, the solver's sum of whole numbers drops nothing
_GRID = 2.0**-37  # the gap allowed per item, as a share of the spread of the scores that matter
_MOST_CELLS = 20_000**2
_BLOCKER, _NEITHER = -1, -2


def check_pairing(merits: Merits, result: Result) -> None:
    assert result.certificate is not None
    paired = _check_answer(merits, result)
    _check_bound(merits, result, paired)
    if merits.rules.most_pairs:
        _check_most_pairs(merits, result.certificate.tutte_group)
    check_pair_scores(merits, result, paired.merits)
    if result.trio_score is not None:
        raise CertificateError(f"the trio's score is {result.trio_score!r}, but there is no trio")


def exact_sum(terms: Reals) -> float:
    """As `math.fsum`, but partial sums may overflow."""
    try:
        return math.fsum(terms.tolist())
    except OverflowError:
        return math.fsum(terms / 2.0**32) * 2.0**32


def _check_answer(merits: Merits, result: Result) -> Pairs:
    """That the result is an allowed pairing, with the total that it states."""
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
    check_total("the total", result.total, rules.sign * earned, float(doubt.sum()))
    return Pairs(i, j, paired)


def check_total(name: str, stated: float | None, scores: Reals, doubt: float) -> None:
    """Whole scores that are beyond doubt add up exactly, even where a float would round."""
    total, size = exact_sum(scores), float(np.sum(ROUNDING * np.abs(scores)))
    if not isinstance(stated, Real):
        holds = False
    elif not doubt and size < ROUNDING * _EXACT_SUMS and np.array_equal(scores, np.floor(scores)):
        if abs(total) >= 2**53 and isinstance(stated, int):
            total = sum(map(int, scores.tolist()))
        holds = stated == total
    else:
        holds = abs(total - stated) <= size + doubt
    if not holds:
        raise CertificateError(f"{name} is {stated!r}, but the scores add up to {total!r}")


def check_pair_scores(merits: Merits, result: Result | Assignment, paired: Reals) -> None:
    stated, scores = np.asarray(result.pair_scores), merits.rules.sign * paired
    if stated.shape != scores.shape or stated.dtype.kind not in "iuf":
        raise CertificateError("pair_scores must be one number for each pair")
    allowed = merits.doubt(paired) + np.minimum(_SCORE_ROUNDING * np.abs(scores) + 5e-324, 0.5)
    if (wrong := ~(np.abs(stated - scores) <= allowed)).any():
        k = int(wrong.argmax())
        raise CertificateError(
            f"{merits.rules.name(*result.pairs[k])} is said to score {stated[k]}, but it scores "
            f"{scores[k]}"
        )


def _check_bound(merits: Merits, result: Result, paired: Pairs) -> None:
    """That no pairing beats the bound, and that an optimal total meets it."""
    assert result.certificate is not None
    assert result.bound is not None
    rules = merits.rules
    cover, terms = read_duals(result.certificate, rules.sign)
    alone = rules.alone[np.asarray(result.mate) < 0]
    earned = np.concatenate([paired.merits, alone]) if rules.scored_alone else paired.merits

    # Huge duals that cancel could hide a shortfall in their rounding.
    needed = (np.abs(cover.duals).max(initial=0) - 1e-300) / (4 * max(rules.size, 1))
    if np.abs(earned).max(initial=0) < needed and not has_merit_of_size(merits, needed):
        raise CertificateError("the duals are out of all proportion to the scores")
    slack = sum(float(np.sum(ROUNDING * np.abs(part))) for part in (terms, earned))
    slack += rules.size * 5e-323
    _check_covered(merits, cover, paired, slack)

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


def has_merit_of_size(merits: Merits, size: float) -> bool:
    rules = merits.rules
    alone = np.abs(rules.alone).max(initial=0, where=np.isfinite(rules.alone))
    if (rules.size > rules.n or rules.merged) and alone >= size / (1 + rules.merged):
        return True
    if limits := merits.limits():
        return limits[1] >= size
    return any(
        np.abs(values).max(initial=0, where=np.isfinite(values)) >= size
        for _, _, values in merits.allowed_suspects(Cover.uniform(rules.n, LOWEST))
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
    for better in merits.allowed_suspects(Cover.uniform(rules.n, max(best / 2, LOWEST))):
        best = better.merits.max(initial=best)
    return is_within(best)


class _Shortfall:
    """How far a pairing could pass the duals' objective. Once that is too far, it raises."""

    def __init__(self, rules: Rules, slack: float) -> None:
        self.rules, self.slack = rules, slack
        self.of_item = np.zeros(rules.size)  # the greatest excess of any of its pairs
        self.worst, self.worst_pair = 0.0, (0, 0)

    def add(self, i: Indices, j: Indices, excess: Reals) -> None:
        over = np.flatnonzero(~(excess <= 0))
        if not len(over):
            return
        for items in i, j:
            np.maximum.at(self.of_item, items[over], excess[over])
        k = over[excess[over].argmax()]
        if not excess[k] <= self.worst:
            self.worst, self.worst_pair = excess[k], (i[k], j[k])
            self.require(self.worst)

    def total(self) -> float:
        """No two pairs of a pairing share an item, and there are half as many as items."""
        return float(np.sort(self.of_item)[self.rules.size // 2 :].sum())

    def require(self, shortfall: float) -> None:
        if not shortfall <= self.slack:
            name = self.rules.name(*self.worst_pair)
            raise CertificateError(f"the duals do not cover the score of {name}")


def _check_covered(merits: Merits, cover: Cover, paired: Pairs, slack: float) -> None:
    """That the duals cover every pair and every way of staying alone, but for rounding."""
    rules = merits.rules
    shortfall = _Shortfall(rules, slack)

    def add(pairs: Pairs) -> None:
        i, j, values = pairs
        shortfall.add(i, j, cover.excess(i, j, values - merits.doubt(values)))

    add(paired)
    _add_placeholders(shortfall, rules, cover)
    # Exact ties are common among distances. Raised by their doubt, the duals clear them in bulk.
    duals = cover.duals + merits.doubt(paired.merits).sum() / max(rules.n, 1)
    duals[rules.required] = np.inf  # their only allowed pair is in the result
    for suspects in merits.allowed_suspects(cover.with_duals(duals)):
        add(suspects)

    if rules.merged:
        gains = rules.alone - cover.duals[: rules.n]
        short = gains[~(gains <= 0)]
        # No pairing gains more than their sum, which spares a large input a check of every pair.
        if len(short) * rules.n <= _MOST_CELLS or not shortfall.total() + short.sum() <= slack:
            _add_merged_pairs(shortfall, rules, cover, gains)
    shortfall.require(shortfall.total())


def _add_placeholders(shortfall: _Shortfall, rules: Rules, cover: Cover) -> None:
    """Each item with a placeholder and, if any number may stay alone, two placeholders."""
    n, everyone = rules.n, np.arange(rules.size)
    if rules.size <= n:
        return
    merits = np.append(rules.alone, np.full(rules.size - n, 0.0 if rules.any_number else -np.inf))
    if cover.has_blossoms:
        at = cover.position[n:]
        is_enclosed = (cover.between[at] > 0) | (np.append(cover.between, 0)[at + 1] > 0)
    else:
        is_enclosed = np.zeros(rules.size - n, bool)
    # Of the placeholders that share no blossom's dual, the two lowest stand for all.
    free = everyone[n:][~is_enclosed]
    lowest = free[np.argsort(cover.duals[free], kind="stable")[:2]]
    for placeholder in [*lowest, *everyone[n:][is_enclosed]]:
        excess = merits - cover.duals[placeholder] - cover.duals - cover.shared_with(placeholder)
        excess[placeholder] = 0
        shortfall.add(everyone, np.broadcast_to(placeholder, rules.size), excess)


def _add_merged_pairs(shortfall: _Shortfall, rules: Rules, cover: Cover, gains: Reals) -> None:
    """Two items that both stay alone, where one's dual alone is below its merit for that."""
    n, everyone = rules.n, np.arange(rules.n)
    for item in np.argsort(-gains)[: np.count_nonzero(~(gains <= 0))]:
        excess = rules.alone + rules.alone[item] - cover.duals[:n] - cover.duals[item]
        excess -= cover.shared_with(item)[:n]
        excess[item] = 0
        shortfall.add(everyone, np.broadcast_to(item, n), excess)


def _check_most_pairs(merits: Merits, tutte_group: Indices | None) -> None:
    """A group of odd size leaves an item over. If that item can be paired only with a blocker,
    then at least as many items stay alone as the groups outnumber the blockers.
    """
    rules = merits.rules
    if rules.is_full and not rules.any_number:
        return
    group = np.asarray(tutte_group)
    if rules.any_number or group.shape != (rules.n,) or group.dtype.kind != "i":
        raise CertificateError("nothing proves that no more pairs can be formed")
    if np.any(group < _NEITHER):
        raise CertificateError("tutte_group must give a group, -1 or -2 for each item")
    numbers, sizes = np.unique(group[group >= 0], return_counts=True)
    if np.any(sizes % 2 == 0):
        raise CertificateError(f"group {numbers[np.argmin(sizes % 2)]} is not of odd size")
    is_blocker = group == _BLOCKER
    if (forced := len(numbers) - int(is_blocker.sum())) < rules.left_out:
        raise CertificateError(
            f"{rules.left_out} items are unpaired, but the groups leave only {max(forced, 0)} over"
        )

    # These duals cover a pair just if it has a blocker or stays inside its group.
    order = np.argsort(group)
    between = np.where(np.diff(group[order], prepend=_NEITHER - 1) == 0, np.inf, 0)
    cover = Cover(np.where(is_blocker, np.inf, LOWEST), np.argsort(order), between)
    for i, j, _ in merits.allowed_suspects(cover):
        if (leaves := (group[i] != group[j]) & ~is_blocker[i] & ~is_blocker[j]).any():
            pair = rules.name(i[leaves][0], j[leaves][0])
            raise CertificateError(
                f"more pairs may be possible: {pair} is allowed, and leaves a group"
            )
