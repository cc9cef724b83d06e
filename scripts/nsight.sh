#!/usr/bin/env bash
# Runs a command under Nsight with the flags that suit octomg.
#
#   scripts/nsight.sh timeline OUTPUT COMMAND...          Nsight Systems
#   scripts/nsight.sh kernel KERNEL OUTPUT COMMAND...     Nsight Compute; KERNEL is such as Smooth
set -euo pipefail

usage() {
  sed -n '2,5s/^# \?//p' "$0" >&2
  exit 2
}

case ${1:-} in
  timeline)
    (($# >= 3)) || usage
    tool=(nsys profile --trace=cuda,nvtx --sample=none --stats=true --force-overwrite=true
      --output="$2")
    shift 2
    ;;
  kernel)
    (($# >= 4)) || usage
    # A cycle's kernels run on every level; the large launches are the ones worth a look.
    range=octomg::solve
    if [[ $2 =~ ^(Smooth|Restrict|Prolong) ]]; then range=${RANGE:-finest}; fi
    # Kokkos launches every kernel through the same templates, so match the functor. Its mangled name
    # is safe from the shortening that Nsight may apply to a demangled one.
    tool=(ncu --set full --import-source yes --nvtx --nvtx-include "$range/"
      --kernel-name-base mangled --kernel-name "regex:(_|kernels)${#2}$2[IE]"
      --launch-count "${LAUNCHES:-3}" --force-overwrite --export "$3")
    shift 3
    ;;
  *) usage ;;
esac
if ! command -v "${tool[0]}" >/dev/null; then
  echo "${tool[0]} was not found; it comes with NVIDIA's Nsight tools" >&2
  exit 2
fi
exec "${tool[@]}" "$@"
