"""Ablations.

Each row changes one thing from the first row of its table. Times are relative to that row, which a
full run measures again just before each, and absent where the solve did not converge.
"""

import os
from typing import Any

from experiments.data import Item, Table, Text, Value
from experiments.lab import Lab, Measured, grid_name

ORDER = 7
Settings = dict[str, Any]

# The first row's settings, and the changes. To add a variant, add an entry.
GROUPS: list[tuple[Settings, list[Settings]]] = [
    (
        {"cycle": "W"},
        [
            {"preconditioner": "geometric"},
            {"correction": "standard"},
            {"junction": "direct"},
            {"cycle": "V"},
            {"overcorrection": 1},
            {"omega": 1.25},
            {"omega": 1.5},
            {"sweeps": 1},
            {"sweeps": 3},
            {"coarsest_sweeps": 2},
            {"coarsest_sweeps": 40},
            {"krylov": "pcg"},
            {"krylov": "none"},
            {"precision": "single"},
            {"precision": "double"},
            {"uniform_tiles": "false"},
            {"form": "device"},
            {"threads": 1},
        ],
    ),
    (
        {"cycle": "auto"},
        [
            {"krylov": "pcg"},
            {"split_cells": "false"},
            {"aggregation": "true"},
            {"stop": "flux"},
            {"tangled_sweeps": 0},
            {"cut_sweeps": 1},
            {"omega": 1},
            {"overcorrection": 2},
            {"cycle": "W"},
        ],
    ),
    (
        {"form": "device"},
        [{"team_size": min(2, len(os.sched_getaffinity(0)))}, {"vector_length": 4}],
    ),
]


def described(settings: Settings) -> str:
    return ", ".join(f"{key} = {value}" for key, value in settings.items())


def summary(run: Measured, first: Measured) -> list[Value]:
    if run["status"] != "converged":
        return [f"{run['status']} ({run['iterations']})", None, None]
    return [run["iterations"], run["solve_seconds"] / first["solve_seconds"], run["error"]]


def run(lab: Lab) -> list[Item]:
    grid, level = ("sphere", 1) if lab.quick else ("star", 3)
    posed = {"grid": grid, "level": level, "max_iterations": 40, "repeats": 1 if lab.quick else 3}
    posed["stop"] = "residual"
    items: list[Item] = [Text(f"On the {grid_name(grid, level)} grids, to 1e-6.")]
    for base, changes in GROUPS:
        rows: list[list[Value]] = []
        for change in [{}, *changes]:
            rows.append([described(change or base)])
            for problem in ("sinusoid", "tank"):
                if not lab.quick:
                    lab.seen.clear()
                first = lab.measure(posed | base, problem=problem)
                rows[-1] += summary(lab.measure(posed | base | change, problem=problem), first)
        columns = ["sinusoid: iterations", "time", "error", "tank: iterations", "time", "error"]
        items.append(Table(["setting", *columns], rows))
    return items
