"""Fluxes through hard media, against a direct solve of a matrix that is assembled here."""

import os

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from harness import ROOT, report

SHARED = ROOT.parent / "shared" / "cases" / "solve"
SIDES = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"]


class Draw:
    """A random medium, size, offset, set of units and set of boundary kinds."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.cells = [int(n) for n in random.permutation([random.choice([24, 40, 56]), 16, 8])]
        self.h = 10 ** random.uniform(-9, 9)
        self.beta = 10 ** random.uniform(-12, 6)
        self.rise = 10 ** random.uniform(-6, 6)
        contrast = 10 ** random.uniform(1, 9)
        # Double precision must be able to hold the rise across a stiff cell.
        self.offset = self.rise * random.choice([0, 1, -1]) * 10 ** random.uniform(0, 9) / contrast
        self.waves = "+".join(self.wave() for _ in range(3))
        self.smooth = random.random() < 0.3
        self.contrast, self.cut = contrast, random.uniform(-0.5, 0.5)
        self.source = random.choice([0, 0, 1]) * self.rise * self.beta / (20 * self.h) ** 2
        self.alpha = random.choice([0, 0, 0, 1]) * self.beta / (30 * self.h) ** 2
        self.periodic = random.random() < 0.3
        self.sides = {0: (1, 0, self.offset + self.rise), 1: (1, 0, self.offset)}
        if random.random() < 0.4:
            a = 10 ** random.uniform(-3, 0) / self.h
            self.sides[random.choice([1, 4])] = (a, 1, a * (self.offset - self.rise))
        if random.random() < 0.3:
            self.sides[5] = (0, 1, self.rise / (20 * self.h * contrast))

    def wave(self):
        k, phase = self.random.uniform(0.2, 1.2, 3) / self.h, self.random.uniform(0, 6, 3)
        return "*".join(f"sin({k[n]:.17g}*{'xyz'[n]}+{phase[n]:.17g})" for n in range(3))

    def beta_at(self, x, y, z):
        waves = eval(self.waves, {"sin": np.sin, "x": x, "y": y, "z": z})
        return self.beta * self.contrast ** ((waves + 3) / 6 if self.smooth else waves > self.cut)

    def text(self):
        power = f"({self.waves}+3)/6" if self.smooth else f"{self.waves} > {self.cut:.17g}"
        sides = [
            f"{SIDES[n]} = {{ robin = {[float(v) for v in s]} }}" for n, s in self.sides.items()
        ]
        return "\n".join(
            [
                f"[grid]\ncells = {self.cells}\nupper = {[n * self.h for n in self.cells]}",
                f'[equation]\nbeta = "{self.beta:.17g}*{self.contrast:.17g}^({power})"',
                f"alpha = {float(self.alpha)}",
                f"source = {float(self.source + self.alpha * self.offset)}",
                "[boundary]",
                'periodic = ["y"]' if self.periodic else "",
                *sides,
            ]
        )

    def links(self, centres, index):
        """By side: the cells, and g and q of their outflows g*(p - offset) - q."""
        for side, (a, b, value) in self.sides.items():
            axis, high = divmod(side, 2)
            face = [c.take(-high, axis) for c in centres]
            face[axis] = np.full_like(face[axis], high * self.cells[axis] * self.h)
            gain = (
                self.beta_at(*face).ravel().astype(np.longdouble) * self.h**2 / (b + a * self.h / 2)
            )
            yield side, index.take(-high, axis).ravel(), gain * a, gain * (value - a * self.offset)

    def exact(self):
        """The fluxes by side, and the total that flows."""
        axes = ((np.arange(n) + 0.5) * self.h for n in self.cells)
        centres = np.meshgrid(*axes, indexing="ij")
        beta = self.beta_at(*centres).ravel()
        index = np.arange(beta.size).reshape(self.cells)
        ends = []
        for axis in range(3):
            pairs = np.stack([index, np.roll(index, -1, axis)])
            wraps = self.periodic and axis == 1
            ends.append((pairs if wraps else np.delete(pairs, -1, axis + 1)).reshape(2, -1))
        i, j = np.concatenate(ends, axis=1)
        w = 2 * self.h * beta[i] * beta[j] / (beta[i] + beta[j])
        links = list(self.links(centres, index))
        d = np.full(beta.size, self.alpha * self.h**3, np.longdouble)
        b = np.full(beta.size, self.source * self.h**3, np.longdouble)
        for _, cells, g, q in links:
            d[cells] += g
            b[cells] += q
        weights = scipy.sparse.coo_array((w, (i, j)), shape=(beta.size,) * 2)
        weights = weights + weights.T
        matrix = scipy.sparse.diags_array(weights.sum(axis=1) + d.astype(float)) - weights
        factors = scipy.sparse.linalg.splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A")
        p = np.zeros_like(b)
        for _ in range(6):  # refinement in extended precision
            residual = b - d * p
            np.subtract.at(residual, i, w * (p[i] - p[j]))
            np.add.at(residual, j, w * (p[i] - p[j]))
            p += factors.solve(residual.astype(float))
        flows = {SIDES[side]: g * p[cells] - q for side, cells, g, q in links}
        volume = np.abs(self.source - self.alpha * p).sum() * self.h**3
        total = (sum(np.abs(flow).sum() for flow in flows.values()) + volume) / 2
        return {side: float(flow.sum()) for side, flow in flows.items()}, float(total)


@pytest.mark.parametrize("seed", range(int(os.environ.get("OCTOMG_DRAWS", 24))))
def test_fluxes_are_right_in_few_iterations(case, seed):
    draw = Draw(seed)
    fluxes, total = draw.exact()
    result = report(case(draw.text(), grid=""), f"solver.precision={('mixed', 'double')[seed % 2]}")
    assert result["iterations"] <= 15 and result["imbalance"] < 2e-4
    for side, flux in fluxes.items():
        assert result["boundary_flux"][side] == pytest.approx(flux, abs=1e-4 * total)


def test_aggregation_gives_the_same_bits_on_any_number_of_threads(case, monkeypatch):
    def history(threads):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        result = report(case(Draw(3).text(), grid=""), "solver.aggregation=true")
        assert result["threads"] == threads
        return result["history"], result["boundary_flux"]

    assert history(1) == history(3)


# The flux out through x_max: by conservation, in series, or from pyamg on the same equations.
KNOWN = {
    "checkerboard": 6.76246e-6,
    "conductor_on_dirichlet_side": 1 / (0.25 / 400 + 0.75 / 0.026),
    "floating_inclusions_1e9": 1.4823,
    "islands": 1.6280048e-6,
    "offset_boundary_value": 1,
    "weak_anchor": 1,
}
ERRORS = {"offset_boundary_value": 2e-7, "periodic_size": 2e-4, "physical_units_refused": 2e14}
THROUGH = ["pores_near_percolation", "random_composite"]


@pytest.mark.skipif(not SHARED.exists(), reason=f"{SHARED} is absent")
@pytest.mark.parametrize("name", sorted({*KNOWN, *ERRORS, *THROUGH}))
def test_cases_that_are_known_to_be_hard(name):
    result = report(SHARED / f"{name}.toml")
    flux = result["boundary_flux"]
    assert result["iterations"] < 15
    is_unresolved = name == "pores_near_percolation"  # some of its throats are below a cell
    assert ["slit" in warning for warning in result["warnings"]] == [True] * is_unresolved
    if name in KNOWN:
        assert flux["x_max"] == pytest.approx(KNOWN[name], rel=1e-4)
    if name in ERRORS:
        assert result["error_max"] < ERRORS[name]
    if name in THROUGH:
        assert flux["x_min"] == pytest.approx(-flux["x_max"], rel=1e-4)
