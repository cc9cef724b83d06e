"""The benchmarks, the experiments and the profiling scripts."""

import json
import os
import sys
from pathlib import Path

import pytest
from harness import BUILD, ROOT, run


def script(path, *arguments):
    return run(sys.executable, ROOT / path, *arguments)


def bench(pattern, out):
    flags = [f"--benchmark_filter={pattern}", "--benchmark_min_time=0", f"--benchmark_out={out}"]
    assert run(BUILD / "octomg_bench", *flags).returncode == 0
    return json.loads(Path(out).read_text())


def test_benchmarks_count_and_compare():
    pattern = "kernel/.*/32/|solve/.*/sphere/tank/2-4/mixed|(setup|assembled).*/2-2|launches.*e/2-4"
    data = bench(pattern, "a.json")
    assert {"backend", "hardware", "compiler", "commit"} <= set(data["context"])
    runs = {entry["name"].removesuffix("/manual_time"): entry for entry in data["benchmarks"]}
    assert runs["kernel/smooth/cut/32"]["triad_share"] > 0
    assert runs["setup/coarsening/uniform/2-2"]["cells_per_second"] > 0
    assert runs["assembled_cg/uniform/tank/2-2"]["residual"] <= 1e-6
    for method in ("vcycle", "wcycle", "gmg", "gmg_direct"):
        solve = runs[f"solve/{method}/sphere/tank/2-4/mixed"]
        if solve.get("error_occurred"):
            assert "gmg" in method and "not converged" in solve["error_message"]
        else:
            assert solve["residual"] <= 1e-6 and 30 < solve["bytes_per_cell"] < 100
    launches = runs["launches/wcycle/sphere/2-4"]
    assert launches["fences"] == 1
    assert launches["launches"] <= launches["launches_in_the_paper"] / 4

    bench("kernel/smooth/cut/32/", "b.json")
    lines = script("bench/compare_runs.py", "a.json", "b.json").stdout.splitlines()
    rows = {line.split()[0]: line.split()[1:] for line in lines if line}
    before, after, ratio = map(float, rows["kernel/smooth/cut/32"])
    assert ratio == pytest.approx(before / after, abs=0.02)
    assert rows["kernel/apply/cut/32"][1] == "absent"


def test_peers_solve_the_same_systems():
    options = ["--level=2", "--repeats=1", "--settings=0", "--rhs=random", f"--build={BUILD}"]
    done = script("bench/compare_peers.py", "uniform", "sphere", "baseline", "fft", *options)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count(" its, ") == 8 and "not converged" not in done.stdout


def test_quick_experiments_make_a_report_and_continue():
    options = ["--quick", "--out=results", f"--build={BUILD}"]
    assert script("experiments/run.py", *options, "laplacian").returncode == 0
    finished = Path("results/laplacian.json").stat().st_mtime_ns
    done = script("experiments/run.py", *options, "--report")
    assert done.returncode == 0, done.stderr
    assert Path("results/laplacian.json").stat().st_mtime_ns == finished
    text = Path("results/report.md").read_text()
    for study in (ROOT / "experiments" / "studies").glob("[a-z]*.py"):
        assert f'<a id="{study.stem}">' in text
    assert "0.0002137 | 0.0002138" in text  # our error on 32^3 beside the paper's
    assert len(list(Path("results").glob("*.png"))) == text.count("![")
    assert script("experiments/run.py", *options, "nonsense").returncode == 2


@pytest.mark.parametrize(
    ("tool", "mode", "flag"),
    [
        ("nsys", ["timeline"], "--trace=cuda,nvtx"),
        ("ncu", ["kernel", "Smooth"], "regex:(_|kernels)6Smooth[IE]"),
        ("ncu", ["kernel", "Smooth"], "finest/"),
        ("ncu", ["kernel", "Apply"], "octomg::solve/"),
    ],
)
def test_nsight_wrapper_passes_its_arguments_whole(tmp_path, tool, mode, flag):
    Path(tool).write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    Path(tool).chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = run(ROOT / "scripts/nsight.sh", *mode, "my out", "solve", "a $b.toml", env=environment)
    assert flag in done.stdout.splitlines()
    out = "my out" if tool == "ncu" else "--output=my out"
    assert done.stdout.splitlines()[-3:] == [out, "solve", "a $b.toml"]
    assert run(ROOT / "scripts/nsight.sh", *mode).returncode == 2


@pytest.mark.parametrize("spilled", [0, 8])
def test_a_register_spill_fails_the_check(spilled):
    Path("log").write_text(
        "ptxas info    : Function properties for "
        "_Z6launchIN6octomg7kernels13InScratchFormINS1_14WithSplitCellsINS1_6SmoothIfLi0EEEEEEEEvT_\n"
        f"    0 bytes stack frame, {spilled} bytes spill stores, {spilled} bytes spill loads\n"
        "ptxas info    : Used 40 registers\n"
    )
    done = script("scripts/kernel_resources.py", "log")
    assert done.stdout.split()[-5:] == ["Smooth<float,", "0>", "40", "0", str(spilled)]
    assert done.returncode == (1 if spilled else 0)
