"""Pictures, probes and the output directory."""

import csv
import fcntl
import math
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, grid, octomg, refusal, report, run
from PIL import Image

LINEAR = '[boundary]\nall = { dirichlet = "x + 2*y" }\n[output]\ndirectory = "o"\n'
BALL = '[[solid]]\nlevel_set = "sqrt((x-.3)^2+(y-.7)^2+(z-.5)^2)-.15"\nrefine = 1\n'
TINY = ROOT / "tests" / "fixtures" / "checkpoint_v1" / "case.toml"


def picture(path):
    """Without its title and legend."""
    return np.asarray(Image.open(path), dtype=int)[40:-64, 16:-16]


def test_a_slice_has_no_steps(case):
    report(case(LINEAR, grid(8)))
    row = picture("o/slice.png")[500, 1:]
    assert np.abs(np.diff(row, axis=0)).max() <= 1 and np.abs(row[0] - row[-1]).max() > 30


def test_a_volume_shows_a_solid_and_a_vortex_where_they_are(case):
    swirl = "exp(-((x-.7)^2+(y-.3)^2)/.006)"
    text = f'[equation]\nvelocity = ["(.3-y)*{swirl}", "(x-.7)*{swirl}", 0]\n'
    text += (
        '[output]\ndirectory = "o"\nview = "volume"\npicture = "vorticity"\ncamera = [0, 0, 1]\n'
    )
    report(case(BALL + text, grid(32)))
    pixels = picture("o/volume.png")
    is_grey = (np.ptp(pixels, axis=2) == 0) & (pixels[..., 0] < 230)
    assert is_grey.mean() == pytest.approx(math.pi * 0.15**2, 0.1)
    assert np.argwhere(is_grey).mean(0) / 1024 == pytest.approx([0.3, 0.3], abs=0.005)
    assert np.ptp(pixels[is_grey]) > 50  # it is shaded
    is_coloured = np.ptp(pixels, axis=2) > 40
    assert np.argwhere(is_coloured).mean(0) / 1024 == pytest.approx([0.7, 0.7], abs=0.01)


def test_frames_make_a_film():
    report(TINY, "flow.frames=3", "output.stride=1", "output.view=volume", command="flow")
    film = [sys.executable, ROOT / "plots" / "film.py"]
    assert run(*film, "out", "a.gif").returncode == 0
    assert Image.open("a.gif").n_frames == 3
    assert "has no frame" in run(*film, "nowhere").stderr


def test_probes_reach_the_report_and_a_table(case):
    probes = '[[output.probe]]\nname = "a b"\nat = [0.11, 0.23, 1]\n'
    probes += "[[output.probe]]\nfrom = [0, 0.7, 0.5]\nto = [1, 0.7, 0.5]\npoints = 11\n"
    point, line = report(case(BALL + 'dirichlet = "x + 2*y"\n' + LINEAR + probes))["probes"]
    assert point["pressure"] == pytest.approx([0.57], 1e-4)
    known = [None if n in (2, 3, 4) else pytest.approx(n / 10 + 1.4, 1e-4) for n in range(11)]
    assert line["pressure"] == known
    with open("o/probes.csv") as table:
        rows = list(csv.DictReader(table))
    assert [row["probe"] for row in rows] == ["a b"] + ["probe1"] * 11
    assert float(rows[-1]["pressure"]) == line["pressure"][-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[output.probe]]\nat = [2, 0, 0]", "outside the domain"),
        ('[[output.probe]]\nat = [0, 0, 0]\nname = "=1+1"', "letters"),
        ("[[output.probe]]\nfrom = [0, 0, 0]", "needs to"),
        ("[output]\ncamera = [0, 0, 0]", "direction"),
        ("[output]\nrange = [1, 1]", "must rise"),
    ],
)
def test_bad_output_keys(case, text, message):
    assert message in refusal(case(text))


def test_a_new_flow_keeps_the_old_checkpoint():
    report(TINY, command="flow")
    old = Path("out/checkpoint.bin").read_bytes()
    for kept in ("checkpoint.bin.1", "checkpoint.bin.2"):
        assert kept in octomg("flow", TINY).stderr
    assert Path("out/checkpoint.bin.1").read_bytes() == old


def test_a_flow_refuses_a_directory_in_use_and_clears_what_a_killed_run_left():
    Path("out").mkdir()
    stale, other = Path("out/frames.csv.99999999.partial"), Path("out/notes.partial")
    stale.touch()
    other.touch()
    handle = os.open("out", os.O_RDONLY)
    fcntl.flock(handle, fcntl.LOCK_EX)
    done = octomg("flow", TINY)
    assert done.returncode == 3 and "another run" in done.stderr and stale.exists()
    os.close(handle)
    report(TINY, command="flow")
    assert not stale.exists() and other.exists()
