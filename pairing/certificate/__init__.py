"""Checking a result's proof with numpy, in memory that is linear in the input.

Only the reading of the input is shared with the solver. The rules and the distances are stated
again in numpy, so that a slip in one shows up against the other.
"""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from pairing._sources import Bipartite, Edges, Points, Source, Table, as_source, two_sided_source
from pairing.assignment import Assignment
from pairing.certificate._arrays import EdgeMerits, TableMerits, side_merits
from pairing.certificate._assignment import check_assignment
from pairing.certificate._cover import smallest_common_blossoms as smallest_common_blossoms
from pairing.certificate._merits import Merits
from pairing.certificate._pairing import check_pairing
from pairing.certificate._points import PointMerits
from pairing.certificate._trio import check_trio
from pairing.errors import CertificateError
from pairing.result import Result

__all__ = ["verify"]

# Each kind of source has its own search for the pairs that the duals fail to cover.
_MERITS: dict[type, Callable[[Any, Result], Merits]] = {
    Table: TableMerits,
    Edges: EdgeMerits,
    Points: PointMerits,
    Bipartite: side_merits,
}


def verify(scores: Any, result: Result | Assignment, *, weight: Hashable = "weight") -> None:
    """Check that a result of `solve` or `assign` is valid for `scores`, and that its proof holds.

    The proof shows that no pairing beats ``result.bound`` and, if ``result.optimal``, that the
    total meets it. The direction and the constraints are taken from the result. The
    scores that it shows, of each pair and of a trio, must be those of `scores`.

    Parameters
    ----------
    scores
        Anything that `solve` or `assign` accepts.
    result : Result or Assignment
    weight : hashable
        For a graph, the one that `solve` was given.

    Raises
    ------
    CertificateError
        If anything does not hold. The message says what.

    Examples
    --------
    >>> from pairing import Points, solve, verify
    >>> points = Points([0, 1, 5, 7])
    >>> verify(points, solve(points))
    >>> verify(Points([0, 1, 5, 8]), solve(points))
    Traceback (most recent call last):
    pairing.errors.CertificateError: the total is 3.0, but the scores add up to 4.0
    """
    if isinstance(result, Assignment):
        source = two_sided_source(scores, bool(result.groups), weight)
        with np.errstate(all="ignore"):
            check_assignment(source, result, partial(_merits, source))
        return
    if not isinstance(result, Result) or result.certificate is None or result.bound is None:
        raise CertificateError("there is no certificate: only a Result of solve has one")
    source = as_source(scores, weight)
    if result.labels is not None and len(result.labels) != len(result.mate):
        raise CertificateError(
            f"there are {len(result.labels)} labels for {len(result.mate)} items"
        )
    with np.errstate(all="ignore"):
        if result.trio is None:
            _check(source, result)
        else:
            check_trio(len(source), result, partial(_check, source))


def _merits(source: Source, result: Result) -> Merits:
    return next(_MERITS[kind] for kind in type(source).__mro__ if kind in _MERITS)(source, result)


def _check(source: Source, result: Result) -> Merits:
    merits = _merits(source, result)
    check_pairing(merits, result)
    return merits
