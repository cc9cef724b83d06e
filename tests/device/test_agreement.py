"""The CUDA build, under whatever launches it, against the CPU build in OCTOMG_REFERENCE."""

import json
import os
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import CASES, box_file, grid, report, run
from PIL import Image

REFERENCE = Path(os.environ.get("OCTOMG_REFERENCE", "none")) / "octomg"
pytestmark = pytest.mark.skipif(not REFERENCE.exists(), reason="OCTOMG_REFERENCE is not set")

TANK = ("grid.cells=[16,16,16]", "solid.refine=1")
THROUGH = "[boundary]\nx_min = { dirichlet = 1 }\nx_max = { dirichlet = 0 }\n"
CORNER = '[[refine]]\nregion = "max(x, y, z) - 0.4"\nlevels = 1\n'


def without_digits(warnings):
    return [re.sub(r"\d", "", warning) for warning in warnings]


def agree(path, *assignments, command="solve", on_device=()):
    """Returns both reports, once their grids, iterations and fluxes are found to be the same."""
    sets = [word for assignment in assignments for word in ("--set", assignment)]
    cpu = json.loads(run(REFERENCE, command, path, *sets, "--report", "-").stdout)
    gpu = report(path, *assignments, *on_device, command=command)
    assert (gpu["backend"], cpu["backend"]) == ("Cuda", "OpenMP")
    for key in ("converged", "iterations", "leaf_tiles", "unknowns", "regions", "aggregated"):
        assert gpu[key] == cpu[key], key
    assert without_digits(gpu["warnings"]) == without_digits(cpu["warnings"])
    assert gpu["fluid_volume"] == pytest.approx(cpu["fluid_volume"], rel=1e-9)
    assert gpu["history"][0] == pytest.approx(cpu["history"][0], rel=1e-2)
    for key in ("boundary_flux", "solid_flux"):
        assert gpu[key] == pytest.approx(cpu[key], rel=1e-5, abs=1e-6)
    return gpu, cpu


@pytest.mark.parametrize(
    "settings",
    [
        "cycle=auto",
        "cycle=V",
        "cycle=W krylov=pcg",
        "cycle=V preconditioner=geometric",
        "precision=single",
        "precision=double",
    ],
)
def test_cut_cells_with_each_cycle_and_precision(settings):
    gpu, _ = agree(CASES / "tank.toml", *TANK, *(f"solver.{word}" for word in settings.split()))
    assert gpu["error_max"] < 1e-4


def test_teams_of_fewer_warps():
    agree(CASES / "tank.toml", *TANK, on_device=["solver.team_size=64"])


def test_t_junctions_with_held_shapes_and_varying_coefficients(case):
    equation = '[equation]\nbeta = "1 + x*y"\nalpha = "z"\nsource = 1\nair = ".9 - y"\n'
    ball = '[[solid]]\nlevel_set = "sqrt((x-.5)^2+(y-.4)^2+(z-.4)^2) - .2"\ndirichlet = 2\n'
    agree(case(CORNER + equation + ball + THROUGH))


def test_split_cells(case):
    path = case(CORNER + '[[solid]]\nlevel_set = "max(abs(x - 7/16) - 0.01, y - 0.9)"\n' + THROUGH)
    split, _ = agree(path, "solver.split_cells=true")
    assert split["history"] != report(path, "solver.split_cells=false")["history"]


@pytest.mark.parametrize("precision", ["mixed", "double"])
def test_aggregation_on_an_adaptive_grid(case, precision):
    equation = '[equation]\nbeta = "sin(17*x)*sin(13*y)*sin(15*z) > .2 ? 1e6 : 1"\n'
    gpu, _ = agree(case(CORNER + equation + THROUGH), f"solver.precision={precision}")
    assert gpu["aggregated"]


def test_odd_periodic_box(case):
    text = '[equation]\nsource = "sin(2*pi*x) + cos(6*pi*y)"\n[boundary]\nperiodic = ["x", "y"]\n'
    agree(case(text, grid="[grid]\ncells = [24, 8, 16]\nupper = [3, 1, 2]\n"))


def test_mesh(case):
    Path("m.stl").write_bytes(box_file("stl"))
    agree(case('[[solid]]\nmesh = "m.stl"\nrotate = [10, 20, 30]\nrefine = 1\n' + THROUGH))


