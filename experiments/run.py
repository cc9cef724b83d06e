#!/usr/bin/env python3
"""Runs the studies in experiments/studies and writes one JSON file for each.

A study that has finished with the same build and the same --quick is not run again.
"""

from __future__ import annotations

import argparse
import dataclasses
import hashlib
import importlib
import json
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from experiments.lab import ROOT, Lab, RunFailed  # noqa: E402
from plots.report import write_report  # noqa: E402

STUDIES = ROOT / "experiments" / "studies"


def stamp_of(name: str, lab: Lab) -> str:
    parts = [(lab.build / "octomg_experiment").read_bytes(), (STUDIES / f"{name}.py").read_bytes()]
    return hashlib.sha256(b"".join([*parts, bytes([lab.quick])])).hexdigest()


def is_finished(path: Path, stamp: str) -> bool:
    try:
        return bool(json.loads(path.read_text())["stamp"] == stamp)
    except (OSError, ValueError, KeyError):
        return False


def run_study(name: str, lab: Lab, path: Path) -> None:
    study = importlib.import_module(f"experiments.studies.{name}")
    title, _, about = (study.__doc__ or name).partition("\n")
    items = [{"kind": type(item).__name__} | dataclasses.asdict(item) for item in study.run(lab)]
    machine = lab.measure(problem="grid", level=0)
    data = {
        "stamp": stamp_of(name, lab),
        "title": title.rstrip("."),
        "about": about.strip(),
        "order": getattr(study, "ORDER", 99),
        "run": f"{'quick' if lab.quick else 'full'} run, {machine['backend']}, "
        f"{machine['threads']} threads",
        "items": items,
    }
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(data))
    partial.replace(path)


def main() -> int:
    known = sorted(path.stem for path in STUDIES.glob("[a-z]*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--quick", action="store_true", help="small grids only")
    parser.add_argument("--fresh", action="store_true", help="run finished studies again")
    parser.add_argument("--report", action="store_true", help="then draw the report")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--out", type=Path, help="by default results/full or results/quick")
    args = parser.parse_args()
    if unknown := set(args.names) - set(known):
        parser.error(f"unknown study {', '.join(unknown)}; expected {', '.join(known)}")
    if not (args.build / "octomg_experiment").exists():
        parser.error(f"{args.build} has no octomg_experiment; scripts/research.sh builds it")

    lab = Lab(args.build.resolve(), args.quick)
    out = args.out or Path("results", "quick" if args.quick else "full")
    out.mkdir(parents=True, exist_ok=True)
    status = 0
    for name in args.names or known:
        path, start = out / f"{name}.json", time.monotonic()
        print(f"{name}: ", end="", file=sys.stderr, flush=True)
        if not args.fresh and is_finished(path, stamp_of(name, lab)):
            print("kept", file=sys.stderr)
            continue
        try:
            run_study(name, lab, path)
            print(f"{time.monotonic() - start:.0f} s", file=sys.stderr)
        except RunFailed as error:
            print(f"failed: {error}", file=sys.stderr)
            status = 1
    if args.report:
        print(write_report(out))
    return status


if __name__ == "__main__":
    sys.exit(main())
