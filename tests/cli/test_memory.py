"""A case that does not fit is refused with a true figure."""

import re
import resource

import numpy as np
import pytest
from harness import grid, octomg, report

HELD = "[equation]\nsource = 1\n[boundary]\nall = { dirichlet = 0 }\n"
GYROID = (
    '[[solid]]\nlevel_set = "sin(40*x)*cos(40*y)+sin(40*y)*cos(40*z)+sin(40*z)*cos(40*x)+0.3"\n'
)
BALL = '[[solid]]\nlevel_set = "sqrt((x-.5)^2+(y-.5)^2+(z-.5)^2)-.3"\n'


def estimate(command, path, flags=(), kind=resource.RLIMIT_AS, room=150 << 20):
    done = octomg(
        command, path, flags=flags, preexec_fn=lambda: resource.setrlimit(kind, (room, room))
    )
    assert done.returncode == 2, done.stderr
    return 1e9 * float(re.search(r"need about (\S+) GB", done.stderr)[1])


@pytest.mark.parametrize(
    "text",
    [
        grid(160) + HELD,
        grid(128) + GYROID + HELD,
        grid(128) + GYROID + "dirichlet = 1\n" + HELD,
        grid(64) + BALL + "refine = 2\n[equation]\nvelocity = [0, 1, 0]\n",
        grid(128)
        + '[equation]\nbeta = "sin(30*x)*sin(30*y)*sin(30*z) > 0 ? 1e6 : 1"\n'
        + HELD[11:],
    ],
    ids=["plain", "pores", "electrode", "refined", "grains"],
)
def test_the_estimate_is_near_the_peak(case, text):
    path = case(text, "")
    assert estimate("solve", path) == pytest.approx(report(path)["peak_memory_bytes"], 0.25)


def test_an_image_of_pores_takes_no_room_for_coefficients():
    x, y, z = np.ogrid[:160, :160, :160]
    waves = np.sin(x / 3) * np.cos(y / 3) + np.sin(y / 3) * np.cos(z / 3)
    np.save("pores.npy", (waves + np.sin(z / 3) * np.cos(x / 3) > 0).astype(np.uint8))
    flags = ("--beta", "1=1", "--axis", "0")
    peak = report("pores.npy", command="transport", flags=flags)["peak_memory_bytes"]
    room = 43 * 160**3  # with under 40 bytes a voxel, it would be refused by its shape alone
    needed = estimate("transport", "pores.npy", flags, resource.RLIMIT_DATA, room)
    assert needed == pytest.approx(peak, 0.25)
    stored = report("pores.npy", "solver.uniform_tiles=false", command="transport", flags=flags)
    assert stored["peak_memory_bytes"] - peak > 12 * 160**3
