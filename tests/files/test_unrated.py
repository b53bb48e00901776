import itertools

import numpy as np
import pytest
from saved_files import read_text

from pairing import InputError, solve

RULES = {"mean": np.mean, "min": min, "max": max}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("unrated", [None, "forbid", 0, -2.5])
@pytest.mark.parametrize("seed", range(5))
def test_missing_ratings_pair_by_pair(rule, unrated, seed):
    rng, names = np.random.default_rng(seed), "ABCDEF"
    pairs = itertools.permutations(names, 2)
    rated = {pair: int(rng.integers(9)) for pair in pairs if rng.random() < 0.6}
    expected = np.zeros((6, 6))
    for (i, a), (j, b) in itertools.permutations(enumerate(names), 2):
        given = [rated.get(pair, unrated) for pair in [(a, b), (b, a)]]
        given = [rating for rating in given if rating is not None]
        expected[i, j] = RULES[rule](given) if given and "forbid" not in given else np.nan
    rows = [f"{a},{a},0" for a in names] + [f"{a},{b},{x}" for (a, b), x in rated.items()]
    files = {"edges": rows}
    if unrated is not None:
        cells = [[a, *(str(rated.get((a, b), "")) for b in names)] for a in names]
        files["matrix"] = [",".join(row) for row in [["", *names], *cells]]
    for kind, lines in files.items():
        table = read_text("\n".join(lines), kind=kind, symmetrize=rule, unrated=unrated)
        np.testing.assert_array_equal(np.asarray(table), expected)


@pytest.mark.parametrize(
    ("text", "kind"), [("A,B,5\nB,C,7", "edges"), (",A,B,C\nA,,5,\nB,,,7\nC,,,", "matrix")]
)
def test_a_file_with_each_pair_once_has_no_sides(text, kind, caplog):
    assert read_text(text, kind=kind, unrated=1).scores[0].tolist() == [0, 5, 1]
    assert read_text(text, kind=kind, unrated="forbid").forbidden[0].tolist() == [0, 0, 1]
    assert not caplog.text


def test_one_sided_ratings_get_a_note(caplog):
    read_text(",A,B,C\nA,,5,1\nB,3,,7\nC,1,,", symmetrize="min")
    assert "1 pair(s) are rated by one side only, such as 'B' with 'C'" in caplog.text
    assert 'unrated="forbid"' in caplog.text


def test_edges_agree_up_to_rounding():
    text = "A,B,0.3\nB,A,0.30000000000000004\nA,C,1e-17\nC,A,1e-17\nB,C,1\nC,B,1"
    scores = read_text(text, kind="edges").scores
    assert scores[0, 1] == scores[1, 0] == pytest.approx(0.3)
    text = "A,B,0.3\nB,A,0.3001\nA,C,1e18\nB,C,1e18"
    with pytest.raises(InputError, match="not symmetric"):
        solve(read_text(text, kind="edges"), maximize=False)


@pytest.mark.parametrize("unrated", ["never", float("nan")])
def test_a_bad_value(unrated):
    with pytest.raises(InputError, match="unrated must be"):
        read_text("0,1\n1,0", unrated=unrated)
