"""Draws a roofline from the kernel benchmarks: python -m plots.roofline RUN.json OUT.png."""

from __future__ import annotations

import argparse
import json
import statistics
from pathlib import Path

from matplotlib.figure import Figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="from octomg_bench --benchmark_filter=kernel/")
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    data = json.loads(args.run.read_text())
    runs = [run for run in data["benchmarks"] if "flops_per_cell" in run]
    runs = [run for run in runs if run.get("aggregate_name", "median") == "median"]
    if not runs:
        parser.error(f"{args.run} holds no kernel benchmarks")
    triad = statistics.median(
        run["cells_per_second"] * run["bytes_per_cell"] / run["triad_share"] / 1e9 for run in runs
    )
    peak = max(run["cells_per_second"] * run["flops_per_cell"] for run in runs) / 1e9

    figure = Figure(figsize=(7.5, 4.8), layout="constrained")
    axes = figure.subplots()
    roof = f"triad, {triad:.1f} GB/s; fastest kernel in cache, {peak:.0f} GFLOP/s"
    axes.plot([0.015, peak / triad, 6], [0.015 * triad, peak, peak], color="black", label=roof)
    kernels = list(dict.fromkeys(run["name"].split("/")[1] for run in runs))
    for run in runs:
        _, kernel, tiles, cells = run["name"].split("/")[:4]
        if cells == "256":
            axes.plot(
                run["flops_per_cell"] / run["bytes_per_cell"],
                run["cells_per_second"] * run["flops_per_cell"] / 1e9,
                "o" if tiles == "regular" else "^",
                color=f"C{kernels.index(kernel)}",
                label=kernel if tiles == "regular" else None,
            )
    axes.set(xscale="log", yscale="log", xlabel="flop per byte, by count", ylabel="GFLOP/s")
    axes.set_title(f"256³ on {data['context']['hardware']}: regular (●) and cut (▲) tiles")
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8, loc="lower right")
    figure.savefig(args.out, dpi=110)


if __name__ == "__main__":
    main()
