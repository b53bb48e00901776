"""The shortcuts for points give the totals of their plain matrices."""

import numpy as np
import pytest
from cases import Case
from test_solving import assert_as_matrix

from pairing import Points
from pairing._sources import as_table

LAYOUTS = {
    "normal": lambda rng, x: x,
    "offset": lambda rng, x: x + 1e7,
    "tiny": lambda rng, x: x * 1e-140,
    "tight clusters": lambda rng, x: x[rng.integers(5, size=len(x))] + 1e-5 * x,
    "uneven axes": lambda rng, x: x * 10.0 ** -np.arange(x.shape[1]).clip(0, 30),
    "copies": lambda rng, x: x[rng.integers(len(x) // 3, size=len(x))],
    "whole": lambda rng, x: np.round(2 * x) + 9,
    "an outlier": lambda rng, x: np.vstack([x[1:], 1e9 * x[0]]),
}


def random_rules(rng, matrix):
    n, typical = len(matrix), np.nanmedian(matrix)
    rules = {
        "apart": rng.permutation(n) % rng.choice([2, 3, 50]),
        "within": rng.permutation(np.arange(n) // 2 % 2),
        "forbidden": np.argwhere(np.triu(matrix < np.nanquantile(matrix, 0.002))),
        "solo": typical * rng.random(n),
        "cutoff": typical,
        "n_pairs": n // 3,
    }
    return {name: rule for name, rule in rules.items() if rng.random() < 0.15}


def check_random_case(rng, layout, n, dimensions):
    metric = rng.choice(["euclidean", "sqeuclidean", "cosine", "manhattan"], p=[0.4, 0.3, 0.2, 0.1])
    points = Points(LAYOUTS[layout](rng, rng.normal(size=(n, dimensions))), metric=str(metric))
    matrix = as_table(points).scores
    np.fill_diagonal(matrix, np.nan)
    return assert_as_matrix(Case(points, matrix, rng.random() < 0.4, random_rules(rng, matrix)))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_few_dimensions(layout):
    rng = np.random.default_rng(list(LAYOUTS).index(layout))
    sizes = rng.integers(200, 400, size=5)
    assert sum(check_random_case(rng, layout, int(n), rng.integers(2, 7)) for n in sizes) > 1
