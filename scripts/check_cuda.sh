#!/usr/bin/env bash
# Builds everything for CUDA, and fails if a solver kernel spills registers. Then it runs the quick
# tests, and small cases beside the CPU build, under OCTOMG_LAUNCHER. By default that is
# compute-sanitizer where there is a GPU, or else the emulator ptxrun. Arguments go to ctest.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

need_nvcc
need_test_packages
need_python
emulator=$OCTOMG_ROOT/../shared/ptxrun/ptxrun
if [[ ! -v OCTOMG_LAUNCHER ]] && has_gpu; then
  OCTOMG_LAUNCHER=
  if command -v compute-sanitizer >/dev/null; then
    OCTOMG_LAUNCHER="compute-sanitizer --error-exitcode 86 --log-file /dev/stderr"
  fi
elif [[ ! -v OCTOMG_LAUNCHER && -x $emulator ]]; then
  OCTOMG_LAUNCHER="$emulator --races"
fi
prepare_for_launcher

# -O applies to host code only, which does little here.
configure cuda build-cuda-check -DCMAKE_CXX_FLAGS_RELEASE="-O0 -DNDEBUG" -DOCTOMG_BUILD_TESTS=ON \
  -DOCTOMG_BUILD_RESEARCH=ON -DOCTOMG_WERROR=ON -DOCTOMG_RESOURCE_USAGE=ON \
  -DOCTOMG_PYTEST="$(command -v pytest)"
# ptxas reports only what it compiles, so the log grows with each build and the last word counts.
log=$OCTOMG_ROOT/build-cuda-check/resources.log
if ! build build-cuda-check 2>>"$log"; then
  grep -v '^ptxas info\|bytes stack frame' "$log" | tail -n 60 >&2
  exit 1
fi
python3 "$OCTOMG_ROOT/scripts/kernel_resources.py" "$log"

if [[ ! -v OCTOMG_LAUNCHER ]]; then
  say "skipping the CUDA tests: there is no GPU, no ptxrun and no OCTOMG_LAUNCHER"
  exit 0
fi
configure openmp build
build build octomg_program
export OCTOMG_LAUNCHER OCTOMG_REFERENCE=$OCTOMG_ROOT/build
# Once by itself, since ptxrun builds itself on first use.
"$OCTOMG_ROOT/scripts/launch.sh" "$OCTOMG_ROOT/build-cuda-check/octomg" --version
ctest --test-dir "$OCTOMG_ROOT/build-cuda-check" --output-on-failure --no-tests=error \
  --label-regex 'quick|device' --parallel "$(nproc)" "$@"
