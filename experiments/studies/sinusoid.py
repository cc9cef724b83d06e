"""The sinusoid.

V-cycle and plain PCG to 1e-8, in mixed precision, so that the tolerance is a true residual. The
paper's "GMG" error curve is the direct, non-conservative T-junction. The solution is zero
on the plane of the paper's slices, so they show cells half their width away from it.
"""

from experiments import data
from experiments.data import Chart, Curve, Figure, Image, Item, Table, Value
from experiments.lab import SINUSOID, Lab, grid_name

ORDER = 3
PAPER_ERRORS = {
    ("uniform", "conservative"): [2.1378e-4, 5.2838e-5, 1.3369e-5, 4.3633e-6],
    ("sphere", "conservative"): [1.1508e-4, 4.4043e-5, 1.2063e-5, 4.2671e-6],
    ("star", "conservative"): [5.7229e-5, 3.8505e-5, 1.1528e-5, 4.1734e-6],
    ("sphere", "direct"): [3.8408e-4, 2.2035e-4, 1.0562e-4, 5.6363e-5],
}
PAPER_FACTORS = {"sphere 5-7": 19.18, "star 3-5": 18.14, "star 5-7": 19.02}
POSED = SINUSOID | {"tolerance": 1e-8, "junction": "conservative", "track": 1}


def run(lab: Lab) -> list[Item]:
    errors = []
    for (grid, junction), paper in PAPER_ERRORS.items():
        settings = POSED | ({"junction": junction, "track": 0} if junction == "direct" else {})
        ours = [lab.measure(settings, grid=grid, level=level)["error"] for level in lab.levels]
        errors.append(Curve(grid + ", direct" * (junction == "direct"), lab.cells, ours, paper))

    runs = {grid_name(g, n): lab.measure(POSED, grid=g, level=n) for g, n in lab.showcases}
    factors: list[list[Value]] = [
        [name, data.reduction_factor(run["history"]), PAPER_FACTORS.get(name)]
        for name, run in runs.items()
    ]

    cut = lab.measure(POSED, grid="star", level=3, slice="z")
    exact, ours = cut["slice_exact"], cut["slice_solution"]
    gap = [None if a is None else b - a for a, b in zip(exact, ours, strict=True)]
    slices = [
        Image("exact at z = 0.5", ("x", "y"), exact),
        Image("error, star 3-5", ("x", "y"), gap),
    ]
    accuracy = Chart("solution error", "base cells a side", "RMS error", errors, orders=True)
    return [
        Figure("sinusoid_error", [accuracy]),
        data.beside_the_paper(errors),
        data.histories("sinusoid_history", runs, "error", "RMS error"),
        Table(["grid", "reduction per iteration", "paper"], factors),
        Figure("sinusoid_slices", [*slices]),
    ]
