"""Runs the built programs for the studies."""

from __future__ import annotations

import json
import os
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
Measured = dict[str, Any]

# The driver's own arguments. Any other setting is a key of a case file's [solver] table.
DRIVER_KEYS = {"problem", "grid", "level", "band", "rhs", "repeats", "track", "slice", "contrast"}
DRIVER_KEYS |= {"sampling", "least_area", "floor_area", "ranks"}

# How the paper's authors ran their two problems.
SINUSOID = {"problem": "sinusoid", "cycle": "V", "krylov": "pcg", "omega": 1, "stop": "residual"}
TANK = {"problem": "tank", "cycle": "W", "krylov": "pcg", "omega": 1.5, "stop": "residual"}


class RunFailed(Exception):
    pass


def grid_name(grid: str, level: int) -> str:
    return f"{grid} {level}-{level if grid == 'uniform' else level + 2}"


@dataclass
class Lab:
    build: Path
    quick: bool
    seen: dict[tuple[str, ...], Measured] = field(default_factory=dict)

    @property
    def levels(self) -> list[int]:
        """The base levels to cover: level l has 8 * 2^l cells a side."""
        return [2, 3] if self.quick else [2, 3, 4, 5]

    @property
    def cells(self) -> list[float]:
        return [8.0 * 2**level for level in self.levels]

    @property
    def showcases(self) -> list[tuple[str, int]]:
        """The grids of the paper's convergence histories."""
        small, large = (2, 3) if self.quick else (3, 5)
        return [("sphere", large), ("star", small), ("star", large)]

    def measure(self, base: dict[str, Any] | None = None, /, **settings: Any) -> Measured:
        """One run of the driver. `threads` sets their number."""
        settings = (base or {}) | settings
        threads = settings.pop("threads", None)
        words = [
            f"{'' if key in DRIVER_KEYS else 'solver.'}{key}={value}"
            for key, value in sorted(settings.items())
        ]
        return self.run("octomg_experiment", *words, threads=threads)

    def run(self, program: str, *arguments: str, threads: int | None = None) -> Measured:
        launcher = os.environ.get("OCTOMG_LAUNCHER", "").split()
        command = (*launcher, str(self.build / program), *arguments)
        key = (*command, str(threads))
        if key not in self.seen:
            environment = {"OMP_PROC_BIND": "spread"} | dict(os.environ)
            if threads:
                environment["KOKKOS_NUM_THREADS"] = str(threads)
            done = subprocess.run(command, capture_output=True, text=True, env=environment)
            if done.returncode != 0:
                raise RunFailed(f"{' '.join(command)}: status {done.returncode}: {done.stderr}")
            self.seen[key] = json.loads(done.stdout)
        return self.seen[key]
