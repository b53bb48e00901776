"""Damaged copies of every kind of file give a result or an InputError.

For a longer run, set PAIRING_FUZZ_ROUNDS to the number of copies of each sample.
"""

import gzip
import io
import os
import random
import re
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from saved_files import rewritten, workbook

from pairing import InputError, read
from pairing._sources import as_table
from pairing.files.kinds.items import read_item_scores, read_names
from pairing.files.options import Options
from pairing.files.stored.history import read_history
from pairing.files.stored.plan import read_plan
from pairing.files.text import delimited
from pairing.files.text.labels import Roster

ROUNDS = int(os.environ.get("PAIRING_FUZZ_ROUNDS", "60"))
CASES = Path(__file__).parents[1] / "cli" / "cases"
PIECES = [
    *"\t\n\r ,;|\"#%-=.0'{}[]&\0\x1a\x1b\x85\xa0\u200b\u202e\ufeff²٣",
    *["", "\n\n", "1", "-1", "1e999", "inf", "-inf", "nan", "NA", "1,5", "9" * 19, "9" * 5000],
    *["name", "a", "b", "score", "bye", "Alder", "Week 1", "lat", "No.", "c ", "EOF", "x" * 3000],
]
ROSTERS = Roster(["Alder", "Birch", "Cedar", "Elm", "Fir"]), Roster([*"012345"])


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        parts = re.split(rng.choice([rb"(?<=\n)", rb"([\s,;<>\"])", rb"([\s,;<>\"])", rb""]), data)
        i, j = rng.randrange(len(parts)), rng.randrange(len(parts))
        match rng.randrange(8):
            case 0:
                del parts[i]
            case 1:
                parts[i], parts[j] = parts[j], parts[i]
            case 2:
                parts[i] *= rng.choice([2, 2, 50])
            case 3:
                parts = parts[:i] if rng.random() < 0.7 else parts[i:]
            case 4:
                parts[i] = rng.randbytes(1)
            case 5:
                parts.insert(i, rng.choice(PIECES).encode())
            case _:
                parts[i] = rng.choice(PIECES).encode()
        data = b"".join(parts)
    return data


def scores(**options):
    def check(stream):
        table = as_table(read(stream, max_items=500, **options))
        assert not np.isnan(table.scores).any()
        assert not re.search("[\0-\x1f\x7f-\x9f\u202e]", "".join(table.labels or ()))

    return check


def history(stream):
    for roster in ROSTERS:
        read_history(io.BytesIO(stream.getvalue()), roster, Options())


def numbered_history(stream):
    read_history(stream, ROSTERS[1], Options())


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


edges, features = partial(scores, kind="edges"), partial(scores, kind="features")
names = partial(read_names, options=Options())
SAMPLES = [
    ("five.csv", scores()),
    ("five.csv", scores(symmetrize="min", unrated="forbid")),
    ("phylip.dist", scores()),
    ("birds.mtx", scores()),
    ("birds.dimacs", scores(unrated=0)),
    ("counts_header.txt", edges()),
    ("unweighted.csv", edges()),
    ("gephi.csv", edges()),
    ("one_sided.csv", edges(symmetrize="mean", unrated=0)),
    ("rownames.csv", features(metric="cosine")),
    ("twins.csv", features(metric="mahalanobis")),
    ("latlon.csv", features(metric="haversine")),
    ("long_note.csv", features()),
    ("mentor_choices.csv", scores(kind="choices")),
    ("ranks_grid.csv", scores(kind="choices")),
    ("jobs.asn", scores()),
    ("jobs.mtx", scores(kind="two-sided")),
    ("matrix_remarks.csv", scores()),
    (b"name,x\nAlder,1\nElm,2\nTotal,3\n\nUpdated 3 May\n", features()),
    (
        "history_by_week.csv",
        partial(read_history, roster=Roster(["Wren", "Robin"]), options=Options()),
    ),
    ("footnote.csv", names),
    ("first_last.csv", names),
    ("pupil_heading.txt", names),
    ("history_dated.csv", history),
    ("bye_blocks.csv", history),
    (b"1,1,0,2\n1,3,4\n2,0,3\n2,1,4\n", numbered_history),
    (b'a  b  score\nAlder  Elm  1\n\nMaximised\n{"pairs": [["Fir", 2]], "unpaired": []}', history),
    (b"who,bye\nAlder,1\nElm,2\n", partial(read_item_scores, roster=ROSTERS[0], options=Options())),
    (b"total,pair1_a,pair1_b,unpaired\n4,A,B,C\n,A,C,B\n", partial(read_plan, options=Options())),
    (b"0\n7 0\n2.5 4 0\n1 2 3 0\n", scores()),
    (b'"";"A";"B"\r\n"A";0;1,5\r\n"B";1,5;0\r\n', scores()),
    (b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n5\n0\n", scores()),
    (b"DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 3 4\n2 5 6\nEOF\n", scores()),
    (
        b"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
        b"EDGE_WEIGHT_SECTION\n1 2\n3\n",
        scores(),
    ),
    (npy(np.ones((3, 3), np.float32)), scores()),
    (npy(np.arange(6).reshape(2, 3)), edges()),
    (npy(np.arange(6.0).reshape(3, 2)), features(metric="mahalanobis")),
    (gzip.compress(b"0,1\n1,0\n", mtime=0), scores()),
]


def count_refusals(reader, copies):
    refused = 0
    for data in copies:
        start = time.process_time()
        try:
            reader(io.BytesIO(data))
        except InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"from {data!r:.2000}")
            raise
        assert time.process_time() - start < 10, data
    return refused


@pytest.mark.parametrize("number", range(len(SAMPLES)))
def test_a_damaged_file_is_read_or_refused(number):
    sample, reader = SAMPLES[number]
    data = sample if isinstance(sample, bytes) else (CASES / sample).read_bytes()
    rng = random.Random(number)
    assert count_refusals(reader, (mutated(data, rng) for _ in range(ROUNDS))) > 0


def test_a_damaged_workbook_is_read_or_refused():
    data, rng = workbook([[None, "A", "B"], ["A", "=1", 1.5], ["B", 1.5, 0]]), random.Random(0)

    def change(member):
        return mutated(member, rng) if b"<sheet" in member and rng.random() < 0.5 else member

    copies = (
        mutated(data, rng) if k % 3 == 0 else rewritten(data, change) for k in range(ROUNDS // 3)
    )
    assert count_refusals(scores(), copies) > 0


@pytest.mark.parametrize("separator", ",\t ")
def test_splitting_in_bulk_agrees_with_splitting_line_by_line(separator, monkeypatch):
    def cells(text):
        try:
            sheet = delimited.split_cells(text.split("\n"), separator, "", None)
        except InputError as error:
            return str(error)
        return [(row.line, row.cells) for row in sheet.rows], sheet.blank_widths

    rng = random.Random(0)
    rows = [['"a"', '"b"', "1"], ["c", '"d"', "2"], ["e", "f", "3"]] * 2
    sample = "\n".join(map(separator.join, rows)).encode()
    texts = [
        mutated(sample, rng).decode(errors="replace").replace("\r", "") for _ in range(10 * ROUNDS)
    ]
    monkeypatch.setattr(delimited, "_LINES_AT_ONCE", 3)
    in_bulk = list(map(cells, texts))
    monkeypatch.undo()
    monkeypatch.setattr(delimited, "_plain_rows", lambda lines, separator: None)
    for text, found in zip(texts, in_bulk, strict=True):
        assert found == cells(text), text
