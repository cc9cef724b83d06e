"""Incompressible, inviscid flow at unit density, around bodies on given paths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

from . import _core, toml
from .fields import Fields, Grid, Result, result_of
from .values import Boundaries, Floats, Shape, Value, as_function, as_sides, three

#: Three numbers, or a function of the time that gives them.
Path: TypeAlias = Sequence[float] | Callable[[float], Sequence[float]]


@dataclass
class Body:
    """A rigid shape. It turns about its own origin, and is then moved."""

    shape: Shape
    _: KW_ONLY
    rotate: Path = (0, 0, 0)  #: degrees about x, then y, then z
    translate: Path = (0, 0, 0)
    refine: int = 0  #: levels above the base along its surface
    band: float = 0  #: and this far out into the fluid

    def _pose(self, time: float) -> tuple[list[float], list[float]]:
        rotate, translate = (
            path(time) if callable(path) else path for path in (self.rotate, self.translate)
        )
        return three("rotate", rotate), three("translate", translate)


class Flow:
    """It starts at time 0 from `velocity`, projected. Formulas in `boundary` may use t.

    The grid gives the box and any fixed refinement. `options` are as for `Solver`.
    """

    def __init__(
        self,
        grid: Grid,
        bodies: Sequence[Body] = (),
        *,
        velocity: Sequence[Value] = (0, 0, 0),
        boundary: Boundaries | None = None,
        advection: Literal["maccormack", "flow_map"] = "maccormack",
        walls: Literal["slip", "friction"] = "slip",
        cfl: float = 0.5,
        **options: Any,
    ) -> None:
        if advection not in ("maccormack", "flow_map"):
            raise _core.InputError(
                f'advection is {advection!r}; expected "maccormack" or "flow_map"'
            )
        if walls not in ("slip", "friction"):
            raise _core.InputError(f'walls is {walls!r}; expected "slip" or "friction"')
        scene = _core.Scene()
        scene.domain, scene.cfl = grid._core.domain, cfl
        scene.initial_velocity = [
            as_function("velocity", part, time=0) for part in three("velocity", velocity)
        ]
        scene.boundary = lambda time: as_sides(boundary, grid._periodic, time=time)
        scene.refinement = lambda time: grid._rules
        for n, body in enumerate(bodies):
            shape = as_function(f"bodies[{n}]", body.shape, is_shape=True)
            scene.add_body(shape, body._pose, body.refine, body.band)
        self._flow: _core.Flow | None = _core.Flow.start(
            scene, advection == "flow_map", walls == "friction", toml.document(options)
        )
        self._fields: Fields | None = None

    @property
    def _core(self) -> _core.Flow:
        if self._flow is None:
            raise RuntimeError("this flow is within a step, or was interrupted in one")
        return self._flow

    def advance_to(self, time: float) -> Result:
        """Takes as many steps as the CFL number asks for. Returns how the last projection went."""
        flow = self._core
        if not flow.time <= time < float("inf"):
            raise _core.InputError(f"the time is {time}; expected a finite one from {flow.time} on")
        if self._fields is not None:
            self._fields._fields = None
        self._fields = self._flow = None
        steps = flow.advance_to(time)
        self._flow = flow
        return result_of(steps.last)

    @property
    def time(self) -> float:
        return self._core.time

    @property
    def fields(self) -> Fields:
        """On the present grid. Read what you need of them before the next step."""
        self._fields = self._fields or Fields(self._core.fields())
        return self._fields

    @property
    def forces(self) -> Floats:
        """Of the pressure on each body, as (n, 3)."""
        return self._core.forces().reshape(-1, 3)

    @property
    def torques(self) -> Floats:
        """About each body's own origin."""
        return self._core.torques().reshape(-1, 3)

    @property
    def kinetic_energy(self) -> float:
        return self._core.kinetic_energy()
