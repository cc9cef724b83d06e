"""Mesh files with unusual content, and meshes that are not closed."""

import gzip
import struct
from pathlib import Path

import pytest
from harness import CORNERS, QUADS, ROOT, box_file, grid, refusal, report

SHARED = ROOT.parent / "shared" / "cases" / "files"
POINTS = [[0.25 + bit / 2 for bit in corner] for corner in CORNERS]
HALF_CELL = 1 / 16**2 / 2  # a cut cell fills a corner of the fluid by this much
XYZ = "element vertex 8\nproperty double x\nproperty double y\nproperty double z\n"


@pytest.fixture
def solved(case):
    def run(name, content, *assignments):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return report(case(f'[[solid]]\nmesh = "{name}"\n'), *assignments)

    return run


def obj(points, faces):
    lines = [f"v {' '.join(map(str, point))}" for point in points]
    return "\n".join(lines + [f"f {' '.join(str(n + 1) for n in face)}" for face in faces])


def test_ply_with_strips_and_things_that_are_not_needed(solved):
    header = "ply\nformat binary_big_endian 1.0\nelement camera 1\nproperty list uchar float x\n"
    header += XYZ + "property float nx\nproperty int64 id\n"
    header += "element tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    data = struct.pack(">B2f", 2, 7, 7)
    data += b"".join(struct.pack(">3dfq", *point, float("nan"), -5) for point in POINTS)
    strips = [n for a, b, c, d in QUADS for n in (a, b, d, c, -1)]
    data += struct.pack(">31i", 30, *strips)
    assert solved("m.ply", header.encode() + data)["fluid_volume"] == pytest.approx(0.875)


def test_compressed_files_other_formats_and_paths_from_windows(solved, case):
    packed = gzip.compress(box_file("binary.stl", POINTS[0], POINTS[7]))
    assert solved("m.STL.gz", packed)["fluid_volume"] == pytest.approx(0.875)
    assert report(case("[[solid]]\nmesh = '.\\m.STL.gz'\n"))["fluid_volume"] == pytest.approx(0.875)
    Path("m.STL.gz").write_bytes(packed[:-12])
    assert "truncated" in refusal("case.toml")
    rows = [" ".join(map(str, row)) for row in [*POINTS, *((4, *quad) for quad in QUADS)]]
    assert solved("m.off", "\n".join(["OFF", "8 6 0", *rows, ""]))["fluid_volume"] == pytest.approx(
        0.875
    )


def test_map_coordinates_keep_their_precision(solved):
    low = [500000.03, 5400000.07, 100]
    far = [[a + b for a, b in zip(low, point, strict=True)] for point in POINTS]
    domain = (f"grid.lower={low}", f"grid.upper={[a + 1 for a in low]}")
    assert solved("m.obj", obj(far, QUADS), *domain)["fluid_volume"] == pytest.approx(0.875, 2e-3)


@pytest.mark.parametrize("start", range(6))
@pytest.mark.parametrize("has_floor", [True, False])
def test_a_building_with_a_concave_plan(solved, start, has_floor):
    plan = [(0.25, 0.25), (0.75, 0.25), (0.75, 0.5), (0.5, 0.5), (0.5, 0.75), (0.25, 0.75)]
    plan = plan[start:] + plan[:start]
    faces = [range(6, 12), *((n, (n + 1) % 6, (n + 1) % 6 + 6, n + 6) for n in range(6))]
    points = [(*corner, z) for z in (0, 0.25) for corner in plan]
    result = solved("m.obj", obj(points, faces + [range(5, -1, -1)] * has_floor))
    solid = (3 / 16 + HALF_CELL) / 4
    assert (result["fluid_volume"], result["regions"]) == (pytest.approx(1 - solid), 1)


def test_loose_faces_still_make_a_body(solved):
    shrunk = [
        [sum(POINTS[k][a] for k in quad) / 4 * 0.001 + POINTS[n][a] * 0.999 for a in range(3)]
        for quad in QUADS
        for n in quad
    ]
    faces = [range(n, n + 4) for n in range(0, 24, 4)]
    assert solved("m.obj", obj(shrunk, faces))["fluid_volume"] == pytest.approx(0.875, 0.02)


@pytest.mark.parametrize("margin", [0, 0.1])
def test_a_sheet_across_the_domain_is_ground_unless_it_is_thin(solved, margin):
    ends = (-margin, 1 + margin)
    points = [(x, y, 0.21 + 0.2 * x) for y in ends for x in ends]
    assert solved("m.obj", obj(points, [(0, 1, 3, 2)]))["fluid_volume"] == pytest.approx(0.69, 1e-3)
    assert solved("m.obj", obj(points, [(2, 3, 1, 0)]))["fluid_volume"] == pytest.approx(0.31, 1e-3)
    assert solved("m.obj", obj(points, [(0, 1, 3, 2)]), "solid.thin=true")["fluid_volume"] > 0.9


def test_the_fluid_may_be_inside_a_mesh(case):
    Path("m.obj").write_text(obj([(x, y, 4 * z - 1.5) for x, y, z in POINTS], QUADS))
    text = '[[solid]]\nmesh = "m.obj"\ninvert = true\n'
    text += "[boundary]\nz_min = { dirichlet = 1 }\nz_max = { dirichlet = 0 }\n"
    assert report(case(text, grid(16)))["boundary_flux"]["z_max"] == pytest.approx(
        0.25 - 4 * HALF_CELL, 1e-4
    )


@pytest.mark.skipif(not SHARED.exists(), reason=f"{SHARED} is absent")
@pytest.mark.parametrize(
    ("name", "fluid"),
    [
        ("extra_element", 0.488),
        ("strips", 0.488),
        ("strips6", 0.488),
        ("nan", 0.488),
        ("leading_dot", 0.875),
        ("utm", 267.9),
        ("terrain", 0.8),
        ("open_bottom", 0.968),
        ("pipe", 0.28),
    ],
)
def test_files_that_are_known_to_be_hard(name, fluid):
    result = report(SHARED / f"{name}.toml", *["solid.invert=true"] * (name == "pipe"))
    assert result["fluid_volume"] == pytest.approx(fluid, rel=1e-3, abs=3e-3)
    assert result["regions"] == 1 and result["iterations"] <= 8
