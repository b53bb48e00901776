"""What surrounds a table is set aside in the same way for every kind of input."""

import io
import itertools
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
from saved_files import Style, read_text, rewritten, workbook

from pairing import InputError, read, solve
from pairing.files.kinds.items import read_item_scores, read_item_table, read_names
from pairing.files.options import Options
from pairing.files.stored.history import read_history
from pairing.files.stored.plan import read_plan
from pairing.files.table import find_table, read_sheet
from pairing.files.text.labels import Roster

CASES = Path(__file__).parents[1] / "cli" / "cases"
PEOPLE = ["Ash", "Box", "Elm", "Fir"]
AGES = [["name", "age"], *map(list, zip(PEOPLE, [3, 40, 9, 21], strict=True))]
GRID = [["name", *PEOPLE], *([a, *(i * j + i + j for j in range(4))] for i, a in enumerate(PEOPLE))]


def scores(kind):
    def reader(stream):
        source = read(stream, kind=kind)
        return source.labels, source.scores.tolist()

    return reader


KINDS = {
    "matrix": (GRID, scores("matrix")),
    "two-sided": ([["name", "P", "Q"], *(row[:3] for row in GRID[1:])], scores("two-sided")),
    "features": (AGES, scores("features")),
    "edges": (
        [["a", "b", "w"], *([*p, 5] for p in itertools.combinations(PEOPLE, 2))],
        scores("edges"),
    ),
    "choices": (
        [["name", "1st choice"], *map(list, zip(PEOPLE, PEOPLE[::-1], strict=True))],
        scores("choices"),
    ),
    "names": (AGES, lambda stream: read_names(stream, Options())),
    "byes": (AGES, lambda s: read_item_scores(s, Roster(PEOPLE), Options()).tolist()),
    "items": (AGES, lambda s: read_item_table(s, Roster(PEOPLE), Options()).groups(["age"])),
    "plan": (
        [["pair1_a", "pair1_b", "total"], ["Ash", "Box", 4], ["Box", "Ash", 6], ["Ash", "Box", 7]],
        lambda stream: read_plan(stream, Options()).totals.tolist(),
    ),
}


def totals(rows):
    columns = list(zip(*rows[1:], strict=True))[1:]
    return ["Total", *(sum(c) if isinstance(c[0], int) else "" for c in columns)]


@pytest.mark.parametrize("save", [Style().save, Style(";", "utf-16", "\r\n").save, workbook])
@pytest.mark.parametrize("kind", KINDS)
def test_titles_totals_and_footnotes_change_nothing(kind, save, caplog):
    rows, reader = KINDS[kind]
    expected = reader(io.BytesIO(save(rows)))
    sums = [totals(rows)] * (kind != "choices")
    footnotes = [[], [["Source: club records"]], [[], ["Updated 3 May"], ["* new this term"]]]
    for title, total, footnote in itertools.product(
        [[], [["Spring league"], []]], [[], sums], footnotes
    ):
        caplog.clear()
        assert reader(io.BytesIO(save(title + rows + total + footnote))) == expected
        assert ("as totals" in caplog.text, "footnote" in caplog.text) == (
            bool(total),
            bool(footnote),
        )


def hiding(line, rows):
    row = f'<row r="{line}"'.encode()
    return io.BytesIO(rewritten(workbook(rows), lambda xml: xml.replace(row, row + b' hidden="1"')))


@pytest.mark.parametrize("kind", ["matrix", "features"])
def test_hidden_rows_are_set_aside_unless_asked_for(kind, caplog):
    assert read(hiding(3, KINDS[kind][0]), kind=kind).labels == ("Ash", "Elm", "Fir")
    assert "as hidden. To read every row, pass lines=(1, 5)" in caplog.text
    assert read(hiding(3, KINDS[kind][0]), kind=kind, lines=(1, 5)).labels == tuple(PEOPLE)


def test_a_filter_loses_no_measurement_and_no_earlier_pair():
    assert len(read_plan(hiding(3, KINDS["plan"][0]), Options()).totals) == 3
    assert (
        len(read_history(hiding(2, [PEOPLE[:2], PEOPLE[2:]]), Roster(PEOPLE), Options()).groups)
        == 2
    )


