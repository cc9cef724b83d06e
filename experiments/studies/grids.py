"""Grids.

The paper's refinement rule, applied to a fixed point together with 2:1 balance.
"""

from experiments.data import Figure, Image, Item, Table, Value
from experiments.lab import Lab, grid_name

ORDER = 1
PAPER_MILLIONS = {
    "sphere": {3: 1.64453, 4: 7.55078, 5: 38.61328},
    "star": {3: 2.24609, 4: 10.96875, 5: 56.16797},
}


def run(lab: Lab) -> list[Item]:
    rows: list[list[Value]] = []
    figure = Figure("grids", [])
    for grid, millions in PAPER_MILLIONS.items():
        for level in lab.levels:
            ours, banded = (
                lab.measure(problem="grid", grid=grid, level=level, band=band)["leaf_tiles"]
                for band in (0, 0.01)
            )
            paper = round(millions[level] * 2**20 / 512) if level in millions else None
            rows.append([grid_name(grid, level), ours, paper, banded])
        tiles = lab.measure(problem="grid", grid=grid, level=3, slice="x")["slice_tiles"]
        figure.panels.append(Image(f"{grid} 3-5 at x = 0.5", ("z", "y"), [], tiles, 8))
    return [Table(["grid", "leaf tiles", "paper", "with band 0.01"], rows), figure]
