"""VTKHDF files, as PyVista and h5py read them, and surfaces as CSV."""

import json
import math
import resource
from pathlib import Path

import h5py
import numpy as np
import pytest
import pyvista
from harness import ROOT, cells_of, grid, octomg, report

HDF = '[output]\ndirectory = "o"\nformat = "vtkhdf"\n'
LINEAR = '[boundary]\nall = { dirichlet = "x + 2*y + 4*z" }\n'
BALL = '[[solid]]\nlevel_set = "sqrt((x-.47)^2+(y-.52)^2+(z-.5)^2)-.25"\n'


def open_edges(surface):
    return surface.extract_feature_edges(
        boundary_edges=True, non_manifold_edges=False, feature_edges=False, manifold_edges=False
    ).n_cells


@pytest.mark.parametrize("cells", [(16, 16, 16), (131, 67, 9), (37, 21, 1), (5, 1, 1)])
def test_a_uniform_grid_is_an_image(case, cells):
    report(case(LINEAR + HDF, grid(*cells)), "solver.tolerance=1e-9")
    image = pyvista.read("o/solution.vtkhdf")
    assert image.dimensions == tuple(n + 1 for n in cells)
    known = image.cell_centers().points @ [1, 2, 4]
    assert image["pressure"] == pytest.approx(known, abs=1e-5)
    with h5py.File("o/solution.vtkhdf") as file:
        fields = file["VTKHDF/CellData"]
        assert pytest.approx(known.reshape(cells, order="F"), abs=1e-5) == fields["pressure"][...].T
        assert np.all(fields["fluid_fraction"][...] == 1) and not np.any(fields["level"])


@pytest.mark.parametrize("cells", [(16, 16, 16), (19, 21, 18)])
def test_an_adaptive_mesh_conforms_and_its_contours_close(case, cells):
    text = '[[refine]]\nregion = "sqrt((x-.4)^2+(y-.41)^2+(z-.4)^2)-.02"\nlevels = 3\n'
    text += "[equation]\nsource = 1\n[boundary]\nall = { dirichlet = 0 }\n"
    path = case(text + HDF, grid(*cells, h=1 / 16))
    report(path)
    mesh = pyvista.read("o/solution.vtkhdf")
    volumes = mesh.compute_cell_sizes()["Volume"]
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(math.prod(cells) / 16**3)
    assert set(mesh["level"]) >= {1, 2, 3} and len(np.unique(mesh.points, axis=0)) == mesh.n_points
    a, b, c = np.array(cells) / 16  # a face that two cells do not share would add to the area
    assert mesh.extract_surface(algorithm="dataset_surface").area == pytest.approx(
        2 * (a * b + b * c + c * a)
    )
    smooth = mesh.cell_data_to_point_data()
    for share in (0.41, 0.73, 0.93):
        contour = smooth.contour([share * mesh["pressure"].max()], "pressure")
        assert contour.n_cells > 100 and open_edges(contour) == 0

    report(path, "output.format=vtu")
    voxels = cells_of("o/solution.vtu")
    assert mesh["pressure"] @ volumes == pytest.approx(voxels["pressure"] @ voxels["Volume"], 1e-12)
    with h5py.File("o/solution.vtkhdf") as file:
        assert np.array_equal(
            np.unique(file["VTKHDF/CellData/pressure"]), np.unique(voxels["pressure"])
        )


@pytest.mark.parametrize("refine", [0, 1])
def test_a_velocity_is_written(case, refine):
    text = '[equation]\nvelocity = ["y", 0, 2]\n[boundary]\nperiodic = ["x", "z"]\n'
    report(case(f'[[refine]]\nregion = "y - .2"\nlevels = {refine}\n' + text + HDF))
    mesh = pyvista.read("o/solution.vtkhdf")
    known = mesh.cell_centers().points[:, [1]] * [1, 0, 0] + [0, 0, 2]
    assert mesh["velocity"] == pytest.approx(known, abs=1 / 32 if refine else 1e-6)


def test_a_flow_writes_a_series():
    tiny = ROOT / "tests" / "fixtures" / "checkpoint_v1" / "case.toml"
    done = report(tiny, "flow.frames=3", "output.stride=2", "output.format=vtkhdf", command="flow")
    files = json.loads(Path("out/flow.vtkhdf.series").read_text())["files"]
    assert [entry["time"] for entry in files] == [frame["time"] for frame in done["frames"][1:]]
    assert all("vorticity" in pyvista.read("out/" + entry["name"]).cell_data for entry in files)


@pytest.mark.parametrize("room", [100, 3000, 30000])
def test_a_full_disk_keeps_the_old_file(case, room):
    path = case(LINEAR + HDF)
    report(path)
    old = Path("o/solution.vtkhdf").read_bytes()
    done = octomg(
        "solve", path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert (
        done.returncode == 3 and "solution.vtkhdf: cannot be written: File too large" in done.stderr
    )
    assert Path("o/solution.vtkhdf").read_bytes() == old and not list(Path("o").glob("*.partial"))


def surfaces(case, text):
    done = report(
        case(text + '[output]\ndirectory = "o"\nvtk = false\nsurfaces = true\n', grid(48))
    )
    return done, np.genfromtxt("o/surfaces.csv", delimiter=",", names=True)


@pytest.mark.parametrize(
    "condition", ["dirichlet = 1", "floating = -3.14159265", "neumann = 4", "robin = [1, 1, 5]"]
)
def test_the_surface_of_a_charged_sphere(case, condition):
    outside = '[boundary]\nall = { dirichlet = ".25/sqrt((x-.47)^2+(y-.52)^2+(z-.5)^2)" }\n'
    done, rows = surfaces(case, f"{BALL}{condition}\n{outside}")
    radial = np.column_stack([rows["x"] - 0.47, rows["y"] - 0.52, rows["z"] - 0.5]) / 0.25
    assert np.linalg.norm(radial, axis=1) == pytest.approx(1, abs=1e-3)
    assert np.column_stack([rows["nx"], rows["ny"], rows["nz"]]) == pytest.approx(radial, abs=2e-3)
    assert rows["area"].sum() == pytest.approx(math.pi / 4, 0.01)
    assert rows["flux"].sum() == pytest.approx(done["solid_flux"][0], 1e-9)
    assert rows["pressure"] == pytest.approx(1, abs=0.03)
    assert np.median(rows["flux"] / rows["area"]) == pytest.approx(-4, 0.06)


def test_the_pressure_on_a_wall_adds_up_to_buoyancy(case):
    _, rows = surfaces(
        case, BALL + "[equation]\nvelocity = [0, -1, 0]\n[boundary]\ny_max = { dirichlet = 0 }\n"
    )
    assert rows["pressure"] == pytest.approx(1 - rows["y"], abs=0.011) and not rows["flux"].any()
    assert -(rows["pressure"] * rows["area"]) @ rows["ny"] == pytest.approx(math.pi / 48, 0.01)
