#!/usr/bin/env bash
# Builds a wheel that carries the libraries it needs, into the given folder or dist/. Further
# arguments go to pip wheel. SOURCE, a path or a git+ address, is by default this checkout.
set -euo pipefail
source "$(dirname "$0")/lib/build.sh"

folder=${1:-dist}
need_python
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
quietly pip wheel --no-deps --wheel-dir "$work" "${@:2}" "${SOURCE:-$OCTOMG_ROOT}"
quietly auditwheel repair --wheel-dir "$folder" "$work"/*.whl
ls "$folder"/octomg-*.whl
