"""Four-bar dimensions that linear least squares can give, as starts for a search."""

import numpy as np

from objectives.solvers.arrays import Array
from objectives.solvers.fits import circle_centre


def freudenstein(theta2: Array, theta4: Array) -> tuple[Array, Array, Array]:
    """Crank, coupler and rocker, for a ground of 1, that best fit each row of angle pairs.

    K1·cos θ4 - K2·cos θ2 + K3 = cos(θ2 - θ4). A negative crank or rocker points the opposite way.
    """
    terms = np.stack([np.cos(theta4), -np.cos(theta2), np.ones(theta2.shape)], axis=1)
    normal = terms @ terms.transpose(0, 2, 1) + 1e-12 * theta2.shape[1] * np.eye(3)
    k1, k2, k3 = np.linalg.solve(normal, terms @ np.cos(theta2 - theta4)[..., None])[..., 0].T
    crank, rocker = (1 / np.copysign(np.maximum(np.abs(k), 1e-6), k) for k in (k1, k2))
    return crank, np.sqrt(np.abs(1 + crank**2 + rocker**2 - 2 * crank * rocker * k3)), rocker


def best_pivot(places: Array, turns: Array, pin: Array) -> Array:
    """The pivots, (rows, 1), about which pins of a body come nearest to circling.

    In each pose the body's frame is at `places` and points along the unit `turns`.
    """
    return _centre(places + turns * pin)


def best_pin(places: Array, turns: Array, pivot: Array) -> Array:
    """The pins, in the body's frame, that come nearest to circling about given pivots."""
    return _centre((pivot - places) * np.conj(turns))


def circling_pins(places: Array, turns: Array, pins: Array, steps: int = 16) -> Array:
    """`pins`, (rows, 1), and where each Gauss-Newton step towards a circular path takes them, in one column."""

    def misfit(pin: Array) -> Array:
        lengths = np.abs(places + turns * pin - best_pivot(places, turns, pin))
        return lengths - lengths.mean(axis=1, keepdims=True)

    found, extent = [pins], np.abs(places - places.mean()).max()
    for _ in range(steps):
        size, errors = np.abs(pins) + extent, misfit(pins)
        slopes = (misfit(pins + 1e-6 * size) + 1j * misfit(pins + 1e-6j * size) - (1 + 1j) * errors) / 1e-6
        total, skew, pull = (
            part.sum(axis=1, keepdims=True) for part in (np.abs(slopes) ** 2, slopes**2, slopes * errors)
        )
        step = 2 * (skew * np.conj(pull) - total * pull) / ((1 + 1e-13) * total**2 - np.abs(skew) ** 2)
        pins = pins + size * np.nan_to_num(step / np.sqrt(1 + np.abs(3 * step) ** 2))
        found.append(pins)
    return np.concatenate(found)


def _centre(points: Array) -> Array:
    step, weight = circle_centre(points)
    mean = points.mean(axis=-1, keepdims=True)
    return mean + step / (weight + 1e-12 * np.abs(points - mean).max(axis=-1, keepdims=True) ** 4 + 1e-300)
