#!/usr/bin/env bash
# Runs a command under OCTOMG_LAUNCHER, which is split at white space and may be empty.
read -ra launcher <<<"${OCTOMG_LAUNCHER:-}"
exec "${launcher[@]}" "$@"
