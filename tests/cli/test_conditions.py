"""Materials, free sides, floating conductors and conditions on solids, against known answers."""

import math

import pytest
from harness import CASES, grid, refusal, report

DEFINE = '[define]\nr = "sqrt((x-.503)^2+(y-.491)^2+(z-.507)^2)"\n'
THROUGH = "[boundary]\nx_min = { dirichlet = 1 }\nx_max = { dirichlet = 0 }\n"
FREE = "[boundary]\nall = { free = true }\n"


def solved(path, *assignments):
    result = report(path, *assignments)
    assert result["iterations"] <= 15 and result["warnings"] == []
    return result


def order(results):
    return math.log2(results[0]["error_rms"] / results[-1]["error_rms"]) / (len(results) - 1)


def ball(radius, x=0.5):
    return f'level_set = "sqrt((x-{x})^2+(y-.5)^2+(z-.5)^2)-{radius}"\n'


@pytest.mark.parametrize("k", [10, 0.01])
def test_the_dielectric_sphere_converges_at_second_order(k):
    path, uniform = CASES / "dielectric.toml", (f"define.k={k}", "material.refine=0")
    results = [solved(path, *uniform, f"grid.cells={[n] * 3}") for n in (32, 64, 128)]
    assert order(results) > 1.7
    assert solved(path, f"define.k={k}")["error_rms"] < 1.2 * results[1]["error_rms"]


@pytest.mark.parametrize(
    ("inside", "known"), [("[[material]]\nbeta = 10", 1.8877), ("[[solid]]\nfloating = 0", 2.3326)]
)
def test_a_cubic_array_of_spheres(case, inside, known):
    text = f"{inside}\n" + ball((0.3 * 3 / 4 / math.pi) ** (1 / 3)) + THROUGH
    assert solved(case(text, grid(64)))["boundary_flux"]["x_max"] == pytest.approx(known, 2e-3)


def test_a_square_array_of_discs(case):
    text = f'[[material]]\nbeta = 10\nlevel_set = "hypot(x-.5,y-.5)-{math.sqrt(0.3 / math.pi)}"\n'
    pull = 0.3 * 9 / 11
    rayleigh = 1 + 2 * pull / (1 - pull - 0.3058 * pull**2 * 0.3**2)
    flux = solved(case(text + THROUGH, grid(64, 64, 1, h=1 / 64)))["boundary_flux"]["x_max"]
    assert 64 * flux == pytest.approx(rayleigh, 1e-3)


def test_a_material_that_reaches_into_a_far_better_conductor(case):
    """That conductor is as good as an electrode, whose hollow the material fills."""
    material = "[[material]]\nbeta = 8\n" + ball(0.25) + THROUGH
    found = report(case(material + '[equation]\nbeta = "x < 0.5 ? 1e5 : 1"\n', grid(64)))
    hollow = '[[solid]]\nlevel_set = "max(x-.5, .25-sqrt((x-.5)^2+(y-.5)^2+(z-.5)^2))"\n'
    known = report(case(hollow + "dirichlet = 1\n" + material, grid(64)))
    assert found["iterations"] <= 15
    assert found["boundary_flux"]["x_max"] == pytest.approx(known["boundary_flux"]["x_max"], 0.01)


def test_later_materials_win_and_bring_their_sources(case):
    text = '[[material]]\nlevel_set = "x-.71"\nbeta = 4\n'
    text += '[[material]]\nlevel_set = "x-.33"\nbeta = 0.5\n'
    flux = solved(case(text + THROUGH))["boundary_flux"]["x_max"]
    assert flux == pytest.approx(1 / (0.33 / 0.5 + 0.38 / 4 + 0.29), 1e-4)
    heated = solved(case("[[material]]\nsource = 3\n" + ball(0.3) + THROUGH, grid(32)))
    assert sum(heated["boundary_flux"].values()) == pytest.approx(4 * math.pi * 0.3**3, 5e-3)


def test_a_gaussian_charge_in_free_space_converges_at_second_order(case):
    text = '[equation]\nsource = "exp(-r^2/.01)/(pi^1.5*.001)"\nexact = "erf(r/.1)/(4*pi*r)"\n'
    assert order([solved(case(DEFINE + text + FREE, grid(n))) for n in (24, 48, 96)]) > 1.8


