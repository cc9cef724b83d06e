#!/usr/bin/env python3
"""Compares two JSON files from `octomg_bench --benchmark_out=FILE`."""

from __future__ import annotations

import argparse
import json
import statistics
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

MILLISECONDS = {"ns": 1e-6, "us": 1e-3, "ms": 1.0, "s": 1e3}


@dataclass(frozen=True)
class Results:
    origin: str
    times: dict[str, float | None]  # the median in ms, or None after an error


def load(path: Path) -> Results:
    data = json.loads(path.read_text(encoding="utf-8-sig"))
    samples: dict[str, list[float]] = defaultdict(list)
    for run in data["benchmarks"]:
        if run.get("aggregate_name", "median") == "median":
            times = samples[run["run_name"].removesuffix("/manual_time")]
            if not run.get("error_occurred"):
                times.append(run["real_time"] * MILLISECONDS[run["time_unit"]])
    keys = ("commit", "backend", "hardware", "compiler")
    return Results(
        ", ".join(str(data["context"].get(key, "?")) for key in keys),
        {name: statistics.median(times) if times else None for name, times in samples.items()},
    )


def shown(results: Results, name: str) -> str:
    if name not in results.times:
        return "absent"
    time = results.times[name]
    return "failed" if time is None else f"{time:.4g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", type=Path)
    parser.add_argument("after", type=Path)
    args = parser.parse_args()
    try:
        before, after = load(args.before), load(args.after)
    except (OSError, ValueError, KeyError, TypeError) as error:
        parser.error(f"expected two JSON files from octomg_bench: {error!r}")
    print(f"before: {before.origin}\nafter:  {after.origin}\n")
    print(f"{'benchmark':<52}{'before ms':>12}{'after ms':>12}{'speed-up':>10}")
    for name in before.times | after.times:
        old, new = before.times.get(name), after.times.get(name)
        ratio = f"{old / new:.2f}" if old and new else "-"
        print(f"{name:<52}{shown(before, name):>12}{shown(after, name):>12}{ratio:>10}")


if __name__ == "__main__":
    main()
