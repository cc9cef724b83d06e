#!/usr/bin/env bash
# Installs what is missing, builds everything, and runs all tests. Arguments go to ctest.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

need_test_packages
need_peer_packages
need_mpi
need_packages gfortran
need_python
configure openmp build -DOCTOMG_BUILD_TESTS=ON -DOCTOMG_BUILD_RESEARCH=ON -DOCTOMG_BUILD_PEERS=ON \
  -DOCTOMG_MPI=ON -DOCTOMG_MPI_PROGRAM=octomg_mpi \
  -DOCTOMG_BUILD_PYTHON=ON -DPython_EXECUTABLE="$(command -v python3)" -DOCTOMG_WERROR=ON -DOCTOMG_PYTEST="$(command -v pytest)"
build build
ctest --test-dir "$OCTOMG_ROOT/build" --output-on-failure --no-tests=error "$@"
