#!/usr/bin/env python3
"""Times octomg against hypre, sine transforms and the Kokkos Kernels baseline.

Every solver gets the same system, all cores and a zero initial guess. Its residual is recomputed
here, by SciPy, from the exported matrix. A peer tries several settings on the first right-hand
side; its fastest then take turns with octomg, and the medians are compared.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.fft
import scipy.sparse

TOLERANCE = 1e-6
CORES = len(os.sched_getaffinity(0))

# name: (grid, base level, peer)
CASES = {
    "uniform": ("uniform", 5, "pfmg"),
    "fft": ("uniform", 5, "fft"),
    "sphere": ("sphere", 4, "boomeramg"),
    "star": ("star", 4, "boomeramg"),
    "baseline": ("uniform", 4, "jacobi"),
}
MEDIA = ("checkerboard", "islands", "composite", "lognormal", "voxels", "maze", "pores")
CASES |= {name: (name, 4, "boomeramg") for name in MEDIA}


@dataclass(frozen=True)
class Run:
    setup: float
    solve: float
    iterations: int
    residual: float

    @property
    def converged(self) -> bool:
        return self.residual <= TOLERANCE


class System:
    """One exported problem in a scratch folder."""

    def __init__(self, build: Path, problem: list[str], folder: Path) -> None:
        self.build, self.problem, self.folder = build, problem, folder
        subprocess.run(self.command("export", 0), check=True, capture_output=True)
        self.b = self.load("b", np.float64)
        parts = [("values", np.float64), ("columns", np.int32), ("row_start", np.int64)]
        self.matrix = scipy.sparse.csr_array(tuple(self.load(*part) for part in parts))

    def load(self, name: str, kind: type) -> np.ndarray:
        return np.fromfile(self.folder / name, dtype=kind)

    def command(self, solver: str, settings: int) -> list[str]:
        if solver not in ("pfmg", "boomeramg"):
            return [str(self.build / "octomg_peer_own"), solver, *self.problem, str(self.folder)]
        mpi = ["mpirun", "--allow-run-as-root", "--use-hwthread-cpus", "-np", str(CORES)]
        program = [str(self.build / "octomg_peer_hypre"), solver, str(settings), str(self.folder)]
        # With OpenMP's binding on, every rank would take the first CPU of its socket.
        binding = ["--bind-to", "hwthread", "--map-by", "hwthread", "-x", "OMP_PROC_BIND=false"]
        return [*mpi, *binding, "-x", "OMP_NUM_THREADS=1", *program]

    def launch(self, solver: str, settings: int) -> tuple[np.ndarray, float, float, int]:
        """Returns the solution, the times of set-up and solve, and the iterations."""
        printed = subprocess.check_output(self.command(solver, settings), text=True).split()
        parts = sorted(self.folder.glob("x.*"), key=lambda path: int(path.suffix[1:]))
        x = np.concatenate([self.load(part.name, np.float64) for part in parts])
        for part in parts:
            part.unlink()
        if solver == "pfmg":
            x = x[self.load("places", np.int64)]
        return x, float(printed[0]), float(printed[1]), int(printed[2])

    def transform(self) -> tuple[np.ndarray, float, float, int]:
        """The same by sine transforms in place, which diagonalise the unit Dirichlet box."""
        places = self.load("places", np.int64)
        side = round(len(places) ** (1 / 3))
        field = np.empty((side, side, side))
        field.reshape(-1)[places] = self.b
        start = time.perf_counter()
        along = 4 / side * np.sin(np.pi * np.arange(1, side + 1) / (2 * side)) ** 2
        inverses = 1 / (along[:, None, None] + along[:, None] + along)
        ready = time.perf_counter()
        field = scipy.fft.dstn(field, type=2, overwrite_x=True, workers=CORES)
        field *= inverses
        field = scipy.fft.idstn(field, type=2, overwrite_x=True, workers=CORES)
        seconds = time.perf_counter() - ready
        return field.reshape(-1)[places], ready - start, seconds, 0

    def run(self, solver: str, settings: int = 0) -> Run:
        x, setup, solve, steps = (
            self.transform() if solver == "fft" else self.launch(solver, settings)
        )
        residual = float(np.linalg.norm(self.b - self.matrix @ x) / np.linalg.norm(self.b))
        run = Run(setup, solve, steps, residual)
        print(f"  {solver} {settings}: {run}", file=sys.stderr, flush=True)
        return run


def summary(runs: list[Run]) -> tuple[float, float, str]:
    solve = statistics.median(run.solve for run in runs)
    total = statistics.median(run.setup + run.solve for run in runs)
    if not all(run.converged for run in runs):
        return np.nan, np.nan, "not converged"
    return solve, total, f"{runs[0].iterations} its, {total - solve:.2f} + {solve:.2f} s"


def compare(system: System, peer: str, settings: list[int], repeats: int) -> tuple[str, list[int]]:
    """Returns a row of the table, and the peer's best settings.

    The first round tries them all. Set-up and solve together may be fastest with other settings
    than the solve alone, and then both stay.
    """
    ours = [system.run("octomg")]
    trials = {n: system.run(peer, n) for n in settings}
    good = [n for n in settings if trials[n].converged] or settings
    best = {
        min(good, key=lambda n: trials[n].solve),
        min(good, key=lambda n: trials[n].setup + trials[n].solve),
    }
    theirs = {n: [trials[n]] for n in sorted(best)}
    for _ in range(repeats - 1):
        ours.append(system.run("octomg"))
        for n, runs in theirs.items():
            runs.append(system.run(peer, n))
    solve, total, text = summary(ours)
    results = {n: summary(runs) for n, runs in theirs.items()}
    row = " | ".join(
        [
            text,
            "; ".join(f"{peer} {n}: {result[2]}" for n, result in results.items()),
            f"{min(result[0] for result in results.values()) / solve:.1f}",
            f"{min(result[1] for result in results.values()) / total:.1f}",
        ]
    )
    return row, list(theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[1] / "build")
    parser.add_argument("--rhs", nargs="+", choices=["posed", "random"])
    parser.add_argument("--level", type=int, help="another base level, such as 2 for a quick look")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--settings", nargs="+", type=int, default=[0, 1, 2, 3], choices=range(4))
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"unknown case {', '.join(unknown)}; expected {', '.join(CASES)}")
    if not (args.build / "octomg_peer_hypre").exists():
        parser.error(f"{args.build} has no peers; scripts/peers.sh builds them")
    os.environ.setdefault("OMP_PROC_BIND", "spread")

    print("| case | octomg | peer | solve ratio | total ratio |\n|---|---|---|---|---|")
    for name in args.cases or CASES:
        grid, level, peer = CASES[name]
        settings = [0] if peer in ("jacobi", "fft") else args.settings
        for rhs in args.rhs or (["posed"] if name in MEDIA else ["posed", "random"]):
            problem = [grid, str(args.level or level), rhs]
            with tempfile.TemporaryDirectory() as folder:
                system = System(args.build, problem, Path(folder))
                row, settings = compare(system, peer, settings, args.repeats)
                print(f"| {' '.join(problem)} | {row} |", flush=True)


if __name__ == "__main__":
    main()
