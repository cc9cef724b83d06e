"""Poisson problems on adaptive octrees with cut cells: α·p − ∇·(β∇p) = source.

`run` takes a case and `transport` an image. `solve` and `ArraySolver` take plain arrays. `Grid`,
`Problem`, `Solver` and `Flow` are the objects beneath them.
"""

import atexit

from . import _core
from ._core import InputError, LimitError, OutputError, __version__
from .arrays import ArraySolver, solve
from .cases import Run, run
from .fields import Fields, Grid, Result
from .flows import Body, Flow
from .images import Transport, transport
from .problems import Material, Problem, Solid
from .solvers import Solution, Solver
from .values import AccuracyWarning, ConvergenceWarning, Mesh

__all__ = [
    "AccuracyWarning",
    "ArraySolver",
    "Body",
    "ConvergenceWarning",
    "Fields",
    "Flow",
    "Grid",
    "InputError",
    "LimitError",
    "Material",
    "Mesh",
    "OutputError",
    "Problem",
    "Result",
    "Run",
    "Solid",
    "Solution",
    "Solver",
    "Transport",
    "__version__",
    "run",
    "solve",
    "transport",
]

atexit.register(_core.abandon_work)
