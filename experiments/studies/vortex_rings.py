"""Vortex rings with both advection schemes.

One ring travels ten diameters, and two rings leapfrog. The rings have unit circulation and Gaussian
cores, and a quarter of each is computed, between two walls. The box is periodic along their axis.
Leaps are half turns of the pair's long axis, counted until the cores have merged.
"""

import math
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from experiments.data import Chart, Curve, Figure, Image, Item, Table, Value
from experiments.lab import Lab

ORDER = 9
SCHEMES = ("maccormack", "flow_map")
RADIUS = 0.21
FPS = 50
Series = list[float]


def case_text(cells: int, core: float, places: list[float]) -> str:
    """The curl of a smoothed disc of impulse is a ring, and the first projection keeps it."""
    discs = " + ".join(f"exp(-((x - {x})/{core})^2)" for x in places)
    rim = f"(1 - erf((hypot(y, z) - {RADIUS})/{core}))/2"
    mean = len(places) * math.pi * (RADIUS**2 + core**2 / 2)
    return (
        f"[grid]\ncells = [{cells}, {cells // 2}, {cells // 2}]\nupper = [1, 0.5, 0.5]\n"
        f'[equation]\nvelocity = ["({discs})*{rim}/(sqrt(pi)*{core}) - {mean}", 0, 0]\n'
        f'[boundary]\nperiodic = ["x"]\n[flow]\nfps = {FPS}\ncheckpoint_every = 10000\n'
    )


def probe_text(cells: int) -> str:
    """Lines along the axis, which fill the plane that halves the quarter."""
    h = 1 / cells
    offsets = [(n + 0.5) * h / math.sqrt(2) for n in range(cells // 2)]
    return "".join(
        f"[[output.probe]]\nfrom = [{h / 2}, {r}, {r}]\nto = [{1 - h / 2}, {r}, {r}]\n"
        f"points = {cells}\n"
        for r in offsets
    )


def moments(path: Path, cells: int) -> tuple[complex, complex]:
    """Where the cores are along the axis, as a phase, and their stretch, at twice its angle."""
    table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 5, 6))
    x, y, u, v = table.T.reshape(4, cells // 2, cells)
    curl: NDArray[np.float64] = math.sqrt(2) * (np.roll(v, -1, 1) - np.roll(v, 1, 1)) / 2
    curl -= np.gradient(u, axis=0)
    weight = np.maximum(curl - 0.25 * curl.max(), 0)
    phase = complex(np.average(np.exp(2j * math.pi * x), weights=weight))
    place = np.angle(np.exp(2j * math.pi * x) / phase) / (2 * math.pi) + 1j * math.sqrt(2) * y
    place -= np.average(place, weights=weight)
    return phase, complex(np.sum(weight * place**2) / np.sum(weight * abs(place) ** 2))


def follow(lab: Lab, text: str, cells: int, frames: int, scheme: str) -> tuple[Series, ...]:
    """By frame: the energy, the diameters travelled, and the leaps."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "rings.toml")
        case.write_text(text + probe_text(cells))
        changes = [f"flow.frames={frames}", f"flow.advection={scheme}", "output.vtk=false"]
        changes += ["output.stride=1", f"output.directory={folder}"]
        report = lab.run(
            "octomg", "flow", str(case), "--report=-", *(f"--set={c}" for c in changes)
        )
        found = [moments(path, cells) for path in sorted(Path(folder).glob("frame_*_probes.csv"))]
    phases, stretches = np.array(found).T
    travelled = np.unwrap(np.angle(phases)) / (2 * math.pi) / (2 * RADIUS)
    turned = np.unwrap(np.angle(stretches)) / (2 * math.pi)
    are_apart = np.cumprod(abs(stretches) > 0.5)
    energy = np.array([frame["kinetic_energy"] for frame in report["frames"]])
    leaps = np.maximum.accumulate(abs(turned) * are_apart)
    return list(energy / energy[0]), list(travelled - travelled[0]), list(leaps)


def run(lab: Lab) -> list[Item]:
    cells, frames = (16, 4) if lab.quick else (64, 330)
    rows: list[list[Value]] = []
    for scheme in SCHEMES:
        energy, travelled, _ = follow(lab, case_text(cells, 0.05, [0.5]), cells, frames, scheme)
        end = min(int(np.searchsorted(travelled, 10)), frames - 1)
        rows.append([scheme, travelled[end], 100 * (1 - energy[end])])

    cells, frames = (32, 2) if lab.quick else (96, 100)
    text = case_text(cells, 0.022, [0.16, 0.29125])
    pairs = {scheme: follow(lab, text, cells, frames, scheme) for scheme in SCHEMES}
    times = [(n + 1) / FPS for n in range(frames)]
    panels: list[Chart | Image] = [
        Chart(
            title,
            "time",
            title,
            [Curve(name, times, pair[n]) for name, pair in pairs.items()],
            linear=True,
        )
        for n, title in ((0, "energy"), (2, "leaps"))
    ]
    return [
        Table(["one ring", "diameters", "energy lost, %"], rows),
        Table(
            ["two rings", "energy left", "leaps"],
            [[s, p[0][-1], p[2][-1]] for s, p in pairs.items()],
        ),
        Figure("leapfrog", panels),
    ]
