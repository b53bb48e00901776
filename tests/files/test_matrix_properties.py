import contextlib
import io

import numpy as np
from properties import given, settings, st
from saved_files import names, off_diagonal, scores, styles

from pairing import InputError, read

quick = settings(max_examples=200, deadline=None, derandomize=True, database=None)


@st.composite
def matrices(draw, labels=names):
    """A symmetric matrix, its labels, and its rows of cells in one of the layouts."""
    n = draw(st.integers(3, 6))
    upper = {(i, j): draw(scores) for i in range(n) for j in range(i + 1, n)}
    matrix = [[upper.get((min(i, j), max(i, j)), 0) for j in range(n)] for i in range(n)]
    items = draw(labels)[:n]
    sides = draw(st.sampled_from(["both", "r", "top", "left", "none"]))
    shown = draw(st.sampled_from(["all", "upper", "lower"]))
    diagonal = draw(st.sampled_from([0, 1, "", "-", "NA", "Inf", "x"]))
    order = list(range(n))
    if sides in ("both", "r") and shown == "all":
        order = draw(st.permutations(order))

    def cell(i, j):
        if i == j:
            return diagonal
        return matrix[i][j] if shown in ("all", "upper" if i < j else "lower") else ""

    rows = [[cell(i, j) for j in order] for i in range(n)]
    if sides in ("both", "r", "left"):
        rows = [[item, *row] for item, row in zip(items, rows, strict=True)]
    if sides in ("both", "r", "top"):
        corner = [draw(st.sampled_from(["", "name"]))] * (sides == "both")
        rows.insert(0, corner + [items[j] for j in order])
    return matrix, None if sides == "none" else tuple(items), rows


@quick
@given(matrices(), styles)
def test_every_layout_in_every_style_is_read_or_called_ambiguous(case, style):
    matrix, labels, rows = case
    try:
        table, refusal = read(io.BytesIO(style.save(rows))), None
    except InputError as error:
        refusal = str(error)
    if refusal:
        doubts = (
            ["a title or a label"] if labels else ["labels or scores", "may or may not include"]
        )
        assert any(doubt in refusal for doubt in doubts), refusal
    else:
        assert table.labels == labels
        assert off_diagonal(table.scores) == off_diagonal(matrix)


@quick
@given(matrices(labels=st.sampled_from([0, 1, 90001]).map(lambda k: [*map(str, range(k, k + 6))])))
def test_numeric_labels_are_never_taken_for_scores(case):
    matrix, labels, rows = case
    text = "\n".join(",".join(map(str, row)) for row in rows)
    with contextlib.suppress(InputError):
        table = read(io.StringIO(text))
        assert (table.labels, off_diagonal(table.scores)) == (labels, off_diagonal(matrix))


PIECES = [*',,,;\t \n\n\n"0123-.', "a", "b", "NA", "inf", "1e999", "\r", "\x00", "é", "# "]


@quick
@given(
    st.one_of(st.lists(st.sampled_from(PIECES)).map(lambda p: "".join(p).encode()), st.binary()),
    st.sampled_from(["matrix", "edges", "features"]),
)
def test_any_bytes_give_a_sound_table_or_an_input_error(data, kind):
    with contextlib.suppress(InputError):
        table = read(io.BytesIO(data), kind=kind)
        assert np.array_equal(table.scores, table.scores.T)
        assert table.labels is None or len(set(table.labels)) == len(table)
