"""Files as people save them, and mistakes as people make them."""

from pathlib import Path

import pytest
from harness import SMALL, box_file, refusal, report

KINDS = ["stl", "obj", "ply", "binary.stl", "binary.ply"]
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16be": lambda text: text.encode("utf-16-be"),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", " \n\n").encode(),
    "no_last_newline": lambda text: text.rstrip().encode(),
}


def volume_with(name, content):
    folder = Path("mes pièces")
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(content)
    (folder / "case.toml").write_text(f'{SMALL}[[solid]]\nmesh = "{name}"\n')
    return report(folder / "case.toml")["fluid_volume"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_format_gives_the_same_box(kind):
    volume = volume_with(f"boîte 1.{kind.upper()}", box_file(kind))
    assert volume == pytest.approx(volume_with("a.obj", box_file("obj")), abs=1e-7)
    assert 1 - volume == pytest.approx(0.44 * 0.39 * 0.35, rel=0.1)


def test_binary_ply_whose_data_begins_with_a_line_feed():
    content = bytearray(box_file("binary.ply"))
    content[content.index(b"end_header\n") + 11] = 10  # the lowest byte of a coordinate
    clean = volume_with("a.ply", box_file("binary.ply"))
    assert volume_with("a.ply", content) == pytest.approx(clean, abs=1e-5)


@pytest.mark.parametrize("how", SAVED)
def test_text_reads_the_same_however_it_was_saved(how):
    for kind in KINDS[:3]:
        clean = box_file(kind)
        saved = SAVED[how](clean.decode())
        assert volume_with(f"a.{kind}", saved) == volume_with(f"a.{kind}", clean)
    Path("c.toml").write_bytes(SAVED[how](f'# é\n{SMALL}[equation]\nair = "0.75 - y"\n'))
    assert report("c.toml")["fluid_volume"] == pytest.approx(0.75)


def test_a_code_page_matters_only_outside_comments():
    Path("c.toml").write_bytes(f"{SMALL}# 20 °C\n".encode("cp1252"))
    assert report("c.toml")["converged"]
    Path("c.toml").write_bytes(f'{SMALL}[[solid]]\nmesh = "#é.stl"\n'.encode("cp1252"))
    assert "c.toml:4: the text is not UTF-8" in refusal("c.toml")


@pytest.mark.parametrize("kind", KINDS)
def test_truncated_meshes_are_refused(case, kind):
    content = box_file(kind)
    for size in (0, 40, len(content) // 3, len(content) - 5 - (kind == "stl") * 8):
        Path(f"m.{kind}").write_bytes(content[:size])
        message = refusal(case(f'[[solid]]\nmesh = "m.{kind}"\n'))
        assert f"m.{kind}" in message and ("truncated" in message or "empty" in message)


@pytest.mark.parametrize(
    ("kind", "old", "new", "expected"),
    [
        ("obj", b"0.27", b"nan", "m.obj:1"),
        ("stl", b"0.27", b"0,27", "with a point"),
        ("obj", b"f 1 ", b"f 99 ", "out of range"),
        ("ply", b"3 0 4 6", b"3 0 4 8", "vertex 8"),
    ],
)
def test_garbled_meshes_are_refused(case, kind, old, new, expected):
    Path(f"m.{kind}").write_bytes(box_file(kind).replace(old, new))
    assert expected in refusal(case(f'[[solid]]\nmesh = "m.{kind}"\n'))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "[solver]\ntolerence = 1e-3",
            'toml:4: solver.tolerence is not a known key; did you mean "to',
        ),
        ("[solvers]", "solvers is not a known key"),
        ("[solver]\ncycle = 'X'", 'expected one of "auto", "V", "W"'),
        ("[solver]\ntolerance = nan", "solver.tolerance is nan"),
        ("[solver]\nomega = 2", "solver.omega is 2"),
        ("[solver]\nmax_iterations = 2.5", "whole number"),
        ("[solver", "case.toml:3"),
        ("[solid]\nlevel_set = 'x'", "[[solid]]"),
        ("[[solid]]\nmesh = 'none.stl'", "none.stl: cannot be opened"),
        ("[[solid]]\nlevel_set = 'x'\nfit = 1", "solid[0].fit applies to a mesh only"),
        ("[[solid]]\nlevel_set = 'sqrt(x - .5)'", "solid[0].level_set is not a number at"),
        ("[[solid]]\nlevel_set = 'x'\nrefine = 40", "limit"),
        ("[[refine]]\nregion = '-1'\nlevels = 9", "GB"),
        ("[equation]\nsource = 'sin(x'", "case.toml:4: equation.source: bad formula"),
        ("[equation]\nsource = 'q*x'", '"q" is not known'),
        ("[equation]\nsource = 't'", '"t" is not known'),
        ("[equation]\nsource = '1,5'", "with a point"),
        ("[equation]\nsource = 'x = 1 ? 1 : 0'", "=="),
        ("[equation]\nsource = '1/0'", "equation.source is infinite"),
        ("[equation]\nsource = 'log(x - .5)'", "equation.source is not a number at"),
        pytest.param("[equation]\nsource = '" + "x+" * 10000 + "1'", "limit", id="long"),
        ("[equation]\nbeta = 'x - .5'", "equation.beta is -"),
        ("[equation]\nvelocity = [0, 1]", "a list of 3"),
        ("[equation]\nvelocity = [0, 'log(x - .5)', 0]", "velocity is not a number at"),
        ("[boundary]\nx_min = { dirichlet = 0, neumann = 0 }", "both neumann and dirichlet"),
        ("[boundary]\nx_min = { dirichlet = 0 }\nperiodic = ['x']", "periodic axis"),
        ("[boundary]\nx_min = { velocity = [1, 0, 0] }", "needs equation.velocity"),
    ],
)
def test_mistakes_are_named(case, text, expected):
    assert expected in refusal(case(text))


def test_bad_grids_files_and_assignments(case):
    assert "none.toml" in refusal("none.toml")
    assert "grid.cells is required" in refusal(case(grid=""))
    assert "cubic" in refusal(case(), "grid.cells=[16,16,32]")
    assert "GB" in refusal(case(), "grid.cells=[8192,8192,8192]")
    assert "--set grid.cell is not a known key" in refusal(case(), "grid.cell=8")
    assert "table.key=value" in refusal(case(), "grid")
    assert "\x1b" not in refusal(case(), "grid.\x1b[2J=1")


def test_assignments_reach_into_lists(case):
    path = case('[[solid]]\nlevel_set = "x - .25"\n[[solid]]\nlevel_set = "1"\n')
    assert report(path, "solid[1].level_set=.75 - x")["fluid_volume"] == pytest.approx(0.5)
    assert report(path, "solid.0.level_set=1", "grid.cells=[8,8,8]")["unknowns"] == 512
    assert "2 entries" in refusal(path, "solid.refine=1")


def test_formulas_follow_the_rules_of_mathematics(case):
    one = "(-2^2 + 5) * (2^3^2 / 512) * log(exp (1)) * max(1, 0.5) * atan2(1, 1) * 4 / pi"
    assert report(case(), f"equation.air=0.75 * {one} - y")["fluid_volume"] == pytest.approx(0.75)
