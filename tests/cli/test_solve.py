import json
import math
import os
import re
import resource
from pathlib import Path

import numpy as np
import pytest
from harness import BUILD, CASES, ROOT, box_file, cells_of, octomg, report, run
from PIL import Image

HELD = "[equation]\nsource = 1\n[boundary]\nall = { dirichlet = 0 }\n"
PUBLIC_MESHES = ROOT.parent / "shared" / "meshes"


def test_help_and_version():
    assert "--set" in run(BUILD / "octomg", "solve", "--help").stdout
    assert run(BUILD / "octomg", "--version").stdout.startswith("octomg 0.")
    assert run(BUILD / "octomg").returncode == 2
    assert run(BUILD / "octomg", "solve", "a.toml", "--resume").returncode == 2


def test_only_cells_are_required_and_nothing_is_written(case):
    result = report(case(), flags=["--kokkos-num-threads=1"])
    assert (result["converged"], result["leaf_cells"]) == (True, 4096)
    assert (result["threads"] == 1) == (result["backend"] != "Cuda")  # a GPU reports its own
    assert [path.name for path in Path().iterdir()] == ["case.toml"]


def test_tank_is_hydrostatic_on_any_number_of_threads():
    one, two = (report(CASES / "tank.toml", flags=[f"--kokkos-num-threads={n}"]) for n in (1, 2))
    assert one["history"] == two["history"]
    assert one["error_max"] < 1e-5
    assert one["divergence"] == pytest.approx(one["residual"], rel=0.05)
    assert one["fluid_volume"] == pytest.approx(1 - math.pi / 48, rel=1e-4)
    assert one["boundary_flux"]["y_max"] == pytest.approx(1, rel=1e-5)


def test_capacitor():
    exact = 4 * math.pi / (1 / 0.4 - 1 / 0.9)
    assert report(CASES / "capacitor.toml")["solid_flux"] == pytest.approx([-exact, exact], 1e-3)


def test_packing_conducts_as_rayleigh_found():
    f = 8 * 4 / 3 * math.pi * 0.2**3
    rayleigh = 1 - 3 * f / (2 + f - 0.3914 * f ** (10 / 3))
    assert report(CASES / "packing.toml")["boundary_flux"]["x_max"] == pytest.approx(rayleigh, 5e-3)


def test_drop_and_self_gravity():
    drop = report(CASES / "drop.toml")
    assert drop["divergence"] < 1.1e-6 and drop["iterations"] <= 30
    assert report(CASES / "self_gravity.toml")["error_max"] < 0.01


def test_robin_side_and_free_surface(case):
    text = '[equation]\nair = ".8 - y"\nexact = "2*(.8 - y)"\n[boundary]\n'
    result = report(case(text + 'y_min = { robin = ["1", "2", "1.6 + 4"] }\n'))
    assert result["error_max"] < 1e-5
    assert result["fluid_volume"] == pytest.approx(0.8)
    assert result["air_flux"] == pytest.approx(2, rel=1e-5)


def test_vtk_reads_the_solution_and_the_picture_shows_it():
    done = octomg("solve", CASES / "tank.toml", "solid.refine=1", "output.directory=a b")
    assert done.stdout.splitlines()[-1].endswith("a b/slice.png")
    cells = cells_of("a b/solution.vtu")
    names = ("pressure", "fluid_fraction", "velocity", "Volume", "level", "centre")
    p, fluid, u, volume, level, centres = (cells[name] for name in names)
    assert volume.sum() == pytest.approx(1)
    assert volume == pytest.approx((1 / 32 / 2.0**level) ** 3)
    assert (volume * fluid).sum() == pytest.approx(1 - math.pi / 48, rel=1e-3)
    assert np.abs(p - (1 - centres[:, 1]))[fluid > 0].max() < 1e-5
    assert np.abs(u[fluid == 1]).max() < 1e-4

    picture = Image.open("a b/slice.png")
    top, middle, bottom = (picture.getpixel((530, y)) for y in (45, 540, 1058))
    assert middle == (140, 140, 140)
    assert top[2] > top[1] and bottom[1] > 200 > bottom[2]  # violet above, yellow below
    assert sum(picture.getpixel((272, 45))) > sum(top) + 100  # a tile's outline


def test_not_converged_is_status_1_with_a_report(case):
    result = report(case(HELD), "solver.tolerance=1e-30", status=1)
    assert not result["converged"] and "stagnated" in result["warnings"][0]
    result = report(case(HELD), "equation.source=1e305", "equation.beta=1e-15", status=1)
    assert result["status"] == "diverged"


