"""The best pairing, with its proof."""

from collections.abc import Hashable
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from pairing._native import exact as native
from pairing._native.call import Failure
from pairing.errors import InputError
from pairing.inputs.arguments import seed_from
from pairing.problem.dense import Problem, input_error, make_problem
from pairing.problem.infeasible import infeasible_error
from pairing.problem.reduction import make_constraints, reduce, restore
from pairing.result import Certificate, Indices, Reals, Result, assembled, exact_total


def solve(
    scores: Any,
    *,
    maximize: bool = True,
    forbidden: Any = None,
    solo: Any = None,
    bye: Any = None,
    n_pairs: int | None = None,
    warm_start: Result | None = None,
    time_limit: float | None = None,
    rng: Any = None,
    weight: Hashable = "weight",
) -> Result:
    """Find the pairing with the best total, and a proof that `verify` can check.

    Parameters
    ----------
    scores : array_like, DataFrame, tensor, sparse matrix, graph or Table
        Symmetric, with the diagonal ignored. ``-inf`` when maximising and ``inf`` when minimising
        forbid a pair. Of an odd number of items, the one that makes the total best is left out.
    maximize : bool
    forbidden : pairs or boolean mask, optional
        Pairs, by index or label, that may not be formed.
    solo : float, one per item, or mapping, optional
        The score for staying alone, open to any number of items. The infinity that forbids a pair
        bars an item from it, as does a mapping that leaves the item out.
        ``solo=0`` gives the ordinary maximum-weight matching.
    bye : float, one per item, or mapping, optional
        Likewise, for being the one item left out of an odd number, but a mapping gives the rest 0.
        Ignored for an even number.
    n_pairs : int, optional
        Form exactly this many pairs. The other items score `solo`, or 0.
    warm_start : Result, optional
        The result for a similar matrix. It affects only the time and the choice among ties.
    time_limit : float, optional
        Seconds after which to settle for the best pairing so far, with ``optimal=False`` and a
        valid bound. Checking the input and completing that pairing are never cut short.
    rng : seed or numpy.random.Generator, optional
        Break ties at random. Without it they fall the same way on every run and machine.
    weight : str or None
        The attribute that holds the score of a graph's edge. An edge without it scores 1, and so
        does every edge with None.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If an argument is not valid.
    InfeasibleError
        If the constraints allow no pairing.

    Examples
    --------
    >>> solve([[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]).pairs.tolist()
    [[0, 2], [1, 3]]
    """
    problem = make_problem(scores, maximize, forbidden, weight)
    seconds = inf if time_limit is None else _as_seconds(time_limit)
    seed = None if rng is None else seed_from(rng)
    constraints = reduction = None
    if not (forbidden is None and solo is None and bye is None and n_pairs is None):
        constraints = make_constraints(problem, solo, bye, n_pairs)
        reduction = reduce(problem, constraints)
    matrix = problem.matrix if reduction is None else reduction.matrix
    start = None if warm_start is None else _start_arrays(warm_start, problem)
    try:
        pairing, optimal, bound, duals = native.solve(
            matrix, problem.maximize, seconds, seed, start
        )
    except Failure as failure:
        if failure.cause == "infeasible":
            raise infeasible_error(failure.groups, problem.labels, reduction) from None
        raise input_error(failure, problem) from None
    pairs, mate, unpaired, total, pair_scores = pairing
    result = assembled(
        Result,
        pairs=pairs,
        mate=mate,
        unpaired=unpaired,
        total=exact_total(total, pair_scores),
        pair_scores=pair_scores,
        maximize=problem.maximize,
        labels=problem.labels,
        optimal=optimal,
        bound=bound,
        certificate=assembled(Certificate, **duals),
        constraints=constraints,
    )
    return result if reduction is None else restore(problem, reduction, result)


def _as_seconds(time_limit: Any) -> float:
    is_number = isinstance(time_limit, Real) and not isinstance(time_limit, bool)
    if not (is_number and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds from 0 up, not {time_limit!r}")
    return float(time_limit) if time_limit < 10**30 else inf


def _start_arrays(
    earlier: object, problem: Problem
) -> tuple[Indices, Reals, Indices, Reals, Indices] | None:
    """What the C library can use of an earlier result. It trusts the lengths and nothing else."""
    if not isinstance(earlier, Result):
        raise InputError(f"warm_start must be a Result, not {type(earlier).__name__}")
    proof = earlier.certificate
    if proof is None or earlier.maximize != problem.maximize:
        return None
    mate, item_blossom, blossom_parent = (
        np.ascontiguousarray(indices, np.int64).ravel()
        for indices in (earlier.mate, proof.item_blossom, proof.blossom_parent)
    )
    item_duals, blossom_duals = (
        np.ascontiguousarray(duals, np.float64).ravel()
        for duals in (proof.item_duals, proof.blossom_duals)
    )
    if len(item_duals) != len(item_blossom) or len(blossom_duals) != len(blossom_parent):
        return None
    return mate, item_duals, item_blossom, blossom_duals, blossom_parent
