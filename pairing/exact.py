"""The best pairing, with its proof."""

from collections.abc import Hashable
from math import inf
from typing import Any, Literal

from pairing._inputs.arguments import as_direction, as_seconds, as_workers, seed_from
from pairing._rules import make_constraints
from pairing._solver import best_pairing
from pairing._sources import as_source
from pairing._trio import best_with_trio, wants_trio
from pairing.errors import InputError
from pairing.result import Result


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
        Break ties at random. Without it they fall the same way on every run. They do on every
        machine too, unless the metric is haversine, tsplib_geo or mahalanobis.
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
    source = as_source(scores, weight)
    maximize = source._maximizes if maximize is None else as_direction(maximize)
    seconds = inf if time_limit is None else as_seconds(time_limit)
    seed = None if rng is None else seed_from(rng)
    threads = 1 if workers is None else as_workers(workers)
    if warm_start is not None and not isinstance(warm_start, Result):
        raise InputError(f"warm_start must be a Result, not {type(warm_start).__name__}")
    with_trio = trio is not False and wants_trio(trio, solo=solo, bye=bye, n_pairs=n_pairs)
    constraints = None
    if not (forbidden is solo is bye is n_pairs is apart is within is required is cutoff is None):
        constraints = make_constraints(
            source, maximize, forbidden, solo, bye, n_pairs, apart, within, required, cutoff
        )
    best = best_with_trio if with_trio else best_pairing
    return best(source, maximize, constraints, seconds, seed, warm_start, threads)
