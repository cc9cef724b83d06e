#!/usr/bin/env bash
# Installs what is missing, builds build/octomg, and runs it with these arguments or on the demo.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

configure openmp build
build build octomg_program
(($#)) || set -- solve "$OCTOMG_ROOT/examples/cases/demo.toml"
exec "$OCTOMG_ROOT/scripts/launch.sh" "$OCTOMG_ROOT/build/octomg" "$@"
