#!/usr/bin/env python3
"""Writes spacecraft.obj: a hull along z, two struts, and two thin panels.

The parts are closed and overlap one another, as those of an assembly often do.
"""

from __future__ import annotations

import math
from pathlib import Path

Point = tuple[float, float, float]
Ring = list[Point]

# The hull from nose to nozzle, as (z, radius).
PROFILE = [
    (-0.50, 0.015),
    (-0.46, 0.06),
    (-0.36, 0.115),
    (-0.22, 0.15),
    (-0.05, 0.16),
    (0.18, 0.15),
    (0.32, 0.11),
    (0.38, 0.075),
    (0.50, 0.12),
]
# A swept panel's outline, as (y, z).
PANEL = [(0.0, -0.32), (0.3, -0.04), (0.36, 0.34), (0.0, 0.26), (-0.36, 0.34), (-0.3, -0.04)]
PANEL_DISTANCE = 0.42
PANEL_THICKNESS = 0.035


def circle(radius: float, sides: int) -> list[tuple[float, float]]:
    angles = [2 * math.pi * n / sides for n in range(sides)]
    return [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]


def along_x(outline: list[tuple[float, float]], start: float, end: float) -> list[Ring]:
    return [[(x, y, z) for y, z in outline] for x in sorted((start, end))]


def loft(name: str, rings: list[Ring], first: int) -> tuple[list[str], int]:
    """OBJ lines that join counter-clockwise rings and cap the ends, and the next vertex number."""
    size = len(rings[0])
    ends = [rings[0], rings[-1]]
    centres = [[sum(point[axis] for point in end) / size for axis in range(3)] for end in ends]
    points = [*(point for ring in rings for point in ring), *centres]
    lines = [f"o {name}"]
    lines += ["v " + " ".join(f"{round(value, 4) + 0.0:g}" for value in point) for point in points]
    cap = first + len(rings) * size
    for n in range(size):
        a, b = first + n, first + (n + 1) % size
        lines.append(f"f {cap} {b} {a}")
        for _ in rings[1:]:
            lines.append(f"f {a} {b} {b + size} {a + size}")
            a, b = a + size, b + size
        lines.append(f"f {cap + 1} {a} {b}")
    return lines, cap + 2


def main() -> None:
    parts = {"hull": [[(x, y, z) for x, y in circle(radius, 24)] for z, radius in PROFILE]}
    strut = [(y, 0.05 + 2 * z) for y, z in circle(0.035, 10)]
    for name, sign in (("left", -1), ("right", 1)):
        inner, outer = sign * PANEL_DISTANCE, sign * (PANEL_DISTANCE + PANEL_THICKNESS)
        parts[f"{name}_strut"] = along_x(strut, sign * 0.1, (inner + outer) / 2)
        parts[f"{name}_panel"] = along_x(PANEL, inner, outer)
    lines = ["# Written by make_spacecraft.py."]
    first = 1
    for name, rings in parts.items():
        more, first = loft(name, rings, first)
        lines += more
    Path(__file__).with_name("spacecraft.obj").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
