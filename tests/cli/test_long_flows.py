"""Stability, forces and flow maps."""

import math
from itertools import pairwise

import numpy as np
import pytest
from harness import grid, report

pytestmark = pytest.mark.parametrize("scheme", ["maccormack", "flow_map"])
ARRAY = '[equation]\nvelocity = ["{}+sin(2*pi*x)*cos(2*pi*y)", "-cos(2*pi*x)*sin(2*pi*y)", 0]\n'
PERIODIC = '[boundary]\nperiodic = ["x", "y", "z"]\n'
STIRRED = (
    '[equation]\nvelocity = ["sin(9*y+1)*cos(7*z)", "cos(8*x)*sin(11*z+2)", "sin(10*x+3*y)"]\n'
)
CORNER = '[[refine]]\nregion = "max(x, y, z) - 0.4"\n'
CUBE = '[[solid]]\nlevel_set = "max(abs(x-.57),abs(y-.51),abs(z-.49))-.2"\n'
STREAM = "[equation]\nvelocity = [1, 0, 0]\n[boundary]\nx_min = { velocity = [1, 0, 0] }\n"
STREAM += "x_max = { dirichlet = 0 }\n"


@pytest.fixture
def frames(case, scheme):
    def run(text, cells, count, fps, *more):
        settings = [f"flow.advection={scheme}", f"flow.frames={count}", f"flow.fps={fps}", *more]
        return report(case(text, cells), *settings, command="flow")["frames"]

    return run


@pytest.mark.parametrize(
    ("text", "cfl"),
    [(ARRAY.format(0) + PERIODIC, 0.5), (STIRRED + CORNER, 2), (STIRRED + CUBE, 2)],
    ids=["periodic", "adaptive", "solid"],
)
def test_energy_never_rises_in_a_box(frames, text, cfl):
    energy = [f["kinetic_energy"] for f in frames(text, grid(16), 36, 3, f"flow.cfl={cfl}")]
    assert max(after / before for before, after in pairwise(energy)) < 1.001


def test_energy_does_not_come_back_when_the_first_particles_expire(frames):
    energy = [f["kinetic_energy"] for f in frames(STIRRED + CUBE, grid(16), 24, 10, "flow.cfl=1")]
    assert max(after / before for before, after in pairwise(energy)) < 1.001


def test_a_wake_stays_bounded(frames):
    wake = frames(CUBE + STREAM, grid(32, 16, 16, h=1 / 16), 12, 1, "flow.cfl=2")
    assert all(0.9 < frame["kinetic_energy"] < 1.4 for frame in wake)


def test_a_sphere_in_steady_motion_has_no_drag(frames):
    text = '[[solid]]\nlevel_set = "sqrt(x^2+y^2+z^2)-.125"\ntranslate = [".44+t", 0.503, 0.507]\n'
    for frame in frames(text, grid(32), 6, 100, "solid.refine=1"):
        assert abs(frame["force"][0][0]) < 0.03 * math.pi * 0.125**2 / 2


def test_a_thin_disc_feels_its_added_mass(frames):
    text = '[[solid]]\nlevel_set = "max(abs(x)-.001,hypot(y,z)-.15)"\n'
    for frame in frames(text + 'translate = [".45+.5*t^2", 0.503, 0.507]\n', grid(64), 10, 50):
        assert frame["force"][0][0] == pytest.approx(-8 / 3 * 0.15**3, 0.15)


def test_a_sphere_feels_its_added_mass(frames):
    text = '[[solid]]\nlevel_set = "sqrt(x^2+y^2+z^2)-.1"\ntranslate = [".5+t^2", 0.5, 0.5]\n'
    for frame in frames(text, grid(32), 5, 50, "solid.refine=2"):
        assert frame["force"][0][0] == pytest.approx(-4 * math.pi / 3 * 1e-3, 0.05)


def test_an_ellipsoid_feels_the_munk_moment(frames):
    text = '[[solid]]\nlevel_set = "sqrt(x^2/4+y^2+z^2)-.1"\nrotate = [0, 0, 30]\nrefine = 2\n'
    munk = (0.7042 - 0.2100) * 4 / 3 * math.pi * 0.002 * math.sin(math.pi / 3) / 2  # Lamb's k
    for frame in frames(text + "translate = [0.5, 0.5, 0.5]\n" + STREAM, grid(32), 3, 100):
        assert frame["torque"][0] == pytest.approx([0, 0, munk], abs=0.05 * munk)


def test_a_body_that_moves_with_the_stream_disturbs_nothing(frames):
    text = '[[solid]]\nlevel_set = "sqrt(x^2+y^2+z^2)-.15"\ntranslate = [".3+t", 0.5, 0.5]\n'
    line = "[[output.probe]]\nfrom = [0, 0.3, 0.4]\nto = [1, 0.3, 0.4]\n"
    last = frames(text + "refine = 1\n" + STREAM + line, grid(32), 4, 20)[-1]
    assert np.abs(last["force"]).max() < 1e-7 and last["divergence"] < 1e-5
    assert last["kinetic_energy"] == pytest.approx((1 - 4 / 3 * math.pi * 0.15**3) / 2, 1e-3)


def test_the_step_looks_ahead(frames):
    text = '[[solid]]\nlevel_set = "hypot(x,y)-.15"\ntranslate = ["1-.5*cos(2*pi*t)", 0.51, 0]\n'
    assert frames(text, grid(64, 32, 8, h=1 / 32), 1, 2)[0]["steps"] >= 64


def test_an_exact_flow_has_no_divergence(frames):
    text = "[boundary]\nx_min = { dirichlet = 1 }\nx_max = { dirichlet = 0 }\n"
    for frame in frames(text, grid(16), 3, 2):
        assert frame["divergence"] < 2e-6
        assert frame["kinetic_energy"] == pytest.approx(frame["time"] ** 2 / 2, 1e-4)


def test_a_translating_vortex_array(case, scheme):
    h, time = 1 / 32, 4 / (2 * math.pi)
    text = ARRAY.format(0.5) + PERIODIC + f"[flow]\nframes = 40\nfps = {40 / time}\ncfl = 1\n"
    text += f"[[output.probe]]\nfrom = [{h / 2}, {h / 2}, 0]\nto = [{1 - h / 2}, {h / 2}, 0]\n"
    path = case(text + "points = 32\n", grid(32, 32, 8, h=h))
    result = report(path, f"flow.advection={scheme}", command="flow")
    x, u = (np.array(result["probes"][0][key])[:, 0] for key in ("points", "velocity"))
    exact = np.sin(2 * math.pi * (x - time / 2)) * math.cos(math.pi * h) ** 2  # two faces' mean
    error = np.linalg.norm(u - 0.5 - exact) / np.linalg.norm(exact)
    assert error < (0.01 if scheme == "flow_map" else 0.03)
