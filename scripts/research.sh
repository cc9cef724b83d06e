#!/usr/bin/env bash
# Builds the benchmarks and the driver, runs the experiments, and writes their report.
# Arguments go to experiments/run.py.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

need_test_packages
need_python
configure openmp build -DOCTOMG_BUILD_RESEARCH=ON
build build octomg_program octomg_bench octomg_experiment
exec python3 "$OCTOMG_ROOT/experiments/run.py" --report "$@"
