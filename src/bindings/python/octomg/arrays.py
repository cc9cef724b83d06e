"""Solves on plain arrays of one to three axes, which are x, y and z."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, toml
from ._core import InputError
from .fields import Result, result_of
from .problems import Problem, Solid
from .values import (
    SIDES,
    Boundaries,
    Floats,
    Progress,
    as_array,
    as_block,
    as_floats,
    as_function,
    periodic_axes,
    three,
)


class ArraySolver:
    """α·p − ∇·(β∇p) = source at the centres of cubic cells. Set up once, solve many times.

    Each array may be a number, or anything that broadcasts to `shape`:

    - `beta`, `alpha`: the coefficients. A cell whose β is 0 is solid.
    - `solid`: a mask of the cells that no flux enters.
    - `level_set`: a smooth solid, where this is negative. `surface` is its condition, as
      {"dirichlet": 1}; by default no flux passes.
    - `fixed`: p in the cells that hold a value, and NaN in the others.

    `boundary` is as in a case, {"all": {"dirichlet": 0}}, and a value there may be an array over
    its side. `options` are the keys of a case's [solver] table.

    With `comm`, an mpi4py communicator, the arrays are this rank's piece of `global_shape`, from
    the cell `first` on. Every call is then collective, and raises on all ranks or on none.
    """

    def __init__(
        self,
        shape: Sequence[int],
        spacing: float = 1.0,
        *,
        beta: ArrayLike = 1.0,
        alpha: ArrayLike = 0.0,
        solid: ArrayLike | None = None,
        level_set: ArrayLike | None = None,
        surface: dict[str, Any] | None = None,
        fixed: ArrayLike | None = None,
        boundary: Boundaries | None = None,
        periodic: Sequence[str | int] = (),
        progress: Progress | None = None,
        comm: Any = None,
        global_shape: Sequence[int] | None = None,
        first: Sequence[int] = (),
        **options: Any,
    ) -> None:
        if not 1 <= len(shape) <= 3:
            raise InputError(f"the shape is {tuple(shape)}; expected one to three axes")
        if np.ndim(spacing) > 0 or not spacing > 0:
            raise InputError(
                f"spacing is {spacing}; expected one length above 0, since cells are cubic"
            )
        self.shape, self.spacing = tuple(map(int, shape)), float(spacing)
        self.result: Result | None = None  #: of the last solve
        if (comm is None) != (global_shape is None):
            raise InputError("comm and global_shape go together")
        count = three("shape", self.shape, 1)
        cells = count if global_shape is None else three("global_shape", global_shape, 1)
        domain = _core.Domain(
            cells, [0, 0, 0], [n * self.spacing for n in cells], periodic_axes(periodic)
        )
        handle = None if comm is None else comm.py2f()
        self._domain = _core.PieceDomain.of(domain, handle, three("first", first, 0), count)
        self._given = {
            "beta": beta,
            "alpha": alpha,
            "solid": solid,
            "level_set": level_set,
            "surface": surface,
            "fixed": fixed,
            "boundary": boundary,
        }
        self._lock = threading.Lock()
        with self._together():
            problem, self._held = self._posed(self._given)
            table = toml.document(options)
            self._core = _core.ArraySolver.set_up(self._domain, problem, table, progress)

    @contextmanager
    def _together(self) -> Iterator[None]:
        """One thread at a time. The other ranks hear of an exception at their next call."""
        with self._lock:
            try:
                yield
            except Exception as error:
                self._domain.fail(str(error))
                raise

    def _fitted(self, name: str, value: Any) -> Any:
        array = as_floats(name, value)
        try:
            return np.broadcast_to(array, self.shape)
        except ValueError:
            raise InputError(f"{name} has the shape {array.shape}; expected {self.shape}") from None

    def _posed(self, given: dict[str, Any]) -> tuple[_core.Problem, Floats | None]:
        beta, alpha, solid, level_set, fixed = (
            None if given[key] is None else self._fitted(key, given[key])
            for key in ("beta", "alpha", "solid", "level_set", "fixed")
        )
        if given["surface"] and level_set is None:
            raise InputError("surface needs level_set, the shape that it is the condition of")
        solids = [] if level_set is None else [Solid(level_set, **(given["surface"] or {}))]
        if beta is None or alpha is None:
            raise InputError("beta and alpha must be numbers or arrays, and not None")
        if self._domain.any(not np.all(as_array("beta", given["beta"]))):
            solid = beta == 0 if solid is None else (beta == 0) | (solid != 0)
        problem = Problem(beta=beta, alpha=alpha, boundary=given["boundary"], solids=solids)._posed(
            self._domain, len(self.shape)
        )
        if self._domain.any(solid is not None or fixed is not None):
            kinds = (
                np.zeros(self.shape, np.int32) if solid is None else (solid != 0).astype(np.int32)
            )
            if fixed is not None:
                kinds[~np.isnan(fixed)] = 2
            values = as_function("fixed", 0 if fixed is None else fixed, self._domain)
            self._domain.set_cell_kinds(problem, as_block(kinds), values)
        return problem, None if fixed is None else fixed.copy()

    def update(self, **changes: Any) -> None:
        """Replaces any of the arguments from `beta` to `boundary`, and reads the others again."""
        if unknown := changes.keys() - self._given.keys():
            raise TypeError(f"update takes {', '.join(self._given)}, and not {', '.join(unknown)}")
        with self._together():
            problem, held = self._posed(self._given | changes)
            self._core.update(problem)
            self._given, self._held = self._given | changes, held

    def _finished(self, result: _core.Result, p: Floats) -> Floats:
        self.result = result_of(result, 5)
        if self._held is not None:
            np.copyto(p, self._held, where=~np.isnan(self._held))
        return p

    def solve(self, source: ArrayLike = 0.0, guess: ArrayLike | None = None) -> Floats:
        """Returns p, which is 0 in solids. Where nothing fixes its level, its mean is 0."""
        with self._together():
            p = np.empty(self.shape) if guess is None else self._fitted("guess", guess).copy()
            result = self._core.solve(
                as_block(self._fitted("source", source)), as_block(p), guess is not None
            )
        return self._finished(result, p)

    def project(self, *velocity: ArrayLike) -> tuple[Floats, ...]:
        """Returns a staggered velocity less β∇p, which is free of divergence, and then p.

        Each component is on its own faces, with one entry more along its axis. What it has on a
        wall is the inflow there.
        """
        with self._together():
            parts = self._components(velocity)
            p = np.empty(self.shape)
            flat = [
                np.zeros(np.add(as_block(p).shape, np.eye(3, dtype=int)[n]))
                for n in range(len(parts), 3)
            ]
            result = self._core.project(*map(as_block, [*parts, *flat, p]))
        return (*parts, self._finished(result, p))

    def _components(self, velocity: Sequence[ArrayLike]) -> list[Floats]:
        if len(velocity) != len(self.shape):
            raise InputError(
                f"the velocity has {len(velocity)} components; expected {len(self.shape)}"
            )
        parts = [as_floats("the velocity", part).copy() for part in velocity]
        if any(part.ndim != len(parts) for part in parts):
            shapes = [part.shape for part in parts]
            raise InputError(f"the velocity has the shapes {shapes}; expected {len(parts)} axes")
        return parts

    @property
    def fluxes(self) -> dict[str, float]:
        """Of −β∇p out of the fluid in the last solve: by side, and into "surface" and "fixed".

        With fewer than three axes they are for a unit depth.
        """
        found = self._core.fluxes()
        fluxes = dict(zip(SIDES[: 2 * len(self.shape)], found.boundary, strict=False))
        fluxes |= {"surface": sum(found.solids), "fixed": found.cells}
        return {name: flux / self.spacing ** (3 - len(self.shape)) for name, flux in fluxes.items()}


def solve(source: ArrayLike, spacing: float = 1.0, **arguments: Any) -> Floats:
    """One solve, with the arguments of `ArraySolver`. Returns p, in the shape of the arrays."""
    arrays = {
        key: arguments.get(key) for key in ("beta", "alpha", "solid", "level_set", "fixed")
    } | {"source": source}
    shapes = {key: as_array(key, value).shape for key, value in arrays.items() if value is not None}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        raise InputError(f"the arrays have shapes that do not fit together: {shapes}") from None
    return ArraySolver(shape, spacing, **arguments).solve(source)
