"""What a study returns: text, tables, curves and images, as plain data that plots/ can draw."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

Value = str | int | float | None


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[list[Value]]


@dataclass(frozen=True)
class Curve:
    label: str
    x: list[float]
    y: list[float]
    paper: list[float] = field(default_factory=list)  # the paper's y, at its first x


@dataclass(frozen=True)
class Chart:
    """With `orders`, x is the cells along a side, and orders are fitted."""

    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    orders: bool = False
    linear: bool = False


@dataclass(frozen=True)
class Image:
    """A square slice of the unit cube: values by row, or (level, column, row) of tiles."""

    title: str
    axes: tuple[str, str]
    values: list[float | None] = field(default_factory=list)
    tiles: list[float] = field(default_factory=list)
    base_tiles: int = 0


@dataclass(frozen=True)
class Figure:
    name: str
    panels: list[Chart | Image]


Item = Text | Table | Figure


def fitted_order(cells: list[float], errors: list[float]) -> float:
    return float(-np.polyfit(np.log(cells), np.log(errors), 1)[0])


def reduction_factor(history: list[float]) -> float:
    """By how much the residual falls in an iteration, fitted by least squares."""
    return float(np.exp(-np.polyfit(np.arange(len(history)), np.log(history), 1)[0]))


def by_iteration(label: str, values: list[float]) -> Curve:
    return Curve(label, [float(n + 1) for n in range(len(values))], values)


def histories(name: str, runs: dict[str, dict[str, Any]], tracked: str, label: str) -> Figure:
    """The residual of each run by iteration, and beside it what the run tracked."""

    def chart(title: str, y_label: str, key: str) -> Chart:
        curves = [by_iteration(grid, run[key]) for grid, run in runs.items()]
        return Chart(title, "PCG iteration", y_label, curves)

    return Figure(name, [chart("residual", "‖r‖/‖b‖", "history"), chart(tracked, label, "track")])


def beside_the_paper(curves: list[Curve]) -> Table:
    rows: list[list[Value]] = [
        [curve.label, int(x), y, curve.paper[n] if n < len(curve.paper) else None]
        for curve in curves
        for n, (x, y) in enumerate(zip(curve.x, curve.y, strict=True))
    ]
    return Table(["grid", "base cells a side", "ours", "paper"], rows)
