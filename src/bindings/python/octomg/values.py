"""What users pass for arrays, functions, shapes and sides, in the terms of the library."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._core import InputError

Floats: TypeAlias = NDArray[np.float64]
#: A number, a formula, or a vectorised f(x, y, z).
Value: TypeAlias = float | str | Callable[[Floats, Floats, Floats], ArrayLike]
#: As the [boundary] table of a case: {"all": {"dirichlet": 0}, "x_min": {"neumann": "y"}}.
Boundaries: TypeAlias = Mapping[str, Mapping[str, Any]]
#: Called with each iteration's number and residual. It may raise, which ends the solve.
Progress: TypeAlias = Callable[[int, float], object]

SIDES = ("x_min", "x_max", "y_min", "y_max", "z_min", "z_max")


class AccuracyWarning(UserWarning):
    """The answer may be less accurate than its grid suggests."""


class ConvergenceWarning(UserWarning):
    """A solve has ended short of its tolerance."""


def warn(messages: Sequence[str], depth: int = 3) -> None:
    for message in messages:
        has_failed = "not converged" in message
        warnings.warn(message, ConvergenceWarning if has_failed else AccuracyWarning, depth)


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Any array of real numbers, without a copy where it is in host memory."""
    if hasattr(value, "detach"):  # a PyTorch tensor
        value = value.detach().cpu()
        if value.is_floating_point() and value.element_size() < 4:
            value = value.float()
    if isinstance(value, np.ma.MaskedArray):
        raise TypeError(f"{name} is a masked array; fill it, and pass its mask as `solid`")
    is_foreign = hasattr(value, "__dlpack__") and not isinstance(value, np.ndarray)
    array = np.from_dlpack(value) if is_foreign else np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} has the dtype {array.dtype}; expected real numbers")
    return array


def as_floats(name: str, value: Any, order: str = "") -> Floats:
    floats: Floats = np.require(as_array(name, value), np.float64, ["A", *order])
    return floats


def as_rows(name: str, value: Any) -> Floats:
    rows = as_floats(name, value, "C")
    if rows.shape[-1:] != (3,):
        raise InputError(f"{name} has the shape {rows.shape}; expected (n, 3)")
    return rows


def three(name: str, values: Any, filler: Any = None) -> list[Any]:
    """One for each axis. With a filler, the last ones may be left out."""
    items = [values] if isinstance(values, str) or not np.iterable(values) else list(values)
    if len(items) > 3 or (filler is None and len(items) < 3):
        raise InputError(f"{name} has {len(items)} entries; expected 3")
    return items + [filler] * (3 - len(items))


def periodic_axes(given: Sequence[str | int]) -> list[bool]:
    for axis in given:
        if isinstance(axis, bool | np.bool_) or axis not in ("x", "y", "z", 0, 1, 2):
            raise InputError(f'periodic names {axis!r}; expected "x", "y", "z", or 0, 1, 2')
    return [name in list(given) or axis in list(given) for axis, name in enumerate("xyz")]


@dataclass
class Mesh:
    """Triangles, as (n, 3) coordinates and (m, 3) numbers of vertices."""

    vertices: ArrayLike
    triangles: ArrayLike

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Mesh:
        """From any format that a case takes."""
        vertices, corners = _core.read_mesh(os.fspath(path))
        return cls(vertices.reshape(-1, 3), corners.reshape(-1, 3).astype(int))


#: Negative inside, or a condition that holds inside; or a mesh.
Shape: TypeAlias = Value | Mesh


def as_function(
    name: str,
    value: Any,
    domain: _core.Domain | None = None,
    is_shape: bool = False,
    time: float | None = None,
) -> _core.Function:
    """With a domain, an array of its base cells will do too."""
    if isinstance(value, str):
        return _core.Function.formula(value, name, is_shape, time)
    if isinstance(value, Mesh):
        corners = as_rows(f"{name}'s triangles", value.triangles)
        if np.any((corners != np.floor(corners)) | (np.abs(corners) >= 2**31)):
            raise InputError(f"{name}'s triangles hold a value that is no vertex's number")
        return _core.Function.mesh(
            as_rows(f"{name}'s vertices", value.vertices), corners.astype(np.int32)
        ).named(name)
    if callable(value):

        def evaluate(flat: Floats) -> Floats:
            answer = as_array(f"what {name} returns", value(*flat.reshape(-1, 3).T))
            if is_shape and answer.dtype == bool:
                answer = 0.5 - answer
            if answer.shape not in ((), (len(flat) // 3,)):
                raise InputError(
                    f"{name} returns the shape {answer.shape} for {len(flat) // 3} points"
                )
            return np.ascontiguousarray(np.broadcast_to(answer, len(flat) // 3), np.float64)

        return _core.Function.callable(evaluate).named(name)
    array = as_floats(name, value)
    if isinstance(domain, _core.PieceDomain) and array.ndim <= 3:
        return domain.function(name, as_block(array), is_shape)
    if array.ndim == 0:
        return _core.Function(float(array)).named(name)
    if domain is None or array.ndim > 3:
        raise InputError(
            f"{name} has the shape {array.shape}; expected a number, a formula or a callable"
        )
    return _core.Function.from_cells(domain, name, as_block(array), is_shape)


def as_block(array: NDArray[Any]) -> NDArray[Any]:
    """A view with three axes."""
    return array[(..., *[None] * (3 - array.ndim))]


def as_condition(
    name: str, given: Mapping[str, Any], function: Callable[[Any], _core.Function]
) -> _core.Boundary:
    kinds = ("neumann", "dirichlet", "robin", "velocity", "free")
    if not isinstance(given, Mapping) or len(given) != 1 or next(iter(given)) not in kinds:
        raise InputError(f"{name} needs a dict with exactly one of {', '.join(kinds)}")
    ((kind, value),) = given.items()
    if kind == "free":
        return _core.Boundary.free() if value else _core.Boundary.neumann(_core.Function(0))
    if kind == "robin":
        return _core.Boundary.robin(*map(function, three(f"{name}.robin", value)))
    if kind == "velocity":
        return _core.Boundary.inflow([function(part) for part in three(f"{name}.velocity", value)])
    return (_core.Boundary.dirichlet if kind == "dirichlet" else _core.Boundary.neumann)(
        function(value)
    )


def as_sides(
    given: Boundaries | None,
    periodic: Sequence[bool],
    domain: _core.Domain | None = None,
    axes: int = 3,
    time: float | None = None,
) -> list[_core.Boundary]:
    """An array for a side lacks that side's axis. Axes from `axes` on are flat, with walls."""
    given = given or {}
    for key in given:
        if key != "all" and key not in SIDES[: 2 * axes]:
            known = ", ".join(SIDES[: 2 * axes])
            raise InputError(f"boundary has the key {key!r}; expected all or one of {known}")
        if key != "all" and periodic[SIDES.index(key) // 2]:
            raise InputError(f"boundary.{key} is on a periodic axis, which has no boundary")

    def side(number: int) -> _core.Boundary:
        name, axis = f"boundary.{SIDES[number]}", number // 2

        def function(value: Any) -> _core.Function:
            if not isinstance(value, str) and not callable(value):
                value = as_array(name, value)
                value = np.expand_dims(value, axis) if 0 < value.ndim == axes - 1 else value
            return as_function(name, value, domain, time=time)

        condition = given.get(SIDES[number], given.get("all"))
        is_wall = condition is None or axis >= axes or periodic[axis]
        return as_condition(name, {"neumann": 0} if is_wall else condition or {}, function)

    return [side(number) for number in range(6)]
