#!/usr/bin/env bash
# mpi.sh RANKS [ARGUMENT]... Installs what is missing, builds build-mpi/octomg, and runs it on that
# many ranks of this machine, with these arguments or on the demo.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

if [[ ! ${1:-} =~ ^[1-9][0-9]*$ ]]; then
  say "expected the number of ranks first, as in: scripts/mpi.sh 4 solve case.toml"
  exit 2
fi
ranks=$1
shift
need_mpi
configure mpi build-mpi
build build-mpi octomg_program
(($#)) || set -- solve "$OCTOMG_ROOT/examples/cases/demo.toml"
flags=()
if [[ $(mpirun --version) == *"Open MPI"* ]]; then
  flags=(--quiet --allow-run-as-root --oversubscribe --bind-to none --mca btl self,vader
    --mca oob_tcp_if_include lo)
fi
exec mpirun "${flags[@]}" -np "$ranks" "$OCTOMG_ROOT/scripts/launch.sh" "$OCTOMG_ROOT/build-mpi/octomg" "$@"
