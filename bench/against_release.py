"""Times whole runs against another build: python -m bench.against_release OTHER/octomg.

The runs take turns, and the medians are compared. No OpenMP variable is set.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from bench.whole_program import HELD, SPHERE, STAR

ROOT = Path(__file__).parents[1]
FALLING = "[equation]\nvelocity = [0, -1, 0]\n[boundary]\ny_max = { dirichlet = 0 }\n"
SCENE = """
[grid]
cells = [32, 32, 64]
upper = [1, 1, 2]
[[solid]]
level_set = "sqrt(x^2 + y^2 + z^2) - 0.2"
translate = ["0.5 + 0.2*cos(pi*t)", "0.5 + 0.2*sin(pi*t)", "1.7 - 0.7*t"]
refine = 2
[equation]
velocity = [0, 0, 1]
[boundary]
z_min = { velocity = [0, 0, 1] }
z_max = { velocity = [0, 0, 1] }
[flow]
cfl = 1
"""

Report = dict[str, Any]


def run(program: Path, text: str) -> Report:
    """The report of a case, with the process's time as `seconds`."""
    plain = {name: value for name, value in os.environ.items() if "OMP_" not in name}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(text)
        command = [program, "flow" if "[flow]" in text else "solve", "case.toml", "-q"]
        start = time.perf_counter()
        printed = subprocess.check_output([*command, "--report=-"], env=plain, cwd=folder)
        report: Report = json.loads(printed) | {"seconds": time.perf_counter() - start}
    return report


def median(reports: list[Report], figure: Callable[[Report], float]) -> float:
    return statistics.median(map(figure, reports))


def tank(shape: str) -> str:
    rule = f'[[refine]]\nsurface = "{shape}"\nlevels = 2\nband = 0.01\n'
    return f'[grid]\ncells = [128, 128, 128]\n{rule}[[solid]]\nlevel_set = "{shape}"\n{FALLING}'


def against(ours: Path, other: Path, repeats: int) -> None:
    figures: dict[str, Callable[[Report], float]] = {
        "solve": lambda r: r["solve_seconds"],
        "set-up and solve": lambda r: r["setup_seconds"] + r["solve_seconds"],
        "process": lambda r: r["seconds"],
    }
    cases = {"uniform 256^3": f"[grid]\ncells = [256, 256, 256]\n{HELD}"}
    cases |= {"sphere tank 4-6": tank(SPHERE), "star tank 4-6": tank(STAR)}
    # Each frame ends with a solve for the forces, so a single long one times the steps alone.
    cases |= {"sphere scene, ten frames": f"{SCENE}frames = 10\nfps = 200\n"}
    cases |= {"sphere scene, one long frame": f"{SCENE}frames = 1\nfps = 10\n"}
    for name, text in cases.items():
        pairs = [(run(ours, text), run(other, text)) for _ in range(repeats)]
        own, theirs = ([pair[n] for pair in pairs] for n in (0, 1))
        gains = [f"{key} {median(theirs, f) / median(own, f):.2f}" for key, f in figures.items()]
        whole = median(own, lambda r: r["seconds"] / r["solve_seconds"])
        print(f"{name}, times as fast: {', '.join(gains)}; our process is {whole:.1f} solves")


def beside_other_work(program: Path, repeats: int) -> None:
    text = (ROOT / "examples/cases/tank.toml").read_text().split("[output]")[0]

    def solves(_: int = 0) -> float:
        return median([run(program, text) for _ in range(repeats)], lambda r: r["solve_seconds"])

    quiet = solves()
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            beside_one = solves()
        finally:
            busy.kill()
    with ThreadPoolExecutor(2) as pool:
        beside_a_run = statistics.mean(pool.map(solves, range(2)))
    print(f"tank.toml over the quiet solve: beside a busy process {beside_one / quiet:.1f}", end="")
    print(f", beside a second run {beside_a_run / quiet:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--repeats", type=int, default=7)
    args = parser.parse_args()
    ours = (args.build / "octomg").resolve()
    against(ours, args.other.resolve(), args.repeats)
    beside_other_work(ours, 3 * args.repeats)


if __name__ == "__main__":
    main()
