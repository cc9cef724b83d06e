"""What profilers see of the CUDA build."""

import os
import re
from argparse import Namespace
from pathlib import Path

import pytest
from harness import BUILD, LAUNCHER, ROOT, run

from bench import device_counts

EMULATED = bool(LAUNCHER) and Path(LAUNCHER[0]).name == "ptxrun"
counted = pytest.mark.skipif(not EMULATED, reason="only ptxrun counts waits and allocations")


def options():
    return Namespace(ptxrun=LAUNCHER[0], build=BUILD, set=["grid.cells=[8,8,16]", "solid.refine=1"])


def test_nsight_patterns_find_each_kernel_and_no_other(tmp_path):
    Path("ncu").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    Path("ncu").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    # The names under which the program registers its kernels.
    pattern = r"(?<=\0)_ZN6Kokkos4Impl\d+cuda_parallel_launch\w+(?=\0)"
    mangled = re.findall(pattern, (BUILD / "octomg").read_text("latin-1"), re.ASCII)
    readable = run("c++filt", "--no-recurse-limit", input="\n".join(mangled)).stdout.splitlines()
    for name in ("Smooth", "Restrict", "ProlongFromZero", "Apply", "RunSteps", "Total"):
        words = run(ROOT / "scripts/nsight.sh", "kernel", name, "out", "x", env=environment).stdout
        pattern = re.search(r"^regex:(.*)", words, re.M)[1]
        found = [bool(re.search(pattern, symbol)) for symbol in mangled]
        assert any(found)
        assert found == [bool(re.search(rf"kernels::{name}\b", symbol)) for symbol in readable]


@counted
def test_waits_in_a_setup_are_few_and_do_not_grow():
    def waits(level):
        words = ("problem=dirichlet", f"level={level}", "solver.max_iterations=0")
        trace, _ = device_counts.traced(options(), "octomg_experiment", *words)
        return device_counts.setup_events(trace)["synchronisations"]

    assert 10 < waits(4) <= waits(3) <= 80


@counted
def test_formulas_and_sides_stay_on_the_device():
    assert 0 < device_counts.copied_bytes(options()) <= 2


@counted
def test_a_flow_step_waits_and_allocates_little():
    events, steps = device_counts.flow_events(options())
    assert 10 < events["synchronisations"] / steps <= 150
    assert events["allocations"] / steps <= 20
