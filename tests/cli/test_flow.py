import csv
import shutil
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from harness import BUILD, CASES, ROOT, refusal, report
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

FIXTURE = ROOT / "tests" / "fixtures" / "checkpoint_v1"
TINY = FIXTURE / "case.toml"
LONGER = ["flow.frames=12", "solid.refine=1", "flow.vorticity=3", "flow.checkpoint_every=2"]


def flow(case, *assignments, flags=()):
    return report(case, *assignments, command="flow", flags=flags)


def results(frames):
    return [{key: value for key, value in f.items() if "seconds" not in key} for f in frames]


def test_frames_table_and_time_series():
    frames = flow(TINY, "flow.frames=5", "output.stride=2")["frames"]
    assert [frame["time"] for frame in frames] == pytest.approx([0.02, 0.04, 0.06, 0.08, 0.1])
    with open("out/frames.csv") as table:
        rows = list(csv.DictReader(table))
    assert [float(row["force0_z"]) for row in rows] == [frame["force"][0][2] for frame in frames]
    series = list(ElementTree.parse("out/flow.pvd").iter("DataSet"))
    assert [float(entry.get("timestep")) for entry in series] == [0.04, 0.08, 0.1]
    grid = vtkXMLUnstructuredGridReader(file_name=f"out/{series[-1].get('file')}")()
    assert grid.GetNumberOfCells() == frames[-1]["leaf_cells"]
    assert len(list(Path("out").glob("*.png"))) == 3


@pytest.mark.parametrize("scheme", ["maccormack", "flow_map"])
def test_resuming_after_kills_gives_the_unbroken_result(scheme):
    longer = [*LONGER, f"flow.advection={scheme}"]
    unbroken = flow(TINY, *longer, "output.directory=whole", flags=["--kokkos-num-threads=1"])
    sets = [word for assignment in longer for word in ("--set", assignment)]
    table = Path("out/frames.csv")
    for rows in (0, 3, 4, 8):
        with subprocess.Popen([BUILD / "octomg", "flow", TINY, "--resume", "-q", *sets]) as process:
            while process.poll() is None and rows > (
                len(table.read_text().splitlines()) if table.exists() else 0
            ):
                time.sleep(0.002)
            process.kill()
    for _ in range(2):  # the second time there is nothing left to do
        resumed = flow(TINY, *longer, flags=["--resume"])
        assert results(resumed["frames"]) == results(unbroken["frames"])
    for name in ("frame_0012.vtu", "frame_0012.png", "flow.pvd"):
        assert Path("out", name).read_bytes() == Path("whole", name).read_bytes()


def test_the_version_1_checkpoint_opens():
    shutil.copytree(FIXTURE, "out")
    resumed = flow(TINY, "flow.frames=3", flags=["--resume"])["frames"]
    fresh = flow(TINY, "flow.frames=3", "output.directory=fresh")["frames"]
    assert resumed[0]["projection_seconds"] != fresh[0]["projection_seconds"]  # it was read
    # It goes on from the state of 6880cca's scheme, whose own third frame has the upper figure.
    assert resumed[1]["kinetic_energy"] == pytest.approx(0.523630647509439, rel=1e-14)
    assert fresh[2]["kinetic_energy"] < resumed[2]["kinetic_energy"] < 0.52380012
    assert fresh[2]["kinetic_energy"] == pytest.approx(0.52380012, rel=5e-5)


def test_the_version_2_checkpoint_opens():
    fixture = FIXTURE.with_name("checkpoint_v2")
    shutil.copytree(fixture, "out")
    resumed = flow(fixture / "case.toml", "flow.frames=3", flags=["--resume"])["frames"]
    fresh = flow(fixture / "case.toml", "flow.frames=3", "output.directory=fresh")["frames"]
    assert resumed[0]["projection_seconds"] != fresh[0]["projection_seconds"]  # it was read
    assert resumed[2]["particles"] == pytest.approx(fresh[2]["particles"], rel=0.01)
    assert resumed[2]["kinetic_energy"] == pytest.approx(fresh[2]["kinetic_energy"], rel=1e-5)


@pytest.mark.parametrize("inflow", ["t < 0.07 ? 1 : 1e9", "sqrt(0.07 - t)"])
def test_a_run_that_goes_wrong_keeps_its_results(case, inflow):
    text = f'[boundary]\nx_min = {{ velocity = ["{inflow}", 0, 0] }}\nx_max = {{ dirichlet = 0 }}\n'
    path = case(text + '[flow]\nfps = 50\ncheckpoint_every = 2\n[output]\ndirectory = "out"\n')
    result = report(path, command="flow", status=1)
    assert not result["converged"] and len(result["frames"]) == 3
    assert "last good checkpoint, of frame 2, is out/checkpoint.bin" in result["warnings"][-1]
    assert flow(path, "flow.frames=3", flags=["--resume"])["converged"]


def test_damaged_and_foreign_checkpoints_are_refused():
    def refused(*assignments):
        return refusal(TINY, *assignments, command="flow", flags=["--resume"])

    shutil.copytree(FIXTURE, "out")
    assert "checkpoint.bin: the checkpoint is from another case" in refused("flow.fps=49")
    whole = Path("out/checkpoint.bin").read_bytes()
    flipped = whole[:9000] + bytes([whole[9000] ^ 1]) + whole[9001:]
    for damaged in (b"", whole[:-1], whole[:100], flipped):
        Path("out/checkpoint.bin").write_bytes(damaged)
        assert "checkpoint.bin: the checkpoint is damaged" in refused()
        assert Path("out/checkpoint.bin").read_bytes() == damaged
    assert "output.directory" in refused("output.directory=")


def test_keys_that_a_flow_would_ignore_are_refused():
    assert "does not apply to a flow" in refusal(TINY, "equation.beta=2", command="flow")


def test_a_pressure_difference_accelerates_the_fluid(case):
    text = "[boundary]\nx_min = { dirichlet = 3 }\nx_max = { dirichlet = 0 }\n[flow]\nframes = 5\n"
    assert flow(case(text))["frames"][-1]["kinetic_energy"] == pytest.approx(0.15**2 / 2, 1e-4)


@pytest.mark.parametrize(("name", "iterations"), [("sphere", 8), ("spacecraft", 11)])
def test_the_papers_scenes_start_well(name, iterations):
    result = flow(CASES / f"flow_{name}.toml", "flow.frames=2", "output.directory=")
    assert result["warnings"] == []
    for frame in result["frames"]:
        assert frame["divergence"] <= 1e-5 and frame["iterations"] <= iterations
