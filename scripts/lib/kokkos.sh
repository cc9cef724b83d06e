# shellcheck shell=bash
# The fallback Kokkos: 3.4.01 and its Kokkos Kernels, built from Debian's Trilinos source package,
# because Debian 12's binary package is serial. Source this file after cuda.sh.

# source_lists FROM TO. Turns every list of binary packages into one of sources, whatever its
# distribution or mirror. Those that have no sources fail to update, which does no harm.
source_lists() {
  local file
  for file in "$1"/sources.list "$1"/sources.list.d/*.{list,sources}; do
    [[ -f $file ]] || continue
    sed -E '/^deb-src /d; s/^deb /deb-src /; s/^Types:.*/Types: deb-src/' "$file" >"$2/${file##*/}"
  done
}

# Downloads through a private source list derived from the system's, so no system file changes.
unpack_kokkos() {
  local source=$OCTOMG_DEPS/source work
  [[ -d $source ]] && return
  if ! command -v apt-get >/dev/null; then
    say "no Kokkos was found, and there is no apt to fetch one. Install Kokkos with OpenMP and" \
      "Kokkos Kernels, as by Spack or a module, and put both on CMAKE_PREFIX_PATH"
    return 1
  fi
  say "downloading Kokkos from the system's trilinos source package (166 MB)"
  need_packages dpkg-dev xz-utils
  mkdir -p "$OCTOMG_DEPS"
  work=$(mktemp -d "$OCTOMG_DEPS/download.XXXXXX")
  mkdir -p "$work/parts" "$work/lists/partial" "$work/source"
  source_lists /etc/apt "$work/parts"
  local apt=(apt-get -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$work/parts"
    -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache")
  quietly "${apt[@]}" update || say "continuing with the source lists that arrived"
  (cd "$work" && quietly "${apt[@]}" source --download-only trilinos)
  tar -xf "$work"/trilinos_*.orig.tar.* -C "$work/source" --strip-components=2 --wildcards \
    --no-wildcards-match-slash '*/packages/kokkos' '*/packages/kokkos-kernels'
  mv "$work/source" "$source"
  rm -rf "$work"
}

# adapt_to_cuda SOURCE ARCH. Kokkos 3.4 predates CUDA 12, which dropped sm_35, and CUDA 13, which
# dropped some __half operators and an overload. It aborts on a card that it was not built for and
# knows none after 8.6, so that option is made to stand for whichever card is wanted.
adapt_to_cuda() {
  local kokkos=$1 arch=$2 release
  release=$(cuda_release)
  sed -i "s/^default_arch=\"sm_35\"/default_arch=\"sm_$arch\"/" "$kokkos/bin/nvcc_wrapper"
  sed -i -E "s/^(CHECK_CUDA_ARCH\(AMPERE86 +)sm_86/\1sm_$arch/" "$kokkos/cmake/kokkos_arch.cmake"
  ((${release%.*} >= 13)) || return 0
  sed -i '0,/^#ifdef KOKKOS_ENABLE_CUDA$/s//#if 0/' "$kokkos/core/src/Cuda/Kokkos_Cuda_Half.hpp"
  sed -i -z -E 's/cudaMemPrefetchAsync\(ptr, bytes, space.cuda_device\(\),/cudaMemPrefetchAsync(ptr, bytes, cudaMemLocation{cudaMemLocationTypeDevice, space.cuda_device()}, 0,/' \
    "$kokkos/core/src/Cuda/Kokkos_CudaSpace.cpp"
}

install_with_cmake() {
  local source=$1 prefix=$2
  shift 2
  quietly cmake -G Ninja -S "$source" -B "$source/build" -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_CXX_STANDARD=17 -DCMAKE_CXX_EXTENSIONS=OFF -DCMAKE_POSITION_INDEPENDENT_CODE=ON \
    -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_PREFIX_PATH="$prefix" "$@"
  quietly cmake --build "$source/build" --target install --parallel "$(nproc)"
}

# Prints where the fallback for a backend (openmp or cuda) goes. Each card, toolkit and set of nvcc
# flags has its own.
fallback_prefix() {
  local name=$1 arch
  if [[ $1 == cuda ]]; then
    arch=$(cuda_arch) || return
    name=cuda-$(cuda_release)-sm_$arch${NVCC_APPEND_FLAGS:+-$(cksum <<<"$NVCC_APPEND_FLAGS" | cut -d' ' -f1)}
  fi
  echo "$OCTOMG_DEPS/kokkos-$name"
}

# build_kokkos BACKEND PREFIX, unless it is there.
build_kokkos() {
  local backend=$1 prefix=$2 work
  [[ -f $prefix/complete ]] && return
  unpack_kokkos
  say "building Kokkos and Kokkos Kernels into $prefix"
  work=$(mktemp -d "$OCTOMG_DEPS/build.XXXXXX")
  cp -r "$OCTOMG_DEPS"/source/* "$work"
  local core=(-DKokkos_ENABLE_SERIAL=ON -DKokkos_ENABLE_OPENMP=ON)
  local kernels=(-DKokkosKernels_ADD_DEFAULT_ETI=OFF)
  if [[ $backend == cuda ]]; then
    adapt_to_cuda "$work/kokkos" "$(cuda_arch)"
    core+=(-DCMAKE_CXX_COMPILER="$work/kokkos/bin/nvcc_wrapper" -DKokkos_ENABLE_CUDA=ON
      -DKokkos_ENABLE_CUDA_LAMBDA=ON -DKokkos_ARCH_AMPERE86=ON)
    kernels+=(-DCMAKE_CXX_COMPILER="$prefix/bin/nvcc_wrapper"
      -DKokkosKernels_ENABLE_TPL_CUBLAS=OFF -DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF)
  fi
  install_with_cmake "$work/kokkos" "$prefix" "${core[@]}"
  install_with_cmake "$work/kokkos-kernels" "$prefix" "${kernels[@]}"
  rm -rf "$work"
  touch "$prefix/complete"
}

# Makes find_package succeed. A Kokkos already on CMAKE_PREFIX_PATH wins, if it has
# CUDA where that is asked for.
need_kokkos() {
  local backend=$1 prefix prefixes
  IFS=: read -ra prefixes <<<"${CMAKE_PREFIX_PATH:-}"
  for prefix in "${prefixes[@]}" ${Kokkos_ROOT:+"$Kokkos_ROOT"}; do
    if compgen -G "$prefix/lib*/cmake/Kokkos/KokkosConfig.cmake" >/dev/null; then
      [[ $backend != cuda ]] ||
        grep -qs '^#define KOKKOS_ENABLE_CUDA$' "$prefix"/include/{,kokkos/}KokkosCore_config.h || continue
      KOKKOS_PREFIX=$prefix
      return
    fi
  done
  KOKKOS_PREFIX=$(fallback_prefix "$backend") || return
  build_kokkos "$backend" "$KOKKOS_PREFIX"
  export CMAKE_PREFIX_PATH=$KOKKOS_PREFIX${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}
}
