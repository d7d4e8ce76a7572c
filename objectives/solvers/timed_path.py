"""How far many four-bars miss points at given crank angles: the inner loop of path synthesis.

With e = exp(iθ2) and the diagonal D = ground - crank·e, the coupler's direction is (p + iq)·D, where p and q
depend on |D|² alone. Both D and |D|² are linear in cos θ2 and sin θ2, so one matrix product gives all but a
dozen operations a pose, with no trigonometric call.
"""

from collections.abc import Iterator

import numpy as np

from objectives.solvers.arrays import Array
from objectives.solvers.fourbar import FourBar

# Poses at a time: few enough for every intermediate array to stay in the processor's cache.
_CHUNK = 8192


def timed_basis(angles: Array, targets: Array) -> Array:
    """All that `timed_misses` needs to know of a task, (5, points)."""
    return np.stack([np.ones(len(angles)), np.cos(angles), np.sin(angles), targets.real, targets.imag])


def timed_misses(bar: FourBar, phase: Array, basis: Array) -> Iterator[tuple[slice, Array]]:
    """The coupler point less its target, as (2, designs, points), for one chunk of designs after another.

    The fields of `bar` and `phase` are (designs, 1). Each chunk overwrites the one before.
    """
    weights = _weights(bar, phase)
    count, points = len(phase), basis.shape[1]
    size = min(count, max(1, _CHUNK // points))
    half, rest = (
        0.5 / bar.coupler,
        (bar.coupler - bar.rocker) * (bar.coupler + bar.rocker) * 0.5 / bar.coupler,
    )
    space = np.empty(9 * size * points)
    for first in range(0, count, size):
        rows = slice(first, min(first + size, count))
        work = space[: 9 * (rows.stop - first) * points].reshape(9, -1, points)
        np.matmul(weights[:, rows], basis, out=work[:7])
        misses, along, across, inverse, p, q = work[:2], work[2:4], work[4:6], work[6], work[7], work[8]
        np.reciprocal(inverse, out=inverse)
        np.multiply(inverse, rest[rows], out=p)
        p += half[rows]
        inverse -= np.square(p, out=q)
        np.sqrt(np.maximum(inverse, 0, out=q), out=q)
        along *= p
        across *= q
        misses += along
        misses += across
        yield rows, misses


def _weights(bar: FourBar, phase: Array) -> Array:
    """Seven rows on the basis for each design: three complex terms of the miss as x and y, then |D|²."""
    turn, lead = np.exp(1j * bar.ground_angle[:, 0]), bar.crank[:, 0] * np.exp(1j * phase[:, 0])
    ground, point = bar.ground[:, 0], turn * bar.point[:, 0]
    side = 1j * bar.branch[:, 0] * point
    weights = np.zeros((7, len(phase), 5))
    terms = ((bar.origin[:, 0], turn * lead), (point * ground, -point * lead), (side * ground, -side * lead))
    for index, (fixed, turning) in enumerate(terms):
        x, y = weights[2 * index], weights[2 * index + 1]
        x[:, 0], x[:, 1], x[:, 2] = fixed.real, turning.real, -turning.imag
        y[:, 0], y[:, 1], y[:, 2] = fixed.imag, turning.imag, turning.real
    weights[0, :, 3] = weights[1, :, 4] = -1
    square = weights[6]
    square[:, 0] = ground**2 + bar.crank[:, 0] ** 2
    square[:, 1], square[:, 2] = -2 * ground * lead.real, 2 * ground * lead.imag
    return weights