def test_a_matrix_with_totals_on_two_sides_and_facts_beside_it():
    rows = [[*GRID[0], "Total"], *([*row, sum(row[1:])] for row in GRID[1:])]
    rows = [
        [row[0], town, *row[1:]]
        for row, town in zip([*rows, totals(rows)], ["Town", *"wxyz", ""], strict=True)
    ]
    assert scores("matrix")(io.BytesIO(Style().save(rows))) == scores("matrix")(
        io.BytesIO(Style().save(GRID))
    )
    rows[2][4] = "oops"
    with pytest.raises(InputError, match="line 3, column 5: 'oops'"):
        read(io.BytesIO(Style().save(rows[:-1])))


def test_a_sentence_right_below_a_matrix():
    assert read(io.BytesIO(Style().save([*GRID, ["Scores from 1 to 10"]]))).labels == tuple(PEOPLE)


def test_subtotals():
    text = "name,x\nAsh,1\nBox,2\nSubtotal,3\nElm,10\nFir,20\nSubtotal,30\nTotal,33\nMean,8.25"
    assert read_text(text, kind="features").labels == tuple(PEOPLE)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("Ash\n\nBox\nElm\nFir", 4),
        ("Ash\nBox\nElm\n\nMary Ann", 4),
        ("name,team\nAsh,x\nBox,y\nElm,x\n\nFir,", 4),
        ("name,age\nAsh,1\nBox,2\nSum,40\nElm,3\nPage Fir,4", 5),
        ("1. Ash\n2. Box\n3. Elm\n4. Fir\n\n4 pupils", 4),
        ("name,age\nAsh,30\nBox,31\nElm,50\n,111", 3),
        ("name,chess,go\nAsh,x,\nBox,x,x\nElm,,\nTotal,2,1", 3),
        ("Team: red\nTeam: blue\nTeam: green\nTeam: grey", 4),
        ((CASES / "footnote.csv").read_text(), 4),
        ((CASES / "footnote_as_person.csv").read_text(), 4),
        ((CASES / "title_as_pupil.txt").read_text(), 4),
    ],
)
def test_only_people_are_counted_and_all_of_them(text, count):
    assert len(read_names(io.StringIO(text), Options())) == count


@pytest.mark.parametrize("name", ["Sum", "Total", "Mean"])
@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("matrix", "Ash,,6,7\nBox,6,,8\n{},7,8,"),
        ("matrix", "Ash,0,1,1\nBox,1,0,1\n{},1,1,0"),
        ("matrix", "Ash,0,,\nBox,10,0,\n\n{},22,15,0"),
        ("matrix", ",Ash,Box,{0}\nAsh,0,1,1\nBox,1,0,1\n{0},1,1,0"),
        ("two-sided", "name,P,Q,R\nAsh,3,4,268\nBox,11,18,8\n{},2,6,5"),
        ("names", "name,No.\nAsh,1\nBox,2\n{},3"),
        ("names", "name;ID\nAsh;500\nBox;503\n{};506"),
    ],
)
def test_the_last_item_may_be_called_like_a_summary(kind, text, name):
    stream = io.StringIO(text.format(name))
    labels = read_names(stream, Options()) if kind == "names" else read(stream, kind=kind).labels
    assert list(labels[:3]) == ["Ash", "Box", name]


@pytest.mark.parametrize("kind", ["matrix", "two-sided"])
def test_totals_that_are_out_of_date_are_refused(kind):
    rows = [[*GRID[0], "Total"], *([*row, 50] for row in GRID[1:]), ["Total", 40, 41, 42, 43, 200]]
    with pytest.raises(InputError, match=r"line 6, column 1: .* do not add up"):
        read(io.BytesIO(Style().save(rows)), kind=kind)


@pytest.mark.parametrize("kind", ["features", "two-sided"])
@pytest.mark.parametrize("header", ["Student,1,2", "id,205,7", "Region,2030,2031", ",0,1"])
def test_numbers_may_head_the_columns(kind, header):
    assert read_text(f"{header}\nAsh,4,5\nBox,6,9", kind=kind).labels[:2] == ("Ash", "Box")


def test_numbered_rows_under_the_only_word_are_labels():
    sides = read_text("Wer,1,2\n101,4,5\n108,6,9", kind="two-sided")
    assert (sides.labels[:2], sides.scores.tolist()) == (("101", "108"), [[4, 5], [6, 9]])


