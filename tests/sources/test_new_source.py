"""The two classes of docs/extending.md are all that the rest of the Python code needs."""

import re
from pathlib import Path

import numpy as np
import pytest

from pairing import CertificateError, certificate, p2opt, schedule, solve, solve_batch, verify


@pytest.fixture
def queue_class(monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "extending.md").read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page.split("## A model")[0], re.S):
        exec(block, names)

    def as_matrix(queue, call, rules):  # tests/csrc builds and checks the page's C function
        call.dense(matrix_of(queue.values, call.maximize), rules)

    monkeypatch.setattr(names["Queue"], "_solve", as_matrix)
    monkeypatch.setitem(certificate._MERITS, names["Queue"], names["QueueMerits"])
    return names["Queue"]


def matrix_of(values, maximize):
    i, j = np.indices((len(values),) * 2)
    return np.where(abs(i - j) <= 3, np.outer(values, values), -np.inf if maximize else np.inf)


@pytest.mark.parametrize("maximize", [True, False])
@pytest.mark.parametrize("n", [6, 9])
def test_the_documented_source_goes_wherever_a_matrix_does(queue_class, n, maximize):
    values = np.random.default_rng(n).integers(1, 9, n).astype(float)
    queue, matrix = queue_class(values), matrix_of(values, maximize)
    for rules in {}, {"trio": True}, {"solo": 9}, {"required": [(0, 2)], "forbidden": [(4, 5)]}:
        result = solve(queue, maximize=maximize, **rules)
        assert result.total == solve(matrix, maximize=maximize, **rules).total
        verify(queue, result)
        with pytest.raises(CertificateError):
            verify(queue_class(values + 1), result)
    start = solve(matrix, maximize=maximize)
    for total_of in (
        lambda scores: solve_batch([scores], maximize=maximize)[0].total,
        lambda scores: schedule(scores, history=start, maximize=maximize).total,
        lambda scores: p2opt(scores, start, maximize=maximize).total,
    ):
        assert total_of(queue) == total_of(matrix)


def test_items_of_the_documented_source_may_be_absent(queue_class):
    values = np.random.default_rng(0).random(8)
    term = schedule(queue_class(values), absent=[2, 5], maximize=True)
    assert term.total == pytest.approx(
        solve(matrix_of(values, True)[np.ix_(*[[0, 1, 3, 4, 6, 7]] * 2)]).total
    )
