#!/usr/bin/env python3
"""Measures what only a whole process shows: peak memory, a large mesh, and thread scaling."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

HELD = '[equation]\nsource = "1 + x*y"\n[boundary]\nall = { dirichlet = 0 }\n'
SPHERE = "sqrt((x-.5)^2 + (y-.5)^2 + (z-.5)^2) - .25"
STAR = f"{SPHERE} + .013 - .079*cos(6*atan2(hypot(x-.5,y-.5),z-.5))*cos(6*atan2(y-.5,x-.5))"


def write_bumpy_torus(path: Path, around: int = 1000, across: int = 500) -> None:
    """A closed binary STL of 2 * around * across triangles."""
    u, v = np.meshgrid(*(np.arange(n) * 2 * np.pi / n for n in (around, across)), indexing="ij")
    tube = 0.4 + 0.05 * np.sin(9 * u) * np.sin(5 * v)
    ring = 1 + tube * np.cos(v)
    a = np.stack([ring * np.cos(u), ring * np.sin(u), tube * np.sin(v)], axis=-1)
    b, c, d = np.roll(a, -1, 0), np.roll(a, (-1, -1), (0, 1)), np.roll(a, -1, 1)
    facets = np.zeros(2 * around * across, [("n", "<3f4"), ("corners", "<9f4"), ("tag", "<u2")])
    facets["corners"] = np.concatenate([a, b, c, a, c, d], axis=-1).reshape(-1, 9)
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def triad(program: Path, threads: int) -> float:
    command = [str(program), "--benchmark_filter=^triad", "--benchmark_format=json"]
    printed = subprocess.check_output(
        command, env=os.environ | {"KOKKOS_NUM_THREADS": str(threads)}
    )
    return float(json.loads(printed)["benchmarks"][0]["bytes_per_second"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[1] / "build")
    program = parser.parse_args().build / "octomg"
    os.environ.setdefault("OMP_PROC_BIND", "spread")

    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")

        def solve(cells: int, text: str = "", *flags: str) -> Any:
            case.write_text(f"[grid]\ncells = {[cells] * 3}\n{text}\n{HELD}")
            command = [str(program), "solve", str(case), "-q", "--report=-", *flags]
            return json.loads(subprocess.check_output(command))

        memory = {"uniform 256^3": solve(256)}
        for name, shape in (("sphere 4-6", SPHERE), ("star 4-6", STAR)):
            rule = f'[[refine]]\nsurface = "{shape}"\nlevels = 2\nband = 0.01\n'
            memory[name] = solve(128, f'{rule}[[solid]]\nlevel_set = "{shape}"')
        for name, report in memory.items():
            print(f"{name}: peak {report['peak_memory_bytes'] / report['leaf_cells']:.1f} B a cell")

        write_bumpy_torus(Path(folder, "torus.stl"))
        torus = '[[solid]]\nmesh = "torus.stl"\nfit = 0.7\nrefine = 2'
        reports = [solve(128, torus) for _ in range(3)]
        solves = statistics.median(run["setup_seconds"] / run["solve_seconds"] for run in reports)
        print(f"a million triangles at 512^3: set-up takes {solves:.1f} solves")

        pairs = [
            [solve(128, "", f"--kokkos-num-threads={n}")["solve_seconds"] for n in (1, 2)]
            for _ in range(21)
        ]
        print(f"two threads against one at 128^3: {statistics.median(a / b for a, b in pairs):.2f}")
    bench = program.with_name("octomg_bench")
    gain = statistics.median(triad(bench, 2) / triad(bench, 1) for _ in range(5))
    print(f"two threads against one for the triad: {gain:.2f}")


if __name__ == "__main__":
    main()
