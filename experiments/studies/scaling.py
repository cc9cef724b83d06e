"""Scaling over ranks: counts, and a model made from them.

Real grids are partitioned, and what an ordinary iteration would send is counted; no rank is run.
The times are modelled. Each step takes as long as its busiest rank, at the rate of one core of this
machine. A message costs 1.5 microseconds and its bytes at 1 GB/s, which is a core's share of a
network card, and a collective call costs log₂(ranks) such messages. Nothing overlaps.
"""

import math

from experiments.data import Chart, Curve, Figure, Item, Table, Text, Value
from experiments.lab import Lab, Measured, grid_name

ORDER = 11
LATENCY = 1.5e-6
BANDWIDTH = 1e9


def counted(lab: Lab, grid: str, level: int, ranks: list[int]) -> list[Measured]:
    run = lab.measure(problem="traffic", grid=grid, level=level, ranks=",".join(map(str, ranks)))
    return [entry | {"cells": 512 * run["leaf_tiles"]} for entry in run["traffic"]]


def visit_seconds(lab: Lab, grid: str) -> float:
    """What one core takes for a kernel's visit to a tile."""
    level = 2 if lab.quick else 4
    problem = "dirichlet" if grid == "uniform" else "tank"
    run = lab.measure(problem=problem, grid=grid, level=level, repeats=3, threads=1)
    visits = counted(lab, grid, level, [2])[0]["visits"]
    return float(run["solve_seconds"] / run["iterations"] / visits)


def modelled(counts: Measured, visit: float) -> float:
    waits = counts["critical_messages"] + counts["collectives"] * math.log2(counts["ranks"])
    moved = counts["critical_bytes"] + counts["gathered_bytes"]
    return float(counts["critical_visits"] * visit + waits * LATENCY + moved / BANDWIDTH)


def efficiency(counts: Measured, visit: float) -> float:
    return float(counts["visits"] * visit / counts["ranks"] / modelled(counts, visit))


def row(name: str, counts: Measured, visit: float) -> list[Value]:
    levels = " ".join(f"{value:.2f}" for value in reversed(counts["imbalance_by_level"][-4:]))
    sent = [counts["messages"], counts["bytes"] / 1e6, int(counts["collectives"])]
    times = [1e3 * modelled(counts, visit), efficiency(counts, visit)]
    return [name, int(counts["ranks"]), levels, *sent, *times]


def run(lab: Lab) -> list[Item]:
    level, ranks = (2, [2, 8]) if lab.quick else (5, [2**n for n in range(3, 13)])
    visit = {grid: visit_seconds(lab, grid) for grid in ("uniform", "star")}
    series = {grid_name(g, level): (counted(lab, g, level, ranks), visit[g]) for g in visit}
    steps = (1, 2) if lab.quick else (1, 2, 3)
    weak = [counted(lab, "uniform", (1 if lab.quick else 3) + n, [8**n])[0] for n in steps]
    weak_name = f"uniform, {weak[0]['cells'] / 8:,.0f} cells a rank"

    def chart(title: str, lines: dict[str, tuple[list[Measured], float]]) -> Chart:
        curves = [
            Curve(name, [math.log2(c["ranks"]) for c in runs], [efficiency(c, rate) for c in runs])
            for name, (runs, rate) in lines.items()
        ]
        return Chart(title, "log₂ ranks", "modelled efficiency", curves, linear=True)

    ends = []
    for name, (runs, rate) in series.items():
        last = next((c for c in runs if efficiency(c, rate) < 0.5), None)
        if last:
            share = last["cells"] / last["ranks"]
            ends.append(f"{name} at {last['ranks']:.0f} ranks, with {share:,.0f} cells on each")
    weak_series = {weak_name: (weak, visit["uniform"])}
    rows = [
        row(name, c, rate) for name, (runs, rate) in (series | weak_series).items() for c in runs
    ]
    columns = ["grid", "ranks", "imbalance, finest level first", "messages", "MB", "collectives"]
    return [
        Table([*columns, "modelled ms", "modelled efficiency"], rows),
        Figure(
            "scaling", [chart("strong, modelled", series), chart("weak, modelled", weak_series)]
        ),
        Text(
            f"The modelled efficiency falls under a half for {'; '.join(ends) or 'none of these'}."
        ),
    ]
