"""A model's sampled curves as polylines fine enough to cut from."""

import numpy as np

from objectives.solvers.arrays import Array

GAP = 0.001
"""How far a polyline may stray from its curve, in mm."""

# With fewer points than this, a line is taken for the polygon that it is.
_SAMPLED = 32
_MOST_PARTS = 32


def runs(points: Array) -> list[Array]:
    """The stretches of (points, 2) between the NaNs that break a line."""
    finite = np.isfinite(points).all(axis=1)
    cuts = np.flatnonzero(np.diff(finite)) + 1
    return [run for run in np.split(points, cuts) if len(run) > 1 and np.isfinite(run[0]).all()]


def is_loop(points: Array) -> bool:
    return len(points) > 3 and bool(
        np.hypot(*(points[0] - points[-1])) <= 1e-9 * np.ptp(points, axis=0).max()
    )


def refine(points: Array) -> tuple[Array, float]:
    """`points` with more between them where the curve bows, and an estimate of the gap that is left, in mm.

    New points lie on the quintic through the six nearest samples. They are added only where the cubic through
    four agrees with it, so a corner stays a corner.
    """
    if len(points) < _SAMPLED:
        return points, 0.0
    z, steps = points @ np.array([1, 1j]), np.arange(len(points) - 1)
    loop = is_loop(points)

    def between(step: Array, fraction: Array | float, width: int) -> Array:
        """Lagrange's polynomial through `width` samples around each step."""
        first = step - width // 2 + 1
        first = first if loop else np.clip(first, 0, len(z) - width)
        at, nodes = step - first + fraction, range(width)
        total = np.zeros(len(step), complex)
        for j in nodes:
            weight = np.prod([(at - k) / (j - k) for k in nodes if k != j], axis=0)
            total += weight * z[(first + j) % (len(z) - loop)]
        return total

    middle, chord = between(steps, 0.5, 6), np.diff(z)
    doubt = np.abs(middle - between(steps, 0.5, 4))
    offset = middle - z[:-1] - chord / 2
    inner = [between(steps, f, 6) - z[:-1] for f in (0.25, 0.5, 0.75)]
    bow = np.max([_from_chord(point, chord) for point in inner], axis=0)
    smooth = doubt <= np.maximum(0.1 * np.abs(offset), GAP) if len(z) > 90 else doubt <= 0.02 * np.abs(offset)
    # The gap falls with the square of the step; the margin is for curvature that varies within one.
    parts = np.where(smooth, np.clip(np.ceil(np.sqrt(1.5 * bow / GAP)), 1, _MOST_PARTS), 1).astype(int)
    step = np.repeat(steps, parts)
    fraction = (np.arange(len(step)) - np.repeat(np.cumsum(parts) - parts, parts)) / parts[step]
    fine = np.append(np.where(fraction == 0, z[step], between(step, fraction, 6)), z[-1])
    # A polynomial rounds off a sharp turn, and so shows only about a third of its depth.
    gaps = np.where(smooth, bow / parts**2 + doubt, 3 * (bow + doubt))
    return np.stack([fine.real, fine.imag], axis=1), float(gaps.max())


def _from_chord(point: Array, chord: Array) -> Array:
    """The distance of each point from the segment between 0 and its `chord`."""
    along = (point * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-300)
    return np.abs(point - np.clip(along, 0, 1) * chord)
