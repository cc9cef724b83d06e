"""Grids, and what can be read off a solution on one."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from .values import Floats, Shape, as_floats, as_function, as_rows, periodic_axes, three, warn


@dataclass(frozen=True)
class Result:
    """How a solve went. `residual` is ‖b − A·p‖/‖b‖, and `history` has it by iteration."""

    converged: bool
    iterations: int
    residual: float
    history: list[float]
    divergence: float  #: after a projection, relative to that before


def result_of(given: _core.Result, depth: int = 4) -> Result:
    """It warns of what went wrong."""
    if not given.converged:
        warn([f"not converged: {given.diagnosis}"], depth)
    if given.incompatibility > 1e-9:
        message = "sources and boundary fluxes do not balance in a region with no fixed value"
        warn([f"{message}; {given.incompatibility:.3g} of the right-hand side was removed"], depth)
    return Result(
        given.converged, given.iterations, given.residual, given.history, given.divergence
    )


class Grid:
    """A box of cubic cells, refined along the surfaces of shapes or inside them.

    `surfaces` and `regions` are pairs of a shape and its levels above the base. A field on the
    grid is a flat array, in the order of `centres`.
    """

    def __init__(
        self,
        cells: Sequence[int],
        lower: Sequence[float] = (0, 0, 0),
        upper: Sequence[float] = (1, 1, 1),
        *,
        periodic: Sequence[str | int] = (),
        surfaces: Sequence[tuple[Shape, int]] = (),
        regions: Sequence[tuple[Shape, int]] = (),
    ) -> None:
        self._periodic = periodic_axes(periodic)
        domain = _core.Domain(
            three("cells", cells), three("lower", lower), three("upper", upper), self._periodic
        )
        self._rules = [
            _core.Refinement.solid(as_function("a surface", shape, is_shape=True), n, 0)
            for shape, n in surfaces
        ]
        self._rules += [
            _core.Refinement.region(as_function("a region", shape, is_shape=True), n)
            for shape, n in regions
        ]
        self._core = _core.Grid.build(domain, self._rules)

    @classmethod
    def _around(cls, core: _core.Grid) -> Grid:
        grid = cls.__new__(cls)
        grid._core, grid._periodic, grid._rules = core, core.domain.periodic, []
        return grid

    @cached_property
    def _table(self) -> Floats:
        return self._core.cells().reshape(-1, 5)

    @cached_property
    def _numbers(self) -> NDArray[np.intp]:
        """Of the cells in the library's fields, which have padding too."""
        return self._table[:, 0].astype(np.intp)

    @property
    def centres(self) -> Floats:
        """Of the cells, as (n, 3)."""
        return self._table[:, 1:4]

    @property
    def sizes(self) -> Floats:
        """The side of each cell."""
        return self._table[:, 4]

    def __len__(self) -> int:
        return len(self._table)

    def _field(
        self, name: str, values: ArrayLike, numbers: NDArray[np.intp] | None = None
    ) -> _core.Field:
        numbers = self._numbers if numbers is None else numbers
        array, padded = as_floats(name, values), np.zeros(self._core.cell_count)
        if array.shape not in ((), numbers.shape):
            raise _core.InputError(f"{name} has the shape {array.shape}; expected {numbers.shape}")
        padded[numbers] = array
        return _core.Field.of(padded)


class Fields:
    """A solution on its grid. Cells outside the fluid hold 0."""

    def __init__(self, core: _core.Fields, grid: Grid | None = None) -> None:
        self._fields: _core.Fields | None = core
        self.grid = Grid._around(core.grid) if grid is None else grid

    @property
    def _core(self) -> _core.Fields:
        if self._fields is None:
            raise RuntimeError("these fields are gone, since their flow or solver has moved on")
        return self._fields

    @cached_property
    def pressure(self) -> Floats:
        """p in each cell."""
        return self._core.pressure.values()[self.grid._numbers]

    @cached_property
    def velocity(self) -> Floats | None:
        """At the cells' centres, as (n, 3), if there is one."""
        return (
            self._core.velocity().reshape(-1, 3)[self.grid._numbers]
            if self._core.has_velocity
            else None
        )

    @cached_property
    def fluid_fraction(self) -> Floats:
        """The open share of each cell."""
        return self._core.fractions().values()[self.grid._numbers]

    def sample(self, points: ArrayLike) -> Floats:
        """p at (…, 3) points, to second order; NaN outside the fluid."""
        rows = as_rows("points", points)
        return self._core.sample(rows).reshape(rows.shape[:-1])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a VTKHDF file, for ParaView."""
        self._core.save(os.fspath(path))

    def to_pyvista(self) -> Any:
        """An ImageData if the grid is uniform, and otherwise an UnstructuredGrid."""
        import pyvista

        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "fields.vtkhdf")
            self.save(path)
            return pyvista.read(path)
