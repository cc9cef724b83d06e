"""Draws the figures that the studies describe."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from experiments.data import fitted_order

Panel = dict[str, Any]


def draw_chart(axes: Axes, chart: Panel) -> None:
    for number, curve in enumerate(chart["curves"]):
        x, y, label, colour = curve["x"], curve["y"], curve["label"], f"C{number}"
        paper = curve["paper"][: len(x)]
        if chart["orders"]:
            theirs = f"; paper {fitted_order(x, paper):.2f}" if paper else ""
            label += f" (order {fitted_order(x, y):.2f}{theirs})"
        axes.plot(x, y, "o-", color=colour, markersize=4, label=label)
        axes.plot(x[: len(paper)], paper, "x:", color=colour, markersize=8)
    if any(curve["paper"] for curve in chart["curves"]):
        axes.plot([], [], "x:", color="grey", markersize=8, label="the paper's values")
    if chart["orders"]:
        axes.set_xscale("log", base=2)
        axes.set_xticks(x, [f"{value:g}" for value in x])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    scale = "linear" if chart.get("linear") else "log"
    axes.set(yscale=scale, xlabel=chart["x_label"], ylabel=chart["y_label"])
    axes.grid(alpha=0.3)
    axes.legend(fontsize=9)


def draw_tiles(axes: Axes, image: Panel) -> None:
    tiles = np.array(image["tiles"]).reshape(-1, 3)
    for level, column, row in tiles:
        side = 1 / (image["base_tiles"] * 2**level)
        corner, colour = (column * side, row * side), f"C{level:.0f}"
        axes.add_patch(Rectangle(corner, side, side, facecolor=colour, edgecolor="white"))
    levels = np.unique(tiles[:, 0])
    axes.legend(handles=[Patch(color=f"C{n:.0f}", label=f"base + {n:.0f}") for n in levels])


def draw_values(axes: Axes, image: Panel) -> None:
    values = np.array(image["values"], dtype=float)
    colours = matplotlib.colormaps["viridis"].with_extremes(bad="grey")
    square = values.reshape(round(len(values) ** 0.5), -1)
    shown = axes.imshow(square, origin="lower", extent=(0, 1, 0, 1), cmap=colours)
    axes.figure.colorbar(shown, ax=axes, shrink=0.8)


def draw(panels: list[Panel], path: Path) -> None:
    figure = Figure(figsize=(6.4 if len(panels) == 1 else 11, 4.4), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        axes.set_title(panel["title"])
        if "curves" in panel:
            draw_chart(axes, panel)
        else:
            (draw_tiles if panel["tiles"] else draw_values)(axes, panel)
            axes.set(xlabel=panel["axes"][0], ylabel=panel["axes"][1], aspect="equal")
    figure.savefig(path, dpi=110)
