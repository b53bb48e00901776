"""Problems whose searches grow so long that they start again from the prices of an auction."""

import numpy as np
import pytest

from pairing import Points, assign, verify


def two_clouds(rng, rows=120, columns=300):
    return rng.normal(3, 1, (rows, 2)), rng.normal(0, 1, (columns, 2))


def distances(a, b):
    return np.linalg.norm(a[:, None] - b, axis=2)


@pytest.mark.parametrize("capacity", [(2, 1), (5, 2), (3, 1), (6, 3), (70, 1)])
@pytest.mark.parametrize("kind", ["real", "whole", "penalties", "barred", "least"])
def test_clouds_that_barely_overlap(kind, capacity):
    rng = np.random.default_rng(capacity)
    costs, at_least = distances(*two_clouds(rng)), 0
    if kind == "whole":
        costs = np.rint(1000 * costs)
    elif kind == "penalties":
        costs[rng.random(costs.shape) < 0.2] = 1e18
    elif kind == "barred":
        costs[:30, 10:] = np.inf
    elif kind == "least":
        at_least = 1, (np.arange(300) % 7 == 0).astype(int)
    result = assign(costs, capacity=capacity, at_least=at_least, maximize=False)
    verify(costs, result)
    assert result.optimal
    assert result.total - result.bound <= (0 if kind == "whole" else 1e-8)


@pytest.mark.parametrize("n_pairs", [150, 290])
def test_fewer_pairs_than_either_side_could_take(n_pairs):
    costs = distances(*two_clouds(np.random.default_rng(n_pairs)))
    result = assign(costs, capacity=(3, 1), n_pairs=n_pairs, maximize=False)
    verify(costs, result)
    assert result.optimal
    assert len(result.pairs) == n_pairs


@pytest.mark.parametrize("columns", [300, 360, 500])
def test_points_agree_with_copies_of_each_case(columns):
    optimize = pytest.importorskip("scipy.optimize")
    cases, controls = two_clouds(np.random.default_rng(columns), columns=columns)
    sides = np.arange(120 + columns) < 120
    result = assign(Points(np.r_[cases, controls]), sides=sides, capacity={True: 3})
    copies = distances(cases.repeat(3, axis=0), controls)
    assert result.total == pytest.approx(
        copies[optimize.linear_sum_assignment(copies)].sum(), 1e-12
    )
