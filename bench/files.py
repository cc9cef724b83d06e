"""Measures what files cost: writing a solution, and setting up a mesh with a triangle missing."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from bench.whole_program import HELD, SPHERE, write_bumpy_torus

GRIDS = {
    "uniform 256^3": f"[grid]\ncells = [256, 256, 256]\n{HELD}",
    "sphere tank 4-6": (
        f'[grid]\ncells = [128, 128, 128]\n[[solid]]\nlevel_set = "{SPHERE}"\nrefine = 2\n'
        "[equation]\nvelocity = [0, -1, 0]\n[boundary]\ny_max = { dirichlet = 0 }\n"
    ),
}


def solve(program: Path, case: Path, text: str) -> dict[str, Any]:
    """The report, with the whole process's `seconds`, and its `peak` of memory with the writing."""
    case.write_text(text)
    start = time.perf_counter()
    command: list[str | Path] = [program, "solve", case, "-q", "--report=-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{program} has failed")
    return {"seconds": time.perf_counter() - start, "peak": usage.ru_maxrss, **json.loads(printed)}


def writing(program: Path, case: Path, text: str, kind: str) -> tuple[float, float]:
    """Its time over set-up and solve, and its share of more memory."""
    bare = solve(program, case, text)
    with tempfile.TemporaryDirectory() as folder:
        full = solve(program, case, f'{text}[output]\ndirectory = "{folder}"\nformat = "{kind}"\n')
    work = bare["setup_seconds"] + bare["solve_seconds"]
    more = full["peak"] / bare["peak"] - 1
    return (full["seconds"] - bare["seconds"]) / work, more


def against(program: Path, other: Path, case: Path, text: str) -> float:
    """How many times as fast as another build a whole run with a .vtu file is."""
    with tempfile.TemporaryDirectory() as folder:
        text += f'[output]\ndirectory = "{folder}"\n'
        return float(solve(other, case, text)["seconds"] / solve(program, case, text)["seconds"])


def hole(program: Path, case: Path) -> float:
    """The set-up with a triangle missing over that of the closed mesh."""
    closed = case.with_name("closed.stl")
    write_bumpy_torus(closed, 400, 200)
    data = closed.read_bytes()
    count = int.from_bytes(data[80:84], "little") - 1
    case.with_name("open.stl").write_bytes(data[:80] + count.to_bytes(4, "little") + data[84:-50])
    text = '[grid]\ncells = [64, 64, 64]\n[[solid]]\nmesh = "{}.stl"\nfit = 0.7\nrefine = 2\n'
    a, b = (solve(program, case, text.format(name) + HELD) for name in ("open", "closed"))
    return float(a["setup_seconds"] / b["setup_seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[1] / "build")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--against", type=Path, help="the program of another version")
    args = parser.parse_args()
    program, rounds = args.build / "octomg", range(args.repeats)

    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        for name, text in GRIDS.items():
            for kind in ("vtkhdf", "vtu"):
                runs = [writing(program, case, text, kind) for _ in rounds]
                ratio, more = map(statistics.median, zip(*runs, strict=True))
                print(f"{name}, {kind}: {ratio:.2f} times set-up and solve, {more:+.0%} memory")
            if args.against:
                ratio = statistics.median(
                    against(program, args.against, case, text) for _ in rounds
                )
                print(f"{name}, a whole run with vtu: {ratio:.2f} times as fast")
        ratio = statistics.median(hole(program, case) for _ in rounds)
        print(f"a missing triangle: {ratio:.2f} times the closed mesh's set-up")


if __name__ == "__main__":
    main()
