"""The best uniform fit with two unknowns, for many sampled curves at once."""

import numpy as np

from objectives.solvers.arrays import Array
from objectives.solvers.loci import cross


def minimax(errors: Array, slopes: Array) -> Array:
    """The complex c for each row that makes the largest |errors + Re(conj(slopes)·c)| least.

    Both are (rows, samples) of smooth curves, and peaks between the samples count. This is Stiefel's
    exchange: the simplex method on the dual problem, whose basis is three points of the curve.
    """
    rows = np.arange(len(errors))
    curves = np.stack([slopes.real, slopes.imag, errors], axis=1)
    # Each sample stands for the parabola through its neighbours; an end sample borrows the next one's.
    bend = np.diff(curves, 2)
    bend = np.concatenate([bend[..., :1], bend, bend[..., -1:]], axis=-1)
    rise = np.gradient(curves, axis=-1, edge_order=2)
    pieces = np.stack([curves, rise, bend / 2])
    back, on = np.full((2, errors.shape[1]), [[-0.5], [0.5]])
    back[0] = on[-1] = 0

    inverse, gains = _first_basis(curves, slopes)
    best, least = np.zeros((len(rows), 2)), np.full(len(rows), np.inf)
    for _ in range(40):
        solution = (gains[:, None] @ inverse)[:, 0]
        level = solution[:, 2].copy()
        solution[:, 2] = -1
        value, slope, curl = (-solution[:, None] @ pieces)[:, :, 0]
        sign = np.copysign(1, value)
        shift = np.clip(sign * slope / np.maximum(-2 * sign * curl, 1e-150), back, on)
        peaks = sign * (value + shift * (slope + shift * curl))
        worst = peaks.argmax(axis=1)
        peak, shift, sign = peaks[rows, worst], shift[rows, worst, None], sign[rows, worst, None]
        better = peak < least
        best[better], least[better] = -solution[better, :2], peak[better]
        busy = peak > level * (1 + 1e-6) + 1e-300
        if not busy.any():
            break
        piece = pieces[:, rows, :, worst]
        column = sign * (piece[:, 0] + shift * (piece[:, 1] + shift * piece[:, 2]))
        share = (inverse[:, :, :2] @ column[:, :2, None])[..., 0] + inverse[:, :, 2]
        out = np.where(share > 1e-9, inverse[:, :, 2] / np.maximum(share, 1e-9), np.inf).argmin(axis=1)
        at, out, share = rows[busy], out[busy], share[busy]
        pivot = inverse[at, out] / share[np.arange(len(at)), out, None]
        inverse[at] -= share[..., None] * pivot[:, None]
        inverse[at, out], gains[at, out] = pivot, column[at, 2]
    return best[:, 0] + 1j * best[:, 1]


def _first_basis(curves: Array, slopes: Array) -> tuple[Array, Array]:
    """Three samples, signed so that their slopes balance: the inverse of their matrix, and their errors."""
    rows = np.arange(len(curves))[:, None]
    first = np.abs(slopes).argmax(axis=1)[:, None]
    second = np.abs(cross(slopes[rows, first], slopes)).argmax(axis=1)[:, None]
    middle = curves.shape[-1] // 4
    third = middle + np.abs(curves[:, 2, middle:-middle]).argmax(axis=1)[:, None]
    picked = np.concatenate([first, second, third], axis=1)
    own = slopes[rows, picked]
    weights = cross(own[:, [1, 2, 0]], own[:, [2, 0, 1]])
    weights *= np.copysign(1, (weights * curves[rows, 2, picked]).sum(axis=1, keepdims=True))
    columns = curves[rows, :, picked] * np.copysign(1, weights)[..., None]
    gains = columns[..., 2].copy()
    columns[..., 2] = 1
    matrix = columns.transpose(0, 2, 1)
    sound = np.abs(np.linalg.det(np.nan_to_num(matrix))) > 1e-14
    sound &= np.isfinite(matrix).all(axis=(1, 2))
    return np.linalg.inv(np.where(sound[:, None, None], matrix, np.eye(3))), np.where(
        sound[:, None], gains, np.nan
    )
