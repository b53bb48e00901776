"""`--plot`: the pairs on a map if the items have coordinates, else their scores."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pairing._sources import Source
from pairing.errors import InputError
from pairing.files.kinds.distances import PointList
from pairing.files.roles import is_latitude, is_longitude
from pairing.files.stored.printout import Printout, readable
from pairing.files.stored.writing import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Balance = tuple[str, float | None, float | None]  # a feature, before pairing and after

_FORMATS = (".png", ".svg", ".pdf")
_MOST_NAMED = 40
_MOST_OBLONG = 10
_BALANCED = 0.1  # the standardised difference that studies usually accept
_INK, _FAINT, _ALONE = "#1f5fa8", "#b8bec6", "#c8401f"


def check(path: Path) -> None:
    """Fail before solving if the plot cannot be made."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot needs a file name that ends in {', '.join(_FORMATS)}: {path}")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("--plot needs matplotlib: pip install 'pairing-solver[plot]'") from None


@contextmanager
def _drawing(path: Path, title: str) -> Iterator[tuple["Figure", "Axes"]]:
    import matplotlib
    from matplotlib.figure import Figure

    # A label such as $5 is not mathematics, and one that the font lacks is no reason to warn.
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        figure = Figure(figsize=(8, 6), layout="constrained")
        axes = figure.add_subplot()
        axes.spines[["top", "right"]].set_visible(False)
        figure.suptitle(title, fontsize=10)
        stream = io.BytesIO()
        try:
            yield figure, axes
            figure.savefig(stream, format=path.suffix.lower()[1:], dpi=150)
        except (ValueError, OverflowError) as error:
            raise InputError(f"cannot plot scores of this size: {error}") from None
    write_atomically(path, stream.getvalue())


def save(
    path: Path,
    printout: Printout,
    pairs: NDArray[np.intp],
    source: Source,
    points: PointList | None,
) -> None:
    with _drawing(path, printout.summary) as (figure, axes):
        if points is not None and len(points.axes) > 1:
            _draw_map(axes, points, pairs)
        elif len(pairs) <= _MOST_NAMED:
            figure.set_size_inches(8, 1.8 + 0.25 * len(pairs))
            _draw_bars(axes, printout)
        else:
            _draw_histogram(axes, printout, source)


def save_balance(path: Path, title: str, measure: str, balance: Sequence[Balance]) -> None:
    """Of very many features, those that differ most after pairing."""
    worst = sorted(range(len(balance)), key=lambda k: -abs(balance[k][2] or 0))[: 2 * _MOST_NAMED]
    names, *figures = zip(*(balance[k] for k in sorted(worst)), strict=True)
    (before, after), places = np.array(figures, float), range(len(names))
    with _drawing(path, title) as (figure, axes):
        figure.set_size_inches(8, 2 + 0.25 * len(names))
        axes.axvspan(-_BALANCED, _BALANCED, color=_FAINT, alpha=0.3, label=f"within {_BALANCED}")
        axes.axvline(0, color=_FAINT, linewidth=1)
        axes.hlines(places, before, after, color=_FAINT, zorder=1)
        axes.scatter(before, places, color="white", edgecolors=_ALONE, label="before")
        axes.scatter(after, places, color=_INK, label="after")
        axes.set_yticks(places, list(map(_shortened, names)))
        axes.set(xlabel=measure, ylabel="feature", ylim=(len(names) - 0.5, -0.5))
        figure.legend(loc="outside lower center", ncols=3, frameon=False)


