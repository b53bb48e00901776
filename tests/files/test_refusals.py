"""Files of which little or nothing can be read are refused with the likely cause."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

import numpy as np
import pytest
from saved_files import read_text, rewritten, workbook

from pairing import InputError, read


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Ash", "pairing rounds"),
        ("Ash\nBox", "pairing rounds"),
        ("Ash Oak\nBox Fir\nElm", "pairing rounds"),
        ("Ash\n\nBox\nElm\nFir", "pairing rounds"),
        ("Ash,Box,Elm", "pairing rounds"),
        ("Ash,Box\nBox,Elm\nElm,Fir", 'kind="edges"'),
        ("name,age\nAsh,30", 'kind="features"'),
        ("Ash 30\nBox 50\nElm 31", 'kind="features"'),
        ("age\n30\n50\n31\n51", 'kind="features"'),
        ("Ash\nBox\nElm\nFir\nOak\nYew,7", "pairing rounds"),
        ("0,1\n1,0\n\nAsh\nBox\nElm", "most of its rows"),
    ],
)
def test_a_guess_never_discards_most_of_a_file(text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(text)


@pytest.mark.parametrize("kind", ["edges", "features"])
def test_nor_most_of_a_list(kind):
    with pytest.raises(InputError, match="line 1: the 5 rows from here do not fit the 2"):
        read_text("A\nB\nC\nD\nE\nF G 1\nH I 2", kind=kind)


def test_a_long_preamble_over_a_large_matrix_is_skipped():
    rows = ["Remark"] * 10 + [",".join("1" * 6)] * 6
    assert len(read_text("\n".join(rows))) == 6


def archive(*members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as files:
        for member in members:
            files.writestr(member, "")
    return stream.getvalue()


def saved_by(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


def strict_workbook():
    usual, strict = (
        b"schemas.openxmlformats.org/spreadsheetml/2006",
        b"purl.oclc.org/ooxml/spreadsheetml",
    )
    return rewritten(workbook([[0]]), lambda content: content.replace(usual, strict))


@pytest.mark.parametrize(
    ("name", "make"),
    [
        (".ods", lambda: archive("mimetype", "content.xml")),
        (".xlsb", lambda: archive("[Content_Types].xml", "xl/workbook.bin")),
        ("Word", lambda: archive("[Content_Types].xml", "word/document.xml")),
        ("zip archive", lambda: archive("scores.csv")),
        ("Strict OOXML", strict_workbook),
        ("npz", lambda: saved_by(lambda file: np.savez(file, np.eye(2)))),
        ("Parquet", lambda: saved_by(pytest.importorskip("polars").DataFrame([1]).write_parquet)),
        ("Arrow", lambda: saved_by(pytest.importorskip("polars").DataFrame([1]).write_ipc)),
        (".mat", lambda: saved_by(lambda f: pytest.importorskip("scipy.io").savemat(f, {"a": 1}))),
        ("bzip2", lambda: bz2.compress(b"0,1\n1,0")),
        ("xz", lambda: lzma.compress(b"0,1\n1,0")),
        (".rds", lambda: gzip.compress(b"X\n\0\0\0\3")),
        ("JSON", lambda: b"[[0, 1],\n [1, 0]]"),
        ("JSON", lambda: '\n{\n "a": {"b": 1}}'.encode("utf-16")),
        ("JSON", lambda: b"[" + b"[0, 1]," * 500_000),
        ("GraphML", lambda: b'<?xml version="1.0"?>\n<graphml>'),
        ("GML", lambda: b"graph [\n node [\n id 0"),
    ],
)
@pytest.mark.parametrize("kind", ["matrix", "edges"])
def test_a_format_that_is_not_read_is_named(name, make, kind):
    with pytest.raises(InputError, match=f"{re.escape(name)}.* not read"):
        read(io.BytesIO(make()), kind=kind)


@pytest.mark.parametrize("first", ["[draft] scores", "PAR1", "{Spring}", "<b>Scores</b>", "graph"])
def test_a_title_is_not_taken_for_a_format(first):
    assert len(read_text(first + "\n,A,B\nA,0,1\nB,1,0")) == 2
