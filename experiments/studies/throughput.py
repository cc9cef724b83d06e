"""Throughput on the sinusoid.

The solve alone, to 1e-6, as the paper runs it: single precision, V-cycle, plain PCG. Its figures
are from an RTX 4090. As there, M is 2²⁰ cells. The paper stops on the recurrence; the true residual
of a single-precision solution is higher, and stands beside it.
"""

from experiments.data import Item, Table, Value
from experiments.lab import SINUSOID, Lab, grid_name

ORDER = 5
PAPER_MILLISECONDS = {
    ("sphere", 3): 6.795,
    ("star", 3): 8.109,
    ("uniform", 4): 6.773,
    ("sphere", 4): 26.362,
    ("star", 4): 41.261,
    ("uniform", 5): 69.566,
    ("sphere", 5): 179.436,
    ("star", 5): 266.064,
}


def run(lab: Lab) -> list[Item]:
    rows: list[list[Value]] = []
    for (grid, level), paper in list(PAPER_MILLISECONDS.items())[: 3 if lab.quick else None]:
        ours = lab.measure(SINUSOID, grid=grid, level=level, precision="single", repeats=3)
        millions = ours["leaf_tiles"] * 512 / 2**20
        seconds = ours["solve_seconds"] if ours["status"] == "converged" else float("nan")
        rate, paper_rate = millions / seconds, 1e3 * millions / paper
        times = [1e3 * seconds, paper, rate, paper_rate, rate * ours["iterations"], 6 * paper_rate]
        rows.append([grid_name(grid, level), millions, *times, ours["residual"]])
    columns = ["grid", "M cells", "ms", "paper", "M cells/s", "paper", "per iteration", "paper"]
    return [Table([*columns, "true residual"], rows)]
