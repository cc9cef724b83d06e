# shellcheck shell=bash
# The CUDA toolkit, the card, and what launches programs. Source this file after packages.sh.

need_nvcc() {
  command -v nvcc >/dev/null && return
  if [[ -x /usr/local/cuda/bin/nvcc ]]; then
    export PATH=/usr/local/cuda/bin:$PATH
  else
    say "nvcc was not found; install the CUDA toolkit and put it on PATH"
    return 1
  fi
}

has_gpu() { nvidia-smi -L 2>/dev/null | grep -q '^GPU'; }

cuda_release() { nvcc --version | sed -n 's/.*release \([0-9]*\.[0-9]*\).*/\1/p'; }

# Prints the compute capability to build for, such as 86: that of OCTOMG_CUDA_ARCH, or else of the
# first visible card, or else 86. Fails, saying what to do, if this nvcc cannot build for it.
cuda_arch() {
  local given=${OCTOMG_CUDA_ARCH:-} card=${CUDA_VISIBLE_DEVICES:-0} arch known
  if [[ -z $given ]] && has_gpu; then
    given=$(nvidia-smi --id="${card%%,*}" --query-gpu=compute_cap --format=csv,noheader) || true
    if [[ ! $given =~ ^[0-9]+\.[0-9]$ ]]; then
      say "nvidia-smi did not give the card's compute capability; set it, as OCTOMG_CUDA_ARCH=8.0"
      return 1
    fi
  fi
  if [[ ! ${given:=86} =~ ^[A-Za-z_]*([0-9]{1,2})\.?([0-9])$ ]]; then
    say "OCTOMG_CUDA_ARCH is \"$given\"; expected a compute capability, such as 8.0, sm_80 or AMPERE80"
    return 1
  fi
  arch=${BASH_REMATCH[1]}${BASH_REMATCH[2]}
  known=$(nvcc --list-gpu-code | sed -n 's/^sm_\([0-9]*\)$/\1/p' | sort -n)
  if ! grep -qx "$arch" <<<"$known"; then
    local advice="a newer CUDA toolkit"
    ((arch > ${known%%$'\n'*})) || advice="an older CUDA toolkit"
    say "CUDA $(cuda_release) cannot build for compute capability ${arch%?}.${arch: -1};" \
      "put the nvcc of $advice first on PATH"
    return 1
  fi
  echo "$arch"
}

# An emulator needs the build that it can read.
prepare_for_launcher() {
  local program
  read -r program _ <<<"${OCTOMG_LAUNCHER:-}"
  [[ ${program##*/} == ptxrun ]] || return 0
  NVCC_APPEND_FLAGS=$("$program" --nvcc-flags)
  export NVCC_APPEND_FLAGS OCTOMG_CUDA_ARCH=86
}
