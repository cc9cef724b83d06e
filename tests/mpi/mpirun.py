"""Starts the programs on several ranks, on this machine's loopback only."""

import json
import os

from harness import BUILD, LAUNCHER, run

PROGRAM = BUILD / os.environ.get("OCTOMG_MPI_PROGRAM", "octomg_mpi")
MPIRUN = "mpirun --quiet --allow-run-as-root --oversubscribe --bind-to none --mca btl self,vader "
MPIRUN += (
    "--mca oob_tcp_if_include lo --mca pml ob1 --mca odls_base_sigkill_timeout 0 --timeout 120"
)


def on_ranks(count, *command, **options):
    return run(*MPIRUN.split(), "-np", count, *command, **options)


def report_on(count, *arguments, status=0):
    done = on_ranks(count, *LAUNCHER, PROGRAM, *arguments, "--report", "-")
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def report_alone(*arguments):
    done = run(*LAUNCHER, BUILD / "octomg", *arguments, "--report", "-")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
