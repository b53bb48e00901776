import io
import pickle

import numpy as np
import pytest

import pairing
from pairing import InfeasibleError, Table, pnn, read, solve, solve_batch
from pairing.errors import FileError, LimitError, ScoreError


def caught(kind, function, *arguments, **options):
    """The error as it arrives from another process."""
    with pytest.raises(kind) as raised:
        function(*arguments, **options)
    error = pickle.loads(pickle.dumps(raised.value))
    assert str(error) == str(raised.value)
    return error


@pytest.mark.parametrize(
    ("there", "back", "cause"),
    [(np.nan, 1, "nan"), (2, 1, "asymmetric"), (np.inf, np.inf, "unbounded")],
)
def test_a_bad_score_carries_its_cause_and_place(there, back, cause):
    scores = np.ones((4, 4))
    scores[1, 3], scores[3, 1] = there, back
    error = caught(ScoreError, solve, scores)
    assert (error.cause, error.pair, error.matrix) == (cause, (1, 3), None)
    error = caught(ScoreError, solve_batch, np.array([np.ones((4, 4))] * 5 + [scores]), workers=2)
    assert (error.cause, error.pair, error.matrix) == (cause, (1, 3), 5)


def test_a_heuristic_names_the_pair_that_it_was_left_with():
    error = caught(ScoreError, pnn, np.ones((2, 2)), forbidden=[(0, 1)])
    assert (error.cause, error.pair) == ("forbidden", (0, 1))


def test_a_file_error_carries_its_place():
    error = caught(FileError, read, io.StringIO(",A,B\nA,0,1\nB,1.2.3,0"))
    assert (error.file, error.line, error.column) == ("the input", 3, 2)


def test_a_limit_carries_its_name():
    error = caught(LimitError, read, io.StringIO("0,1\n1,0"), max_items=1)
    assert (error.option, error.limit) == ("max_items", 1)


def test_no_label_steers_the_terminal_from_python():
    table = Table(np.ones((3, 3)), ("a\x1b[2J", "b\x9b", "c\u202e"))
    stuck = caught(InfeasibleError, solve, table, forbidden=np.ones((3, 3), bool))
    for text in repr(solve(table)), str(stuck):
        assert r"c\u202e" in text
        assert text.replace("\n", "").isprintable()


def test_the_groups_of_a_large_infeasible_problem_are_listed_only_when_read():
    with pytest.raises(pairing.InfeasibleError, match="and 99986 more have no allowed") as caught:
        pairing.solve(pairing.Edges([(0, 1)], n=100_000))
    assert "groups" not in vars(caught.value)
    for error in pickle.loads(pickle.dumps(caught.value)), caught.value:
        assert error.groups == [[item] for item in range(2, 100_000)]
