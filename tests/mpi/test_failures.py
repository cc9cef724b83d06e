"""What goes wrong on any one rank ends all of them, with one message and the usual status."""

from pathlib import Path

import numpy as np
import pytest
from harness import CASES, grid
from mpirun import MPIRUN, PROGRAM, on_ranks, report_on, run

HELD = "[boundary]\nall = { dirichlet = 0 }\n"


def the_error(done, status):
    errors = [line for line in done.stderr.splitlines() if line.startswith("error: ")]
    assert (done.returncode, len(errors)) == (status, 1), done.stderr
    return errors[0]


def with_a_limit_on(rank, limit, *arguments):
    plain = [PROGRAM, *arguments]
    limited = ["bash", "-c", f'ulimit {limit}; exec "$@"', "bash", *plain]
    first, second = (limited, plain) if rank == 0 else (plain, limited)
    return run(*MPIRUN.split(), "-np", 1, *first, ":", "-np", 1, *second)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[equation]\nsourse = 1\n", "sourse"),
        ('[equation]\nbeta = "2.8 - x - y - z"\n', "beta"),
        ('[equation]\nsource = "log(2.8 - x - y - z)"\n', "not a number"),
        ('[equation]\nvelocity = ["log(2.8 - x - y - z)", 0, 0]\n', "velocity"),
        ('[[solid]]\nlevel_set = "log(2.8 - x - y - z) + 3"\nrefine = 1\n', "not a number"),
        ('[[solid]]\nmesh = "missing.stl"\n', "missing.stl"),
        ('[solver]\npreconditioner = "geometric"\n', "one rank"),
    ],
)
def test_bad_input_that_some_ranks_meet(case, text, cause):
    assert cause in the_error(on_ranks(3, PROGRAM, "solve", case(text + HELD, grid(64))), 2)


def test_a_flow_is_refused():
    assert "one rank" in the_error(on_ranks(2, PROGRAM, "flow", CASES / "flow_sphere.toml"), 2)


def test_a_solve_that_ends_early_has_status_1(case):
    text = '[equation]\nsource = "x"\n[solver]\nmax_iterations = 1\n'
    assert not report_on(2, "solve", case(text + HELD, grid(32)), status=1)["converged"]


def test_a_lack_of_memory_on_one_rank(case):
    done = with_a_limit_on(
        1, "-d 250000", "solve", case("[equation]\nsource = 1\n" + HELD, grid(256))
    )
    assert "memory" in the_error(done, 2)


@pytest.mark.parametrize("kind", ["vtu", "vtkhdf"])
def test_a_full_disk(case, kind):
    text = f'[equation]\nsource = "x*y*z"\n[output]\ndirectory = "out"\nformat = "{kind}"\n'
    done = with_a_limit_on(
        0, "-f 6000", "solve", case(text + HELD, grid(128)), "--report", "r.json"
    )
    assert "cannot be written" in the_error(done, 3)
    assert Path("r.json").exists() and not list(Path("out").iterdir())


def test_no_rank_holds_the_whole_image():
    """Nothing connects, so there is no solve, and the image is most of the memory."""
    image = np.ones((320, 320, 320), np.uint8)
    image[160] = 0
    np.save("image.npy", image)
    words = ["transport", "image.npy", "--beta", "1=1", "--axis", "0"]
    peaks = [report_on(count, *words)["peak_memory_bytes"] for count in (1, 8)]
    assert peaks[1] < peaks[0] - image.size
