"""Time `pairing.read` against `numpy.loadtxt` on CSV files of matrices and of edges.

numpy reads the bare numbers each time, and `read` gets them with labels or blanks as well.
Edges are timed up to their arrays, without the matrix.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from pairing._sources.edges import Edges
from pairing.files import read
from pairing.files.contents import load
from pairing.files.options import Options

Cells = list[list[str]]

NUMBER_FORMATS = {"%.18e": 1e4, "%.6f": 1.0, "%d": 1e4, "%.0f": 5.0}  # Each with the top score.
EDGE_LAYOUTS = {"bare": "{},{},{}\n", "spaces": "{} {} {}\n", "quoted": '"p{}","p{}",{}\n'}


def layouts(cells: Cells) -> Iterator[tuple[str, str]]:
    """Each layout's name and text. The first is the bare one."""
    labels = [f'"item {i}"' for i in range(len(cells))]

    def text(rows: Cells, separator: str = ",") -> str:
        return "".join(separator.join(row) + "\n" for row in rows)

    def labelled(rows: Cells) -> Cells:
        return [['""', *labels], *([label, *row] for label, row in zip(labels, rows, strict=True))]

    yield "bare", text(cells)
    yield "labels", text(labelled(cells))
    yield "NA diagonal", text(labelled([[*r[:i], "NA", *r[i + 1 :]] for i, r in enumerate(cells)]))
    yield "triangle", text(labelled([[""] * i + row[i:] for i, row in enumerate(cells)]))
    yield "; and CRLF", text(labelled(cells), ";").replace(".", ",").replace("\n", "\r\n")


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_edges(path: Path, count: int, repeats: int) -> None:
    rng = np.random.default_rng(0)
    n = max(count // 10, 30)
    first = np.arange(count) % n
    ends = np.column_stack([first, (first + 1 + np.arange(count) // n) % n])
    rows = list(zip(*ends.T.tolist(), rng.random(count).round(6).tolist(), strict=True))
    bare = path.with_name("bare edges.csv")
    bare.write_text("".join(f"{a},{b},{x}\n" for a, b, x in rows))
    options = Options(kind="edges", max_items=n)
    for name, form in EDGE_LAYOUTS.items():
        path.write_text("".join(form.format(*row) for row in rows))
        edges = load(path, options).data
        if not (isinstance(edges, Edges) and edges.scores.tolist() == [x for *_, x in rows]):
            raise SystemExit(f"the edges were misread in the layout {name}")
        numpy = partial(np.loadtxt, bare, delimiter=",")
        compare("edges", name, numpy, partial(load, path, options), repeats)


def compare(
    form: str, name: str, numpy: Callable[[], object], work: Callable[[], object], repeats: int
) -> None:
    theirs, ours = np.min([(seconds(numpy), seconds(work)) for _ in range(repeats)], axis=0)
    print(f"{form:<9}{name:<13}{theirs:>10.3f}{ours:>9.3f}{ours / theirs:>7.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.reading", description=__doc__)
    parser.add_argument("--items", type=int, default=2000)
    parser.add_argument("--edges", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the best time counts")
    arguments = parser.parse_args()
    upper = np.triu(np.random.default_rng(0).random((arguments.items,) * 2), 1)
    print(f"{'numbers':<9}{'layout':<13}{'loadtxt s':>10}{'read s':>9}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        bare, path = Path(folder, "bare.csv"), Path(folder, "scores.csv")
        for form, top in NUMBER_FORMATS.items():
            cells = [[form % x for x in row] for row in ((upper + upper.T) * top).tolist()]
            numpy = partial(np.loadtxt, bare, delimiter=",")
            for name, text in layouts(cells):
                path.write_bytes(text.encode())
                if name == "bare":
                    bare.write_bytes(text.encode())
                    expected = numpy()
                if not np.array_equal(read(path).scores, expected):
                    raise SystemExit(f"read and loadtxt disagree on {form}, {name}")
                compare(form, name, numpy, partial(read, path), arguments.repeats)
        time_edges(path, arguments.edges, arguments.repeats)


if __name__ == "__main__":
    main()
