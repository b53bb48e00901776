"""The best pairing, with its proof."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from math import inf
from numbers import Real
from time import monotonic
from typing import Any, Literal

import numpy as np

from pairing._native import exact as native
from pairing._native.call import Failure
from pairing.errors import InfeasibleError, InputError
from pairing.inputs import as_source
from pairing.inputs.arguments import as_workers, seed_from
from pairing.problem.blame import blame_rules
from pairing.problem.infeasible import infeasible_error
from pairing.problem.rules import SolverRules, make_constraints, solver_rules, staying_alone
from pairing.problem.sources import SolverInput, score_error, solver_input
from pairing.result import (
    Certificate,
    Indices,
    Reals,
    Result,
    Stats,
    assembled,
    exact_total,
)
from pairing.trio import solve_with_trio, wants_trio


def solve(
    scores: Any,
    *,
    maximize: bool | None = None,
    forbidden: Any = None,
    solo: Any = None,
    bye: Any = None,
    n_pairs: int | Literal["max"] | None = None,
    warm_start: Result | None = None,
    time_limit: float | None = None,
    rng: Any = None,
    weight: Hashable = "weight",
    workers: int | None = None,
    apart: Any = None,
    within: Any = None,
    required: Any = None,
    cutoff: float | None = None,
    trio: bool = False,
) -> Result:
    """Find the pairing with the best total, and a proof that `verify` can check.

    Parameters
    ----------
    scores : matrix, graph, Table, Edges, Points or Bipartite
        A matrix may be an array, a DataFrame, a tensor or sparse. It must be symmetric, and its
        diagonal is ignored. A score of ``-inf`` forbids a pair, or ``inf`` when minimising. Of an
        odd number of items, the one that makes the total best is left out.
    maximize : bool, optional
        The default is True, but False for `Points`.
    forbidden : pairs or boolean mask, optional
        Pairs, by index or label, that may not be formed.
    solo : float, one per item, or mapping, optional
        The score for staying alone, open to any number of items. The infinity that forbids a pair
        bars an item from it, as does a mapping that leaves the item out.
        ``solo=0`` gives the ordinary maximum-weight matching.
    bye : float, one per item, or mapping, optional
        The score for being the one item left out of an odd number. Items that a mapping does not
        name get 0. It is ignored for an even number. For a `Bipartite`, it is the score of each
        item that is left over on the larger side.
    n_pairs : int or "max", optional
        Form exactly this many pairs, or as many as can be formed. The other items score `solo`,
        or 0.
    warm_start : Result, optional
        The result for a similar matrix. It affects only the time and the choice among ties.
    time_limit : float, optional
        Seconds after which to settle for the best pairing so far, with ``optimal=False`` and a
        valid bound. Checking the input, counting the most pairs and completing that pairing are
        never cut short.
    rng : seed or numpy.random.Generator, optional
        Break ties at random. Without it they fall the same way on every run and machine.
    weight : str or None
        The attribute that holds the score of a graph's edge. An edge without it scores 1, and so
        does every edge with None.
    workers : int, optional
        Threads that share the reading of the scores; -1 means one for each core. The pairs are the
        same for any number.
    apart, within : one group per item, or mapping, optional
        Items of one group never pair, or pair only with each other. A group is any label. Items
        without one (None, NaN or not in the mapping) are free under `apart`, and count as one
        more group under `within`.
    required : pairs, optional
        Pairs, by index or label, that must be formed.
    cutoff : float, optional
        Pairs that score worse than this are forbidden.
    trio : bool
        Of an odd number, leave nobody out: three form a trio, which scores its three pairs. Each
        of those must be allowed, and a required pair stays a pair. If the search for the best trio
        would take too long it stops, with ``optimal=False`` and a bound; a `time_limit` says when.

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
    >>> from pairing import solve
    >>> solve([[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]).pairs.tolist()
    [[0, 2], [1, 3]]
    """
    given = solver_input(scores, maximize, forbidden, weight)
    seconds = inf if time_limit is None else _as_seconds(time_limit)
    seed = None if rng is None else seed_from(rng)
    start = None if warm_start is None else _start_arrays(warm_start, given)
    with_trio = trio is not False and wants_trio(trio, solo=solo, bye=bye, n_pairs=n_pairs)
    deadline = monotonic() + seconds if with_trio else inf
    constraints = None
    if not (forbidden is solo is bye is n_pairs is apart is within is required is cutoff is None):
        constraints = make_constraints(given, solo, bye, n_pairs, apart, within, required, cutoff)
    unruled = constraints is None and given.mask is None
    rules = None if unruled else solver_rules(given, constraints)
    try:
        pairing, optimal, bound, proof, stats = native.solve(
            given.kind, given.data, given.maximize, rules, seconds, seed, start, as_workers(workers)
        )
    except Failure as failure:
        error = _error_for(failure, given, rules)
        if isinstance(error, InfeasibleError) and constraints is not None:
            blame_rules(error, as_source(scores, weight), constraints, given.maximize, with_trio)
        raise error from None
    pairs, mate, unpaired, total, pair_scores = pairing
    alone = None if rules is None else rules.alone
    terms = pair_scores if alone is None else np.concatenate([pair_scores, alone[unpaired]])
    if constraints is not None and constraints.most_pairs:
        constraints = replace(constraints, n_pairs=len(pairs))
    result = assembled(
        Result,
        pairs=pairs,
        mate=mate,
        unpaired=unpaired,
        total=exact_total(total, terms),
        pair_scores=pair_scores,
        maximize=given.maximize,
        labels=given.labels,
        optimal=optimal,
        bound=bound,
        certificate=assembled(Certificate, **proof),
        constraints=constraints,
        stats=tuple.__new__(Stats, stats),
    )
    if with_trio and given.n % 2:
        again = partial(solve, maximize=given.maximize, rng=seed, workers=workers)
        return solve_with_trio(as_source(scores, weight), result, again, deadline)
    return result


def _error_for(failure: Failure, given: SolverInput, rules: SolverRules | None) -> ValueError:
    if failure.cause != "infeasible":
        return score_error(failure, given)
    rules = rules or SolverRules()
    return infeasible_error(failure.groups, given.labels, rules.alone, staying_alone(given, rules))


def _as_seconds(time_limit: Any) -> float:
    is_number = isinstance(time_limit, Real) and not isinstance(time_limit, bool)
    if not (is_number and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds from 0 up, not {time_limit!r}")
    return float(time_limit) if time_limit < 10**30 else inf


def _start_arrays(
    earlier: object, given: SolverInput
) -> tuple[Indices, Reals, Indices, Reals, Indices] | None:
    """What the C library can use of an earlier result. It trusts the lengths and nothing else."""
    if not isinstance(earlier, Result):
        raise InputError(f"warm_start must be a Result, not {type(earlier).__name__}")
    proof = earlier.certificate
    if proof is None or earlier.maximize != given.maximize:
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
