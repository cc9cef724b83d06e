"""A case that does not fit is refused with a true figure."""

import re
import resource

import pytest
from harness import grid, octomg, report

HELD = "[equation]\nsource = 1\n[boundary]\nall = { dirichlet = 0 }\n"
GYROID = (
    '[[solid]]\nlevel_set = "sin(40*x)*cos(40*y)+sin(40*y)*cos(40*z)+sin(40*z)*cos(40*x)+0.3"\n'
)
BALL = '[[solid]]\nlevel_set = "sqrt((x-.5)^2+(y-.5)^2+(z-.5)^2)-.3"\n'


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
    done = octomg(
        "solve", path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (150 << 20,) * 2)
    )
    assert done.returncode == 2, done.stderr
    estimate = float(re.search(r"need about (\S+) GB", done.stderr)[1])
    assert estimate * 1e9 == pytest.approx(report(path)["peak_memory_bytes"], 0.25)
