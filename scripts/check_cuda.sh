#!/usr/bin/env bash
# Compiles and links the library, the program and the tests for CUDA, prints each solver kernel's
# registers and scratch, and fails if one spills. It needs nvcc, but no GPU.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

need_nvcc
need_test_packages
need_python
# -O applies to host code only, and none of that runs here.
configure cuda build-cuda-check -DCMAKE_CXX_FLAGS_RELEASE="-O0 -DNDEBUG" \
  -DOCTOMG_BUILD_TESTS=ON -DOCTOMG_WERROR=ON -DOCTOMG_RESOURCE_USAGE=ON
# ptxas reports only what it compiles, so the log grows with each build and the last word counts.
log=$OCTOMG_ROOT/build-cuda-check/resources.log
if ! build build-cuda-check octomg_program octomg_tests 2>>"$log"; then
  grep -v '^ptxas info\|bytes stack frame' "$log" | tail -n 60 >&2
  exit 1
fi
python3 "$OCTOMG_ROOT/scripts/kernel_resources.py" "$log"
