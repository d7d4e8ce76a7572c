"""The surfaces that can hold a point of a body: those of Mangeron et al. (1970), table I.

Their frames and symbols are those of `objectives.solvers.fixed_guide`.
"""

import numpy as np

from objectives.solvers.arrays import Array
from objectives.solvers.fixed_guide import Driven, Equation, Guide, Profile
from objectives.solvers.vectors import norm


class Cylinder(Guide):
    """ρ = R and z = w. Sizes: R."""

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0], w

    def _hold(self, rho: Array, z: Array) -> list[Profile]:
        return [(rho - self.sizes[0], 1, 0, 0)]

    def _drive(self, rho: Array, z: Array, w: Array) -> Profile:
        return z - w, 0, 1, -1

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": z}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: rho}


class Cone(Guide):
    """ρ = w and z = w / tan δ, with w negative beyond the apex. Sizes: δ."""

    def _nappe(self, z: Array) -> Array:
        return np.where(z.real < 0, -1.0, 1.0)

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return w, w / np.tan(self.sizes[0])

    def _hold(self, rho: Array, z: Array) -> list[Profile]:
        cos, sin = np.cos(self.sizes[0]), np.sin(self.sizes[0])
        return [(rho * cos - z * sin, cos, -sin, 0)]

    def _drive(self, rho: Array, z: Array, w: Array) -> Profile:
        cos, sin = np.cos(self.sizes[0]), np.sin(self.sizes[0])
        return rho * sin + z * cos - w / sin, sin, cos, -1 / sin

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": rho}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: np.arctan2(rho, np.abs(z))}


class Hyperboloid(Guide):
    """ρ² = m² + (z tan δ)², with w = ρ and h = z. Sizes: m, δ. `at` takes h, since w covers one half only."""

    coordinates = ("u", "w", "h")

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return np.sqrt(self.sizes[0] ** 2 + (w * np.tan(self.sizes[1])) ** 2), w

    def _hold(self, rho: Array, z: Array) -> list[Profile]:
        radius = self._meridian(z, z)[0]
        return [(rho - radius, 1, -z * np.tan(self.sizes[1]) ** 2 / radius, 0)]

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": rho, "h": z}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: np.sqrt(rho**2 - (z * np.tan(self.sizes[1])) ** 2)}


class Torus(Guide):
    """ρ = p + r sin w and z = r cos w. Sizes: p, r."""

    angles = ("u", "w")

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0] + self.sizes[1] * np.sin(w), self.sizes[1] * np.cos(w)

    def _hold(self, rho: Array, z: Array) -> list[Profile]:
        out = rho - self.sizes[0]
        distance = np.sqrt(out**2 + z**2)
        return [(distance - self.sizes[1], out / distance, z / distance, 0)]

    def _drive(self, rho: Array, z: Array, w: Array) -> Profile:
        out, cos, sin = rho - self.sizes[0], np.cos(w), np.sin(w)
        return out * cos - z * sin, cos, -sin, -out * sin - z * cos

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": np.arctan2(rho - self.sizes[0], z)}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {1: np.hypot(rho - self.sizes[0], z)}


class Sphere(Guide):
    """ρ = R cos w and z = R sin w: the paper's, with `axis` its Y and `zero` its -X. Sizes: R."""

    angles = ("u", "w")

    def equations(self, point: Array, driven: Driven) -> list[Equation]:
        d = point - self.centre
        distance = norm(d)
        held = Equation(distance - self.sizes[0], d / distance)
        return [held, *super().equations(point, driven)] if driven else [held]

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0] * np.cos(w), self.sizes[0] * np.sin(w)

    def _hold(self, rho: Array, z: Array) -> list[Profile]:
        return []

    def _drive(self, rho: Array, z: Array, w: Array) -> Profile:
        cos, sin = np.cos(w), np.sin(w)
        return z * cos - rho * sin, -sin, cos, -z * sin - rho * cos

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": np.arctan2(z, rho)}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: np.hypot(rho, z)}


class Plane(Guide):
    """z = 0, with the polar u and w, or the Cartesian x and y."""

    coordinates = ("u", "w", "x", "y")

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return w, 0 * w

    def _hold(self, rho: Array, z: Array) -> list[Profile]:
        return [(z, 0, 1, 0)]

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": rho, "x": rho * np.cos(u), "y": rho * np.sin(u)}
