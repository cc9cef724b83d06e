#!/usr/bin/env bash
# Builds the peers and times octomg against them. Arguments go to bench/compare_peers.py.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

need_test_packages
need_peer_packages
need_python
configure openmp build -DOCTOMG_BUILD_RESEARCH=ON -DOCTOMG_BUILD_PEERS=ON
build build octomg_peer_own octomg_peer_hypre
exec python3 "$OCTOMG_ROOT/bench/compare_peers.py" "$@"
