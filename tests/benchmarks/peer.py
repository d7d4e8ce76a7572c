"""pylinkage, set up as its documentation advises for speed: components, compiled with numba."""

import math

import numpy as np
from pylinkage.actuators import Crank
from pylinkage.components import Ground
from pylinkage.dyads import FixedDyad, RRRDyad
from pylinkage.optimization import differential_evolution_optimization
from pylinkage.simulation import Linkage
from pylinkage.solver import simulate


def four_bar(ground, crank, coupler, rocker, point, step, kind=Linkage):
    """A linkage whose last component is the coupler point, and whose crank moves `step` radians at a time."""
    first, second = Ground(0, 0), Ground(ground, 0)
    driver = Crank(first, crank, angular_velocity=step)
    pin = RRRDyad(driver.output, second, coupler, rocker, x=ground, y=rocker)
    return kind([first, second, driver, pin, FixedDyad(driver.output, pin, abs(point), np.angle(point))])


class _Placed(Linkage):
    """pylinkage searches a linkage's constraints. Path synthesis also needs ground, placement and timing."""

    extra = ()

    def get_constraints(self):
        return [*super().get_constraints(), *self.extra]

    def set_constraints(self, values):
        super().set_constraints(values[:5])
        self.extra = values[5:]


def fit_path(points, reach, seed):
    """Differential evolution with its whole default budget, on a free-timing path with lengths up to `reach`.

    Returns the design in synth's terms, and its crank angles in degrees.
    """
    targets = points @ [1, 1j]
    linkage = four_bar(3, 1, 3, 2, 1 + 1j, 1.0, _Placed)
    linkage.extra = [0.0] * (5 + len(targets))
    linkage.compile()

    def unpack(x):
        crank, coupler, rocker, point_x, point_y, ground, origin_x, origin_y, angle, side, *steps = x
        lengths = {"ground": ground, "crank": crank, "coupler": coupler, "rocker": rocker}
        design = {"coupler_x": point_x, "coupler_y": point_y, "origin_x": origin_x, "origin_y": origin_y}
        return lengths | design | {"ground_angle": angle, "branch": math.copysign(1, side)}, steps

    def error(linkage, x, _):
        p, steps = unpack(x)
        others = (p["ground"], p["coupler"], p["rocker"])
        defect = max(p["crank"] + 2 * max(others) - sum(others), sum(steps[1:]) - 2 * math.pi)
        if defect >= 0:
            return 1e6 + defect
        # Written straight into the compiled solver, which spares it a rebuild for each design.
        data, point = linkage._solver_data, complex(p["coupler_x"], p["coupler_y"])
        data.constraints[:] = (
            p["crank"],
            1.0,
            p["coupler"],
            p["rocker"],
            abs(point),
            math.atan2(point.imag, point.real),
        )
        total, turn, origin = (
            0.0,
            np.exp(1j * math.radians(p["ground_angle"])),
            complex(p["origin_x"], p["origin_y"]),
        )
        for angle, target in zip(np.cumsum(steps), targets, strict=True):
            # pylinkage keeps to the nearer assembly, so the rocker pin sets out from the side of its branch.
            hint = (
                1j
                * p["branch"]
                * (p["ground"] - p["crank"] * complex(math.cos(angle), math.sin(angle)))
                * 1e3
            )
            data.positions[1:4] = (p["ground"], 0), (p["crank"], 0), (hint.real, hint.imag)
            trace = simulate(data.positions, data.constraints, *fixed, 1, angle)
            total += abs(origin + turn * complex(*trace[0, -1]) - target) ** 2
        return total

    data = linkage._solver_data
    fixed = data.joint_types, data.parent_indices, data.constraint_offsets, data.solve_order
    low = [0, 0, 0, -reach, -reach, 0, -reach, -reach, -180, -1, *[0] * len(targets)]
    high = [*[reach] * 8, 180, 1, 2 * math.pi, *[math.pi / 2] * (len(targets) - 1)]
    # The best of five settings tried on other seeds; its defaults end near an error of 1.
    options = {"strategy": "randtobest1bin", "recombination": 0.95}
    found = differential_evolution_optimization(
        error, linkage, (low, high), min, tol=0, seed=seed, verbose=False, **options
    )
    design, steps = unpack(found.dimensions[0])
    return design, np.degrees(np.cumsum(steps))