def test_split_cells_save_iterations_around_a_thin_wall(case):
    wall = '[[solid]]\nlevel_set = "max(abs(x - 7/16) - 0.01, y - 0.9)"\n'
    path = case(wall + "[equation]\nsource = 1\n[boundary]\nx_min = { dirichlet = 0 }\n")
    split, whole = (report(path, f"solver.split_cells={word}") for word in ("true", "false"))
    assert split["iterations"] < whole["iterations"]


def test_warnings(case):
    def warnings(*assignments):
        return " ".join(report(case(HELD), *assignments)["warnings"])

    assert warnings() == ""
    assert "true residual" in warnings("solver.precision=single", "solver.tolerance=1e-8")
    assert "a change of 1 " in warnings("boundary.all={neumann=0}")
    assert "no fluid" in warnings("equation.air=-1")


def test_mesh_warnings(case):
    def warnings(*assignments):
        return " ".join(report(case('[[solid]]\nmesh = "m.obj"\n'), *assignments)["warnings"])

    Path("m.obj").write_bytes(box_file("obj"))
    assert warnings() == ""
    for scale in (1000, 0.001):
        assert "fit" in warnings(f"solid.scale={scale}")
    Path("m.obj").write_bytes(box_file("obj", (0.51, -1, -1), (0.51 + 0.3 / 16, 2, 2)))
    for angle in (0, 45):
        assert warnings(f"solid.rotate=[0,0,{angle}]") == ""  # the plate is sealed
    assert warnings("solid.thin=true") == ""


def test_meshes_are_fitted_turned_and_moved(case):
    Path("m.stl").write_bytes(box_file("stl", (10, 0, 0), (18, 2, 4)))
    text = '[[solid]]\nmesh = "m.stl"\nfit = 0.5\nrotate = [0, 0, 90]\ntranslate = [0, 0.5, 0]\n'
    assert report(case(text))["fluid_volume"] == pytest.approx(1 - 0.25 * 0.125 * 0.25)


def test_a_failed_write_is_status_3_and_keeps_earlier_results(case):
    path = case(HELD + '[output]\ndirectory = "out"\n')
    assert octomg("solve", path, flags=["--report", "r.json"]).returncode == 0
    assert json.loads(Path("r.json").read_text())["converged"]
    before = {file: file.read_bytes() for file in Path("out").iterdir()}

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    done = octomg("solve", path, "equation.source=2", preexec_fn=limit)
    assert done.returncode == 3 and "solution.vtu" in done.stderr
    assert {file: file.read_bytes() for file in Path("out").iterdir()} == before
    assert octomg("solve", path, "output.directory=r.json/out").returncode == 3
    assert octomg("solve", path, flags=["--report", "none/r.json"]).returncode == 3


def test_profile_lists_kernels_by_level(case):
    table = octomg("solve", case(HELD), "grid.cells=[32,32,32]", flags=["--profile"]).stderr
    assert ["level", "2", "smooth"] in [line.split()[:3] for line in table.splitlines()]


# Volume over the cube of the longest side, as trimesh computes it for its own models. Its formula
# needs a closed, oriented mesh, so two values are ours: multibody has facets that face inward and
# gets the volume of its bodies' convex hulls; the teapot is open and gets the volume in which the
# exact winding number is above one half, from 32,768 Sobol points.
@pytest.mark.skipif(not PUBLIC_MESHES.is_dir(), reason="the public meshes are not here")
@pytest.mark.parametrize(
    ("name", "volume"),
    [
        ("angle_block.STL", 0.46354),
        ("featuretype.STL", 0.09302),
        ("multibody.stl", 0.00576),
        ("negative_indices.obj", 1.0),
        ("sphere.ply", 0.51909),
        ("octagonal_pocket.ply", 0.02096),
        ("teapot.stl", 0.0915),
    ],
)
def test_public_meshes(case, name, volume):
    text = f"[[solid]]\nmesh = '{PUBLIC_MESHES / name}'\nfit = 0.7\nrefine = 3\n"
    result = report(case(text + HELD), "grid.cells=[32,32,32]")
    assert (1 - result["fluid_volume"]) / 0.7**3 == pytest.approx(volume, rel=0.02)
    assert result["iterations"] <= 30


def test_threads_spin_briefly_unless_the_user_says_otherwise():
    def spins(**settings):
        environment = {"PATH": os.environ["PATH"], "OMP_DISPLAY_ENV": "verbose", **settings}
        shown = run(BUILD / "octomg", "--version", env=environment).stderr
        return re.findall(r"GOMP_SPINCOUNT = '(\d+)'", shown)

    if not spins() or "OpenMP" not in run(BUILD / "octomg", "--version").stdout:
        pytest.skip("the program does not use GCC's OpenMP")
    assert spins() == ["1000"]
    assert spins(GOMP_SPINCOUNT="7") == ["7"]
    assert spins(OMP_WAIT_POLICY="passive") == ["0"]
