#!/usr/bin/env bash
# Compiles and links the library, the program and the tests for CUDA, prints each solver kernel's
# registers and scratch, and fails if one spills. It needs nvcc, but no GPU.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

need_nvcc
need_test_packages
need_python
configure cuda -DOCTOMG_BUILD_TESTS=ON -DOCTOMG_WERROR=ON -DOCTOMG_RESOURCE_USAGE=ON
# ptxas reports only what it compiles, so the log grows with each build and the last word counts.
log=$OCTOMG_ROOT/build-cuda/resources.log
if ! build build-cuda octomg_program octomg_tests 2>>"$log"; then
  grep -v '^ptxas info\|bytes stack frame' "$log" | tail -n 60 >&2
  exit 1
fi
python3 "$OCTOMG_ROOT/scripts/kernel_resources.py" "$log"
