"""Two sides, where an item may take several partners.

Users pickle the classes here. Keep their names and this module's, and give any new field a default.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum, inf
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.arguments import as_direction, as_seconds, is_integer
from pairing._inputs.items import required_pairs
from pairing._inputs.labels import name_of
from pairing._inputs.places import Sides, as_sides, partner_counts
from pairing._native import exact as native
from pairing._native.call import Failure
from pairing._rules import AllowedPairs, distinct_pairs, make_constraints, native_rules
from pairing._solver import dense_problem, error_for, symmetric_cells
from pairing._sources import Bipartite, Source, two_sided_source
from pairing._wording import harmless, option, option_name
from pairing.errors import InfeasibleError, InputError
from pairing.result import Constraints, Indices, Labels, Reals, exact_total

_SHOWN = 20  # rows in a repr
_NAMED = 12  # items in a message
_SHORT, _WANTED = 0, -1  # in the C library's account of a shortage
_MANY = 400  # items a side

_Answer = tuple[Indices, Reals, float, float, bool, Reals, float, Indices | None]


@dataclass(frozen=True, eq=False)
class AssignmentCertificate:
    """The duals that prove the bound of an `Assignment`.

    Attributes
    ----------
    item_duals : ndarray
        What one more place for each item would be worth, or what its least number costs.
    pair_dual : float
        What one more pair would be worth.
    cut : ndarray of bool, or None
        Why no more pairs can form: every allowed pair that is not formed has a marked item, and
        the marked items are full. None where the capacities show it.

    Examples
    --------
    >>> import pairing
    >>> len(pairing.assign([[4, 1, 3], [5, 1, 2]]).certificate.item_duals)
    5
    """

    item_duals: Reals
    pair_dual: float
    cut: NDArray[np.bool_] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Assignment:
    """Pairs across two sides, in which an item may appear several times, with their proof.

    Attributes
    ----------
    pairs : ndarray of shape (k, 2)
        Sorted, each with its row first. The items are numbered as in `solve`.
    pair_scores : ndarray of shape (k,)
    total : float
        It is an int if the scores are whole numbers whose sum a float would round.
    maximize : bool
    labels : tuple or None
    optimal : bool
        Whether the total is proven to be the best. Only a `time_limit` can make it False.
    bound : float
        No assignment with as many pairs has a better total.
    certificate : AssignmentCertificate
    constraints : Constraints
        The rules under which that proof holds, beside the next three.
    is_column : ndarray of bool, shape (n,)
        Each item's side.
    capacity, at_least : ndarray of shape (n,)
        The most and the least partners of each item.
    groups : tuple
        The groups of `sides` that are the rows and the columns. It is empty for a rectangle.

    Examples
    --------
    >>> import pairing
    >>> result = pairing.assign([[4, 2, 3], [5, 1, 2]], capacity=(2, 1))
    >>> result.pairs.tolist(), result.total
    ([[0, 3], [0, 4], [1, 2]], 10.0)
    >>> result.partners
    [[3, 4], [2], [1], [0], [0]]
    """

    pairs: Indices
    pair_scores: Reals
    total: float
    maximize: bool
    labels: Labels | None
    optimal: bool
    bound: float
    certificate: AssignmentCertificate
    constraints: Constraints
    is_column: NDArray[np.bool_]
    capacity: Indices
    at_least: Indices
    groups: tuple[Hashable, ...] = ()

    @cached_property
    def partners(self) -> list[list[int]]:
        """The partners of each item, in order."""
        partners: list[list[int]] = [[] for _ in range(len(self.is_column))]
        for row, column in self.pairs.tolist():
            partners[row].append(column)
            partners[column].append(row)
        return partners

    @property
    def unpaired(self) -> Indices:
        """The items that got no partner."""
        return np.flatnonzero(np.bincount(self.pairs.ravel(), minlength=len(self.is_column)) == 0)

    @property
    def labelled_pairs(self) -> list[tuple[Hashable, Hashable]]:
        """The pairs by label, or by index if there are no labels."""
        return [(self._label(i), self._label(j)) for i, j in self.pairs.tolist()]

    @property
    def labelled_unpaired(self) -> list[Hashable]:
        """The items that got no partner, by label or by index."""
        return [self._label(item) for item in self.unpaired.tolist()]

    def to_frame(self) -> Any:
        """A pandas DataFrame of the pairs, with columns ``a`` (the row), ``b`` and ``score``."""
        try:
            import pandas
        except ImportError as missing:
            raise ImportError("to_frame needs pandas: pip install pandas") from missing
        pairs = self.pairs if self.labels is None else self.labelled_pairs
        return pandas.DataFrame(pairs, columns=["a", "b"]).assign(score=self.pair_scores)

    def _label(self, item: int) -> Hashable:
        return item if self.labels is None else self.labels[item]

    def _listed(self, items: Indices) -> str:
        names = (harmless(str(self._label(item))) for item in items[:_SHOWN].tolist())
        return ", ".join(names) + ", ..." * (len(items) > _SHOWN)

    def __repr__(self) -> str:
        count, standing = len(self.pairs), f"the {'maximum' if self.maximize else 'minimum'}"
        if not self.optimal:
            standing = f"not proven to be {standing}; bound {self.bound:.12g}"
        total = self.total if isinstance(self.total, int) else f"{self.total:.12g}"
        lines = [f"Assignment: {count} pair{'s' * (count != 1)}, total {total} ({standing})"]
        rows, starts = np.unique(self.pairs[:, 0], return_index=True)
        for k, columns in enumerate(np.split(self.pairs[:, 1], starts[: _SHOWN + 1])[1:][:_SHOWN]):
            lines.append(f"  {self._listed(rows[k : k + 1])}: {self._listed(columns)}")
        if len(rows) > _SHOWN:
            lines.append(f"  ... and {len(rows) - _SHOWN} more rows")
        if len(unpaired := self.unpaired):
            lines.append(f"  unpaired: {self._listed(unpaired)}")
        return "\n".join(lines)


def assign(
    scores: Any,
    *,
    capacity: Any = 1,
    at_least: Any = 0,
    sides: Any = None,
    maximize: bool | None = None,
    n_pairs: int | Literal["max"] = "max",
    forbidden: Any = None,
    required: Any = None,
    cutoff: float | None = None,
    within: Any = None,
    time_limit: float | None = None,
    weight: Hashable = "weight",
) -> Assignment:
    """Pair items across two sides, each with several partners, for the best total.

    No pair forms twice. The result has a proof that `verify` can check.

    Parameters
    ----------
    scores : rectangle, or anything that `solve` accepts
        A rectangle is an array, a DataFrame, a sparse matrix or a `Bipartite`. Its rows are the
        first items, and its columns the rest. Anything else needs `sides`.
    capacity, at_least : number, tuple, one per item, or mapping
        The most and the least partners of an item. A number holds for both sides, and ``inf`` is no
        limit. A tuple is (for rows, for columns), each a number or one per item of that side. A
        mapping may name items and sides: ``"rows"``, ``"columns"`` or a group of `sides`.
    sides : one of two groups per item, or mapping, optional
        The rows are the group of the first item.
    maximize : bool, optional
        The default is True, but False for `Points`.
    n_pairs : int or "max"
        Form exactly this many pairs, or as many as can be formed.
    forbidden, required, cutoff, within, weight
        As for `solve`. An item may be in several required pairs.
    time_limit : float, optional
        Seconds after which the rest is filled in without regard to the best total, with
        ``optimal=False`` and a valid bound. The number of pairs and every rule still hold.

    Returns
    -------
    Assignment

    Raises
    ------
    InputError
        If an argument is not valid.
    InfeasibleError
        If `at_least`, `n_pairs` or `required` cannot be met. If items are short of partners, they
        are its one group, and the partners that they compete for are its blockers.

    Examples
    --------
    >>> from pairing import Points, assign
    >>> ages = Points([30, 60, 28, 33, 57, 62, 45], labels="ABvwxyz")
    >>> assign(ages, sides=["case"] * 2 + ["control"] * 5, capacity={"case": 2})
    Assignment: 4 pairs, total 10 (the minimum)
      A: v, w
      B: x, y
      unpaired: z
    """
    source = two_sided_source(scores, sides is not None, weight)
    n, labels = len(source), source.labels
    maximize = source._maximizes if maximize is None else as_direction(maximize)
    seconds = inf if time_limit is None else as_seconds(time_limit)
    rules = make_constraints(
        source, maximize, forbidden, None, None, None, None, within, None, cutoff
    )
    shape = source._sides()
    split = as_sides(sides, n, labels) if shape is None else Sides(np.arange(n) >= shape[0])
    wants_most = isinstance(n_pairs, str) and n_pairs == "max"
    if not (wants_most or (is_integer(n_pairs) and int(n_pairs) >= 0)):
        raise InputError(
            f"{option_name('n_pairs')} must be a whole number from 0 up, or 'max', not {n_pairs!r}"
        )
    rules = replace(rules, n_pairs=None if wants_most else int(n_pairs), most_pairs=wants_most)
    if required is not None:
        rules = replace(rules, required=distinct_pairs(required_pairs(required, n, labels, shape)))
    most = partner_counts(capacity, "capacity", split, labels, 1)
    least = partner_counts(at_least, "at_least", split, labels, 0)
    if (over := least > most).any():
        item = int(over.argmax())
        raise InputError(
            f"{name_of(item, labels)} is to have at least {least[item]} partners, but its capacity "
            f"is {most[item]}; raise {option_name('capacity')} too"
        )
    problem = _Problem(source, maximize, rules, split.is_column, most, least)
    return replace(_best_assignment(problem, seconds), groups=split.groups)


@dataclass(frozen=True)
class _Problem:
    source: Source
    maximize: bool
    rules: Constraints
    is_column: NDArray[np.bool_]
    capacity: Indices
    at_least: Indices

    def names(self, items: Indices) -> str:
        names = [name_of(item, self.source.labels) for item in items[:_NAMED].tolist()]
        if len(items) > _NAMED:
            names.append(f"{len(items) - _NAMED:,} more")
        return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

    def refusal(self, reason: str, *items: Any) -> InfeasibleError:
        message = harmless(f"no assignment exists: {reason}")
        return InfeasibleError(message, *items, labels=self.source.labels)  # type: ignore[misc]


def _best_assignment(problem: _Problem, seconds: float) -> Assignment:
    fixed, fixed_scores = _required_pairs(problem)
    rest = _without(problem, fixed) if len(fixed) else problem
    items: Indices | None = None
    if rest.source._is_square:
        rest, items = _as_rectangle(rest)

    def as_given(values: NDArray[Any]) -> NDArray[Any]:
        return values if items is None else values[np.argsort(items)]

    try:
        answer = (seconds == inf and _by_engine(rest)) or _by_paths(rest, seconds)
    except Failure as failure:
        if failure.cause != "infeasible":
            raise error_for(failure, rest.source, rest.maximize) from None
        marks = None if failure.groups is None else as_given(failure.groups)
        raise _shortage(problem, fixed, marks, failure.column) from None
    pairs, scores, total, bound, optimal, duals, pair_dual, reached = answer
    pairs = pairs if items is None else items[pairs]
    if len(fixed):
        pairs, scores = np.concatenate([pairs, fixed]), np.concatenate([scores, fixed_scores])
        order = np.lexsort(pairs.T[::-1])
        pairs, scores = pairs[order], scores[order]
        try:
            total, bound = fsum(scores.tolist()), fsum([bound, *fixed_scores.tolist()])
        except OverflowError:
            raise InputError("the scores are so large that their sums overflow") from None
        bound = max(bound, total) if problem.maximize else min(bound, total)
    cut = None if reached is None else (as_given(reached) < _WANTED) != problem.is_column
    return Assignment(
        pairs,
        scores,
        exact_total(total, scores),
        problem.maximize,
        problem.source.labels,
        optimal,
        bound,
        AssignmentCertificate(as_given(duals), pair_dual, cut),
        replace(problem.rules, n_pairs=len(pairs)),
        problem.is_column,
        problem.capacity,
        problem.at_least,
    )


def _by_paths(problem: _Problem, seconds: float) -> _Answer:
    count, source = problem.rules.n_pairs, problem.source
    rules = replace(problem.rules, required=None, n_pairs=count and min(count, 2**62))
    call = native.Solve(problem.maximize, seconds, None, None, 1, None)
    call.give_places(
        problem.is_column,
        None if np.all(problem.capacity == 1) else problem.capacity,
        problem.at_least if problem.at_least.any() else None,
    )
    source._solve(call, native_rules(source, problem.maximize, rules))
    return call.assignment()


def _by_engine(problem: _Problem) -> _Answer | None:
    """With one partner each, `solve` hands a hard problem to its engine, which is far quicker.

    None if it cannot pair all of the smaller side, or its proof does not carry over.
    """
    source, is_column, sign = problem.source, problem.is_column, 1 if problem.maximize else -1
    fewer, more = sorted([int(is_column.sum()), int((~is_column).sum())])
    # With places to spare, it tries the same paths first, except on edges.
    is_listed = source._listed_pairs() is not None
    may_fall_short = problem.rules.cutoff is not None or problem.rules.within is not None
    if (
        fewer < _MANY
        or (8 * fewer <= 7 * more and (is_listed or may_fall_short))
        or problem.rules.n_pairs not in (None, fewer)
        or np.any(problem.capacity != 1)
        or source._is_on_line()
    ):
        return None
    apart = None if source._sides() else is_column.astype(np.int64)
    rules = replace(problem.rules, required=None, n_pairs=fewer, most_pairs=False, apart=apart)
    call = native.Solve(problem.maximize, inf, None, None, 1, None)
    try:
        source._solve(call, native_rules(source, problem.maximize, rules))
    except Failure:
        return None
    result = call.answer(None, None)
    assert result.certificate is not None
    assert result.bound is not None
    given, n = sign * result.certificate.item_duals, len(is_column)
    placeholder = given[n] if len(given) > n else 0.0
    duals, pair_dual = given[:n] + placeholder, -2 * placeholder
    for side in is_column, ~is_column:
        if side.sum() == fewer:  # All are paired, so what their duals share is the pairs'.
            pair_dual += (least := duals[side].min())
            duals[side] -= least
    rounding = fewer * 2.0**-46 * max(np.abs(duals).max(), abs(pair_dual))
    if (
        result.certificate.blossom_duals.any()
        or problem.at_least[result.unpaired].any()
        or not abs(result.bound - result.total) <= rounding < inf
    ):
        return None
    pairs = np.where(is_column[result.pairs[:, :1]], result.pairs[:, ::-1], result.pairs)
    order = np.argsort(pairs[:, 0])
    proof = sign * duals, float(sign * pair_dual), None
    return pairs[order], result.pair_scores[order], result.total, result.bound, True, *proof


def _required_pairs(problem: _Problem) -> tuple[Indices, Reals]:
    """Each with its row first, and their scores."""
    pairs, rules = problem.rules.required, problem.rules
    if pairs is None or not len(pairs):
        return np.empty((0, 2), np.int64), np.empty(0)
    pairs = np.where(problem.is_column[pairs[:, :1]], pairs[:, ::-1], pairs)
    allowed = AllowedPairs(problem.source, replace(rules, required=None), problem.maximize)
    merits = allowed.merits(*pairs.T)
    if (same := problem.is_column[pairs].sum(axis=1) != 1).any():
        raise InputError(
            f"{option_name('required')} pairs {problem.names(pairs[same.argmax()])}, which are on "
            "the same side"
        )
    if (unusable := ~(merits < inf)).any():
        k = int(unusable.argmax())
        score, source = allowed.sign * merits[k], problem.source
        raise InputError(
            source._unusable("a required score", pairs[k].tolist(), score, problem.maximize)
        )
    if (barred := merits == -inf).any():
        names = problem.names(pairs[barred.argmax()])
        raise problem.refusal(f"{names} are required to pair, but that pair is not allowed")
    loads = np.bincount(pairs.ravel(), minlength=len(problem.capacity))
    if len(over := np.flatnonzero(loads > problem.capacity)[:1]):
        raise problem.refusal(
            f"{problem.names(over)} is in {loads[over[0]]} required pairs, but its capacity is "
            f"{problem.capacity[over[0]]}"
        )
    if rules.n_pairs is not None and len(pairs) > rules.n_pairs:
        raise problem.refusal(
            f"{len(pairs)} pairs are required, but {option_name('n_pairs')} is {rules.n_pairs}"
        )
    return pairs, allowed.sign * merits


def _without(problem: _Problem, fixed: Indices) -> _Problem:
    """What is left to choose once these pairs have formed."""
    banned, count = problem.rules.forbidden, problem.rules.n_pairs
    if banned is not None and banned.dtype == bool:
        banned = banned.copy()
        banned[fixed, fixed[:, ::-1]] = True
    else:
        banned = fixed if banned is None else np.concatenate([banned, fixed])
    loads = np.bincount(fixed.ravel(), minlength=len(problem.capacity))
    return replace(
        problem,
        rules=replace(problem.rules, forbidden=banned, n_pairs=count and count - len(fixed)),
        capacity=problem.capacity - loads,
        at_least=np.maximum(problem.at_least - loads, 0),
    )


def _as_rectangle(problem: _Problem) -> tuple[_Problem, Indices]:
    """The block of a square matrix that lies between the sides, and the items in its order."""
    rules, items = problem.rules, np.argsort(problem.is_column, kind="stable")
    rows, columns = np.split(items, [np.count_nonzero(~problem.is_column)])
    cells = symmetric_cells(dense_problem(problem.source, problem.maximize, rules.forbidden))
    block = _Problem(
        Bipartite(cells[np.ix_(rows, columns)]),
        problem.maximize,
        replace(
            rules, forbidden=None, within=None if rules.within is None else rules.within[items]
        ),
        problem.is_column[items],
        problem.capacity[items],
        problem.at_least[items],
    )
    return block, items


def _shortage(
    problem: _Problem, fixed: Indices, marks: Indices | None, can_get: int
) -> InfeasibleError:
    if marks is None:
        asked = option("n_pairs", problem.rules.n_pairs)
        if can_get < 0:
            return problem.refusal(
                f"{option_name('at_least')} needs more pairs than {asked} allows"
            )
        most = can_get + len(fixed)
        return problem.refusal(f"at most {most:,} pair{'s' * (most != 1)} can form, but {asked}")
    is_short, is_wanted = marks == _SHORT, marks == _WANTED
    own = fixed[is_short[fixed].any(axis=1)]
    is_wanted[own[~is_short[own]]] = True
    short, wanted = np.flatnonzero(is_short), np.flatnonzero(is_wanted)
    one = len(short) == 1
    loads = np.bincount(own.ravel(), minlength=len(marks))
    needed = int(np.maximum(problem.at_least, loads)[short].sum())
    reason = f"{problem.names(short)} need{'s' * one} at least {needed:,} "
    reason += f"partner{'s' * (needed != 1)}{'' if one else ' in all'}, but "
    if len(wanted):
        reason += f"can get only {can_get + len(own):,}; "
        reason += (
            f"{'it can pair only with' if one else 'they compete for'} {problem.names(wanted)}"
        )
    else:
        reason += "no partner with a place is allowed"
    return problem.refusal(reason, [short.tolist()], wanted.tolist())