@pytest.mark.parametrize("kind", ["features", "two-sided"])
@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("", "Mean,5,5.75\nSD,4.08,3.77\nMin,1,2\nMax,9,9"),
        ("", "Average,5,5.75\nMedian,5,6"),
        ("", "Median,5,6"),
        ("", "Total (n=4),20,23"),
        ("", "Razem,20,23"),
        ("Total,20,23\n", ""),
        ("Red team,,\n", ""),
        ("", "name,p,q"),
    ],
)
def test_other_rows_that_are_no_items(kind, above, below, caplog):
    text = f"name,p,q\n{above}Ash,1,2\nBox,2,3\nElm,8,9\nMax,9,9\n{below}"
    labels = read_text(text, kind=kind).labels
    assert [label for label in labels if label not in "pq"] == ["Ash", "Box", "Elm", "Max"]
    assert "To read every row" in caplog.text


def test_statistics_beside_two_sides_go_only_after_a_total():
    text = "name,P,Max,Average,Min\nAsh,1,2,1.5,1\nBox,2,3,2.5,2"
    assert read_text(text, kind="two-sided").labels[2:] == ("P", "Max")


def test_a_rating_and_statistics_beside_a_matrix():
    text = "name,Rating,Ash,Box,Elm,Mean,Max\nAsh,1500,0,3,1,2,3\nBox,1400,3,0,2,2.5,3\n"
    table = read_text(text + "Elm,1300,1,2,0,1.5,2")
    assert table.scores.tolist() == [[0, 3, 1], [3, 0, 2], [1, 2, 0]]


def test_teams_without_remarks_are_no_titles():
    for text in "Notes,Name\n,Team 0\nnew,Team 1\n,Team 2", "Name,Notes\nTeam 0,\nTeam 1,new\nEd,x":
        assert len(read_names(io.StringIO(text), Options())) == 3


def test_places_are_found_among_other_numbers():
    text = "Mentor,Room,Places\nAsh,101,2\nBox,105,1"
    assert read_item_scores(io.StringIO(text), Roster(PEOPLE[:2]), Options()).tolist() == [2, 1]


def test_each_role():
    text = (
        "No.,Who,Patients,Team,Chess,Joined,Contact,Notes\n1,Ash,9,red,x,2031-01-02,a@x.org,\n"
        "2,May,7,red,,3 Feb 2031,b@x.org,late\n3,June,8,blue,-,4/5/2031,c@x.org,\n"
    )
    records = find_table(read_sheet(io.StringIO(text), Options()))
    roles = "name name number category tick date e-mail remark"
    assert [records.role(column) for column in records.columns] == roles.split()


@pytest.mark.parametrize("kind", ["matrix", "two-sided", "features", "choices"])
def test_the_names_may_be_the_last_column(kind):
    rows, reader = KINDS[kind]
    moved = [[*row[1:], row[0]] for row in rows]
    assert reader(io.BytesIO(Style().save(moved))) == reader(io.BytesIO(Style().save(rows)))


@pytest.mark.parametrize("kind", ["two-sided", "features", "edges"])
@pytest.mark.parametrize("unit", ["kg", "-"])
def test_a_row_of_units_is_set_aside(kind, unit, caplog):
    (header, first, *rest), reader = KINDS[kind]
    units = ["" if isinstance(cell, str) else unit for cell in first]
    expected = reader(io.BytesIO(Style().save([header, first, *rest])))
    assert reader(io.BytesIO(Style().save([header, units, first, *rest]))) == expected
    assert "as units" in caplog.text


def test_a_full_stop_or_wide_letters_make_no_new_team():
    text = "name,team\nAsh,red\nBox,Red.\nElm,\uff52\uff45\uff44\nFir,blue"
    groups = read_item_table(io.StringIO(text), Roster(PEOPLE), Options()).groups(["team"])
    assert groups == ["red", "red", "red", "blue"]


def test_a_header_alone_is_no_row_of_names():
    with pytest.raises(InputError, match="no rows follow the header"):
        read_names(io.StringIO("name,team"), Options())


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Al,Bo,1\nAL,Cy,2\n bo ,cy,3", "Al Bo Cy"),
        ("Al,AL,1\nAL,Cy,2", "Al AL Cy"),
        ("Al,Al,0\nAL,AL,0\nAl,Bo,1\nAL,Cy,2", "Al AL Bo Cy"),
        ("aB3x,Bo,1\nAb3xX,Cy,2\nab3Xx,Cy,2", "aB3x Bo Ab3xX Cy ab3Xx"),
    ],
)
def test_case_makes_a_new_item_only_if_the_file_shows_it(text, labels):
    assert read_text(text, kind="edges").labels == tuple(labels.split())


