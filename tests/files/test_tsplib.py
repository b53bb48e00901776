import numpy as np
import pytest
from saved_files import read_text
from shared_data import shared_file

from pairing import InputError, read

MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
WEIGHTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0",
    "UPPER_ROW": "1 2 3\n4 5\n6",
    "LOWER_ROW": "1\n2 4\n3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3\n0 4 5\n0 6\n0",
    "LOWER_DIAG_ROW": "0\n1 0\n2 4 0\n3 5 6 0",
    "UPPER_COL": "1\n2 4\n3 5 6",
    "LOWER_COL": "1 2 3\n4 5\n6",
    "UPPER_DIAG_COL": "0\n1 0\n2 4 0\n3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3\n0 4 5\n0 6\n0",
}


def explicit(layout, weights):
    return (
        "NAME : four\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout} \nEDGE_WEIGHT_SECTION\n{weights}\nEOF\n"
    )


def coordinates(weight_type, nodes, n=2):
    return f"DIMENSION: {n}\nEDGE_WEIGHT_TYPE: {weight_type}\nNODE_COORD_SECTION\n{nodes}\n"


@pytest.mark.parametrize("layout", WEIGHTS)
def test_explicit_layouts(layout):
    table = read_text(explicit(layout, WEIGHTS[layout]))
    assert (table.labels, table.scores.tolist()) == (("1", "2", "3", "4"), MATRIX)


@pytest.mark.parametrize(
    ("weight_type", "nodes", "distance"),
    [
        ("EUC_2D", "1 0 0\n2 1.5 2", 3),  # 2.5 goes up, not to the even number.
        ("EUC_2D", "1 0 0\n2 1e0 1", 1),
        ("CEIL_2D", "1 0 0\n2 1 1", 2),
        ("CEIL_2D", "1 0 0\n2 3 4", 5),
        ("ATT", "1 0 0\n2 10 0", 4),  # The root of 10 is 3.16.
        ("ATT", "1 0 0\n2 30 10", 10),
        ("MAN_2D", "1 0 0\n2 3 -4", 7),
        ("MAX_3D", "1 0 0 0\n2 3 -4 2", 4),
        ("EUC_3D", "1 0 0 0\n2 2 3 6", 7),
        ("GEO", "1 0.00 0.00\n2 0.00 1.00", 112),  # A degree of the equator is 111.3 km.
        ("GEO", "1 -0.54 9.00\n2 0.54 9.00", 201),  # 108 minutes of arc are 200.4 km.
    ],
)
def test_distance_functions(weight_type, nodes, distance):
    scores = read_text(coordinates(weight_type, nodes)).scores
    assert scores.tolist() == [[0, distance], [distance, 0]]


def test_the_tour_length_that_tsplib_publishes_as_a_check():
    scores = read(shared_file("tsplib/pcb442.tsp")).scores
    assert scores[np.arange(442), np.roll(np.arange(442), -1)].sum() == 221440


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (coordinates("EUC_2D", "1 0 0", n=10**9), "1,000,000,000 items, over the limit"),
        (coordinates("EUC_2D", "1 0 0", n=-4), "line 1: DIMENSION cannot be"),
        (coordinates("EUC_2D", "1 0 0"), "has 1 nodes, but DIMENSION is 2"),
        (coordinates("EUC_2D", "1 0 0\n1 2 2"), "line 5, column 1: node 1 is listed twice"),
        (coordinates("EUC_2D", "1 0 0\n2 2"), "line 5: expected a node number and 2"),
        (coordinates("EUC_2D", "1 0 0\n2 2 x"), "line 5, column 3: 'x' is not a number"),
        (coordinates("EUC_2D", "1 0 0\n2 2 nan"), "line 5, column 3: expected a number"),
        (coordinates("EUC_2D", "1 0 0\n2 2 1e200"), "too large"),
        (coordinates("XRAY1", "1 0 0\n2 2 2"), "'XRAY1' is not supported"),
        ("DIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n2 1 1", "has no EDGE_WEIGHT_TYPE"),
        (explicit("UPPER_ROW", "1 2 3 4 5"), "has 5 numbers.* needs 6"),
        (explicit("UPPER_ROW", "1 2 3\n4 5 9007199254740993"), "line 8, column 3: the integer"),
        (explicit("FULL_MATRIX", " ".join(map(str, range(16)))), "node 1 to 2 is 1.*symmetrize="),
    ],
)
def test_bad_files_are_refused_with_the_place(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)
