"""Branch and bound over trios.

Once two members are chosen, the best third and the best pairs are one `solve`: the two are a
required pair, and the bye of every other item is its score with both. Duals rule out nearly all
such choices unseen. Items are taken in order of promise, and a trio belongs to its first member.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from math import fsum, inf
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._wording import option_name
from pairing.errors import InfeasibleError, InputError
from pairing.inputs import Bipartite, Edges, Points, Source
from pairing.problem.allowed import AllowedPairs, pair_rules, relabelled
from pairing.problem.blame import rules_in_force, unfit_for_trio
from pairing.result import (
    Constraints,
    Reals,
    Result,
    TrioBranch,
    TrioProof,
    exact_total,
    sorted_pairs,
)
from pairing.trio.ceilings import Ceilings

# Without a time limit the search stops after this much work, counted in cells that `solve` reads.
_MOST_WORK = 5 * 10**9
_WORK_PER_CALL = 10**5
_WORK_PER_TRIO = 40
_FEWEST_SOLVES = 12
_FIRST_LOOK = 64  # partners, among which a first trio is sought
_MISSES = 2  # choices of a partner, after which an item gets duals of its own
_ROUNDING = 2.0**-47  # as a share of the size of a total's terms


def wants_trio(trio: object, **others: object) -> bool:
    """Check the argument `trio` against those of the `others` that leave items alone."""
    if not isinstance(trio, bool | np.bool_):
        raise InputError(f"trio must be True or False, not {trio!r}")
    for name, value in others.items():
        if trio and value is not None:
            raise InputError(
                f"with {option_name('trio')} nobody sits out, so it cannot be combined with "
                f"{option_name(name)}"
            )
    return bool(trio)


def solve_with_trio(
    source: Source, root: Result, solve: Callable[..., Result], deadline: float
) -> Result:
    """`root` is the best pairing with one item left out. `solve` takes a source and rules."""
    rules = root.constraints or Constraints()
    teams = rules.apart
    if isinstance(source, Bipartite) or len(source) < 3:
        why = "the items have only two sides" if len(source) > 2 else "there is only one item"
        raise InfeasibleError(f"no trio exists: {why}", labels=root.labels)
    if teams is not None and (why := unfit_for_trio(teams, root.labels)):
        raise InfeasibleError(f"no trio exists: {why}", labels=root.labels)
    with np.errstate(over="raise"):
        try:
            return _Search(source, root, solve, deadline).run()
        except (FloatingPointError, OverflowError):
            raise InputError("the scores are too large to add up for a trio") from None


class _Search:
    def __init__(
        self, source: Source, root: Result, solve: Callable[..., Result], deadline: float
    ) -> None:
        self._rules = root.constraints or Constraints()
        self._allowed = AllowedPairs(source, self._rules, root.maximize)
        self._source, self._root, self._solver = relabelled(source, None), root, solve
        self._sign, self._ceilings = self._allowed.sign, Ceilings(root)
        free = np.flatnonzero(self._allowed.is_free)
        self._order = free[np.argsort(-self._ceilings.promise[free], kind="stable")]
        self._place = np.full(len(source), -1)
        self._place[self._order] = np.arange(len(free))

        self._deadline = deadline
        self._solve_work = _WORK_PER_CALL + _work_of(source)
        most = max(_MOST_WORK, _FEWEST_SOLVES * self._solve_work)
        self._work_left = most if deadline == inf else inf

        assert root.bound is not None
        self._gap = abs(root.bound - root.total) if root.optimal else 0.0
        self._best: Result | None = None
        self._merit = self._to_beat = self._bound = -inf
        self._size = 0.0  # of the terms of the best total
        self._branches: list[TrioBranch] = []
        self._dead_ends: list[tuple[int, int, float]] = []
        self._choices: dict[int, list[tuple[float, int]]] = {}  # ceilings and partners, best last
        # Each item's partners so far, and the item itself once it has duals of its own.
        self._tried: defaultdict[int, set[int]] = defaultdict(set)

    def run(self) -> Result:
        order = self._order
        ceilings = self._ceilings.of_items(order[:-2], order[1:-1], order[2:])
        heap = list(zip((-ceilings).tolist(), range(len(ceilings)), strict=True))
        heapq.heapify(heap)
        while heap and -heap[0][0] > self._to_beat and not self._must_stop():
            ceiling = self._advance(heap[0][1])
            if ceiling > -inf:
                heapq.heapreplace(heap, (-ceiling, heap[0][1]))
            else:
                heapq.heappop(heap)
        if self._best is None:
            raise InfeasibleError(
                "no trio exists: no three items may all be together while the rest are paired"
                + rules_in_force(self._rules),
                labels=self._root.labels,
            )
        bound = max(self._bound, self._merit, -heap[0][0] if heap else -inf)
        for a, b, ceiling in self._dead_ends:
            if ceiling > bound:
                self._prove_dead_end(a, b)
        proof = TrioProof(replace(self._root, constraints=None), order, tuple(self._branches))
        optimal = bound <= self._to_beat
        return replace(self._best, optimal=optimal, bound=self._sign * bound, trio_proof=proof)

    def _must_stop(self) -> bool:
        return self._best is not None and (self._work_left < 0 or monotonic() > self._deadline)

    def _advance(self, place: int) -> float:
        """Do the next thing for the item at this place, and return its new ceiling."""
        item, choices = int(self._order[place]), self._choices.get(place)
        if choices is None:
            # A good total, known early, keeps the lists of partners short.
            if self._best is None and (
                few := self._list_choices(place, self._ceilings, _FIRST_LOOK)
            ):
                self._try(item, *few[-1])
            choices = self._list_choices(place, self._ceilings)
        elif item not in self._tried[item] and min(len(self._tried[item]), len(choices)) >= _MISSES:
            self._tried[item].add(item)
            choices = self._list_choices(place, self._own_ceilings(item, choices[-1][0]))
        else:
            self._try(item, *choices.pop())
        self._choices[place] = choices
        return choices[-1][0] if choices else -inf

    def _survivors(self, ceilings: Reals) -> NDArray[np.bool_]:
        kept = ceilings > self._to_beat
        self._bound = float(ceilings.max(where=~kept, initial=self._bound))
        return kept

    def _list_choices(
        self, place: int, duals: Ceilings, most: int | None = None
    ) -> list[tuple[float, int]]:
        """The partners of the item at `place` in trios that may beat the best, with ceilings."""
        a, root = self._order[place : place + 1], self._ceilings
        partners, merits = self._allowed.partners(int(a[0]))
        later = self._place[partners] > place
        partners, merits = partners[later], merits[later]
        self._work_left -= _WORK_PER_CALL + _WORK_PER_TRIO * len(later)
        rough = root.of_pairs(a, partners, merits, root.promise[self._order[place + 1]])
        kept = np.flatnonzero(self._survivors(rough))
        kept = kept[np.argsort(-rough[kept], kind="stable")[:most]]
        partners, merits, rough = partners[kept], merits[kept], rough[kept]

        ceilings = np.full(len(partners), -np.inf)
        for p, q, between in self._allowed.among(partners):
            trios = a, partners[p], partners[q], merits[p] + merits[q] + between
            limits = root.of_trios(*trios)
            if duals is not root:
                limits = np.minimum(limits, duals.of_trios(*trios))
            np.maximum.at(ceilings, p, limits)
            self._work_left -= _WORK_PER_TRIO * len(p)
            if self._must_stop():
                ceilings = rough
                break
        kept = np.flatnonzero(self._survivors(ceilings))
        return sorted(zip(ceilings[kept].tolist(), partners[kept].tolist(), strict=True))

    def _own_ceilings(self, item: int, ceiling: float) -> Ceilings:
        """Duals from leaving this item out, which show what it costs the others to lose it."""
        root = self._root
        lure = 2 * float(np.ptp(root.pair_scores)) + abs(ceiling - self._sign * root.total)
        lure += 2 * (ceiling - self._merit) if self._best is not None else 0
        byes = np.full(len(root.mate), self._sign * root.pair_scores[0])
        byes[item] += lure
        return Ceilings(self._branch((item,), byes))

    def _joining(self, a: int, b: int) -> Reals:
        """Each item's merit with both of two."""
        everyone = np.arange(len(self._source))
        with_a, with_b = self._allowed.merits(np.array([[a], [b]]), everyone)
        joining: Reals = with_a + with_b
        return joining

    def _try(self, a: int, ceiling: float, b: int) -> None:
        if b in self._tried[a]:
            return
        self._tried[a].add(b)
        joining, shift = self._joining(a, b), self._shift(a, b)
        try:
            result = self._branch((a, b), joining - shift)
        except InfeasibleError:
            self._dead_ends.append((a, b, ceiling))
            return
        assert result.bound is not None
        trio = np.sort([a, b, int(result.unpaired[0])])
        in_pairs = ~np.isin(result.pairs[:, 0], trio)
        sides = self._allowed.scores(trio[[0, 0, 1]], trio[[1, 2, 2]])
        terms = np.concatenate([result.pair_scores[in_pairs], sides])
        total = fsum(terms.tolist())
        self._bound = max(self._bound, self._sign * result.bound + shift)
        if result.optimal:
            self._gap = max(self._gap, abs(result.bound - result.total))
        if self._sign * total > self._merit:
            mate = result.mate.copy()
            mate[trio] = -1
            self._merit, self._size = self._sign * total, float(np.abs(terms).sum())
            self._best = replace(
                self._root,
                pairs=sorted_pairs(mate),
                mate=mate,
                unpaired=trio[:0],
                total=exact_total(total, terms),
                pair_scores=terms[:-3],
                trio=tuple(trio.tolist()),
                trio_score=fsum(sides.tolist()),
            )
        self._to_beat = self._merit + 2 * self._gap + _ROUNDING * self._size

    def _shift(self, a: int, b: int) -> float:
        """Taken off every bye, so that byes are of the size of scores and cost no precision."""
        return float(self._allowed.merits(np.array([a]), np.array([b]))[0])

    def _prove_dead_end(self, a: int, b: int) -> None:
        """Either the rest cannot be paired at all, or only by leaving out one who cannot join."""
        most = self._branch((a, b), None, n_pairs="max")
        if len(most.unpaired) == 1:
            assert most.bound is not None
            self._branches.pop()
            joining, shift = self._joining(a, b), self._shift(a, b)
            excess = self._sign * most.bound + shift - self._merit
            hopeless = -2 * abs(excess) - self._size / len(joining) - 4 * self._gap
            self._branch((a, b), np.where(joining > -np.inf, joining - shift, hopeless), inf)

    def _branch(
        self, items: tuple[int, ...], byes: Reals | None, seconds: float | None = None, **more: Any
    ) -> Result:
        """Solve with these merits as byes, and with two items together if two are given."""
        rules = pair_rules(self._rules) | more
        if len(items) == 2:
            given = self._rules.required
            rules["required"] = np.array([items] if given is None else [*given, items])
        if seconds is None and byes is not None:
            seconds = max(self._deadline - monotonic(), 0)
        bye = None if byes is None else self._sign * byes
        self._work_left -= self._solve_work
        result = self._solver(self._source, bye=bye, time_limit=seconds, **rules)
        self._branches.append(TrioBranch(items, bye, replace(result, constraints=None)))
        return result


def _work_of(source: Source) -> int:
    if isinstance(source, Edges):
        return 300 * (len(source) + len(source.pairs))
    if isinstance(source, Points):
        return len(source) * min(len(source), 1000) * (1 + int(source.coordinates.shape[1]))
    return len(source) ** 2
