"""Times the installed Python package against the native program, on one 256³ Dirichlet problem."""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import octomg

from bench.whole_program import HELD

CELLS = 256


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[1] / "build")
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    x = (np.arange(CELLS) + 0.5) / CELLS
    source = np.broadcast_to(1 + np.outer(x, x)[..., None], (CELLS,) * 3).copy()
    solver = octomg.ArraySolver(source.shape, spacing=1 / CELLS, boundary={"all": {"dirichlet": 0}})

    ratios: dict[str, list[float]] = {"the same case": [], "an array solve": []}
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        case.write_text(f"[grid]\ncells = {[CELLS] * 3}\n{HELD}")
        for _ in range(args.repeats):
            command = [args.build / "octomg", "solve", case, "-q", "--report=-"]
            native = json.loads(subprocess.check_output(command))["solve_seconds"]
            ratios["the same case"].append(octomg.run(case).report["solve_seconds"] / native)
            start = time.perf_counter()
            solver.solve(source)
            ratios["an array solve"].append((time.perf_counter() - start) / native)
    for name, found in ratios.items():
        print(f"{name}: {statistics.median(found):.2f} times the native solve")


if __name__ == "__main__":
    main()
