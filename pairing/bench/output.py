"""Show averaged experiments as tables, JSON, CSV and figures."""

import csv
import io
import json
import math
from dataclasses import asdict, replace
from pathlib import Path

from pairing.bench.report import Report, Row, cell_text
from pairing.bench.studies import STUDIES

_MOST_CURVES_WITH_SPREAD = 4
_MOST_PANELS_ACROSS = 3


def _grouped(rows: list[Row], key: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def _shows_spread(name: str, rows: list[Row]) -> bool:
    """Curves for many N lie close together, and error bars would bury them."""
    return STUDIES[name].x in ("N", "observations") and rows[0]["sd"] is not None


def _one_curve_a_panel(report: Report) -> bool:
    """Whether the panels are different quantities, rather than one under different conditions."""
    return all(row["panel"] == row["curve"] for row in report.rows)


def as_table(name: str, report: Report) -> str:
    """Markdown, with a column for each curve."""
    lines: list[Row] = []
    panels = _grouped(report.rows, "panel")
    if _one_curve_a_panel(report):
        panels = {"": report.rows}
    for panel, rows in panels.items():
        by_x: dict[int, Row] = {}
        for row in rows:
            start = {"": panel} if len(panels) > 1 else {}
            text = cell_text(row["mean"])
            if _shows_spread(name, rows):
                text += f" +- {cell_text(row['sd'], digits=2)}"
            by_x.setdefault(row["x"], start | {STUDIES[name].x: row["x"]})[row["curve"]] = text
        lines += [by_x[x] for x in sorted(by_x)]
    return replace(report, title=f"{report.title}: {STUDIES[name].y}", rows=lines).markdown()


def as_json(reports: dict[str, Report]) -> str:
    """One object, keyed by experiment."""
    axes = {name: {"x": STUDIES[name].x, "y": STUDIES[name].y} for name in reports}
    return json.dumps({name: axes[name] | asdict(reports[name]) for name in reports}, indent=1)


def as_csv(reports: dict[str, Report]) -> str:
    """One row per point, for all experiments together."""
    rows = [{"experiment": name} | row for name, report in reports.items() for row in report.rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().rstrip("\n")


def draw(name: str, report: Report, path: Path) -> None:
    """Save the experiment's figure."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    study, panels = STUDIES[name], _grouped(report.rows, "panel")
    down = math.ceil(len(panels) / _MOST_PANELS_ACROSS)
    across = math.ceil(len(panels) / down)
    figure = Figure((3.4 + 2.6 * across, 3.4 * down), layout="constrained")
    for place, (panel, rows) in enumerate(panels.items(), 1):
        alike = figure.axes[0] if figure.axes and not _one_curve_a_panel(report) else None
        axes = figure.add_subplot(down, across, place, sharey=alike)
        curves = _grouped(rows, "curve")
        if len(curves) > _MOST_CURVES_WITH_SPREAD:
            axes.set_prop_cycle(
                color=colormaps["viridis"].resampled(len(curves) + 1)(range(len(curves)))
            )
        for k, (curve, points) in enumerate(curves.items()):
            x, mean, sd = ([point[key] for point in points] for key in ("x", "mean", "sd"))
            spread = sd if _shows_spread(name, rows) else None
            axes.errorbar(x, mean, spread, marker="os^D"[k % 4], ms=3, lw=1, capsize=2, label=curve)
        axes.set(xlabel=study.x, ylabel=study.y, title=panel or study.title)
        axes.grid(alpha=0.3)
    if not _one_curve_a_panel(report):
        figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)
