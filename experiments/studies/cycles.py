"""Cycles and coarsening on the star tank.

Plain PCG with ω = 1.5, as in the paper, and then octomg's defaults. The paper's counts are the
lengths of its curves on the star 5-7 grid; the one for μ = 2 repeats its sphere data.
"""

from typing import Any

from experiments.data import Chart, Figure, Item, Table, Value, by_iteration
from experiments.lab import TANK, Lab, grid_name

ORDER = 6
METHODS: dict[str, tuple[dict[str, Any], int | None]] = {
    "Galerkin, W": (TANK, 7),
    "Galerkin, V": (TANK | {"cycle": "V"}, 14),
    "geometric (GMG), V": (TANK | {"cycle": "V", "preconditioner": "geometric"}, 98),
    "octomg's defaults": ({"problem": "tank"}, None),
}


def run(lab: Lab) -> list[Item]:
    level = 2 if lab.quick else 5
    chart = Chart(grid_name("star", level), "iteration", "‖r‖/‖b‖", [])
    rows: list[list[Value]] = []
    for name, (settings, paper) in METHODS.items():
        ours = lab.measure(settings, grid="star", level=level)
        chart.curves.append(by_iteration(name, ours["history"]))
        seconds = ours["solve_seconds"] if ours["status"] == "converged" else None
        rows.append([name, ours["status"], ours["iterations"], paper, seconds])
    return [Figure("cycles", [chart]), Table(["method", "end", "iterations", "paper", "s"], rows)]
