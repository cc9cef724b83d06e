#!/usr/bin/env bash
# Checks the format and lint of all code.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"
cd "$OCTOMG_ROOT"

need_packages clang-format clang-tidy libomp-dev
need_test_packages
need_peer_packages
need_mpi
need_python
git ls-files -z '*.cpp' '*.hpp' '*.c' '*.h' | xargs -0 clang-format --dry-run --Werror
ruff format --check .
ruff check .
mypy

# Parsing Kokkos dominates, so clang-tidy gets a configuration with one unity file for each target.
configure openmp build-lint -DCMAKE_BUILD_TYPE=Lint -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
  -DOCTOMG_BUILD_TESTS=ON -DOCTOMG_BUILD_RESEARCH=ON -DOCTOMG_BUILD_PEERS=ON -DOCTOMG_MPI=ON \
  -DOCTOMG_BUILD_PYTHON=ON -DPython_EXECUTABLE="$(command -v python3)"
build build-lint octomg_build_info
quietly run-clang-tidy -p build-lint -j "$(nproc)" -quiet -extra-arg=-std=c++17 \
  -extra-arg=-Wno-unknown-warning-option
