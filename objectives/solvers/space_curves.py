"""The curves that can hold a point of a body: those of Mangeron et al. (1970), table I.

Their frames and symbols are those of `objectives.solvers.fixed_guide`.
"""

import numpy as np

from objectives.solvers.arrays import Array
from objectives.solvers.fixed_guide import Driven, Equation, Guide, Profile
from objectives.solvers.vectors import dot, wrap


class Circle(Guide):
    """ρ = R and z = H. Sizes: R, H."""

    removes = 2
    coordinates = ("u",)

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0], self.sizes[1]

    def _hold(self, rho: Array, z: Array) -> list[Profile]:
        return [(rho - self.sizes[0], 1, 0, 0), (z - self.sizes[1], 0, 1, 0)]

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: rho, 1: z}


class Helix(Circle):
    """ρ = R and z = H + pitch · u / 2π. Sizes: R, H, pitch."""

    def equations(self, point: Array, driven: Driven) -> list[Equation]:
        equations = super().equations(point, driven)
        x, y, z = self.local(point)
        lead = self.sizes[2] / (2 * np.pi)
        behind = wrap((z.real - self.sizes[1]) / lead - np.arctan2(y.real, x.real))
        turning = (x * self.side - y * self.zero) / (x**2 + y**2)
        equations[1] = Equation(lead * behind, self.axis - lead * turning)
        return equations

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0], self.sizes[1] + self.sizes[2] * u / (2 * np.pi)

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"u": u + 2 * np.pi * np.round((z - self._meridian(u, u)[1]) / self.sizes[2])}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: rho, 1: z - self.sizes[2] * u / (2 * np.pi)}


class Line(Guide):
    """The axis itself, with z = u."""

    removes = 2
    coordinates = ("u",)
    angles = ()

    def at(self, u: Array, w: Array) -> Array:
        return self.centre + u * self.axis

    def locate(self, point: Array, u: Array | None = None) -> dict[str, Array]:
        return {"u": self.local(point)[2]}

    def equations(self, point: Array, driven: Driven) -> list[Equation]:
        d = point - self.centre
        held = [Equation(dot(d, across), across) for across in (self.zero, self.side)] if self.removes else []
        return held + [Equation(dot(d, self.axis) - q, self.axis, -1.0) for q in driven.values()]


class Gauge(Line):
    """No guide, but a driver's scale: u is a free point's coordinate along the axis."""

    removes = 0
