"""Run on several ranks by test_library.py: pieces of arrays give what whole ones give."""

import numpy as np
import octomg
import pytest
from mpi4py import MPI

world = MPI.COMM_WORLD
shape = (37, 40, 26)
cuts = [0, 5, 5, 37]  # the second rank has no cells
own = slice(cuts[world.rank], cuts[world.rank + 1])
random = np.random.default_rng(1)
x, y, z = np.meshgrid(*(np.arange(n) + 0.5 for n in shape), indexing="ij")
arrays = {
    "beta": np.where(x > 30, 0, np.exp(np.sin(x / 3) * np.cos(y / 5))),
    "level_set": 1e-9 * (np.hypot(np.hypot(x - 14, y - 17), z - 12) - 7.3),
    "fixed": np.where((x < 2) & (y > 30), y / 10, np.nan),
}
side = random.normal(size=(37, 26))
source = random.normal(size=shape)
common = {"periodic": ["z"], "tolerance": 1e-10}

whole = octomg.ArraySolver(shape, boundary={"y_min": {"dirichlet": side}}, **arrays, **common)
place = {"comm": world, "global_shape": shape, "first": (own.start, 0, 0)}
part = octomg.ArraySolver(
    source[own].shape,
    boundary={"y_min": {"dirichlet": side[own]}},
    **{name: array[own] for name, array in arrays.items()},
    **common,
    **place,
)
expected = whole.solve(source)
assert np.allclose(part.solve(source[own]), expected[own], atol=1e-6)
assert part.fluxes == pytest.approx(whole.fluxes, 1e-6)

velocity = [random.normal(size=np.add(shape, step)) for step in np.eye(3, dtype=int)]
velocity[2][..., -1] = velocity[2][..., 0]
faces = [slice(own.start, own.stop + 1), own, own, own]
projected = part.project(*(v[at] for v, at in zip(velocity, faces, strict=False)))
for found, known, at in zip(projected, whole.project(*velocity), faces, strict=True):
    assert own.start == own.stop or np.allclose(found, known[at], atol=1e-6)

# One rank's fault is raised on all, which can then go on.
with pytest.raises(octomg.InputError, match="source has the shape"):
    part.solve(source[own] if world.rank < 2 else source)
with pytest.raises(octomg.InputError, match="beta is -1"):
    part.update(beta=-1 if world.rank == 0 else 1)
assert np.allclose(part.solve(source[own], expected[own]), expected[own], atol=1e-6)
with pytest.raises(octomg.InputError, match="two pieces"):
    octomg.ArraySolver((20, 40, 26), **place | {"first": (0, 0, 0)})


def interrupt(iteration, _residual):
    if world.rank == 1 and iteration == 2:
        raise OSError("enough")


with pytest.raises((OSError, RuntimeError), match="enough"):
    octomg.solve(source[own], progress=interrupt, **place)
print("done")
