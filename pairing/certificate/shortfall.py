"""That the duals cover every pair and every way of staying alone, but for rounding."""

import numpy as np

from pairing.certificate.cover import Cover
from pairing.certificate.merits import Merits, Pairs
from pairing.certificate.rules import Rules
from pairing.errors import CertificateError
from pairing.result import Indices, Reals

_MOST_CELLS = 20_000**2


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


def check_covered(merits: Merits, cover: Cover, paired: Pairs, slack: float) -> None:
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
