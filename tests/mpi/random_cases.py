"""Seeded cases that mix what a case file can hold."""

import random


def ball(draw, size, least=0.08, most=0.25):
    centre = [draw.uniform(0.1, 0.9) * side for side in size]
    radius = draw.uniform(least, most) * max(size)
    x, y, z = (f"({name} - {at:.4f})^2" for name, at in zip("xyz", centre, strict=True))
    return f"sqrt({x} + {y} + {z}) - {radius:.4f}"


def sheet(draw, size):
    x, y, z = (draw.uniform(-1, 1) for _ in range(3))
    plane = f"abs({x:.3f}*(x - {size[0] / 2}) + {y:.3f}*(y - {size[1] / 2}) + {z:.3f}*z) - 0.004"
    return f"max({plane}, {ball(draw, size, 0.3, 0.6)})"


def sides(draw, periodic):
    is_free = not periodic and draw.random() < 0.15
    kinds = ["dirichlet = 0", 'dirichlet = "x + y"', "neumann = 0", "robin = [1, 0.1, 2]"]
    lines = [f"periodic = {periodic}".replace("'", '"')]
    is_sealed = draw.random() < 0.2
    for name in (
        f"{axis}_{end}" for axis in "xyz" if axis not in periodic for end in ("min", "max")
    ):
        kind = "free = true" if is_free else "neumann = 0" if is_sealed else draw.choice(kinds)
        lines.append(f"{name} = {{ {kind} }}")
    return "[boundary]\n" + "\n".join(lines) + "\n"


def random_case(seed):
    draw = random.Random(seed)
    cells = [draw.choice([16, 24, 32, 40, 48, draw.randint(9, 50)]) for _ in range(3)]
    if draw.random() < 0.15:
        cells = [3 * cells[0], 3 * cells[1], 1]
    size = [count / max(cells) for count in cells]
    periodic = [axis for axis in "xyz" if draw.random() < 0.25]
    text = f"[grid]\ncells = {cells}\nupper = {size}\n" + sides(draw, periodic)
    if draw.random() < 0.3:
        text += (
            f'[[refine]]\nregion = "{ball(draw, size, 0.02, 0.1)}"\nlevels = {draw.randint(1, 3)}\n'
        )
    conditions = ["", "", "dirichlet = 1", "floating = 0", "neumann = 1", "robin = [1, 1, 0]"]
    for _ in range(draw.randint(0, 3)):
        shape = sheet(draw, size) if draw.random() < 0.3 else ball(draw, size)
        text += f'[[solid]]\nlevel_set = "{shape}"\n{draw.choice(conditions)}\n'
        text += f"refine = {int(draw.random() < 0.3)}\n"
    if draw.random() < 0.3:
        text += f'[[material]]\nlevel_set = "{ball(draw, size)}"\nbeta = {draw.choice([0.1, 8])}\n'
    text += '[equation]\nsource = "sin(7*x)*cos(5*y) + exp(-((x - 0.3)^2 + (y - 0.2)^2)/1e-4)"\n'
    text += draw.choice(
        [
            "",
            "",
            "alpha = 3\n",
            'beta = "1 + x*y"\n',
            'beta = "sin(23*x)*sin(19*y)*cos(17*z) > 0.2 ? 1e5 : 1"\n',
            f'air = "{size[1] * 0.83} - y"\n',
            'velocity = ["y", "sin(9*x)", "z"]\n',
        ]
    )
    solvers = ["", "", "", 'cycle = "W"', 'precision = "double"', "aggregation = true"]
    return text + f"[solver]\n{draw.choice(solvers)}\n"
