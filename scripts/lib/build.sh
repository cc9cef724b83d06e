# shellcheck shell=bash
# Configures and builds a preset. Source this file; it brings in the others.
source "$(dirname "${BASH_SOURCE[0]}")/packages.sh"
source "$(dirname "${BASH_SOURCE[0]}")/cuda.sh"
source "$(dirname "${BASH_SOURCE[0]}")/kokkos.sh"

# configure PRESET DIRECTORY [CMAKE OPTION]...
configure() {
  local preset=$1 directory=$OCTOMG_ROOT/$2 backend=openmp
  shift 2
  [[ $preset == cuda* ]] && backend=cuda
  need_build_packages
  # In a subshell, so that one backend's Kokkos is not found for the next.
  (
    need_kokkos "$backend"
    [[ $backend == cuda ]] && PATH=$KOKKOS_PREFIX/bin:$PATH
    # CMake's cache would keep the Kokkos, and so the card, that it found first.
    if ! grep -qsF "Kokkos_DIR:PATH=${KOKKOS_PREFIX%/}/" "$directory/CMakeCache.txt"; then
      rm -rf "$directory/CMakeCache.txt" "$directory/CMakeFiles"
    fi
    quietly cmake -S "$OCTOMG_ROOT" -B "$directory" --preset "$preset" "$@"
  )
}

# build DIRECTORY [TARGET]... Standard output stays free for the program.
build() {
  local directory=$OCTOMG_ROOT/$1
  shift
  ninja -C "$directory" -j "$(nproc)" "$@" >&2
}

need_test_packages() { need_packages libgtest-dev libgmock-dev libbenchmark-dev; }
need_mpi() { command -v mpicxx >/dev/null && command -v mpirun >/dev/null || need_packages libopenmpi-dev openmpi-bin; }
need_peer_packages() { need_packages libhypre-dev openmpi-bin; }
