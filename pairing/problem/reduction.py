"""`solo`, `bye` and `n_pairs` as plain problems, in which everyone is paired.

An item that stays alone is paired with a placeholder, numbered after the items. With `solo` alone
that can be cheaper: two items that both stay alone stand in for a pair.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pairing._wording import option_name
from pairing.errors import InfeasibleError, InputError
from pairing.inputs.arguments import is_integer
from pairing.inputs.items import per_item
from pairing.problem.dense import Problem, symmetric_cells
from pairing.result import Constraints, Indices, Reals, Result, exact_total, sorted_pairs

_BLOCK_CELLS = 2**16


class Reduction(NamedTuple):
    cells: Reals  # of the original problem
    matrix: Reals
    alone: Reals  # each item's score for staying alone
    optional: bool  # any number of items may stay alone
    merged: bool  # a pair of items may stand for both staying alone


def make_constraints(problem: Problem, solo: object, bye: object, n_pairs: Any) -> Constraints:
    n = len(problem.matrix)
    if n_pairs is not None and not (is_integer(n_pairs) and 0 <= n_pairs <= n // 2):
        raise InputError(
            f"{option_name('n_pairs')} must be a whole number from 0 to {n // 2} for {n} items, "
            f"not {n_pairs!r}"
        )
    solos, byes = (
        None if values is None else per_item(values, name, n, problem.labels, problem.barred, rest)
        for name, values, rest in (("solo", solo, problem.barred), ("bye", bye, 0))
    )
    if byes is not None and (solos is not None or n_pairs not in (None, n // 2)):
        bye, solo, n_pairs = map(option_name, ["bye", "solo", "n_pairs"])
        raise InputError(
            f"{bye} scores the one item that an odd number leaves out, so it cannot be combined "
            f"with {solo} or a smaller {n_pairs}; give every score for staying alone in {solo}"
        )
    count = None if n_pairs is None else int(n_pairs)
    return Constraints(problem.forbidden, solos, byes if n % 2 else None, count)


def reduce(problem: Problem, constraints: Constraints) -> Reduction | None:
    """None if the problem is plain already: the C library leaves out one of an odd number."""
    n, solo, n_pairs = len(problem.matrix), constraints.solo, constraints.n_pairs
    alone = solo if solo is not None else constraints.bye
    optional = solo is not None and n_pairs is None
    merged = optional and solo is not None and _sums_are_faithful(solo)
    placeholders = n - 2 * n_pairs if n_pairs is not None else n if optional > merged else n % 2
    if not optional and (placeholders == 0 or (placeholders == n % 2 and alone is None)):
        return None
    if alone is None:
        alone = np.zeros(n)
    cells = symmetric_cells(problem)  # the reduced matrix could hide a bad cell
    if not optional:
        _require_volunteers(problem, alone, placeholders)

    matrix = np.empty((n + placeholders,) * 2)
    if merged:
        _merge(cells, alone, problem.maximize, matrix)
    else:
        matrix[:n, :n] = cells
    matrix[:n, n:] = alone[:, None]
    matrix[n:, :n] = alone
    matrix[n:, n:] = 0 if optional else problem.barred
    return Reduction(cells, matrix, alone, optional, merged)


def _sums_are_faithful(solo: Reals) -> bool:
    """Does the sum of any two solo scores keep both, to the solver's precision?"""
    sizes = np.abs(solo[np.isfinite(solo) & (solo != 0)])
    return not sizes.size or bool(sizes.max() < 2.0**52 and sizes.max() / 2**12 <= sizes.min())


def _merge(cells: Reals, solo: Reals, maximize: bool, matrix: Reals) -> None:
    n, better = len(solo), np.maximum if maximize else np.minimum
    # Rounded in the items' favour so that every sum is exact, which keeps the bound a bound.
    step = np.spacing(2 * np.abs(solo).max(initial=0, where=np.isfinite(solo)))
    solo = (np.ceil if maximize else np.floor)(solo / step) * step
    rows = 1 + _BLOCK_CELLS // (n + 1)
    for top in range(0, n, rows):
        block = slice(top, min(top + rows, n))
        better(cells[block], solo[block, None] + solo, out=matrix[block, :n])


def _require_volunteers(problem: Problem, alone: Reals, needed: int) -> None:
    allowed = int(np.isfinite(alone).sum())
    if allowed < needed:
        raise InfeasibleError(
            f"no pairing exists: {needed} of the {len(alone)} items must stay unpaired, but "
            f"an infinite score bars {len(alone) - allowed} of them from that",
            labels=problem.labels,
        )


def restore(problem: Problem, reduction: Reduction, plain: Result) -> Result:
    """The result of the reduced problem, in terms of the original one."""
    n, alone = len(problem.matrix), reduction.alone
    mate: Indices = np.where(plain.mate[:n] < n, plain.mate[:n], -1)
    real = plain.pairs[:, 1] < n
    scores = plain.pair_scores[real]
    if reduction.merged:
        pairs = plain.pairs[real]
        # On a tie the pair stays together, if it is allowed.
        own, both = reduction.cells[pairs[:, 0], pairs[:, 1]], alone[pairs].sum(axis=1)
        apart = own < both if problem.maximize else own > both
        mate[pairs[apart]] = -1
        scores = own[~apart].astype(float)
    unpaired = np.flatnonzero(mate < 0)
    terms = np.concatenate([scores, alone[unpaired]])
    try:
        total = math.fsum(terms)
    except OverflowError:  # of a partial sum only: the C library added them in another order
        total = math.fsum(terms / 2.0**32) * 2.0**32
    assert plain.bound is not None
    return replace(
        plain,
        pairs=sorted_pairs(mate),
        mate=mate,
        unpaired=unpaired,
        total=exact_total(total, terms),
        pair_scores=scores,
        bound=(max if problem.maximize else min)(plain.bound, total),
    )
