"""What is solved. The names are those of a case file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from . import _core
from .values import Boundaries, Shape, Value, as_condition, as_function, as_sides, three


@dataclass
class _Placed:
    shape: Shape
    _: KW_ONLY
    rotate: Sequence[float] = (0, 0, 0)  #: degrees about x, then y, then z, around the origin
    translate: Sequence[float] = (0, 0, 0)
    invert: bool = False
    periodic: bool = False

    def _level_set(self, name: str, domain: _core.Domain) -> _core.Function:
        shape = as_function(name, self.shape, domain, is_shape=True)
        shape = shape.placed(three("rotate", self.rotate), three("translate", self.translate))
        shape = shape.repeated(domain) if self.periodic else shape
        return shape.inverted() if self.invert else shape


@dataclass(kw_only=True)
class Solid(_Placed):
    """A shape with at most one condition. With none, no flux passes through it."""

    dirichlet: Value | None = None
    neumann: Value | None = None
    robin: tuple[Value, Value, Value] | None = None
    floating: float | None = None  #: a conductor at one unknown value, that takes this flux
    seal: bool = True

    def _add_to(self, problem: _core.Problem, name: str, domain: _core.Domain) -> None:
        def function(value: Value) -> _core.Function:
            return as_function(name, value, domain)

        given = {"neumann": self.neumann, "robin": self.robin}
        wall = {kind: value for kind, value in given.items() if value is not None}
        if len(wall) > 1:
            raise _core.InputError(f"{name} has both neumann and robin; expected one of them")
        problem.add_solid(
            self._level_set(name, domain),
            None if self.dirichlet is None else function(self.dirichlet),
            as_condition(name, wall, function) if wall else None,
            self.floating,
            self.seal,
        )


@dataclass(kw_only=True)
class Material(_Placed):
    """A shape inside which these replace the problem's own, with a sharp interface."""

    beta: Value | None = None
    alpha: Value | None = None
    source: Value | None = None

    def _add_to(self, problem: _core.Problem, name: str, domain: _core.Domain) -> None:
        given = (self.beta, self.alpha, self.source)
        own = [None if value is None else as_function(name, value, domain) for value in given]
        problem.add_material(self._level_set(name, domain), *own)


@dataclass(kw_only=True)
class Problem:
    """α·p − ∇·(β∇p) = source, in the fluid. By default the sides are walls."""

    beta: Value = 1
    alpha: Value = 0
    boundary: Boundaries | None = None
    solids: Sequence[Solid] = ()
    materials: Sequence[Material] = ()
    air: Shape | None = None  #: a free surface: p = 0 inside this

    def _posed(self, domain: _core.Domain, axes: int = 3) -> _core.Problem:
        problem = _core.Problem()
        problem.beta = as_function("beta", self.beta, domain)
        problem.alpha = as_function("alpha", self.alpha, domain)
        problem.boundary = as_sides(self.boundary, domain.periodic, domain, axes)
        if self.air is not None:
            problem.air = as_function("air", self.air, domain, is_shape=True)
        for n, solid in enumerate(self.solids):
            solid._add_to(problem, f"solids[{n}]", domain)
        for n, material in enumerate(self.materials):
            material._add_to(problem, f"materials[{n}]", domain)
        return problem
