"""Several ranks give what one process gives."""

import filecmp
from pathlib import Path

import numpy as np
import pytest
import pyvista
import scipy.ndimage
import tifffile
from harness import CASES, grid
from mpirun import report_alone, report_on
from PIL import Image
from random_cases import random_case

COUNTS = (1, 2, 3, 4, 7)
EXAMPLES = [
    path for path in sorted(CASES.glob("*.toml")) if "flow" not in path.stem and path.stem != "drop"
]


def fluxes(report):
    return [*report["boundary_flux"].values(), *report["solid_flux"], report.get("air_flux", 0)]


def near(found, known, share):
    """Where one has no value, the other has none."""
    found, known = np.array(found, float), np.array(known, float)
    return np.allclose(found, known, share, 1e-7, equal_nan=True)


def check_alike(count, *arguments):
    alone, shared = report_alone("solve", *arguments), report_on(count, "solve", *arguments)
    assert shared["ranks"] == count and shared["load_imbalance"] >= 1
    for key in ("leaf_tiles", "leaf_cells", "unknowns", "regions", "aggregated"):
        assert shared[key] == alone[key], key
    assert abs(shared["iterations"] - alone["iterations"]) <= 1
    assert shared["fluid_volume"] == pytest.approx(alone["fluid_volume"], 1e-10)
    scale = max(*map(abs, fluxes(alone)), 1e-4)  # a sealed box has rounding errors alone
    assert fluxes(shared) == pytest.approx(fluxes(alone), abs=1e-5 * scale)
    assert near(shared["solid_value"], alone["solid_value"], 1e-4)
    assert len(shared["warnings"]) == len(alone["warnings"])
    return alone, shared


@pytest.mark.parametrize("seed", [*range(25), 38])
def test_random_cases(case, seed):
    check_alike(COUNTS[(seed + 1) % 5], case(random_case(seed), grid=""))


@pytest.mark.parametrize("number", range(len(EXAMPLES)), ids=[path.stem for path in EXAMPLES])
def test_examples(number):
    check_alike(COUNTS[1 + number % 4], EXAMPLES[number], "--set", 'output.directory=""')


def test_a_grid_that_is_swept_as_a_wavefront(case):
    text = '[equation]\nsource = "1 + x*y"\n[boundary]\nall = { dirichlet = 0 }\n'
    alone, shared = check_alike(3, case(text, grid(176)))
    assert shared["history"] == pytest.approx(alone["history"], 1e-6)


@pytest.mark.parametrize("aggregation", ["false", "true"])
def test_wavefronts_around_a_solid(case, aggregation):
    ball = '[[solid]]\nlevel_set = "hypot(hypot(x - .4, y - .5), z - .52) - .3"\n'
    text = f"{ball}[equation]\nsource = 1\n[boundary]\nx_min = {{ dirichlet = 0 }}\n"
    check_alike(2, case(text, grid(176)), "--set", f"solver.aggregation={aggregation}")


def test_more_ranks_than_tiles(case):
    text = "[equation]\nsource = 1\n[boundary]\nx_min = { dirichlet = 0 }\n"
    alone, _ = check_alike(7, case(text, grid(16, 8, 3)))
    assert alone["leaf_tiles"] == 2


FIN = """
    [[solid]]
    level_set = "max(abs(x + 0.3*y - 0.66) - 0.012, abs(z - 0.5) - 0.3, abs(y - 0.5) - 0.3)"
    refine = 1
    [equation]
    source = "x*y"
    [boundary]
    y_min = { dirichlet = 0 }
    [solver]
    split_cells = true
    precision = "double"
"""


@pytest.mark.parametrize("option", ["cycle=V", "junction=direct", "form=device", "krylov=pcg"])
def test_the_cycle_does_not_depend_on_the_ranks(case, option):
    """The fin's split cells have rows on both sides of the cuts."""
    alone, shared = check_alike(3, case(FIN, grid(48)), "--set", f"solver.{option}")
    assert shared["history"] == pytest.approx(alone["history"], 1e-5)


def test_nor_does_the_baseline_that_is_too_weak_to_converge(case):
    words = ["solve", case(FIN + 'correction = "standard"\nmax_iterations = 6\n', grid(48))]
    alone, shared = (report_on(count, *words, status=1)["history"] for count in (1, 3))
    assert len(alone) == 6 and shared == pytest.approx(alone, 1e-5)


