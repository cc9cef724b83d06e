"""Threads, signals, forks and exits."""

import inspect
import os
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import octomg
import pytest
from harness import BUILD, ROOT, run

HELD = {"all": {"dirichlet": 0}}
HEAD = """
import octomg, numpy as np, os, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
started = threading.Event()
def go_slowly():
    started.set()
    time.sleep(0.1)
"""
ENDLESS = (
    'octomg.solve(np.random.rand(4000, 8, 8), boundary={"x_min": {"dirichlet": 0}}, '
    'preconditioner="none", max_iterations=10**9, progress=lambda n, r: go_slowly())'
)
ENDLESS_FLOW = (
    'octomg.run({"grid": {"cells": [16] * 3}, "flow": {"frames": 10**8}}, '
    'progress=lambda line: "frame" in line and started.set())'
)


def python(code):
    environment = {key: value for key, value in os.environ.items() if key != "OMP_PROC_BIND"}
    done = run(
        sys.executable,
        "-c",
        HEAD + code,
        env=environment | {"PYTHONPATH": str(BUILD / "python")},
        timeout=100,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_any_thread_may_call():
    with ThreadPoolExecutor(4) as pool:
        found = list(
            pool.map(lambda n: octomg.solve(np.full((17, 9), n), boundary=HELD), range(1, 9))
        )
    assert all(p == pytest.approx(n * found[0], 1e-4) for n, p in enumerate(found, 1))


def test_progress_may_call_back_in_and_may_stop_the_solve():
    seen = []

    def progress(iteration, residual):
        seen.append(residual)
        assert octomg.solve(np.ones(1), alpha=2) == pytest.approx(0.5)
        if len(seen) == 2:
            raise StopIteration(threading.get_ident())

    solver = octomg.ArraySolver((20, 20, 20), boundary=HELD, progress=progress)
    with pytest.raises(StopIteration):
        solver.solve(1)
    solver.solve(1)
    assert solver.result.converged and solver.result.history == seen[2:]


@pytest.mark.parametrize("work", [ENDLESS, ENDLESS_FLOW], ids=["solve", "flow"])
def test_ctrl_c_ends_long_work_while_other_threads_run(work):
    code = f"""
threading.Thread(target=lambda: (started.wait(), os.kill(os.getpid(), signal.SIGINT))).start()
try:
    {work}
except KeyboardInterrupt:
    print(octomg.solve(np.ones(1), alpha=4).round(3))
"""
    assert python(code) == "[0.25]\n"


def test_exit_with_live_objects_and_a_daemon_at_work():
    code = f"""
kept = octomg.ArraySolver((9, 9))
threading.Thread(target=lambda: {ENDLESS}, daemon=True).start()
print(started.wait())
"""
    assert python(code) == "True\n"


def test_a_fork_works_before_the_first_call_and_says_why_not_after():
    code = """
import warnings
warnings.simplefilter("ignore")
for _ in range(2):
    if os.fork() == 0:
        try:
            print(octomg.solve(np.ones(1), alpha=1).round(), flush=True)
        except RuntimeError as error:
            print(error, flush=True)
        os._exit(0)
    os.wait()
    octomg.ArraySolver((9,))
"""
    before, after = python(code).splitlines()
    assert before == "[1.]" and "spawn" in after


def test_the_stub_names_what_the_module_has():
    stub = (ROOT / "src/bindings/python/octomg/_core.pyi").read_text()
    stated = set(re.findall(r"^ *(?:def |class )?(\w+)[(:]", stub, re.M))
    for name, value in vars(octomg._core).items():
        members = [name, *(vars(value) if inspect.isclass(value) else ())]
        assert {member for member in members if not member.startswith("_")} <= stated


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_manuals_examples_run():
    pages = (ROOT / "README.md").read_text() + (ROOT / "docs" / "python.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", pages, re.S)
    os.symlink(ROOT / "examples", "examples")
    assert len(blocks) >= 4
    exec("\n".join(blocks), {})
