#!/usr/bin/env python3
"""Counts what the CUDA build does under ptxrun. Its times are a model of an RTX 4090."""

from __future__ import annotations

import argparse
import json
import os
import re
import subprocess
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
Trace = list[dict[str, Any]]

SOLVES = {
    "128": ["problem=dirichlet", "level=4"],
    "256": ["problem=dirichlet", "level=5"],
    "tank": ["problem=tank", "grid=sphere", "level=3"],
}
FORMULAS = """
grid.cells = [128, 128, 128]
equation.source = "sin(3*x) * y"
boundary.all.dirichlet = "x * z"
"""
FUNCTOR = re.compile(r"(?:InScratchForm<|WithSplitCells<)*(\w+)")


def traced(options: argparse.Namespace, program: str, *words: str) -> tuple[Trace, Any]:
    """Each launch, copy, wait and allocation of a run, and the JSON that it prints."""
    with tempfile.NamedTemporaryFile("r") as file:
        command = [options.ptxrun, "--trace", file.name, options.build / program, *words]
        environment = os.environ | {"PTXRUN_SEED": "0", "OMP_PROC_BIND": "false"}
        printed = subprocess.check_output(command, env=environment, stderr=subprocess.DEVNULL)
        return [json.loads(line) for line in file], json.loads(printed)


def places(trace: Trace, pattern: str) -> list[int]:
    names = (entry.get("kernel") or entry["label"] for entry in trace)
    return [n for n, name in enumerate(names) if re.search(pattern, name)]


def host_events(trace: Trace) -> Counter[str]:
    return Counter(entry["event"] for entry in trace if "event" in entry)


def setup_events(trace: Trace) -> Counter[str]:
    """From the grid's first array to the first field that the caller asks for."""
    return host_events(trace[places(trace, "octomg::")[0] : places(trace, "(cell|face)_field")[0]])


def describe(events: Counter[str], per: int = 1) -> str:
    waits, idle = events["synchronisations"] / per, events["idle_synchronisations"] / per
    return (
        f"{waits:.0f} waits and {idle:.0f} idle ones, {events['allocations'] / per:.1f} allocations"
    )


def print_kernels(solve: Trace, total: float) -> None:
    sums: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for entry in solve:
        if "kernel" in entry:
            name = FUNCTOR.findall(entry["kernel"])[0]
            sums[name].update({k: v for k, v in entry.items() if isinstance(v, int | float)})
    print(f"  {'kernel':<20}{'launches':>9}{'share':>7}{'sectors':>9}{'passes':>8}")
    for name, c in sorted(sums.items(), key=lambda item: -item[1]["model_us"]):
        sectors = c["load_sectors"] / max(c["distinct_load_sectors"], 1)
        passes = max(c["shared_wavefronts"], 1) / max(c["ideal_shared_wavefronts"], 1)
        share = c["model_us"] / total
        print(f"  {name:<20}{c['launches']:>9}{share:>7.1%}{sectors:>9.2f}{passes:>8.2f}")


def count_solve(options: argparse.Namespace, name: str) -> None:
    trace, result = traced(options, "octomg_experiment", *SOLVES[name])

    # A solve begins with the norm of b, and ends when its last true residual reaches the host.
    last_residual = places(trace, "TrueResidual")[-1]
    if name == "tank":  # the driver applies the operator once more, for the divergence
        last_residual = places(trace, "TrueResidual")[-2]
    end = next(n for n in places(trace, "octomg::total") if n > last_residual) + 2
    solve = trace[places(trace, "Rescale")[0] : end]
    total = sum(entry["model_us"] for entry in solve)
    print(f"{name}: {result['iterations']} iterations, modelled {total / 1000:.2f} ms")
    print(f"  set-up: {describe(setup_events(trace))}")
    print_kernels(solve, total)
    if name != "tank":
        sweep = max((solve[n] for n in places(solve, "Smooth<")), key=lambda e: e["blocks"])
        per_cell = sweep["lane_instructions"] / (512 * result["leaf_tiles"])
        share = sweep["int"] / sweep["instructions"]
        print(f"  finest half-sweep: {per_cell:.1f} instructions a cell, {share:.0%} integer")


def flow_events(options: argparse.Namespace) -> tuple[Counter[str], int]:
    """Those of the sphere scene's frames 2 to 4, and the number of their steps."""

    def events(frames: int) -> tuple[Counter[str], int]:
        settings = [f"flow.frames={frames}", "output.directory=''", *options.set]
        words = [word for setting in settings for word in ("--set", setting)]
        case = str(ROOT / "examples/cases/flow_sphere.toml")
        trace, report = traced(options, "octomg", "flow", case, "--report", "-", *words)
        return host_events(trace), sum(frame["steps"] for frame in report["frames"])

    (early, first), (late, last) = events(1), events(4)
    return late - early, last - first


def copied_bytes(options: argparse.Namespace) -> float:
    """For each cell, those that cross to or from the device in a 128^3 run with formulas."""
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as case:
        case.write(FORMULAS)
        case.flush()
        trace, report = traced(options, "octomg", "solve", case.name, "--report", "-")
    copies = (entry for entry in trace if entry.get("event") in ("to_device", "to_host"))
    return float(sum(entry["bytes"] for entry in copies) / report["leaf_cells"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", choices=[*SOLVES, "flow", "copies"])
    parser.add_argument("--build", type=Path, default=ROOT / "build-cuda-check")
    parser.add_argument("--ptxrun", type=Path, default=ROOT.parent / "shared/ptxrun/ptxrun")
    parser.add_argument("--set", action="append", default=[], help="a key of the flow's case")
    options = parser.parse_args()
    for name in options.runs:
        if name == "flow":
            print(f"a flow step: {describe(*flow_events(options))}")
        elif name == "copies":
            print(f"{copied_bytes(options):.2f} bytes a cell cross to or from the device")
        else:
            count_solve(options, name)


if __name__ == "__main__":
    main()
