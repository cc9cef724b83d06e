"""Formulas as people type them, against Python's own arithmetic."""

import math

import pytest
from harness import grid, refusal, report

X, Y, Z = 0.5, 1.5, 2.5
ONE_CELL = "[grid]\ncells = [1, 1, 1]\nlower = [0, 1, 2]\nupper = [1, 2, 3]\n"


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-y**2 + 2^3^2", -(Y**2) + 2**9),
        ("PI*fabs(-x) + ln(z)", math.pi * X + math.log(Z)),
        ("y \N{MINUS SIGN} x", 1),
        ("(0.5 && 1) + (x && 1)", 2),
        ("(x > 0 and not y > 2) + (z < 0 or y < 0)", 1),
        ("(0 < x < 1) + (0 < y < 1)", 1),
        ("x < 0 ? 1 : y < 0 ? 2 : min(z, 7, 9)", Z),
        ("atan2(y, x) + hypot(y, z)", math.atan2(Y, X) + math.hypot(Y, Z)),
    ],
)
def test_values(case, formula, value):
    path = case(f'[equation]\nalpha = 1\nsource = {value}\nexact = "{formula}"\n', ONE_CELL)
    assert report(path)["error_max"] < 1e-6 * abs(value)


def test_defined_names_can_be_set(case):
    text = '[define]\ntop = "2*h"\nh = 0.125\n[[solid]]\nlevel_set = "y - top"\n'
    assert report(case(text))["fluid_volume"] == pytest.approx(0.75)
    assert report(case(text), "define.h=0.3")["fluid_volume"] == pytest.approx(0.4)
    assert "define" in refusal(case(text), "define.h=top")


@pytest.mark.parametrize(
    ("shape", "fluid"),
    [("(x-.5)^2+(y-.5)^2+(z-.5)^2 < .09", 1 - 0.036 * math.pi), (".26 < x < .77", 0.49)],
)
def test_an_inequality_is_the_shape_where_it_holds(case, shape, fluid):
    result = report(case(f'[[solid]]\nlevel_set = "{shape}"\n', grid(32)))
    assert result["fluid_volume"] == pytest.approx(fluid, 2e-3)
