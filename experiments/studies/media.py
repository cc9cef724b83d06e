"""Hard media.

Iterations until the fluxes between two electrodes are right to 1e-4, with the time of set-up and
solve over the default's. A dash stands for no convergence in 100. Features are a fixed number of
cells wide, so a finer grid holds more of them. The maze and the pores are solids, with no contrast.
"""

from typing import Any

from experiments.data import Chart, Figure, Item, Table, Value, by_iteration
from experiments.lab import Lab, Measured

ORDER = 9
MEDIA = ["checkerboard", "islands", "composite", "lognormal", "voxels"]
SHAPES = ["maze", "pores"]
RIVALS: dict[str, dict[str, Any]] = {
    "W": {"cycle": "W"},
    "V": {"cycle": "V"},
    "GMG": {"cycle": "V", "preconditioner": "geometric"},
}


def seconds(run: Measured) -> float:
    return float(run["setup_seconds"] + run["solve_seconds"])


def count(run: Measured) -> Value:
    return run["iterations"] if run["status"] == "converged" else None


def run(lab: Lab) -> list[Item]:
    level, levels = (2, [2]) if lab.quick else (3, lab.levels)
    contrasts = [1e6] if lab.quick else [1e2, 1e4, 1e6, 1e9]
    rows: list[list[Value]] = []
    for name, contrast in [*((m, c) for m in MEDIA for c in contrasts), *((s, 1) for s in SHAPES)]:
        posed = {"problem": name, "contrast": contrast}
        row: list[Value] = [name, f"{contrast:g}"]
        row += [count(lab.measure(posed, level=size)) for size in levels]
        for settings in RIVALS.values():
            rival = lab.measure(posed | settings, level=level)
            ratio = seconds(rival) / seconds(lab.measure(posed, level=level))
            row += [count(rival), ratio if count(rival) else None]
        rows.append(row)
    side = 8 << level
    columns = ["medium", "contrast", *(f"default, {8 << size}³" for size in levels)]
    columns += [column for name in RIVALS for column in (f"{name}, {side}³", "time")]

    chart = Chart(f"islands, contrast 1e6, {side}³", "iteration", "‖r‖/‖b‖", [])
    for name, settings in ({"default": {}} | RIVALS).items():
        ours = lab.measure(settings, problem="islands", contrast=1e6, level=level)
        chart.curves.append(by_iteration(name, ours["history"]))
    return [Table(columns, rows), Figure("media", [chart])]
