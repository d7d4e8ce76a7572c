"""The Cardan joint as a 3-D scene that names the eleven sites of its deviations."""

import numpy as np

from objectives.drawing import Scene, Shape
from objectives.solvers.arrays import Array
from objectives.solvers.cardan_joint import SITES, Frame


def draw_cardan_joint(frame: Frame, angle: Array) -> Scene:
    """One design, whose `frame` stands at the input angles `angle`, in degrees."""
    # The ends of each half's bars, (frames, bars, 2, 3).
    first, second = (
        np.einsum("ijp,bej->pbei", axes[0], half.ends[0])
        for half, axes in zip(frame.halves, frame.half_axes, strict=True)
    )
    a, d = first[:, 0, 0], second[:, 0, 0]
    places = {"bearing_a": a, "shaft_d": 0.65 * d + 0.35 * second[:, 0, 1], "bearing_d": d}
    shapes, pins = [], []
    for name, ends, numbers in (("input", first, (2, 3)), ("output", second, (5, 6))):
        shapes += [
            Shape(f"{name} shaft", "bar", ends[0, 0]),
            Shape(f"{name} yoke", "bar", ends[:, [3, 3, 4, 4], [1, 0, 0, 1]]),
            Shape(f"cross, arms {numbers[0]} and {numbers[1]}", "bar", ends[:, 5:, 0]),
        ]
        for side, number in enumerate(numbers):
            # A pin and its bore coincide, so each is marked a little way along its own part.
            pin = ends[:, 5 + side, 0]
            places[f"cross_{number}"] = 0.65 * pin
            places[f"yoke_{number}"] = 0.65 * pin + 0.35 * ends[:, 3 + side, 0]
            pins.append(pin)
    sites = np.stack([places[site] for site in SITES], axis=1)
    shapes += [
        Shape("shaft axes", "guide", np.array([a[0], np.zeros(3), d[0]])),
        Shape("bearings", "pivot", np.array([a[0], d[0]]), (SITES[0], SITES[-1])),
        Shape("pins", "joint", np.stack(pins, axis=1)),
        Shape("deviation sites", "tracer", sites[:, 1:-1], SITES[1:-1]),
    ]
    length = 0.2 * min(half.arm_length[0] for half in frame.halves)
    for index, axis in enumerate("xyz"):
        tips = sites + length * np.stack(
            [frame.pose.site_axes(site)[0, :, index].T for site in SITES], axis=1
        )
        strokes = np.stack([sites, tips, np.full_like(sites, np.nan)], axis=2).reshape(len(angle), -1, 3)
        shapes.append(Shape(f"local {axis} axes", "guide", strokes, layer=f"local {axis} axes"))
    return Scene("input_angle", angle, tuple(shapes))
