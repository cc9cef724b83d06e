"""Accuracy of the operator.

The paper's formula for the Laplacian of r² exp(−xyz) is wrong, and it plots that mistake times the
cell volume, which explains its orders near 3. With the right formula and per unit volume, the error
is O(1) in T-junction cells. The solution still converges at close to second order.
"""

from experiments.data import Chart, Curve, Figure, Item, beside_the_paper
from experiments.lab import Lab

ORDER = 2
PAPER = {
    "uniform": [1.0547e-4, 1.3959e-5, 1.7944e-6, 2.2744e-7],
    "sphere": [7.5058e-5, 1.2145e-5, 1.7078e-6, 2.2221e-7],
    "star": [3.8544e-5, 1.1646e-5, 1.6592e-6, 2.1817e-7],
}


def run(lab: Lab) -> list[Item]:
    def errors(grid: str, key: str) -> list[float]:
        settings = {"problem": "laplacian", "grid": grid, "preconditioner": "none"}
        return [lab.measure(settings, level=level)[key] for level in lab.levels]

    printed = [Curve(grid, lab.cells, errors(grid, "printed"), PAPER[grid]) for grid in PAPER]
    sound = [Curve(grid, lab.cells, errors(grid, "sound")) for grid in PAPER]
    x_label = "base cells a side"
    panels = [
        Chart("as printed", x_label, "RMS error, cell-integrated", printed, orders=True),
        Chart("right formula", x_label, "RMS error per unit volume", sound, orders=True),
    ]
    return [Figure("laplacian", [*panels]), beside_the_paper(printed)]
