"""Runs the built programs as a user would."""

import json
import os
import struct
import subprocess
from pathlib import Path

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

ROOT = Path(__file__).parents[1]
BUILD = Path(os.environ.get("OCTOMG_BUILD", ROOT / "build"))
LAUNCHER = os.environ.get("OCTOMG_LAUNCHER", "").split()
CASES = ROOT / "examples" / "cases"
SMALL = "[grid]\ncells = [16, 16, 16]\n"

CORNERS = [(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)]
QUADS = [(0, 4, 6, 2), (1, 3, 7, 5), (0, 1, 5, 4), (2, 6, 7, 3), (0, 2, 3, 1), (4, 5, 7, 6)]
TRIANGLES = [triangle for a, b, c, d in QUADS for triangle in ((a, b, c), (a, c, d))]


def run(*command, **options):
    return subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, **options
    )


def octomg(command, case, *assignments, flags=(), **options):
    sets = [word for assignment in assignments for word in ("--set", assignment)]
    return run(*LAUNCHER, BUILD / "octomg", command, case, *sets, *flags, **options)


def report(case, *assignments, command="solve", flags=(), status=0):
    done = octomg(command, case, *assignments, flags=("--report", "-", *flags))
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def refusal(case, *assignments, command="solve", flags=()):
    done = octomg(command, case, *assignments, flags=("--report", "-", *flags), timeout=20)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    return done.stderr


def grid(*cells, h=None):
    """One count makes a unit cube."""
    cells, h = list(cells * 3)[:3], h or 1 / cells[0]
    return f"[grid]\ncells = {cells}\nupper = {[n * h for n in cells]}\n"


def cells_of(path):
    """The arrays of a .vtu file as VTK reads them, with each cell's centre and Volume."""
    mesh = (vtkXMLUnstructuredGridReader(file_name=path) >> vtkCellSizeFilter())()
    arrays = map(mesh.GetCellData().GetArray, range(mesh.GetCellData().GetNumberOfArrays()))
    centres = vtk_to_numpy(vtkCellCenters()(mesh).GetPoints().GetData())
    return {array.GetName(): vtk_to_numpy(array).copy() for array in arrays} | {"centre": centres}


def box_file(kind, lower=(0.27, 0.29, 0.31), upper=(0.71, 0.68, 0.66)):
    """A box as the bytes of an STL, OBJ or PLY file, in text or binary."""
    points = [tuple((lower, upper)[bit][n] for n, bit in enumerate(bits)) for bits in CORNERS]
    words = [" ".join(map(str, point)) for point in points]
    if kind == "obj":
        faces = ["f " + " ".join(str(n + 1) for n in quad) for quad in QUADS]
        return "\n".join([*(f"v {point}" for point in words), *faces, ""]).encode()
    if kind == "stl":
        loops = ["".join(f"  vertex {words[n]}\n" for n in corners) for corners in TRIANGLES]
        facets = [f"facet normal 0 0 0\n outer loop\n{loop} endloop\nendfacet\n" for loop in loops]
        return f"solid box\n{''.join(facets)}endsolid box\n".encode()
    if kind == "binary.stl":
        rows = [[value for n in corners for value in points[n]] for corners in TRIANGLES]
        facets = b"".join(struct.pack("<12fH", 0, 0, 0, *row, 0) for row in rows)
        return b"solid".ljust(80) + struct.pack("<I", len(rows)) + facets
    header = (
        "ply\nformat {} 1.0\nelement vertex 8\nproperty float x\nproperty float y\n"
        "property float z\nelement face 12\nproperty list uchar int vertex_indices\nend_header\n"
    )
    if kind == "ply":
        faces = [f"3 {a} {b} {c}" for a, b, c in TRIANGLES]
        return (header.format("ascii") + "\n".join([*words, *faces, ""])).encode()
    body = b"".join(struct.pack("<3f", *point) for point in points)
    body += b"".join(struct.pack("<B3i", 3, *corners) for corners in TRIANGLES)
    return header.format("binary_little_endian").encode() + body
