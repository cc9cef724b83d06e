#!/usr/bin/env python3
"""Times octomg, TauFactor and pyamg on one image, each from the array to the tortuosity.

Each takes the loosest of its stopping criteria that comes within the accuracy of a tight solve.
It needs `pip install . taufactor pyamg tifffile`.
"""

from __future__ import annotations

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import octomg
import scipy.ndimage
import scipy.sparse
import tifffile
from numpy.typing import NDArray

Pores = NDArray[np.bool_]
Solver = Callable[[Pores, float], float]


def by_octomg(pores: Pores, criterion: float) -> float:
    found = octomg.transport(pores, {1: 1.0}, axis=0, tolerance=criterion, stop="residual")
    return float(found.tortuosity)


def by_default(pores: Pores, _criterion: float) -> float:
    return float(octomg.transport(pores, {1: 1.0}, axis=0).tortuosity)


def by_taufactor(pores: Pores, criterion: float) -> float:
    import taufactor

    solver = taufactor.Solver(pores.astype(np.uint8), device="cpu")
    solver.solve(iter_limit=10**6, verbose=False, conv_crit=criterion)
    return float(np.asarray(solver.tau).ravel()[0])


def assembled(pores: Pores) -> tuple[Any, NDArray[np.float64], NDArray[np.float64]]:
    """The matrix, the right-hand side and a linear first guess, on the clusters that span."""
    clusters, _ = scipy.ndimage.label(pores)
    kept = np.isin(clusters, np.intersect1d(clusters[0], clusters[-1])) & pores
    count = int(kept.sum())
    number = np.full(pores.shape, -1, np.int32)
    number[kept] = np.arange(count)
    pairs = []
    for axis in range(3):
        along = np.moveaxis(number, axis, 0)
        joined = (along[:-1] >= 0) & (along[1:] >= 0)
        pairs.append((along[:-1][joined], along[1:][joined]))
    low, high = (np.concatenate(ends) for ends in zip(*pairs, strict=True))
    links = scipy.sparse.csr_matrix((np.ones(len(low)), (low, high)), (count, count))
    links = links + links.T
    layer = np.nonzero(kept)[0]
    inlet, outlet = 2.0 * (layer == 0), 2.0 * (layer == len(pores) - 1)
    diagonal = scipy.sparse.diags(links @ np.ones(count) + inlet + outlet)
    return (diagonal - links).tocsr(), inlet, 1 - (layer + 0.5) / len(pores)


def by_pyamg(pores: Pores, criterion: float, method: str) -> float:
    """From the dissipation, as octomg's is. That lets it stop as early."""
    import pyamg

    matrix, b, guess = assembled(pores)
    p = getattr(pyamg, method)(matrix).solve(b, x0=guess, tol=criterion, accel="cg")
    return float(pores.sum() / len(pores) ** 2 / (p @ (matrix @ p) - 2 * p @ b + b.sum()))


OURS: dict[str, Solver] = {
    "octomg": by_octomg,
    "octomg by default": by_default,
}
PEERS: dict[str, Solver] = {
    "taufactor": by_taufactor,
    "pyamg classical": lambda pores, stop: by_pyamg(pores, stop, "ruge_stuben_solver"),
    "pyamg aggregation": lambda pores, stop: by_pyamg(pores, stop, "smoothed_aggregation_solver"),
}


def timed(name: str, pores: Pores, criterion: float) -> tuple[float, float]:
    start = time.perf_counter()
    tortuosity = (OURS | PEERS)[name](pores, criterion)
    return time.perf_counter() - start, tortuosity


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", help="a TIFF stack")
    parser.add_argument("--label", type=int, default=0, help="the one that conducts")
    parser.add_argument("--crop", type=int, help="take a cube of this side")
    parser.add_argument("--accuracy", type=float, default=1e-4, help="relative")
    parser.add_argument("--loosest", type=float, default=1e-2, help="the first criterion tried")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peers", nargs="+", choices=list(PEERS), default=list(PEERS))
    args = parser.parse_args()
    pores = tifffile.imread(args.image)[: args.crop, : args.crop, : args.crop] == args.label
    known = by_octomg(pores, 1e-9)

    runs: dict[str, list[tuple[float, float]]] = {}
    criteria = {"octomg by default": 1e-6}
    for name in [*OURS, *args.peers]:
        criteria.setdefault(name, args.loosest)
        while abs((run := timed(name, pores, criteria[name]))[1] / known - 1) > args.accuracy:
            criteria[name] /= 10
            if criteria[name] < 1e-9:
                raise SystemExit(f"{name} gives {run[1]}, and never comes near {known}")
        runs[name] = [run]
    for _ in range(args.repeats - 1):
        for name, done in runs.items():
            done.append(timed(name, pores, criteria[name]))

    seconds = {name: statistics.median(run[0] for run in done) for name, done in runs.items()}
    print("| solver | criterion | tortuosity | seconds | ratio |\n|---|---|---|---|---|")
    for name, done in runs.items():
        ratio = seconds[name] / seconds["octomg"]
        tortuosity = f"{done[0][1]:.6f}"
        print(f"| {name} | {criteria[name]:g} | {tortuosity} | {seconds[name]:.2f} | {ratio:.1f} |")


if __name__ == "__main__":
    main()
