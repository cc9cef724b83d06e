"""Flow around moving obstacles.

The example scenes, with the paper's hybrid flow map: the grid is fine where its particles are. The
paper gives its last step on an RTX 4090, at an effective 512×512×1024 and with another mesh. Here
that size takes its first frame only, before there is a wake, and all 400 frames run at 128×128×256.
A quick run is one frame at 64×64×128. M is 2²⁰ cells.
"""

from experiments.data import Item, Table, Value
from experiments.lab import ROOT, Lab

ORDER = 8
PAPER = {"sphere": (11.61, 120, 8, 96.78), "spacecraft": (12.10, 169, 11, 71.62)}


def run(lab: Lab) -> list[Item]:
    rows: list[list[Value]] = []
    for scene, paper in PAPER.items():
        case = ROOT / "examples" / "cases" / f"flow_{scene}.toml"
        for levels, frames in [(1, 1)] if lab.quick else [(2, 400), (4, 1)]:
            changes = [f"solid.refine={levels}", f"flow.frames={frames}", "output.directory="]
            arguments = [f"--set={change}" for change in changes]
            frame = lab.run("octomg", "flow", str(case), "--report=-", *arguments)["frames"][-1]
            millions = frame["leaf_cells"] / 2**20
            seconds = frame["projection_seconds"] / frame["steps"]
            ours = (millions, 1e3 * seconds, frame["iterations"], millions / seconds)
            rows.append([scene, 32 << levels, frames, *ours])
        rows.append([f"{scene}, paper", 512, 400, *paper])
    measures = ["M cells", "projection ms", "iterations", "M cells/s"]
    return [Table(["scene", "cells across", "frame", *measures], rows)]
