"""Cases, and the grid, problem, solver and flow themselves."""

import math

import numpy as np
import octomg
import pytest
import scipy.sparse.linalg
import tomllib
from harness import CASES, CORNERS, TRIANGLES, report

HELD = {"all": {"dirichlet": 0}}
BALL = "sqrt((x-.5)^2 + (y-.5)^2 + (z-.5)^2) - .25"


def test_a_case_gives_the_programs_report():
    path = CASES / "packing.toml"
    theirs = report(path, "solver.tolerance=1e-7")
    for case in (path, tomllib.loads(path.read_text())):
        ours = octomg.run(case, {"solver.tolerance": 1e-7}).report
        assert ours.keys() == theirs.keys() and ours["history"] == theirs["history"]


def test_a_dict_may_hold_numpy_values_and_any_text(tmp_path):
    folder = tmp_path / 'a "b"\n\\ é'
    case = {
        "grid": {"cells": np.array([9, 9, 9])},
        "boundary": {"all": {"dirichlet": "x"}},
        "output": {"directory": folder},
    }
    lines = []
    done = octomg.run(case, progress=lines.append)
    assert done.fields.pressure == pytest.approx(done.fields.grid.centres[:, 0], abs=1e-5)
    assert (folder / "solution.vtu").exists() and any("iteration 1" in line for line in lines)
    with pytest.raises(octomg.InputError, match='did you mean "cells"'):
        octomg.run({"grid": {"cell": 1}})
    with pytest.raises(OSError, match="cannot be written"):
        octomg.run(case, {"output.directory": str(folder / "solution.vtu")})


def test_formulas_callables_and_arrays_agree():
    grid = octomg.Grid([19, 19, 19])
    by_formula = (
        octomg.Solver(grid, octomg.Problem(beta="1 + x*y", boundary=HELD)).solve("z").pressure
    )
    solver = octomg.Solver(grid, octomg.Problem(beta=lambda x, y, z: 1 + x * y, boundary=HELD))
    for source in (lambda x, y, z: z, grid.centres[:, 2]):
        assert solver.solve(source).pressure == pytest.approx(by_formula, abs=1e-7)
    with pytest.raises(ZeroDivisionError):
        solver.solve(lambda x, y, z: 1 / 0)
    first = solver.solve("z")
    solver.update(octomg.Problem(beta="2 + 2*x*y", boundary=HELD))
    assert solver.solve("z").pressure == pytest.approx(first.pressure / 2, abs=1e-7)


def test_a_mesh_from_arrays_and_a_pyvista_grid():
    cube = octomg.Mesh((np.array(CORNERS) - 0.5) * 0.4, TRIANGLES)
    solid = octomg.Solid(cube, translate=(0.5, 0.5, 0.5), rotate=(0, 0, 20), dirichlet=1)
    grid = octomg.Grid([24, 24, 24], regions=[(BALL, 1)])
    found = octomg.Solver(
        grid, octomg.Problem(solids=[solid], boundary={"all": {"free": True}})
    ).solve()
    assert -found.solid_flux[0] == pytest.approx(4 * math.pi * 0.66068 * 0.4, 0.02)
    mesh = found.to_pyvista()
    assert mesh["fluid_fraction"] @ mesh.compute_cell_sizes()["Volume"] == pytest.approx(
        1 - 0.4**3, 2e-3
    )
    assert np.isnan(found.sample([0.5, 0.5, 0.5])) and 0 < found.sample([[0.9, 0.5, 0.5]])[0] < 1


@pytest.mark.parametrize("beta", [1e-9, "sin(20*x)*sin(20*y) > 0 ? 1e6 : 1"])
def test_scipy_solves_with_the_matrix_and_the_cycle(beta):
    problem = octomg.Problem(beta=beta, solids=[octomg.Solid(BALL)], boundary=HELD)
    solver = octomg.Solver(octomg.Grid([21, 21, 21]), problem, tolerance=1e-9)
    a, b, cycle, steps = solver.matrix(), solver.right_hand_side(1), solver.cycle(), []
    known = scipy.sparse.linalg.spsolve(a.tocsc(), b)
    assert solver.solve(1).pressure[solver.unknowns] == pytest.approx(known, abs=1e-6 * known.max())
    assert np.linalg.norm(cycle @ b - known) < 0.5 * np.linalg.norm(known)
    p, status = scipy.sparse.linalg.cg(a, b, M=cycle, rtol=1e-7, callback=steps.append)
    assert status == 0 and len(steps) < 20 and p == pytest.approx(known, abs=1e-5 * known.max())


def test_still_water_and_a_material():
    problem = octomg.Problem(solids=[octomg.Solid(BALL)], air="y > 0.9")
    found = octomg.Solver(
        octomg.Grid([16] * 3, surfaces=[(BALL, 1)]), problem, tolerance=1e-8
    ).project([0, -1, 0])
    assert np.abs(found.velocity).max() < 1e-4 and found.sample([0.1, 0.1, 0.1]) == pytest.approx(
        0.8
    )
    ends = {"x_min": {"dirichlet": 1}, "x_max": {"dirichlet": 0}}
    layer = octomg.Problem(materials=[octomg.Material("x < 0.33", beta=4)], boundary=ends)
    assert octomg.Solver(octomg.Grid([16] * 3), layer).solve().boundary_flux[
        "x_max"
    ] == pytest.approx(1 / (0.33 / 4 + 0.67), 1e-4)


def test_a_flow_is_the_same_as_its_case():
    shape = "sqrt(x^2 + y^2 + z^2) - .2"
    body = octomg.Body(shape, translate=lambda t: (0.5, 0.5, 0.4 + t * t), refine=1)
    flow = octomg.Flow(octomg.Grid([16] * 3), [body])
    case = {"grid": {"cells": [16] * 3}, "flow": {"frames": 2, "fps": 50}}
    case["solid"] = [{"level_set": shape, "translate": [0.5, 0.5, "0.4 + t*t"], "refine": 1}]
    for frame in octomg.run(case).report["frames"]:
        earlier = flow.fields
        assert flow.advance_to(frame["time"]).converged
        assert (
            flow.forces == pytest.approx(np.array(frame["force"]), abs=1e-6)
            and flow.forces[0, 2] < -0.02
        )
    assert flow.fields.velocity.shape == (len(flow.fields.grid), 3)
    with pytest.raises(RuntimeError, match="moved on"):
        earlier.sample([0, 0, 0])
