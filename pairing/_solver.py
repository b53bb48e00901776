"""The one door to the C library's solvers. Whatever passes it is a checked source."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pairing._infeasible import blame_rules, infeasible_error
from pairing._inputs.arguments import as_direction
from pairing._inputs.items import forbidden_pairs
from pairing._inputs.libraries import is_sparse
from pairing._inputs.symmetry import mean_of
from pairing._native import exact as native
from pairing._native.call import Failure, check
from pairing._rules import native_rules, staying_alone, too_many_items
from pairing._sources import Source, Table, as_source
from pairing._sources.source import barred_score
from pairing._sources.table import table_form
from pairing.errors import InfeasibleError, InputError
from pairing.result import Constraints, Indices, Labels, Reals, Result, exact_total

Outcome = TypeVar("Outcome")


def best_pairing(
    source: Source,
    maximize: bool,
    constraints: Constraints | None = None,
    seconds: float = inf,
    seed: int | None = None,
    warm_start: Result | None = None,
    workers: int = 1,
    for_trio: bool = False,
    abandoned: bytearray | None = None,
) -> Result:
    """The exact solver's answer. Another thread can stop it by setting ``abandoned[0]``.

    `for_trio` only changes the advice in an error. Small solves notice every step taken here.
    """
    rules = native.NO_RULES if constraints is None else native_rules(source, maximize, constraints)
    start = None if warm_start is None else _start_arrays(warm_start, maximize)
    call = native.Solve(maximize, seconds, seed, start, workers, abandoned)
    try:
        source._solve(call, rules)
    except Failure as failure:
        error = error_for(failure, source, maximize, rules)
        if isinstance(error, InfeasibleError) and constraints is not None:
            blame_rules(error, source, constraints, maximize, for_trio)
        raise error from None
    if constraints is not None and constraints.most_pairs:
        constraints = replace(constraints, n_pairs=call.pair_count())
    result = call.answer(source.labels, constraints)
    if abs(result.total) < 2.0**53:
        return result
    alone = np.empty(0) if rules.alone is None else rules.alone[result.unpaired]
    return replace(result, total=exact_total(result.total, np.append(result.pair_scores, alone)))


def error_for(
    failure: Failure, source: Source, maximize: bool, rules: native.Rules = native.NO_RULES
) -> InputError | InfeasibleError:
    if failure.cause == "infeasible":
        staying = staying_alone(source, rules)
        return infeasible_error(failure.groups, source.labels, rules.alone, staying)
    return too_many_items(len(source)) or source._error(failure, maximize)


def _start_arrays(
    earlier: Result, maximize: bool
) -> tuple[Indices, Reals, Indices, Reals, Indices] | None:
    """What the C library can use of an earlier result. It trusts the lengths and nothing else."""
    proof = earlier.certificate
    if proof is None or earlier.maximize != maximize:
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


class DenseProblem(NamedTuple):
    """Any source as one matrix, for the heuristics and whatever else needs every score.

    The cells are not checked yet: the C library does that in its first pass.
    """

    matrix: NDArray[Any]  # infinitely bad where forbidden; may be the transpose of the input
    maximize: bool
    labels: Labels | None
    transposed: bool

    @property
    def barred(self) -> float:
        return barred_score(self.maximize)

    def run(self, routine: Callable[..., Outcome], *arguments: object) -> Outcome:
        """Call a routine of `_native` that takes the matrix and the direction."""
        try:
            return routine(self.matrix, self.maximize, *arguments)
        except Failure as failure:
            table = Table(self.matrix.T if self.transposed else self.matrix, self.labels)
            raise error_for(failure, table, self.maximize) from None


def dense_problem(
    scores: object, maximize: object, forbidden: object, weight: Hashable = "weight"
) -> DenseProblem:
    source = as_source(scores, weight)
    maximize = source._maximizes if maximize is None else as_direction(maximize)
    table = table_form(source, "the sparse matrix" if is_sparse(scores) else "the input", maximize)
    banned = None if forbidden is None else forbidden_pairs(forbidden, len(table), table.labels)
    if banned is None and table.forbidden is None and (cells := table._in_place()) is not None:
        return DenseProblem(cells, maximize, table.labels, cells is not table.scores)
    return DenseProblem(table._barred_copy(maximize, banned), maximize, table.labels, False)


def symmetric_cells(problem: DenseProblem) -> NDArray[Any]:
    """The matrix, checked now, and with any asymmetry of rounding averaged as the solvers do."""
    return mean_of(problem.matrix, problem.matrix.T) if problem.run(check) else problem.matrix
