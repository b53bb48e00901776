import io
import math

import numpy as np
import pytest
from properties import given, settings, st
from saved_files import names, read_text, styles

from pairing import InputError, read

TRIANGLE = [[0, 5, 4], [5, 0, 3], [4, 3, 0]]
ABC = ("A", "B", "C")


def from_array(points, **options):
    text = "\n".join(",".join(map(repr, row)) for row in points.tolist())
    return read_text(text, kind="features", **options).scores


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "mahalanobis"])
def test_distances_match_scipy(metric):
    distance = pytest.importorskip("scipy.spatial.distance")
    points = np.random.default_rng(0).normal(size=(20, 4)) * [1, 10, 1000, 0.1] + 3
    expected = distance.squareform(distance.pdist(points, metric))
    np.testing.assert_allclose(from_array(points, metric=metric), expected, 1e-9, 1e-15)


def test_mahalanobis_ignores_units_and_redundant_columns():
    points = np.random.default_rng(1).normal(size=(12, 2))
    padded = np.column_stack([points * [1e-9, 1e9], points.sum(axis=1) + 1e6, np.full(12, 0.1)])
    np.testing.assert_allclose(
        from_array(padded, metric="mahalanobis"), from_array(points, metric="mahalanobis"), 1e-6
    )


@pytest.mark.parametrize(("scale", "offset"), [(1e-300, 0), (1e300, 0), (1, 1e12)])
def test_extreme_coordinates_keep_their_digits(scale, offset):
    points = np.array([[0, 0], [3, 4], [0, 4]]) * scale + offset
    np.testing.assert_allclose(from_array(points), np.multiply(TRIANGLE, scale))


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    names,
    st.lists(st.tuples(*[st.integers(-999, 999).map(lambda x: x / 4)] * 2), min_size=2, max_size=6),
    styles,
)
def test_every_style_gives_the_same_distances(labels, points, style):
    rows = [["who", "x", "y"], *([label, *p] for label, p in zip(labels, points, strict=False))]
    table = read(io.BytesIO(style.save(rows)), kind="features")
    assert table.labels == tuple(labels[: len(points)])
    np.testing.assert_allclose(table.scores, [[math.dist(p, q) for p in points] for q in points])


