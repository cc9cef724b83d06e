#!/usr/bin/env bash
# For a machine with an NVIDIA GPU: runs the tests on it, sets its throughput beside the paper's,
# and takes a profile. All results go to results/gpu.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"
cd "$OCTOMG_ROOT"

if ! has_gpu; then
  say "no NVIDIA GPU was found; scripts/check_cuda.sh builds for one, and runs under an emulator"
  exit 2
fi
need_nvcc
arch=$(cuda_arch)
say "building with CUDA $(cuda_release) for sm_$arch"
need_test_packages
need_python
configure cuda-profile build-cuda-profile -DOCTOMG_BUILD_TESTS=ON -DOCTOMG_BUILD_RESEARCH=ON
build build-cuda-profile
ctest --test-dir build-cuda-profile --output-on-failure

out=results/gpu
python3 experiments/run.py --build build-cuda-profile --out "$out" --report throughput
solve=(build-cuda-profile/octomg solve examples/cases/tank.toml --set 'grid.cells=[128,128,128]')
scripts/launch.sh "${solve[@]}" --profile 2>"$out/profile.txt"
if command -v nsys >/dev/null; then
  scripts/nsight.sh timeline "$out/timeline" "${solve[@]}"
else
  say "nsys was not found, so there is no timeline"
fi
say "see $out/report.md and $out/profile.txt"
