#!/usr/bin/env bash
# Compiles the solver's kernels with the oldest GCC that is supported, and with Clang.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

need_packages g++-11 clang libomp-dev
configure openmp build
need_kokkos openmp
checks=()
for compiler in g++-11 clang++; do
  printf '#include "octomg/solver/detail/%s.cpp"\n' engine leaf_operator multigrid aggregation_cycle |
    "$compiler" -x c++ - -std=c++17 -fopenmp -march=native -c -o /dev/null \
      -Wall -Wextra -Wshadow -Wno-psabi -Wno-subobject-linkage -Wno-unknown-warning-option -Werror \
      -I "$OCTOMG_ROOT/build/include" \
      -isystem "$KOKKOS_PREFIX/include" -isystem "$KOKKOS_PREFIX/include/kokkos" &
  checks+=($!)
done
for check in "${checks[@]}"; do wait "$check"; done
