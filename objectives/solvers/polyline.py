"""Distances from a line of straight pieces."""

import numpy as np

from objectives.solvers.arrays import Array


def from_polyline(points: Array, corners: Array) -> Array:
    """The vectors to `points`, (3, ...), from their nearest places on the line through (rows, 3) `corners`."""
    flat, starts = points.reshape(3, -1).T - corners[0], corners[:-1] - corners[0]
    pieces = np.diff(corners, axis=0)
    squares = np.maximum((pieces**2).sum(axis=1), 1e-300)
    offsets = np.empty_like(flat)
    size = max(1, 20_000 // len(pieces))
    for first in range(0, len(flat), size):
        gaps = [flat[first : first + size, k, None] - starts[:, k] for k in range(3)]
        shares = np.clip(sum(gap * pieces[:, k] for k, gap in enumerate(gaps)) / squares, 0, 1)
        gaps = [gap - shares * pieces[:, k] for k, gap in enumerate(gaps)]
        nearest = np.argmin(gaps[0] ** 2 + gaps[1] ** 2 + gaps[2] ** 2, axis=1)
        offsets[first : first + size] = np.transpose([gap[np.arange(len(gap)), nearest] for gap in gaps])
    return offsets.T.reshape(points.shape)
