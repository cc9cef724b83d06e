"""Times ranks against threads on the same cores, and against hypre: python -m bench.compare_ranks.

The runs take turns, and the medians are compared.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

from bench.compare_peers import CORES, System

Figures = dict[str, float]


def measure(build: Path, grid: str, level: int, ranks: int, repeats: int = 3) -> Figures:
    command = ["mpirun", "--quiet", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
    command += [
        "-np",
        str(ranks),
        str(build / "octomg_ranks_bench"),
        grid,
        str(level),
        str(repeats),
    ]
    settings = {"OMP_NUM_THREADS": str(max(CORES // ranks, 1)), "OMP_PROC_BIND": "false"}
    printed = subprocess.check_output(command, env=os.environ | settings, stderr=subprocess.DEVNULL)
    figures: Figures = json.loads(printed)
    if not figures["residual"] <= 1e-6:
        raise SystemExit(f"{grid} {level} has not converged on {ranks} ranks")
    return figures


def median(runs: list[Figures], key: str) -> float:
    return statistics.median(run[key] for run in runs)


def against_threads(build: Path, grid: str, level: int, repeats: int) -> str:
    pairs = [[measure(build, grid, level, n) for n in (1, CORES)] for _ in range(repeats)]
    threads, ranks = ([pair[n] for pair in pairs] for n in (0, 1))
    solve, setup = (
        median(ranks, k) / median(threads, k) for k in ("solve_seconds", "setup_seconds")
    )
    return (
        f"{grid} {level}, {CORES} ranks over {CORES} threads: solve {solve:.2f}, set-up {setup:.2f}"
    )


def against_hypre(build: Path, level: int, repeats: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        system = System(build, ["uniform", str(level), "posed"], Path(folder))
        trials = {n: system.run("pfmg", n) for n in range(4)}
        best = min((n for n in trials if trials[n].converged), key=lambda n: trials[n].solve)
        pairs = [
            (system.run("pfmg", best).solve, measure(build, "uniform", level, CORES))
            for _ in range(repeats)
        ]
    theirs = statistics.median(pair[0] for pair in pairs)
    ratio = theirs / median([pair[1] for pair in pairs], "solve_seconds")
    return f"uniform {level}, PFMG over octomg, both on {CORES} ranks: solve {ratio:.1f}"


def memory(build: Path, level: int) -> str:
    alone, shared = (measure(build, "star", level, n, 1)["peak_bytes"] for n in (1, 8))
    return f"star {level}, the largest of 8 ranks over an eighth of one: {8 * shared / alone:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[1] / "build")
    parser.add_argument("--level", type=int, default=5, help="of the uniform grid")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=["threads", "hypre", "memory"])
    args = parser.parse_args()
    if not (args.build / "octomg_ranks_bench").exists():
        parser.error(f"{args.build} has no octomg_ranks_bench; scripts/test.sh builds it")
    if args.only in (None, "threads"):
        print(against_threads(args.build, "uniform", args.level, args.repeats), flush=True)
        print(against_threads(args.build, "star", args.level - 1, args.repeats), flush=True)
    if args.only in (None, "hypre"):
        print(against_hypre(args.build, args.level, args.repeats), flush=True)
    if args.only in (None, "memory"):
        print(memory(args.build, args.level))


if __name__ == "__main__":
    main()
