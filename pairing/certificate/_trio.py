"""That a result with a trio is allowed, and that no other trio beats its bound.

Duals that cover all pairs still cover those of the items outside a trio. That gives each trio a
ceiling. Every trio whose ceiling is above the bound must hold a pair that has been solved apart.
"""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pairing.certificate._cover import read_duals
from pairing.certificate._merits import Merits
from pairing.certificate._pairing import ROUNDING, check_pair_scores, check_total, exact_sum
from pairing.errors import CertificateError
from pairing.result import Certificate, Constraints, Indices, Reals, Result, TrioBranch, TrioProof

_BLOCK_CELLS = 2**16
_GAPS = 3  # of the solves, that the result's own gap may come to
_SUMS = 2.0**-46  # and besides that, this share of the size of its terms


def check_trio(n: int, result: Result, check: Callable[[Result], Merits]) -> None:
    """`check` verifies a result without a trio, and returns the merits that it used."""
    proof, given = result.trio_proof, result.constraints or Constraints()
    if proof is None or result.bound is None:
        raise CertificateError("there is no proof for the trio")
    solves = _solves_of(proof, result, n)
    graph = _Graph(check(replace(proof.root, constraints=given)))
    if not _same_duals(result.certificate, proof.root.certificate):
        raise CertificateError("the certificate is not that of the proof for the trio")
    size, doubt = _check_answer(graph, result)

    root = _Ceiling(proof.root)
    slack = doubt + 8 * ROUNDING * size + 2 * root.rounding
    bound = graph.sign * result.bound
    own: dict[int, _Ceiling] = {}
    settled = [-1]  # pairs, as keys, whose trios all stay within the bound
    for branch in proof.branches:
        check(replace(branch.result, constraints=_constraints_of(branch, given)))
        if len(branch.items) == 1:
            own[branch.items[0]] = _Ceiling(branch.result)
        elif _most_with(graph, branch) <= bound + slack:
            settled.append(int(min(branch.items)) * n + int(max(branch.items)))
    _check_others(
        graph,
        np.asarray(proof.order),
        root,
        own,
        np.unique(np.array(settled, np.int64)),
        bound + slack,
    )

    gaps = [abs((solve.bound or 0) - solve.total) for solve in solves if solve.optimal]
    allowed = _GAPS * max(gaps, default=0) + _SUMS * size + doubt
    if result.optimal and not bound - graph.sign * result.total <= allowed:
        raise CertificateError(
            f"the total {result.total!r} is not proven optimal: the bound is {result.bound!r}"
        )


def _solves_of(proof: TrioProof, result: Result, n: int) -> list[Result]:
    """Those of the proof, which must be for the problem of the result."""
    given = result.constraints or Constraints()
    if not (given.solo is None and given.bye is None and given.n_pairs is None and n % 2):
        raise CertificateError("a trio is only for an odd number, of whom nobody stays alone")
    solves = [proof.root, *(branch.result for branch in proof.branches)]
    if any(solve.maximize != result.maximize or solve.trio is not None for solve in solves):
        raise CertificateError("the proof for the trio is for another problem")
    return solves


def _same_duals(one: Certificate | None, other: Certificate | None) -> bool:
    names = (field.name for field in fields(Certificate))
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def _constraints_of(branch: TrioBranch, given: Constraints) -> Constraints:
    rules = replace(given, bye=branch.bye)
    if len(branch.items) == 1:
        return rules
    before = [] if given.required is None else given.required.tolist()
    rules = replace(rules, required=np.array([*before, branch.items]))
    if branch.bye is None:
        return replace(rules, n_pairs=len(branch.result.pairs), most_pairs=True)
    return rules


def _most_with(graph: "_Graph", branch: TrioBranch) -> float:
    """The most that a pairing is worth whose trio holds the branch's two items."""
    if branch.bye is None:
        return -np.inf if len(branch.result.unpaired) > 1 else np.inf
    thirds = graph.merits.neighbours(branch.items[0])
    a, b = (graph.surely(np.full(len(thirds), item), thirds) for item in branch.items)
    joins = (a > -np.inf) & (b > -np.inf)
    # The bye of a third that is far out of reach has lost its last digits, to no effect.
    rounding = ROUNDING * np.abs(a + b) + graph.merits.doubt(a) + graph.merits.doubt(b)
    beyond_bye = (a + b - graph.sign * branch.bye[thirds] - rounding)[joins]
    return graph.sign * (branch.result.bound or 0) + float(beyond_bye.max(initial=-np.inf))


class _Graph:
    """The allowed pairs. Unlike those of a pairing, the ones asked for here may share items."""

    def __init__(self, merits: Merits) -> None:
        self.merits, self.n, self.sign = merits, merits.rules.n, merits.rules.sign

    def at(self, i: Indices, j: Indices, benefit: float) -> Reals:
        """Merits, or -inf. `benefit` is 1 to give a pair at the cutoff that of the doubt, or -1."""
        values, rules = self.merits.of_pairs(i, j), self.merits.rules
        is_cut = values + benefit * self.merits.doubt(values) < rules.cutoff
        return np.where(rules.permits(i, j) & ~is_cut, values, -np.inf)

    def surely(self, i: Indices, j: Indices) -> Reals:
        return self.at(i, j, -1)

    def pairs_of(self, items: Indices) -> Iterator[tuple[Indices, Indices]]:
        """At least the allowed pairs of sorted items, by their places."""
        if self.merits.is_sparse and len(items) ** 2 > _BLOCK_CELLS:
            for p, item in enumerate(items.tolist()):
                q = np.intersect1d(items, self.merits.neighbours(item), True, return_indices=True)[
                    1
                ]
                yield np.full(np.count_nonzero(q > p), p), q[q > p]
            return
        places, height = np.arange(len(items)), 1 + _BLOCK_CELLS // (len(items) + 1)
        for top in range(0, len(items), height):
            rows, columns = np.nonzero(places[top : top + height, None] < places)
            yield top + rows, columns


