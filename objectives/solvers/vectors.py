"""Vectors in space with their three components on the first axis, which keeps large batches contiguous.

No function conjugates, so a complex step passes through all of them.
"""

import numpy as np

from objectives.solvers.arrays import Array


def dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Array, b: Array) -> Array:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> Array:
    return a / norm(a)


def rotate(rotation: Array, a: Array) -> Array:
    """`a` turned by (3, 3, ...) matrices."""
    return rotation[:, 0] * a[0] + rotation[:, 1] * a[1] + rotation[:, 2] * a[2]


def turn(rotation: Array, by: Array) -> Array:
    """(3, 3, lanes) matrices turned on by small rotation vectors, in Cayley's form, which is exactly rigid."""
    g = 0.5 * by[:, None]
    return rotation + 2 / (1 + dot(g, g)) * cross(g, rotation + cross(g, rotation))


def wrap(angle: Array, period: float = 2 * np.pi) -> Array:
    """The equal angle nearest to zero."""
    return angle - period * np.round(angle / period)


def unwound(angle: Array, anchor: int = 0) -> Array:
    """Angles made continuous along the last axis, and left as they are at the sample `anchor`."""
    if not np.ndim(angle):
        return angle
    turns = np.cumsum(np.nan_to_num(np.round(np.diff(angle, prepend=angle[..., :1]) / (2 * np.pi))), axis=-1)
    return angle - 2 * np.pi * (turns - turns[..., anchor, None])
