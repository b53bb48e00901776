"""The two heuristics of Fujita et al., "Efficient Pairing in Unknown Environments"."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from pairing._inputs.arguments import disjoint_pairs, is_integer, seed_from
from pairing._inputs.labels import item_finder
from pairing._native import heuristics as native
from pairing._solver import DenseProblem, dense_problem
from pairing.errors import InputError
from pairing.result import Indices, Pairing, Result, exact_total


def pnn(
    scores: Any,
    *,
    maximize: bool | None = None,
    forbidden: Any = None,
    start: Any = None,
    rng: Any = None,
    weight: Hashable = "weight",
) -> Result:
    """Pairing nearest neighbour (Algorithm 1): a random item takes its best free partner, in turn.

    Parameters
    ----------
    scores, maximize, forbidden, weight
        As for `solve`.
    start : index or label, optional
        The first item to choose. By default a random one.
    rng : seed or numpy.random.Generator, optional
        Draws the items, and among equally good partners.

    Returns
    -------
    Result
        The pairs in the order they were made, the chooser first.

    Raises
    ------
    InputError
        If an argument is not valid, or an item was left with only forbidden partners.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> pairing.pnn(scores, start=0).total
    9.0
    """
    problem = dense_problem(scores, maximize, forbidden, weight)
    first = -1
    if start is not None:
        first = item_finder(len(problem.matrix), problem.labels)(start, "start")
    return _result(problem, problem.run(native.pnn, first, seed_from(rng)))


def p2opt(
    scores: Any,
    initial: Any = None,
    *,
    maximize: bool | None = None,
    forbidden: Any = None,
    max_exchanges: int | None = None,
    rng: Any = None,
    weight: Hashable = "weight",
) -> Result:
    """Pairing 2-opt (Algorithm 2): exchange partners between two pairs while that gains.

    It makes exactly the exchanges of the literal algorithm, without its rescanning.

    Parameters
    ----------
    scores, maximize, forbidden, weight
        As for `solve`.
    initial : Result or array_like of shape (n // 2, 2), optional
        The pairing to improve, by index, which is scanned in the order given. By default `pnn`'s.
    max_exchanges : int, optional
        Stop after this many. By default, go on until no exchange gains.
    rng : seed or numpy.random.Generator, optional
        For `pnn`.

    Returns
    -------
    Result
        With `exchanges`, `checks` and `checks_per_exchange`.

    Raises
    ------
    InputError
        If an argument is not valid, or a forbidden pair could not be exchanged away.

    Examples
    --------
    >>> import pairing
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> result = pairing.p2opt(scores, initial=[[0, 1], [2, 3]])
    >>> result.total, result.exchanges
    (9.0, 1)
    """
    problem = dense_problem(scores, maximize, forbidden, weight)
    if max_exchanges is not None and not (is_integer(max_exchanges) and max_exchanges >= 0):
        raise InputError(f"max_exchanges must be a whole number from 0 up, not {max_exchanges!r}")
    limit = -1 if max_exchanges is None else min(int(max_exchanges), 2**62)
    pairs = None if initial is None else _full_pairing(initial, len(problem.matrix))
    pairing, checks, per_exchange = problem.run(native.p2opt, pairs, limit, seed_from(rng))
    return _result(
        problem,
        pairing,
        exchanges=len(per_exchange),
        checks=checks,
        checks_per_exchange=per_exchange,
    )


def _full_pairing(initial: Any, n: int) -> Indices:
    try:
        pairs = disjoint_pairs(initial.pairs if isinstance(initial, Result) else initial, n)
    except InputError as error:
        raise InputError(f"initial is not a pairing: {error}") from None
    if len(pairs) != n // 2:
        missing = np.setdiff1d(np.arange(n), pairs)[0]
        raise InputError(
            f"initial is not a pairing: it has {len(pairs)} pairs, but {n} items make {n // 2}; "
            f"item {missing} is missing"
        )
    return np.ascontiguousarray(pairs, np.int64)


def _result(problem: DenseProblem, pairing: Pairing, **counts: Any) -> Result:
    pairs, mate, unpaired, total, scores = pairing
    total = exact_total(total, scores)
    return Result(pairs, mate, unpaired, total, scores, problem.maximize, problem.labels, **counts)
