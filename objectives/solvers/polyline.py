"""Distances from a line of straight pieces."""

import numpy as np

from objectives.solvers.arrays import Array
from objectives.solvers.vectors import norm

_CRESTS = 16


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


def farthest_from_polyline(track: Array, corners: Array) -> Array:
    """The largest distance of smooth tracks, (3, designs, even samples), between their samples too.

    The distance has a kink where the nearest piece changes, and often its peak there. A parabola would round
    that off, so it is the track that is interpolated, ever more closely round the highest crests.
    """
    distances = norm(from_polyline(track, corners))
    before, here, after = distances[:, :-2], distances[:, 1:-1], distances[:, 2:]
    hopes = np.where((here >= before) & (here >= after), 2 * here - np.minimum(before, after), -1)
    # A peak may also lie within the first step or the last.
    hopes[:, [0, -1]] = np.inf
    picked = np.argsort(-hopes, axis=1)[None, :, :_CRESTS]
    left, middle, right = (np.take_along_axis(track, picked + k, axis=2)[..., None] for k in range(3))
    best, found = np.zeros((*picked.shape[1:], 1)), distances.max(axis=1)
    for width in 0.25 ** np.arange(9):
        s = np.clip(best + width * np.linspace(-1, 1, 9), -1, 1)
        near = middle + s * (right - left) / 2 + s**2 * (left + right - 2 * middle) / 2
        distances = norm(from_polyline(near, corners))
        best = np.take_along_axis(s, distances.argmax(axis=2, keepdims=True), axis=2)
    return np.maximum(found, distances.max(axis=(1, 2)))
