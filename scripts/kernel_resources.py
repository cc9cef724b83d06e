#!/usr/bin/env python3
"""Tabulates the output of `nvcc --resource-usage` for the solver's kernels; fails if one spills."""

from __future__ import annotations

import argparse
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ENTRY = re.compile(
    r"Function properties for (\S+)\n\s*(\d+) bytes stack frame, (\d+) bytes spill stores.*\n"
    r".*Used (\d+) registers"
)
KERNEL = re.compile(
    r"(?:InScratchForm|ParallelFor|WithSplitCells)<octomg::kernels::"
    r"(?!InScratch|WithSplit)(\w+(<[^<>]*>)?)"
)


@dataclass(frozen=True)
class Usage:
    registers: int
    stack: int
    spilled: int


def read_usage(log: str) -> dict[str, Usage]:
    entries = ENTRY.findall(log)
    mangled = "\n".join(entry[0] for entry in entries)
    names = subprocess.check_output(["c++filt", "--no-recurse-limit"], input=mangled, text=True)
    usage = {}
    for name, (_, stack, spilled, registers) in zip(names.splitlines(), entries, strict=True):
        if kernel := KERNEL.search(name):
            usage[kernel[1]] = Usage(int(registers), int(stack), int(spilled))
    return usage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    usage = read_usage(parser.parse_args().log.read_text(errors="replace"))
    if not any(name.startswith("Smooth<") for name in usage):
        sys.exit("the log does not mention the smoother; build from clean with --resource-usage")
    print(f"{'kernel':<38}{'registers':>10}{'stack B':>9}{'spilled B':>10}")
    for name, used in sorted(usage.items()):
        print(f"{name:<38}{used.registers:>10}{used.stack:>9}{used.spilled:>10}")
    if spilling := [name for name, used in usage.items() if used.spilled]:
        sys.exit(f"registers spill in {', '.join(spilling)}")


if __name__ == "__main__":
    main()
