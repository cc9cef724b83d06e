"""Flow around moving obstacles.

The steps of the first frame of each scene, with default settings. The paper gives its last step on
an RTX 4090, at an effective 512×512×1024, with another mesh, refinement and advection. A quick run
is at 64×64×128. M is 2²⁰ cells.
"""

from experiments.data import Item, Table, Value
from experiments.lab import ROOT, Lab

ORDER = 8
PAPER = {"sphere": (11.61, 120, 8, 96.78), "spacecraft": (12.10, 169, 11, 71.62)}


def run(lab: Lab) -> list[Item]:
    rows: list[list[Value]] = []
    for scene, paper in PAPER.items():
        changes = [f"solid.refine={1 if lab.quick else 4}", "flow.frames=1", "output.directory="]
        case = ROOT / "examples" / "cases" / f"flow_{scene}.toml"
        arguments = [f"--set={change}" for change in [*changes, "flow.cfl=0.8"]]
        frame = lab.run("octomg", "flow", str(case), "--report=-", *arguments)["frames"][0]
        millions, seconds = (
            frame["leaf_cells"] / 2**20,
            frame["projection_seconds"] / frame["steps"],
        )
        ours = (millions, 1e3 * seconds, frame["iterations"], millions / seconds)
        pairs = [value for pair in zip(ours, paper, strict=True) for value in pair]
        rows.append([scene, frame["steps"], *pairs])
    measures = ["M cells", "projection ms", "iterations", "M cells/s"]
    return [Table(["scene", "steps", *(c for name in measures for c in (name, "paper"))], rows)]
