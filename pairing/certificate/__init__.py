"""Checking a result's proof with numpy, in memory that is linear in the input.

Only the reading of the input is shared with the solver. The rules and the distances are stated
again in numpy, so that a slip in one shows up against the other.
"""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from pairing._sources import Bipartite, Edges, Points, Source, Table, as_source
from pairing.certificate.answer import check_answer
from pairing.certificate.bound import check_bound
from pairing.certificate.edges import EdgeMerits
from pairing.certificate.matrices import SideMerits, TableMerits
from pairing.certificate.merits import Merits
from pairing.certificate.points import PointMerits
from pairing.certificate.rules import Rules
from pairing.certificate.trio import check_trio
from pairing.certificate.tutte import check_most_pairs
from pairing.errors import CertificateError
from pairing.result import Result

__all__ = ["verify"]


def verify(scores: Any, result: Result, *, weight: Hashable = "weight") -> None:
    """Check that a result of `solve` is a valid pairing of `scores`, and that its proof holds.

    The proof shows that no pairing beats ``result.bound`` and, if ``result.optimal``, that the
    total meets it. The direction and the constraints are taken from the result.

    Parameters
    ----------
    scores
        Anything that `solve` accepts.
    result : Result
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
    if not isinstance(result, Result) or result.certificate is None or result.bound is None:
        raise CertificateError("there is no certificate: only a Result of solve has one")
    source = as_source(scores, weight)
    with np.errstate(all="ignore"):
        if result.trio is None:
            _check(source, result)
        else:
            check_trio(source, result, partial(_check, source))


def _check(source: Source, result: Result) -> Merits:
    assert result.certificate is not None
    merits = _merits(source, Rules(source, result))
    paired = check_answer(merits, result)
    check_bound(merits, result, paired)
    if merits.rules.most_pairs:
        check_most_pairs(merits, result.certificate.tutte_group)
    return merits


def _merits(source: Source, rules: Rules) -> Merits:
    if isinstance(source, Edges):
        return EdgeMerits(source, rules)
    if isinstance(source, Points):
        return PointMerits(source, rules)
    if isinstance(source, Bipartite):
        return SideMerits(source, rules)
    assert isinstance(source, Table)
    return TableMerits(source, rules)