def test_sealed_regions_that_span_ranks(case):
    text = """
        [[solid]]
        level_set = "min(abs(hypot(x - 0.5, y - 0.5) - 0.3), abs(z - 0.7)) - 0.04"
        [equation]
        source = "x + z"
        exact = "x*y"
        [[output.probe]]
        from = [0.02, 0.5, 0.1]
        to = [0.98, 0.5, 0.9]
        points = 30
    """
    alone, shared = check_alike(4, case(text, grid(40)))
    assert alone["regions"] == 4
    assert shared["error_rms"] == pytest.approx(alone["error_rms"], 1e-6)
    assert near(shared["probes"][0]["pressure"], alone["probes"][0]["pressure"], 1e-6)
    assert None in shared["probes"][0]["pressure"]


@pytest.mark.parametrize(("kind", "refine"), [("vtu", 1), ("vtkhdf", 1), ("vtkhdf", 0)])
def test_the_files_are_those_of_one_process(case, kind, refine):
    text = f"""
        [[solid]]
        level_set = "sqrt((x - 0.45)^2 + (y - 0.4)^2 + (z - 0.5)^2) - 0.1"
        refine = {refine}
        [equation]
        velocity = ["y", "x*z", 1]
        air = "0.9 - y"
        [solver]
        precision = "double"
        [output]
        format = "{kind}"
        surfaces = true
        picture = "vorticity"
    """
    path = case(text, grid(48))
    report_alone("solve", path, "--set", "output.directory=alone")
    report_on(3, "solve", path, "--set", "output.directory=shared")
    assert not filecmp.dircmp("alone", "shared").right_only
    alone, shared = (pyvista.read(f"{name}/solution.{kind}") for name in ("alone", "shared"))
    assert np.array_equal(alone.points, shared.points) and len(alone.cell_data) == 5
    for name, values in alone.cell_data.items():
        assert np.allclose(shared[name], values, atol=1e-6 * abs(values).max()), name
    pictures = [np.array(Image.open(f"{name}/slice.png"), int) for name in ("alone", "shared")]
    assert abs(pictures[0] - pictures[1]).max() <= 1
    rows = [np.loadtxt(f"{n}/surfaces.csv", delimiter=",", skiprows=1) for n in ("alone", "shared")]
    assert np.allclose(*(table[np.lexsort(table[:, 1:4].T)] for table in rows))


def test_a_volume_picture(case):
    text = '[equation]\nsource = "exp(-50*(x - 0.3)^2 - 50*(y - 0.5)^2)"\n[boundary]\n'
    path = case(
        text + 'all = { dirichlet = 0 }\n[output]\nvtk = false\nview = "volume"\n', grid(32)
    )
    report_alone("solve", path, "--set", "output.directory=alone")
    report_on(2, "solve", path, "--set", "output.directory=shared")
    alone, shared = (np.array(Image.open(f"{n}/volume.png"), int) for n in ("alone", "shared"))
    assert abs(alone - shared).mean() < 0.1 * alone.std()


def blobs(seed, shape):
    noise = scipy.ndimage.gaussian_filter(
        np.random.default_rng(seed).normal(size=shape), 1, mode="wrap"
    )
    return np.digitize(noise, np.quantile(noise, [0.2, 0.3])).astype(np.uint8)


@pytest.mark.parametrize(
    ("count", "sides", "shape"),
    [(2, "closed", (40, 33, 50)), (3, "periodic", (48, 35, 41)), (7, "wrapped", (64, 40, 24))],
)
def test_transport(count, sides, shape):
    tifffile.imwrite("image.tiff", blobs(count, shape))
    words = ["transport", "image.tiff", "--beta", "0=1", "--beta", "1=0.1", "--sides", sides]
    alone, shared = report_alone(*words), report_on(count, *words, "--output", "out")
    assert shared["ranks"] == count and shared["fractions"] == alone["fractions"]
    for one, other in zip(alone["axes"], shared["axes"], strict=True):
        assert other["percolating"] == one["percolating"] and 0 < one["percolating"]["0"] < 1
        assert other["effective_beta"] == pytest.approx(one["effective_beta"], 1e-5)
        assert abs(other["iterations"] - one["iterations"]) <= 1
    assert len(list(Path("out").iterdir())) == 6


def test_an_image_in_a_case(case):
    np.save("image.npy", np.asfortranarray(blobs(5, (44, 36, 40))))
    text = """
        [image]
        file = "image.npy"
        beta = { 0 = 1, 2 = 30 }
        [[refine]]
        region = "x + y - 12"
        levels = 1
        [boundary]
        x_min = { dirichlet = 1 }
        x_max = { dirichlet = 0 }
    """
    check_alike(4, case(text, grid=""))
