"""Static projection with cut cells.

W-cycle with ω = 1.5 and plain PCG to 1e-6. The paper plots the cell-integrated divergence, which
shrinks with the cells and stalls at a floor. Here gradient and divergence use the operator's own
fluxes, so what is left is the solver's residual: it has no floor, and its fitted order only shows
the cells shrinking. The sound measure is the error against the hydrostatic pressure, which is zero
to the tolerance except on the smallest grids. There the refinement reaches the layer of air cells,
whose surface then lies at two heights.
"""

from experiments import data
from experiments.data import Chart, Curve, Figure, Image, Item, Table, Value
from experiments.lab import TANK, Lab, Measured, grid_name

ORDER = 4
PAPER_DIVERGENCE = {
    "sphere": [3.3296e-6, 5.5946e-7, 9.7585e-8, 1.6984e-8],
    "star": [1.3665e-5, 2.2726e-6, 9.0018e-7, 9.7938e-8],
}
PAPER_FACTORS = {"sphere 5-7": 7.16, "star 3-5": 5.17, "star 5-7": 5.88}


def run(lab: Lab) -> list[Item]:
    def solved(grid: str, level: int) -> Measured:
        return lab.measure(TANK, grid=grid, level=level, track=1, slice="z")

    def by_size(grid: str, key: str) -> list[float]:
        return [solved(grid, level)[key] for level in lab.levels]

    printed = [
        Curve(grid, lab.cells, by_size(grid, "divergence_rms"), paper)
        for grid, paper in PAPER_DIVERGENCE.items()
    ]
    sound = [Curve(grid, lab.cells, by_size(grid, "error")) for grid in PAPER_DIVERGENCE]
    x_label = "base cells a side"
    accuracy = [
        Chart("as printed", x_label, "RMS divergence, cell-integrated", printed, orders=True),
        Chart("against hydrostatic", x_label, "RMS pressure error", sound, orders=True),
    ]
    runs = {grid_name(*showcase): solved(*showcase) for showcase in lab.showcases}
    factors: list[list[Value]] = [
        [name, run["iterations"], data.reduction_factor(run["history"]), PAPER_FACTORS.get(name)]
        for name, run in runs.items()
    ]
    slices = [
        Image(f"pressure at z = 0.5, {grid} 3-5", ("x", "y"), solved(grid, 3)["slice_solution"])
        for grid in PAPER_DIVERGENCE
    ]
    return [
        Figure("tank_slices", [*slices]),
        Figure("tank_divergence", [*accuracy]),
        data.beside_the_paper(printed),
        data.histories("tank_history", runs, "divergence", "RMS"),
        Table(["grid", "iterations", "reduction per iteration", "paper"], factors),
    ]
