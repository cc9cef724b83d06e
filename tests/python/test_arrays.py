"""Solves on plain arrays."""

import numpy as np
import octomg
import pytest
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve
from voxel_matrix import laplacian, on_side

HELD = {"all": {"dirichlet": 0}}


def centres(shape, h):
    return np.meshgrid(*[(np.arange(n) + 0.5) * h for n in shape], indexing="ij")


@pytest.mark.parametrize("shape", [(13, 9, 17), (16, 8, 24), (37, 21), (50,)])
def test_against_a_direct_solve(shape):
    draw, h = np.random.default_rng(len(shape)), 2e-3
    beta, alpha, source = (
        np.exp(draw.normal(0, 2, shape)),
        draw.random(shape) / h**2,
        draw.normal(size=shape) / h**2,
    )
    solid, side = draw.random(shape) < 0.15, draw.normal(size=shape[1:])
    arguments = {
        "alpha": alpha,
        "solid": solid,
        "boundary": {"x_min": {"dirichlet": side}},
        "tolerance": 1e-9,
    }
    solver = octomg.ArraySolver(shape, h, periodic=range(1, len(shape))[-1:], **arguments)
    solver.update(beta=beta)
    p = solver.solve(source)

    held = 2 * on_side(beta * ~solid, 0, 0)
    wraps = [0 < n == len(shape) - 1 for n in range(3)]
    matrix = laplacian(beta * ~solid, wraps) + diags_array(held + alpha.ravel() * h**2)
    given = np.broadcast_to(side, shape).ravel()
    known = spsolve(matrix.tocsc(), (source * ~solid).ravel() * h**2 + held * given)
    assert p.shape == shape and p.ravel() == pytest.approx(known, abs=1e-5)
    assert solver.fluxes["x_min"] == pytest.approx(
        held @ (known - given) * h ** (len(shape) - 2), 1e-4
    )
    assert solver.solve(source, guess=p) == pytest.approx(p) and solver.result.iterations <= 1


class OnlyDlpack:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def test_any_dtype_order_or_stride():
    source = np.random.default_rng(0).integers(0, 9, (11, 10, 9))
    solver = octomg.ArraySolver(source.shape, boundary=HELD)
    known = solver.solve(source.astype(float))
    wide = np.zeros((22, 12, 9))
    wide[::-2, 1:-1] = source
    record = np.zeros(source.shape, [("flag", "u1"), ("value", "f8")])
    record["value"] = source
    forms = [source.astype(kind) for kind in ("u1", "f2", ">f8", np.longdouble)]
    forms += [
        np.asfortranarray(source, float),
        wide[::-2, 1:-1],
        record["value"],
        source.tolist(),
        OnlyDlpack(source),
    ]
    assert all(np.array_equal(solver.solve(form), known) for form in forms)
    assert np.array_equal(solver.solve(source[0, 0]), solver.solve(source[0, 0] + 0 * source))


def test_a_level_set_array_is_second_order():
    errors = []
    for n in (24, 48):
        x, y, z = centres((n, n, n), 1 / n)
        r = np.sqrt((x - 0.5) ** 2 + (y - 0.48) ** 2 + (z - 0.51) ** 2)
        p = octomg.solve(6, 1 / n, level_set=0.4 - r, surface={"dirichlet": 0})
        errors.append(np.abs(p - np.maximum(0.16 - r**2, 0)).max())
    assert errors[1] < errors[0] / 3 and errors[1] < 3e-4


def test_fixed_cells_and_a_zero_beta():
    fixed, beta = np.full((20, 4), np.nan), np.ones((20, 4))
    fixed[2], fixed[12], beta[16] = 5, 15, 0
    known = np.clip(np.arange(20) + 3, 5, 15) * (np.arange(20) < 16)
    assert octomg.solve(0, fixed=fixed, beta=beta)[:, 1] == pytest.approx(known, abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "periodic"), [((12, 9, 17), ()), ((16, 11, 9), "xy"), ((21, 13), "y")]
)
def test_a_projection(shape, periodic):
    draw, h = np.random.default_rng(5), 0.1
    axes = range(len(shape))
    given = [draw.normal(size=np.add(shape, np.eye(len(shape), dtype=int)[n])) for n in axes]
    for n in axes:
        np.moveaxis(given[n], n, 0)[-1] = np.moveaxis(given[n], n, 0)[0]  # what enters leaves
    *velocity, p = octomg.ArraySolver(shape, h, beta=3, periodic=periodic, tolerance=1e-9).project(
        *given
    )
    assert np.abs(sum(np.diff(velocity[n], axis=n) for n in axes)).max() < 1e-5
    for n in axes:
        before, after, q = (np.moveaxis(a, n, 0) for a in (given[n], velocity[n], p))
        across = q[:1] - q[-1:] if "xyz"[n] in periodic else 0 * q[:1]
        assert before - after == pytest.approx(
            3 * np.concatenate([across, np.diff(q, axis=0), across]) / h, abs=1e-5
        )


def test_errors_and_warnings():
    ones = np.ones((9, 9))
    for arguments, message in [
        ({"beta": -ones}, "beta is -1"),
        ({"beta": np.ones((9, 8))}, "do not fit"),
        ({"tolerence": 1}, 'did you mean "tolerance"'),
        ({"boundary": {"z_min": {"dirichlet": 0}}}, "z_min"),
        ({"boundary": {"all": 0}}, "exactly one of"),
        ({"boundary": {"x_min": {"dirichlet": np.ones(5)}}}, "x_min has the shape"),
        ({"spacing": (1, 2)}, "cubic"),
    ]:
        with pytest.raises(ValueError, match=message):
            octomg.solve(ones, **arguments)
    with pytest.raises(octomg.InputError, match="not a number"):
        octomg.solve(ones * np.nan, boundary=HELD)
    with pytest.raises(TypeError, match="complex"):
        octomg.solve(ones * 1j)
    with pytest.raises(octomg.LimitError):
        octomg.ArraySolver((9000,) * 3)
    with pytest.warns(octomg.AccuracyWarning, match="do not balance"):
        octomg.solve(ones)
    with pytest.warns(octomg.ConvergenceWarning):
        octomg.solve(ones, boundary=HELD, max_iterations=1)