@pytest.mark.parametrize("x", [0.5, 0.7])
def test_a_spheres_capacitance(case, x):
    result = solved(case("[[solid]]\ndirichlet = 1\n" + ball(0.25, x) + FREE, grid(64)))
    assert result["solid_flux"][0] == pytest.approx(-math.pi, 2e-3)


def test_the_unit_cubes_capacitance(case):
    text = (
        '[[solid]]\nlevel_set = "max(abs(x-1),abs(y-1),abs(z-1))-.5"\ndirichlet = 1\nrefine = 2\n'
    )
    result = solved(case(text + FREE, grid(64, h=1 / 32)))
    assert result["solid_flux"][0] == pytest.approx(-4 * math.pi * 0.660678, 2e-3)


@pytest.mark.parametrize("walls", ["x", "xy", "xyz"])
def test_walls_beside_free_sides_are_planes_of_symmetry(case, walls):
    centre = [0 if axis in walls else 0.5 for axis in "xyz"]
    text = f'[[solid]]\nlevel_set = "sqrt(x^2+y^2+z^2)-.3"\ntranslate = {centre}\ndirichlet = 1\n'
    text += FREE + "".join(f"{axis}_min = {{ neumann = 0 }}\n" for axis in walls)
    flux = solved(case(text, grid(40)))["solid_flux"][0]
    assert flux == pytest.approx(-4 * math.pi * 0.3 / 2 ** len(walls), 3e-3)


def test_a_grounded_plane_beside_free_sides_has_an_image_charge(case):
    charge = 'source = "exp(-r^2/.01)/(pi^1.5*.001)"\n'
    exact = 'exact = "(erf(r/.1)/r - 1/sqrt((x+.503)^2+(y-.491)^2+(z-.507)^2))/(4*pi)"\n'
    text = DEFINE + "[equation]\n" + charge + exact + FREE + "x_min = { dirichlet = 0 }\n"
    assert order([solved(case(text, grid(n))) for n in (24, 48)]) > 1.8


def test_a_charged_conductor_takes_its_value(case):
    result = solved(case("[[solid]]\nfloating = -2\nrefine = 1\n" + ball(0.25) + FREE, grid(32)))
    assert result["solid_flux"][0] == pytest.approx(-2, 1e-4)
    assert result["solid_value"][0] == pytest.approx(2 / math.pi, 2e-3)


@pytest.mark.parametrize("condition", ["neumann = 16", "robin = [5, 1, 36]"])
def test_a_heated_and_a_cooled_sphere(case, condition):
    text = f'[[solid]]\nlevel_set = "r-.25"\n{condition}\n[equation]\nexact = "1/r"\n'
    text += '[boundary]\nall = { dirichlet = "1/r" }\n'
    results = [solved(case(DEFINE + text, grid(n))) for n in (16, 32, 64)]
    assert order(results) > 1.7
    assert results[-1]["solid_flux"][0] == pytest.approx(-4 * math.pi, 3e-3)


def test_the_examples_give_what_they_say():
    value = solved(CASES / "floating_sphere.toml")["solid_value"][0]
    assert value == pytest.approx(1 / (4 * math.pi * 0.3), 3e-3)
    watts = 20000 * 4 * math.pi * 0.01**2
    assert solved(CASES / "heated_and_cooled.toml")["solid_flux"] == pytest.approx(
        [-watts, watts], 5e-3
    )
    (outlet,) = solved(CASES / "nozzle.toml")["probes"]
    assert outlet["velocity"][0] == pytest.approx([4, 0, 0], abs=0.03)


def test_a_meshs_capacitance_does_not_depend_on_the_box():
    path = CASES / "spacecraft_capacitance.toml"
    wider = ["grid.cells=[48,48,48]", "grid.lower=[-1.2,-1.2,-1.2]", "grid.upper=[1.2,1.2,1.2]"]
    near, far = (report(path, *changes)["solid_flux"][0] for changes in ([], wider))
    assert near == pytest.approx(far, rel=2e-3, abs=0)
    assert 0.3 < -near / (4 * math.pi * 8.8541878e-12 * 0.5) < 1  # of the sphere around it


@pytest.mark.parametrize("pair", [("dirichlet", "floating"), ("neumann", "floating")])
def test_conflicting_keys_are_both_named(case, pair):
    message = refusal(case("[[solid]]\n" + ball(0.2) + "".join(f"{key} = 1\n" for key in pair)))
    assert all(key in message for key in pair)
