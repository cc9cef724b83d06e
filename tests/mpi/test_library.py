"""Callers that have a communicator of their own, and the tools that count and time."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from harness import BUILD, ROOT, run
from mpirun import on_ranks


def succeeded(done):
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_examples_in_three_languages(tmp_path):
    succeeded(run("cmake", "--install", BUILD, "--prefix", "installed"))
    shutil.copytree(ROOT / "examples" / "mpi", "user")
    strict = [f"-DCMAKE_{name}_FLAGS=-Wall -Wextra -Werror" for name in ("C", "CXX", "Fortran")]
    prefix = f"-DCMAKE_PREFIX_PATH={tmp_path / 'installed'}"
    succeeded(
        run("cmake", "-GNinja", "-Suser", "-Bbuilt", "-DCMAKE_CXX_EXTENSIONS=OFF", prefix, *strict)
    )
    succeeded(run("cmake", "--build", "built"))
    density = 20 / (0.25 / 0.8 + 0.05 / 0.04)
    for program in ("built/slabs_c", "built/slabs_fortran"):
        found = re.search(r"(\S+) W, and (\S+) K", succeeded(on_ranks(3, program)))
        assert float(found[1]) == pytest.approx(density * 0.04, 2e-4)
        assert float(found[2]) == pytest.approx(293 - density * 0.005 / 0.8, abs=1e-3)
    # Half a cell from a fixed value, the discrete parabola lies h² above the true one.
    error = re.search(r"error (\S+)", succeeded(on_ranks(3, "built/boxes")))[1]
    assert float(error) == pytest.approx(1 / 40**2, abs=5e-6)


def test_pieces_from_mpi4py():
    environment = os.environ | {"PYTHONPATH": str(BUILD / "python"), "OMP_NUM_THREADS": "1"}
    script = [sys.executable, "-m", "mpi4py", ROOT / "tests" / "mpi" / "pieces.py"]
    assert succeeded(on_ranks(3, *script, env=environment)).count("done") == 3


def test_the_library_never_starts_mpi():
    code = """
import mpi4py
mpi4py.rc.initialize = False
import numpy, octomg, types
from mpi4py import MPI
octomg.solve(numpy.ones(9), alpha=1)
try:
    octomg.ArraySolver([9], comm=types.SimpleNamespace(py2f=lambda: 0), global_shape=[9])
except octomg.InputError as error:
    print(error, MPI.Is_initialized())
"""
    printed = succeeded(run(sys.executable, "-c", code, env={"PYTHONPATH": str(BUILD / "python")}))
    assert "call MPI_Init first" in printed and "False" in printed


def test_the_plain_program_needs_no_mpi():
    assert "libmpi" in succeeded(run("ldd", BUILD / "octomg_mpi"))
    assert "libmpi" not in succeeded(run("ldd", BUILD / "octomg"))


@pytest.mark.parametrize(("grid", "level", "count"), [("uniform", 4, 7), ("star", 3, 4)])
def test_the_study_counts_what_a_real_run_sends(grid, level, count):
    real = json.loads(succeeded(on_ranks(count, BUILD / "octomg_ranks_bench", grid, level, 0)))
    words = ["problem=traffic", f"grid={grid}", f"level={level}", f"ranks={count}"]
    environment = os.environ | {"OMP_PROC_BIND": "false"}
    counted = json.loads(succeeded(run(BUILD / "octomg_experiment", *words, env=environment)))
    for key in ("messages", "bytes", "collectives", "imbalance"):
        assert counted["traffic"][0][key] == pytest.approx(real[key], 1e-10), key
    assert real["messages"] > 100 and real["imbalance"] < 1.15  # all ranks repeat the small levels


def test_the_slurm_script_with_a_stand_in_for_srun(tmp_path):
    Path("srun").write_text('#!/bin/sh\nshift 3\nexec "$@"\n')
    Path("srun").chmod(0o755)
    job = {"SLURM_NTASKS": "8", "SLURM_JOB_NUM_NODES": "1", "OCTOMG_LEVEL": "2"}
    job |= {"PATH": f"{tmp_path}:{os.environ['PATH']}", "OCTOMG_BUILD": str(BUILD)}
    printed = succeeded(run(ROOT / "scripts" / "scaling.sbatch", env=os.environ | job))
    runs = [json.loads(line) for line in printed.splitlines()]
    assert [entry["curve"] for entry in runs] == ["strong", "strong", "weak"]
    assert all(entry["residual"] <= 1e-6 for entry in runs)
