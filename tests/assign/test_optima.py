"""`assign` against brute force and linear programming."""

import numpy as np
import pytest
from assigning import by_brute_force, by_linear_programming, check_case, random_case


def outcomes(seeds, largest, oracle, **options):
    cases = (random_case(np.random.default_rng(seed), largest) for seed in seeds)
    results = [check_case(case, oracle, **options) for case in cases]
    return {result and result.optimal for result in results}


def test_small_problems_against_brute_force():
    assert outcomes(range(200), 3, by_brute_force) == {None, True}


@pytest.mark.parametrize(("largest", "cases"), [(8, 150), (60, 60)])
def test_against_linear_programming(largest, cases):
    pytest.importorskip("scipy")
    assert outcomes(range(cases), largest, by_linear_programming) == {None, True}


def test_without_time_the_count_and_the_rules_still_hold():
    pytest.importorskip("scipy")
    assert False in outcomes(range(60), 20, by_linear_programming, time_limit=0)
