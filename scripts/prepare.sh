#!/usr/bin/env bash
# Installs what a build needs, and prints the prefix of the Kokkos to use. pip's build calls it.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

need_build_packages
need_kokkos openmp
echo "$KOKKOS_PREFIX"
