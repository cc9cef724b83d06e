"""Why the paper's curves on the star tank are shorter than ours.

The paper's W and V curves have 7 and 14 points. Each row changes one thing from its settings, and
counts the iterations to 1e-6, and in brackets to 1e-5, where both of its curves end.

Part of the gap is thus the tolerance. Most of the rest comes from the star's fins. They are thinner
than a coarse cell, which then joins the fluid on their two sides. Without them (the sphere), with a
coarse unknown on each side (split cells), or with solids that leak a tenth, the counts fall towards
the paper's. How areas are sampled, closing small faces, the band and the norm explain little.
"""

from typing import Any

from experiments.data import Item, Table, Text, Value
from experiments.lab import TANK, Lab, Measured, grid_name

ORDER = 6
CHANGES: dict[str, dict[str, Any]] = {
    "nothing": {"track": 1},
    "faces all open or closed, by their centres": {"sampling": "centres"},
    "areas under 0.1 closed": {"sampling": "corners", "least_area": 0.1},
    "all areas at least 0.01": {"sampling": "corners", "floor_area": 0.01},
    "all areas at least 0.1": {"sampling": "corners", "floor_area": 0.1},
    "no band": {"band": 0},
    "split cells": {"split_cells": "true"},
    "the sphere": {"grid": "sphere"},
}


def counts(history: list[float]) -> str:
    def to(goal: float) -> int | str:
        return next((n + 1 for n, value in enumerate(history) if value <= goal), "-")

    return f"{to(1e-6)} ({to(1e-5)})"


def by_volume(run: Measured) -> list[float]:
    return [value / run["divergence_before"] for value in run["track"]]


def run(lab: Lab) -> list[Item]:
    level = 1 if lab.quick else 5
    posed = TANK | {"grid": "star", "level": level}
    rows: list[list[Value]] = []
    for name, change in CHANGES.items():
        runs = [lab.measure(posed | change, cycle=cycle) for cycle in "WV"]
        rows.append([name, *(counts(ours["history"]) for ours in runs)])
        if "track" in change:
            rows.append(["the norm: RMS by volume", *(counts(by_volume(ours)) for ours in runs)])
    return [Text(f"On the {grid_name('star', level)} grid."), Table(["change", "W", "V"], rows)]
