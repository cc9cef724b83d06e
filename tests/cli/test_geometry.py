"""Features near or below a cell, changes of level, cell counts and periodic shapes."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from harness import box_file, cells_of, grid, refusal, report

THROUGH = "[boundary]\nx_min = { dirichlet = 1 }\nx_max = { dirichlet = 0 }\n"
GROUNDED = "[boundary]\nall = { dirichlet = 0 }\n"
R = "sqrt((x-.5)^2+(y-.5)^2+(z-.5)^2)"


@pytest.mark.parametrize("kind", ["formula", "mesh"])
@pytest.mark.parametrize(("at", "half"), [(0.503, 0.003), (0.3, 1e-4), (0.5, 0.02)])
def test_a_foil_holds_its_value(case, kind, at, half):
    Path("m.stl").write_bytes(box_file("stl", (at - half, -1, -1), (at + half, 2, 2)))
    shape = 'mesh = "m.stl"' if kind == "mesh" else f'level_set = "abs(x-{at})-{half}"'
    path = case(f"[[solid]]\n{shape}\ndirichlet = 1\n" + THROUGH)
    result = report(path, "boundary.x_min={dirichlet=0}")
    assert result["solid_flux"][0] == pytest.approx(-1 / (at - half) - 1 / (1 - at - half), 1e-4)


@pytest.mark.parametrize("at", [0.5, 0.515, 0.53])
def test_a_gap_below_a_cell_passes_area_over_width(case, at):
    plates = f'[[solid]]\nlevel_set = "x-{at}+.01"\ndirichlet = 1\n'
    plates += f'[[solid]]\nlevel_set = "{at}+.01-x"\ndirichlet = 0\n'
    assert report(case(plates))["solid_flux"] == pytest.approx([-50, 50], 1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_a_closed_wall_never_leaks(case, seed):
    random = np.random.default_rng(seed)
    half, turn = 10 ** random.uniform(-2, 0) * 0.7 / 16, [0, *random.uniform(-30, 30, 2).tolist()]
    Path("m.stl").write_bytes(box_file("stl", (-half, -3, -3), (half, 3, 3)))
    shape = 'mesh = "m.stl"' if seed % 2 else f'level_set = "abs(x)-{half}"'
    text = f"[[solid]]\n{shape}\nrotate = {turn}\ntranslate = [1.003, 0.5, 0.5]\n"
    result = report(case(text + THROUGH, grid(32, 16, 16, h=1 / 16)))
    assert abs(result["boundary_flux"]["x_max"]) < 1e-6


def test_an_open_mesh_of_no_thickness_is_a_wall_or_an_electrode(case):
    Path("m.obj").write_text("v .41 -1 -1\nv .41 3 -1\nv .41 -1 4\nf 1 2 3\n")
    path = case('[[solid]]\nmesh = "m.obj"\nthin = true\n' + THROUGH)
    assert abs(report(path)["boundary_flux"]["x_max"]) < 1e-6
    assert report(path, "solid.dirichlet=1")["boundary_flux"]["x_max"] == pytest.approx(
        1 / 0.59, 1e-4
    )


def test_a_wall_leaks_when_asked(case):
    path = case('[[solid]]\nlevel_set = "abs(x-.51)-.001"\nseal = false\n' + THROUGH)
    assert report(path)["boundary_flux"]["x_max"] > 0.9


@pytest.mark.parametrize("half", [0.04, 0.01, 0.002])
def test_a_layer_of_beta_is_a_resistance_in_series(case, half):
    result = report(case(f'[equation]\nbeta = "abs(x-.503)<{half} ? .001 : 1"\n' + THROUGH))
    assert result["boundary_flux"]["x_max"] == pytest.approx(1 / (1 + 999 * 2 * half), 2e-3)


@pytest.mark.parametrize("at", [0.5, 0.51, 0.53125])
def test_a_narrow_charge_obeys_gauss(case, at):
    source = f"exp(-((x-{at})^2+(y-{at})^2+(z-{at})^2)/(2*.01^2))/(2*pi*.01^2)^1.5"
    result = report(case(f'[equation]\nsource = "{source}"\n' + GROUNDED))
    assert sum(result["boundary_flux"].values()) == pytest.approx(1, 2e-3)


@pytest.mark.parametrize("kind", ["formula", "mesh"])
def test_a_lost_wire_gets_a_warning_whose_advice_works(case, kind):
    Path("m.stl").write_bytes(box_file("stl", (0.2, 0.507, 0.507), (0.8, 0.519, 0.519)))
    wire = 'level_set = "max(hypot(y-.513,z-.513)-.006, abs(x-.5)-.3)"'
    shape = 'mesh = "m.stl"' if kind == "mesh" else wire
    path = case(f"[[solid]]\n{shape}\ndirichlet = 1\n" + GROUNDED)
    (warning,) = report(path)["warnings"]
    assert re.search(r"\(0\.\d+, 0\.5\d*, 0\.5\d*\)", warning)
    followed = report(path, "solid.refine=" + re.search(r"refine = (\d)", warning)[1])
    assert followed["warnings"] == [] and followed["solid_flux"][0] < -0.5


def test_a_shape_that_is_nowhere_gets_a_warning(case):
    assert "nowhere" in report(case(f'[[solid]]\nlevel_set = "{R} + 1"\n'))["warnings"][0]


@pytest.mark.parametrize("fluids", ['air = ".52-y"', 'beta = "y<.52 ? .001 : 1"'])
def test_level_water_stays_at_rest_around_a_refined_buoy(case, fluids):
    text = f'[[solid]]\nlevel_set = "{R}-.2"\nrefine = 1\n[equation]\n{fluids}\n'
    text += "velocity = [0, -1, 0]\n[boundary]\ny_max = { dirichlet = 0 }\n"
    report(case(text, grid(32)), "output.directory=o", "solver.tolerance=1e-8")
    cells = cells_of("o/solution.vtu")
    assert len(set(cells["level"])) == 2
    assert np.abs(cells["velocity"]).max() < 1e-4


def test_refining_half_of_an_electrode_makes_nothing_worse(case):
    text = f'[[solid]]\nlevel_set = "{R}-.2"\ndirichlet = 1\n[equation]\nexact = ".2/{R}"\n'
    text += f'[boundary]\nall = {{ dirichlet = ".2/{R}" }}\n'
    half = '[[refine]]\nregion = "x+.3*y-.68"\n'
    plain, coarse, fine = (
        report(case(text + more, grid(n))) for n, more in ((64, ""), (64, half), (128, half))
    )
    assert coarse["error_max"] < plain["error_max"] and coarse["error_rms"] < plain["error_rms"]
    assert coarse["error_rms"] / fine["error_rms"] > 3.5


@pytest.mark.parametrize("periodic", ["[]", '["x", "y", "z"]'])
@pytest.mark.parametrize("cells", [(100, 37, 1), (100, 1, 1), (37, 21, 13), (9, 2, 3)])
def test_any_cell_count_gives_the_discrete_solution(case, cells, periodic):
    waves = [2 * math.pi / n if n > 1 else 0 for n in cells]
    mode = "*".join(f"cos({k}*{axis})" for k, axis in zip(waves, "xyz", strict=True))
    eigenvalue = sum(2 - 2 * math.cos(k) for k in waves)
    text = f'[equation]\nsource = "{eigenvalue}*{mode}"\n[boundary]\nperiodic = {periodic}\n'
    result = report(case(text, grid(*cells, h=1)), "output.directory=o")
    assert result["iterations"] <= 8 and result["leaf_cells"] == math.prod(cells)
    written = cells_of("o/solution.vtu")
    assert written["Volume"] == pytest.approx(np.ones(math.prod(cells)))
    assert written["pressure"] == pytest.approx(np.cos(written["centre"] * waves).prod(1), abs=1e-4)


def test_cells_that_are_not_cubes_are_refused_with_counts_that_work(case):
    assert "[30, 15, 15]" in refusal(case("", "[grid]\ncells = [30, 16, 16]\nupper = [2, 1, 1]\n"))


def test_a_solid_across_a_periodic_side(case):
    text = '[[solid]]\nlevel_set = "sqrt((x-.5)^2+y^2+(z-.5)^2)-.3"\n'
    path = case(text + THROUGH + 'periodic = ["y", "z"]\n')
    assert "periodic = true" in report(path)["warnings"][0]
    wrapped, middle = report(path, "solid.periodic=true"), report(path, "solid.translate=[0,0.5,0]")
    assert wrapped["warnings"] == []
    assert wrapped["boundary_flux"] == pytest.approx(middle["boundary_flux"], 1e-5)
