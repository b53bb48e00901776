import gzip
import io

import numpy as np
import pytest
from saved_files import workbook

from pairing import InputError, read

ROW = ",".join(["1.5"] * 30_000) + "\n"
HEADER = "".join(f",p{i}" for i in range(30_000)) + "\n"


def long_input(form):
    if form == "npy":
        np.save(stream := io.BytesIO(), np.zeros((30_000, 20)))
        return stream.getvalue()
    return {
        "bare": lambda: (ROW * 40).encode(),
        "titled": lambda: ("Title\n" + HEADER + ("p," + ROW) * 20).encode("utf-16"),
        "triangle": lambda: (HEADER + "".join("p" + ",1" * i + "\n" for i in range(2000))).encode(),
        "gzip": lambda: gzip.compress((ROW * 40).encode(), compresslevel=0),
        "tsplib": lambda: b"DIMENSION: 30000\nEDGE_WEIGHT_SECTION\n" + b"1 2 3\n" * 500_000,
        "features": lambda: b"some name,1.2345678,2.3456789,3.456789\n" * 100_000,
    }[form]()


@pytest.mark.parametrize(
    "form", ["bare", "titled", "triangle", "gzip", "tsplib", "features", "npy"]
)
def test_oversized_input_is_refused_before_its_end(form):
    data = long_input(form)
    stream = io.BytesIO(data)
    count = "" if form == "features" else "30,000"
    with pytest.raises(InputError, match=f"{count} items, over the limit of 20,000"):
        read(stream, kind="features" if form in ("features", "npy") else "matrix")
    assert stream.tell() < len(data)


def test_a_long_file_at_the_limit_is_read():
    n = 400
    rows = [["id", *range(n)], *([i, *["0.123456789012345"] * n] for i in range(n))]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    assert len(read(io.StringIO(text), max_items=n)) == n


class Endless(io.RawIOBase):
    """A pipe that repeats some bytes for ever."""

    def __init__(self, data):
        self.data, self.served = data, 0

    def read(self, size):
        start = self.served % len(self.data)
        self.served += len(part := self.data[start : start + size])
        return part


@pytest.mark.parametrize("pack", [gzip.compress, bytes])
def test_input_that_expands_without_end_is_refused(pack):
    stream = Endless(pack(b" " * 2**20))
    with pytest.raises(InputError, match=r"more than the limit of 20 MB.*max_bytes="):
        read(stream, max_bytes=20_000_000)


def test_the_limit_on_bytes_is_on_what_a_file_expands_to(tmp_path):
    text = b"0,1\n1,0\n" + b"\n" * 5000
    (tmp_path / "plain").write_bytes(text)
    assert len(read(tmp_path / "plain", max_bytes=100)) == 2
    assert len(read(io.BytesIO(gzip.compress(text)), max_bytes=len(text))) == 2
    for data in gzip.compress(text), workbook([[0, 1], [1, 0]]):
        with pytest.raises(InputError, match="expands"):
            read(io.BytesIO(data), max_bytes=len(text) - 1)


def test_cells_far_to_the_right_count_with_their_blanks():
    data = workbook([{"XFD": 1}] * 20)
    with pytest.raises(InputError, match="expands"):
        read(io.BytesIO(data), max_bytes=1_000_000)


def test_endless_edges_are_refused_by_their_lines():
    with pytest.raises(InputError, match=r"limit of 20,000,000 edges.*max_edges="):
        read(Endless(b"1 2\n" * 2**19), kind="edges")


@pytest.mark.parametrize("text", ["A,B,1\nB,C,2", "p edge 3 2\ne 1 2\ne 2 3"])
def test_the_limit_on_edges_is_inclusive(text):
    assert len(read(io.StringIO(text), kind="edges", max_edges=2)) == 3
    with pytest.raises(InputError, match="has 2 edges, over the limit of 1"):
        read(io.StringIO(text), kind="edges", max_edges=1)


@pytest.mark.parametrize(("is_terminal", "patience"), [(True, 0), (False, 0), (True, 60)])
def test_only_a_long_read_on_a_terminal_shows_a_bar(monkeypatch, is_terminal, patience):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr("pairing.files.notes._PATIENCE", patience)
    assert len(read(io.StringIO("A,B,1\nB,C,2\n" * 5000), kind="edges")) == 3
    assert ("splitting cells" in screen.getvalue()) == (is_terminal and not patience)


@pytest.mark.parametrize(
    ("kind", "message"), [("edges", "over the limit"), ("matrix", "not a square")]
)
def test_a_long_edge_list_is_refused_from_its_start(kind, message):
    stream = Endless("".join(f"item {i:020},item {i + 1:020},1\n" for i in range(50_000)).encode())
    with pytest.raises(InputError, match=message):
        read(stream, kind=kind)
    assert stream.served < 3_000_000
