"""Effective properties against direct solves."""

import warnings

import numpy as np
import octomg
import pytest
import scipy.ndimage
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve
from voxel_matrix import difference, faces, laplacian, on_side


def solved(matrix, b):
    """The shift settles clusters that float."""
    return spsolve((matrix + diags_array(1e-13 * matrix.diagonal() + 1e-30)).tocsc(), b)


def between_ends(beta, axis, wraps):
    low, high = 2 * on_side(beta, axis, 0), 2 * on_side(beta, axis, -1)
    p = solved(
        laplacian(beta, [wraps and n != axis for n in range(3)]) + diags_array(low + high), low
    )
    return high @ p * beta.shape[axis] ** 2 / beta.size


def tensor_of(beta):
    low, high, axes, weight = faces(beta, [True] * 3)
    drop, matrix = difference(low, high, beta.size), laplacian(beta, [True] * 3)
    drives = [axes == axis for axis in range(3)]
    fluxes = [weight * (drop @ solved(matrix, -drop.T @ (weight * e)) + e) for e in drives]
    return np.array([[flux @ e for flux in fluxes] for e in drives]) / beta.size


@pytest.mark.parametrize("seed", range(30))
def test_random_images(seed):
    draw = np.random.default_rng(seed)
    shape = draw.choice([1, 2, 5, 8, 11, 17], 3, p=[0.06, 0.06, 0.22, 0.22, 0.22, 0.22])
    solid = draw.choice([0, 0.3, 0.55, 0.66])
    labels = draw.choice(3, shape, p=[solid, (1 - solid) / 2, (1 - solid) / 2])
    labels.flat[:2] = 1, 2
    values = np.array([0, 1, 10 ** draw.uniform(-3, 3)])
    unit, sides = 10 ** draw.uniform(-12, 6), ("closed", "wrapped", "periodic")[seed % 3]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", octomg.AccuracyWarning)
        found = octomg.transport(labels, {1: unit, 2: unit * values[2]}, [0, 1, 2], sides=sides)
    assert all(row["converged"] and row["iterations"] <= 15 for row in found.report["axes"])
    beta = values[labels]
    if sides == "periodic":
        assert found.tensor / unit == pytest.approx(
            tensor_of(beta), rel=1e-5, abs=1e-8 * beta.max()
        )
    else:
        known = [between_ends(beta, axis, sides == "wrapped") for axis in range(3)]
        assert found.effective_beta / unit == pytest.approx(known, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("sides", ["closed", "periodic"])
@pytest.mark.parametrize("contrast", [3, 1e8])
def test_layers_are_exact(sides, contrast):
    layers = (np.arange(37) % 7 < 3)[None, :, None] & np.ones((13, 1, 9), bool)
    beta = np.where(layers, contrast, 1)
    found = octomg.transport(layers, {True: contrast, False: 1}, sides=sides)
    assert found.effective_beta == pytest.approx(
        [beta.mean(), 1 / (1 / beta).mean(), beta.mean()], 1e-7
    )


def test_what_percolates_is_what_scipy_labels():
    pores = np.random.default_rng(3).random((23, 20, 18)) < 0.36
    clusters, _ = scipy.ndimage.label(pores)
    spanning = np.isin(clusters, np.intersect1d(clusters[:, 0], clusters[:, -1])) & pores
    found = octomg.transport(pores, {1: 1.0}, axis=1, fields=True)
    assert found.report["axes"][0]["percolating"]["1"] == pytest.approx(
        spanning.sum() / pores.sum()
    )
    assert np.array_equal(np.isfinite(found.field), spanning)
    assert found.tortuosity == pytest.approx(pores.mean() / found.effective_beta)


def test_a_diagonal_channel_in_a_flat_periodic_image():
    stairs = np.eye(9, dtype=int) + np.roll(np.eye(9, dtype=int), 1, 1)
    found = octomg.transport(stairs, {1: 1}, sides="periodic")
    assert found.tensor == pytest.approx(np.full((2, 2), 1 / 18))
    stairs[4] = 0
    with pytest.warns(octomg.AccuracyWarning, match="does not connect"):
        found = octomg.transport(stairs, {1: 1}, axis=-1, sides="periodic")
    assert (found.effective_beta, found.tortuosity) == (0, np.inf)


def test_many_grains_are_not_grey_values():
    grains = np.arange(300).reshape(10, 6, 5).repeat(4, 0).repeat(4, 1).repeat(4, 2)
    assert octomg.transport(
        grains, dict.fromkeys(range(300), 2.0), 0
    ).effective_beta == pytest.approx(2)
    with pytest.raises(octomg.InputError, match="no label 300; it holds 0"):
        octomg.transport(grains, {300: 1})
