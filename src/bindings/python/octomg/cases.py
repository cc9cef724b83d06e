"""Runs a case as the program does."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from . import _core, toml
from .fields import Fields
from .values import warn


@dataclass
class Run:
    report: dict[str, Any]  #: as the program writes it
    fields: Fields | None  #: the solution, or a flow's last frame; None if the flow went wrong


def run(
    case: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    command: Literal["solve", "flow"] | None = None,
    resume: bool = False,
    progress: Callable[[str], object] | None = None,
) -> Run:
    """Runs a case file, or a dict of the same tables, whose paths start at the working directory.

    `overrides` are as the program's --set: {"solver.tolerance": 1e-8}. By default a case with a
    [flow] table is run as a flow. `progress` gets the lines that the program would show.
    """
    if command not in (None, "solve", "flow"):
        raise _core.InputError(f'command is {command!r}; expected "solve" or "flow"')
    path, text = (
        ("case", toml.document(case)) if isinstance(case, Mapping) else (os.fspath(case), None)
    )
    assignments = [f"{key}={toml.value_of(value)}" for key, value in (overrides or {}).items()]
    is_flow = None if command is None else command == "flow"
    report, fields = _core.run(path, text, assignments, is_flow, resume, progress)
    done = Run(json.loads(report), None if fields is None else Fields(fields))
    warn(done.report["warnings"])
    return done
