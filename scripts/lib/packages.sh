# shellcheck shell=bash
# Debian packages and the Python environment. Source this file; it defines functions only.

# Everything that is downloaded or built for the project, shared between checkouts.
OCTOMG_DEPS=${OCTOMG_DEPS:-${XDG_CACHE_HOME:-$HOME/.cache}/octomg}
OCTOMG_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

say() { printf 'octomg: %s\n' "$*" >&2; }

# Runs a command, and shows its output only if it fails.
quietly() {
  local log status=0
  log=$(mktemp)
  "$@" >"$log" 2>&1 || status=$?
  if ((status != 0)); then
    tail -n 80 "$log" >&2
    say "failed: $*"
  fi
  rm -f "$log"
  return "$status"
}

need_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    say "there is no apt here; install what Debian calls $*"
    return
  fi
  local missing=() package as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  say "installing ${missing[*]}"
  quietly "${as_root[@]}" apt-get update || say "continuing with the package lists at hand"
  quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends "${missing[@]}"
}

need_build_packages() {
  need_packages g++ cmake ninja-build git libcli11-dev libtomlplusplus-dev nlohmann-json3-dev \
    libfmt-dev libassimp-dev libstb-dev zlib1g-dev libdeflate-dev libisal-dev \
    libhdf5-dev libtiff-dev libzip-dev
}

# Puts a virtual environment with requirements.txt first on PATH.
need_python() {
  local venv=$OCTOMG_DEPS/venv
  if ! cmp -s "$OCTOMG_ROOT/requirements.txt" "$venv/requirements.txt"; then
    need_packages python3 python3-dev python3-venv
    say "installing the Python packages"
    quietly python3 -m venv "$venv"
    quietly "$venv/bin/pip" install --no-compile -r "$OCTOMG_ROOT/requirements.txt"
    cp "$OCTOMG_ROOT/requirements.txt" "$venv/"
  fi
  export PATH=$venv/bin:$PATH
}