def _check_answer(graph: _Graph, result: Result) -> tuple[float, float]:
    """Returns the size of the total's terms, and the doubt about their sum."""
    pairs, trio, rules = np.asarray(result.pairs), np.asarray(result.trio), graph.merits.rules
    if pairs.shape[1:] != (2,) or trio.shape != (3,) or {pairs.dtype.kind, trio.dtype.kind} - {"i"}:
        raise CertificateError("pairs must be indices of shape (k, 2), and the trio three indices")
    everyone = np.sort(np.concatenate([pairs.ravel(), trio]))
    if len(result.unpaired) or not np.array_equal(everyone, np.arange(graph.n)):
        raise CertificateError("pairs and trio do not hold every item exactly once")
    mate = np.full(graph.n, -1)
    mate[pairs] = pairs[:, ::-1]
    if not np.array_equal(mate, result.mate):
        raise CertificateError("mate does not agree with pairs")
    # With everyone placed, the rules refuse any other partner for an item of a required pair.
    i, j = np.concatenate([pairs, trio[[[0, 1], [0, 2], [1, 2]],]]).T
    earned = graph.at(i, j, 1)
    if not np.isfinite(earned).all():
        k = int(np.argmin(np.isfinite(earned)))
        raise CertificateError(f"{rules.name(i[k], j[k])} is not allowed")
    size, doubt = float(np.abs(earned).sum()), float(graph.merits.doubt(earned).sum())
    check_total("the total", result.total, graph.sign * earned, doubt)
    check_pair_scores(graph.merits, result, earned[:-3])
    sides = earned[-3:]
    check_total(
        "the trio's score",
        result.trio_score,
        graph.sign * sides,
        float(graph.merits.doubt(sides).sum()),
    )
    return size, doubt


class _Ceiling:
    """From the duals of a result with one item left out."""

    def __init__(self, result: Result) -> None:
        assert result.certificate is not None
        n = len(result.mate)
        self.cover, terms = read_duals(result.certificate, 1.0 if result.maximize else -1.0)
        self.base = exact_sum(terms) - self.cover.duals[n]
        self.rounding = 4 * ROUNDING * float(np.abs(terms).sum())
        between = np.append(self.cover.between, 0)
        deepest = np.maximum(between[:-1], between[1:])[self.cover.position[:n]]
        # The three pairs of a trio are covered, so its ceiling is at most base plus three of these.
        self.share: Reals = self.cover.duals[:n] + deepest * 2 / 3

    def shared(self, i: Indices, j: Indices) -> Reals:
        p, q = self.cover.position[i], self.cover.position[j]
        return self.cover.shared_by(np.minimum(p, q), np.maximum(p, q))

    def of(self, a: Indices, b: Indices, c: Indices, merits: Reals) -> Any:
        """A blossom with two or three of the trio has room for one pair fewer."""
        lost = np.max([self.shared(a, b), self.shared(a, c), self.shared(b, c)], axis=0)
        return self.base + merits - self.cover.duals[[a, b, c],].sum(axis=0) - lost - self.rounding


def _check_others(
    graph: _Graph,
    order: Indices,
    root: _Ceiling,
    own: dict[int, _Ceiling],
    settled: Indices,
    bound: float,
) -> None:
    """No trio without a settled pair has a ceiling above the bound."""
    n, required = graph.n, graph.merits.rules.required
    if not np.array_equal(np.sort(np.concatenate([order, np.unique(required)])), np.arange(n)):
        raise CertificateError("the proof's order does not hold every item that may be in the trio")
    place = np.full(n, -1)
    place[order] = np.arange(len(order))
    onwards = np.maximum.accumulate(root.share[order][::-1])[::-1]
    rough = root.base + root.share[order[:-2]] + onwards[1:-1] + onwards[2:]

    def is_open(i: Indices, j: Indices) -> Any:
        keys = graph.merits.rules.keys(i, j)
        return settled.take(settled.searchsorted(keys), mode="clip") != keys

    for k in np.flatnonzero(~(rough <= bound)).tolist():
        first = int(order[k])
        others = graph.merits.neighbours(first)
        others = others[place[others] > k]
        firsts = np.full(len(others), first)
        merits = graph.surely(firsts, others)
        limits = root.base + merits + root.shared(firsts, others) / 3 + onwards[k + 1]
        kept = ~(limits <= bound) & is_open(firsts, others)
        others, merits = others[kept], merits[kept]
        for p, q in graph.pairs_of(others):
            a, b, c = firsts[:1].repeat(len(p)), others[p], others[q]
            total = merits[p] + merits[q] + graph.surely(b, c)
            over = is_open(b, c) & ~(root.of(a, b, c, total) <= bound)
            if first in own:
                over &= ~(own[first].of(a, b, c, total) <= bound)
            if over.any():
                trio = sorted([first, int(b[over][0]), int(c[over][0])])
                raise CertificateError(f"the proof does not rule out the trio {tuple(trio)}")