def _draw_map(axes: "Axes", located: PointList, pairs: NDArray[np.intp]) -> None:
    from matplotlib.collections import LineCollection

    points = _flatten(axes, located)
    is_small = len(points) <= 2 * _MOST_NAMED
    axes.add_collection(LineCollection(list(points[pairs]), colors=_INK, linewidths=1.5))
    axes.scatter(points[:, 0], points[:, 1], s=16 if is_small else 3, color=_INK)
    alone = np.delete(points, pairs.ravel(), axis=0)
    if len(alone):
        axes.scatter(alone[:, 0], alone[:, 1], color=_ALONE, marker="x", label="unpaired")
        axes.legend()
    for item, (x, y) in enumerate(points if is_small else []):
        name = _shortened(located.labels[item] if located.labels else item)
        axes.annotate(name, (x, y), (4, 4), textcoords="offset points", fontsize=8)


def _flatten(axes: "Axes", located: PointList) -> NDArray[np.float64]:
    """Two coordinates for each item, for which this names and scales the axes."""
    points, names = located.coordinates, [_shortened(name) for name in located.axes]
    is_unitless = located.metric == "mahalanobis"
    if len(names) > 2:
        centred = points - points.mean(axis=0)
        if is_unitless:
            centred /= np.where((spread := centred.std(axis=0)) > 0, spread, 1)
        main_axes = np.linalg.svd(centred, full_matrices=False)[2][:2][[0, -1]]
        across, up = (names[column] for column in np.abs(main_axes).argmax(axis=1))
        axes.set_xlabel(f"first principal component (most of all {across})")
        axes.set_ylabel(f"second principal component (most of all {up})")
        points, aspect = centred @ main_axes.T, 1.0
    else:
        first, second = located.axes
        is_globe = located.metric in ("haversine", "tsplib_geo")
        if is_globe or (is_latitude(first) and is_longitude(second)):
            points, names = points[:, ::-1].copy(), names[::-1]
        aspect = 1.0
        if is_globe:
            points[:, 0] = _without_seam(points[:, 0])
            aspect = 1 / max(np.cos(np.radians(points[:, 1].mean())), 0.1)
        axes.set(xlabel=names[0], ylabel=names[1])
    spans = np.ptp(points, axis=0) * [1, aspect]
    # True proportions show the distances, unless they would squeeze the map into a line.
    if not is_unitless and spans.max() <= _MOST_OBLONG * spans.min():
        axes.set_aspect(aspect, adjustable="datalim")
    return points


def _without_seam(longitudes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Places on both sides of the date line go side by side."""
    eastward = longitudes % 360
    return eastward if np.ptp(eastward) < min(np.ptp(longitudes) - 1, 180) else longitudes


def _draw_bars(axes: "Axes", printout: Printout) -> None:
    scores = list(printout.pair_scores or [])
    scores += [] if printout.trio_score is None else [printout.trio_score]
    names = [" + ".join(map(_shortened, group)) for group in printout.groups]
    bars = axes.barh(range(len(scores)), scores, color=_INK)
    axes.bar_label(bars, [readable(float(f"{s:.6g}")) for s in scores], padding=3, fontsize=8)
    axes.set_yticks(range(len(scores)), names)
    axes.set_ylabel("pair")
    axes.invert_yaxis()
    axes.margins(x=0.1, y=0.02)
    alone = ", ".join(map(_shortened, printout.unpaired[:4])) + ", ..." * (
        len(printout.unpaired) > 4
    )
    axes.set_xlabel(f"score (unpaired: {alone})" if alone else "score")


def _draw_histogram(axes: "Axes", printout: Printout, source: Source) -> None:
    possible, chosen = source._some_scores(), np.array(printout.pair_scores)
    possible = possible[np.isfinite(possible)]
    bins = np.histogram_bin_edges(np.concatenate([possible, chosen]), 50).tolist()
    for scores, colour, name in [(possible, _FAINT, "all pairs"), (chosen, _INK, "chosen pairs")]:
        shares = np.ones(len(scores)) / len(scores)
        axes.hist(scores, bins, weights=shares, color=colour, alpha=0.8, label=name)
    axes.set(xlabel="score", ylabel="share of pairs")
    axes.legend()


def _shortened(label: object) -> str:
    text = str(label)
    return text if len(text) <= 24 else text[:21] + "..."
