"""The finite-volume operator on a box of cells, assembled with no help from octomg."""

import numpy as np
import scipy.sparse


def faces(beta, wraps=(False, False, False)):
    """For each face: its two cells, its axis, and the harmonic mean of β."""
    number = np.arange(beta.size).reshape(beta.shape)
    rows = []
    for axis in range(beta.ndim):
        count = beta.shape[axis] - (not wraps[axis])
        low, high = (
            np.take(a, range(count), axis).ravel() for a in (number, np.roll(number, -1, axis))
        )
        a, b = beta.flat[low], beta.flat[high]
        rows.append((low, high, np.full(len(low), axis), 2 * a * b / np.maximum(a + b, 1e-300)))
    return [np.concatenate(column) for column in zip(*rows, strict=True)]


def difference(low, high, size):
    rows = np.arange(len(low))
    ones = scipy.sparse.csr_array
    return ones((np.ones(len(low)), (rows, low)), (len(low), size)) - ones(
        (np.ones(len(low)), (rows, high)), (len(low), size)
    )


def laplacian(beta, wraps=(False, False, False)):
    low, high, _, weight = faces(beta, wraps)
    drop = difference(low, high, beta.size)
    return drop.T @ scipy.sparse.diags_array(weight) @ drop


def on_side(values, axis, end):
    """The values in one outermost layer, and zero elsewhere."""
    kept = np.zeros(values.shape)
    np.moveaxis(kept, axis, 0)[end] = np.moveaxis(values, axis, 0)[end]
    return kept.ravel()