BALL = 'level_set = "sqrt((x-.45)^2+(y-.5)^2+(z-.5)^2) - .22"\n'
CONDITIONS = {
    "material": f"[[material]]\n{BALL}beta = 10\nsource = 1\n{CORNER}{THROUGH}",
    "free and floating": f"[[solid]]\n{BALL}floating = -1\n[boundary]\nall = {{ free = true }}\n",
    "robin": f"[[solid]]\n{BALL}robin = [5, 1, 2]\n{THROUGH}",
    "foil": f'[[solid]]\nlevel_set = "abs(x-.51+.1*y)-.003"\ndirichlet = 2\n{THROUGH}',
    "rough": f'[equation]\nbeta = "abs(x-.51)<.01 ? .01 : 1"\nsource = "x+y<.7"\n{THROUGH}',
}


@pytest.mark.parametrize("name", CONDITIONS)
def test_conditions(case, name):
    gpu, cpu = agree(case(CONDITIONS[name]))
    ours, theirs = (np.array(r["solid_value"], dtype=float) for r in (gpu, cpu))
    assert ours == pytest.approx(theirs, rel=1e-5, nan_ok=True)


def test_cell_counts_that_leave_padding(case):
    text = '[equation]\nsource = "sin(y)"\n' + THROUGH + 'periodic = ["y"]\n'
    agree(case(text, grid(13, 11, 1, h=1)))


@pytest.mark.parametrize(
    ("sides", "beta", "shape"),
    [("closed", 5, (11, 9, 6)), ("periodic", 5, (11, 9, 6)), ("closed", 1, (19, 9, 6))],
    ids=["closed", "periodic", "masked"],
)
def test_transport(sides, beta, shape):
    np.save("a.npy", np.random.default_rng(0).integers(0, 3, shape))
    flags = ("--beta", "1=1", "--beta", f"2={beta}", "--axis", "0", "--axis", "2", "--sides", sides)
    cpu = json.loads(run(REFERENCE, "transport", "a.npy", *flags, "--report", "-").stdout)
    gpu = report("a.npy", command="transport", flags=flags)
    for ours, theirs in zip(gpu["axes"], cpu["axes"], strict=True):
        assert ours["effective_beta"] == pytest.approx(theirs["effective_beta"], 1e-8)
        assert ours["iterations"] == theirs["iterations"]


def test_files_of_a_projection():
    settings = (*TANK, "output.format=vtkhdf", "output.surfaces=true", "output.directory=c")
    agree(CASES / "tank.toml", *settings, on_device=["output.directory=g"])
    with h5py.File("g/solution.vtkhdf") as ours, h5py.File("c/solution.vtkhdf") as theirs:
        for name, values in theirs["VTKHDF/CellData"].items():
            assert np.allclose(ours["VTKHDF/CellData"][name], values, atol=1e-4), name
    ours, theirs = (np.loadtxt(f"{n}/surfaces.csv", delimiter=",", skiprows=1) for n in "gc")
    assert np.allclose(ours, theirs, atol=1e-4)


def test_volume_rendering():
    settings = ("grid.cells=[8,8,8]", "solid.refine=0", "output.view=volume", "output.vtk=false")
    agree(CASES / "tank.toml", *settings, "output.directory=c", on_device=["output.directory=g"])
    ours, theirs = (np.asarray(Image.open(f"{name}/volume.png"), dtype=int) for name in "gc")
    assert np.abs(ours - theirs).mean() < 0.1 and theirs.std() > 20


@pytest.mark.parametrize("scheme", ["maccormack", "flow_map"])
def test_flow(scheme):
    small = ("grid.cells=[8,8,16]", "solid.refine=1", "flow.frames=3", "flow.fps=20")
    small += (f"flow.advection={scheme}", "flow.walls=slip", "output.directory=")
    gpu, cpu = agree(CASES / "flow_sphere.toml", *small, command="flow")
    for ours, theirs in zip(gpu["frames"], cpu["frames"], strict=True):
        for key in ("leaf_cells", "steps", "iterations", "particles"):
            assert ours[key] == theirs[key]
        assert ours["kinetic_energy"] == pytest.approx(theirs["kinetic_energy"], rel=1e-6)
        assert ours["force"][0] == pytest.approx(theirs["force"][0], abs=1e-4)
