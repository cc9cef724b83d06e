"""Transport through a segmented image."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core, toml
from ._core import InputError
from .values import Floats, Progress, as_array, as_block, three, warn

SIDES = ("closed", "periodic", "wrapped")


@dataclass
class Transport:
    """For one axis the first three are single values, and otherwise they have one for each."""

    effective_beta: Any
    tortuosity: Any  #: the mean β over the effective one; infinite if nothing connects
    field: Any  #: on request: p, from 1 to 0 along the axis, and NaN where no flux can pass
    volume_fraction: float  #: of all that conducts
    tensor: Floats | None  #: with periodic sides
    report: dict[str, Any]  #: as the program writes it


def _labelled(array: Any) -> _core.Image:
    if not 1 <= array.ndim <= 3:
        raise InputError(f"the image has the shape {array.shape}; expected one to three axes")
    image = _core.Image("the image", three("the image's shape", array.shape, 1))
    plane = math.prod(array.shape[1:])
    step = 1 + 2**20 // plane
    for first in range(0, len(array), step):
        image.set(first * plane, np.ascontiguousarray(array[first : first + step], np.float64))
    return image


def transport(
    image: ArrayLike | str | os.PathLike[str],
    beta: Mapping[int, float],
    axis: int | Sequence[int] | None = None,
    *,
    sides: Literal["closed", "periodic", "wrapped"] = "closed",
    fields: bool = False,
    key: str = "",
    progress: Progress | None = None,
    **options: Any,
) -> Transport:
    """The effective conductivity or diffusivity of an array of labels, or of an image file.

    `beta` is by label, and labels that it lacks are solid. By default every axis is solved. `key`
    picks an array from an .npz file, and `options` are the keys of a case's [solver] table.
    """
    if sides not in SIDES:
        raise InputError(f"sides is {sides!r}; expected one of {', '.join(SIDES)}")
    if not isinstance(beta, Mapping) or any(isinstance(n, str) or n != int(n) for n in beta):
        raise InputError(f"beta is {beta!r}; expected values by whole labels, as {{0: 1.0}}")
    if isinstance(image, str | os.PathLike):
        labels = _core.Image.read(os.fspath(image), key, [], "")
        shape = tuple(labels.shape[: 2 if labels.shape[2] == 1 else 3])
    else:
        array = as_array("the image", image)
        labels, shape = _labelled(array), array.shape
    axes = [] if axis is None else np.atleast_1d(axis).tolist()
    if any(not isinstance(n, int) or not -len(shape) <= n < len(shape) for n in axes):
        raise InputError(f"axis is {axis}, but the image has the shape {shape}")

    found: dict[int, Floats] = {}

    def keep(along: int, solved: _core.Fields) -> None:
        p, fluid = np.empty(shape), np.empty(shape)
        solved.grid.copy_out(solved.pressure, as_block(p))
        solved.grid.copy_out(solved.fractions(), as_block(fluid))
        p[fluid == 0] = np.nan
        found[along] = p

    betas = {int(label): float(value) for label, value in beta.items()}
    arguments = (SIDES.index(sides), toml.document(options), progress, keep if fields else None)
    report = json.loads(labels.transport(betas, [n % len(shape) for n in axes], *arguments))
    warn(report["warnings"])

    def by_axis(values: list[Any], gather: Any = np.array) -> Any:
        return values[0] if axis is not None and np.ndim(axis) == 0 else gather(values)

    rows = report["axes"]
    return Transport(
        by_axis([row["effective_beta"] for row in rows]),
        by_axis([row["tortuosity"] or math.inf for row in rows]),
        by_axis([found.get(row["axis"], np.full(shape, np.nan)) for row in rows], list)
        if fields
        else None,
        report["volume_fraction"],
        np.array(report["tensor"]) if "tensor" in report else None,
        report,
    )