@pytest.mark.parametrize(
    "text",
    [
        "Week 1,Week 2\nAsh & Box,Ash & Elm\nElm & Fir,Box & Fir",
        "Table,3 Feb,10 Feb\n1,Ash & Box,Ash & Elm\n2,Elm & Fir,Box & Fir",
        "Round 1,,Round 2,\nAsh,Box,Ash,Elm\nElm,Fir,Box,Fir",
    ],
)
def test_a_history_with_a_column_for_each_round(text):
    rounds = read_history(io.StringIO(text), Roster(PEOPLE), Options()).rounds
    assert [["+".join(group) for group in played.groups] for played in rounds] == [
        ["Ash+Box", "Elm+Fir"],
        ["Ash+Elm", "Box+Fir"],
    ]


def test_workbooks_in_threads_leave_warnings_alone(monkeypatch):
    data, found = workbook(GRID), []
    read(io.BytesIO(data))
    monkeypatch.setattr(warnings, "catch_warnings", None)
    threads = [
        threading.Thread(target=lambda: found.append(len(read(io.BytesIO(data))))) for _ in "ab"
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    monkeypatch.undo()
    assert found == [4, 4]


def test_a_cell_far_to_the_right_brings_no_blanks_and_keeps_its_place():
    sheet = read_sheet(io.BytesIO(workbook([["Ash", 1], {"A": "Box", "XFD": 2}])), Options())
    assert (sheet.rows[1].cells, sheet.place(sheet.rows[1], 2)) == (
        ["Box", "", "2"],
        "row 2, column XFD",
    )


def test_a_formula_may_rightly_be_zero():
    def calculated(xml):
        for formula, value in (b"1-1", b"0"), (b"2+3", b"5"):
            for blank in b"<v />", b"<v/>", b"<v></v>":
                xml = xml.replace(formula + b"</f>" + blank, formula + b"</f><v>" + value + b"</v>")
        return xml

    data = rewritten(workbook([["A", "B", "=1-1"], ["B", "C", "=2+3"]]), calculated)
    assert read(io.BytesIO(data), kind="edges", dense=False).scores.tolist() == [0, 5]


def test_a_carriage_return_of_a_workbook_is_no_part_of_a_label():
    rows = [["Ash_x000D_", "Box_x000D_\nFir", 1]]
    for data in workbook(rows), Style().save(rows):
        assert read(io.BytesIO(data), kind="edges").labels == ("Ash", "Box Fir")


def test_dimacs_lines_about_geometry_and_parameters():
    text = "p edge 2 1\nd 2 L2\nv 0 1\nv 3 5\nx MAXLENGTH 9\ne 1 2 5\n"
    assert read_text(text).scores[0, 1] == 5


@pytest.mark.parametrize("shape", [(3, 5), (5, 3), (4, 4)])
def test_two_sides_in_graph_formats_match_scipy(shape):
    optimize, sparse = pytest.importorskip("scipy.optimize"), pytest.importorskip("scipy.sparse")
    rng = np.random.default_rng(0)
    costs, nodes = rng.integers(1, 99, shape), rng.permutation(sum(shape)) + 1
    texts = [f"p asn {sum(shape)} {costs.size}", *(f"n {node}" for node in nodes[: shape[0]])]
    texts += [f"a {nodes[i]} {nodes[shape[0] + j]} {x}" for (i, j), x in np.ndenumerate(costs)]
    sources = [read_text("\n".join(texts), kind=kind) for kind in ("matrix", "two-sided")]
    for matrix in costs, sparse.coo_array(costs):
        pytest.importorskip("scipy.io").mmwrite(stream := io.BytesIO(), matrix)
        sources.append(read(io.BytesIO(stream.getvalue()), kind="two-sided"))
    best = costs[optimize.linear_sum_assignment(costs)].sum()
    assert [solve(source, maximize=False).total for source in sources] == [best] * 4


def test_millions_of_items_without_edges_get_no_string_each():
    graph = read_text("p edge 9999999 1\ne 1 2 3\n", dense=False)
    assert (len(graph), graph.labels[-1], isinstance(graph.labels, tuple)) == (
        9999999,
        "9999999",
        False,
    )
