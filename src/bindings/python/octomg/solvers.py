"""The solver itself, on any grid."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, toml
from .fields import Fields, Grid, Result, result_of
from .problems import Problem
from .values import SIDES, Floats, Progress, Value, as_array, as_function, three, warn


class Solution(Fields):
    """The fields of one solve, how it went, and the fluxes of −β∇p out of the fluid."""

    def __init__(self, core: _core.Fields, grid: Grid, result: Result) -> None:
        super().__init__(core, grid)
        fluxes = core.fluxes()
        self.result = result
        self.boundary_flux = dict(zip(SIDES, fluxes.boundary, strict=True))
        self.solid_flux = fluxes.solids
        self.solid_value = core.solid_values()  #: a floating solid's p


class Solver:
    """Set up once, solve many times. `options` are the keys of a case's [solver] table."""

    def __init__(
        self,
        grid: Grid,
        problem: Problem | None = None,
        *,
        level_surfaces: bool = True,
        progress: Progress | None = None,
        **options: Any,
    ) -> None:
        """`level_surfaces` refines `self.grid` until no surface crosses a change of level."""
        posed = (problem or Problem())._posed(grid._core.domain)
        finer = grid._core.with_level_surfaces(posed) if level_surfaces else grid._core
        self.grid = grid if finer.cell_count == grid._core.cell_count else Grid._around(finer)
        self._core = _core.Solver.set_up(self.grid._core, posed, toml.document(options), progress)
        self._solutions: weakref.WeakSet[Solution] = weakref.WeakSet()
        warn(self.grid._core.warnings(posed))

    def update(self, problem: Problem) -> None:
        """New coefficients, shapes or boundary values. Old solutions keep only p and fluxes."""
        self._core.update(problem._posed(self.grid._core.domain))
        self.__dict__.pop("_rows", None)
        for solution in list(self._solutions):
            _ = solution.pressure
            solution._fields = None
        self._solutions.clear()

    def _integrated(self, source: Value | ArrayLike) -> _core.Field:
        if isinstance(source, str) or callable(source) or as_array("source", source).ndim == 0:
            return self._core.right_hand_side(as_function("source", source))
        b = self.grid._field("source", source)
        self._core.integrate(b)
        return b

    def _solution(
        self, result: _core.Result, p: _core.Field, velocity: _core.Field | None
    ) -> Solution:
        fields = _core.Fields(self._core, p, velocity)
        warn(fields.warnings(), 4)
        solution = Solution(fields, self.grid, result_of(result, 5))
        self._solutions.add(solution)
        return solution

    def solve(self, source: Value | ArrayLike = 0, guess: ArrayLike | None = None) -> Solution:
        """`source` is a function, or the mean in each cell."""
        p = self.grid._field("guess", 0 if guess is None else guess)
        return self._solution(
            self._core.solve(self._integrated(source), p, guess is not None), p, None
        )

    def project(self, velocity: Sequence[Value]) -> Solution:
        """Takes β∇p from a velocity, which leaves it free of divergence."""
        faces = self.grid._core.face_field(
            [as_function("velocity", part) for part in three("velocity", velocity)]
        )
        p = self.grid._field("p", 0)
        return self._solution(self._core.project(faces, p, False), p, faces)

    @cached_property
    def _rows(self) -> list[NDArray[Any]]:
        *numbers, values = self._core.assemble()
        return [*(part.astype(np.intp) for part in numbers), values]

    @property
    def unknowns(self) -> NDArray[np.intp]:
        """The cell of each row of `matrix`, `right_hand_side` and `cycle`."""
        return np.searchsorted(self.grid._numbers, self._rows[0])

    def matrix(self) -> Any:
        """A, as a SciPy sparse array. It is not symmetric where levels meet."""
        import scipy.sparse

        cells, starts, columns, values = self._rows
        return scipy.sparse.csr_array((values, columns, starts), (len(cells),) * 2, copy=True)

    def right_hand_side(self, source: Value | ArrayLike = 0) -> Floats:
        """b: the source integrated over the cells, and what the boundary values add."""
        b: Floats = self._integrated(source).values()[self._rows[0]]
        return b

    def cycle(self) -> Any:
        """One multigrid cycle, as a LinearOperator for the `M` of SciPy's solvers."""
        import scipy.sparse.linalg

        cells = self._rows[0]

        def apply(b: Floats) -> Floats:
            p: Floats = self._core.precondition(self.grid._field("b", b.ravel(), cells)).values()[
                cells
            ]
            return p

        return scipy.sparse.linalg.LinearOperator((len(cells),) * 2, apply, dtype=np.float64)
