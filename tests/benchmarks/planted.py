"""Random crank-rockers, whose points the search must find again with its default settings."""

import numpy as np


def coupler_points(p, crank_angles):
    """The coupler point by the law of cosines: shares no code with the product. Angles in degrees."""
    pin = p["crank"] * np.exp(1j * np.radians(crank_angles))
    diagonal = p["ground"] - pin
    cosine = (p["coupler"] ** 2 + np.abs(diagonal) ** 2 - p["rocker"] ** 2) / (
        2 * p["coupler"] * np.abs(diagonal)
    )
    theta3 = np.angle(diagonal) + p["branch"] * np.arccos(cosine)
    local = pin + (p["coupler_x"] + 1j * p["coupler_y"]) * np.exp(1j * theta3)
    return p["origin_x"] + 1j * p["origin_y"] + np.exp(1j * np.radians(p["ground_angle"])) * local


def plant(seed, count=None):
    """Points of a random crank-rocker and their crank angles. Odd seeds give an open path."""
    rng = np.random.default_rng([2026, seed])
    while True:
        ground, coupler, rocker = others = rng.uniform(1.2, 5, 3)
        if 1 + 2 * others.max() < others.sum() - 0.05:
            break
    scale = 10 ** rng.uniform(-2, 4)
    lengths = {"ground": ground, "crank": 1, "coupler": coupler, "rocker": rocker}
    lengths |= {"coupler_x": rng.uniform(-1, 2) * coupler, "coupler_y": rng.uniform(-1.2, 1.2) * coupler}
    lengths |= {"origin_x": rng.uniform(-50, 50), "origin_y": rng.uniform(-50, 50)}
    design = {name: scale * value for name, value in lengths.items()}
    design |= {"ground_angle": rng.uniform(-180, 180), "branch": rng.choice([-1, 1])}
    steps = rng.uniform(0.3, 1.7, count or rng.integers(8, 41))
    span = rng.uniform(100, 300) if seed % 2 else 360
    angles = rng.uniform(0, 360) + rng.choice([-1, 1]) * span * np.cumsum(steps) / steps.sum()
    points = coupler_points(design, angles)
    return np.column_stack([points.real, points.imag]), angles


def relative_error(points, parameters, crank_angles):
    """A design's RMS error over the longer side of the box round the points."""
    misses = coupler_points(parameters, np.array(crank_angles)) - (points[:, 0] + 1j * points[:, 1])
    return float(np.sqrt(np.mean(np.abs(misses) ** 2)) / np.ptp(points, axis=0).max())


def checked_sse(points, parameters, crank_angles, bounds):
    """The error of a crank-rocker within `bounds` that passes the points in order; else infinity."""
    others = [parameters[name] for name in ("ground", "coupler", "rocker")]
    steps = np.diff(crank_angles)
    sound = (
        parameters["crank"] + 2 * max(others) < sum(others)
        and ((steps > 0).all() or (steps < 0).all())
        and np.ptp(crank_angles) <= 360
        and all(bounds(name)[0] <= value <= bounds(name)[1] for name, value in parameters.items())
    )
    misses = coupler_points(parameters, np.array(crank_angles)) - np.asarray(points) @ [1, 1j]
    return float((np.abs(misses) ** 2).sum()) if sound else np.inf
