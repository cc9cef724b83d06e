"""Measures what free sides and floating conductors cost: python -m bench.conditions."""

from __future__ import annotations

import argparse
import itertools
import math
from pathlib import Path

from bench.against_release import ROOT, median, run

GAUSSIAN = '[equation]\nsource = "exp(-((x-.5)^2 + (y-.5)^2 + (z-.5)^2) / 0.01)"\n'
CUBE = """
[[solid]]
level_set = "max(abs(x-.5), abs(y-.5), abs(z-.5)) - .25"
dirichlet = 1
refine = 2
"""
DRIVEN = "[boundary]\nx_min = { dirichlet = 0 }\nx_max = { dirichlet = 1 }\n"


def sphere(centre: tuple[float, ...], radius: float, condition: str) -> str:
    squares = " + ".join(f"({name}-{at})^2" for name, at in zip("xyz", centre, strict=True))
    return f'[[solid]]\nlevel_set = "sqrt({squares}) - {radius}"\n{condition}\n'


def conductors(counts: tuple[int, int, int]) -> str:
    """A lattice of spheres, with the same surface in all whatever their number."""
    places = ([(n + 0.5) / count for n in range(count)] for count in counts)
    radius = 0.4 / math.sqrt(math.prod(counts))
    return "".join(sphere(at, radius, "floating = 0") for at in itertools.product(*places)) + DRIVEN


def compare(program: Path, name: str, cells: int, texts: list[str], repeats: int) -> None:
    grid = f"[grid]\ncells = {[cells] * 3}\n"
    pairs = [[run(program, grid + text) for text in texts] for _ in range(repeats)]

    def ratio(*keys: str) -> float:
        first, second = (
            median([pair[n] for pair in pairs], lambda report: sum(report[key] for key in keys))
            for n in (0, 1)
        )
        return first / second

    print(
        f"{name}, {cells}^3: set-up and solve {ratio('setup_seconds', 'solve_seconds'):.2f}, "
        f"solve {ratio('solve_seconds'):.2f}, process {ratio('seconds'):.2f}; "
        f"{pairs[0][0]['iterations']} and {pairs[0][1]['iterations']} iterations"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--repeats", type=int, default=15)
    args = parser.parse_args()
    program = (args.build / "octomg").resolve()
    ball = sphere((0.5, 0.5, 0.5), 0.25, "dirichlet = 1")
    cases = [("Gaussian", GAUSSIAN, cells) for cells in (64, 128, 256)]
    cases += [("sphere", ball, cells) for cells in (64, 128, 256)] + [("refined cube", CUBE, 64)]
    for name, body, cells in cases:
        sides = ("free = true", "dirichlet = 0")
        texts = [f"{body}[boundary]\nall = {{ {side} }}\n" for side in sides]
        compare(program, f"{name}, free over fixed sides", cells, texts, args.repeats)
    texts = [conductors((5, 5, 4)), conductors((1, 1, 1))]
    compare(program, "a hundred conductors over one", 128, texts, args.repeats)


if __name__ == "__main__":
    main()
