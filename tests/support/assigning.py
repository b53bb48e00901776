"""Random problems with capacities, and their optima by brute force and by linear programming."""

import itertools
import math
from types import SimpleNamespace

import numpy as np

from pairing import Bipartite, Edges, InfeasibleError, Points, Table, assign, verify

SCORES = {
    "uniform": lambda rng, shape: rng.random(shape),
    "ties": lambda rng, shape: rng.integers(3, size=shape).astype(float),
    "tenths": lambda rng, shape: rng.integers(-9, 9, size=shape) / 10,
    "constant": lambda rng, shape: np.full(shape, 0.3),
    "whole": lambda rng, shape: rng.integers(-1000, 1000, size=shape).astype(float),
    "product": lambda rng, shape: np.outer(rng.random(shape[0]), rng.random(shape[1])),
    "single": lambda rng, shape: rng.normal(size=shape).astype(np.float32),
}


def _points(rng, rows, columns):
    dimensions = rng.choice([1, 1, 2, 5])
    places = rng.normal(size=(rows + columns, dimensions))
    places[:rows] += rng.choice([0, 1])
    places = np.round(places * 2) if rng.random() < 0.4 else places
    metric = rng.choice(["euclidean", "sqeuclidean", "manhattan"])
    gaps = np.abs(places[:rows, None] - places[rows:])
    squares = (gaps**2).sum(axis=2)
    by_metric = {"euclidean": squares**0.5, "sqeuclidean": squares, "manhattan": gaps.sum(axis=2)}
    return places, str(metric), by_metric[metric]


def random_case(rng, largest):
    """The arguments of `assign`, and the same problem as a plain rectangle of costs."""
    rows, columns = rng.integers(1, largest + 1, 2).tolist()
    n, form = rows + columns, rng.choice(["cells", "cells", "edges", "points", "points", "table"])
    maximize = bool(rng.random() < (0.2 if form == "points" else 0.5))
    sign, options = -1 if maximize else 1, {}
    allowed = np.ones((rows, columns), bool)
    if form == "points":
        places, metric, scores = _points(rng, rows, columns)
    else:
        scores = SCORES[rng.choice(list(SCORES))](rng, (rows, columns))
        allowed = rng.random(scores.shape) < rng.choice([1, 1, 0.7, 3 / max(rows, columns)])
    # `item` numbers the rows and then the columns as the source does. Item 0 is a row.
    item = np.arange(n) if form == "cells" else np.append(0, 1 + rng.permutation(n - 1))
    order = np.argsort(item)
    ends = np.stack(np.meshgrid(item[:rows], item[rows:], indexing="ij"), axis=2)
    if form == "cells":
        masked = np.ma.array(np.where(allowed, scores, 7), mask=~allowed)
        source = (
            Bipartite(masked) if rng.random() < 0.5 else np.where(allowed, scores, sign * np.inf)
        )
    elif form == "points":
        source = Points(places[order], metric=metric)
    elif form == "edges":  # each with a worse twin, and one within a side
        pairs = np.concatenate([ends[allowed], ends[allowed][:, ::-1], [item[[0, rows - 1]]]])
        source = Edges(pairs, np.r_[scores[allowed] + sign, scores[allowed], -9 * sign], n=n)
    else:
        square = np.full((n, n), -9.0 * sign)
        square[ends, ends[..., ::-1]] = np.where(allowed, scores, sign * np.inf)[..., None]
        source = Table(square)
    if form != "cells":
        options["sides"] = order >= rows

    highest = rng.choice([1, 1, 2, 4, largest + 2], 2).repeat([rows, columns])
    most = rng.integers(rng.choice([0, 1]), highest + 1)
    shares = rng.choice([0, 0, 0.2, 1], 2).repeat([rows, columns])
    least = np.minimum(most, rng.integers(3, size=n)) * (rng.random(n) < shares)
    options |= {"capacity": most[order], "at_least": least[order], "maximize": maximize}
    if rng.random() < 0.15:
        groups = rng.integers(2, size=n)
        options["within"] = groups[order]
        allowed = allowed & (groups[:rows, None] == groups[rows:])
    if rng.random() < 0.15:
        banned = rng.random(scores.shape) < 0.2
        options["forbidden"], allowed = ends[banned], allowed & ~banned
    if rng.random() < 0.15:
        options["cutoff"] = cutoff = float(rng.choice(scores.ravel())) + sign * 1e-3
        allowed = allowed & (sign * scores <= sign * cutoff)
    required = allowed & (rng.random(scores.shape) < (rng.random() < 0.15) * 2 / scores.size)
    if required.any():
        options["required"] = ends[required]
    count = None
    if rng.random() < 0.3:
        count = int(rng.integers(min(most[:rows].sum(), most[rows:].sum(), allowed.sum()) + 2))
        options["n_pairs"] = count
    costs = sign * scores.astype(float)
    plain = {"costs": costs, "allowed": allowed, "required": required, "count": count}
    return SimpleNamespace(source=source, options=options, most=most, least=least, **plain)


def by_brute_force(case):
    """The number of pairs and their cost, or None."""
    cells, best = np.argwhere(case.allowed), None
    for chosen in itertools.product([False, True], repeat=len(cells)):
        taken = np.zeros_like(case.allowed)
        taken[tuple(cells[list(chosen)].T)] = True
        loads, count = np.r_[taken.sum(axis=1), taken.sum(axis=0)], int(taken.sum())
        fits = np.all((case.least <= loads) & (loads <= case.most)) and taken[case.required].all()
        if fits and case.count in (None, count):
            best = min(best or (1, 0), (-count, math.fsum(case.costs[taken])))
    return best and (-best[0], best[1])


def by_linear_programming(case):
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    i, j = np.nonzero(case.allowed)
    if not len(i):
        return None if case.least.any() or case.count else (0, 0)
    entries = np.r_[i, len(case.allowed) + j], np.tile(np.arange(len(i)), 2)
    loads = coo_array((np.ones(2 * len(i)), entries), shape=(len(case.most), len(i)))
    rules, ones = [LinearConstraint(loads, case.least, case.most)], np.ones(len(i))
    bounds, count = (case.required[i, j], 1), case.count
    if count is None:
        if not (most := milp(-ones, constraints=rules, bounds=bounds)).success:
            return None
        count = round(-most.fun)
    rules.append(LinearConstraint(ones, count, count))
    best = milp(case.costs[i, j], constraints=rules, bounds=bounds)
    return (count, best.fun) if best.success else None


def check_case(case, oracle, **more):
    expected = oracle(case)
    try:
        result = assign(case.source, **case.options, **more)
    except InfeasibleError:
        assert expected is None
        return None
    assert expected is not None
    verify(case.source, result)
    sign = -1 if result.maximize else 1
    assert len(result.pairs) == expected[0]
    assert sign * result.bound <= expected[1] + 1e-6
    assert sign * result.total >= expected[1] - 1e-6
    assert not result.optimal or sign * result.total <= expected[1] + 1e-6
    return result
