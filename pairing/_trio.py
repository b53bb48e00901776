"""The best pairing in which three items form a trio, by branch and bound.

Once two members are chosen, the best third and the best pairs are one `solve`: the two are a
required pair, and the bye of every other item is its score with both. Duals rule out nearly all
such choices unseen. Items are taken in order of promise, and a trio belongs to its first member.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import fsum, inf
from time import monotonic

import numpy as np
from numpy.typing import NDArray

from pairing._infeasible import rules_in_force, unfit_for_trio
from pairing._inputs.arguments import seed_from
from pairing._rules import AllowedPairs, distinct_pairs
from pairing._solver import best_pairing
from pairing._sources import Source
from pairing._wording import option_name
from pairing.errors import InfeasibleError, InputError
from pairing.result import (
    Constraints,
    Indices,
    Reals,
    Result,
    TrioBranch,
    TrioProof,
    exact_total,
    sorted_pairs,
)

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


def best_with_trio(
    source: Source,
    maximize: bool,
    constraints: Constraints | None = None,
    seconds: float = inf,
    seed: int | None = None,
    warm_start: Result | None = None,
    workers: int = 1,
    tolls: Reals | None = None,
) -> Result:
    """As `best_pairing`, but of an odd number nobody is left out.

    Each member of the trio loses the merit in `tolls`, where infinity bars it. The total leaves the
    tolls out, the bound holds only for trios that pay as much, and `verify` cannot check the proof.
    """
    deadline = monotonic() + seconds
    root = best_pairing(
        source, maximize, constraints, seconds, seed, warm_start, workers, for_trio=True
    )
    if len(source) % 2 == 0:
        return root
    seed = None if seed is None else seed_from(seed)
    again = partial(best_pairing, source, maximize, seed=seed, workers=workers, for_trio=True)
    return search_trios(source, root, again, deadline, tolls)


def search_trios(
    source: Source,
    root: Result,
    solve: Callable[[Constraints, float], Result],
    deadline: float,
    tolls: Reals | None = None,
) -> Result:
    """`root` is the best pairing with one item left out. `solve` takes rules and seconds."""
    teams = None if root.constraints is None else root.constraints.apart
    if source._sides() or len(source) < 3:
        why = "the items have only two sides" if len(source) > 2 else "there is only one item"
        raise InfeasibleError(f"no trio exists: {why}", labels=root.labels)
    if teams is not None and (why := unfit_for_trio(teams, root.labels)):
        raise InfeasibleError(f"no trio exists: {why}", labels=root.labels)
    with np.errstate(over="raise"):
        try:
            tolls = np.zeros(len(source)) if tolls is None else tolls
            return _Search(source, root, solve, deadline, tolls).run()
        except (FloatingPointError, OverflowError):
            raise InputError("the scores are too large to add up for a trio") from None


def least_toll(tolls: Reals, teams: Indices | None) -> float:
    """What any trio pays, as its members are of three teams."""
    order = np.argsort(tolls, kind="stable")
    if teams is not None:
        is_first = teams[order] < 0
        is_first[np.unique(teams[order], return_index=True)[1]] = True
        order = order[is_first]
    return fsum(tolls[order[:3]])


class _Ceilings:
    """Upper limits, in merits, on the total of any pairing with a given trio.

    They come from the duals of a pairing with one item left out. Take a trio's items away, and the
    duals of the rest still cover every pair. So the rest are worth at most the old bound, less the
    three items' duals, less those of the blossoms that lose two or three.
    """

    def __init__(self, result: Result, tolls: Reals) -> None:
        proof, sign = result.certificate, 1.0 if result.maximize else -1.0
        assert proof is not None
        assert result.bound is not None
        n = len(result.mate)
        self._duals: Reals = sign * proof.item_duals[:n]
        self._tolls = tolls
        self._base = sign * (result.bound - float(proof.item_duals[n:].sum()))

        # Blossoms are renumbered depth first, after a root 0 that holds everything.
        parents = (proof.blossom_parent + 1).tolist()
        children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
        for blossom, parent in enumerate(parents, start=1):
            children[parent].append(blossom)
        own = [0.0, *(sign * proof.blossom_duals).tolist()]
        outer: list[float] = []  # by rank, the duals of the blossoms around each
        rank, stack = np.empty(len(own), np.int64), [(0, 0.0)]
        while stack:
            blossom, around = stack.pop()
            rank[blossom] = len(outer)
            outer.append(around)
            stack += [(child, around + own[blossom]) for child in children[blossom]]
        home = proof.item_blossom[:n] + 1
        self._rank = rank[home]
        self._nested: Reals = np.array(outer)[self._rank] + np.array(own)[home]
        self._least = np.tile(outer, (len(outer).bit_length(), 1))  # of 2^k ranks from each on
        for k, half in enumerate(2 ** np.arange(len(self._least) - 1)):
            self._least[k + 1] = self._least[k]
            self._least[k + 1, :-half] = np.minimum(self._least[k, :-half], self._least[k, half:])
        # Three times an item's share in the limit of `of_items`, which keeps whole numbers whole.
        self.promise: Reals = 3 * (self._duals - tolls) + 2 * self._nested

    def _shared(self, i: Indices, j: Indices) -> Reals:
        """The sum of the duals of the blossoms that hold both items."""
        low, high = (
            np.minimum(self._rank[i], self._rank[j]),
            np.maximum(self._rank[i], self._rank[j]),
        )
        power = np.frexp(np.maximum(high - low, 1))[1] - 1
        first, last = np.minimum(low + 1, high), high + 1 - (1 << power)
        least = np.minimum(self._least[power, first], self._least[power, last])
        return np.where(low == high, self._nested[i], least)

    def of_items(self, a: Indices, b: Indices, c: Indices) -> Reals:
        """Knowing no scores. It holds for any three items with no more promise."""
        return self._base + (self.promise[a] + self.promise[b] + self.promise[c]) / 3

    def of_pairs(self, a: Indices, b: Indices, merits: Reals, third: float) -> Reals:
        """Knowing the merits of a with b, and that the third has at most this promise."""
        merits = merits - self._tolls[a] - self._tolls[b]
        return self._base + merits + (self._shared(a, b) + third) / 3

    def of_trios(self, a: Indices, b: Indices, c: Indices, merits: Reals) -> Reals:
        """Knowing the sum of the three merits."""
        lost = np.maximum(np.maximum(self._shared(a, b), self._shared(a, c)), self._shared(b, c))
        lost += self._tolls[a] + self._tolls[b] + self._tolls[c]
        return self._base + (merits - self._duals[a] - self._duals[b] - self._duals[c] - lost)


class _Search:
    def __init__(
        self,
        source: Source,
        root: Result,
        solve: Callable[[Constraints, float], Result],
        deadline: float,
        tolls: Reals,
    ) -> None:
        self._constraints = root.constraints or Constraints()
        self._allowed = AllowedPairs(source, self._constraints, root.maximize)
        self._n, self._root, self._solver = len(source), root, solve
        self._sign, self._tolls, self._ceilings = self._allowed.sign, tolls, _Ceilings(root, tolls)
        free = np.flatnonzero(self._allowed.is_free & (tolls < inf))
        # Duals may not show that only the site of the one left out can hold the trio.
        site = self._constraints.within
        is_elsewhere = np.zeros(len(free)) if site is None else site[free] != site[root.unpaired]
        self._order = free[np.lexsort((is_elsewhere, -self._ceilings.promise[free]))]
        self._place = np.full(len(source), -1)
        self._place[self._order] = np.arange(len(free))

        # The ceilings expect the three lowest tolls, which may be those of one team.
        self._cap = inf
        if tolls.any() and len(free) > 2:
            untolled = _Ceilings(root, np.zeros(len(source)))
            top = free[np.argsort(-untolled.promise[free])[:3], None]
            self._cap = untolled.of_items(*top)[0] - least_toll(tolls, self._constraints.apart)

        self._deadline = deadline
        self._solve_work = _WORK_PER_CALL + source._work()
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
                + rules_in_force(self._constraints),
                labels=self._root.labels,
            )
        bound = max(min(max(self._bound, -heap[0][0] if heap else -inf), self._cap), self._merit)
        for a, b, ceiling in self._dead_ends:
            if ceiling > bound:
                self._prove_dead_end(a, b)
        proof = TrioProof(replace(self._root, constraints=None), order, tuple(self._branches))
        optimal = bound <= self._to_beat
        bound += fsum(self._tolls[list(self._best.trio or ())])
        return replace(self._best, optimal=optimal, bound=self._sign * bound, trio_proof=proof)

    def _must_stop(self) -> bool:
        is_done = self._cap <= self._to_beat or self._work_left < 0
        return self._best is not None and (is_done or monotonic() > self._deadline)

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
        self, place: int, duals: _Ceilings, most: int | None = None
    ) -> list[tuple[float, int]]:
        """The partners of the item at `place` in trios that may beat the best, with ceilings."""
        a, root = self._order[place : place + 1], self._ceilings
        partners, merits = self._allowed.partners(int(a[0]))
        later = self._place[partners] > place
        partners, merits = partners[later], merits[later]
        self._work_left -= _WORK_PER_CALL + _WORK_PER_TRIO * len(later)
        rough = root.of_pairs(a, partners, merits, root.promise[self._order[place + 1]])
        kept = np.flatnonzero(self._survivors(rough))
        kept = kept[np.argsort(-rough[kept], kind="stable")]
        if most is not None and len(kept) > most:
            kept = kept[self._varied(partners[kept], most)]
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

    def _varied(self, items: Indices, count: int) -> Indices:
        """The first places in `items`, and the first of each team: one team holds no trio."""
        if (teams := self._constraints.apart) is None:
            return np.arange(count)
        firsts = np.sort(np.unique(teams[items], return_index=True)[1])
        return np.union1d(np.arange(count), firsts[:count])

    def _own_ceilings(self, item: int, ceiling: float) -> _Ceilings:
        """Duals from leaving this item out, which show what it costs the others to lose it."""
        root = self._root
        lure = 2 * float(np.ptp(root.pair_scores)) + abs(ceiling - self._sign * root.total)
        lure += 2 * (ceiling - self._merit) if self._best is not None else 0
        byes = np.full(len(root.mate), self._sign * root.pair_scores[0])
        byes[item] += lure
        return _Ceilings(self._branch((item,), byes), self._tolls)

    def _joining(self, a: int, b: int) -> Reals:
        """Each item's merit with both of two, less its toll."""
        everyone = np.arange(self._n)
        with_a, with_b = self._allowed.merits(np.array([[a], [b]]), everyone)
        joining: Reals = with_a + with_b - self._tolls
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
        merit = self._sign * total - fsum(self._tolls[trio])
        paid = fsum(self._tolls[[a, b]])
        self._bound = max(self._bound, self._sign * result.bound + shift - paid)
        if result.optimal:
            self._gap = max(self._gap, abs(result.bound - result.total))
        if merit > self._merit:
            mate = result.mate.copy()
            mate[trio] = -1
            self._merit, self._size = merit, float(np.abs(terms).sum() + self._tolls[trio].sum())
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
        most = self._branch((a, b), None)
        if len(most.unpaired) == 1:
            assert most.bound is not None
            self._branches.pop()
            joining, shift = self._joining(a, b), self._shift(a, b)
            excess = self._sign * most.bound + shift - self._merit
            hopeless = -2 * abs(excess) - self._size / len(joining) - 4 * self._gap
            self._branch((a, b), np.where(joining > -np.inf, joining - shift, hopeless), inf)

    def _branch(
        self, items: tuple[int, ...], byes: Reals | None, seconds: float | None = None
    ) -> Result:
        """Solve with these merits as byes, or for the most pairs. Two items are kept together."""
        bye, required = None if byes is None else self._sign * byes, self._constraints.required
        if len(items) == 2:
            required = distinct_pairs(
                np.array([items] if required is None else [*required, items], np.int64)
            )
        constraints = replace(self._constraints, bye=bye, required=required, most_pairs=bye is None)
        if seconds is None:
            seconds = inf if bye is None else max(self._deadline - monotonic(), 0)
        self._work_left -= self._solve_work
        result = replace(self._solver(constraints, seconds), constraints=None, labels=None)
        self._branches.append(TrioBranch(items, bye, result))
        return result
