"""Learn scores from a log of pairings and their totals."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pairing._inputs.arguments import as_count, as_floats
from pairing.errors import InputError
from pairing.limits import check_size
from pairing.observation._arrays import ABSENT, Floats, Indices, stacked, totals_under
from pairing.observation._checks import as_pairings, as_total, unusable_number, usable
from pairing.observation._entries import as_pairs
from pairing.observation._estimate import Belief, Estimate, Exact
from pairing.observation._features import Known, read_known, warn_of_shuffled_index
from pairing.observation._model import doubts
from pairing.observation._model.exact import Exactness
from pairing.observation._model.model import Fitted, Model
from pairing.observation._model.outliers import FEWEST_ROWS
from pairing.observation._model.spectrum import Spectrum
from pairing.observation._scorer import Scorer, scorer_of


def fit(
    pairings: ArrayLike,
    totals: ArrayLike,
    *,
    n: int | None = None,
    model: str = "auto",
    features: Any = None,
    conditions: Any = None,
    robust: bool = True,
) -> Estimate:
    """Learn scores from any log of pairings and their totals.

    Exact totals that determine all others give every total back to rounding, under any model.

    Parameters
    ----------
    pairings : array_like of shape (M, n // 2, 2)
        Items are numbered from 0. Pairings may repeat, and their number is free. A pair that was
        absent is ``[-1, -1]``, and adds nothing to its row's total.
    totals : array_like of shape (M,)
        In the order measured, if you can: a trend or a step over that order is allowed for.
    n : int, optional
        The number of items. Needed only for odd n if the last item, or the first, is left out
        of every pairing.
    model : {"auto", "independent", "low_rank", "features"}
        "independent" assumes nothing of the scores. To that, "low_rank" adds a few unknown traits
        of each item, and "features" a function of `features`. "auto" averages over all of these
        parts, as far as the totals support each. None has anything to tune.
    features : array_like or DataFrame of shape (n, p), optional
        What is known about the items, a row each, in their order. Columns hold numbers in any
        unit, or categories. Useless ones do little harm.
    conditions : array_like or DataFrame of shape (M,) or (M, q), optional
        What else may move each total, such as the day, the crew or the load. Columns hold numbers,
        dates or categories, and may have gaps.
    robust : bool
        Whether to set aside totals that the rest of the log contradicts. They are named in a
        warning, and in `Estimate.suspects`.

    Returns
    -------
    Estimate
        Its scores are centred, as by `center`, unless some pairs were absent.

    Raises
    ------
    InputError
        If a row is no pairing, a total or a feature is not valid, or the lengths differ.

    Examples
    --------
    >>> import numpy as np
    >>> from pairing import fit
    >>> rng = np.random.default_rng(0)
    >>> age = rng.uniform(20, 60, 100)
    >>> pairings = np.array([rng.permutation(100).reshape(50, 2) for _ in range(60)])
    >>> totals = np.abs(age[pairings[..., 0]] - age[pairings[..., 1]]).sum(axis=1)
    >>> fit(pairings, totals + rng.normal(0, 5, 60), features=age).model
    'features'
    """
    log, n = as_pairings(pairings, None if n is None else as_count(n, "n"), may_lack_pairs=True)
    check_size(n, "the log")
    values = as_floats(totals, "totals")
    if values.shape != (len(log),):
        raise InputError(
            f"{len(log)} pairings need totals of shape ({len(log)},), not {values.shape}"
        )
    if not usable(values).all():
        row = np.argmin(usable(values))
        raise unusable_number(f"totals[{row}]", values[row])
    checked = Model.checked(model, features, n, robust)
    if conditions is not None:
        warn_of_shuffled_index(conditions, "conditions")
        conditions = read_known(conditions, len(log), "conditions", of_rows=True)
    return fit_checked(log, values, n, checked, conditions)


def fit_checked(
    pairings: Indices,
    totals: Floats,
    n: int,
    model: Model,
    conditions: Known | list[Any] | None = None,
    ids: Indices | None = None,
) -> Estimate:
    """`fit` without the checks. `conditions` may be as told row by row, and `ids` name the rows."""
    name = "independent" if model.name == "auto" else model.name
    if n < 2:
        return Estimate(np.zeros((n, n)), len(totals), None, True, name, _belief=Exact(True))
    fitted, rows = Fitted.of(model, pairings, totals, conditions)
    ids = rows if ids is None else ids[rows]
    if len(rows) < 2:
        level = fitted.totals.sum() / max(1, np.sum(fitted.pairings[..., 0] != ABSENT))
        return Estimate(level * (1 - np.eye(n)), len(rows), None, n == 2 and len(rows) == 1, name)
    estimate = _estimate_of(fitted, ids)
    return replace(estimate, model=estimate.model if model.name == "auto" else name)


def _estimate_of(fitted: Fitted, ids: Indices) -> Estimate:
    none = np.empty(0, np.intp)
    exactness = _exactness(fitted, none)
    if estimate := _exact_estimate(fitted, exactness, none):
        if estimate.noise is None and fitted.model.robust:
            doubts.warn_of_unchecked(fitted.totals, ids)
        return estimate
    posterior = fitted.posterior
    if len(suspects := posterior.suspects):
        exactness = _exactness(fitted, suspects)
        estimate = _exact_estimate(fitted, exactness, suspects)
    if estimate is None or estimate.noise is None:
        scores, noise, name = posterior.scores(), posterior.noise, posterior.name
        if noise is None and name == "independent" and not posterior.has_other_causes:
            scores = exactness.nearest(scores)
        converged = not posterior.low_rank or posterior.low_rank.converged
        expected = posterior.expected()[suspects] if len(suspects) else np.empty(0)
        estimate = Estimate(
            scores,
            len(ids),
            noise,
            exactness.determined,
            name,
            converged,
            suspects,
            expected,
            fitted,
        )
    suspects = estimate.suspects
    doubts.warn_of_suspects(ids[suspects], fitted.totals[suspects], estimate._expected, len(ids))
    doubts.warn_of_doubts(posterior)
    return replace(estimate, suspects=ids[suspects])


def _exact_estimate(fitted: Fitted, exactness: Exactness, suspects: Indices) -> Estimate | None:
    if not (found := exactness.reproduced()):
        return None
    scores, noise = found
    expected = totals_under(scores, fitted.pairings[suspects])
    is_wrong = np.abs(fitted.totals[suspects] - expected) > 5 * (noise or 0) + exactness.rounding
    belief: Belief = Exact(fitted.knows_single_items, fitted if fitted.model.encoding else None)
    if (
        noise is None or noise > exactness.rounding
    ):  # with no row to spare, nothing shows them exact
        belief = replace(fitted, keeps_totals=True)
    return Estimate(
        scores,
        len(fitted.totals),
        noise,
        True,
        suspects=suspects[is_wrong],
        _expected=expected[is_wrong],
        _belief=belief,
    )


def _exactness(fitted: Fitted, without: Indices) -> Exactness:
    spectrum, rows = (
        fitted.prior.regression.spectrum,
        np.delete(np.arange(len(fitted.totals)), without),
    )
    if len(without) or spectrum.weights.min() < 1:
        spectrum = Spectrum(spectrum.log.only(rows), np.ones(len(rows)))
    return Exactness(spectrum, fitted.totals[rows])


def fit_cohorts(cohorts: Iterable[tuple[Any, ArrayLike, float]], *, robust: bool = True) -> Scorer:
    """Learn how features make a pair's score, from rounds that each had their own items.

    Parameters
    ----------
    cohorts : iterable of (features, pairs, total)
        `features` has a row for each item of that cohort, as for `fit`, and the columns of the
        first cohort. `pairs` number those rows from 0, and need not hold them all. `total` is the
        sum of their scores, with noise if any. Give the cohorts in the order measured.
    robust : bool
        Whether to set aside totals that the others contradict.

    Returns
    -------
    Scorer

    Raises
    ------
    InputError
        If a cohort is not valid, or there are fewer than eight with a pair.

    Examples
    --------
    >>> import numpy as np
    >>> import pairing
    >>> ages = np.random.default_rng(0).uniform(20, 60, (30, 6))
    >>> pairs = np.arange(6).reshape(3, 2)
    >>> cohorts = [(age, pairs, -np.ptp(age[pairs], axis=1).sum()) for age in ages]
    >>> scorer = pairing.fit_cohorts(cohorts)
    >>> pairing.solve(scorer([25, 51, 28, 55])).pairs.tolist()
    [[0, 2], [1, 3]]
    """
    Model.checked("auto", None, 0, robust)
    if not isinstance(cohorts, Iterable):
        raise InputError(
            f"cohorts must be an iterable of (features, pairs, total), not {cohorts!r}"
        )
    tables: list[Known] = []
    pairings, totals = [], []
    for number, cohort in enumerate(cohorts):
        if not isinstance(cohort, tuple | list) or len(cohort) != 3:
            raise InputError(f"cohort {number} must be (features, pairs, total)")
        try:
            tables.append(read_known(cohort[0], None, like=tables[0] if tables else None))
            pairings.append(as_pairs(cohort[1], tables[-1].rows))
            totals.append(as_total(cohort[2], number))
        except InputError as error:
            raise InputError(f"cohort {number}: {error}") from None
    if (count := sum(len(pairs) > 0 for pairs in pairings)) < FEWEST_ROWS:
        raise InputError(f"a rule needs at least {FEWEST_ROWS} cohorts with a pair, not {count}")
    known, log = Known.joined(tables), stacked(pairings, [table.rows for table in tables])
    fitted, rows = Fitted.of(Model(known.rows, "features", known, robust), log, np.array(totals))
    posterior, suspects = fitted.posterior, fitted.posterior.suspects
    doubts.warn_of_suspects(
        rows[suspects], fitted.totals[suspects], posterior.expected()[suspects], count
    )
    doubts.warn_of_doubts(posterior)
    doubts.warn_unless_features_count(posterior)
    assert fitted.model.encoding
    scorer = scorer_of(posterior, fitted.model.encoding)
    scorer.suspects = rows[suspects]
    return scorer
