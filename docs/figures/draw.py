"""Draw the pictures of the README and the tutorials: `python docs/figures/draw.py`."""

from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection

import pairing
from pairing import noma

HERE = Path(__file__).parent
BLUE, GREY, ORANGE = "#1f6fb4", "#b5b5b5", "#d9730d"


def draw_pairs(axes, places, pairs, title, colour=BLUE):
    axes.add_collection(LineCollection(places[pairs], colors=colour, linewidths=2))
    axes.scatter(*places.T, s=12, color="#222222", zorder=3)
    axes.set(title=title, xticks=[], yticks=[])


def overview():
    rng = np.random.default_rng(0)
    places = rng.random((100, 2))

    def length(pairs):
        return np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1).sum()

    estimate = pairing.observe(length, 100, design="random", budget=1000, rng=0)
    figure, panels = plt.subplots(1, 3, figsize=(9, 2.7), layout="constrained")
    shown = {
        "A random pairing": (rng.permutation(100).reshape(-1, 2), GREY),
        "Learnt from 1000 totals alone": (pairing.solve(estimate, maximize=False).pairs, ORANGE),
        "The proven best": (pairing.solve(pairing.Points(places)).pairs, BLUE),
    }
    for axes, (title, (pairs, colour)) in zip(panels, shown.items(), strict=True):
        draw_pairs(axes, places, pairs, title, colour)
        axes.set_xlabel(f"total length {length(pairs):.1f}")
    return figure


def cell():
    """The steps of tutorials/cell.md."""
    snr, rng = noma.drop_users(20, rng=0), np.random.default_rng(0)

    def throughput(pairs):
        return noma.user_rates(snr, pairs).sum()

    def measure(pairs):
        return throughput(pairs) + rng.normal(0, 0.3)

    estimate = pairing.observe(measure, 20, design="random", budget=200, rng=0)
    learnt = pairing.solve(estimate).pairs
    figure, panels = plt.subplots(2, figsize=(6.5, 4), sharex=True, layout="constrained")
    shown = {"Random": (noma.random_pairs(20, rng=0), GREY), "Learnt": (learnt, BLUE)}
    decibels, angle = 10 * np.log10(snr), np.linspace(0, np.pi)
    for axes, (title, (pairs, colour)) in zip(panels, shown.items(), strict=True):
        for a, b in decibels[pairs]:
            axes.plot((a + b) / 2 + (a - b) / 2 * np.cos(angle), abs(a - b) * np.sin(angle), colour)
        axes.scatter(decibels, np.zeros(20), s=16, color="#222222", zorder=3)
        axes.set(title=f"{title}: {throughput(pairs):.1f} bit/s/Hz", yticks=[])
    panels[1].set_xlabel("Each user's SNR in dB, which the learner never sees")
    return figure


def roster():
    table = pairing.read(HERE.parent / "examples" / "roster.csv")
    n, mate = len(table), pairing.solve(table).mate
    figure, axes = plt.subplots(figsize=(5.5, 3.2), layout="constrained")
    for i, j in zip(*np.triu_indices(n, 1), strict=True):
        face, ink = (BLUE, "white") if mate[i] == j else ("#eeeeee", "black")
        axes.add_patch(plt.Rectangle((j - 0.5, i - 0.5), 1, 1, facecolor=face, edgecolor="white"))
        axes.text(j, i, f"{table.scores[i, j]:g}", ha="center", va="center", color=ink)
    axes.set_xticks(range(1, n), table.labels[1:])
    axes.set_yticks(range(n - 1), table.labels[:-1])
    axes.set(xlim=(0.5, n - 0.5), ylim=(n - 1.5, -0.5), frame_on=False)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    return figure


def graph():
    path = nx.Graph()
    path.add_weighted_edges_from([("a", "b", 2), ("b", "c", 5), ("c", "d", 2)])
    places = {node: (x, 0) for x, node in enumerate(path)}
    figure, panels = plt.subplots(2, figsize=(6, 2.4), layout="constrained")
    shown = {"The heaviest matching": {"solo": 0}, "The most pairs": {"n_pairs": "max"}}
    for axes, (title, rule) in zip(panels, shown.items(), strict=True):
        result = pairing.solve(path, **rule)
        nx.draw(path, places, axes, with_labels=True, node_color="#dddddd", edge_color=GREY)
        nx.draw_networkx_edges(path, places, result.labelled_pairs, 5, BLUE, ax=axes)
        nx.draw_networkx_edge_labels(path, places, nx.get_edge_attributes(path, "weight"), ax=axes)
        axes.set_title(f"{title}: total {result.total:g}")
    return figure


def draw_boxes(size, boxes, arrows):
    """Boxes are (x, y, title, detail), and arrows join them by their place in that list."""
    figure, axes = plt.subplots(figsize=size, layout="constrained")
    style = {"boxstyle": "round,pad=0.55", "facecolor": "#e8f1fa", "edgecolor": BLUE}
    texts = [
        axes.text(x, y, f"{title}\n{detail}", ha="center", va="center", bbox=style, linespacing=1.4)
        for x, y, title, detail in boxes
    ]
    for start, end in arrows:
        ends = {"patchA": texts[start].get_bbox_patch(), "patchB": texts[end].get_bbox_patch()}
        arrow = {"arrowstyle": "-|>", "color": "#444444", "shrinkA": 2, "shrinkB": 2, **ends}
        axes.annotate("", boxes[end][:2], boxes[start][:2], arrowprops=arrow, zorder=5)
    axes.set(xlim=(-0.5, 2.5), ylim=(max(box[1] for box in boxes) + 0.4, -0.4))
    axes.axis("off")
    return figure


def workspace():
    boxes = [
        (0, 0, "Create a workspace", "once"),
        (1, 0, "Fill in the scores", "your own array"),
        (2, 0, "Solve", "pairing_solve"),
        (1.5, 1, "Read the result", "mate, total"),
        (0, 1, "Destroy the workspace", "at the end"),
    ]
    return draw_boxes((7, 2.2), boxes, [(0, 1), (1, 2), (2, 3), (3, 1), (3, 4)])


def architecture():
    boxes = [
        (0, 0, "Files", "files/"),
        (1, 0, "Python objects", "arrays, frames, graphs"),
        (2, 0, "Measured totals", "observation/"),
        (1, 1, "A checked source and rules", "_sources/, _solver.py"),
        (1, 2, "A source in C", "csrc/sources/"),
        (1, 3, "The search", "csrc/solve/, csrc/engine/"),
        (1, 4, "A result and its proof", "result.py"),
        (2, 2, "C and Cython callers", "csrc/pairing.h"),
        (0, 5, "Checked in numpy", "certificate/"),
        (1, 5, "Printed or saved", "cli/, files/stored/"),
        (2, 5, "Used for further solves", "_trio.py, rounds/, compat/"),
    ]
    arrows = [(0, 3), (1, 3), (2, 3), (3, 4), (7, 4), (4, 5), (5, 6), (6, 8), (6, 9), (6, 10)]
    return draw_boxes((7, 5.6), boxes, arrows)


if __name__ == "__main__":
    for picture in (overview, cell, roster, graph, workspace, architecture):
        picture().savefig(HERE / f"{picture.__name__}.png", dpi=110)
