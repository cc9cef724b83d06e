# shellcheck shell=bash
# Configures and builds a preset. Source this file; it brings in the other two.
source "$(dirname "${BASH_SOURCE[0]}")/packages.sh"
source "$(dirname "${BASH_SOURCE[0]}")/kokkos.sh"

# configure PRESET [CMAKE OPTION]...
configure() {
  local preset=$1 backend=openmp
  shift
  [[ $preset == cuda* ]] && backend=cuda
  need_build_packages
  # In a subshell, so that one backend's Kokkos is not found for the next.
  (
    need_kokkos "$backend"
    [[ $backend == cuda ]] && PATH=$KOKKOS_PREFIX/bin:$PATH
    quietly cmake -S "$OCTOMG_ROOT" --preset "$preset" "$@"
  )
}

# build DIRECTORY [TARGET]... Standard output stays free for the program.
build() {
  local directory=$OCTOMG_ROOT/$1
  shift
  ninja -C "$directory" -j "$(nproc)" "$@" >&2
}

need_test_packages() { need_packages libgtest-dev libgmock-dev libbenchmark-dev; }
need_peer_packages() { need_packages libhypre-dev openmpi-bin; }

need_nvcc() {
  command -v nvcc >/dev/null && return
  if [[ -x /usr/local/cuda/bin/nvcc ]]; then
    export PATH=/usr/local/cuda/bin:$PATH
  else
    say "nvcc was not found; install the CUDA toolkit and put it on PATH"
    return 1
  fi
}