@pytest.mark.parametrize(
    ("text", "options", "labels"),
    [
        ("0 0\n3 4\n0 4", {}, None),
        ("x,y\n0,0\n3,4\n0,4", {}, None),
        ("0,1\n0.0,0.0\n3.0,4.0\n0.0,4.0", {}, None),
        ("A,0,0\nB,3,4\nC,0,4", {}, ABC),
        ("x,y,kind\n0,0,oak\n3,4,oak\n0,4,elm", {}, None),
        ("x,y,name\n0,0,A\n3,4,B\n0,4,C", {}, ABC),
        ("student_id,name,x,y\n17,A,0,0\n99,B,3,4\n5,C,0,4", {}, ABC),
        ("ID,x,y\n17,0,0\n99,3,4\n5,0,4", {}, ("17", "99", "5")),
        (",0,1\n0,0,0\n1,3,4\n2,0,4", {}, ("0", "1", "2")),
        ("x y\nA 0 0\nB 3 4\nC 0 4", {}, ABC),
        ("town,2030,2031\nA,0,0\nB,3,4\nC,0,4", {}, ABC),
        ("town,1,2\nA,0,0\nB,3,4\nC,0,4", {"labels": "both"}, ABC),
        ("who,x,age,y\nA,0,,0\nB,3,9,4\nC,0,7,4", {"columns": ["x", "y"]}, ABC),
        ("x,y,code\n0,0,7\n3,4,8\n0,4,9", {"id_column": "code"}, ("7", "8", "9")),
    ],
)
def test_layouts(text, options, labels):
    table = read_text(text, kind="features", **options)
    assert (table.labels, table.scores.tolist()) == (labels, TRIANGLE)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("who,x,y\nA,0,\nB,3,4\nC,0,4", {}, "line 2, column 3: the value is missing"),
        ("who,x,y\nA,0,tall\nB,3,4\nC,0,4", {}, "line 2, column 3: 'tall' is not a number"),
        ("who,x,y\nA,0,1\nB,3,4\nC,0,low\nD,1,low", {}, "line 4, column 3: 'low' is not a"),
        ("who,x\nA,tall\nB,3\nC,0", {}, "line 2, column 2: 'tall' is not a number"),
        ("who,x,y\nA,0,0\nB,3,inf\nC,0,4", {}, "line 3, column 3: the value is infinite"),
        ("who,x,y\nA,0,0\nA,3,4\nC,0,4", {}, "line 3, column 1: duplicate label"),
        ("who,x,y\nA,0,0\nB,3,4\nTotal,30,40", {}, "line 4, column 1: .* summary"),
        ("who,x,y\nA,0,0\nB,3,4", {"metric": "cosine"}, "line 2: this item is all zeros"),
        ("who,x,y\nA,0,0\nB,3,4", {"columns": ["z"]}, "no column 'z': 'who', 'x', 'y'"),
        ("unit,x\n1,5\n2,7\n3,1\n4,4", {}, "counts the rows"),
        ("x\n1e308\n-1e308", {}, "too large"),
    ],
)
def test_bad_files_are_refused_with_the_place(text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(text, kind="features", **options)


@pytest.mark.parametrize("heading", ["rownames", "Roll", "Roll No.", "No.", "S/N", "#", "Obs"])
@pytest.mark.parametrize("has_names", [True, False])
def test_a_column_that_numbers_the_rows_is_no_feature(heading, has_names):
    rows = [[heading, "who", "x", "y"], [11, "A", 0, 0], [95, "B", 3, 4], [12, "C", 0, 4]]
    text = "\n".join(",".join(map(str, [row[0], *row[2 - has_names :]])) for row in rows)
    assert read_text(text, kind="features").scores.tolist() == TRIANGLE


@pytest.mark.parametrize(
    ("heading", "distance"), [("Startnummer", 0), ("X", 0), ("rank", 1), ("x", 1)]
)
def test_a_column_that_counts_is_a_feature_only_by_its_heading(heading, distance):
    text = f"{heading},name,age\n1,A,30\n2,B,30\n3,C,40\n4,D,50"
    assert read_text(text, kind="features").scores[0, 1] == distance


def test_a_roll_that_is_an_angle_is_a_feature():
    assert read_text("roll,pitch\n0.5,0\n3.5,4", kind="features").scores[0, 1] == 5


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("First name,Last name,age\nWren,Oak,1\nWren,Ash,2", {}),
        ("surname,age,given_name\nOak,1,Wren\nAsh,2,Wren", {}),
        ("p,q,age\nWren,Oak,1\nWren,Ash,2", {"id_column": "p,q"}),
    ],
)
def test_names_may_span_two_columns(text, options):
    assert read_text(text, kind="features", **options).labels == ("Wren Oak", "Wren Ash")


@pytest.mark.parametrize(
    "layout", ["lat,lon\n{0},{1}", "Longitude,height,Latitude\n{1},7,{0}", "x,y\n{1},{0}"]
)
def test_haversine_matches_the_formula(layout):
    degrees = np.random.default_rng(0).uniform([-90, -180], [90, 180], (30, 2)).round(5)
    degrees[:3] = [[0, 180], [0, -180], [0, 0]]
    header, row = layout.split("\n")
    text = "\n".join([header, *(row.format(*place) for place in degrees)])
    lat, lon = np.radians(degrees).T
    half = np.sin((lat - lat[:, None]) / 2) ** 2
    half += np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon - lon[:, None]) / 2) ** 2
    scores = read_text(text, kind="features", metric="haversine").scores
    np.testing.assert_allclose(scores, 2 * 6371.0088 * np.arcsin(np.sqrt(half)), 1e-9, 1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat\n0,0\n10,200", "line 3: this item has the latitude 200"),
        ("p,q,r\n0,0,0\n1,2,3", "needs a latitude and a longitude"),
    ],
)
def test_haversine_refuses_what_is_not_on_the_globe(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text, kind="features", metric="haversine")


@pytest.mark.parametrize(
    "note", ["line\n" * 40, "a;b;c\n" * 40, "a;b " * 400, '""x""\n\n# y\n' * 20]
)
def test_a_long_quoted_note_does_not_hide_the_separator(note):
    text = f'who,x,y,note\nA,0,0,"{note}"\nB,3,4,\nC,0,4,"{note}"\n'
    assert read_text(text, kind="features").scores.tolist() == TRIANGLE
